#include "bindings.hpp"
#include "brauerx/compose.hpp"
#include "brauerx/diagram.hpp"
#include "brauerx/words.hpp"
#include "diagrams/group_traits.hpp"

namespace brauerx::bindings {

void register_diagrams(py::module_& module) {
  module.attr("MAX_STRANDS") = max_strands;
  module.def("check_diagram",
             [](const Diagram& diagram, const char* name) { checked_strands(diagram, name); });
  module.def("label", [](const Diagram& diagram) { return label(diagram); });
  module.def("basis_sign", [](Group group, const Diagram& diagram) {
    return GroupTraits(group).basis_sign(diagram);
  });
  module.def("crossing_signs", [](Group group, const Array<Point>& diagrams) {
    const auto width = static_cast<std::size_t>(diagrams.shape(1));
    std::vector<std::int64_t> signs(diagrams.shape(0));
    for (std::size_t i = 0; i < signs.size(); ++i) {
      signs[i] = GroupTraits(group).crossing_sign(view(diagrams).subspan(i * width, width));
    }
    return to_array(std::move(signs));
  });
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
