#pragma once

// The action of the generator and of the basis tensors on vectors of q^k entries, without forming a
// matrix.

#include <cstddef>
#include <span>
#include <vector>

#include "brauerx/classes.hpp"
#include "diagrams/group_traits.hpp"
#include "diagrams/wall.hpp"

namespace brauerx {

/// Real tensors with k indices of size q in np.kron's order, and `batch` of them side by side, so
/// that the batch index runs fastest.
///
/// The form is the standard one without its phase, which cancels between Z and conj(Z). Other
/// forms differ from it by a change of basis.
struct TensorSpace {
  GroupTraits group;
  std::size_t q;
  int k;
  std::size_t batch;
  int conjugates = 0;  ///< the last of the k, for the unitary groups

  [[nodiscard]] Wall wall() const {
    return {group.is_walled(), static_cast<std::size_t>(k - conjugates)};
  }

  /// The distance in memory between neighbouring values of each index, in a tensor with so many
  /// `indices`. For three they are {q * q * batch, q * batch, batch}.
  [[nodiscard]] std::vector<std::size_t> strides(std::size_t indices) const {
    std::vector<std::size_t> stride(indices, batch);
    for (std::size_t i = indices; i-- > 1;) {
      stride[i - 1] = stride[i] * q;
    }
    return stride;
  }
};

/// Writes the sum over j of series[row][j] * T_j(A) x to out[row], with the Chebyshev polynomials
/// T_j and A = scale * (S - X) + shift. S sums the cap-cups of all pairs of indices, and X their
/// swaps. Needs two more tensors of memory.
void chebyshev_series(const TensorSpace& space, double scale, double shift,
                      std::span<const double> series, std::span<const double> x,
                      std::span<double> out);

/// Adds (sum over a of coefficients[a] C_a) x to `out`.
///
/// A diagram is its column arcs, a permutation and its row arcs. Contracting the first once, and
/// expanding the last once, leaves for each diagram a pass over its through lines alone.
void add_class_sums(const TensorSpace& space, const Classes& classes,
                    std::span<const double> coefficients, std::span<const double> x,
                    std::span<double> out);

}  // namespace brauerx
