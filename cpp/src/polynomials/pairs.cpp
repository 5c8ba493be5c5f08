// Expands a product of traces of U and of its conjugate in the universal characters of the unitary
// groups, which are pairs of partitions. It lists the Wick contractions, expands what each leaves
// on the two sides by rim hooks, and multiplies the sides.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <stdexcept>

#include "polynomials/expansions.hpp"
#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// Adds a * b * c to `sum`, and throws if that overflows.
void add_product(Int128& sum, Int128 a, Int128 b, Int128 c) {
  if (__builtin_mul_overflow(a, b, &a) || __builtin_mul_overflow(a, c, &a) ||
      __builtin_add_overflow(sum, a, &sum)) {
    throw std::overflow_error("a multiplicity of a character does not fit 128 bits");
  }
}

/// The powers of the traces that are left of U and of its conjugate, and the weight of all ways to
/// contract the others.
struct WickContraction {
  std::array<std::vector<int>, 2> left;
  Int128 weight = 1;
};

/// All contractions, by the degree in U that they leave. Contracting n of a traces tr U^p with n of
/// b traces tr U^-p has the weight p^n n! C(a, n) C(b, n).
std::multimap<int, WickContraction> contractions(const std::vector<int>& powers) {
  std::map<int, std::array<int, 2>, std::greater<>> counts;
  for (const int p : powers) {
    ++counts[std::abs(p)][p < 0 ? 1 : 0];
  }
  std::multimap<int, WickContraction> all{{0, {}}};
  for (const auto& [p, count] : counts) {
    std::multimap<int, WickContraction> longer;
    for (const auto& [degree, earlier] : all) {
      Int128 weight = earlier.weight;
      for (int n = 0; n <= std::min(count[0], count[1]); ++n) {
        WickContraction next{earlier.left, weight};
        for (const int side : {0, 1}) {
          next.left[side].insert(next.left[side].end(), count[side] - n, p);
        }
        longer.emplace(degree + (p * (count[0] - n)), std::move(next));
        Int128 ordered = 0;
        add_product(ordered, weight, p, Int128{count[0] - n} * (count[1] - n));
        weight = ordered / (n + 1);
      }
    }
    all = std::move(longer);
  }
  return all;
}

/// The partitions that occur on one side, that of U or of its conjugate, each with its multiplicity
/// in each of several products of traces.
class Side {
 public:
  using Hooks = std::array<std::vector<int>, 2>;  ///< arms and legs

  Side(std::size_t products, bool is_conjugate)
      : products_(products), flip_(is_conjugate ? ~0 : 0) {}

  /// Expands the product of this index, whose traces have these powers.
  void expand(std::size_t product, const std::vector<int>& powers) {
    expand_by_rim_hooks(Group::unitary, powers, [&](auto arms, auto legs, auto limbs) {
      Hooks hooks;
      for (std::size_t i = 0; i < arms.size(); ++i) {
        hooks[0].push_back(arms[i] ^ flip_);
        hooks[1].push_back(legs[i] ^ flip_);
      }
      auto& row = multiplicities_.try_emplace(std::move(hooks), products_).first->second;
      row[product] = static_cast<Int128>((Uint128{limbs[1]} << 64) | limbs[0]);
      checkpoint_every(multiplicities_.size());
    });
  }

  [[nodiscard]] const auto& multiplicities() const { return multiplicities_; }

 private:
  std::size_t products_;
  int flip_;  ///< xored with each length, which marks a second partition
  std::map<Hooks, std::vector<Int128>> multiplicities_;
};

/// Hands to `sink` the pairs of partitions from the contractions that leave one degree. A pair's
/// multiplicity is the sum over them of the weight times the multiplicities of its two partitions.
void pair_up(const std::vector<WickContraction>& of_one_degree, const CharacterSink& sink) {
  std::array sides{Side(of_one_degree.size(), false), Side(of_one_degree.size(), true)};
  for (std::size_t i = 0; i < of_one_degree.size(); ++i) {
    sides[0].expand(i, of_one_degree[i].left[0]);
    sides[1].expand(i, of_one_degree[i].left[1]);
  }
  Side::Hooks both;
  for (const auto& [plain, first] : sides[0].multiplicities()) {
    for (const auto& [conjugate, second] : sides[1].multiplicities()) {
      Int128 sum = 0;
      for (std::size_t i = 0; i < first.size(); ++i) {
        add_product(sum, of_one_degree[i].weight, first[i], second[i]);
      }
      if (sum == 0) {
        continue;
      }
      for (const int part : {0, 1}) {
        both[part] = plain[part];
        both[part].insert(both[part].end(), conjugate[part].begin(), conjugate[part].end());
      }
      sink(both[0], both[1],
           std::array{static_cast<std::uint64_t>(sum), static_cast<std::uint64_t>(sum >> 64)});
    }
    checkpoint();
  }
}

/// The number of pairs of partitions of k - f and of conjugates - f, for any f, that have at most
/// `rows` rows together.
double pairs_of_partitions(int k, int conjugates, int rows) {
  const int most = std::max(k, conjugates);
  const int widest = std::min(rows, most);
  constexpr double largest_table = 4e6;  // what needs more has too many partitions
  if (static_cast<double>(most) * widest > largest_table) {
    return HUGE_VAL;
  }
  // at_most[r][n] counts the partitions of n with at most r rows. Those with exactly r rows number
  // at_most[r][n - r], as removing the first column shows.
  std::vector at_most(widest + 1, std::vector<double>(most + 1));
  at_most[0][0] = 1;
  for (int r = 1; r <= widest; ++r) {
    for (int n = 0; n <= most; ++n) {
      at_most[r][n] = at_most[r - 1][n] + (n >= r ? at_most[r][n - r] : 0);
    }
  }
  double total = 0;
  for (int f = 0; f <= std::min(k, conjugates); ++f) {
    for (int r = 0; r <= std::min(widest, k - f); ++r) {
      total += at_most[r][k - f - r] * at_most[std::min(widest, rows - r)][conjugates - f];
    }
  }
  return total;
}

}  // namespace

double pair_bound(const std::vector<int>& powers, int rows) {
  // A factor moves a weight that an earlier one moved or left room for, or one of p at the edge.
  double by_moves = 1;
  for (int earlier = 0; const int p : powers) {
    by_moves *= std::min(rows, std::abs(p) + (2 * earlier++));
  }
  constexpr double not_worth_counting = 1000;  // so few are far within every limit
  if (by_moves <= not_worth_counting) {
    return by_moves;
  }
  return std::min(by_moves,
                  pairs_of_partitions(side_degree(powers, 1), side_degree(powers, -1), rows));
}

void expand_in_pairs(const std::vector<int>& powers, const CharacterSink& sink) {
  const auto all = contractions(powers);
  Progress progress(static_cast<double>(all.size()));
  for (auto next = all.begin(); next != all.end();) {
    std::vector<WickContraction> of_one_degree;
    for (const auto end = all.upper_bound(next->first); next != end; ++next) {
      of_one_degree.push_back(next->second);
    }
    pair_up(of_one_degree, sink);
    progress.advance(static_cast<double>(of_one_degree.size()));
  }
}

}  // namespace brauerx
