// `weigh_classes`, by dynamic programming. Every diagram is built cycle by cycle and strand by
// strand. What can follow depends only on the strands that are left and on the words so far, so
// partial diagrams that agree in those are carried on as one, with the sum of their weights.

#include <bit>
#include <unordered_map>

#include "brauerx/parallel.hpp"
#include "polynomials/monomials.hpp"

namespace brauerx {
namespace {

using Complex = std::complex<double>;

/// The copies of each kind of strand are counted in one hexadecimal digit of a 64-bit number.
constexpr int bits_per_kind = 4;
constexpr unsigned most_copies = 15U;

/// A partial diagram: some closed cycles, and an open one.
struct Walk {
  std::uint64_t unused;         // the copies of each kind that are left
  Classes::Fingerprint closed;  // the cycles walked to their end
  std::uint32_t bits;           // the open cycle, as in a Cycle
  std::uint8_t length;          // its strands
  std::uint8_t first;           // the kind at whose row it began
  std::uint8_t exit;            // the end at which it left its last strand

  /// The open cycle, once it is closed. A walk that left a conjugate at its row has gone against
  /// the direction of a walled word.
  [[nodiscard]] Cycle cycle(int wall) const {
    return first < wall ? Cycle{bits, length} : Cycle{bits, length}.backwards();
  }

  bool operator==(const Walk&) const = default;
};

/// Mixes the fields with two odd multipliers of SplitMix64.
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
  const auto kind = static_cast<std::uint8_t>(std::countr_zero(unused) / bits_per_kind);
  return {unused - (std::uint64_t{1} << (bits_per_kind * kind)),
          closed,
          1,
          1,
          kind,
          static_cast<std::uint8_t>(2 * kind)};
}

}  // namespace

std::optional<std::vector<Complex>> weigh_classes(const Classes& classes,
                                                  const std::vector<int>& copies,
                                                  const std::vector<std::vector<Complex>>& weight,
                                                  int wall, std::size_t limit) {
  std::uint64_t all = 0;
  for (std::size_t kind = 0; kind < copies.size(); ++kind) {
    all |= static_cast<std::uint64_t>(copies[kind]) << (bits_per_kind * kind);
  }
  std::vector<Complex> sums(classes.count());
  std::unordered_map<Walk, Complex, WalkHash> walks{{begin_cycle(all, 0), 1.0}};
  while (!walks.empty()) {
    decltype(walks) longer;
    for (const auto& [walk, value] : walks) {
      checkpoint();
      const auto& edges = weight[walk.exit];
      // The walk may close its cycle, at the column of the strand where it began.
      if (const Complex closing = edges[(2 * walk.first) + 1]; closing != 0.0) {
        const auto closed = walk.closed + classes.fingerprint_no_checks(walk.cycle(wall));
        (walk.unused == 0 ? sums[classes.find_no_checks(closed)]
                          : longer[begin_cycle(walk.unused, closed)]) += value * closing;
      }
      // Or it enters any of the unused copies of a kind at one end, and leaves it at the other.
      for (unsigned entry = 0; entry < edges.size(); ++entry) {
        const unsigned shift = bits_per_kind * (entry / 2);
        const auto left = static_cast<double>((walk.unused >> shift) & most_copies);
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
