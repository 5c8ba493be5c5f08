#pragma once

// The sizes, shifts and signs in which the groups differ.

#include <cstddef>
#include <span>

#include "brauerx/diagram.hpp"
#include "brauerx/group.hpp"

namespace brauerx {

/// The properties of a group that formulas depend on. Callers ask for these, and never which group
/// they have.
class GroupTraits {
 public:
  explicit constexpr GroupTraits(Group group) : group_(group), sign_(sign(group)) {}

  /// Whether U and its conjugate are unrelated, so that a wall stands between their strands.
  [[nodiscard]] constexpr bool is_walled() const {
    return group_ == Group::unitary || is_traceless();
  }
  /// Whether the Hamiltonian H that drives the motion is traceless, as on SU(q).
  [[nodiscard]] constexpr bool is_traceless() const { return group_ == Group::special_unitary; }

  /// The decay rate that two through lines add to the diagonal of M_k, and so the step from one
  /// level to the next: q -+ 1, or q behind a wall.
  [[nodiscard]] constexpr double level_spacing(double q) const {
    return is_walled() ? q : q - sign_;
  }
  /// The amount that a traceless H adds to every rate, if there are `charge` more strands of U than
  /// of its conjugate.
  [[nodiscard]] constexpr double lift(double q, int charge) const {
    return is_traceless() ? charge * charge / (2 * q) : 0;
  }

  /// The real numbers in one entry of U: 1, 2 or 4, as it is real, complex or a quaternion.
  [[nodiscard]] constexpr int units() const { return is_walled() ? 2 : block() * block(); }
  /// The rows that one entry takes: 2 for a quaternion, and otherwise 1.
  [[nodiscard]] constexpr int block() const { return sign_ > 0 ? 1 : 2; }

  /// Whether some elements have the determinant -1.
  [[nodiscard]] constexpr bool has_two_components() const { return group_ == Group::orthogonal; }

  /// The column of the one entry in row i of the standard form Z. Without its phase, Z is the
  /// identity or has blocks [[0, 1], [-1, 0]].
  [[nodiscard]] constexpr std::size_t mate(std::size_t i) const { return i ^ (block() - 1U); }
  /// The entry of that form in row i and column mate(i).
  [[nodiscard]] constexpr int form_sign(std::size_t i) const { return sign_to(i); }

  /// The sign of so many loops of the Brauer algebra, each worth +-q.
  [[nodiscard]] constexpr int loop_sign(int loops) const { return sign_to(loops); }

  /// The factor between the paper's basis tensor and the class sum of the Brauer algebra: the
  /// permutation's sign without arcs, and otherwise a sign for each arc.
  [[nodiscard]] constexpr int basis_sign(int k, int arcs, int cycles) const {
    return sign_to(arcs > 0 ? arcs : k - cycles);
  }
  [[nodiscard]] int basis_sign(std::span<const Point> diagram) const;

  /// The sign of a diagram within its basis tensor, if each arc is read from its lower point to its
  /// higher: one for each crossing, unless there are no arcs.
  [[nodiscard]] int crossing_sign(std::span<const Point> diagram) const;

  /// Whether no choice of signs for the classes makes M_k positive, so that its series can cancel.
  /// Behind a wall every move changes the number of cycles by one, which gives such a choice.
  [[nodiscard]] constexpr bool swaps_alternate() const { return group_ == Group::orthogonal; }

 private:
  /// The group's sign, raised to a power.
  [[nodiscard]] constexpr int sign_to(std::size_t power) const {
    return power % 2 == 0 ? 1 : sign_;
  }

  Group group_;
  int sign_;
};

}  // namespace brauerx
