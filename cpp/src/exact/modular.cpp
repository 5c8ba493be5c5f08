// Powers of a sparse matrix modulo primes, with one task for each prime.

#include "exact/modular.hpp"

#include <algorithm>
#include <vector>

#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// A ModularMatrix modulo one of its primes. Its values are lifted, so that it takes plain residues
/// to plain residues.
class ReducedMatrix {
 public:
  ReducedMatrix(const ModularMatrix& matrix, std::span<const std::uint64_t> primes,
                std::size_t which)
      : matrix_(matrix), modulus_(primes[which]), values_(matrix.residues.size() / primes.size()) {
    std::ranges::transform(matrix.residues.subspan(which * values_.size(), values_.size()),
                           values_.begin(), [&](std::uint64_t v) { return modulus_.lift(v); });
  }

  [[nodiscard]] std::size_t rows() const { return matrix_.start.size() - 1; }

  void multiply(const std::uint64_t* x, std::uint64_t* out) const {
    for (std::size_t row = 0; row < rows(); ++row) {
      Uint128 sum = 0;
      for (auto entry = matrix_.start[row]; entry < matrix_.start[row + 1]; ++entry) {
        sum += Uint128{values_[matrix_.value_id[entry]]} * x[matrix_.column[entry]];
      }
      out[row] = modulus_.reduce(sum);
    }
  }

 private:
  const ModularMatrix& matrix_;
  Modulus modulus_;
  std::vector<std::uint64_t> values_;
};

}  // namespace

void power_residues(std::span<const std::uint64_t> primes, const ModularMatrix& initial,
                    const ModularMatrix& step, const ModularMatrix& observe, std::size_t count,
                    std::span<std::uint64_t> out) {
  Team(repays_threads(primes.size() * count * step.column.size()))
      .run(primes.size(), [&](std::size_t p) {
        const ReducedMatrix stepper(step, primes, p);
        const ReducedMatrix observer(observe, primes, p);
        std::vector<std::uint64_t> x(stepper.rows());
        std::vector<std::uint64_t> next(x.size());
        const std::uint64_t one = 1;
        ReducedMatrix(initial, primes, p).multiply(&one, x.data());
        for (std::size_t j = 0; j < count; ++j) {
          checkpoint();
          observer.multiply(x.data(), &out[((p * count) + j) * observer.rows()]);
          stepper.multiply(x.data(), next.data());
          x.swap(next);
        }
      });
}

}  // namespace brauerx
