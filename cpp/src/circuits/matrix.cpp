#include "circuits/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

constexpr std::size_t long_step = 1 << 16;  // entries of a matrix whose passes take a while
constexpr double smallest = 1e-290;         // below it, digits are lost to underflow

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

/// The first `rank_` rows of `rows_` are the basis so far, and the others what it leaves of theirs.
/// Faint rows are magnified, lest squares vanish.
class GramSchmidt {
 public:
  GramSchmidt(const Registers& registers, const RowMatrix& matrix, FaintRows faint)
      : registers_(registers),
        matrix_(matrix),
        aside_(faint.count > 0 ? 1 : 0),
        rows_(matrix.rows, (matrix.columns + stretch - 1) / stretch * stretch),
        parts_(std::min(matrix.rows, matrix.columns - aside_), matrix.rows),
        squares_(matrix.rows),
        origins_(matrix.rows) {
    for (std::size_t i = 0; i < faint.count * faint.step; i += faint.step) {
      for (std::size_t j = 1; j < matrix.columns; ++j) {
        faint_scale_ = std::max(faint_scale_, std::abs(matrix.row(i)[j]));
      }
    }
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      origins_[i] = {i, i < faint.count * faint.step && i % faint.step == 0};
      const double factor = 1 / scale(i);
      double* const row = rows_.row(i);
      std::transform(matrix.row(i) + aside_, matrix.row(i + 1), row + aside_,
                     [&](double x) { return x * factor; });
      squares_[i] = std::inner_product(row, row + matrix.columns, row, 0.0);
      const double first = aside_ > 0 ? matrix.row(i)[0] : 0;
      total_ += squares_[i] * scale(i) * scale(i) + first * first;
      faint_total_ += origins_[i].is_faint ? squares_[i] : 0;
    }
  }

  void serve_all(double cutoff) { take_until(cutoff * cutoff * total_, faint_scale_); }

  /// The other rows get no part along the vectors that this adds. Their errors would otherwise
  /// spread to directions in which their true entries are far smaller.
  void serve_faint(double cutoff) {
    for (std::size_t i = rank_; i < rows_.rows; ++i) {
      if (!origins_[i].is_faint) {
        std::fill(rows_.row(i), rows_.row(i + 1), 0);
        squares_[i] = 0;
      }
    }
    take_until(cutoff * cutoff * faint_total_, 1);
  }

  [[nodiscard]] LowRank factors() const {
    const std::size_t rank = std::max<std::size_t>(aside_ + rank_, 1);
    LowRank result{RowMatrix(rows_.rows, rank), RowMatrix(rank, matrix_.columns)};
    result.basis.row(0)[0] = 1;
    for (std::size_t i = 0; i < rows_.rows; ++i) {
      double* const weights = result.weights.row(origins_[i].row);
      std::copy_n(matrix_.row(origins_[i].row), aside_, weights);
      for (std::size_t k = 0; k < std::min(rank_, i + 1); ++k) {
        weights[aside_ + k] = parts_.row(k)[i] * scale(i);
      }
    }
    for (std::size_t k = 0; k < rank_; ++k) {
      std::copy_n(rows_.row(k), matrix_.columns, result.basis.row(aside_ + k));
    }
    return result;
  }

 private:
  struct Origin {
    std::size_t row;
    bool is_faint;
  };

  [[nodiscard]] double scale(std::size_t i) const {
    return origins_[i].is_faint ? faint_scale_ : 1;
  }

  void take_until(double allowed, double faint_weight) {
    while (rank_ < parts_.rows) {
      double remainder = 0;
      double largest = 0;
      std::size_t longest = rank_;
      for (std::size_t i = rank_; i < rows_.rows; ++i) {
        const double square =
            squares_[i] * (origins_[i].is_faint ? faint_weight * faint_weight : 1);
        remainder += square;
        if (square > largest) {
          largest = square;
          longest = i;
        }
      }
      if (remainder <= std::max(allowed, smallest)) {
        return;
      }
      take(longest);
    }
  }

  void take(std::size_t longest) {
    bring_forward(longest);
    // A short remainder is no longer orthogonal to the basis. If little of it survives a second
    // pass, it was rounding, and it competes again with its new length.
    const double before = squares_[rank_];
    for (std::size_t i = 0; i < rank_; ++i) {
      project(i, rank_, 1);
    }
    if (squares_[rank_] < before / 2) {
      return;
    }
    const double length = std::sqrt(squares_[rank_]);
    std::for_each(rows_.row(rank_), rows_.row(rank_ + 1), [&](double& x) { x /= length; });
    parts_.row(rank_)[rank_] = length;
    project(rank_, rank_ + 1, rows_.rows - rank_ - 1);
    ++rank_;
    if (rows_.entries.size() > long_step) {
      checkpoint();
    }
  }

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
  const RowMatrix& matrix_;
  std::size_t aside_;  // 1 if the first coordinate is a vector of the basis, else 0
  RowMatrix rows_;
  RowMatrix parts_;  // of each row, along each vector of the basis
  std::vector<double> squares_;
  std::vector<Origin> origins_;
  std::size_t rank_ = 0;
  double total_ = 0;
  double faint_total_ = 0;
  double faint_scale_ = smallest;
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

LowRank low_rank(const Registers& registers, const RowMatrix& matrix, FaintRows faint,
                 double cutoff) {
  GramSchmidt process(registers, matrix, faint);
  process.serve_all(cutoff);
  if (faint.count > 0) {
    process.serve_faint(cutoff);
  }
  return process.factors();
}

}  // namespace brauerx
