#pragma once

// The choice of a kernel: the inner loops, as compiled for one instruction set.

#include <string>
#include <string_view>
#include <vector>

namespace brauerx {

/// The kernels that this processor runs, slowest first, out of "scalar", then "ssse3", "avx2" and
/// "avx512" on x86-64 or "neon" on 64-bit ARM. All give the same results.
std::vector<std::string> available_kernels();

/// The kernel for calls from this thread: its own setting if it has one, else the environment's
/// BRAUERX_KERNEL, else the fastest.
std::string kernel_name();

/// Sets the kernel for calls from this thread ("" restores the default) and returns the old
/// setting.
std::string set_kernel(std::string_view name);

}  // namespace brauerx
