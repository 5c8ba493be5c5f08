// Evolves a matrix product state as time-evolving block decimation does. The centre moves to a
// gate, the gate acts on the product of its two tensors, and `low_rank` splits that product again.

#include "circuits/matrix_product_state.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "brauerx/memory.hpp"
#include "brauerx/parallel.hpp"
#include "circuits/low_rank.hpp"

namespace brauerx {
namespace {

/// The two sides of a bond that was cut.
struct Factors {
  RowMatrix left;
  RowMatrix right;
};

/// Factorises matrix ≈ left · right, with the isometry on the side that the centre leaves, and adds
/// what that discards and costs to `sum`. `far_bond` is the dimension of the outer bond on the
/// other side.
Factors split(const Registers& registers, const MatrixView& matrix, std::size_t far_bond,
              bool rightwards, TruncationRule rule, Truncations& sum) {
  const MatrixView oriented = rightwards ? matrix.transposed() : matrix;
  // The rows that have the identity beyond the far bond are those in which its index is 0.
  const ProtectedRows protection{rule.keeps_identity ? oriented.rows / far_bond : 0,
                                 rightwards ? far_bond : 1};
  LowRank found = low_rank(registers, oriented, protection, rule.cutoff);
  if (found.basis.rows > rule.largest_bond) {
    throw TooLarge("its bonds pass the limit of " + std::to_string(rule.largest_bond));
  }
  sum.shares += found.discarded;
  sum.squares += found.discarded * found.discarded;
  // Gram-Schmidt takes two products for each entry and rank, and forming the matrix a third.
  sum.products += static_cast<double>(3 * matrix.rows * matrix.columns * found.basis.rows);
  if (rightwards) {
    return {copy_of(MatrixView(found.basis).transposed()),
            copy_of(MatrixView(found.weights).transposed())};
  }
  return {std::move(found.weights), std::move(found.basis)};
}

/// The entries of a b, row after row. The view b must lie row after row too.
std::vector<double> product(const Registers& registers, const MatrixView& a, const MatrixView& b) {
  std::vector<double> entries(a.rows * b.columns);
  multiply(registers, a, b.data, b.columns, entries.data());
  return entries;
}

/// Adds `factor` times a tensor to the block of a larger one that starts at these bond indices.
void add_block(SiteTensor& sum, std::size_t left, std::size_t right, double factor,
               const SiteTensor& part) {
  const MatrixView rows = part.by_right_bond();
  for (std::size_t i = 0; i < rows.rows; ++i) {
    for (std::size_t j = 0; j < rows.columns; ++j) {
      sum.entries[(left * sum.dimension + i) * sum.right + right + j] += factor * rows(i, j);
    }
  }
}

}  // namespace

void apply_gate(const Registers& registers, const LineGate& gate, GateTensor& tensor,
                std::vector<double>& buffer) {
  const std::size_t first = tensor.first_dimension;
  const std::size_t second = tensor.second_dimension;
  if (gate.matrix && gate.matrix->rows != first * second) {
    throw std::invalid_argument("a gate must have the dimension of its sites");
  }
  buffer.resize(tensor.entries.size());
  for (std::size_t at = 0; at < buffer.size(); at += first * second * tensor.right) {
    if (gate.matrix) {
      multiply(registers, MatrixView(*gate.matrix), &tensor.entries[at], tensor.right, &buffer[at]);
      continue;
    }
    for (std::size_t i = 0; i < first; ++i) {
      for (std::size_t j = 0; j < second; ++j) {
        std::copy_n(&tensor.entries[at + (i * second + j) * tensor.right], tensor.right,
                    &buffer[at + (j * first + i) * tensor.right]);
      }
    }
  }
  std::swap(tensor.entries, buffer);
  if (!gate.matrix) {
    std::swap(tensor.first_dimension, tensor.second_dimension);
  }
}

MatrixProductState::MatrixProductState(std::vector<SiteTensor> tensors, std::int64_t exponent)
    : exponent_(exponent) {
  std::size_t bond = 1;
  for (SiteTensor& tensor : tensors) {
    if (tensor.left != bond || tensor.entries.empty()) {
      throw std::invalid_argument("the bonds of a matrix product state must match");
    }
    bond = tensor.right;
    exponent_ += normalise(tensor.entries);
    tensors_.push_back(std::make_shared<const SiteTensor>(std::move(tensor)));
  }
  if (bond != 1 || tensors_.empty()) {
    throw std::invalid_argument("a matrix product state must end in a bond of dimension 1");
  }
}

void MatrixProductState::replace(std::size_t position, SiteTensor tensor) {
  tensors_[position] = std::make_shared<const SiteTensor>(std::move(tensor));
}

void MatrixProductState::replace_centre(std::size_t position, SiteTensor tensor) {
  exponent_ += normalise(tensor.entries);
  centre_ = position;
  replace(position, std::move(tensor));
}

void MatrixProductState::find_centre(const Registers& registers, bool keeps_identity) {
  if (!std::exchange(has_centre_, true)) {
    Truncations none;
    centre_ = 0;
    move_centre(registers, tensors_.size() - 1, {0, keeps_identity}, none);
  }
}

void MatrixProductState::move_centre(const Registers& registers, std::size_t to,
                                     TruncationRule rule, Truncations& sum) {
  while (centre_ < to) {
    const SiteTensor& here = *tensors_[centre_];
    const SiteTensor& next = *tensors_[centre_ + 1];
    auto [isometry, rest] = split(registers, here.by_right_bond(), here.right, true, rule, sum);
    const std::size_t bond = rest.rows;
    replace(centre_, {here.site, here.left, here.dimension, bond, std::move(isometry.entries)});
    replace_centre(centre_ + 1, {next.site, bond, next.dimension, next.right,
                                 product(registers, MatrixView(rest), next.by_left_bond())});
  }
  while (centre_ > to) {
    const SiteTensor& here = *tensors_[centre_];
    const SiteTensor& next = *tensors_[centre_ - 1];
    auto [rest, isometry] = split(registers, here.by_left_bond(), here.left, false, rule, sum);
    const std::size_t bond = rest.columns;
    replace(centre_, {here.site, bond, here.dimension, here.right, std::move(isometry.entries)});
    replace_centre(centre_ - 1, {next.site, next.left, next.dimension, bond,
                                 product(registers, next.by_right_bond(), MatrixView(rest))});
  }
}

void MatrixProductState::apply(const Registers& registers, const LineGate& gate, bool rightwards,
                               TruncationRule rule, Truncations& sum) {
  const std::size_t low = gate.position;
  const std::size_t high = low + gate.width - 1;
  if (high >= tensors_.size()) {
    throw std::invalid_argument("a gate must lie on the line");
  }
  move_centre(registers, std::clamp(centre_, low, high), rule, sum);
  const SiteTensor& first = *tensors_[low];
  const SiteTensor& last = *tensors_[high];
  std::vector<double> buffer;
  if (low == high) {
    GateTensor one{first.left, first.dimension, 1, first.right, first.entries};
    apply_gate(registers, gate, one, buffer);
    replace_centre(low, {first.site, one.left, first.dimension, one.right, std::move(one.entries)});
    return;
  }
  GateTensor pair{first.left, first.dimension, last.dimension, last.right,
                  product(registers, first.by_right_bond(), last.by_left_bond())};
  apply_gate(registers, gate, pair, buffer);
  if (gate.matrix) {
    sum.products += static_cast<double>(pair.entries.size() * gate.matrix->rows);
  }
  const MatrixView matrix(pair.entries.data(), pair.left * pair.first_dimension,
                          pair.second_dimension * pair.right);
  auto [left, right] =
      split(registers, matrix, rightwards ? pair.right : pair.left, rightwards, rule, sum);
  const bool swaps = !gate.matrix;
  SiteTensor lower{swaps ? last.site : first.site, pair.left, pair.first_dimension, left.columns,
                   std::move(left.entries)};
  SiteTensor upper{swaps ? first.site : last.site, right.rows, pair.second_dimension, pair.right,
                   std::move(right.entries)};
  if (rightwards) {
    replace(low, std::move(lower));
    replace_centre(high, std::move(upper));
  } else {
    replace(high, std::move(upper));
    replace_centre(low, std::move(lower));
  }
}

Truncations MatrixProductState::apply(const Registers& registers, const Step& step,
                                      TruncationRule rule) {
  Truncations sum;
  find_centre(registers, rule.keeps_identity);
  if (step.empty()) {
    return sum;
  }
  // The sweep starts at whichever end of the gates is nearer to the centre.
  const bool rightwards = 2 * centre_ <= step.front().position + step.back().position;
  for (std::size_t i = 0; i < step.size(); ++i) {
    apply(registers, step[rightwards ? i : step.size() - 1 - i], rightwards, rule, sum);
    checkpoint();
  }
  return sum;
}

void MatrixProductState::add(const Registers& registers, Scaled factor, MatrixProductState other,
                             bool keeps_identity) {
  // Once both consist of isometries, the two blocks of each tensor of the sum have the same scale.
  find_centre(registers, keeps_identity);
  other.find_centre(registers, keeps_identity);
  const Scaled own_factor(1, exponent_);
  const Scaled other_factor = factor * Scaled(1, other.exponent_);
  exponent_ = std::max(own_factor.exponent(), other_factor.exponent());
  for (std::size_t i = 0; i < tensors_.size(); ++i) {
    const SiteTensor& own = *tensors_[i];
    const SiteTensor& its = *other.tensors_.at(i);
    // The bonds are direct sums, apart from the outer two, which both terms share.
    const std::size_t left = i == 0 ? 0 : own.left;
    const std::size_t right = i + 1 == tensors_.size() ? 0 : own.right;
    SiteTensor sum{own.site, left + its.left, own.dimension, right + its.right, {}};
    sum.entries.resize(sum.left * sum.dimension * sum.right);
    add_block(sum, 0, 0, i == 0 ? own_factor.in_units_of(exponent_) : 1, own);
    add_block(sum, left, right, i == 0 ? other_factor.in_units_of(exponent_) : 1, its);
    replace(i, std::move(sum));
  }
  has_centre_ = false;
  find_centre(registers, keeps_identity);
}

MatrixProductState MatrixProductState::transformed(const Registers& registers,
                                                   std::span<const RowMatrix> matrices) const {
  std::vector<SiteTensor> changed;
  for (const auto& tensor : tensors_) {
    SiteTensor& result = changed.emplace_back(*tensor);
    const MatrixView matrix(matrices[result.site]);
    for (std::size_t at = 0; at < result.entries.size(); at += result.dimension * result.right) {
      multiply(registers, matrix, &tensor->entries[at], result.right, &result.entries[at]);
    }
  }
  return {std::move(changed), exponent_};
}

Scaled MatrixProductState::norm(const Registers& registers) const {
  if (!has_centre_) {
    MatrixProductState centred = *this;
    centred.find_centre(registers, false);
    return centred.norm(registers);
  }
  const auto& entries = tensors_[centre_]->entries;
  const double square = std::inner_product(entries.begin(), entries.end(), entries.begin(), 0.0);
  return {std::sqrt(square), exponent_};
}

std::size_t MatrixProductState::largest_bond() const {
  return (*std::ranges::max_element(tensors_, {}, &SiteTensor::right))->right;
}

double MatrixProductState::bytes() const {
  constexpr std::size_t bookkeeping = sizeof(SiteTensor) + 64;  // pointers and the allocator's own
  std::size_t total = 0;
  for (const auto& tensor : tensors_) {
    total += bookkeeping + tensor->entries.size() * sizeof(double);
  }
  return static_cast<double>(total);
}

}  // namespace brauerx
