// Collects the characters of an expansion, and evaluates Giambelli's determinants modulo primes.

#include "polynomials/characters.hpp"

#include <algorithm>
#include <unordered_map>

#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// A fraction of two residues. Dividing once for each bin is far cheaper than once for each pivot.
struct Quotient {
  std::uint64_t numerator;
  std::uint64_t denominator;
};

/// The determinant of a rank x rank matrix of lifted residues, which it overwrites. `one` is the
/// lifted 1. The elimination scales each later row by the pivot instead of dividing, and the
/// denominator makes up for that.
Quotient determinant(std::uint64_t* matrix, std::size_t rank, std::uint64_t one,
                     const Modulus& modulus) {
  std::uint64_t pivots = one;
  std::uint64_t scale = one;
  for (std::size_t i = 0; i + 1 < rank; ++i) {
    std::uint64_t* top = matrix + (i * rank);
    std::uint64_t* const end = matrix + (rank * rank);
    for (std::uint64_t* row = top + rank; top[i] == 0; row += rank) {
      if (row == end) {
        return {0, one};
      }
      std::swap_ranges(top + i, top + rank, row + i);
      scale = modulus.prime() - scale;
    }
    const std::uint64_t pivot = top[i];
    for (std::uint64_t* row = top + rank; row != end; row += rank) {
      const std::uint64_t factor = modulus.prime() - row[i];
      for (std::size_t j = i + 1; j < rank; ++j) {
        row[j] = modulus.reduce((Uint128{row[j]} * pivot) + (Uint128{factor} * top[j]));
      }
    }
    scale = modulus.times(scale, pivots);
    pivots = modulus.times(pivots, pivot);
  }
  return {rank == 0 ? one : matrix[(rank * rank) - 1], scale};
}

/// The residue, not lifted, of a long integer in two's complement. `places` holds the lifted powers
/// of 2^64, one for each limb and one more for the sign.
std::uint64_t residue(std::span<const std::uint64_t> limbs, std::span<const std::uint64_t> places,
                      const Modulus& modulus) {
  Uint128 sum = limbs.back() >> 63 == 0 ? 0 : modulus.prime() - places.back();
  for (std::size_t i = 0; i < limbs.size(); ++i) {
    sum += Uint128{limbs[i]} * places[i];  // each is below 2^114, and there are under 2^14
  }
  return modulus.reduce(sum);
}

}  // namespace

CharacterExpansion::CharacterExpansion(Group group, std::vector<int> powers,
                                       const std::optional<Component>& component) {
  const Expansion expansion(group, std::move(powers), component);
  limbs_ = expansion.limbs();
  std::unordered_map<std::int64_t, std::int32_t> id_of_hook;
  expansion.run([&](auto arms, auto legs, auto multiplicity) {
    std::int64_t size = 0;
    std::int64_t content = 0;
    for (std::size_t i = 0; i < arms.size(); ++i) {
      // The lengths of a second partition come as ~n, which is negative.
      const std::int64_t arm = std::max(arms[i], ~arms[i]);
      const std::int64_t leg = std::max(legs[i], ~legs[i]);
      size += arm + leg + 1;
      content += (arm + leg + 1) * (arm - leg) / 2;
      for (const int other : legs) {
        const auto key = (arms[i] * (std::int64_t{1} << 32)) + other;
        const auto [at, is_new] = id_of_hook.try_emplace(key, hooks_.size());
        if (is_new) {
          hooks_.emplace_back(arms[i], other);
        }
        hook_ids_.push_back(at->second);
      }
    }
    sizes_.push_back(size);
    contents_.push_back(content);
    multiplicities_.insert(multiplicities_.end(), multiplicity.begin(), multiplicity.end());
    ranks_.push_back(static_cast<int>(arms.size()));
    checkpoint_every(ranks_.size());
  });
}

void CharacterExpansion::evaluate(std::span<const std::uint64_t> primes,
                                  const HookValues& hook_values, std::span<const std::int64_t> bin,
                                  std::span<std::uint64_t> out) const {
  const std::size_t bins = out.size() / primes.size();
  Team(repays_threads(primes.size() * products() / 4)).run(primes.size(), [&](std::size_t p) {
    const Modulus modulus(primes[p]);
    const auto values = hook_values(p, modulus);
    std::vector places{modulus.lift(1)};
    while (places.size() <= limbs_) {
      places.push_back(modulus.lift(places.back()));
    }
    // The multiplicities are not lifted, and so neither are the numerators of the sums.
    std::vector sums(bins, Quotient{0, places[0]});
    std::vector<std::uint64_t> matrix;
    const std::int32_t* ids = hook_ids_.data();
    for (std::size_t i = 0; i < ranks_.size(); ++i) {
      const std::size_t rank = ranks_[i];
      if (bin[i] >= 0) {
        matrix.resize(std::max(matrix.size(), rank * rank));
        std::transform(ids, ids + (rank * rank), matrix.begin(),
                       [&](auto id) { return values[id]; });
        const Quotient character = determinant(matrix.data(), rank, places[0], modulus);
        const auto limbs = std::span(multiplicities_).subspan(i * limbs_, limbs_);
        const auto term = modulus.times(residue(limbs, places, modulus), character.numerator);
        Quotient& sum = sums[bin[i]];
        sum.numerator = modulus.reduce((Uint128{sum.numerator} * character.denominator) +
                                       (Uint128{term} * sum.denominator));
        sum.denominator = modulus.times(sum.denominator, character.denominator);
      }
      ids += rank * rank;
      checkpoint_every(i + 1);
    }
    for (std::size_t b = 0; b < bins; ++b) {
      out[(p * bins) + b] = modulus.times(sums[b].numerator, modulus.invert(sums[b].denominator));
      checkpoint_every(b + 1);
    }
  });
}

}  // namespace brauerx
