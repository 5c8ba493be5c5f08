#pragma once

// Vectors of four doubles, and the choice of registers for loops over them.

#include <cstddef>
#include <cstring>

#include "brauerx/kernels.hpp"

namespace brauerx {

/// Four numbers that are added and multiplied at once. Narrower registers take them in two halves,
/// so every processor rounds alike.
using Quad = double __attribute__((vector_size(32)));
inline constexpr std::size_t quad = 4;

[[gnu::always_inline]] inline void load(Quad& to, const double* from) {
  std::memcpy(&to, from, sizeof to);
}

[[gnu::always_inline]] inline void store(double* to, const Quad& from) {
  std::memcpy(to, &from, sizeof from);
}

/// The width of registers that the kernel of the creating thread allows. A loop over `Quad`s that
/// is always inlined is compiled twice, for any processor and for AVX2, and `run` picks one.
class Registers {
 public:
  template <auto loop, class... Arguments>
  void run(Arguments&... arguments) const {
    if (wide_) {
      run_wide<loop>(arguments...);
    } else {
      loop(arguments...);
    }
  }

 private:
  template <auto loop, class... Arguments>
#ifdef BRAUERX_X86_KERNELS
  [[gnu::target("avx2")]]
#endif
  static void run_wide(Arguments&... arguments) {
    loop(arguments...);
  }

  bool wide_ = kernel_name().starts_with("avx");
};

}  // namespace brauerx
