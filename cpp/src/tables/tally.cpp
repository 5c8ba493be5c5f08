// Tallies for any number of strands. A right factor changes the cycles of the left one only at the
// strands that it moves, so those cycles are cut there and glued anew.

#include "tables/tally.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "classes/members.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Fingerprint = Classes::Fingerprint;
/// The members that are multiplied together. The choice gives prefetches time to arrive and repeats
/// a chance to meet. A position in a batch must fit 16 bits.
constexpr std::size_t members_per_batch = 1024;

/// A right factor, held by the `size` strands that it moves, in ascending order. End 2u is the row
/// point, and end 2u + 1 the column point, of the left factor on the u-th of them. This factor
/// joins end e to end link[e].
struct RightFactor {
  int size = 0;
  std::array<Point, max_strands> strand;
  std::array<Point, std::size_t{2} * max_strands> link;

  RightFactor(const Point* partner, int k) {
    std::array<Point, max_strands> local{};
    for (int i = 0; i < k; ++i) {
      if (partner[i] != i + k) {
        local[i] = static_cast<Point>(size);
        strand[size++] = static_cast<Point>(i);
      }
    }
    // This factor's rows are glued to the columns of the left one, and its columns close on the
    // rows.
    const auto end_of = [&](int point) {
      return static_cast<Point>((2 * local[point % k]) + (point < k ? 1 : 0));
    };
    for (int u = 0; u < size; ++u) {
      for (const int point : {strand[u] + 0, strand[u] + k}) {
        link[end_of(point)] = end_of(partner[point]);
      }
    }
  }

  /// The same factor with each strand renamed to its place in `layout`, and ascending again.
  [[nodiscard]] RightFactor along(std::span<const Point> layout) const {
    std::array<int, max_strands> local{};  // by strand, plus one
    for (int u = 0; u < size; ++u) {
      local[strand[u]] = u + 1;
    }
    RightFactor moved = *this;
    std::array<int, max_strands> renamed{};
    for (int place = 0, u = 0; u < size; ++place) {
      if (local[layout[place]] != 0) {
        renamed[local[layout[place]] - 1] = u;
        moved.strand[u++] = static_cast<Point>(place);
      }
    }
    const auto end_of = [&](int end) { return (2 * renamed[end / 2]) + (end % 2); };
    for (int end = 0; end < 2 * size; ++end) {
      moved.link[end_of(end)] = static_cast<Point>(end_of(link[end]));
    }
    return moved;
  }
};

/// A left factor: the cycles of a class's representative, to be cut at the strands that a right
/// factor moves and glued anew. Only small classes can be summed over at large k, and those move
/// few strands.
class LeftFactor {
 public:
  LeftFactor(const Classes& classes, Classes::Index a) {
    int first = 0;
    for (const auto id : classes.word_ids(a)) {
      const Cycle cycle = classes.word(id).cycle;
      const Fingerprint fingerprint = classes.fingerprint_no_checks(cycle);
      whole_ += fingerprint;
      for (int i = 0; i < cycle.length; ++i) {
        strands_[first + i] = {cycle.from(i + 1), fingerprint, first + cycle.length, cycle.bit(i)};
      }
      first += cycle.length;
    }
  }

  /// Calls made(cycle) for each new cycle, and for each loop with an empty one. Returns the
  /// fingerprint of the cycles that stay.
  template <class Made>
  Fingerprint multiply(const RightFactor& right, Made made) const {
    // The first loop cuts the cycles into stretches, each from one moved strand to the next in its
    // word. The second follows stretches and links in turn until they close.
    std::array<Stretch, std::size_t{2} * max_strands> stretches;
    Fingerprint kept = whole_;
    std::uint64_t unseen = 0;  // the starts, so that a walled cycle keeps its direction
    for (int u = 0, first_of_word = 0; u < right.size; ++u) {
      const Strand& from = strands_[right.strand[u]];
      const bool wraps = u + 1 == right.size || right.strand[u + 1] >= from.word_end;
      const int v = wraps ? first_of_word : u + 1;
      const int between = right.strand[v] - right.strand[u] - 1 + (wraps ? from.after.length : 0);
      kept -= wraps ? from.word : 0;
      first_of_word = wraps ? u + 1 : first_of_word;
      // A stretch takes in the strand at each of its ends that is a row point.
      const bool arrives_at_row = !strands_[right.strand[v]].leaves_at_row;
      const int lead = from.leaves_at_row ? 1 : 0;
      const Cycle letters{(from.after.head(between).bits << lead) | lead,
                          lead + between + (arrives_at_row ? 1 : 0)};
      const int start = (2 * u) + 1 - lead;
      const int end = (2 * v) + (arrives_at_row ? 0 : 1);
      unseen |= std::uint64_t{1} << start;
      stretches[start] = {letters.bits, letters.length, end};
      stretches[end] = {letters.backwards().bits, letters.length, start};
    }
    while (unseen != 0) {
      const int first = std::countr_zero(unseen);
      Cycle cycle;
      int start = first;
      do {
        const Stretch& stretch = stretches[start];
        cycle = cycle.then({stretch.bits, stretch.length});
        unseen &= ~((std::uint64_t{1} << start) | (std::uint64_t{1} << stretch.end));
        start = right.link[stretch.end];
      } while (start != first);
      made(cycle);
    }
    return kept;
  }

 private:
  /// A strand of the representative, with its word's fingerprint and the place where that word
  /// ends.
  struct Strand {
    Cycle after;  ///< its cycle, walked from the next strand on
    Fingerprint word;
    int word_end;
    bool leaves_at_row;
  };
  /// A piece of a cycle between two cuts, as the bits of its walk and the end at which it arrives.
  struct Stretch {
    std::uint64_t bits;
    int length;
    int end;
  };

  Fingerprint whole_ = 0;
  std::array<Strand, max_strands> strands_;
};

/// The scratch space for multiplying a batch of members. The look-ups of words and classes miss the
/// cache, so the work goes in stages, each of which prefetches for the next.
class BatchMultiplier {
 public:
  explicit BatchMultiplier(const Classes& classes)
      : classes_(classes), made_(members_per_batch * (classes.strands() + 1)) {}

  /// Appends to `tally` the products of `left` with each of the members.
  void add_products(const LeftFactor& left, std::span<const RightFactor> members, Tally& tally) {
    std::size_t cycles = 0;
    for (std::size_t m = 0; m < members.size(); ++m) {
      int loops = 0;
      const Fingerprint kept = left.multiply(members[m], [&](Cycle cycle) {
        classes_.prefetch_no_checks(cycle);
        made_[cycles] = {static_cast<std::uint32_t>(cycle.bits),
                         static_cast<std::uint16_t>(cycle.length), static_cast<std::uint16_t>(m)};
        cycles += cycle.length != 0 ? 1 : 0;
        loops += cycle.length != 0 ? 0 : 1;
      });
      products_[m] = {kept, loops, 0};
    }
    for (const NewCycle& made : std::span(made_).first(cycles)) {
      products_[made.member].sum += classes_.fingerprint_no_checks({made.bits, made.length});
    }
    // Equal products are merged without branches. `latest` remembers the last distinct product for
    // each value of a fingerprint's low bits. The repeats that it misses are left to compact().
    std::array<std::uint16_t, members_per_batch> latest{};
    std::size_t distinct = 0;
    for (std::size_t m = 0; m < members.size(); ++m) {
      const Product product = products_[m];
      classes_.prefetch_no_checks(product.sum);
      std::uint16_t& place = latest[product.sum % latest.size()];
      products_[distinct] = product;
      const bool is_new = ((products_[place].sum ^ product.sum) |
                           static_cast<Fingerprint>(products_[place].loops ^ product.loops) |
                           static_cast<Fingerprint>(distinct == 0)) != 0;
      place = is_new ? static_cast<std::uint16_t>(distinct) : place;
      distinct += is_new ? 1 : 0;
      ++products_[place].count;
    }
    tally.reserve(tally.size() + distinct);
    for (const Product& product : std::span(products_).first(distinct)) {
      tally.push_back({classes_.find_no_checks(product.sum), product.loops, product.count});
    }
  }

 private:
  /// A cycle that the product with one member has made, packed into 8 bytes.
  struct NewCycle {
    std::uint32_t bits;
    std::uint16_t length;
    std::uint16_t member;
  };
  /// A product's fingerprint and loops, and the number of members that gave it.
  struct Product {
    Fingerprint sum;
    std::int32_t loops;
    std::int32_t count;
  };

  const Classes& classes_;
  Buffer<NewCycle> made_;
  std::array<Product, members_per_batch> products_{};
};

}  // namespace

void compact(Tally& tally) {
  const auto key = [](const ProductCount& count) {
    return (std::int64_t{count.c} * max_strands) + count.loops;
  };
  if (!std::ranges::is_sorted(tally, {}, key)) {
    std::ranges::sort(tally, {}, key);
  }
  std::size_t kept = 0;
  for (const ProductCount& count : tally) {
    if (kept != 0 && key(tally[kept - 1]) == key(count)) {
      tally[kept - 1].count += count.count;
    } else {
      tally[kept++] = count;
    }
  }
  tally.resize(kept);
}

std::vector<Tally> tally_by_cutting(const Classes& classes, const TallyJob& job) {
  std::vector<Tally> tallies(job.fixed.size());
  std::vector<RightFactor> held;
  std::vector<RightFactor> moved;
  BatchMultiplier batch(classes);
  const auto flush = [&] {
    for (std::size_t f = 0; f < job.fixed.size(); ++f) {
      checkpoint_every(f, 16);
      Tally& tally = tallies[f];
      if (!tally.empty() && tally.size() + held.size() > tally.capacity()) {
        compact(tally);
        tally.reserve((2 * tally.size()) + held.size());
      }
      if (classes.is_walled()) {  // only then do the words not take the strands in order
        moved.clear();
        std::ranges::transform(held, std::back_inserter(moved),
                               [layout = classes.layout(job.fixed[f])](const RightFactor& member) {
                                 return member.along(layout);
                               });
      }
      batch.add_products(LeftFactor(classes, job.fixed[f]), classes.is_walled() ? moved : held,
                         tally);
    }
    job.on_batch(held.size());
    held.clear();
  };

  Members members(classes, job.summed);
  Diagram partner(2 * static_cast<std::size_t>(classes.strands()));
  members.for_each([&](const Members::Relabelling& member) {
    if (held.size() == members_per_batch) {
      flush();
    }
    members.write(member, partner.data());
    held.emplace_back(partner.data(), classes.strands());
  });
  flush();
  return tallies;
}

}  // namespace brauerx
