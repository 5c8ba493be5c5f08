#pragma once

// What the files that build brauerx._core share: NumPy arrays as spans, and calls without the GIL,
// Python's global interpreter lock. Each register_* function adds one subject to the module.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <span>
#include <utility>

#include "brauerx/parallel.hpp"

namespace brauerx::bindings {

namespace py = pybind11;

/// A contiguous NumPy array in row-major order.
template <class T>
using Array = py::array_t<T, py::array::c_style>;

/// All entries of an array as one flat span, whatever its shape.
template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> writable(Array<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

/// Hands a vector to NumPy without copying.
template <class T, class Allocator>
Array<T> to_array(std::vector<T, Allocator> values) {
  using Vector = std::vector<T, Allocator>;
  auto owned = std::make_unique<Vector>(std::move(values));
  const py::capsule owner(owned.get(), [](void* vector) { delete static_cast<Vector*>(vector); });
  const Vector* vector = owned.release();
  return Array<T>(static_cast<py::ssize_t>(vector->size()), vector->data(), owner);
}

/// A scope in which this thread gives up the GIL, except during polls that let Ctrl-C in and show
/// the progress.
class ReleasedGil {
 public:
  ReleasedGil();
  ~ReleasedGil();
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

 private:
  void poll();

  PollScope polls_;
  PyThreadState* state_;
};

/// Returns work(), which runs without the GIL and can be stopped by Ctrl-C. It must not call into
/// Python.
template <class Work>
auto interruptible(Work work) {
  const ReleasedGil released;
  return work();
}

void register_runtime(py::module_& module);
void register_diagrams(py::module_& module);
void register_characters(py::module_& module);
void register_classes(py::module_& module);
void register_generator(py::module_& module);
void register_structure(py::module_& module);
void register_exact(py::module_& module);
void register_tensors(py::module_& module);
void register_formulas(py::module_& module);
void register_circuits(py::module_& module);

}  // namespace brauerx::bindings
