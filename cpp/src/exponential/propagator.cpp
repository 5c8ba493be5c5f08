// The whole matrix exp(M_k t), by scaling and squaring. The top rate is taken out first, so that
// nothing overflows or underflows on the way, and put back as a factor.

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <unsupported/Eigen/MatrixFunctions>

#include "brauerx/exponential.hpp"
#include "exponential/spectrum.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Eigen's exp() runs on one thread and cannot be interrupted; up to here it is over at once. From
/// 256 rows on, its LU also binds a reference to an empty block, which is undefined.
constexpr Eigen::Index largest_single_call = 255;
/// The rows of a product that a thread takes at once.
constexpr std::size_t tile = 128;

/// M_k less its top rate.
Sparse shifted_matrix(const Generator& generator, const Spectrum& spectrum) {
  const auto rows = generator.matrix(spectrum.group, spectrum.q);
  std::vector<Eigen::Triplet<double>> entries;
  for (int a = 0; a < generator.dimension(); ++a) {
    entries.emplace_back(a, a, -spectrum.top());
    for (auto entry = rows.start[a]; entry < rows.start[a + 1]; ++entry) {
      entries.emplace_back(a, rows.column[entry], rows.value[entry]);
    }
  }
  Sparse matrix(generator.dimension(), generator.dimension());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Replaces `right` by a matrix that product(first_row, rows) writes, a tile of rows at a time.
template <class Product>
void replace_rows(Dense& right, Team& team, Product product) {
  Dense result(right.rows(), right.cols());
  team.run_ranges(right.rows(), tile, [&](std::size_t begin, std::size_t end) {
    const auto first = static_cast<Eigen::Index>(begin);
    product(first, result.middleRows(first, static_cast<Eigen::Index>(end - begin)));
  });
  right.swap(result);
}

/// The exponential of a matrix, by scaling and squaring in tiles. The matrix is halved until its
/// norm is at most 2. It is sparse, so Taylor's series in Horner's form is then cheaper than Padé's
/// approximation.
Dense tiled_exponential(const Sparse& matrix, Team& team) {
  const Eigen::Index n = matrix.rows();
  const double norm = (matrix.cwiseAbs() * Eigen::VectorXd::Ones(n)).maxCoeff();
  const int squarings = norm > 2 ? std::ilogb(norm) : 0;
  constexpr int degree = 24;  // 2^25 / 25! is below rounding
  Dense power = Dense::Identity(n, n);
  for (int j = degree; j >= 1; --j) {
    const Sparse step = matrix * (std::ldexp(1.0, -squarings) / j);
    replace_rows(power, team, [&](Eigen::Index first, auto rows) {
      rows.noalias() = step.middleRows(first, rows.rows()) * power;
      rows.middleCols(first, rows.rows()).diagonal().array() += 1;
    });
  }
  Progress progress(squarings);
  for (int i = 0; i < squarings; ++i, progress.advance()) {
    replace_rows(power, team, [&](Eigen::Index first, auto rows) {
      constexpr Eigen::Index width = 4 * tile;  // the columns between two checkpoints
      for (Eigen::Index column = 0; column < n; column += width) {
        checkpoint();
        const Eigen::Index columns = std::min(width, n - column);
        rows.middleCols(column, columns).noalias() =
            power.middleRows(first, rows.rows()) * power.middleCols(column, columns);
      }
    });
  }
  return power;
}

}  // namespace

void propagator(const Generator& generator, Group group, double q, double t,
                std::span<double> out) {
  const auto spectrum = Spectrum::checked(generator.classes(), group, q);
  check_time(t);
  const Eigen::Index n = generator.dimension();
  if (std::ssize(out) != n * n) {
    throw std::invalid_argument("out must hold " + std::to_string(n * n) + " numbers");
  }
  require_memory(2 * sizeof(double) * static_cast<double>(out.size()),
                 "the dense exponential on " + format_count(static_cast<double>(n)) + " classes",
                 "its first row, the coefficients, needs no dense matrix");

  // Squaring doubles the rounding error, so stop where only the top rate is left.
  const Sparse shifted = shifted_matrix(generator, spectrum);
  const double settled = std::min(t, spectrum.settling_time());
  const Sparse exponent = shifted * settled;
  Team team(n > largest_single_call);
  Dense result = n > largest_single_call ? tiled_exponential(exponent, team)
                                         : Dense(Eigen::MatrixXd(exponent).exp());
  const ExponentialFactor factor(spectrum.top(), t);
  // In a Jordan block of size two, the rest of the time adds a term that is linear in it.
  if (spectrum.top_is_defective() && t > settled && !factor.vanishes()) {
    replace_rows(result, team, [&](Eigen::Index first, auto rows) {
      rows.noalias() = shifted.middleRows(first, rows.rows()) * result;
      rows = result.middleRows(first, rows.rows()) + (t - settled) * rows;
    });
  }
  std::ranges::transform(std::span(result.data(), out.size()), out.begin(),
                         [&](double value) { return factor.times(value); });
  if (!std::ranges::all_of(out, [](double value) { return std::isfinite(value); })) {
    throw_overflow(spectrum, t);
  }
}

}  // namespace brauerx
