#pragma once

// Lazy initialisation without a lock.

#include <atomic>
#include <memory>

namespace brauerx {

/// A value built on first use. Threads that race each build one and the first is kept: a lock could
/// be held for minutes, out of reach of Ctrl-C, and would stay taken in a forked child.
template <class T>
class Once {
 public:
  Once() = default;
  ~Once() { delete value_.load(); }
  Once(const Once&) = delete;
  Once& operator=(const Once&) = delete;

  /// The value, which build() makes if there is none yet.
  template <class Build>
  const T& get(Build build) {
    const T* known = value_.load();
    if (known != nullptr) {
      return *known;
    }
    auto built = std::make_unique<const T>(build());
    return value_.compare_exchange_strong(known, built.get()) ? *built.release() : *known;
  }

 private:
  std::atomic<const T*> value_ = nullptr;
};

}  // namespace brauerx
