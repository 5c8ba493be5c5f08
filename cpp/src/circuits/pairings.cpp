// Overlaps of product vectors with matrix product states, in real arithmetic, and the projection on
// the conserved pairings.

#include "circuits/pairings.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace brauerx {

ProductVector::ProductVector(std::vector<Factor> by_site) : by_site_(std::move(by_site)) {
  for (const Factor& factor : by_site_) {
    is_real_ &= std::ranges::all_of(factor, [](auto x) { return x.imag() == 0; });
  }
}

const ProductVector::Factor& ProductVector::factor_for(const SiteTensor& tensor) const {
  const Factor& factor = by_site_.at(tensor.site);
  if (factor.size() != tensor.dimension) {
    throw std::invalid_argument("a product must have the dimensions of the vector's sites");
  }
  return factor;
}

Scaled ProductVector::overlap(const MatrixProductState& vector) const {
  // The overlap so far is a complex row on the bond: its real parts, then its imaginary parts.
  std::vector<double> row{1, 0};
  std::vector<double> next;
  std::int64_t exponent = vector.exponent();
  for (const auto& tensor : vector.tensors()) {
    const Factor& factor = factor_for(*tensor);
    const std::size_t right = tensor->right;
    next.assign(2 * right, 0);
    const double* entries = tensor->entries.data();
    for (std::size_t i = 0; i < tensor->left; ++i) {
      for (const auto x : factor) {
        const double real = row[i] * x.real() - row[tensor->left + i] * x.imag();
        const double imaginary = row[i] * x.imag() + row[tensor->left + i] * x.real();
        for (std::size_t j = 0; j < right && real != 0; ++j) {
          next[j] += real * entries[j];
        }
        for (std::size_t j = 0; j < right && imaginary != 0; ++j) {
          next[right + j] += imaginary * entries[j];
        }
        entries += right;
      }
    }
    std::swap(row, next);
    exponent += normalise(row);
  }
  return {row[0], exponent};
}

MatrixProductState ProductVector::ordered_like(const MatrixProductState& model) const {
  // On a bond of two, the number a + ib is the matrix ((a, b), (−b, a)). The real part of a product
  // of such matrices is its first entry.
  const std::size_t bond = is_real_ ? 1 : 2;
  const std::size_t count = model.tensors().size();
  std::vector<SiteTensor> tensors;
  for (std::size_t position = 0; position < count; ++position) {
    const SiteTensor& like = *model.tensors()[position];
    SiteTensor tensor{
        like.site, position == 0 ? 1 : bond, like.dimension, position + 1 == count ? 1 : bond, {}};
    for (std::size_t i = 0; i < tensor.left; ++i) {
      for (const auto x : factor_for(like)) {
        tensor.entries.push_back(i == 0 ? x.real() : -x.imag());
        if (tensor.right == 2) {
          tensor.entries.push_back(i == 0 ? x.imag() : x.real());
        }
      }
    }
    tensors.push_back(std::move(tensor));
  }
  return {std::move(tensors), 0};
}

std::vector<Scaled> ConservedPairings::overlaps(const MatrixProductState& vector) const {
  std::vector<Scaled> found;
  found.reserve(bras.size());
  for (const ProductVector& bra : bras) {
    found.push_back(bra.overlap(vector));
  }
  return found;
}

std::vector<Scaled> ConservedPairings::coefficients(std::span<const Scaled> overlaps) const {
  std::vector<Scaled> found(overlaps.size());
  for (std::size_t a = 0; a < found.size(); ++a) {
    for (std::size_t b = 0; b < found.size(); ++b) {
      found[a] = found[a] + Scaled(inverse_gram.row(a)[b], 0) * overlaps[b];
    }
  }
  return found;
}

}  // namespace brauerx
