#pragma once

#include "brauerx/parallel.hpp"

namespace brauerx {

/// Starting or waking a thread takes tens of microseconds, the time of this many simple operations.
template <class Count>
constexpr bool repays_threads(Count operations) {
  return operations > 100'000;
}

}  // namespace brauerx
