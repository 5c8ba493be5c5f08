#pragma once

#include <vector>

#include "brauerx/structure.hpp"

namespace brauerx {

/// Decides which class each selected product runs over, and cuts the work into tasks.
///
/// Fixing a diagram of class a and running over class b gives C_a C_b and, by transposition,
/// C_(b^T) C_(a^T). So every product can run over the smaller of its two classes.
class ProductPlan {
 public:
  using Index = Classes::Index;
  struct Task {
    Index run;
    std::vector<Index> fixed;
    double cost;
  };

  /// Throws TooLarge if a part of the selection could not be done.
  ProductPlan(const Classes& classes, const ProductSelection& selection);

  [[nodiscard]] ProductCost cost() const { return cost_; }
  /// The tasks of the selected part, costliest first.
  [[nodiscard]] std::vector<Task> tasks() const;

  [[nodiscard]] Index transpose(Index a) const { return facts_[a].transpose; }
  [[nodiscard]] Uint128 symmetry(Index a) const { return facts_[a].symmetry; }
  /// Whether the selection takes C_fixed C_run, and whether its transpose, from this pair.
  [[nodiscard]] bool wants_direct(Index fixed, Index run) const;
  [[nodiscard]] bool wants_transposed(Index fixed, Index run) const;

 private:
  struct Facts {
    Uint128 symmetry;
    Index transpose;
    bool is_row;
    bool is_column;
  };

  /// By size, in an order that transposition keeps.
  [[nodiscard]] bool smaller(Index a, Index b) const;
  [[nodiscard]] std::span<const Index> direct_partners(Index run) const;
  [[nodiscard]] std::span<const Index> transposed_partners(Index run) const;
  void refuse_if_too_large(double bytes) const;

  const Classes& classes_;
  const ProductSelection& selection_;
  std::vector<Facts> facts_;
  std::vector<Index> rows_;                ///< ascending by size
  std::vector<Index> transposed_columns_;  ///< ascending by size
  double pairs_ = 0;
  ProductCost cost_{};
};

}  // namespace brauerx
