// Bindings for averages of formulas, which count diagrams by the loops and lines that they leave.

#include "bindings.hpp"
#include "formulas/counting.hpp"

namespace brauerx::bindings {

void register_formulas(py::module_& module) {
  using Numbers = std::vector<int>;
  py::class_<Wiring>(module, "Wiring")
      .def(py::init<std::size_t, Numbers, Numbers, Numbers, Numbers, Numbers,
                    std::array<Numbers, 2>, Numbers>());
  py::enum_<Diagrams>(module, "Diagrams")
      .value("all", Diagrams::all)
      .value("arcs", Diagrams::arcs)
      .value("across", Diagrams::across)
      .value("alternating", Diagrams::alternating);
  module.def("count_diagrams", [](const Classes& classes, Group group, const Wiring& wiring,
                                  Diagrams which) {
    auto counts = interruptible([&] { return count_diagrams(classes, group, wiring, which); });
    return py::make_tuple(counts.lines, counts.shapes, to_array(std::move(counts.outcomes)));
  });
}

}  // namespace brauerx::bindings
