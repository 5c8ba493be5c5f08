// Contracts two matrix product states site by site, from left to right. Gates are applied within
// the contraction, so no bond grows and nothing needs to be truncated.

#include "circuits/overlap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

/// An environment of more entries takes long enough to check for an interrupt after each site.
constexpr std::size_t entries_worth_a_checkpoint = 1 << 10;

/// The overlap of all sites to the left of a bond: a matrix (the bra's bond, the ket's bond), times
/// 2^exponent.
struct Environment {
  Environment() { matrix.entries[0] = 1; }

  RowMatrix matrix{1, 1};
  std::int64_t exponent = 0;
};

/// Takes an environment across sites, in buffers that it keeps between them.
class Contraction {
 public:
  explicit Contraction(const Registers& registers) : registers_(registers) {}

  /// Crosses a site without a gate.
  void cross(Environment& environment, const SiteTensor& bra, const SiteTensor& ket) {
    open(environment, ket);
    close(environment, bra);
  }

  /// Crosses the one or two sites of a gate.
  void cross(Environment& environment, const MatrixProductState& bra, const LineGate& gate,
             const MatrixProductState& ket) {
    const std::size_t low = gate.position;
    open(environment, *ket.tensors().at(low));
    if (gate.width == 2) {
      const SiteTensor& second = *ket.tensors().at(low + 1);
      const std::size_t rows = open_.left * open_.first_dimension;
      absorb({open_.entries.data(), rows, open_.right}, second.by_left_bond());
      open_.second_dimension = second.dimension;
      open_.right = second.right;
    }
    apply_gate(registers_, gate, open_, buffer_);
    if (gate.width == 2) {
      const SiteTensor& first = *bra.tensors()[low];
      require_dimension(first);
      const MatrixView rest(open_.entries.data(), open_.left * open_.first_dimension,
                            open_.second_dimension * open_.right);
      absorb(first.by_right_bond().transposed(), rest);
      open_.left = first.right;
      open_.first_dimension = std::exchange(open_.second_dimension, 1);
    }
    close(environment, *bra.tensors()[low + gate.width - 1]);
  }

 private:
  void require_dimension(const SiteTensor& bra) const {
    if (bra.dimension != open_.first_dimension) {
      throw std::invalid_argument("vectors that overlap must have the same sites");
    }
  }

  /// Makes a · b the entries of the open tensor, which either factor may be a view of.
  void absorb(const MatrixView& a, const MatrixView& b) {
    buffer_.resize(a.rows * b.columns);
    multiply(registers_, a, b.data, b.columns, buffer_.data());
    std::swap(open_.entries, buffer_);
  }

  /// Multiplies the environment by the ket's next tensor, which leaves that site's coordinate open.
  void open(const Environment& environment, const SiteTensor& ket) {
    absorb(MatrixView(environment.matrix), ket.by_left_bond());
    open_.left = environment.matrix.rows;
    open_.first_dimension = ket.dimension;
    open_.second_dimension = 1;
    open_.right = ket.right;
  }

  /// Contracts the open tensor with the bra's, which gives the environment of the next bond.
  void close(Environment& environment, const SiteTensor& bra) {
    require_dimension(bra);
    auto& entries = environment.matrix.entries;
    environment.matrix.resize(bra.right, open_.right);
    multiply(registers_, bra.by_right_bond().transposed(), open_.entries.data(), open_.right,
             entries.data());
    environment.exponent += normalise(entries);
    if (entries.size() > entries_worth_a_checkpoint) {
      checkpoint();
    }
  }

  Registers registers_;
  GateTensor open_{};  // the environment with the ket's tensors, before the bra's close it
  std::vector<double> buffer_;
};

void require_same_length(const MatrixProductState& bra, const MatrixProductState& ket) {
  if (bra.tensors().size() != ket.tensors().size()) {
    throw std::invalid_argument("vectors that overlap must have the same sites");
  }
}

/// The tensor with its two bonds exchanged, as a sweep from the right meets it.
SiteTensor mirrored(const SiteTensor& tensor) {
  SiteTensor result{tensor.site, tensor.right, tensor.dimension, tensor.left, tensor.entries};
  for (std::size_t i = 0; i < tensor.left; ++i) {
    for (std::size_t s = 0; s < tensor.dimension; ++s) {
      for (std::size_t j = 0; j < tensor.right; ++j) {
        result.entries[(j * tensor.dimension + s) * tensor.left + i] =
            tensor.entries[(i * tensor.dimension + s) * tensor.right + j];
      }
    }
  }
  return result;
}

void take_moduli(std::vector<double>& entries) {
  std::ranges::for_each(entries, [](double& x) { x = std::abs(x); });
}

}  // namespace

Scaled overlap(const Registers& registers, const MatrixProductState& bra, const Step& step,
               const MatrixProductState& ket) {
  require_same_length(bra, ket);
  Contraction contraction(registers);
  Environment environment;
  auto gate = step.begin();
  for (std::size_t i = 0; i < ket.tensors().size();) {
    if (gate != step.end() && gate->position == i) {
      contraction.cross(environment, bra, *gate, ket);
      i += gate->width;
      ++gate;
    } else {
      contraction.cross(environment, *bra.tensors()[i], *ket.tensors()[i]);
      ++i;
    }
  }
  return {environment.matrix.entries[0], environment.exponent + bra.exponent() + ket.exponent()};
}

Scaled overlap_sensitivity(const Registers& registers, const MatrixProductState& bra,
                           const MatrixProductState& ket) {
  require_same_length(bra, ket);
  const std::size_t count = ket.tensors().size();
  Contraction contraction(registers);
  // Each site is taken by its moduli, between those of the exact environments on its two sides.
  std::vector<Environment> right_of(count);
  for (std::size_t i = count - 1; i > 0; --i) {
    right_of[i - 1] = right_of[i];
    contraction.cross(right_of[i - 1], mirrored(*bra.tensors()[i]), mirrored(*ket.tensors()[i]));
  }
  Environment left;
  Scaled sum;
  for (std::size_t i = 0; i < count; ++i) {
    Environment moduli = left;
    SiteTensor bra_moduli = *bra.tensors()[i];
    SiteTensor ket_moduli = *ket.tensors()[i];
    auto& terms = moduli.matrix.entries;
    auto& right = right_of[i].matrix.entries;
    for (auto* entries : {&terms, &right, &bra_moduli.entries, &ket_moduli.entries}) {
      take_moduli(*entries);
    }
    contraction.cross(moduli, bra_moduli, ket_moduli);
    const double total = std::inner_product(terms.begin(), terms.end(), right.begin(), 0.0);
    sum = sum + Scaled(total, moduli.exponent + right_of[i].exponent);
    contraction.cross(left, *bra.tensors()[i], *ket.tensors()[i]);
  }
  return sum * Scaled(1, bra.exponent() + ket.exponent());
}

}  // namespace brauerx
