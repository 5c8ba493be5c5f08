#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "polynomials/expansions.hpp"

namespace brauerx {

/// A product of traces tr U^r as an integer combination of characters chi_lambda.
class CharacterExpansion {
 public:
  using Hook = std::pair<int, int>;  ///< arm and leg

  /// `powers` are positive. The result holds at every q, unless a `component` is given and has
  /// fewer characters.
  CharacterExpansion(Group group, std::vector<int> powers,
                     const std::optional<Component>& component = {});

  /// |lambda| and the content of lambda, for each character that occurs.
  [[nodiscard]] const std::vector<std::int64_t>& sizes() const { return sizes_; }
  [[nodiscard]] const std::vector<std::int64_t>& contents() const { return contents_; }
  /// No multiplicity has more bits.
  [[nodiscard]] std::size_t multiplicity_bits() const { return 64 * limbs_; }
  /// The hook shapes whose characters `evaluate` needs.
  [[nodiscard]] const std::vector<Hook>& hooks() const { return hooks_; }

  /// Adds multiplicity * chi_lambda to out[prime][bin[lambda]], unless that is -1. By Giambelli's
  /// formula chi_lambda is the determinant of the characters of its diagonal hooks, given in
  /// hook_residues[prime][hook].
  void evaluate(std::span<const std::uint64_t> primes, std::span<const std::uint64_t> hook_residues,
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
