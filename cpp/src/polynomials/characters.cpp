#include "polynomials/characters.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string_view>
#include <unordered_map>

#include "brauerx/memory.hpp"
#include "exact/modular.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

constexpr int max_rank = 8;
/// Admits (tr U)^50, the last whose multiplicities fit 128 bits.
constexpr double most_characters = 750'000;
constexpr std::size_t checkpoint_stride = 1024;

/// A partition as particles on the integers, at lambda_i - i: all negative places are taken and
/// the others free, except the `flipped` ones. Those are the arms a and the legs -1 - b of the
/// diagonal hooks. An r-rim hook is a particle moved by r, and its height the particles jumped.
struct Shape {
  std::array<std::int16_t, std::size_t{2} * max_rank> flipped{};  // ascending
  std::int16_t count = 0;

  bool operator==(const Shape&) const = default;
  [[nodiscard]] std::span<const std::int16_t> places() const {
    return {flipped.data(), static_cast<std::size_t>(count)};
  }
  [[nodiscard]] bool taken(int place) const {
    return (place < 0) != (std::ranges::find(places(), place) != places().end());
  }

  void flip(int place) {
    auto* end = flipped.data() + count;
    auto* at = std::lower_bound(flipped.data(), end, place);
    if (at != end && *at == place) {
      *std::copy(at + 1, end, at) = 0;
      --count;
    } else if (count == std::ssize(flipped)) {
      throw TooLarge("these powers need partitions with a diagonal longer than 8");
    } else {
      std::copy_backward(at, end, end + 1);
      *at = static_cast<std::int16_t>(place);
      ++count;
    }
  }

  /// Calls visit(shape, sign) for each way to move a particle by `shift`.
  template <class Visit>
  void for_each_move(int shift, Visit visit) const {
    const auto move = [&](int from) {
      const int to = from + shift;
      if (!taken(from) || taken(to)) {
        return;
      }
      const auto [low, high] = std::minmax(from, to);
      auto jumped = std::max(0, std::min(high, 0) - low - 1);
      for (const int place : places()) {
        jumped += low < place && place < high ? 1 : 0;
      }
      Shape moved = *this;
      moved.flip(from);
      moved.flip(to);
      visit(moved, jumped % 2 == 0 ? 1 : -1);
    };
    for (const int place : places()) {
      if (place >= 0 || place - shift < 0) {
        move(place >= 0 ? place : place - shift);
      }
    }
    for (int from = -shift; from < 0; ++from) {
      move(from);
    }
  }
};

struct ShapeHash {
  std::size_t operator()(const Shape& shape) const noexcept {
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(shape.flipped.data()), shape.places().size_bytes()});
  }
};

using Combination = std::unordered_map<Shape, Int128, ShapeHash>;

/// The lesser of two bounds: the choices of rim hooks, and the partitions of a fitting size whose
/// diagonal is no longer than the number of traces.
double character_bound(const std::vector<int>& powers) {
  double by_hooks = 1;
  int degree = 0;
  for (const int r : powers) {
    const int removable = degree / r;
    by_hooks *= r + (2 * removable) + 1;
    degree += r;
  }
  std::vector<double> beside_square(degree + 1, 0.0);
  beside_square[0] = 1;
  double by_rank = 1;
  for (int d = 1; d <= std::ssize(powers) && d * d <= degree; ++d) {
    for (int side = 0; side < 2; ++side) {
      for (int n = d; n <= degree; ++n) {
        beside_square[n] += beside_square[n - d];
      }
    }
    for (int n = degree; n >= d * d; n -= 2) {
      by_rank += beside_square[n - (d * d)];
    }
  }
  return std::min(by_hooks, by_rank);
}

Combination times_trace(const Combination& terms, int r, Group group) {
  Combination product(2 * terms.size());
  std::size_t done = 0;
  for (const auto& term : terms) {
    const auto add = [&](const Shape& shape, int weight) {
      Int128& sum = product[shape];
      if (__builtin_add_overflow(sum, weight * term.second, &sum)) {
        throw std::overflow_error("a multiplicity of a character does not fit 128 bits");
      }
    };
    term.first.for_each_move(r, add);
    term.first.for_each_move(-r, add);
    if (r % 2 == 0) {
      add(term.first, sign(group));
    }
    if (++done % checkpoint_stride == 0) {
      checkpoint();
    }
  }
  std::erase_if(product, [](const auto& term) { return term.second == 0; });
  return product;
}

/// Laplace's expansion over subsets of columns, which needs no division. `values` are lifted.
std::uint64_t determinant(int rank, const std::int32_t* ids, const std::uint64_t* values,
                          const Modulus& modulus) {
  std::uint64_t minors[1 << max_rank];
  minors[0] = 1;
  for (unsigned columns = 1; columns < 1U << rank; ++columns) {
    const std::int32_t* row =
        ids + (static_cast<std::ptrdiff_t>(rank) * (rank - std::popcount(columns)));
    Uint128 sum = 0;
    bool negative = false;
    for (unsigned rest = columns; rest != 0; rest &= rest - 1, negative = !negative) {
      const int column = std::countr_zero(rest);
      const std::uint64_t value = values[row[column]];
      sum += Uint128{negative ? modulus.prime() - value : value} * minors[columns ^ (1U << column)];
    }
    minors[columns] = modulus.reduce(sum);
  }
  return minors[(1U << rank) - 1];
}

}  // namespace

CharacterExpansion::CharacterExpansion(Group group, std::vector<int> powers) {
  std::ranges::sort(powers);
  const double bound = character_bound(powers);
  const std::string what = "a trace moment of degree " +
                           std::to_string(std::reduce(powers.begin(), powers.end())) +
                           " with up to " + format_count(bound) + " characters";
  if (bound > most_characters) {
    throw TooLarge(what + " is beyond the limit of " + format_count(most_characters) +
                   "; any powers up to degree 50 are within it");
  }
  require_memory(400 * bound, what, "use a lower degree");

  Combination terms{{Shape{}, 1}};
  for (const int r : powers) {
    terms = times_trace(terms, r, group);
  }
  std::unordered_map<int, std::int32_t> id_of_hook;
  for (const auto& [shape, multiplicity] : terms) {
    const int rank = shape.count / 2;
    std::int64_t size = 0;
    std::int64_t content = 0;
    for (const std::int64_t place : shape.places()) {
      size += std::abs(place);
      content += (place < 0 ? -1 : 1) * place * (place + 1) / 2;
    }
    for (int i = 0; i < rank; ++i) {
      for (int j = 0; j < rank; ++j) {
        const Hook hook(shape.flipped[shape.count - 1 - i], -1 - shape.flipped[j]);
        const auto [at, is_new] =
            id_of_hook.emplace((hook.first << 16) + hook.second, hooks_.size());
        if (is_new) {
          hooks_.push_back(hook);
        }
        hook_ids_.push_back(at->second);
      }
    }
    sizes_.push_back(size);
    contents_.push_back(content);
    multiplicities_.push_back(multiplicity);
    ranks_.push_back(rank);
    checkpoint();
  }
}

void CharacterExpansion::evaluate(std::span<const std::uint64_t> primes,
                                  std::span<const std::uint64_t> hook_residues,
                                  std::span<const std::int64_t> bin,
                                  std::span<std::uint64_t> out) const {
  const std::size_t bins = out.size() / primes.size();
  constexpr std::size_t operations_per_character = 10;
  Team(repays_threads(primes.size() * ranks_.size() * operations_per_character))
      .run(primes.size(), [&](std::size_t p) {
        const Modulus modulus(primes[p]);
        std::vector<std::uint64_t> values(hooks_.size());
        std::ranges::transform(hook_residues.subspan(p * values.size(), values.size()),
                               values.begin(),
                               [&](std::uint64_t value) { return modulus.lift(value); });
        const std::uint64_t undo_reductions = modulus.lift(modulus.lift(modulus.lift(1)));
        std::vector<Int128> sums(bins);
        const std::int32_t* ids = hook_ids_.data();
        for (std::size_t i = 0; i < ranks_.size(); ++i) {
          const Int128 multiplicity = multiplicities_[i];
          const std::uint64_t weight =
              modulus.reduce(multiplicity < 0 ? -multiplicity : multiplicity);
          const Int128 term =
              modulus.reduce(Uint128{weight} * determinant(ranks_[i], ids, values.data(), modulus));
          sums[bin[i]] += multiplicity < 0 ? modulus.prime() - term : term;
          ids += static_cast<std::ptrdiff_t>(ranks_[i]) * ranks_[i];
        }
        for (std::size_t b = 0; b < bins; ++b) {
          // Each term went through two reductions too many.
          out[(p * bins) + b] = modulus.reduce((sums[b] % modulus.prime()) * undo_reductions);
        }
      });
}

}  // namespace brauerx
