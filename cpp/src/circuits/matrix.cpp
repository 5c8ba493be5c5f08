// The matrix product, in blocks whose sums stay in vector registers. Each entry is summed in the
// same order in every kind of block, so blocks may overlap, and all processors give the same bits.

#include "circuits/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace brauerx {
namespace {

/// Computes a block of the product, `height` rows from `first` by `quads` vectors, in registers.
template <std::size_t height, std::size_t quads>
[[gnu::always_inline]] inline void product_block(const MatrixView& a, std::size_t first,
                                                 const double* b, std::size_t columns,
                                                 double* out) {
  std::array<Quad, height * quads> sums{};
  for (std::size_t k = 0; k < a.columns; ++k) {
#pragma GCC unroll 8
    for (std::size_t at = 0; at < height * quads; ++at) {
      Quad factor;
      load(factor, b + k * columns + at % quads * quad);
      sums[at] += a(first + at / quads, k) * factor;
    }
  }
#pragma GCC unroll 8
  for (std::size_t at = 0; at < height * quads; ++at) {
    store(out + (first + at / quads) * columns + at % quads * quad, sums[at]);
  }
}

/// Computes `height` whole rows of the product, from row `first`.
template <std::size_t height>
[[gnu::always_inline]] inline void product_rows(const MatrixView& a, std::size_t first,
                                                const double* b, std::size_t columns, double* out) {
  if (columns < quad) {
    for (std::size_t j = 0; j < columns; ++j) {
      std::array<double, height> sums{};
      for (std::size_t k = 0; k < a.columns; ++k) {
#pragma GCC unroll 4
        for (std::size_t i = 0; i < height; ++i) {
          sums[i] += a(first + i, k) * b[k * columns + j];
        }
      }
      for (std::size_t i = 0; i < height; ++i) {
        out[(first + i) * columns + j] = sums[i];
      }
    }
    return;
  }
  std::size_t j = 0;
  for (; j + 2 * quad <= columns; j += 2 * quad) {
    product_block<height, 2>(a, first, b + j, columns, out + j);
  }
  for (; j < columns; j += quad) {  // the last block overlaps the one before
    const std::size_t start = std::min(j, columns - quad);
    product_block<height, 1>(a, first, b + start, columns, out + start);
  }
}

/// Computes `quads` vectors of one column of the product, from row `first`. The columns of `a` must
/// lie in memory as vectors.
template <std::size_t quads>
[[gnu::always_inline]] inline void column_block(const MatrixView& a, std::size_t first,
                                                const double* b, std::size_t columns, double* out) {
  std::array<Quad, quads> sums{};
  for (std::size_t k = 0; k < a.columns; ++k) {
#pragma GCC unroll 4
    for (std::size_t at = 0; at < quads; ++at) {
      Quad factor;
      load(factor, a.data + k * a.column_step + first + at * quad);
      sums[at] += factor * b[k * columns];
    }
  }
  for (std::size_t i = 0; i < quads * quad; ++i) {
    out[(first + i) * columns] = sums[i / quad][i % quad];
  }
}

/// The product of a transposed matrix with a few columns, which is most of an overlap wherever one
/// of the two vectors is nearly a product.
[[gnu::always_inline]] inline void product_columns(const MatrixView& a, const double* b,
                                                   std::size_t columns, double* out) {
  for (std::size_t j = 0; j < columns; ++j) {
    std::size_t i = 0;
    for (; i + 4 * quad <= a.rows; i += 4 * quad) {
      column_block<4>(a, i, b + j, columns, out + j);
    }
    for (; i < a.rows; i += quad) {  // the last block overlaps the one before
      column_block<1>(a, std::min(i, a.rows - quad), b + j, columns, out + j);
    }
  }
}

/// Computes the whole product. Four rows at once share each load from b, and their eight sums take
/// half of the vector registers.
[[gnu::always_inline]] inline void product_loop(const MatrixView& view, const double* b,
                                                std::size_t columns, double* out) {
  const MatrixView a = view;  // a copy cannot be changed by the stores, so it stays in registers
  if (columns < quad && a.row_step == 1 && a.rows >= quad) {
    product_columns(a, b, columns, out);
    return;
  }
  std::size_t i = 0;
  for (; i + 4 <= a.rows; i += 4) {
    product_rows<4>(a, i, b, columns, out);
  }
  for (; i < a.rows; ++i) {
    product_rows<1>(a, i, b, columns, out);
  }
}

}  // namespace

RowMatrix copy_of(const MatrixView& view) {
  RowMatrix result(view.rows, view.columns);
  for (std::size_t i = 0; i < view.rows; ++i) {
    for (std::size_t j = 0; j < view.columns; ++j) {
      result.row(i)[j] = view(i, j);
    }
  }
  return result;
}

void multiply(const Registers& registers, const MatrixView& a, const double* b, std::size_t columns,
              double* out) {
  registers.run<product_loop>(a, b, columns, out);
}

int normalise(std::span<double> entries) {
  // Within this range, products of a few tensors and their squares are far from under- or overflow.
  constexpr double low = 0x1p-16;
  constexpr double high = 0x1p16;
  bool any_above_low = false;
  bool any_above_high = false;
  for (const double x : entries) {
    any_above_low |= std::abs(x) > low;
    any_above_high |= std::abs(x) > high;
  }
  if (any_above_low && !any_above_high) {
    return 0;
  }
  double largest = 0;
  for (const double x : entries) {
    largest = std::max(largest, std::abs(x));
  }
  const int exponent = largest == 0 ? 0 : std::ilogb(largest);
  for (double& x : entries) {
    x = std::ldexp(x, -exponent);
  }
  return exponent;
}

}  // namespace brauerx
