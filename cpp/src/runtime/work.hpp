#pragma once

// Tools for long loops: when threads pay, where to allow cancelling, and how far the work has come.

#include <atomic>
#include <optional>

#include "brauerx/parallel.hpp"

namespace brauerx {

/// Whether so many simple operations are worth sharing among threads. Starting or waking a thread
/// takes tens of microseconds, the time of about 100,000 of them.
template <class Count>
constexpr bool repays_threads(Count operations) {
  return operations > 100'000;
}

/// Calls checkpoint() in one round out of `stride`, for loops whose rounds are far shorter than a
/// reading of the clock.
inline void checkpoint_every(std::size_t round, std::size_t stride = 1024) {
  if (round % stride == 0) {
    checkpoint();
  }
}

/// Adds `term` to `sum`. libc++ has += on atomic doubles only from version 18.
inline void add_atomically(std::atomic<double>& sum, double term) {
  for (double old = sum; !sum.compare_exchange_weak(old, old + term);) {
  }
}

/// A counter of the work that a long call has done, for its poll to show. Each run of a team has
/// one, and where they are nested the outermost is shown.
class Progress {
 public:
  explicit Progress(double total);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// Counts `work` more as done. Any thread may call this.
  void advance(double work = 1);

  /// The fraction done of the calling thread's work, if it has any.
  static std::optional<double> of_this_thread();

 private:
  double total_;
  std::atomic<double> done_ = 0;
};

}  // namespace brauerx
