#pragma once

// The part of a circuit's vector that never decays. A *pairing* joins the 2k indices of the copies
// of one site in pairs, as the identity and the swap do for k = 2. A random gate keeps a pairing
// that all its sites share. So the same pairing on every site is a product vector that the circuit
// may conserve.

#include <complex>
#include <span>
#include <vector>

#include "circuits/matrix_product_state.hpp"

namespace brauerx {

/// The real part of a product of one complex vector for each site, in whatever order they lie.
class ProductVector {
 public:
  using Factor = std::vector<std::complex<double>>;

  explicit ProductVector(std::vector<Factor> by_site);

  [[nodiscard]] Scaled overlap(const MatrixProductState& vector) const;

  /// The product as a matrix product state, with its sites in the order of those of `model`.
  [[nodiscard]] MatrixProductState ordered_like(const MatrixProductState& model) const;

 private:
  [[nodiscard]] const Factor& factor_for(const SiteTensor& tensor) const;

  std::vector<Factor> by_site_;
  bool is_real_ = true;
};

/// The pairings of all sites that every gate conserves, in the coordinates of one end of a circuit.
///
/// The projector on them is Σ |ket_a⟩ inverse_gram(a, b) ⟨bra_b|. It commutes with each step.
struct ConservedPairings {
  std::vector<ProductVector> kets;
  std::vector<ProductVector> bras;
  RowMatrix inverse_gram;

  /// The overlap of each bra with a vector.
  [[nodiscard]] std::vector<Scaled> overlaps(const MatrixProductState& vector) const;

  /// The coefficient of each ket in a vector that has these overlaps.
  [[nodiscard]] std::vector<Scaled> coefficients(std::span<const Scaled> overlaps) const;
};

}  // namespace brauerx
