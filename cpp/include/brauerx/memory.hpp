#pragma once

// Memory: how much is left, the refusal of work that would not fit, and large buffers.

#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace brauerx {

/// A request beyond a documented limit or the memory left, refused before any work is done.
class TooLarge : public std::length_error {
 public:
  using std::length_error::length_error;
};

/// The bytes that this process can still use: the least that the machine, its cgroups and its
/// rlimits leave.
double available_memory();

/// Throws TooLarge, naming `what`, its size and `way_out`, unless `bytes` are available.
void require_memory(double bytes, std::string_view what, std::string_view way_out);

/// A count for a message: "363,387", or "2.1e+14" when large.
std::string format_count(double count);

/// Asks the system to back a large block with huge pages. A hint only.
void prefer_huge_pages(void* block, std::size_t bytes);

/// An allocator that leaves elements uninitialised, so that the threads that fill a buffer also
/// fault its pages in.
template <class T>
struct BufferAllocator {
  using value_type = T;
  BufferAllocator() = default;
  template <class Other>
  explicit BufferAllocator(const BufferAllocator<Other>& /*other*/) {}
  T* allocate(std::size_t count) {
    T* block = std::allocator<T>().allocate(count);
    prefer_huge_pages(block, count * sizeof(T));
    return block;
  }
  void deallocate(T* block, std::size_t count) { std::allocator<T>().deallocate(block, count); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const BufferAllocator&) const = default;
};

/// A std::vector whose `resize` does not zero.
template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace brauerx
