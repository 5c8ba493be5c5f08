#pragma once

#include <atomic>
#include <optional>

#include "brauerx/parallel.hpp"

namespace brauerx {

/// Starting or waking a thread takes tens of microseconds, the time of this many simple operations.
template <class Count>
constexpr bool repays_threads(Count operations) {
  return operations > 100'000;
}

/// For loops whose rounds are far shorter than a reading of the clock.
inline void checkpoint_every(std::size_t round, std::size_t stride = 1024) {
  if (round % stride == 0) {
    checkpoint();
  }
}

/// libc++ has += on atomic doubles only from version 18.
inline void add_atomically(std::atomic<double>& sum, double term) {
  for (double old = sum; !sum.compare_exchange_weak(old, old + term);) {
  }
}

/// How far a long call has come, for its poll to show. Of nested ones the outermost counts, and
/// each run of a team has one.
class Progress {
 public:
  explicit Progress(double total);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// From any thread.
  void advance(double work = 1);

  /// The fraction done of the calling thread's work, if it has any.
  static std::optional<double> of_this_thread();

 private:
  double total_;
  std::atomic<double> done_ = 0;
};

}  // namespace brauerx
