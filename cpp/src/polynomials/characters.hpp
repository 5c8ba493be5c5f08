#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "exact/modular.hpp"
#include "polynomials/expansions.hpp"

namespace brauerx {

/// A product of traces tr U^r as an integer combination of characters chi_lambda.
class CharacterExpansion {
 public:
  using Hook = std::pair<int, int>;  ///< arm and leg, as a CharacterSink gets them
  /// The lifted characters of `hooks()`, modulo the prime of this number.
  using HookValues = std::function<std::vector<std::uint64_t>(std::size_t, const Modulus&)>;

  /// The arguments are those of an Expansion.
  CharacterExpansion(Group group, std::vector<int> powers,
                     const std::optional<Component>& component = {});

  /// |lambda| and the content of lambda, for each character that occurs; a pair adds its two.
  [[nodiscard]] const std::vector<std::int64_t>& sizes() const { return sizes_; }
  [[nodiscard]] const std::vector<std::int64_t>& contents() const { return contents_; }
  /// No multiplicity has more bits.
  [[nodiscard]] std::size_t multiplicity_bits() const { return 64 * limbs_; }
  /// About the products that `evaluate` takes for each prime.
  [[nodiscard]] std::size_t products() const {
    return (8 * hook_ids_.size()) + (30 * ranks_.size());
  }
  /// The hook shapes whose characters `evaluate` needs.
  [[nodiscard]] const std::vector<Hook>& hooks() const { return hooks_; }

  /// Adds multiplicity * chi_lambda to out[prime][bin[lambda]], unless that is -1. By Giambelli's
  /// formula chi_lambda is the determinant of the characters of its diagonal hooks.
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
