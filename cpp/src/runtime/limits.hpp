#pragma once

// The limits that the operating system sets on this process's memory and threads.

#include <string>

namespace brauerx {

/// The bytes that the machine has available, or all its memory if it does not tell.
double left_by_machine();
/// The bytes left under the limits on address space and data (ulimit -v, -d), or infinity.
double left_by_rlimits();
/// The bytes left by the cgroups through which containers and batch systems limit memory, or
/// infinity. Reads /proc and the cgroup mounts below `root`, which is empty except in tests.
double left_by_cgroups(const std::string& root);

/// The number of CPUs that this process may run on.
unsigned usable_cpus();

/// The bytes of a new thread's stack and malloc arena, which count against rlimits even while
/// untouched.
double address_space_of_a_thread();

/// The number of threads to use: `wanted`, or fewer if the rlimits have no room for them, but at
/// least one.
unsigned threads_that_fit(unsigned wanted);

}  // namespace brauerx
