// The class of a label or of a diagram.

#include <algorithm>
#include <stdexcept>

#include "brauerx/classes.hpp"
#include "brauerx/parallel.hpp"
#include "diagrams/wall.hpp"

namespace brauerx {
namespace {

/// The diagrams in one task. The number is a choice: enough to repay a thread.
constexpr std::size_t checkpoint_stride = 4096;

/// The cycle that `letters` spell, if they spell one.
std::optional<Cycle> parse_word(std::string_view letters) {
  // The walk's bit stays at p, falls at n and rises at s. So n and s must alternate, and the bit
  // must end as it began.
  const std::size_t first_arc = letters.find_first_not_of('p');
  const bool first_bit = first_arc == std::string_view::npos || letters[first_arc] == 'n';
  Cycle cycle;
  bool bit = first_bit;
  for (const char letter : letters) {
    if (letter != 'p' && letter != (bit ? 'n' : 's')) {
      return std::nullopt;
    }
    cycle = cycle.then({bit ? 1U : 0U, 1});
    bit = bit == (letter == 'p');
  }
  return bit == first_bit && !letters.empty() ? std::optional(cycle) : std::nullopt;
}

/// The walled cycle that `letters` spell, if they are all u or v.
std::optional<Cycle> parse_walled_word(std::string_view letters) {
  Cycle cycle;
  for (const char letter : letters) {
    cycle = cycle.then({letter == 'u' ? 1U : 0U, 1});
  }
  const bool is_word =
      !letters.empty() && letters.find_first_not_of("uv") == std::string_view::npos;
  return is_word ? std::optional(cycle) : std::nullopt;
}

/// Throws std::invalid_argument unless the diagram respects a wall before strand `first_behind`.
void check_wall(std::span<const Point> diagram, int first_behind) {
  const std::size_t k = diagram.size() / 2;
  const Wall wall(true, first_behind);
  for (std::size_t point = 0; point < 2 * k; ++point) {
    const std::size_t i = point % k;
    const std::size_t j = diagram[point] % k;
    const bool is_arc = (point < k) == (diagram[point] < k);
    if (!(is_arc ? wall.allows_arc(i, j) : wall.allows_swap(i, j))) {
      throw std::invalid_argument(
          "diagrams must be walled: through lines stay on one side of strand " +
          std::to_string(first_behind) + ", where the conjugates begin, and arcs cross it");
    }
  }
}

}  // namespace

std::optional<Classes::Index> Classes::find(std::string_view label) const {
  if (std::ssize(label) - std::ranges::count(label, '|') != k_ ||
      std::ranges::count(label, 'v') != conjugates_) {
    return std::nullopt;
  }
  Fingerprint sum = 0;
  for (std::size_t begin = 0; !label.empty() && begin <= label.size();) {
    const std::size_t end = std::min(label.find('|', begin), label.size());
    const auto cycle =
        (is_walled_ ? parse_walled_word : parse_word)(label.substr(begin, end - begin));
    if (!cycle) {
      return std::nullopt;
    }
    sum += fingerprint_no_checks(*cycle);
    begin = end + 1;
  }
  return find_no_checks(sum);
}

Classes::Index Classes::classify_no_checks(const Point* diagram) const {
  Fingerprint sum = 0;
  for_each_cycle(
      diagram, k_,
      [&](Cycle cycle, const Point* /*strands*/) { sum += fingerprint_no_checks(cycle); }, wall());
  return find_no_checks(sum);
}

void Classes::classify(std::span<const Point> diagrams, std::span<Index> out) const {
  if (batch_length(k_, diagrams.size()) != out.size()) {
    throw std::invalid_argument("out must hold one index for each diagram");
  }
  const std::size_t width = 2 * static_cast<std::size_t>(k_);
  Team(out.size() > checkpoint_stride)
      .run_ranges(out.size(), checkpoint_stride, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
          checked_strands(diagrams.subspan(i * width, width), "diagrams");
          if (is_walled_) {
            check_wall(diagrams.subspan(i * width, width), wall());
          }
          out[i] = classify_no_checks(&diagrams[i * width]);
        }
      });
}

}  // namespace brauerx
