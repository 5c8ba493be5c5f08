#pragma once

// The matrix M_k by which the generator L of the motion acts on the basis tensors.

#include <cstdint>
#include <memory>
#include <vector>

#include "brauerx/classes.hpp"
#include "brauerx/group.hpp"
#include "brauerx/memory.hpp"

namespace brauerx {

/// A square matrix in compressed sparse rows. Row i has value[e] in column[e], for each e from
/// start[i] up to start[i + 1].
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
  /// The number of stored counts of swaps and joins. Asking builds them.
  [[nodiscard]] std::size_t non_zeros() const;
  /// The counts of swaps and joins between classes. The type is opaque outside the library.
  [[nodiscard]] const Moves& moves() const;
  /// The linear relations that unitarity sets among the coefficients of a level, also opaque.
  [[nodiscard]] const Relations& relations(int level) const;
  /// Classes::basis_sign, read from a table.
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
