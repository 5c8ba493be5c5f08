#include "brauerx/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

namespace brauerx {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();
constexpr double kibibyte = 1024;

/// The number after `key` at the start of a line; with no key, the file's first number.
std::optional<double> read_number(const std::string& path, std::string_view key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    double number = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> number) {
      return number;
    }
  }
  return std::nullopt;
}

double left_by_machine() {
  if (const auto available = read_number("/proc/meminfo", "MemAvailable:")) {
    return *available * kibibyte;
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double left_by_rlimit(int resource, std::string_view usage_key) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return unlimited;
  }
  return static_cast<double>(limit.rlim_cur) -
         (read_number("/proc/self/status", usage_key).value_or(0) * kibibyte);
}

/// A limit may sit on any ancestor. Page cache is reclaimable, so only anonymous memory counts.
double left_by_cgroup(const std::string& mount, std::string path, const char* limit_file,
                      std::string_view usage_key) {
  double left = unlimited;
  while (true) {
    const std::string folder = mount + path + "/";
    if (const auto limit = read_number(folder + limit_file)) {
      left = std::min(left, *limit - read_number(folder + "memory.stat", usage_key).value_or(0));
    }
    const auto parent = path.rfind('/');
    if (parent == std::string::npos) {
      return left;
    }
    path.resize(parent);
  }
}

double left_by_cgroups() {
  double left = unlimited;
  std::ifstream memberships("/proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    const std::string path = line.substr(line.rfind(':') + 1);
    if (line.starts_with("0::")) {
      left = std::min(left, left_by_cgroup("/sys/fs/cgroup", path, "memory.max", "anon "));
    } else if (line.find(":memory:") != std::string::npos) {
      left = std::min(left, left_by_cgroup("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes",
                                           "total_rss "));
    }
  }
  return left;
}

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
  return std::max(0.0, std::min({left_by_machine(), left_by_rlimit(RLIMIT_AS, "VmSize:"),
                                 left_by_rlimit(RLIMIT_DATA, "VmData:"), left_by_cgroups()}));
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
  constexpr std::size_t page = 4096;
  constexpr std::size_t worthwhile = std::size_t{1} << 22;
  if (bytes >= worthwhile) {
    const std::size_t offset = page - (reinterpret_cast<std::uintptr_t>(block) % page);
    madvise(static_cast<char*>(block) + offset, bytes - offset, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace brauerx
