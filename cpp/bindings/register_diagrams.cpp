#include "bindings.hpp"
#include "brauerx/compose.hpp"
#include "brauerx/diagram.hpp"
#include "brauerx/words.hpp"

namespace brauerx::bindings {

void register_diagrams(py::module_& module) {
  module.attr("MAX_STRANDS") = max_strands;
  module.def("check_diagram",
             [](const Diagram& diagram, const char* name) { checked_strands(diagram, name); });
  module.def("label", [](const Diagram& diagram) { return label(diagram); });
  module.def("rank_digits", [](const Diagram& diagram) { return rank_digits(diagram); });
  module.def("enumerate_diagrams", [](const RankDigits& first, Array<Point> out) {
    interruptible([&, points = writable(out)] { enumerate_diagrams(first, points); });
  });
  module.def("compose", [](int k, const Array<Point>& a, const Array<Point>& b,
                           Array<Point> products, Array<std::int64_t> loops) {
    interruptible([&] { compose(k, view(a), view(b), writable(products), writable(loops)); });
  });
}

}  // namespace brauerx::bindings
