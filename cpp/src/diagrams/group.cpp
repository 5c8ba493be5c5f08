// The checks of a matrix size and a time.

#include "brauerx/group.hpp"

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

#include "diagrams/group_traits.hpp"

namespace brauerx {
namespace {

/// Rates are about k q / 2, and doubles end at 2^1024. This leaves room for the factor k.
constexpr double largest_matrix_size = 0x1p1000;

[[noreturn]] void reject(const char* name, const char* allowed, double value) {
  std::ostringstream message;
  message << name << " must be " << allowed << ", not " << value;
  throw std::invalid_argument(message.str());
}

}  // namespace

void check_matrix_size(Group group, double q) {
  if (group != Group::orthogonal && group != Group::symplectic && !GroupTraits(group).is_walled()) {
    reject("group", "one of the values of Group", static_cast<int>(group));
  }
  if (std::isnan(q) || q < 1 || q > largest_matrix_size || q != std::floor(q)) {
    reject("q", "an integer from 1 to 2^1000", q);
  }
  if (std::fmod(q, GroupTraits(group).block()) != 0) {
    reject("q", "even for the symplectic group", q);
  }
}

void check_time(double t) {
  if (std::isnan(t) || t < 0) {
    reject("t", "from 0 to inf", t);
  }
}

}  // namespace brauerx
