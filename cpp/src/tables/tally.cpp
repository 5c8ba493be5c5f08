#include "tables/tally.hpp"

#include <algorithm>

#include "classes/members.hpp"

namespace brauerx {
namespace {

constexpr std::size_t members_per_batch = 1024;

/// Sorts a tally and adds up its repeats.
void compact(Tally& tally) {
  const auto key = [](const Count& count) {
    return (std::int64_t{count.c} * max_strands) + count.loops;
  };
  std::ranges::sort(tally, {}, key);
  std::size_t kept = 0;
  for (const Count& count : tally) {
    if (kept != 0 && key(tally[kept - 1]) == key(count)) {
      tally[kept - 1].count += count.count;
    } else {
      tally[kept++] = count;
    }
  }
  tally.resize(kept);
}

/// Appends a batch of products, with most repeats already added up, since sorting costs far more.
void append_merged(std::span<const Classes::Index> found, const std::int64_t* loops, Tally& tally) {
  std::array<Count, members_per_batch + 1> merged;
  std::array<std::uint16_t, members_per_batch> latest{};  // by the low bits of a class
  merged[0] = {-1, 0, 0};
  std::size_t size = 1;
  for (std::size_t m = 0; m < found.size(); ++m) {
    const Count product{found[m], static_cast<std::int32_t>(loops[m]), 0};
    std::uint16_t& place = latest[product.c % latest.size()];
    const bool is_new =
        ((merged[place].c ^ product.c) | (merged[place].loops ^ product.loops)) != 0;
    merged[size] = product;
    place = is_new ? static_cast<std::uint16_t>(size) : place;
    size += is_new ? 1 : 0;
    ++merged[place].count;
  }
  tally.insert(tally.end(), merged.begin() + 1, merged.begin() + static_cast<std::ptrdiff_t>(size));
}

}  // namespace

std::vector<Tally> tally_by_composing(const Classes& classes, const TallyJob& job) {
  const int k = classes.strands();
  const std::size_t width = 2 * static_cast<std::size_t>(k);
  std::vector<Tally> tallies(job.fixed.size());
  Buffer<Point> batch(members_per_batch * width);
  Buffer<Point> products(batch.size());
  Buffer<std::int64_t> loops(members_per_batch);
  Buffer<Classes::Index> found(members_per_batch);
  std::size_t held = 0;

  const auto flush = [&] {
    for (std::size_t f = 0; f < job.fixed.size(); ++f) {
      checkpoint();
      const Diagram fixed = classes.representative(job.fixed[f]);
      compose_all(job.kernel,
                  {k, held, fixed.data(), 0, batch.data(), width, products.data(), loops.data()});
      classes.classify_no_checks(products.data(), std::span(found).first(held));
      Tally& tally = tallies[f];
      if (!tally.empty() && tally.size() + held > tally.capacity()) {
        compact(tally);
        tally.reserve((2 * tally.size()) + held);
      }
      append_merged(std::span(found).first(held), loops.data(), tally);
    }
    job.on_batch(held);
    held = 0;
  };

  Members members(classes, job.run);
  members.for_each([&](const Members::Relabelling& member) {
    if (held == members_per_batch) {
      flush();
    }
    members.write(member, &batch[held++ * width]);
  });
  flush();
  for (Tally& tally : tallies) {
    checkpoint();
    compact(tally);
  }
  return tallies;
}

}  // namespace brauerx
