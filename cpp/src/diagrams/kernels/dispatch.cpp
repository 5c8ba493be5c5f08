// Picks the calling thread's kernel, and runs a batch of products on it.

#include <algorithm>
#include <array>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "brauerx/diagram.hpp"
#include "brauerx/kernels.hpp"
#include "diagrams/kernels/kernel.hpp"
#include "diagrams/kernels/processor.hpp"

namespace brauerx {
namespace {

/// The kernel that set_kernel gave this thread, if any.
thread_local const Kernel* chosen = nullptr;

/// The supported kernel of this name. An error blames `setting`, where the name came from.
const Kernel* named(std::string_view name, const std::string& setting) {
  std::string names;
  for (const Kernel* kernel : supported_kernels()) {
    if (name == kernel->name) {
      return kernel;
    }
    names += std::string(kernel->name) + ", ";
  }
  throw std::invalid_argument(setting + " must be one of " + names + "on this processor, not '" +
                              std::string(name) + "'");
}

/// Drops the first `done` products from a batch.
void skip(ComposeBatch& batch, std::size_t done) {
  batch.count -= done;
  batch.a += done * batch.a_step;
  batch.b += done * batch.b_step;
  batch.products += done * 2 * batch.k;
  batch.loops += done;
}

}  // namespace

const Kernel& active_kernel() {
  if (chosen != nullptr) {
    return *chosen;
  }
  const char* name = std::getenv("BRAUERX_KERNEL");
  return name != nullptr && *name != 0 ? *named(name, "BRAUERX_KERNEL")
                                       : *supported_kernels().back();
}

std::vector<std::string> available_kernels() {
  std::vector<std::string> names;
  for (const Kernel* kernel : supported_kernels()) {
    names.emplace_back(kernel->name);
  }
  return names;
}

std::string kernel_name() { return active_kernel().name; }

std::string set_kernel(std::string_view name) {
  const Kernel* old = std::exchange(chosen, name.empty() ? nullptr : named(name, "kernel"));
  return old == nullptr ? "" : old->name;
}

void compose_all(const Kernel& kernel, ComposeBatch batch) {
  const std::size_t width = 2 * static_cast<std::size_t>(batch.k);
  // Kernels load whole registers, so a repeated diagram is copied to where 64 bytes can be read.
  std::array<Point, std::size_t{2} * max_strands> single_a{};
  std::array<Point, std::size_t{2} * max_strands> single_b{};
  if (batch.a_step == 0) {
    std::copy_n(batch.a, width, single_a.begin());
    batch.a = single_a.data();
  }
  if (batch.b_step == 0) {
    std::copy_n(batch.b, width, single_b.begin());
    batch.b = single_b.data();
  }
  // The scalar kernel does what the vector one leaves. It stops only at a diagram that is no
  // matching, for which the checks then throw.
  skip(batch, kernel.compose(batch));
  skip(batch, scalar_kernel.compose(batch));
  if (batch.count != 0) {
    checked_strands({batch.a, width}, "a");
    checked_strands({batch.b, width}, "b");
  }
}

}  // namespace brauerx
