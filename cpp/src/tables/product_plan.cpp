// Estimates the cost of the selected products, and deals their tasks out to the parts.

#include "tables/product_plan.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <stdexcept>

#include "brauerx/parallel.hpp"

namespace brauerx {
namespace {

using Index = Classes::Index;

/// An entry is held as a ProductCount of 16 bytes, and again in 28 bytes of the result.
constexpr double bytes_per_entry = 44;
/// The most products of diagrams in one part. They take days on one core.
constexpr double most_diagram_products = 1e14;
/// The most fixed classes in a task. More share the cost of listing the summed class, and fewer
/// make the parts more even. The parts of stored tables depend on this number, so it must stay.
constexpr std::size_t fixed_per_task = 512;
/// The classes between two checkpoints, a choice that makes reading the clock negligible.
constexpr Index checkpoint_stride = 4096;

/// The chosen classes, checked, ascending and without repeats; all classes if there is no choice.
std::vector<Index> chosen(const std::optional<std::vector<Index>>& choice, const Classes& classes) {
  std::vector<Index> indices = choice.value_or(std::vector<Index>(classes.count()));
  if (!choice) {
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
  }
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  for (const Index a : indices) {
    static_cast<void>(classes.word_ids(a));  // checks the index
  }
  return indices;
}

}  // namespace

ProductPlan::ProductPlan(const Classes& classes, const ProductSelection& selection)
    : classes_(classes),
      selection_(selection),
      rows_(chosen(selection.rows, classes)),
      transposed_columns_(chosen(selection.columns, classes)),
      pairs_(static_cast<double>(rows_.size()) * static_cast<double>(transposed_columns_.size())) {
  if (selection.part < 0 || selection.part >= selection.parts) {
    throw std::invalid_argument("part must be from 0 to parts - 1, not " +
                                std::to_string(selection.part));
  }
  refuse_if_too_large(pairs_ * bytes_per_entry / selection.parts);
  for (Index a = 0; a < classes.count(); ++a) {
    facts_.push_back({classes.symmetry(a), classes.transpose(a), false, false});
    if (a % checkpoint_stride == 0) {
      checkpoint();
    }
  }
  for (const Index a : rows_) {
    facts_[a].is_row = true;
  }
  for (Index& b : transposed_columns_) {
    facts_[b].is_column = true;
    b = transpose(b);
  }
  const auto by_size = [this](Index a, Index b) { return smaller(a, b); };
  std::ranges::stable_sort(rows_, by_size);
  checkpoint();
  std::ranges::stable_sort(transposed_columns_, by_size);

  for (Index summed = 0; summed < classes.count(); ++summed) {
    const std::size_t direct = direct_partners(summed).size();
    const std::size_t transposed = transposed_partners(summed).size();
    if (direct + transposed != 0) {
      const auto size = static_cast<double>(classes.size(summed));
      // A product has at least the arcs of its factors, and seldom a class with two loop counts.
      const double reachable = classes.count() - classes.level_start(classes.arcs(summed));
      cost_.diagram_products += size * static_cast<double>(std::max(direct, transposed));
      cost_.bytes +=
          std::min(size, reachable) * static_cast<double>(direct + transposed) * bytes_per_entry;
    }
    if (summed % checkpoint_stride == 0) {
      checkpoint();
    }
  }
  refuse_if_too_large(cost_.bytes / selection.parts);
}

void ProductPlan::refuse_if_too_large(double bytes) const {
  const std::string what = "the " + format_count(pairs_) +
                           " products of classes for k = " + std::to_string(classes_.strands());
  const std::string way_out = "choose rows: a row costs the size of its class";
  require_memory(bytes, what, way_out);
  if (cost_.diagram_products / selection_.parts > most_diagram_products) {
    throw TooLarge(what + " would take " + format_count(cost_.diagram_products) +
                   " products of diagrams, beyond the limit of 1e+14; " + way_out);
  }
}

bool ProductPlan::smaller(Index a, Index b) const {
  if (symmetry(a) != symmetry(b)) {
    return symmetry(a) > symmetry(b);
  }
  return std::min(a, transpose(a)) < std::min(b, transpose(b));
}

bool ProductPlan::wants_direct(Index fixed, Index summed) const {
  return facts_[fixed].is_row && facts_[summed].is_column && !smaller(fixed, summed);
}

bool ProductPlan::wants_transposed(Index fixed, Index summed) const {
  return facts_[transpose(summed)].is_row && facts_[transpose(fixed)].is_column &&
         smaller(summed, fixed);
}

std::span<const Index> ProductPlan::direct_partners(Index summed) const {
  return {std::ranges::partition_point(rows_, [&](Index a) { return !wants_direct(a, summed); }),
          rows_.end()};
}

std::span<const Index> ProductPlan::transposed_partners(Index summed) const {
  return {std::ranges::partition_point(transposed_columns_,
                                       [&](Index a) { return !wants_transposed(a, summed); }),
          transposed_columns_.end()};
}

std::vector<ProductPlan::Task> ProductPlan::tasks() const {
  std::vector<Task> all;
  for (Index summed = 0; summed < classes_.count(); ++summed) {
    const auto direct = direct_partners(summed);
    std::vector<Index> fixed(direct.begin(), direct.end());
    std::ranges::copy_if(transposed_partners(summed), std::back_inserter(fixed),
                         [&](Index a) { return !wants_direct(a, summed); });
    for (std::size_t begin = 0; begin < fixed.size(); begin += fixed_per_task) {
      checkpoint();
      const auto share =
          std::span(fixed).subspan(begin, std::min(fixed_per_task, fixed.size() - begin));
      all.push_back(
          {summed,
           {share.begin(), share.end()},
           static_cast<double>(classes_.size(summed)) * static_cast<double>(share.size())});
    }
  }
  std::ranges::stable_sort(all, std::greater(), &Task::cost);

  // Each task, costliest first, joins the lightest part.
  using Load = std::pair<double, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (int part = 0; part < selection_.parts && part < std::ssize(all); ++part) {
    loads.emplace(0, part);
  }
  std::vector<Task> mine;
  for (Task& task : all) {
    const auto [load, part] = loads.top();
    loads.pop();
    loads.emplace(load + task.cost, part);
    if (part == selection_.part) {
      mine.push_back(std::move(task));
    }
  }
  return mine;
}

}  // namespace brauerx
