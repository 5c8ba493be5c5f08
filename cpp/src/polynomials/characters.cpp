#include "polynomials/characters.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "brauerx/memory.hpp"
#include "exact/modular.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// Admits (tr U)^50 at any q, the last whose universal multiplicities fit 128 bits.
constexpr double most_characters = 750'000;
constexpr double most_visits = 2e9;  // of a partition, by all factors together: many minutes

/// Laplace's expansion over subsets of columns, which needs no division. `values` are lifted.
std::uint64_t determinant(int rank, const std::int32_t* ids, const std::uint64_t* values,
                          const Modulus& modulus) {
  std::uint64_t minors[1 << max_diagonal];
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

/// The residue of a number in two's complement, given that of 2^(64 limbs).
std::uint64_t residue(std::span<const std::uint64_t> limbs, std::uint64_t wrap,
                      std::uint64_t prime) {
  std::uint64_t value = 0;
  for (std::size_t i = limbs.size(); i-- > 0;) {
    value = static_cast<std::uint64_t>(((Uint128{value} << 64) | limbs[i]) % prime);
  }
  return limbs.back() >> 63 == 0 ? value : (value + prime - wrap) % prime;
}

}  // namespace

CharacterExpansion::CharacterExpansion(Group group, std::vector<int> powers,
                                       const std::optional<Component>& component) {
  std::ranges::sort(powers);
  const double universal = rim_hook_bound(powers);
  const double on_component =
      component ? weight_bound(*component, powers) : std::numeric_limits<double>::infinity();
  const bool by_weights = component && on_component < universal;
  const double bound = std::min(universal, on_component);
  const std::string what = "a trace moment of degree " +
                           std::to_string(std::reduce(powers.begin(), powers.end())) +
                           " with up to " + format_count(bound) + " characters";
  limbs_ = by_weights ? weight_limbs(*component, powers) : 2;
  // A visit looks up a few partitions, which costs as much as adding this many limbs.
  constexpr double limbs_per_visit = 100;
  const double visits = bound * static_cast<double>(powers.size()) *
                        (1 + (static_cast<double>(limbs_) / limbs_per_visit));
  if (bound > most_characters || visits > most_visits) {
    throw TooLarge(what + " is beyond the limit of " + format_count(most_characters) +
                   " characters and " + format_count(most_visits) +
                   " steps; any powers up to degree 50 are within it, and more at a small q");
  }
  require_memory((400 + (40 * static_cast<double>(limbs_))) * bound, what, "use a lower degree");

  std::map<Hook, std::int32_t> id_of_hook;
  const CharacterSink keep = [&](auto arms, auto legs, auto multiplicity) {
    if (arms.size() > max_diagonal) {
      throw TooLarge(what + " needs partitions with a diagonal longer than 8; use a lower degree");
    }
    std::int64_t size = 0;
    std::int64_t content = 0;
    for (std::size_t i = 0; i < arms.size(); ++i) {
      const std::int64_t boxes = arms[i] + legs[i] + 1;
      size += boxes;
      content += boxes * (arms[i] - legs[i]) / 2;
      for (const int leg : legs) {
        const auto [at, is_new] = id_of_hook.try_emplace({arms[i], leg}, hooks_.size());
        if (is_new) {
          hooks_.push_back(at->first);
        }
        hook_ids_.push_back(at->second);
      }
    }
    sizes_.push_back(size);
    contents_.push_back(content);
    multiplicities_.insert(multiplicities_.end(), multiplicity.begin(), multiplicity.end());
    ranks_.push_back(static_cast<int>(arms.size()));
    checkpoint();
  };
  if (by_weights) {
    expand_by_weights(*component, powers, keep);
  } else {
    expand_by_rim_hooks(group, powers, keep);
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
        std::uint64_t wrap = 1;
        for (std::size_t i = 0; i < limbs_; ++i) {
          wrap = modulus.lift(wrap);
        }
        std::vector<Uint128> sums(bins);
        const std::int32_t* ids = hook_ids_.data();
        for (std::size_t i = 0; i < ranks_.size(); ++i) {
          const auto multiplicity = std::span(multiplicities_).subspan(i * limbs_, limbs_);
          if (bin[i] >= 0) {
            sums[bin[i]] += Uint128{residue(multiplicity, wrap, modulus.prime())} *
                            determinant(ranks_[i], ids, values.data(), modulus);
          }
          ids += static_cast<std::ptrdiff_t>(ranks_[i]) * ranks_[i];
        }
        for (std::size_t b = 0; b < bins; ++b) {
          out[(p * bins) + b] = static_cast<std::uint64_t>(sums[b] % modulus.prime());
        }
      });
}

}  // namespace brauerx
