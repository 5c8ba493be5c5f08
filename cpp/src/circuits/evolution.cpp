// Takes an end through its steps, and keeps enough of its vectors to compute any other again.

#include "circuits/evolution.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <utility>

#include "brauerx/memory.hpp"
#include "brauerx/parallel.hpp"

namespace brauerx {

/// What one step yields beside the new vector.
struct Evolution::Advance {
  Record record;
  std::vector<Scaled> pairing_overlaps;
  bool has_subtracted;
  double products;
};

Evolution::Evolution(std::shared_ptr<const End> end, std::size_t step_count, TruncationRule rule,
                     EvolutionLimits limits)
    : end_(std::move(end)), step_count_(step_count), rule_(rule), limits_(limits) {
  if (step_count > 0 && end_->steps.empty()) {
    throw std::invalid_argument("an end that evolves must have steps");
  }
}

bool Evolution::subtract_pairings(const Registers& registers, MatrixProductState& vector,
                                  std::span<const Scaled> overlaps) const {
  const std::vector<Scaled> coefficients = end_->pairings.coefficients(overlaps);
  const double log2_norm = vector.norm(registers).log2();
  std::vector<double> shares;  // of the squared norm; long pairings are nearly orthogonal
  double total = 0;
  for (std::size_t a = 0; a < coefficients.size(); ++a) {
    shares.push_back(std::exp2(2 * (coefficients[a].log2() + log2_ket_norms_[a] - log2_norm)));
    total += shares.back();
  }
  // A smaller conserved part costs the rest less than a bit, and is not worth larger bonds.
  const bool dominates = total > 0.5;
  if (!dominates) {
    return false;
  }
  for (std::size_t a = 0; a < coefficients.size(); ++a) {
    // A pairing whose part lies below the cutoff is not worth its larger bonds either.
    if (shares[a] > rule_.cutoff * rule_.cutoff) {
      vector.add(registers, -coefficients[a], end_->pairings.kets[a].ordered_like(vector),
                 rule_.keeps_identity);
    }
  }
  return true;
}

Evolution::Advance Evolution::advance(const Registers& registers, MatrixProductState& vector,
                                      std::size_t instant) const {
  Truncations lost = vector.apply(registers, end_->steps[instant % end_->steps.size()], rule_);
  if (const auto found = end_->projections.find(instant + 1); found != end_->projections.end()) {
    const Truncations more = vector.apply(registers, found->second, rule_);
    lost = {lost.shares + more.shares, lost.squares + more.squares, lost.products + more.products};
  }
  const Record record{vector.norm(registers).log2(), std::sqrt(lost.squares), lost.shares};
  std::vector<Scaled> overlaps = end_->pairings.overlaps(vector);
  const bool has_subtracted = subtract_pairings(registers, vector, overlaps);
  if (has_subtracted) {
    overlaps = end_->pairings.overlaps(vector);
  }
  return {record, std::move(overlaps), has_subtracted, lost.products};
}

void Evolution::check_limits(double products_of_step, std::size_t instant) const {
  const double foreseen = products_ + products_of_step * static_cast<double>(step_count_ - instant);
  if (foreseen > limits_.products) {
    throw TooLarge("its bonds of " + std::to_string(largest_bond_) + " take too long");
  }
}

void Evolution::keep(const MatrixProductState& vector, std::size_t instant) {
  if (instant % stride_ != 0) {
    return;
  }
  kept_.push_back(vector);
  kept_bytes_ += vector.bytes();
  // The vectors between two kept ones are later held together, so a longer stride would not save.
  if (kept_bytes_ > limits_.stored_bytes && 2 * stride_ < kept_.size()) {
    std::vector<MatrixProductState> fewer;
    kept_bytes_ = 0;
    for (std::size_t i = 0; i < kept_.size(); i += 2) {
      kept_bytes_ += kept_[i].bytes();
      fewer.push_back(std::move(kept_[i]));
    }
    kept_ = std::move(fewer);
    stride_ *= 2;
  }
  // Asking the system takes a while, so that is done only when the vectors have grown by half.
  constexpr double worth_asking = 1 << 22;  // 4 MB
  constexpr double growth_between_checks = 1.5;
  if (kept_bytes_ > std::max(worth_asking, growth_between_checks * checked_bytes_)) {
    checked_bytes_ = kept_bytes_;
    require_memory(
        kept_bytes_ + static_cast<double>(2 * std::max(stride_, least_batch)) * vector.bytes(),
        "its matrix product states, with bonds of " + std::to_string(largest_bond_) + ",",
        "free some memory");
  }
}

void Evolution::run(const Registers& registers, Progress& progress) {
  MatrixProductState vector = end_->start;
  for (const ProductVector& ket : end_->pairings.kets) {
    log2_ket_norms_.push_back(ket.overlap(ket.ordered_like(vector)).log2() / 2);
  }
  records_.push_back({vector.norm(registers).log2(), 0, 0});
  pairing_overlaps_ = end_->pairings.overlaps(vector);
  keep(vector, 0);
  double recent_products = 0;
  for (std::size_t instant = 1; instant <= step_count_; ++instant) {
    const Advance done = advance(registers, vector, instant - 1);
    records_.push_back(done.record);
    std::ranges::copy(done.pairing_overlaps, std::back_inserter(pairing_overlaps_));
    if (done.has_subtracted && !first_subtraction_) {
      first_subtraction_ = instant;
    }
    products_ += done.products;
    largest_bond_ = std::max(largest_bond_, vector.largest_bond());
    // Steps differ in their number of gates, so the forecast takes a running mean of the last few.
    constexpr int steps_in_mean = 4;
    recent_products += (done.products - recent_products) / steps_in_mean;
    check_limits(recent_products, instant);
    keep(vector, instant);
    progress.advance();
    checkpoint();
  }
}

void Evolution::run_all(std::span<Evolution* const> evolutions) {
  std::size_t steps = 0;
  std::size_t site_steps = 0;
  for (const Evolution* evolution : evolutions) {
    if (!evolution->records_.empty()) {
      throw std::invalid_argument("an evolution runs only once");
    }
    steps += evolution->step_count_;
    site_steps += evolution->step_count_ * evolution->end_->start.tensors().size();
  }
  const Registers registers;
  Progress progress(static_cast<double>(steps));
  Team team(evolutions.size() > 1 && repays_threads(site_steps * least_site_operations));
  team.run(evolutions.size(), [&](std::size_t i) { evolutions[i]->run(registers, progress); });
}

std::vector<MatrixProductState> Evolution::vectors(const Registers& registers, std::size_t first,
                                                   std::size_t last) const {
  if (first > last || last >= records_.size()) {
    throw std::invalid_argument("an evolution must have reached the instants that are asked for");
  }
  std::vector<MatrixProductState> found;
  const auto& conversion = end_->to_shared_coordinates;
  MatrixProductState vector = kept_[first / stride_];
  for (std::size_t instant = first / stride_ * stride_; instant <= last; ++instant) {
    if (instant % stride_ == 0) {
      vector = kept_[instant / stride_];
    } else {
      advance(registers, vector, instant - 1);
    }
    if (instant >= first) {
      found.push_back(conversion.empty() ? vector : vector.transformed(registers, conversion));
    }
  }
  return found;
}

std::span<const Scaled> Evolution::pairing_overlaps(std::size_t instant) const {
  const std::size_t count = end_->pairings.bras.size();
  return std::span(pairing_overlaps_).subspan(instant * count, count);
}

}  // namespace brauerx
