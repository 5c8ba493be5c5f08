#include "circuits/chain.hpp"

#include <algorithm>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

/// matrix ≈ first · second, with the isometry on the side that the centre leaves.
/// `far_bond` is the dimension of the outer bond on the other side.
std::pair<RowMatrix, RowMatrix> split(const Registers& registers, const RowMatrix& matrix,
                                      std::size_t far_bond, bool rightwards,
                                      Truncation truncation) {
  const auto [cutoff, keeps_identity] = truncation;
  const std::size_t faint =
      keeps_identity ? (rightwards ? matrix.columns : matrix.rows) / far_bond : 0;
  if (rightwards) {
    const LowRank factors = low_rank(registers, matrix.transposed(), {faint, far_bond}, cutoff);
    return {factors.basis.transposed(), factors.weights.transposed()};
  }
  LowRank factors = low_rank(registers, matrix, {faint, 1}, cutoff);
  return {std::move(factors.weights), std::move(factors.basis)};
}

std::size_t dimension(const Chain::Site& site) {
  return site.tensor.entries.size() / (site.left * site.right);
}

}  // namespace

Chain::Chain(std::vector<Site> sites, std::int64_t exponent)
    : sites_(std::move(sites)), exponent_(exponent) {
  std::size_t bond = 1;
  for (Site& site : sites_) {
    if (site.left != bond || site.tensor.entries.empty()) {
      throw std::invalid_argument("the bonds of a chain must match");
    }
    bond = site.right;
    exponent_ += site.tensor.normalise();
  }
  if (bond != 1 || sites_.empty()) {
    throw std::invalid_argument("a chain must have sites, and end in a bond of dimension 1");
  }
}

void Chain::move_centre(const Registers& registers, std::size_t to, Truncation truncation) {
  for (; centre_ < to; ++centre_) {
    Site& here = sites_[centre_];
    Site& next = sites_[centre_ + 1];
    here.tensor.set_columns(here.right);
    auto [isometry, rest] = split(registers, here.tensor, here.right, true, truncation);
    here.tensor = std::move(isometry);
    next.tensor = product(registers, rest, next.tensor);
    here.right = next.left = rest.rows;
    exponent_ += next.tensor.normalise();
  }
  for (; centre_ > to; --centre_) {
    Site& here = sites_[centre_];
    Site& next = sites_[centre_ - 1];
    here.tensor.set_rows(here.left);
    next.tensor.set_columns(next.right);
    auto [rest, isometry] = split(registers, here.tensor, here.left, false, truncation);
    here.tensor = std::move(isometry);
    next.tensor = product(registers, next.tensor, rest);
    here.left = next.right = rest.columns;
    exponent_ += next.tensor.normalise();
  }
}

void Chain::apply(const Registers& registers, const SiteGate& gate, bool rightwards,
                  Truncation truncation) {
  const std::size_t low = gate.sites.front();
  const std::size_t high = gate.sites.back();
  if (high >= sites_.size() || high - low > 1) {
    throw std::invalid_argument("a gate on a chain must act on one site or two neighbours");
  }
  move_centre(registers, std::clamp(centre_, low, high), truncation);
  Site& first = sites_[low];
  Site& last = sites_[high];
  first.tensor.set_columns(first.right);
  const RowMatrix before =
      low == high ? first.tensor : product(registers, first.tensor, last.tensor);
  const std::size_t slice = gate.matrix->rows * last.right;
  if (before.entries.size() != first.left * slice) {
    throw std::invalid_argument("a gate must have the dimension of its sites");
  }
  RowMatrix after(before.rows, before.columns);
  for (std::size_t at = 0; at < before.entries.size(); at += slice) {
    multiply(registers, *gate.matrix, &before.entries[at], last.right, &after.entries[at]);
  }
  exponent_ += after.normalise();
  if (low == high) {
    first.tensor = std::move(after);
    return;
  }
  std::tie(first.tensor, last.tensor) =
      split(registers, after, rightwards ? last.right : first.left, rightwards, truncation);
  first.right = last.left = first.tensor.columns;
  centre_ = rightwards ? high : low;
}

void Chain::apply(const Registers& registers, std::span<const SiteGate> gates,
                  Truncation truncation) {
  if (gates.empty()) {
    return;
  }
  if (!std::exchange(has_centre_, true)) {
    move_centre(registers, sites_.size() - 1, {0, truncation.keeps_identity});
  }
  const bool rightwards = 2 * centre_ <= gates.front().sites.front() + gates.back().sites.back();
  for (std::size_t i = 0; i < gates.size(); ++i) {
    apply(registers, gates[rightwards ? i : gates.size() - 1 - i], rightwards, truncation);
    checkpoint();
  }
}

Scaled Chain::overlap(const Registers& registers, const Chain& other) const {
  if (!std::ranges::equal(sites_, other.sites_, {}, dimension, dimension)) {
    throw std::invalid_argument("chains that overlap must have the same sites");
  }
  std::int64_t exponent = exponent_ + other.exponent_;
  RowMatrix environment(1, 1);  // (bond of the other chain, own bond)
  environment.entries[0] = 1;
  RowMatrix half;
  RowMatrix turned;
  for (std::size_t i = 0; i < sites_.size(); ++i) {
    const Site& own = sites_[i];
    const Site& its = other.sites_[i];
    const std::size_t inner = its.tensor.entries.size() / its.right;
    half.entries.resize(inner * own.right);
    multiply(registers, environment, own.tensor.entries.data(), dimension(own) * own.right,
             half.entries.data());
    turned.entries.resize(its.tensor.entries.size());
    turned.set_rows(its.right);
    for (std::size_t k = 0; k < inner; ++k) {
      for (std::size_t j = 0; j < its.right; ++j) {
        turned.row(j)[k] = its.tensor.entries[k * its.right + j];
      }
    }
    environment.entries.resize(its.right * own.right);
    environment.set_rows(its.right);
    multiply(registers, turned, half.entries.data(), own.right, environment.entries.data());
    exponent += environment.normalise();
  }
  return {environment.entries[0], exponent};
}

std::size_t Chain::largest_bond() const {
  return std::ranges::max_element(sites_, {}, &Site::right)->right;
}

}  // namespace brauerx
