#include <bit>
#include <unordered_map>

#include "brauerx/parallel.hpp"
#include "polynomials/monomials.hpp"

namespace brauerx {
namespace {

using Complex = std::complex<double>;

struct Walk {
  std::uint64_t unused;         // four bits for each kind of strand
  Classes::Fingerprint closed;  // the cycles walked to their end
  std::uint32_t bits;           // the open cycle, which began at the row of kind `first`
  std::uint8_t length;
  std::uint8_t first;
  std::uint8_t exit;

  /// A walk that left a conjugate at its row has gone against the direction of a walled word.
  [[nodiscard]] Cycle cycle(int wall) const {
    return first < wall ? Cycle{bits, length} : Cycle{bits, length}.backwards();
  }

  bool operator==(const Walk&) const = default;
};

struct WalkHash {
  std::size_t operator()(const Walk& walk) const noexcept {
    const std::uint64_t open = (std::uint64_t{walk.bits} << 24U) +
                               (std::uint64_t{walk.length} << 16U) +
                               (std::uint64_t{walk.first} << 8U) + walk.exit;
    return walk.closed + (walk.unused * 0x9E3779B97F4A7C15U) + (open * 0xBF58476D1CE4E5B9U);
  }
};

/// Begins a cycle at the first unused strand. Its copies are alike, so any one of them serves.
Walk begin_cycle(std::uint64_t unused, Classes::Fingerprint closed) {
  const auto kind = static_cast<std::uint8_t>(std::countr_zero(unused) / 4);
  return {unused - (std::uint64_t{1} << (4 * kind)), closed, 1, 1, kind,
          static_cast<std::uint8_t>(2 * kind)};
}

}  // namespace

std::optional<std::vector<Complex>> weigh_classes(const Classes& classes,
                                                  const std::vector<int>& copies,
                                                  const std::vector<std::vector<Complex>>& weight,
                                                  int wall, std::size_t limit) {
  std::uint64_t all = 0;
  for (std::size_t kind = 0; kind < copies.size(); ++kind) {
    all |= static_cast<std::uint64_t>(copies[kind]) << (4 * kind);
  }
  std::vector<Complex> sums(classes.count());
  std::unordered_map<Walk, Complex, WalkHash> walks{{begin_cycle(all, 0), 1.0}};
  while (!walks.empty()) {
    decltype(walks) longer;
    for (const auto& [walk, value] : walks) {
      checkpoint();
      const auto& edges = weight[walk.exit];
      if (const Complex closing = edges[(2 * walk.first) + 1]; closing != 0.0) {
        const auto closed = walk.closed + classes.fingerprint_no_checks(walk.cycle(wall));
        (walk.unused == 0 ? sums[classes.find_no_checks(closed)]
                          : longer[begin_cycle(walk.unused, closed)]) += value * closing;
      }
      for (unsigned entry = 0; entry < edges.size(); ++entry) {
        const unsigned shift = 4 * (entry / 2);
        const auto left = static_cast<double>((walk.unused >> shift) & 15U);
        if (left != 0 && edges[entry] != 0.0) {
          Walk next = walk;
          next.unused -= std::uint64_t{1} << shift;
          next.bits |= (entry & 1U) << next.length++;
          next.exit = static_cast<std::uint8_t>(entry ^ 1U);
          longer[next] += value * edges[entry] * left;
        }
      }
      if (longer.size() > limit) {
        return std::nullopt;
      }
    }
    walks = std::move(longer);
  }
  return sums;
}

}  // namespace brauerx
