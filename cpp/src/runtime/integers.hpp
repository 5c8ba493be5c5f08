#pragma once

// The 128-bit integers of GCC and Clang. `__extension__` keeps -Wpedantic quiet about them.

namespace brauerx {

__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

}  // namespace brauerx
