// Structure constants: runs the tasks of a ProductPlan, rescales their counts of diagrams, and
// gathers them in one sorted table with the group's signs.

#include "brauerx/structure.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "diagrams/group_traits.hpp"
#include "runtime/work.hpp"
#include "tables/product_plan.hpp"
#include "tables/tally.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// An entry of the result is three class indices of 4 bytes, and a power and a value of 8.
constexpr int bytes_per_constant = 28;
/// The products that one task copies into the result. No result depends on this choice.
constexpr int products_per_task = 2048;

/// C_a C_b in the Brauer algebra, with each count rescaled to a structure constant.
struct Product {
  Index a;
  Index b;
  Tally terms;
};

/// Turns counts of products into structure constants. One diagram of class `fixed` stands for all
/// |fixed|, whose products spread evenly over the |c| diagrams of class c. So the factor is |fixed|
/// / |c|, which is symmetry(c) / symmetry(fixed).
void rescale(Tally& tally, Index fixed, const ProductPlan& plan) {
  const Uint128 divisor = plan.symmetry(fixed);
  for (ProductCount& term : tally) {
    Uint128 value = 0;
    const bool wrapped =
        __builtin_mul_overflow(plan.symmetry(term.c), static_cast<Uint128>(term.count), &value);
    if ((value | divisor) >> 32 == 0) {  // nearly always, and many times faster
      value = static_cast<std::uint32_t>(value) / static_cast<std::uint32_t>(divisor);
    } else {
      value /= divisor;
    }
    if (wrapped || value > std::numeric_limits<std::int64_t>::max()) {
      throw std::overflow_error("a structure constant does not fit 64 bits");
    }
    term.count = static_cast<std::int64_t>(value);
  }
}

/// The selected products, direct and transposed, that the tallies of a task give.
std::vector<Product> products_of(const ProductPlan::Task& task, std::vector<Tally> tallies,
                                 const ProductPlan& plan) {
  std::vector<Product> products;
  const auto keep = [&](Index a, Index b, Tally terms, Index fixed) {
    compact(terms);
    rescale(terms, fixed, plan);
    products.push_back({a, b, std::move(terms)});
  };
  for (std::size_t f = 0; f < tallies.size(); ++f) {
    checkpoint_every(f, 16);
    const Index fixed = task.fixed[f];
    if (plan.wants_direct(fixed, task.summed)) {
      keep(fixed, task.summed, tallies[f], fixed);
    }
    if (plan.wants_transposed(fixed, task.summed)) {
      for (ProductCount& term : tallies[f]) {
        term.c = plan.transpose(term.c);
      }
      keep(plan.transpose(task.summed), plan.transpose(fixed), std::move(tallies[f]), fixed);
    }
  }
  return products;
}

/// The tasks, cut into pieces of about one thread's share at most, costliest first. A part may be
/// one task, which would leave all threads but one idle. The plan must not cut finer itself, since
/// the parts of a stored table keep their tasks.
std::vector<ProductPlan::Task> cut_for_threads(const std::vector<ProductPlan::Task>& tasks,
                                               double cost_per_thread) {
  // Each piece lists the summed class anew, so about this many fixed classes should share that
  // cost.
  constexpr double fewest_fixed = 32;
  std::vector<ProductPlan::Task> pieces;
  for (const auto& [summed, fixed, cost] : tasks) {
    const auto size = static_cast<double>(fixed.size());
    const auto count = static_cast<std::ptrdiff_t>(
        std::ceil(std::min(cost / cost_per_thread, size / fewest_fixed)));
    for (std::ptrdiff_t i = 0; i < count; ++i) {
      pieces.push_back({summed,
                        {fixed.begin() + (std::ssize(fixed) * i / count),
                         fixed.begin() + (std::ssize(fixed) * (i + 1) / count)},
                        cost / static_cast<double>(count)});
    }
  }
  std::ranges::stable_sort(pieces, std::greater(), &ProductPlan::Task::cost);
  return pieces;
}

/// The table of all products, sorted and with the signs of the group. Empties the products.
StructureConstants assemble(const Classes& classes, Group group,
                            std::vector<std::vector<Product>>& by_task, Team& team) {
  std::vector<std::pair<std::int64_t, Product*>> order;
  for (auto& products : by_task) {
    for (Product& product : products) {
      order.emplace_back((std::int64_t{product.a} * classes.count()) + product.b, &product);
    }
  }
  std::ranges::sort(order);
  std::vector<std::size_t> start{0};
  for (const auto& [pair, product] : order) {
    start.push_back(start.back() + product->terms.size());
  }
  std::vector<std::int64_t> signs(classes.count());
  for (Index a = 0; a < classes.count(); ++a) {
    signs[a] = classes.basis_sign(a, group);
  }

  const std::size_t entries = start.back();
  require_memory(bytes_per_constant * static_cast<double>(entries),
                 format_count(static_cast<double>(entries)) + " structure constants",
                 "choose fewer rows");
  StructureConstants table{Buffer<Index>(entries), Buffer<Index>(entries), Buffer<Index>(entries),
                           Buffer<std::int64_t>(entries), Buffer<std::int64_t>(entries)};
  team.run_ranges(order.size(), products_per_task, [&](std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      const Product product = std::move(*order[p].second);
      std::size_t entry = start[p];
      for (const ProductCount& term : product.terms) {
        const int loop_sign = GroupTraits(group).loop_sign(term.loops);
        table.a[entry] = product.a;
        table.b[entry] = product.b;
        table.c[entry] = term.c;
        table.power[entry] = term.loops;
        table.value[entry++] =
            term.count * loop_sign * signs[product.a] * signs[product.b] * signs[term.c];
      }
    }
  });
  return table;
}

}  // namespace

ProductCost product_cost(const Classes& classes, const ProductSelection& selection) {
  return ProductPlan(classes, selection).cost();
}

StructureConstants structure_constants(const Classes& classes, Group group,
                                       const ProductSelection& selection,
                                       std::atomic<double>* progress) {
  classes.check_group(group);
  const ProductPlan plan(classes, selection);
  auto tasks = plan.tasks();
  double cost = 0;
  for (const auto& task : tasks) {
    cost += task.cost;
  }
  tasks = cut_for_threads(tasks, cost / thread_count());
  const Kernel& kernel = active_kernel();
  // This rough figure only decides whether threads are started.
  constexpr std::size_t operations_per_product = 10;
  Team team(repays_threads(cost * operations_per_product));
  Progress polled(cost);
  std::optional<MoveTree> tree;
  if (classes.strands() <= RelabelledDiagram::max_strands &&
      cost > MoveTree::set_up_cost(classes)) {
    tree.emplace(classes, team);
  }
  std::vector<std::vector<Product>> by_task(tasks.size());
  team.run(tasks.size(), [&](std::size_t i) {
    const auto& task = tasks[i];
    const TallyJob job{task.summed, task.fixed, kernel, [&](std::size_t members) {
                         const auto done = static_cast<double>(members * task.fixed.size());
                         polled.advance(done);
                         if (progress != nullptr) {
                           add_atomically(*progress, done / cost);
                         }
                       }};
    by_task[i] = products_of(task, tree ? tree->tally(job) : tally_by_cutting(classes, job), plan);
  });
  return assemble(classes, group, by_task, team);
}

}  // namespace brauerx
