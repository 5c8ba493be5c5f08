#include "bindings.hpp"
#include "networks/counting.hpp"

namespace brauerx::bindings {

void register_networks(py::module_& module) {
  using Numbers = std::vector<int>;
  py::class_<Wiring>(module, "Wiring")
      .def(py::init<std::size_t, Numbers, Numbers, Numbers, Numbers, Numbers,
                    std::array<Numbers, 2>>());
  module.def("count_diagrams", [](const Classes& classes, Group group, const Wiring& wiring,
                                  bool only_arcs) {
    auto counts = interruptible([&] { return count_diagrams(classes, group, wiring, only_arcs); });
    return py::make_tuple(counts.lines, counts.shapes, to_array(std::move(counts.outcomes)));
  });
}

}  // namespace brauerx::bindings
