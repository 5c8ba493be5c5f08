// Expands a product of traces in universal characters, one trace at a time, by adding and removing
// rim hooks. A rim hook is a connected strip of boxes along the edge of a Young diagram.

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <string_view>
#include <unordered_map>

#include "brauerx/memory.hpp"
#include "diagrams/group_traits.hpp"
#include "polynomials/expansions.hpp"
#include "runtime/integers.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

/// The longest diagonal of a partition. A longer one comes with too many characters.
constexpr int max_diagonal = 8;

/// A partition as fermions on the integers, at lambda_i - i (its Maya diagram). All negative places
/// are taken and the others free, except the `flipped` ones. Those are a for each arm a, and -1 - b
/// for each leg b, of the diagonal hooks: (3, 1) has {-2, 2}. Adding an r-rim hook moves a particle
/// by r, and the hook's height is the number of particles that it jumps.
struct Partition {
  std::array<std::int16_t, std::size_t{2} * max_diagonal> flipped{};  // ascending
  std::int16_t count = 0;

  bool operator==(const Partition&) const = default;
  [[nodiscard]] std::span<const std::int16_t> places() const {
    return {flipped.data(), static_cast<std::size_t>(count)};
  }
  [[nodiscard]] bool taken(int place) const {
    return (place < 0) != std::ranges::any_of(places(), [&](int p) { return p == place; });
  }

  /// Empties a place that is taken, or fills one that is free.
  void flip(int place) {
    auto* end = flipped.data() + count;
    auto* at = std::lower_bound(flipped.data(), end, place);
    if (at != end && *at == place) {
      *std::copy(at + 1, end, at) = 0;
      --count;
    } else if (count == std::ssize(flipped)) {
      throw TooLarge("these powers need partitions with a diagonal longer than 8");
    } else {
      std::copy_backward(at, end, end + 1);
      *at = static_cast<std::int16_t>(place);
      ++count;
    }
  }

  /// Calls visit(partition, sign) for each way to move a particle by `shift`.
  template <class Visit>
  void for_each_move(int shift, Visit visit) const {
    const auto move = [&](int from) {
      const int to = from + shift;
      if (!taken(from) || taken(to)) {
        return;
      }
      const auto [low, high] = std::minmax(from, to);
      // Only the parity counts, so a flipped place adds one whether it is a particle or a hole.
      auto jumped = std::max(0, std::min(high, 0) - low - 1);
      for (const int place : places()) {
        jumped += low < place && place < high ? 1 : 0;
      }
      Partition moved = *this;
      moved.flip(from);
      moved.flip(to);
      visit(moved, jumped % 2 == 0 ? 1 : -1);
    };
    // A particle can move if it stands on a place from 0 on, if it moves into a hole, or if it
    // rises from a negative place to 0 or beyond.
    for (const int place : places()) {
      if (place >= 0 || place - shift < 0) {
        move(place >= 0 ? place : place - shift);
      }
    }
    for (int from = -shift; from < 0; ++from) {
      move(from);
    }
  }
};

struct PartitionHash {
  std::size_t operator()(const Partition& partition) const noexcept {
    return std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(partition.flipped.data()), partition.places().size_bytes()});
  }
};

/// An integer combination of universal characters, by partition.
using CharacterSum = std::unordered_map<Partition, Int128, PartitionHash>;

/// The combination `terms` times tr U^r.
CharacterSum times_trace(const CharacterSum& terms, int r, Group group) {
  CharacterSum product(std::bit_ceil(2 * terms.size()));  // spares libc++ a division for each key
  std::size_t done = 0;
  for (const auto& term : terms) {
    const auto add = [&](const Partition& partition, int weight) {
      Int128& sum = product[partition];
      if (__builtin_add_overflow(sum, weight * term.second, &sum)) {
        throw std::overflow_error("a multiplicity of a character does not fit 128 bits");
      }
    };
    term.first.for_each_move(r, add);
    if (!GroupTraits(group).is_walled()) {
      term.first.for_each_move(-r, add);
      if (r % 2 == 0) {
        add(term.first, sign(group));
      }
    }
    checkpoint_every(++done);
  }
  std::erase_if(product, [](const auto& term) { return term.second == 0; });
  return product;
}

}  // namespace

/// The lesser of two bounds. One counts the choices of rim hooks: a partition of n has at most n /
/// r to remove, and r more than that to add. The other counts the partitions of a fitting size
/// whose diagonal is no longer than the number of traces.
double rim_hook_bound(const std::vector<int>& powers) {
  // The places of the particles must fit 16 bits.
  if (std::reduce(powers.begin(), powers.end()) > std::numeric_limits<std::int16_t>::max()) {
    return std::numeric_limits<double>::infinity();
  }
  double by_hooks = 1;
  int degree = 0;
  for (const int r : powers) {
    const int removable = degree / r;
    by_hooks *= r + (2 * removable) + 1;
    degree += r;
  }
  // A partition with a diagonal of d is a d x d square and two partitions into parts of at most d.
  // beside_square[n] counts the ways to put n boxes into those two.
  std::vector<double> beside_square(degree + 1, 0.0);
  beside_square[0] = 1;
  double by_rank = 1;
  for (int d = 1; d <= std::ssize(powers) && d * d <= degree; ++d) {
    for (int side = 0; side < 2; ++side) {
      for (int n = d; n <= degree; ++n) {
        beside_square[n] += beside_square[n - d];
      }
    }
    for (int n = degree; n >= d * d; n -= 2) {
      by_rank += beside_square[n - (d * d)];
    }
  }
  return std::min(by_hooks, by_rank);
}

void expand_by_rim_hooks(Group group, const std::vector<int>& powers, const CharacterSink& sink) {
  CharacterSum terms{{Partition{}, 1}};
  Progress progress(static_cast<double>(powers.size()));
  for (const int r : powers) {
    terms = times_trace(terms, r, group);
    progress.advance();
  }
  std::vector<int> arms;
  std::vector<int> legs;
  for (const auto& [partition, multiplicity] : terms) {
    arms.clear();
    legs.clear();
    for (int i = 0; i < partition.count / 2; ++i) {
      arms.push_back(partition.flipped[partition.count - 1 - i]);
      legs.push_back(-1 - partition.flipped[i]);
    }
    sink(arms, legs,
         std::array{static_cast<std::uint64_t>(multiplicity),
                    static_cast<std::uint64_t>(multiplicity >> 64)});
  }
}

}  // namespace brauerx
