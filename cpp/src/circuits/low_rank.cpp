// Gram-Schmidt with pivots and a second orthogonalisation, which stops as soon as the remainder is
// small enough.

#include "circuits/low_rank.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

/// A pass over a matrix of more entries takes long enough to check for an interrupt after it.
constexpr std::size_t entries_worth_a_checkpoint = 1 << 16;
/// A sum of squares below this counts as 0, since its terms lose digits to underflow.
constexpr double smallest = 1e-290;

/// Rows are padded with zeros to a multiple of this length, so that the loops have no remainder.
constexpr std::size_t padding = 2 * quad;

/// The sum of all eight numbers, in a fixed order.
[[gnu::always_inline]] inline double total(const Quad& low, const Quad& high) {
  const Quad sum = low + high;
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/// The squared length of a padded row.
double square_of(const double* row, std::size_t length) {
  std::array<double, quad> sums{};
  for (std::size_t j = 0; j < length; j += quad) {
    for (std::size_t lane = 0; lane < quad; ++lane) {
      sums[lane] += row[j + lane] * row[j + lane];
    }
  }
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/// Takes the part along `unit` out of `count` rows. Adds its size to `parts`, and leaves the
/// squared length of what remains in `squares`.
template <std::size_t count>
[[gnu::always_inline]] inline void project_rows(const double* unit, std::size_t length,
                                                double* rows, double* parts, double* squares) {
  std::array<Quad, 2 * count> sums{};
  Quad u;
  Quad x;
  for (std::size_t j = 0; j < length; j += padding) {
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

/// Applies `project_rows` to any number of rows. Four at once share each load of `unit`.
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

/// A factorisation in progress. The first `rank_` rows of `rows_` are the basis so far, and the
/// others are the remainders of the matrix's rows, orthogonal to it. Protected rows are divided by
/// their largest entry there, lest their squares underflow.
class GramSchmidt {
 public:
  GramSchmidt(const Registers& registers, const MatrixView& matrix, ProtectedRows protection)
      : registers_(registers),
        matrix_(matrix),
        exact_columns_(protection.count > 0 ? 1 : 0),
        rows_(matrix.rows, (matrix.columns + padding - 1) / padding * padding),
        parts_(std::min(matrix.rows, matrix.columns - exact_columns_), matrix.rows),
        squares_(matrix.rows),
        origins_(matrix.rows) {
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      origins_[i] = {i, false};
    }
    for (std::size_t i = 0; i < protection.count * protection.stride; i += protection.stride) {
      origins_[i].is_protected = true;
      for (std::size_t j = 1; j < matrix.columns; ++j) {
        protected_scale_ = std::max(protected_scale_, std::abs(matrix(i, j)));
      }
    }
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      const double factor = 1 / scale(i);
      double* const row = rows_.row(i);
      for (std::size_t j = exact_columns_; j < matrix.columns; ++j) {
        row[j] = matrix(i, j) * factor;
      }
      squares_[i] = square_of(row, rows_.columns);
      const double first = exact_columns_ > 0 ? matrix(i, 0) : 0;
      total_ += squares_[i] * scale(i) * scale(i) + first * first;
      protected_total_ += origins_[i].is_protected ? squares_[i] : 0;
    }
  }

  /// Extends the basis until at most the share `cutoff` of the whole norm is left, and returns the
  /// share that is.
  double approximate_all(double cutoff) {
    const double remainder = take_until(cutoff * cutoff * total_, protected_scale_);
    return total_ > 0 ? std::sqrt(remainder / total_) : 0;
  }

  /// Extends the basis until the protected rows are right to the share `cutoff` of their own norm.
  /// The other rows get no part along the vectors that this adds. Their errors would otherwise
  /// spread to directions in which their true entries are far smaller.
  void refine_protected(double cutoff) {
    for (std::size_t i = rank_; i < rows_.rows; ++i) {
      if (!origins_[i].is_protected) {
        std::fill(rows_.row(i), rows_.row(i + 1), 0);
        squares_[i] = 0;
      }
    }
    take_until(cutoff * cutoff * protected_total_, 1);
  }

  /// The result, with the rows in their original order and scale.
  [[nodiscard]] LowRank factors(double discarded) const {
    const std::size_t rank = std::max<std::size_t>(exact_columns_ + rank_, 1);
    LowRank result{RowMatrix(rows_.rows, rank), RowMatrix(rank, matrix_.columns), discarded};
    result.basis.row(0)[0] = 1;  // stays if the first column is exact, or the matrix is zero
    for (std::size_t i = 0; i < rows_.rows; ++i) {
      double* const weights = result.weights.row(origins_[i].row);
      if (exact_columns_ > 0) {
        weights[0] = matrix_(origins_[i].row, 0);
      }
      for (std::size_t k = 0; k < std::min(rank_, i + 1); ++k) {
        weights[exact_columns_ + k] = parts_.row(k)[i] * scale(i);
      }
    }
    for (std::size_t k = 0; k < rank_; ++k) {
      std::copy_n(rows_.row(k), matrix_.columns, result.basis.row(exact_columns_ + k));
    }
    return result;
  }

 private:
  /// The row of the matrix that a row of `rows_` came from.
  struct Origin {
    std::size_t row;
    bool is_protected;
  };

  /// The factor by which row i of `rows_` was divided.
  [[nodiscard]] double scale(std::size_t i) const {
    return origins_[i].is_protected ? protected_scale_ : 1;
  }

  /// Takes the longest remainders into the basis until the squared norm of the rest is at most
  /// `allowed`, and returns that squared norm. The protected rows count with the given weight.
  double take_until(double allowed, double weight) {
    while (rank_ < parts_.rows) {
      double remainder = 0;
      double largest = 0;
      std::size_t longest = rank_;
      for (std::size_t i = rank_; i < rows_.rows; ++i) {
        const double square = squares_[i] * (origins_[i].is_protected ? weight * weight : 1);
        remainder += square;
        if (square > largest) {
          largest = square;
          longest = i;
        }
      }
      if (remainder <= std::max(allowed, smallest)) {
        return remainder;
      }
      take(longest);
    }
    return 0;
  }

  /// Makes a remainder the next vector of the basis, and takes its direction out of the others.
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
    if (rows_.entries.size() > entries_worth_a_checkpoint) {
      checkpoint();
    }
  }

  /// Exchanges row i with the first row that is not in the basis.
  void bring_forward(std::size_t i) {
    std::swap_ranges(rows_.row(i), rows_.row(i + 1), rows_.row(rank_));
    std::swap(squares_[i], squares_[rank_]);
    std::swap(origins_[i], origins_[rank_]);
    for (std::size_t k = 0; k < rank_; ++k) {
      std::swap(parts_.row(k)[i], parts_.row(k)[rank_]);
    }
  }

  /// Takes the part along the basis vector `onto` out of `count` rows from `first` on.
  void project(std::size_t onto, std::size_t first, std::size_t count) {
    const double* unit = rows_.row(onto);
    double* rows = rows_.row(first);
    double* parts = parts_.row(onto) + first;
    double* squares = squares_.data() + first;
    registers_.run<project_loop>(unit, rows_.columns, count, rows, parts, squares);
  }

  Registers registers_;
  MatrixView matrix_;
  std::size_t exact_columns_;  // 1 if the first unit vector belongs to the basis, else 0
  RowMatrix rows_;
  RowMatrix parts_;              // (k, i) is the part of row i along basis vector k
  std::vector<double> squares_;  // the squared length of each row
  std::vector<Origin> origins_;  // where each row stands in the matrix
  std::size_t rank_ = 0;
  double total_ = 0;            // the squared norm of the matrix
  double protected_total_ = 0;  // that of the protected rows, as they stand in rows_
  double protected_scale_ = smallest;
};

}  // namespace

LowRank low_rank(const Registers& registers, const MatrixView& matrix, ProtectedRows protection,
                 double cutoff) {
  GramSchmidt process(registers, matrix, protection);
  const double discarded = process.approximate_all(cutoff);
  if (protection.count > 0) {
    process.refine_protected(cutoff);
  }
  return process.factors(discarded);
}

}  // namespace brauerx
