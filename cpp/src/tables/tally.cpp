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

}  // namespace

std::vector<Tally> tally_by_composing(const Classes& classes, const TallyJob& job) {
  const int k = classes.strands();
  const std::size_t width = 2 * static_cast<std::size_t>(k);
  std::vector<Tally> tallies(job.fixed.size());
  Buffer<Point> batch(members_per_batch * width);
  Buffer<Point> products(batch.size());
  Buffer<std::int64_t> loops(members_per_batch);
  std::size_t held = 0;

  const auto flush = [&] {
    for (std::size_t f = 0; f < job.fixed.size(); ++f) {
      checkpoint();
      const Diagram fixed = classes.representative(job.fixed[f]);
      compose_all(job.kernel,
                  {k, held, fixed.data(), 0, batch.data(), width, products.data(), loops.data()});
      Tally& tally = tallies[f];
      if (tally.size() + held > tally.capacity()) {
        compact(tally);
        tally.reserve((2 * tally.size()) + held);
      }
      for (std::size_t m = 0; m < held; ++m) {
        tally.push_back({classes.classify_no_checks(&products[m * width]),
                         static_cast<std::int32_t>(loops[m]), 1});
      }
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
