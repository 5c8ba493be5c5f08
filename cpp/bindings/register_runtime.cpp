// Bindings for groups, errors, memory, threads and kernels, and the polls of a long call.

#include "bindings.hpp"
#include "brauerx/group.hpp"
#include "brauerx/kernels.hpp"
#include "brauerx/memory.hpp"
#include "gil.hpp"
#include "runtime/limits.hpp"
#include "runtime/work.hpp"

namespace brauerx::bindings {
namespace {

/// The Python function that polls tell the fraction done, or None. It is never released, since
/// daemon threads outlive the module.
PyObject* progress_hook = nullptr;

}  // namespace

ReleasedGil::ReleasedGil() : polls_([this] { poll(); }), state_(PyEval_SaveThread()) {}

ReleasedGil::~ReleasedGil() { take_gil(state_); }

void ReleasedGil::poll() {
  take_gil_and_report(state_, progress_hook, Progress::of_this_thread());
  // Python's error can be fetched only with the GIL. It is thrown once that is given up again,
  // since the destructor expects to take it.
  const auto error =
      PyErr_Occurred() != nullptr ? std::make_exception_ptr(py::error_already_set()) : nullptr;
  state_ = PyEval_SaveThread();
  if (error) {
    std::rethrow_exception(error);
  }
}

void register_runtime(py::module_& module) {
  const auto bases = py::make_tuple(py::handle(PyExc_MemoryError), py::handle(PyExc_ValueError));
  const auto& too_large = py::register_exception<TooLarge>(module, "TooLargeError", bases);
  too_large.attr("__module__") = "brauerx";
  too_large.attr("__doc__") =
      "A request beyond a documented limit or the memory left, refused before the work starts.\n\n"
      "Both a MemoryError and a ValueError.";
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      std::rethrow_exception(std::move(error));
    } catch (const std::bad_alloc&) {
      throw TooLarge("memory ran out, with up to " + std::to_string(thread_count()) +
                     " threads; use fewer threads, or ask for less at once");
    }
  });
  py::enum_<Group>(module, "Group")
      .value("orthogonal", Group::orthogonal)
      .value("symplectic", Group::symplectic)
      .value("unitary", Group::unitary)
      .value("special_unitary", Group::special_unitary);
  module.def("require_memory", &require_memory);
  module.def("available_memory", &available_memory);
  module.def("left_by_cgroups", &left_by_cgroups);
  module.def("set_progress_hook", [](py::function hook) { progress_hook = hook.release().ptr(); });
  module.def("threads_that_fit", &threads_that_fit);
  module.def("thread_count", &thread_count);
  module.def("set_thread_count", &set_thread_count);
  module.def("available_kernels", &available_kernels);
  module.def("kernel_name", &kernel_name);
  module.def("set_kernel", &set_kernel);
}

}  // namespace brauerx::bindings
