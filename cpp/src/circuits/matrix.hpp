#pragma once

// The small real matrices of the circuit engines, and their product.

#include <cstddef>
#include <span>
#include <vector>

#include "diagrams/lanes.hpp"

namespace brauerx {

/// A small matrix, stored row after row. Eigen is built for the oldest processor and has no
/// factorisation that stops at a tolerance, which is why circuits have their own matrices.
struct RowMatrix {
  RowMatrix() = default;
  RowMatrix(std::size_t height, std::size_t width)
      : rows(height), columns(width), entries(height * width) {}

  double* row(std::size_t i) { return entries.data() + i * columns; }
  [[nodiscard]] const double* row(std::size_t i) const { return entries.data() + i * columns; }

  /// Changes the shape, and leaves the entries where they lie in memory.
  void resize(std::size_t height, std::size_t width) {
    rows = height;
    columns = width;
    entries.resize(height * width);
  }

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> entries;
};

/// Numbers in memory, read as a matrix whose entry (i, j) lies at i · row_step + j · column_step.
struct MatrixView {
  MatrixView(const double* first, std::size_t height, std::size_t width)
      : data(first), rows(height), columns(width), row_step(width) {}
  explicit MatrixView(const RowMatrix& matrix)
      : MatrixView(matrix.entries.data(), matrix.rows, matrix.columns) {}

  [[nodiscard]] double operator()(std::size_t i, std::size_t j) const {
    return data[i * row_step + j * column_step];
  }

  [[nodiscard]] MatrixView transposed() const {
    MatrixView view(data, columns, rows);
    view.row_step = column_step;
    view.column_step = row_step;
    return view;
  }

  const double* data;
  std::size_t rows;
  std::size_t columns;
  std::size_t row_step;
  std::size_t column_step = 1;
};

/// The viewed entries as a matrix of their own, row after row.
RowMatrix copy_of(const MatrixView& view);

/// Writes the product a b to `out`. Both b and `out` lie row after row, with `columns` columns.
void multiply(const Registers& registers, const MatrixView& a, const double* b, std::size_t columns,
              double* out);

/// Divides all entries by a power of two if the largest is far from 1, which is exact. Returns the
/// exponent of that power, or 0.
int normalise(std::span<double> entries);

}  // namespace brauerx
