#pragma once

// Threads for long calls, and the means to cancel such a call.

#include <cstddef>
#include <functional>
#include <memory>

namespace brauerx {

/// The number of threads that a long call from this thread uses: its own setting if it has one,
/// else OMP_NUM_THREADS, else the CPUs that the process may run on.
unsigned thread_count();

/// Sets the count for calls from this thread (0 restores the default) and returns the old setting.
unsigned set_thread_count(unsigned threads);

/// A scope within which long calls from this thread run `poll` about twenty times a second, on this
/// thread. An exception from `poll` cancels the call and reaches its caller.
class PollScope {
 public:
  explicit PollScope(std::function<void()> poll);
  ~PollScope();
  PollScope(const PollScope&) = delete;
  PollScope& operator=(const PollScope&) = delete;

 private:
  std::function<void()> poll_;
  const std::function<void()>* outer_;
};

/// Marks a place where long work may be cancelled: runs the poll if it is due, and throws if
/// another task of the team has failed. Costs one clock reading.
void checkpoint();

/// A pool of threads for the length of one call. None outlives it and no lock is global, so the
/// library is safe from many threads and in a forked child.
class Team {
 public:
  /// Starts no thread unless the work is `worthwhile`, and no more than the system grants.
  explicit Team(bool worthwhile = true);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  /// Runs task(0) ... task(count - 1) and rethrows the first exception. Results stay independent
  /// of the thread count as long as the split into tasks does.
  void run(std::size_t count, const std::function<void(std::size_t)>& task);

  /// Runs task(begin, end) over [0, total) in ranges of `grain`.
  void run_ranges(std::size_t total, std::size_t grain,
                  const std::function<void(std::size_t, std::size_t)>& task);

 private:
  class Workers;
  std::unique_ptr<Workers> workers_;
};

}  // namespace brauerx
