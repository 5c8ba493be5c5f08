#pragma once

// Matrix product states, and the gates that act on them. Here such a state is an operator on the
// copies of a line of sites. A site's *coordinates* are those in its small basis of operators, and
// its *position* is its place on the line.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "circuits/matrix.hpp"
#include "circuits/scaled.hpp"

namespace brauerx {

/// One tensor of a matrix product state. Its indices are (left bond, coordinate, right bond), and
/// the last varies fastest.
struct SiteTensor {
  std::size_t site;  ///< swaps move sites along the line, so this may differ from its position
  std::size_t left;
  std::size_t dimension;
  std::size_t right;
  std::vector<double> entries;

  /// The tensor as a matrix whose rows are the left bond.
  [[nodiscard]] MatrixView by_left_bond() const {
    return {entries.data(), left, dimension * right};
  }
  /// The tensor as a matrix whose columns are the right bond.
  [[nodiscard]] MatrixView by_right_bond() const {
    return {entries.data(), left * dimension, right};
  }
};

/// A matrix on one position of the line or on two neighbours. Without a matrix it swaps the two.
struct LineGate {
  std::size_t position;  ///< the lower one, if there are two
  std::size_t width;     ///< 1 or 2
  std::shared_ptr<const RowMatrix> matrix;
};

/// Gates that share no position, sorted along the line.
using Step = std::vector<LineGate>;

/// The tensor (left bond, coordinates, right bond) of the one or two sites of a gate.
struct GateTensor {
  std::size_t left;
  std::size_t first_dimension;
  std::size_t second_dimension;  ///< 1 for a gate on one site
  std::size_t right;
  std::vector<double> entries;
};

/// Applies the gate to `tensor`. The buffer only saves allocations.
void apply_gate(const Registers& registers, const LineGate& gate, GateTensor& tensor,
                std::vector<double>& buffer);

/// How bonds are cut.
struct TruncationRule {
  double cutoff;  ///< the share of the norm that each truncation may discard
  /// Whether the parts that are coordinate 0, the identity, on one whole side of a bond keep their
  /// own digits, however small they are. The first index of each bond then stands for them.
  bool keeps_identity;
  std::size_t largest_bond = SIZE_MAX;  ///< a truncation that leaves more throws TooLarge
};

/// What truncations discarded, and what they cost.
struct Truncations {
  double shares = 0;    ///< the sum of the shares of the norm that they discarded
  double squares = 0;   ///< the sum of the squares of those shares
  double products = 0;  ///< an estimate of the multiplications of two numbers
};

/// A vector on a line of sites, as a product of one tensor for each site, times 2^exponent.
///
/// Copies share their tensors, so keeping the vector of each instant costs only what changed. Once
/// a step has been applied, the tensors on either side of a centre are isometries. What a
/// truncation at the centre discards is then the same share of the whole vector.
class MatrixProductState {
 public:
  using Tensors = std::vector<std::shared_ptr<const SiteTensor>>;

  MatrixProductState(std::vector<SiteTensor> tensors, std::int64_t exponent);

  /// Applies the gates in one sweep along the line, and truncates each bond that the centre
  /// crosses.
  Truncations apply(const Registers& registers, const Step& step, TruncationRule rule);

  /// Adds a multiple of another vector, whose sites lie in the same order. Nothing is discarded.
  void add(const Registers& registers, Scaled factor, MatrixProductState other,
           bool keeps_identity);

  /// The vector with `matrices[site]` applied to each site.
  [[nodiscard]] MatrixProductState transformed(const Registers& registers,
                                               std::span<const RowMatrix> matrices) const;

  [[nodiscard]] Scaled norm(const Registers& registers) const;
  [[nodiscard]] std::size_t largest_bond() const;
  [[nodiscard]] double bytes() const;
  [[nodiscard]] const Tensors& tensors() const { return tensors_; }
  [[nodiscard]] std::int64_t exponent() const { return exponent_; }

 private:
  /// Gives the state a centre if it has none, by a sweep that discards nothing.
  void find_centre(const Registers& registers, bool keeps_identity);
  /// Moves the centre to a position, and adds to `sum` what the truncations on the way discard.
  void move_centre(const Registers& registers, std::size_t to, TruncationRule rule,
                   Truncations& sum);
  /// Applies one gate. A gate on two sites leaves the centre on the right one if `rightwards`, and
  /// otherwise on the left one.
  void apply(const Registers& registers, const LineGate& gate, bool rightwards, TruncationRule rule,
             Truncations& sum);
  void replace(std::size_t position, SiteTensor tensor);
  /// Makes `tensor` the centre, and moves its scale into the exponent.
  void replace_centre(std::size_t position, SiteTensor tensor);

  Tensors tensors_;
  std::int64_t exponent_;
  std::size_t centre_ = 0;
  bool has_centre_ = false;  // vectors that are only overlapped keep their exact zeros
};

}  // namespace brauerx
