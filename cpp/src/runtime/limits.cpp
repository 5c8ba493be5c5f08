// Reads the limits on memory and CPUs from Linux or macOS.

#include "runtime/limits.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __APPLE__
#include <mach/mach.h>
#include <sys/sysctl.h>
#endif

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <string_view>
#include <thread>
#include <vector>

namespace brauerx {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();
constexpr double kibibyte = 1024;
constexpr double mebibyte = 1024 * kibibyte;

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

/// The soft limit on a resource, if there is one.
std::optional<double> rlimit_of(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return std::nullopt;
  }
  return static_cast<double>(limit.rlim_cur);
}

/// The bytes left under one rlimit. `usage_key` names the line of /proc/self/status that tells how
/// many are in use.
double left_by_rlimit(int resource, std::string_view usage_key) {
  const auto limit = rlimit_of(resource);
  return limit ? *limit - (read_number("/proc/self/status", usage_key).value_or(0) * kibibyte)
               : unlimited;
}

/// The files in which one version of the cgroups' memory controller keeps its figures. The keys are
/// those of memory.stat.
struct Controller {
  bool unified;  ///< whether this is version 2, where all controllers share one hierarchy
  const char* usual_mount;
  const char* hard_limit;
  const char* other_limit;
  const char* usage;
  const char* anonymous_key;
  const char* shared_key;
  const char* cache_key;
};
// Above memory.high a process is throttled until it hardly runs, and memsw also counts swap.
constexpr Controller version_2{true,          "/sys/fs/cgroup", "memory.max",
                               "memory.high", "memory.current", "anon ",
                               "shmem ",      "file "};
constexpr Controller version_1{false,
                               "/sys/fs/cgroup/memory",
                               "memory.limit_in_bytes",
                               "memory.memsw.limit_in_bytes",
                               "memory.usage_in_bytes",
                               "total_rss ",
                               "total_shmem ",
                               "total_cache "};

bool lists_memory(const std::string& comma_separated) {
  return ("," + comma_separated + ",").find(",memory,") != std::string::npos;
}

/// The bytes that the cgroup with this folder leaves: its lowest limit, less what is in use and
/// cannot be reclaimed.
double left_in_folder(const Controller& controller, const std::string& folder) {
  const auto stat = [&](const char* key) { return read_number(folder + "memory.stat", key); };
  const double limit = std::min({read_number(folder + controller.hard_limit).value_or(unlimited),
                                 read_number(folder + controller.other_limit).value_or(unlimited),
                                 stat("hierarchical_memory_limit ").value_or(unlimited)});
  if (limit == unlimited) {
    return unlimited;
  }
  // The page cache gives way, but shared memory, which is counted in it, does not.
  const double shared = stat(controller.shared_key).value_or(0);
  const double reclaimable = std::max(0.0, stat(controller.cache_key).value_or(0) - shared) +
                             stat("slab_reclaimable ").value_or(0);
  const double usage = read_number(folder + controller.usage).value_or(0);
  return limit - std::max(usage - reclaimable, stat(controller.anonymous_key).value_or(0) + shared);
}

/// A mounted cgroup file system, whose `folder` shows the cgroups below `top`.
struct Mount {
  std::string top;
  std::string folder;
};

/// The mounts of a controller, or its usual one if the system lists none.
std::vector<Mount> mounts_of(const Controller& controller, const std::string& root) {
  std::vector<Mount> mounts;
  std::ifstream table(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(table, line);) {
    Mount mount;
    std::string skipped;
    std::string type;
    std::string options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> mount.top >> mount.folder;
    std::istringstream(line.substr(line.find(" - ") + 1)) >> skipped >> type >> skipped >> options;
    if (controller.unified ? type == "cgroup2" : type == "cgroup" && lists_memory(options)) {
      mounts.push_back(mount);
    }
  }
  return mounts.empty() ? std::vector<Mount>{{"/", controller.usual_mount}} : mounts;
}

/// The least that a cgroup and its ancestors leave, since a limit may sit on any of them.
double left_by_cgroup(const Controller& controller, const std::string& root,
                      const std::string& cgroup) {
  double left = unlimited;
  for (const auto& [top, folder] : mounts_of(controller, root)) {
    const std::string mount = root + folder;
    const bool is_below_top = (cgroup + "/").starts_with(top + "/");
    std::string path = mount + cgroup.substr(is_below_top ? top.size() : 0) + "/";
    for (; path.size() > mount.size(); path.resize(path.rfind('/', path.size() - 2) + 1)) {
      left = std::min(left, left_in_folder(controller, path));
    }
  }
  return left;
}

/// The bytes that are free, or that the system can take back from its caches.
std::optional<double> reported_as_available() {
#ifdef __APPLE__
  vm_statistics64_data_t pages{};
  mach_msg_type_number_t count = HOST_VM_INFO64_COUNT;
  const mach_port_t host = mach_host_self();
  const kern_return_t status =
      host_statistics64(host, HOST_VM_INFO64, reinterpret_cast<host_info64_t>(&pages), &count);
  mach_port_deallocate(mach_task_self(), host);
  if (status == KERN_SUCCESS) {
    // The kernel's pages are larger than those of a process under Rosetta.
    return (static_cast<double>(pages.free_count) + pages.inactive_count) *
           static_cast<double>(vm_kernel_page_size);
  }
#else
  if (const auto available = read_number("/proc/meminfo", "MemAvailable:")) {
    return *available * kibibyte;
  }
#endif
  return std::nullopt;
}

}  // namespace

double left_by_machine() {
  if (const auto available = reported_as_available()) {
    return *available;
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double left_by_rlimits() {
  return std::min(left_by_rlimit(RLIMIT_AS, "VmSize:"), left_by_rlimit(RLIMIT_DATA, "VmData:"));
}

double left_by_cgroups(const std::string& root) {
  double left = unlimited;
  std::ifstream memberships(root + "/proc/self/cgroup");
  for (std::string line; std::getline(memberships, line);) {
    // A line reads hierarchy:controllers:path, and the path may hold colons of its own. Hierarchy 0
    // is that of version 2.
    std::istringstream fields(line);
    std::string hierarchy;
    std::string controllers;
    std::string path;
    std::getline(std::getline(std::getline(fields, hierarchy, ':'), controllers, ':'), path);
    if (hierarchy == "0" || lists_memory(controllers)) {
      left = std::min(left, left_by_cgroup(hierarchy == "0" ? version_2 : version_1, root, path));
    }
  }
  return left;
}

unsigned usable_cpus() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return static_cast<unsigned>(CPU_COUNT(&allowed));
  }
#elif defined(__APPLE__)
  // Efficiency cores count too: a thread takes its next task when ready, so a slow one does fewer.
  int active = 0;
  std::size_t size = sizeof active;
  if (sysctlbyname("hw.activecpu", &active, &size, nullptr, 0) == 0 && active > 0) {
    return static_cast<unsigned>(active);
  }
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

double address_space_of_a_thread() {
  constexpr double arena = 128 * mebibyte;      // glibc maps twice an arena's size to align it
  constexpr double usual_stack = 8 * mebibyte;  // Linux's default limit
  return arena + rlimit_of(RLIMIT_STACK).value_or(usual_stack);
}

}  // namespace brauerx
