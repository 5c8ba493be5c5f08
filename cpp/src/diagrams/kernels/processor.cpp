// Asks the processor and the operating system which instruction sets can be used.

#include "diagrams/kernels/processor.hpp"

#include <array>
#include <atomic>

#ifdef BRAUERX_X86_KERNELS
#include <cpuid.h>
#endif

namespace brauerx {

#ifdef BRAUERX_X86_KERNELS
namespace {

/// The registers that the operating system saves for a thread. macOS leaves out those of AVX-512
/// until their first use, and before version 12.2 could corrupt them, so there AVX2 serves.
unsigned saved_registers() {
  unsigned low = 0;
  unsigned high = 0;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

/// The number of kernels that run here; each needs all that the ones before it do.
/// __builtin_cpu_supports would rely on the compiler's runtime library, which Zig's leaves empty.
std::size_t ask_processor() {
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  // These are bits of the register XCR0: 1 and 2 for SSE and AVX, and 5 to 7 for AVX-512.
  constexpr unsigned avx_registers = 0x06;
  constexpr unsigned avx512_registers = 0xE6;
  unsigned unused = 0;
  unsigned basic = 0;
  unsigned extended = 0;
  __get_cpuid(1, &unused, &unused, &basic, &unused);
  __get_cpuid_count(7, 0, &unused, &extended, &unused, &unused);
  if (!has(basic, bit_SSSE3)) {
    return 1;
  }
  const unsigned saved = has(basic, bit_OSXSAVE | bit_AVX) ? saved_registers() : 0;
  if (!has(saved, avx_registers) || !has(extended, bit_AVX2)) {
    return 2;
  }
  return has(saved, avx512_registers) && has(extended, bit_AVX512F | bit_AVX512BW) ? 4 : 3;
}

}  // namespace

std::span<const Kernel* const> supported_kernels() {
  static constexpr std::array all{&scalar_kernel, &ssse3_kernel, &avx2_kernel, &avx512_kernel};
  // Asking takes microseconds in a virtual machine. Threads that race store the same answer.
  static constinit std::atomic<std::size_t> count = 0;
  if (count == 0) {
    count = ask_processor();
  }
  return {all.data(), count};
}
#else
std::span<const Kernel* const> supported_kernels() {
#ifdef BRAUERX_NEON_KERNEL
  static constexpr std::array all{&scalar_kernel, &neon_kernel};  // every 64-bit ARM has NEON
#else
  static constexpr std::array all{&scalar_kernel};
#endif
  return all;
}
#endif

}  // namespace brauerx
