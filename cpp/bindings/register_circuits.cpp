// Bindings for circuits: gates on a dense vector, and the evolution and overlaps of matrix product
// states.

#include <pybind11/complex.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <stdexcept>
#include <tuple>

#include "bindings.hpp"
#include "circuits/dense.hpp"
#include "circuits/meeting.hpp"

namespace brauerx::bindings {
namespace {

using Indices = std::vector<std::size_t>;
using Matrices = std::vector<Array<double>>;

/// The gates of each step, as their position, their width, and the number of their matrix or None.
using StepList =
    std::vector<std::vector<std::tuple<std::size_t, std::size_t, std::optional<std::size_t>>>>;

/// Gates for a dense vector, converted once so that Python can apply them many times.
struct Layer {
  std::vector<SiteGate> gates;
};

/// Steps for a matrix product state, converted once so that Python can pass them many times.
struct Steps {
  std::vector<Step> steps;
};

std::size_t length(const Array<double>& array, py::ssize_t axis) {
  return static_cast<std::size_t>(array.shape(axis));
}

RowMatrix square_matrix_of(const Array<double>& array) {
  if (array.ndim() != 2 || array.shape(0) != array.shape(1)) {
    throw std::invalid_argument("a matrix must be square");
  }
  return copy_of({array.data(), length(array, 0), length(array, 1)});
}

/// One copy of each matrix, for all the gates that use it to share.
std::vector<std::shared_ptr<const RowMatrix>> shared_matrices(const Matrices& matrices) {
  std::vector<std::shared_ptr<const RowMatrix>> shared;
  shared.reserve(matrices.size());
  for (const auto& matrix : matrices) {
    shared.push_back(std::make_shared<const RowMatrix>(square_matrix_of(matrix)));
  }
  return shared;
}

/// A layer of gates, each given as its sites and the number of its matrix.
Layer layer_of(const Matrices& matrices,
               const std::vector<std::pair<Indices, std::size_t>>& gates) {
  const auto shared = shared_matrices(matrices);
  Layer layer;
  for (const auto& [sites, kind] : gates) {
    layer.gates.push_back({sites, shared.at(kind)});
  }
  return layer;
}

/// The listed steps, checked. A gate on two neighbours that has no matrix swaps them.
Steps steps_of(const Matrices& matrices, const StepList& listed) {
  const auto shared = shared_matrices(matrices);
  Steps result;
  for (const auto& gates : listed) {
    Step& step = result.steps.emplace_back();
    std::size_t first_free = 0;
    for (const auto& [position, width, kind] : gates) {
      if (position < first_free || (width != 2 && (width != 1 || !kind))) {
        throw std::invalid_argument("a step must have sorted gates on one site or two neighbours");
      }
      first_free = position + width;
      step.push_back({position, width, kind ? shared.at(*kind) : nullptr});
    }
  }
  return result;
}

/// The state with these sites along its line. Each array has the axes (left bond, coordinate, right
/// bond).
MatrixProductState state_of(const Indices& sites, const std::vector<Array<double>>& arrays) {
  std::vector<SiteTensor> tensors;
  for (const auto& array : arrays) {
    const auto entries = view(array);
    tensors.push_back({sites.at(tensors.size()), length(array, 0), length(array, 1),
                       length(array, 2), std::vector(entries.begin(), entries.end())});
  }
  return {std::move(tensors), 0};
}

/// One end of a circuit, after checking that its parts fit. `conversion` becomes
/// End::to_shared_coordinates.
std::shared_ptr<End> end_of(const MatrixProductState& start, const Steps& steps,
                            const std::vector<ProductVector>& kets,
                            const std::vector<ProductVector>& bras,
                            const Array<double>& inverse_gram, const Matrices& conversion) {
  End end{start, steps.steps, {kets, bras, square_matrix_of(inverse_gram)}, {}, {}};
  std::ranges::transform(conversion, std::back_inserter(end.to_shared_coordinates),
                         square_matrix_of);
  const auto converts = [&](const auto& tensor) {
    return end.to_shared_coordinates.at(tensor->site).rows == tensor->dimension;
  };
  if (kets.size() != bras.size() || kets.size() != end.pairings.inverse_gram.rows ||
      !(conversion.empty() || std::ranges::all_of(start.tensors(), converts))) {
    throw std::invalid_argument("the parts of an end must fit each other");
  }
  return std::make_shared<End>(std::move(end));
}

/// A copy of `end` in which the i-th of `steps` is the projection at instants[i].
std::shared_ptr<End> with_projections(const End& end, const Indices& instants, const Steps& steps) {
  auto changed = std::make_shared<End>(end);
  for (std::size_t i = 0; i < instants.size(); ++i) {
    changed->projections[instants[i]] = steps.steps.at(i);
  }
  return changed;
}

/// The mantissa and the binary exponent of a number, which may lie outside the range of a double.
std::pair<double, std::int64_t> pair_of(Scaled x) {
  return {x.mantissa(), x.mantissa() == 0 ? 0 : x.exponent()};
}

/// Three arrays: the whole overlaps, their conserved parts, and the power of two that is the unit
/// of both.
py::tuple arrays_of(const std::vector<EndOverlap>& overlaps) {
  std::vector<double> whole;
  std::vector<double> conserved;
  std::vector<std::int64_t> exponents;
  for (const EndOverlap& x : overlaps) {
    const bool is_zero = x.whole.mantissa() == 0 && x.conserved.mantissa() == 0;
    exponents.push_back(is_zero ? 0 : std::max(x.whole.exponent(), x.conserved.exponent()));
    whole.push_back(x.whole.in_units_of(exponents.back()));
    conserved.push_back(x.conserved.in_units_of(exponents.back()));
  }
  return py::make_tuple(to_array(std::move(whole)), to_array(std::move(conserved)),
                        to_array(std::move(exponents)));
}

/// One field of an evolution's records, as an array over its instants.
template <double Evolution::Record::* field>
Array<double> recorded(const Evolution& evolution) {
  std::vector<double> values;
  for (const Evolution::Record& record : evolution.records()) {
    values.push_back(record.*field);
  }
  return to_array(std::move(values));
}

void register_vectors(py::module_& module) {
  py::class_<MatrixProductState>(module, "MatrixProductState").def(py::init(&state_of));
  py::class_<ProductVector>(module, "ProductVector")
      .def(py::init<std::vector<ProductVector::Factor>>())
      .def("overlap", [](const ProductVector& self, const MatrixProductState& vector) {
        return pair_of(self.overlap(vector));
      });
}

void register_evolution(py::module_& module) {
  py::class_<Steps>(module, "Steps").def(py::init(&steps_of));
  py::class_<End, std::shared_ptr<End>>(module, "End")
      .def(py::init(&end_of))
      .def("with_projections", &with_projections);
  py::class_<Evolution>(module, "Evolution")
      .def(
          py::init([](const std::shared_ptr<End>& end, std::size_t count, double cutoff,
                      bool keeps_identity, std::size_t bond, double products, double stored_bytes) {
            return Evolution(end, count, {cutoff, keeps_identity, bond}, {products, stored_bytes});
          }))
      .def("recorded_log2_norms", &recorded<&Evolution::Record::log2_norm>)
      .def("recorded_loss_sums", &recorded<&Evolution::Record::discarded_sum>)
      .def("recorded_losses", &recorded<&Evolution::Record::discarded>)
      .def_property_readonly("first_subtraction", &Evolution::first_subtraction)
      .def_property_readonly("largest_bond", &Evolution::largest_bond)
      .def_property_readonly("products", &Evolution::products);
  module.def("evolve", [](const std::vector<Evolution*>& evolutions) {
    interruptible([&] { Evolution::run_all(evolutions); });
  });
  module.def("meet", [](const Evolution& state, const Steps& steps, const Evolution& observable,
                        std::size_t count) {
    return arrays_of(interruptible([&] { return meet(state, steps.steps, observable, count); }));
  });
  module.def("uncorrected_values", [](const Evolution& state, const Evolution& observable,
                                      const Indices& counts) {
    return arrays_of(interruptible([&] { return uncorrected_values(state, observable, counts); }));
  });
  module.def("uncorrected_sensitivities", [](const Evolution& state, const Evolution& observable,
                                             const Indices& counts) {
    const auto found =
        interruptible([&] { return uncorrected_sensitivities(state, observable, counts); });
    std::vector<std::pair<double, std::int64_t>> pairs;
    std::ranges::transform(found, std::back_inserter(pairs), pair_of);
    return pairs;
  });
  module.def("meeting_sensitivity", [](const Evolution& state, std::size_t instant,
                                       const Evolution& observable, std::size_t count) {
    return pair_of(
        interruptible([&] { return meeting_sensitivity(state, instant, observable, count); }));
  });
}

}  // namespace

void register_circuits(py::module_& module) {
  py::class_<Layer>(module, "Layer").def(py::init(&layer_of));
  module.def("apply_layer",
             [](const Indices& dimensions, const Layer& layer, Array<double> tensor) {
               interruptible([&] { apply_gates(dimensions, layer.gates, writable(tensor)); });
             });

  register_vectors(module);
  register_evolution(module);
}

}  // namespace brauerx::bindings
