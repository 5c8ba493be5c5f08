#include "brauerx/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <sstream>

#include "runtime/limits.hpp"

namespace brauerx {
namespace {

/// What this thread's last large request was granted, which it may not have allocated yet.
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
  // Asking the system costs more than small calls do in all.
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
  constexpr std::size_t worthwhile = std::size_t{1} << 22;
  if (bytes >= worthwhile) {
    const std::size_t offset = page - (reinterpret_cast<std::uintptr_t>(block) % page);
    madvise(static_cast<char*>(block) + offset, bytes - offset, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace brauerx
