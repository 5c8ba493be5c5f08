#pragma once

#include <cstddef>
#include <vector>

#include "diagrams/lanes.hpp"

namespace brauerx {

/// A small matrix, row after row. Eigen is built for the oldest processor and has no factorisation
/// that stops at a tolerance, which is why chains have their own.
struct RowMatrix {
  RowMatrix() = default;
  RowMatrix(std::size_t height, std::size_t width)
      : rows(height), columns(width), entries(height * width) {}

  double* row(std::size_t i) { return entries.data() + i * columns; }
  [[nodiscard]] const double* row(std::size_t i) const { return entries.data() + i * columns; }

  /// The same entries, in rows of another length.
  void set_rows(std::size_t count) {
    rows = count;
    columns = entries.size() / count;
  }
  void set_columns(std::size_t count) { set_rows(entries.size() / count); }

  [[nodiscard]] RowMatrix transposed() const;

  /// Divides by the power of two that brings the largest entry near 1, and returns its exponent.
  int normalise();

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> entries;
};

/// out = a b, where b and out have `columns` columns.
void multiply(const Registers& registers, const RowMatrix& a, const double* b, std::size_t columns,
              double* out);

/// a b, with b read as a matrix of as many rows as a has columns.
RowMatrix product(const Registers& registers, const RowMatrix& a, const RowMatrix& b);

/// The rows 0, step, 2·step, ..., which matter however small they are.
struct FaintRows {
  std::size_t count;
  std::size_t step;
};

struct LowRank {
  RowMatrix weights;
  RowMatrix basis;  // orthonormal rows
};

/// matrix ≈ weights · basis, to within `cutoff` times its norm. The faint rows are right to
/// that share of their own norm. If there are any, the basis starts with the first unit vector, so
/// that the first column is exact.
///
/// This is Gram-Schmidt on the rows, always taking the longest remainder. It needs a slightly
/// higher rank than a singular value decomposition, at a tenth of the cost.
LowRank low_rank(const Registers& registers, const RowMatrix& matrix, FaintRows faint,
                 double cutoff);

}  // namespace brauerx
