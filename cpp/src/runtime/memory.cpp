// Holds requests for memory and threads against the limits, and words the refusals.

#include "brauerx/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <sstream>

#include "runtime/limits.hpp"

namespace brauerx {
namespace {

/// The bytes of this thread's last large request, which it may not have allocated yet.
thread_local double granted = 0;

std::string format_bytes(double bytes) {
  std::ostringstream text;
  text.precision(3);
  if (std::isinf(bytes)) {
    text << "over 1e+299 GB";
  } else {
    text << bytes / 1e9 << " GB";
  }
  return text.str();
}

}  // namespace

double available_memory() {
  return std::max(0.0, std::min({left_by_machine(), left_by_rlimits(), left_by_cgroups("")}));
}

unsigned threads_that_fit(unsigned wanted) {
  const double spare = left_by_rlimits() - granted;
  // Half stays free for what the threads allocate.
  const double helpers = std::max(0.0, spare / 2 / address_space_of_a_thread());
  return static_cast<unsigned>(std::min<double>(wanted, 1 + helpers));
}

void require_memory(double bytes, std::string_view what, std::string_view way_out) {
  // Asking the system reads several files, which costs more than small calls do in all. The size is
  // a choice: any process is taken to have this much to spare.
  constexpr double always_granted = 16e6;
  if (bytes <= always_granted) {
    return;
  }
  const double available = available_memory();
  if (bytes > available) {
    throw TooLarge(std::string(what) + " would need " + format_bytes(bytes) + " of memory, and " +
                   format_bytes(available) + " is available; " + std::string(way_out));
  }
  granted = bytes;
}

std::string format_count(double count) {
  if (std::isinf(count)) {
    return "over 1e+308";
  }
  // Not far beyond this, at 2^53, a double no longer holds every digit of an integer.
  if (count >= 1e15) {
    std::ostringstream text;
    text.precision(3);
    text << count;
    return text.str();
  }
  std::string digits = std::to_string(std::llround(count));
  for (auto end = static_cast<std::ptrdiff_t>(digits.size()) - 3; end > 0; end -= 3) {
    digits.insert(end, ",");
  }
  return digits;
}

void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = 65536;  // the largest that ARM uses; a range must begin on one
  // A block of 4 MiB has room for an aligned huge page of the usual 2 MiB.
  constexpr std::size_t worthwhile = std::size_t{1} << 22;
  if (bytes >= worthwhile) {
    const std::size_t offset = page - (reinterpret_cast<std::uintptr_t>(block) % page);
    madvise(static_cast<char*>(block) + offset, bytes - offset, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace brauerx
