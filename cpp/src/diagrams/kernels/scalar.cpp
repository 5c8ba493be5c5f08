// The kernel for any processor, which takes one diagram at a time. The vector kernels must give the
// same results.

#include "brauerx/compose.hpp"
#include "diagrams/kernels/kernel.hpp"

namespace brauerx {
namespace {

std::size_t compose_each(const ComposeBatch& batch) {
  const std::size_t width = 2 * static_cast<std::size_t>(batch.k);
  for (std::size_t i = 0; i < batch.count; ++i) {
    const Point* a = batch.a + (i * batch.a_step);
    const Point* b = batch.b + (i * batch.b_step);
    if (!is_matching({a, width}) || !is_matching({b, width})) {
      return i;
    }
    batch.loops[i] = compose_no_checks(a, b, batch.k, batch.products + (i * width));
  }
  return batch.count;
}

void move_each(const MoveBatch& batch) {
  for (std::size_t m = 0; m < batch.count; ++m) {
    const RelabelledDiagram in = batch.in[m];
    // A move on strands i and j is, for the representative, the move on the strands that they play.
    // The table has that product, and the two relabellings are then composed.
    const std::uint32_t row =
        ((in.key / RelabelledDiagram::loop_values) * batch.k) + in.strand[batch.i];
    const RelabelledDiagram& moved = batch.table[(row * batch.k) + in.strand[batch.j]];
    RelabelledDiagram& out = batch.out[m];
    for (int strand = 0; strand < RelabelledDiagram::max_strands; ++strand) {
      out.strand[strand] = moved.strand[in.strand[strand]];
    }
    out.key = moved.key + (in.key % RelabelledDiagram::loop_values);
    ++batch.tally[out.key];
  }
}

}  // namespace

const Kernel scalar_kernel{"scalar", compose_each, move_each};

}  // namespace brauerx
