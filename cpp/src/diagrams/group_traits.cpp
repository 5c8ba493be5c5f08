// The signs that single diagrams have in the symplectic group.

#include "diagrams/group_traits.hpp"

#include <bit>

#include "brauerx/words.hpp"

namespace brauerx {

int GroupTraits::basis_sign(std::span<const Point> diagram) const {
  const int k = static_cast<int>(diagram.size() / 2);
  int arcs = 0;
  int cycles = 0;
  for_each_cycle(diagram.data(), k, [&](Cycle cycle, const Point* /*strands*/) {
    arcs += cycle.arcs();
    ++cycles;
  });
  return basis_sign(k, arcs, cycles);
}

int GroupTraits::crossing_sign(std::span<const Point> diagram) const {
  if (sign_ > 0) {
    return 1;
  }
  // The points are put on a circle: down the rows, then up the columns. Two edges cross if their
  // ends alternate on it.
  const int k = static_cast<int>(diagram.size() / 2);
  const auto around = [k](int point) { return point < k ? point : (3 * k) - 1 - point; };
  std::uint64_t open = 0;  // the far ends of the edges begun so far
  int crossings = 0;
  bool has_arcs = false;
  for (int place = 0; place < 2 * k; ++place) {
    const int other = around(diagram[around(place)]);
    has_arcs = has_arcs || (place < k && other < k);
    open &= ~(std::uint64_t{1} << place);
    if (other > place) {
      crossings += std::popcount(open & ((std::uint64_t{1} << other) - 1));
      open |= std::uint64_t{1} << other;
    }
  }
  return has_arcs && crossings % 2 != 0 ? -1 : 1;
}

}  // namespace brauerx
