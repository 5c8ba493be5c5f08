#include "circuits/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

constexpr std::size_t long_step = 1 << 16;  // entries of a matrix whose passes take a while

/// `height` rows and `quads` vectors of the product, which stay in registers.
template <std::size_t height, std::size_t quads>
[[gnu::always_inline]] inline void product_block(const double* a, std::size_t inner,
                                                 const double* b, std::size_t columns,
                                                 double* out) {
  std::array<Quad, height * quads> sums{};
  for (std::size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 8
    for (std::size_t at = 0; at < height * quads; ++at) {
      Quad factor;
      load(factor, b + k * columns + at % quads * quad);
      sums[at] += a[at / quads * inner + k] * factor;
    }
  }
#pragma GCC unroll 8
  for (std::size_t at = 0; at < height * quads; ++at) {
    store(out + at / quads * columns + at % quads * quad, sums[at]);
  }
}

template <std::size_t height>
[[gnu::always_inline]] inline void product_rows(const double* a, std::size_t inner, const double* b,
                                                std::size_t columns, double* out) {
  if (columns < quad) {
    for (std::size_t at = 0; at < height * columns; ++at) {
      double sum = 0;
      for (std::size_t k = 0; k < inner; ++k) {
        sum += a[at / columns * inner + k] * b[k * columns + at % columns];
      }
      out[at] = sum;
    }
    return;
  }
  std::size_t j = 0;
  for (; j + 2 * quad <= columns; j += 2 * quad) {
    product_block<height, 2>(a, inner, b + j, columns, out + j);
  }
  for (; j < columns; j += quad) {  // the last block overlaps the one before
    const std::size_t start = std::min(j, columns - quad);
    product_block<height, 1>(a, inner, b + start, columns, out + start);
  }
}

[[gnu::always_inline]] inline void product_loop(const RowMatrix& a, const double* b,
                                                std::size_t columns, double* out) {
  std::size_t i = 0;
  for (; i + 4 <= a.rows; i += 4) {
    product_rows<4>(a.row(i), a.columns, b, columns, out + i * columns);
  }
  for (; i < a.rows; ++i) {
    product_rows<1>(a.row(i), a.columns, b, columns, out + i * columns);
  }
}

/// Rows are padded with zeros to a multiple of this length.
constexpr std::size_t stretch = 2 * quad;

[[gnu::always_inline]] inline double total(const Quad& low, const Quad& high) {
  const Quad sum = low + high;
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/// Takes the part along `unit` out of `count` rows. Adds its size to `parts`, and leaves the
/// squared length of what remains in `squares`.
template <std::size_t count>
[[gnu::always_inline]] inline void project_rows(const double* unit, std::size_t length,
                                                double* rows, double* parts, double* squares) {
  std::array<Quad, 2 * count> sums{};
  Quad u;
  Quad x;
  for (std::size_t j = 0; j < length; j += stretch) {
#pragma GCC unroll 8
    for (std::size_t at = 0; at < 2 * count; ++at) {
      load(u, unit + j + at % 2 * quad);
      load(x, rows + at / 2 * length + j + at % 2 * quad);
      sums[at] += u * x;
    }
  }
  std::array<double, count> along{};
#pragma GCC unroll 8
  for (std::size_t i = 0; i < count; ++i) {
    along[i] = total(sums[2 * i], sums[2 * i + 1]);
    parts[i] += along[i];
  }
  std::array<Quad, count> left{};
  for (std::size_t j = 0; j < length; j += quad) {
    load(u, unit + j);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) {
      load(x, rows + i * length + j);
      x -= along[i] * u;
      store(rows + i * length + j, x);
      left[i] += x * x;
    }
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < count; ++i) {
    squares[i] = total(left[i], Quad{});
  }
}

[[gnu::always_inline]] inline void project_loop(const double* unit, std::size_t length,
                                                std::size_t count, double* rows, double* parts,
                                                double* squares) {
  std::size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    project_rows<4>(unit, length, rows + i * length, parts + i, squares + i);
  }
  for (; i < count; ++i) {
    project_rows<1>(unit, length, rows + i * length, parts + i, squares + i);
  }
}

/// The first `rank` rows of `rows_` are the basis so far, and the others what it leaves of theirs.
class GramSchmidt {
 public:
  GramSchmidt(const Registers& registers, const RowMatrix& matrix)
      : registers_(registers),
        columns_(matrix.columns),
        rows_(matrix.rows, (matrix.columns + stretch - 1) / stretch * stretch),
        parts_(std::min(matrix.rows, matrix.columns), matrix.rows),
        squares_(matrix.rows),
        origins_(matrix.rows) {
    std::iota(origins_.begin(), origins_.end(), 0);
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      const double* row = matrix.row(i);
      std::copy_n(row, columns_, rows_.row(i));
      squares_[i] = std::inner_product(row, row + columns_, row, 0.0);
    }
  }

  [[nodiscard]] bool complete() const { return rank_ == parts_.rows; }

  [[nodiscard]] double remainder() const {
    return std::accumulate(squares_.data() + rank_, squares_.data() + squares_.size(), 0.0);
  }

  void take_longest() {
    double* const squares = squares_.data();
    bring_forward(static_cast<std::size_t>(
        std::max_element(squares + rank_, squares + squares_.size()) - squares));
    // A short remainder is no longer orthogonal to the basis. If little of it survives a second
    // pass, it was rounding, and it competes again with its new length.
    const double before = squares[rank_];
    for (std::size_t i = 0; i < rank_; ++i) {
      project(i, rank_, 1);
    }
    if (squares[rank_] < before / 2) {
      return;
    }
    const double length = std::sqrt(squares[rank_]);
    std::for_each_n(rows_.row(rank_), columns_, [&](double& x) { x /= length; });
    parts_.row(rank_)[rank_] = length;
    project(rank_, rank_ + 1, rows_.rows - rank_ - 1);
    ++rank_;
  }

  [[nodiscard]] LowRank factors() const {
    const std::size_t rank = std::max<std::size_t>(rank_, 1);
    LowRank result{RowMatrix(rows_.rows, rank), RowMatrix(rank, columns_)};
    for (std::size_t k = 0; k < rank_; ++k) {
      std::copy_n(rows_.row(k), columns_, result.basis.row(k));
      for (std::size_t i = k; i < rows_.rows; ++i) {
        result.weights.row(origins_[i])[k] = parts_.row(k)[i];
      }
    }
    return result;
  }

 private:
  void bring_forward(std::size_t i) {
    std::swap_ranges(rows_.row(i), rows_.row(i + 1), rows_.row(rank_));
    std::swap(squares_[i], squares_[rank_]);
    std::swap(origins_[i], origins_[rank_]);
    for (std::size_t k = 0; k < rank_; ++k) {
      std::swap(parts_.row(k)[i], parts_.row(k)[rank_]);
    }
  }

  void project(std::size_t onto, std::size_t first, std::size_t count) {
    const double* unit = rows_.row(onto);
    double* rows = rows_.row(first);
    double* parts = parts_.row(onto) + first;
    double* squares = squares_.data() + first;
    registers_.run<project_loop>(unit, rows_.columns, count, rows, parts, squares);
  }

  Registers registers_;
  std::size_t columns_;
  RowMatrix rows_;
  RowMatrix parts_;  // of each row, along each vector of the basis
  std::vector<double> squares_;
  std::vector<std::size_t> origins_;
  std::size_t rank_ = 0;
};

}  // namespace

RowMatrix RowMatrix::transposed() const {
  RowMatrix result(columns, rows);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      result.row(j)[i] = row(i)[j];
    }
  }
  return result;
}

int RowMatrix::normalise() {
  double largest = 0;
  for (const double x : entries) {
    largest = std::max(largest, std::abs(x));
  }
  if (largest == 0 || (largest > 0x1p-16 && largest < 0x1p16)) {
    return 0;
  }
  const int exponent = std::ilogb(largest);
  for (double& x : entries) {
    x = std::ldexp(x, -exponent);
  }
  return exponent;
}

void multiply(const Registers& registers, const RowMatrix& a, const double* b, std::size_t columns,
              double* out) {
  registers.run<product_loop>(a, b, columns, out);
}

RowMatrix product(const Registers& registers, const RowMatrix& a, const RowMatrix& b) {
  RowMatrix result(a.rows, b.entries.size() / a.columns);
  multiply(registers, a, b.entries.data(), result.columns, result.entries.data());
  return result;
}

LowRank low_rank(const Registers& registers, const RowMatrix& matrix, double cutoff) {
  GramSchmidt process(registers, matrix);
  // Squares below this would lose digits to underflow.
  const double allowed = std::max(cutoff * cutoff * process.remainder(), 1e-290);
  while (!process.complete() && process.remainder() > allowed) {
    process.take_longest();
    if (matrix.entries.size() > long_step) {
      checkpoint();
    }
  }
  return process.factors();
}

}  // namespace brauerx
