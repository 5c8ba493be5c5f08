#pragma once

// The overlaps of the evolved state with the evolved observable. From these the caller forms the
// value of a circuit, its correction for the truncations, and its error estimate. See "From both
// ends" in docs/method.md.

#include <cstddef>
#include <span>
#include <vector>

#include "circuits/evolution.hpp"

namespace brauerx {

/// An overlap of the state's end with an observable's, and the part of it that conserved pairings
/// make.
struct EndOverlap {
  Scaled whole;
  Scaled conserved;
};

/// The overlaps of the two ends throughout the steps T₁ … T_count, which repeat `steps`.
///
/// Let L_j be the state after j steps, and R_j the observable taken back to the same instant. The
/// result is ⟨L₀|R₀⟩, ⟨L₀|T₁|R₁⟩, ⟨L₁|R₁⟩, ⟨L₁|T₂|R₂⟩, …, ⟨L_count|R_count⟩. Without truncation all
/// would be equal. The difference of two neighbours is what one end discarded in one step, weighed
/// by the other end.
std::vector<EndOverlap> meet(const Evolution& state, std::span<const Step> steps,
                             const Evolution& observable, std::size_t count);

/// ⟨L₀|R₀⟩ for each of these ascending numbers of steps: the value that the observable's end gives
/// alone.
std::vector<EndOverlap> uncorrected_values(const Evolution& state, const Evolution& observable,
                                           std::span<const std::size_t> counts);

/// The `overlap_sensitivity` of each of those values.
std::vector<Scaled> uncorrected_sensitivities(const Evolution& state, const Evolution& observable,
                                              std::span<const std::size_t> counts);

/// The `overlap_sensitivity` of ⟨L_instant|R_instant⟩, in a circuit of `count` steps.
Scaled meeting_sensitivity(const Evolution& state, std::size_t instant, const Evolution& observable,
                           std::size_t count);

}  // namespace brauerx
