#pragma once

// Exact overlaps of two matrix product states, and how much rounding can move them.

#include "circuits/matrix_product_state.hpp"

namespace brauerx {

/// ⟨bra|step|ket⟩, with no truncation. An empty step gives the plain overlap.
Scaled overlap(const Registers& registers, const MatrixProductState& bra, const Step& step,
               const MatrixProductState& ket);

/// How far ⟨bra|ket⟩ can move, in units of a relative error in the terms of each site.
///
/// This is the sum over the sites of the overlap with that site's terms taken by their moduli. It
/// is the number of sites times the overlap if nothing cancels, and larger if something does.
Scaled overlap_sensitivity(const Registers& registers, const MatrixProductState& bra,
                           const MatrixProductState& ket);

}  // namespace brauerx
