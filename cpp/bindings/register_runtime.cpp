#include "bindings.hpp"
#include "brauerx/group.hpp"
#include "brauerx/kernels.hpp"
#include "brauerx/memory.hpp"

namespace brauerx::bindings {

void register_runtime(py::module_& module) {
  const auto bases = py::make_tuple(py::handle(PyExc_MemoryError), py::handle(PyExc_ValueError));
  const auto& too_large = py::register_exception<TooLarge>(module, "TooLargeError", bases);
  too_large.attr("__module__") = "brauerx";
  too_large.attr("__doc__") =
      "A request beyond a documented limit or the memory left, refused before the work starts.\n\n"
      "Both a MemoryError and a ValueError.";
  py::enum_<Group>(module, "Group")
      .value("orthogonal", Group::orthogonal)
      .value("symplectic", Group::symplectic);
  module.def("require_memory", &require_memory);
  module.def("thread_count", &thread_count);
  module.def("set_thread_count", &set_thread_count);
  module.def("available_kernels", &available_kernels);
  module.def("kernel_name", &kernel_name);
  module.def("set_kernel", &set_kernel);
}

}  // namespace brauerx::bindings
