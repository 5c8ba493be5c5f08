// Bindings for the matrix M_k and its exponential.

#include "bindings.hpp"
#include "brauerx/exponential.hpp"
#include "brauerx/generator.hpp"
#include "exponential/evolution.hpp"
#include "exponential/sparse_product.hpp"

namespace brauerx::bindings {

void register_generator(py::module_& module) {
  py::class_<Generator>(module, "Generator")
      .def(py::init([](const Classes& classes) {
        return interruptible([&] { return std::make_unique<Generator>(classes); });
      }))
      .def("non_zeros", &Generator::non_zeros)
      .def("sparse_product",  // for the benchmark of memory bandwidth
           [](const Generator& self, const Array<double>& x, Array<double> out) {
             interruptible([&] {
               const Moves& moves = self.moves();
               Team().run_ranges(self.dimension(), 2048, [&](std::size_t begin, std::size_t end) {
                 sparse_product(moves, {1, -1, 1}, x.data(), static_cast<Classes::Index>(begin),
                                static_cast<Classes::Index>(end), out.mutable_data());
               });
             });
           })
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
      .def("series",  // the series alone, without basis signs, to check the solve against
           [](const Generator& self, Group group, double q, double t) {
             std::vector<double> row(self.dimension());
             interruptible([&] {
               std::vector<double> identity(row.size());
               identity[0] = 1;
               evolve(self.moves(), Spectrum::checked(self.classes(), group, q), identity,
                      {{t, row.data()}});
             });
             return to_array(std::move(row));
           })
      .def("propagator",
           [](const Generator& self, Group group, double q, double t, Array<double> out) {
             interruptible([&] { propagator(self, group, q, t, writable(out)); });
           });
}

}  // namespace brauerx::bindings
