#include <algorithm>
#include <memory>
#include <stdexcept>
#include <tuple>

#include "bindings.hpp"
#include "circuits/chain.hpp"
#include "circuits/dense.hpp"

namespace brauerx::bindings {
namespace {

using Indices = std::vector<std::size_t>;

struct Layer {
  std::vector<SiteGate> gates;
};

/// A chain, and the gates first ... last - 1 of a layer to apply to it, with their `Truncation`.
using Sweep = std::tuple<Chain*, const Layer*, std::size_t, std::size_t, double, bool>;

constexpr std::size_t bond_worth_a_thread = 8;

std::size_t length(const Array<double>& array, py::ssize_t axis) {
  return static_cast<std::size_t>(array.shape(axis));
}

RowMatrix matrix_of(const Array<double>& array) {
  RowMatrix matrix(1, view(array).size());
  std::ranges::copy(view(array), matrix.entries.begin());
  matrix.set_rows(length(array, 0));
  return matrix;
}

Layer layer_of(const std::vector<Array<double>>& matrices,
               const std::vector<std::pair<Indices, std::size_t>>& gates) {
  std::vector<std::shared_ptr<const RowMatrix>> shared;
  shared.reserve(matrices.size());
  for (const auto& matrix : matrices) {
    shared.push_back(std::make_shared<const RowMatrix>(matrix_of(matrix)));
  }
  Layer layer;
  for (const auto& [sites, kind] : gates) {
    layer.gates.push_back({sites, shared.at(kind)});
  }
  return layer;
}

Chain chain_of(const std::vector<Array<double>>& tensors, std::int64_t exponent) {
  std::vector<Chain::Site> sites;
  sites.reserve(tensors.size());
  for (const auto& tensor : tensors) {
    sites.push_back({length(tensor, 0), length(tensor, 2), matrix_of(tensor)});
  }
  return {std::move(sites), exponent};
}

py::list tensors_of(const Chain& chain) {
  py::list tensors;
  for (const Chain::Site& site : chain.sites()) {
    auto entries = site.tensor.entries;
    tensors.append(to_array(std::move(entries)).attr("reshape")(site.left, -1, site.right));
  }
  return tensors;
}

void sweep_all(const std::vector<Sweep>& sweeps) {
  const Registers registers;
  Team team(sweeps.size() > 1 && std::get<0>(sweeps[0])->largest_bond() >= bond_worth_a_thread);
  team.run(sweeps.size(), [&](std::size_t i) {
    const auto& [chain, layer, first, last, cutoff, keeps_identity] = sweeps[i];
    if (first > last || last > layer->gates.size()) {
      throw std::invalid_argument("a sweep must lie within its layer");
    }
    chain->apply(registers, std::span(layer->gates).subspan(first, last - first),
                 {cutoff, keeps_identity});
  });
}

}  // namespace

void register_circuits(py::module_& module) {
  py::class_<Layer>(module, "Layer").def(py::init(&layer_of));
  module.def("apply_layer",
             [](const Indices& dimensions, const Layer& layer, Array<double> tensor) {
               interruptible([&] { apply_gates(dimensions, layer.gates, writable(tensor)); });
             });

  py::class_<Chain>(module, "Chain")
      .def(py::init(&chain_of))
      .def_property_readonly("tensors", &tensors_of)
      .def_property_readonly("exponent", &Chain::exponent)
      .def_property_readonly("largest_bond", &Chain::largest_bond)
      .def("overlap", [](const Chain& self, const Chain& other) {
        const Scaled found = interruptible([&] { return self.overlap(Registers(), other); });
        return std::pair(found.mantissa, found.exponent);
      });
  module.def("sweep",
             [](const std::vector<Sweep>& sweeps) { interruptible([&] { sweep_all(sweeps); }); });
}

}  // namespace brauerx::bindings
