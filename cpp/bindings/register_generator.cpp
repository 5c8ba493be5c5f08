#include "bindings.hpp"
#include "brauerx/exponential.hpp"
#include "brauerx/generator.hpp"

namespace brauerx::bindings {

void register_generator(py::module_& module) {
  py::class_<Generator>(module, "Generator")
      .def(py::init([](const Classes& classes) {
        return interruptible([&] { return std::make_unique<Generator>(classes); });
      }))
      .def("non_zeros", &Generator::non_zeros)
      .def("matrix",
           [](const Generator& self, Group group, double q) {
             auto rows = interruptible([&] { return self.matrix(group, q); });
             return py::make_tuple(to_array(std::move(rows.value)),
                                   to_array(std::move(rows.column)),
                                   to_array(std::move(rows.start)));
           })
      .def("coefficients",
           [](const Generator& self, Group group, double q, const Array<double>& times,
              const Array<double>& initial, Array<double> out) {
             interruptible(
                 [&] { coefficients(self, group, q, view(times), view(initial), writable(out)); });
           })
      .def("propagator",
           [](const Generator& self, Group group, double q, double t, Array<double> out) {
             interruptible([&] { propagator(self, group, q, t, writable(out)); });
           });
}

}  // namespace brauerx::bindings
