#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "circuits/gate.hpp"

namespace brauerx {

/// mantissa · 2^exponent, since overlaps of long chains leave the range of a double.
struct Scaled {
  double mantissa;
  std::int64_t exponent;
};

struct Truncation {
  double cutoff;  ///< the share of the norm that each truncation may drop
  /// Whether the parts that are coordinate 0, the identity, on one whole side of a bond keep their
  /// own digits, however small they are. The first index of each bond then stands for them.
  bool keeps_identity;
};

/// A matrix product state on an open chain, times 2^exponent.
///
/// Each site is a tensor (left bond, site, right bond). Those on either side of the centre are
/// isometries, so what a truncation there drops is the same part of the whole vector.
class Chain {
 public:
  struct Site {
    std::size_t left;
    std::size_t right;
    RowMatrix tensor;
  };

  Chain(std::vector<Site> sites, std::int64_t exponent);

  /// Applies gates on one site or two neighbours, sorted along the chain, in one sweep.
  void apply(const Registers& registers, std::span<const SiteGate> gates, Truncation truncation);

  [[nodiscard]] Scaled overlap(const Registers& registers, const Chain& other) const;
  [[nodiscard]] std::size_t largest_bond() const;
  [[nodiscard]] const std::vector<Site>& sites() const { return sites_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

 private:
  void move_centre(const Registers& registers, std::size_t to, Truncation truncation);
  void apply(const Registers& registers, const SiteGate& gate, bool rightwards,
             Truncation truncation);

  std::vector<Site> sites_;
  std::int64_t exponent_;
  std::size_t centre_ = 0;
  bool has_centre_ = false;  // chains that are only overlapped keep their exact zeros
};

}  // namespace brauerx
