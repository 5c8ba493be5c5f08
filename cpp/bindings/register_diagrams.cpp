// Bindings for diagrams: their checks, labels, signs, ranks and products.

#include <array>

#include "bindings.hpp"
#include "brauerx/compose.hpp"
#include "brauerx/diagram.hpp"
#include "brauerx/words.hpp"
#include "diagrams/group_traits.hpp"

namespace brauerx::bindings {
namespace {

/// The product and the loops of two checked diagrams in bytes, or None if their sizes differ.
/// It is bound by hand, since pybind11's dispatch would take longer than the product.
PyObject* compose_pair(PyObject* /*module*/, PyObject* const* arguments, Py_ssize_t count) {
  const std::span pair(arguments, static_cast<std::size_t>(count));
  if (count != 2 || !PyBytes_Check(pair[0]) || !PyBytes_Check(pair[1])) {
    PyErr_SetString(PyExc_TypeError, "compose_pair takes two bytes objects");
    return nullptr;
  }
  const Py_ssize_t points = PyBytes_Size(pair[0]);
  if (points != PyBytes_Size(pair[1])) {
    Py_RETURN_NONE;
  }
  PyObject* product = PyBytes_FromStringAndSize(nullptr, points);
  if (product == nullptr) {
    return nullptr;
  }
  const auto data = [](PyObject* bytes) {
    return reinterpret_cast<Point*>(PyBytes_AsString(bytes));
  };
  const int loops =
      compose_no_checks(data(pair[0]), data(pair[1]), static_cast<int>(points / 2), data(product));
  return Py_BuildValue("Ni", product, loops);
}

}  // namespace

void register_diagrams(py::module_& module) {
  static std::array<PyMethodDef, 2> by_hand{
      {{"compose_pair", reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(&compose_pair)),
        METH_FASTCALL, nullptr},
       {}}};
  if (PyModule_AddFunctions(module.ptr(), by_hand.data()) != 0) {
    throw py::error_already_set();
  }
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
