// Bindings for exact curves: matrix powers modulo primes, sums of exponentials, and monomials in
// the entries of U.

#include <pybind11/complex.h>

#include <array>
#include <tuple>

#include "bindings.hpp"
#include "exact/exponential_sum.hpp"
#include "exact/modular.hpp"
#include "polynomials/haar_monomials.hpp"
#include "polynomials/monomials.hpp"

namespace brauerx::bindings {
namespace {

using Residues = Array<std::uint64_t>;
/// The four arrays of a ModularMatrix, in the order of its fields.
using MatrixArrays =
    std::tuple<Array<std::int64_t>, Array<std::int32_t>, Array<std::int32_t>, Residues>;

ModularMatrix matrix_of(const MatrixArrays& arrays) {
  return std::apply([](const auto&... array) { return ModularMatrix{view(array)...}; }, arrays);
}

/// The fields of the MonomialSystem that grows from a monomial, or None if it has more than `limit`
/// monomials. Each factor is a row, a column and an exponent.
py::object closure_arrays(const std::vector<std::array<std::uint16_t, 3>>& factors,
                          const Links& rows, const Links& columns, std::size_t wall,
                          std::size_t limit) {
  Monomial first;
  for (const auto& [row, column, exponent] : factors) {
    first.push_back({row, column, exponent});
  }
  auto system = interruptible([&] { return close_monomial(first, rows, columns, wall, limit); });
  if (!system) {
    return py::none();
  }
  return py::make_tuple(system->monomials, to_array(std::move(system->factors)),
                        to_array(std::move(system->source)), to_array(std::move(system->target)),
                        to_array(std::move(system->count)), to_array(std::move(system->join)));
}

}  // namespace

void register_exact(py::module_& module) {
  module.def("power_residues",
             [](const Residues& primes, const MatrixArrays& initial, const MatrixArrays& step,
                const MatrixArrays& observe, std::size_t count, Residues out) {
               interruptible([&] {
                 power_residues(view(primes), matrix_of(initial), matrix_of(step),
                                matrix_of(observe), count, writable(out));
               });
             });
  module.def(
      "sum_exponentials", [](const std::vector<std::array<double, 6>>& rows,
                             const Array<double>& times, double tolerance, Array<double> out) {
        std::vector<ExponentialTerm> terms;
        terms.reserve(rows.size());
        for (const auto& row : rows) {
          terms.push_back({row[0], row[1], {row[2], row[3]}, {row[4], row[5]}});
        }
        interruptible([&] { sum_exponentials(terms, view(times), tolerance, writable(out)); });
      });
  module.def("close_monomial", &closure_arrays);
  module.def("weigh_classes", [](const Classes& classes, const std::vector<int>& copies,
                                 const std::vector<std::vector<std::complex<double>>>& weight,
                                 int wall, std::size_t limit) {
    return interruptible([&] { return weigh_classes(classes, copies, weight, wall, limit); });
  });
  py::class_<HaarMonomial>(module, "HaarMonomial")
      .def_static("expand",
                  [](Group group, std::size_t columns, const std::vector<int>& exponents,
                     std::size_t limit) {
                    return interruptible(
                        [&] { return HaarMonomial::expand(group, columns, exponents, limit); });
                  })
      .def("shifts", &HaarMonomial::shifts)
      .def("numerator", [](const HaarMonomial& self, const Residues& primes, const Residues& sizes,
                           Residues out) {
        interruptible([&] { self.numerator(view(primes), view(sizes), writable(out)); });
      });
}

}  // namespace brauerx::bindings
