// Bindings for the structure constants and their cost.

#include "bindings.hpp"
#include "brauerx/structure.hpp"

namespace brauerx::bindings {

void register_structure(py::module_& module) {
  using Choice = std::optional<std::vector<Classes::Index>>;
  module.def("product_cost", [](const Classes& classes, const Choice& rows, int parts) {
    const auto cost = interruptible([&] { return product_cost(classes, {rows, {}, 0, parts}); });
    return std::pair(cost.diagram_products, cost.bytes);
  });
  module.def("structure_constants", [](const Classes& classes, Group group, const Choice& rows,
                                       const Choice& columns, int part, int parts) {
    auto table = interruptible(
        [&] { return structure_constants(classes, group, {rows, columns, part, parts}); });
    return py::make_tuple(to_array(std::move(table.a)), to_array(std::move(table.b)),
                          to_array(std::move(table.c)), to_array(std::move(table.power)),
                          to_array(std::move(table.value)));
  });
}

}  // namespace brauerx::bindings
