#pragma once

#include <string>

namespace brauerx {

/// The bytes that each kind of limit leaves to this process; infinity if there is none.
double left_by_machine();
double left_by_rlimits();
/// Reads /proc and the cgroup mounts below `root`, which is empty except in tests.
double left_by_cgroups(const std::string& root);

/// The CPUs that this process may run on.
unsigned usable_cpus();

/// A new thread's stack and malloc arena, which count against rlimits even while untouched.
double address_space_of_a_thread();

/// `wanted`, or fewer if the rlimits have no room for them. At least one.
unsigned threads_that_fit(unsigned wanted);

}  // namespace brauerx
