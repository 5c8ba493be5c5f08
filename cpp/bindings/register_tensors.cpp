// Bindings for the action of moment operators on tensors, and for samples of U(t).

#include "bindings.hpp"
#include "sampling/sampler.hpp"
#include "tensors/tensor.hpp"

namespace brauerx::bindings {

void register_tensors(py::module_& module) {
  py::class_<TensorSpace>(module, "TensorSpace")
      .def(py::init([](Group group, std::size_t q, int k, std::size_t batch, int conjugates) {
        return TensorSpace{GroupTraits(group), q, k, batch, conjugates};
      }))
      .def("chebyshev_series",
           [](const TensorSpace& self, double scale, double shift, const Array<double>& series,
              const Array<double>& x, Array<double> out) {
             interruptible([&] {
               chebyshev_series(self, scale, shift, view(series), view(x), writable(out));
             });
           })
      .def("add_class_sums",
           [](const TensorSpace& self, const Classes& classes, const Array<double>& coefficients,
              const Array<double>& x, Array<double> out) {
             interruptible([&] {
               add_class_sums(self, classes, view(coefficients), view(x), writable(out));
             });
           });
  module.attr("FEWEST_LARGE_ROWS") = fewest_large_rows;
  module.def("sample_paths",
             [](Group group, std::size_t q, const Array<double>& intervals, double step,
                const Array<std::uint64_t>& seeds, Array<double> out, Array<double> determinants) {
               interruptible([&] {
                 sample_paths(group, q, view(intervals), step, view(seeds), writable(out),
                              writable(determinants));
               });
             });
}

}  // namespace brauerx::bindings
