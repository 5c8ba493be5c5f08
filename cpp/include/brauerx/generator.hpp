#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "brauerx/classes.hpp"
#include "brauerx/group.hpp"
#include "brauerx/memory.hpp"

namespace brauerx {

/// A square matrix in compressed sparse rows.
template <class Value, class Offset>
struct SparseRows {
  Buffer<Offset> start;
  Buffer<std::int32_t> column;
  Buffer<Value> value;
};

struct Moves;

/// The part of M_k that is free of q and of the group.
///
/// L_k is central, so on a diagram with n through lines it acts on those lines alone: as
/// -n(q -+ 1)/2, minus each swap of two of them, plus each join of two of them into arcs. Swaps
/// keep the level and joins raise it by one.
class Generator {
 public:
  explicit Generator(const Classes& classes);

  [[nodiscard]] int strands() const { return k_; }
  [[nodiscard]] int levels() const { return (k_ / 2) + 1; }
  [[nodiscard]] Classes::Index dimension() const { return level_start_.back(); }
  [[nodiscard]] Classes::Index level_start(int arcs) const { return level_start_.at(arcs); }
  [[nodiscard]] std::size_t non_zeros() const;
  /// Opaque outside the library.
  [[nodiscard]] const Moves& moves() const { return *moves_; }
  [[nodiscard]] int basis_sign_no_checks(Classes::Index a, Group group) const {
    return group == Group::orthogonal ? 1 : symplectic_sign_[a];
  }

  /// The paper's M_k, with ascending columns in each row: L C_a = sum over b of M[a, b] C_b.
  [[nodiscard]] SparseRows<double, std::int64_t> matrix(Group group, double q) const;

 private:
  int k_;
  std::vector<Classes::Index> level_start_;
  std::vector<std::int8_t> symplectic_sign_;
  std::shared_ptr<const Moves> moves_;
};

}  // namespace brauerx
