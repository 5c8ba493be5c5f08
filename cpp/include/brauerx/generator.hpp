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
struct Relations;

/// The part of M_k that is free of q and of the group.
///
/// L_k is central, so on a diagram with n through lines it acts on those lines alone: as
/// -n(q -+ 1)/2, minus each swap of two of them, plus each join of two of them into arcs. Swaps
/// keep the level and joins raise it by one. Behind a wall it is -nq/2, and like lines swap
/// while unlike ones join.
///
/// The matrices are built when a call first needs them, and kept. Threads may share a Generator.
class Generator {
 public:
  explicit Generator(const Classes& classes);

  [[nodiscard]] const Classes& classes() const { return classes_; }
  [[nodiscard]] int strands() const { return classes_.strands(); }
  [[nodiscard]] int levels() const { return classes_.levels(); }
  [[nodiscard]] Classes::Index dimension() const { return classes_.count(); }
  [[nodiscard]] Classes::Index level_start(int arcs) const { return classes_.level_start(arcs); }
  [[nodiscard]] std::size_t non_zeros() const;
  /// Both are opaque outside the library.
  [[nodiscard]] const Moves& moves() const;
  [[nodiscard]] const Relations& relations(int level) const;
  [[nodiscard]] int basis_sign_no_checks(Classes::Index a, Group group) const {
    return sign(group) > 0 ? 1 : symplectic_sign_[a];
  }

  /// The paper's M_k, with ascending columns in each row: L C_a = sum over b of M[a, b] C_b.
  [[nodiscard]] SparseRows<double, std::int64_t> matrix(Group group, double q) const;

 private:
  struct Built;
  Classes classes_;
  std::vector<std::int8_t> symplectic_sign_;
  std::shared_ptr<Built> built_;
};

}  // namespace brauerx
