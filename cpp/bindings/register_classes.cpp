// Bindings for the classes of diagrams, with their properties as arrays over all classes.

#include <algorithm>

#include "bindings.hpp"
#include "brauerx/classes.hpp"

namespace brauerx::bindings {
namespace {

using Index = Classes::Index;

/// An array with `width` entries for each class, which fill(a, entries) writes.
template <class T, class Fill>
Array<T> per_class(const Classes& classes, std::size_t width, Fill fill) {
  return to_array(interruptible([&] {
    const auto count = static_cast<std::size_t>(classes.count());
    require_memory(static_cast<double>(count * width * sizeof(T)),
                   "an array over " + format_count(classes.count()) + " classes",
                   "use a smaller k");
    Buffer<T> values(count * width);
    constexpr std::size_t grain = 8192;  // classes in a task; enough to repay a thread
    Team(count > grain).run_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t a = begin; a < end; ++a) {
        fill(static_cast<Index>(a), &values[a * width]);
      }
    });
    return values;
  }));
}

}  // namespace

void register_classes(py::module_& module) {
  py::class_<Classes>(module, "Classes")
      .def(py::init(
          [](int k) { return interruptible([k] { return std::make_unique<Classes>(k); }); }))
      .def(py::init([](int k, int conjugates) {
        return interruptible([=] { return std::make_unique<Classes>(k, conjugates); });
      }))
      .def("count", &Classes::count)
      .def("level_start", &Classes::level_start)
      .def("label", &Classes::label)
      .def("find", &Classes::find)
      .def("transpose", &Classes::transpose)
      .def("classify",
           [](const Classes& self, const Array<Point>& diagrams, Array<Index> out) {
             interruptible([&] { self.classify(view(diagrams), writable(out)); });
           })
      .def("size_halves",  // the low and high 64 bits, since NumPy has no wider integers
           [](const Classes& self) {
             return per_class<std::uint64_t>(self, 2, [&](Index a, std::uint64_t* halves) {
               const Uint128 size = self.size(a);
               halves[0] = static_cast<std::uint64_t>(size);
               halves[1] = static_cast<std::uint64_t>(size >> 64);
             });
           })
      .def("cycle_types",
           [](const Classes& self) {
             return per_class<std::uint32_t>(
                 self, 1, [&](Index a, std::uint32_t* type) { *type = self.cycle_type(a); });
           })
      .def("basis_signs",
           [](const Classes& self, Group group) {
             return per_class<std::int64_t>(
                 self, 1, [&](Index a, std::int64_t* sign) { *sign = self.basis_sign(a, group); });
           })
      .def("representatives", [](const Classes& self) {
        return per_class<Point>(
            self, 2 * static_cast<std::size_t>(self.strands()),
            [&](Index a, Point* out) { std::ranges::copy(self.representative(a), out); });
      });
}

}  // namespace brauerx::bindings
