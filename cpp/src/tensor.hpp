#pragma once

#include <cstddef>
#include <span>

#include "brauerx/classes.hpp"
#include "brauerx/group.hpp"

namespace brauerx {

/// Real tensors with k indices of size q in np.kron's order, and `batch` of them side by side, so
/// that the batch index runs fastest.
///
/// The form is the standard one without its phase, which cancels between Z and conj(Z): the
/// identity, or blocks [[0, 1], [-1, 0]]. Other forms differ from it by a change of basis.
struct TensorSpace {
  Group group;
  std::size_t q;
  int k;
  std::size_t batch;

  /// Row i of the form has its one entry, `form_sign(i)`, in column `mate(i)`.
  [[nodiscard]] std::size_t mate(std::size_t i) const {
    return group == Group::orthogonal ? i : i ^ 1U;
  }
  [[nodiscard]] int form_sign(std::size_t i) const { return i % 2 == 0 ? 1 : sign(group); }
};

/// Writes the sum over j of series[row][j] * T_j(A) x to out[row], with the Chebyshev polynomials
/// T_j and A = scale * (S - X) + shift. Needs two more tensors of memory.
void chebyshev_series(const TensorSpace& space, double scale, double shift,
                      std::span<const double> series, std::span<const double> x,
                      std::span<double> out);

/// The sign of a diagram in the paper's symplectic basis tensors, if each arc is read from its
/// lower point to its higher: -1 for each crossing, unless there are no arcs.
int symplectic_sign(std::span<const Point> diagram);

/// Adds (sum over a of coefficients[a] C_a) x to `out`, diagram by diagram. An empty `x` stands for
/// the identity matrix, with a batch of q^k.
void add_class_sums(const TensorSpace& space, const Classes& classes,
                    std::span<const double> coefficients, std::span<const double> x,
                    std::span<double> out);

}  // namespace brauerx
