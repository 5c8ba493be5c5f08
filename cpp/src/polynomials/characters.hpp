#pragma once

// The kernel of `trace_moment`. A product of traces is a sum of characters chi_lambda, and the mean
// of each is chi_lambda(U(0)) exp(rate * t), with a rate that depends only on the size and the
// content of lambda. This file holds that sum, and adds up its amplitudes exactly, modulo primes. A
// *lifted* residue is one in Montgomery's form; see exact/modular.hpp.

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "exact/modular.hpp"
#include "polynomials/expansions.hpp"

namespace brauerx {

/// A product of traces tr U^r as an integer combination of characters chi_lambda. On O(q), for
/// example, (tr U)^2 = chi_(2) + chi_(1,1) + 1.
///
/// The *rank* of lambda is the length of its diagonal. Each character is stored as its multiplicity
/// and the rank x rank matrix of the hooks (arm i, leg j), which are indices into `hooks()`. So the
/// value of each distinct hook is computed only once.
class CharacterExpansion {
 public:
  using Hook = std::pair<int, int>;  ///< arm and leg, as a CharacterSink gets them
  /// A function that gives the lifted characters of `hooks()` at U(0), modulo the prime of this
  /// index.
  using HookValues = std::function<std::vector<std::uint64_t>(std::size_t, const Modulus&)>;

  /// The arguments are those of an Expansion.
  CharacterExpansion(Group group, std::vector<int> powers,
                     const std::optional<Component>& component = {});

  /// |lambda| and the content of lambda, for each character that occurs; a pair adds its two.
  [[nodiscard]] const std::vector<std::int64_t>& sizes() const { return sizes_; }
  [[nodiscard]] const std::vector<std::int64_t>& contents() const { return contents_; }
  /// A bound on the bits of any multiplicity.
  [[nodiscard]] std::size_t multiplicity_bits() const { return 64 * limbs_; }
  /// A rough count of the modular products that `evaluate` takes for each prime: an allowance for
  /// each entry of a determinant, and one for each character.
  [[nodiscard]] std::size_t products() const {
    return (8 * hook_ids_.size()) + (30 * ranks_.size());
  }
  /// The hook shapes whose characters `evaluate` needs.
  [[nodiscard]] const std::vector<Hook>& hooks() const { return hooks_; }

  /// Adds multiplicity * chi_lambda to out[prime][bin[lambda]], unless that bin is -1. Characters
  /// whose amplitudes are wanted only as a sum share a bin. By Giambelli's formula chi_lambda is
  /// the determinant of the characters of the hooks.
  void evaluate(std::span<const std::uint64_t> primes, const HookValues& hook_values,
                std::span<const std::int64_t> bin, std::span<std::uint64_t> out) const;

 private:
  std::vector<std::int64_t> sizes_;
  std::vector<std::int64_t> contents_;
  std::size_t limbs_ = 0;
  std::vector<std::uint64_t> multiplicities_;  ///< limbs_ for each character
  std::vector<int> ranks_;
  std::vector<std::int32_t> hook_ids_;  ///< rank^2 for each character
  std::vector<Hook> hooks_;
};

}  // namespace brauerx
