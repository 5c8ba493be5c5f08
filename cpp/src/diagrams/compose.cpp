// The product of two diagrams by following its lines, and batches of products on threads.

#include "brauerx/compose.hpp"

#include <bit>
#include <stdexcept>

#include "brauerx/parallel.hpp"
#include "diagrams/kernels/kernel.hpp"

namespace brauerx {

int compose_no_checks(const Point* a, const Point* b, int k, Point* product) {
  // The middle points are a's columns, glued to b's rows. Each edge of the product is followed from
  // an outer point, through a and b in turn, and strikes out the middle points that it passes.
  std::uint64_t middle = (std::uint64_t{1} << k) - 1;
  for (std::uint64_t open = ~std::uint64_t{0} >> (64 - (2 * k)); open != 0;) {
    const int start = std::countr_zero(open);
    bool in_a = start < k;
    int point = in_a ? a[start] : b[start];
    while (in_a == (point >= k)) {
      middle &= ~(std::uint64_t{1} << (in_a ? point - k : point));
      point = in_a ? b[point - k] : a[point + k];
      in_a = !in_a;
    }
    product[start] = static_cast<Point>(point);
    product[point] = static_cast<Point>(start);
    open &= ~((std::uint64_t{1} << start) | (std::uint64_t{1} << point));
  }
  // The middle points that are left lie on closed loops.
  int loops = 0;
  for (; middle != 0; ++loops) {
    const int start = std::countr_zero(middle);
    int point = start;
    do {
      middle &= ~((std::uint64_t{1} << point) | (std::uint64_t{1} << b[point]));
      point = a[b[point] + k] - k;
    } while (point != start);
  }
  return loops;
}

void compose(int k, std::span<const Point> a, std::span<const Point> b, std::span<Point> products,
             std::span<std::int64_t> loops) {
  const std::size_t count = loops.size();
  const std::size_t width = 2 * static_cast<std::size_t>(k);
  const std::size_t a_step = batch_length(k, a.size()) == 1 ? 0 : width;
  const std::size_t b_step = batch_length(k, b.size()) == 1 ? 0 : width;
  if (products.size() != count * width || (a_step != 0 && a.size() != products.size()) ||
      (b_step != 0 && b.size() != products.size())) {
    throw std::invalid_argument("a, b, products and loops must hold equally many diagrams");
  }
  const Kernel& kernel = active_kernel();
  // A product takes nanoseconds, so a task needs many of them to repay a thread.
  constexpr std::size_t grain = std::size_t{1} << 16;
  Team(count > grain).run_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    compose_all(kernel, {k, end - begin, &a[begin * a_step], a_step, &b[begin * b_step], b_step,
                         &products[begin * width], &loops[begin]});
  });
}

}  // namespace brauerx
