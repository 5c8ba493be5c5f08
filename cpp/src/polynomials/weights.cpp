// Expands a product of traces in the characters of one small group, by Weyl's formula. A character
// is a determinant of functions of the eigenvalues, with a row for each shifted weight in lambda +
// rho, over the same determinant for lambda = 0. A trace multiplies one row at a time.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <unordered_map>

#include "diagrams/group_traits.hpp"
#include "polynomials/expansions.hpp"
#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// The shifted weights lambda + rho, descending, and doubled since they may be half-integers. They
/// are kept in a string because that hashes.
using Weights = std::u32string;

/// The eigenvalues of the elements of a component. An element has `rank` pairs of eigenvalues x and
/// 1/x, and otherwise fixed ones. A weight l stands for x^l + parity * x^-l, or for 1 at l = 0. A
/// unitary element has `rank` free eigenvalues, and its weights are raised so far that none can
/// reach 0.
struct Torus {
  bool is_unitary;
  int rank;
  int plus_ones = 0;   ///< the eigenvalues that are fixed at 1
  int minus_ones = 0;  ///< the eigenvalues that are fixed at -1
  int parity = -1;
  int twice_first_shift;  ///< twice the largest entry of rho

  Torus(const Component& component, const std::vector<int>& powers)
      : is_unitary(GroupTraits(component.group).is_walled()),
        twice_first_shift(is_unitary ? 2 * (component.q + side_degree(powers, -1))
                                     : component.q - 1 - sign(component.group)) {
    if (GroupTraits(component.group).has_two_components()) {
      minus_ones = component.determinant < 0 ? 1 : 0;
      plus_ones = (component.q - minus_ones) % 2;
      parity = plus_ones == 0 ? 1 : -1;
    }
    rank = is_unitary ? component.q : (component.q - plus_ones - minus_ones) / 2;
  }

  /// Twice the entry of rho in this row.
  [[nodiscard]] int twice_shift(int row) const { return twice_first_shift - (2 * row); }
  /// The part of tr U^power that the fixed eigenvalues make.
  [[nodiscard]] int fixed_trace(int power) const {
    return plus_ones + (power % 2 == 0 ? minus_ones : -minus_ones);
  }
};

/// An integer combination of characters. Their multiplicities lie in one array, `limbs` limbs each,
/// and a hash table finds them by their weights.
class CharacterSum {
 public:
  explicit CharacterSum(std::size_t limbs) : limbs_(limbs) {}

  /// Adds factor * number to the multiplicity of a character.
  void add(const Weights& weights, int factor, std::span<const std::uint64_t> number) {
    const auto [place, is_new] = start_.try_emplace(weights, numbers_.size());
    if (is_new) {
      numbers_.resize(numbers_.size() + limbs_);
    }
    Int128 carry = 0;
    for (std::size_t i = 0; i < limbs_; ++i) {
      std::uint64_t& limb = numbers_[place->second + i];
      carry += limb + (Int128{number[i]} * factor);
      limb = static_cast<std::uint64_t>(carry);
      carry >>= 64;
    }
  }

  /// Calls visit(weights, number) for the numbers that are not zero.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t done = 0; const auto& [weights, start] : start_) {
      const auto number = std::span(numbers_).subspan(start, limbs_);
      if (std::ranges::any_of(number, [](std::uint64_t limb) { return limb != 0; })) {
        visit(weights, number);
      }
      checkpoint_every(done++);
    }
  }

 private:
  std::size_t limbs_;
  std::unordered_map<Weights, std::size_t> start_;
  std::vector<std::uint64_t> numbers_;
};

/// Moves weight `row` by `shift`, and brings the weights back into the Weyl chamber, where they are
/// not negative and descend. Returns the factor that the reflection and the sort give. It is 0 if
/// the determinant vanishes, as when two weights are equal.
int move_weight(Weights& weights, std::size_t row, std::int64_t shift, int parity) {
  const std::int64_t moved = std::int64_t{weights[row]} + shift;
  if (weights[row] == 0 && shift < 0) {
    return 0;  // 1 times (x^p + x^-p) is the single weight p
  }
  int factor = moved > 0 ? 1 : parity + (moved == 0 ? 1 : 0);
  const auto weight = static_cast<char32_t>(std::abs(moved));
  weights.erase(row, 1);
  const auto place = std::ranges::lower_bound(weights, weight, std::greater());
  if (place != weights.end() && *place == weight) {
    return 0;
  }
  factor *= (place - weights.begin() + row) % 2 == 0 ? 1 : -1;
  weights.insert(place, weight);
  return factor;
}

/// Appends the diagonal hooks of the partition that the positive ones of the descending `rows`
/// form. Each length is xored with `flip`, which is ~0 for a second partition and otherwise 0.
void append_hooks(const std::vector<int>& rows, int flip, std::vector<int>& arms,
                  std::vector<int>& legs) {
  for (int i = 0; i < std::ssize(rows) && rows[i] > i; ++i) {
    const auto height = std::ranges::count_if(rows, [i](int length) { return length > i; });
    arms.push_back((rows[i] - i - 1) ^ flip);
    legs.push_back((static_cast<int>(height) - i - 1) ^ flip);
  }
}

}  // namespace

double weight_bound(const Component& component, const std::vector<int>& powers) {
  const int rank = Torus(component, powers).rank;
  const int unit = std::accumulate(powers.begin(), powers.end(), 0, std::gcd<int, int>);
  const double degree = std::reduce(powers.begin(), powers.end());
  // The bound is the least of three counts: the ways to choose a move for each trace; the
  // partitions with at most `rank` rows; and the points within reach on a lattice whose spacing is
  // the powers' common divisor.
  const double by_moves = std::pow((2 * rank) + 1, powers.size());
  double by_rows = 1;
  double by_lattice = 1;
  for (int row = 1; row <= rank; ++row) {
    by_rows *= (degree + (rank * (rank + 1) / 2.0) + 1 - row) / (row * row);
    by_lattice *= 2 * ((degree / std::max(unit, 1)) + row) / row;
  }
  return std::ceil(std::min({by_moves, by_rows, by_lattice}));
}

std::size_t weight_limbs(const Component& component, const std::vector<int>& powers) {
  // A trace multiplies the sum of the moduli of all multiplicities by at most q. A weight at 0
  // doubles it once, and one more bit holds the sign.
  const double bits = (static_cast<double>(powers.size()) * std::log2(component.q)) + 2;
  return static_cast<std::size_t>(bits / 64) + 1;
}

void expand_by_weights(const Component& component, const std::vector<int>& powers,
                       const CharacterSink& sink) {
  const Torus torus(component, powers);
  std::vector<std::uint64_t> one(weight_limbs(component, powers));
  one[0] = 1;
  Weights moved;
  for (int row = 0; row < torus.rank; ++row) {
    moved.push_back(torus.twice_shift(row));
  }
  CharacterSum terms(one.size());
  terms.add(moved, 1, one);
  Progress progress(static_cast<double>(powers.size()));
  for (const std::int64_t power : powers) {
    CharacterSum product(one.size());
    terms.for_each([&](const Weights& weights, std::span<const std::uint64_t> number) {
      if (const int fixed = torus.fixed_trace(static_cast<int>(power)); fixed != 0) {
        product.add(weights, fixed, number);
      }
      // An even choice raises the weight in row choice / 2, and an odd one lowers it.
      for (std::size_t choice = 0; choice < 2 * weights.size();
           choice += torus.is_unitary ? 2 : 1) {
        moved = weights;
        const std::int64_t shift = choice % 2 == 0 ? 2 * power : -2 * power;
        if (const int factor = move_weight(moved, choice / 2, shift, torus.parity); factor != 0) {
          product.add(moved, factor, number);
        }
      }
    });
    terms = std::move(product);
    progress.advance();
  }
  terms.for_each([&](const Weights& weights, std::span<const std::uint64_t> number) {
    std::vector<int> rows(weights.size());
    for (int row = 0; row < torus.rank; ++row) {
      rows[row] = static_cast<int>((std::int64_t{weights[row]} - torus.twice_shift(row)) / 2);
    }
    std::vector<int> arms;
    std::vector<int> legs;
    append_hooks(rows, 0, arms, legs);
    // Negative rows, which only the unitary groups have, form the second partition.
    std::ranges::reverse(rows);
    std::ranges::transform(rows, rows.begin(), std::negate());
    append_hooks(rows, ~0, arms, legs);
    sink(arms, legs, number);
  });
}

}  // namespace brauerx
