#pragma once

// The groups, and the checks of a matrix size and a time.

#include <cstdint>

namespace brauerx {

/// The group on which U(t) diffuses. One Brauer algebra, with loop value sign(group) * q, serves
/// the first two. The unitary groups take its walled part.
enum class Group : std::int8_t {
  orthogonal = 1,
  symplectic = -1,
  unitary = 2,
  special_unitary = 3
};

/// The sign of a loop: -1 for the symplectic group, which has the paper's lower signs, else +1.
constexpr int sign(Group group) { return group == Group::symplectic ? -1 : 1; }

/// Throws std::invalid_argument unless q is a matrix size of the group. q is a double because
/// sizes beyond 2^64 are useful and enter floating-point results only through their value.
void check_matrix_size(Group group, double q);

/// Throws std::invalid_argument unless 0 <= t <= inf.
void check_time(double t);

}  // namespace brauerx
