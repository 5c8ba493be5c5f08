#pragma once

// The division of a multiplication table into tasks, and its cost.

#include <vector>

#include "brauerx/structure.hpp"

namespace brauerx {

/// A plan that says which class each selected product sums over, and cuts the work into tasks.
///
/// Multiplying one fixed diagram of class a by every diagram of the summed class b gives C_a C_b,
/// the direct product, and by transposition C_(b^T) C_(a^T). So every product can sum over the
/// smaller of its two classes.
class ProductPlan {
 public:
  using Index = Classes::Index;
  /// One diagram of each `fixed` class times all of class `summed`, in `cost` products of diagrams.
  struct Task {
    Index summed;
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
  /// Whether C_fixed C_summed is selected, and is to come from this pair.
  [[nodiscard]] bool wants_direct(Index fixed, Index summed) const;
  /// Whether the transpose of C_fixed C_summed is selected, and is to come from this pair.
  [[nodiscard]] bool wants_transposed(Index fixed, Index summed) const;

 private:
  /// The properties of a class that the plan asks for often, and whether it is selected as a left
  /// factor (row) or a right one (column).
  struct Facts {
    Uint128 symmetry;
    Index transpose;
    bool is_row;
    bool is_column;
  };

  /// Whether class a has fewer diagrams than b. Ties are broken in a way that transposition keeps.
  [[nodiscard]] bool smaller(Index a, Index b) const;
  /// The fixed classes for which wants_direct holds.
  [[nodiscard]] std::span<const Index> direct_partners(Index summed) const;
  /// The fixed classes for which wants_transposed holds.
  [[nodiscard]] std::span<const Index> transposed_partners(Index summed) const;
  void refuse_if_too_large(double bytes) const;

  const Classes& classes_;
  const ProductSelection& selection_;
  std::vector<Facts> facts_;
  std::vector<Index> rows_;                ///< ascending by size
  std::vector<Index> transposed_columns_;  ///< ascending by size
  double pairs_ = 0;                       ///< the number of selected products
  ProductCost cost_{};
};

}  // namespace brauerx
