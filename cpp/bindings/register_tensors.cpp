#include "bindings.hpp"
#include "sampler.hpp"
#include "tensor.hpp"

namespace brauerx::bindings {

void register_tensors(py::module_& module) {
  py::class_<TensorSpace>(module, "TensorSpace")
      .def(py::init<Group, std::size_t, int, std::size_t>())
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
  module.def("symplectic_signs", [](const Array<Point>& diagrams) {
    const auto width = static_cast<std::size_t>(diagrams.shape(1));
    std::vector<std::int64_t> signs(diagrams.shape(0));
    for (std::size_t i = 0; i < signs.size(); ++i) {
      signs[i] = symplectic_sign(view(diagrams).subspan(i * width, width));
    }
    return to_array(std::move(signs));
  });
  module.def("sample_paths", [](Group group, std::size_t q, const Array<double>& intervals,
                                double step, const Array<std::uint64_t>& seeds, Array<double> out) {
    interruptible(
        [&] { sample_paths(group, q, view(intervals), step, view(seeds), writable(out)); });
  });
}

}  // namespace brauerx::bindings
