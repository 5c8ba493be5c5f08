// Fetches the vectors of both ends in batches, since not all of them are stored, and overlaps them.
// The observable runs backwards, so at instant j of the circuit it has taken count - j steps.

#include "circuits/meeting.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "brauerx/parallel.hpp"
#include "circuits/overlap.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// The part of the overlap of two vectors that passes through the projector on the conserved
/// pairings.
Scaled conserved_part(const Evolution& state, std::size_t state_instant,
                      const Evolution& observable, std::size_t observable_instant) {
  const auto seen = state.pairing_overlaps(state_instant);
  const auto coefficients =
      observable.end().pairings.coefficients(observable.pairing_overlaps(observable_instant));
  if (seen.size() != coefficients.size()) {
    throw std::invalid_argument("both ends must have the same conserved pairings");
  }
  Scaled sum;
  for (std::size_t a = 0; a < seen.size(); ++a) {
    sum = sum + seen[a] * coefficients[a];
  }
  return sum;
}

/// Calls action(instant, vector) at ascending instants. Those that follow one kept vector are
/// computed together.
template <class Action>
void visit(const Registers& registers, const Evolution& evolution,
           std::span<const std::size_t> instants, Action action) {
  if (!std::ranges::is_sorted(instants)) {
    throw std::invalid_argument("the numbers of steps must ascend");
  }
  while (!instants.empty()) {
    const std::size_t first = instants.front();
    const std::size_t next_kept = (first / evolution.stride() + 1) * evolution.stride();
    const auto together =
        static_cast<std::size_t>(std::ranges::lower_bound(instants, next_kept) - instants.begin());
    const auto vectors = evolution.vectors(registers, first, instants[together - 1]);
    for (const std::size_t instant : instants.first(together)) {
      action(instant, vectors[instant - first]);
      checkpoint();
    }
    instants = instants.subspan(together);
  }
}

}  // namespace

std::vector<EndOverlap> meet(const Evolution& state, std::span<const Step> steps,
                             const Evolution& observable, std::size_t count) {
  if (count >= observable.records().size() || (count > 0 && steps.empty())) {
    throw std::invalid_argument("the observable must have taken all steps");
  }
  std::vector<EndOverlap> overlaps(2 * count + 1);
  const Registers registers;
  Progress progress(static_cast<double>(overlaps.size()));
  Team team(repays_threads(count * state.end().start.tensors().size() * least_site_operations));
  const std::size_t batch = std::max({least_batch, state.stride(), observable.stride()});
  for (std::size_t first = 0; first <= count; first += batch) {
    // Both hold the instants first, ..., last of the circuit, the observable's in reverse.
    const std::size_t last = std::min(first + batch, count);
    std::array<std::vector<MatrixProductState>, 2> vectors;
    team.run(2, [&](std::size_t i) {
      vectors[i] = i == 0 ? state.vectors(registers, first, last)
                          : observable.vectors(registers, count - last, count - first);
    });
    team.run(std::min(2 * batch, overlaps.size() - 2 * first), [&](std::size_t i) {
      // Even tasks overlap the ends at one instant, and odd ones across the step that follows it.
      const std::size_t before = first + i / 2;
      const std::size_t after = before + i % 2;
      const Step no_step;
      const Step& step = after > before ? steps[before % steps.size()] : no_step;
      overlaps[2 * first + i] = {
          overlap(registers, vectors[0][before - first], step, vectors[1][last - after]),
          conserved_part(state, before, observable, count - after)};
      progress.advance();
    });
  }
  return overlaps;
}

std::vector<EndOverlap> uncorrected_values(const Evolution& state, const Evolution& observable,
                                           std::span<const std::size_t> counts) {
  const Registers registers;
  const MatrixProductState start = state.vectors(registers, 0, 0).front();
  std::vector<EndOverlap> values;
  visit(registers, observable, counts, [&](std::size_t count, const MatrixProductState& vector) {
    values.push_back(
        {overlap(registers, start, Step(), vector), conserved_part(state, 0, observable, count)});
  });
  return values;
}

std::vector<Scaled> uncorrected_sensitivities(const Evolution& state, const Evolution& observable,
                                              std::span<const std::size_t> counts) {
  const Registers registers;
  const MatrixProductState start = state.vectors(registers, 0, 0).front();
  std::vector<Scaled> values;
  visit(registers, observable, counts, [&](std::size_t, const MatrixProductState& vector) {
    values.push_back(overlap_sensitivity(registers, start, vector));
  });
  return values;
}

Scaled meeting_sensitivity(const Evolution& state, std::size_t instant, const Evolution& observable,
                           std::size_t count) {
  const Registers registers;
  return overlap_sensitivity(
      registers, state.vectors(registers, instant, instant).front(),
      observable.vectors(registers, count - instant, count - instant).front());
}

}  // namespace brauerx
