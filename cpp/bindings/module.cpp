// The extension module brauerx._core, whose signatures are in python/brauerx/_core.pyi. It is
// private to the package: the Python layer checks arguments and allocates the outputs.

#include "bindings.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace brauerx::bindings;
  module.attr("__version__") = BRAUERX_VERSION;
  register_runtime(module);
  register_diagrams(module);
  register_classes(module);
  register_generator(module);
  register_structure(module);
  register_exact(module);
  register_characters(module);
  register_tensors(module);
  register_formulas(module);
  register_circuits(module);
}
