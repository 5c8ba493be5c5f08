#pragma once

// The kernels that can be chosen on this machine.

#include <span>

#include "diagrams/kernels/kernel.hpp"

namespace brauerx {

/// The kernels that this processor runs, slowest first.
std::span<const Kernel* const> supported_kernels();

}  // namespace brauerx
