// Bindings for characters: those of the symmetric group, and the expansion of products of traces.

#include <utility>

#include "bindings.hpp"
#include "polynomials/characters.hpp"
#include "polynomials/pair_hooks.hpp"

namespace brauerx::bindings {
namespace {

using Residues = Array<std::uint64_t>;

/// The component of the group of size q that has this determinant, or none for a general q.
std::optional<Component> component_of(Group group, std::optional<int> q, int determinant) {
  return q ? std::optional(Component{group, *q, determinant}) : std::nullopt;
}

/// The row lengths of the partition whose diagonal hooks have these arms and legs, its Frobenius
/// coordinates.
std::vector<int> rows_of(std::span<const int> arms, std::span<const int> legs) {
  std::vector<int> rows(arms.size());
  for (std::size_t i = 0; i < arms.size(); ++i) {
    rows[i] = static_cast<int>(i) + 1 + arms[i];
  }
  // Below the diagonal's end, a row has a box in each column that reaches it.
  for (std::size_t columns = legs.size(); columns > 0; --columns) {
    rows.resize(columns + legs[columns - 1], static_cast<int>(columns));
  }
  return rows;
}

/// The Python integer with these 64-bit limbs, in two's complement and the lowest first.
py::object integer_of(std::span<const std::uint64_t> limbs) {
  py::object value = py::int_(static_cast<std::int64_t>(limbs.back()));
  for (std::size_t i = limbs.size() - 1; i-- > 0;) {
    value = (value << py::int_(64)) + py::int_(limbs[i]);
  }
  return value;
}

/// The characters of the symmetric group at a cycle type, by partition, unless they are 0. With a
/// q, partitions of more rows may be left out.
py::dict symmetric_characters(const std::vector<int>& cycle_type, std::optional<int> q) {
  struct Term {
    std::vector<int> rows;
    std::vector<std::uint64_t> limbs;
  };
  std::vector<Term> terms;
  interruptible([&] {
    const Expansion expansion(Group::unitary, cycle_type, component_of(Group::unitary, q, 1));
    expansion.run([&](auto arms, auto legs, auto limbs) {
      terms.push_back({rows_of(arms, legs), {limbs.begin(), limbs.end()}});
    });
  });
  py::dict characters;
  for (const auto& [rows, limbs] : terms) {
    characters[py::tuple(py::cast(rows))] = integer_of(limbs);
  }
  return characters;
}

/// The product of the hook lengths of a partition. Factors are gathered in a machine word until it
/// passes 32 bits, which saves most multiplications of Python integers.
py::object hook_product(const std::vector<int>& rows) {
  py::object product = py::int_(1);
  std::uint64_t pending = 1;
  std::vector<int> legs(rows.empty() ? 0 : rows.front());
  for (std::size_t i = rows.size(); i-- > 0;) {
    for (int column = 0; column < rows[i]; ++column) {
      if (pending >> 32 != 0) {
        product *= py::int_(std::exchange(pending, 1));
      }
      pending *= rows[i] - column + legs[column]++;
    }
  }
  return product * py::int_(pending);
}

/// The residues modulo the prime with this index.
std::span<const std::uint64_t> row_of(const Residues& residues, std::size_t prime) {
  const auto length = static_cast<std::size_t>(residues.shape(1));
  return view(residues).subspan(prime * length, length);
}

}  // namespace

void register_characters(py::module_& module) {
  module.def("symmetric_characters", &symmetric_characters);
  module.def("hook_product", &hook_product);
  py::class_<CharacterExpansion>(module, "CharacterExpansion")
      .def(py::init(
          [](Group group, const std::vector<int>& powers, std::optional<int> q, int determinant) {
            const auto component = component_of(group, q, determinant);
            return interruptible(
                [&] { return std::make_unique<CharacterExpansion>(group, powers, component); });
          }))
      .def("multiplicity_bits", &CharacterExpansion::multiplicity_bits)
      .def("products", &CharacterExpansion::products)
      .def("sizes", [](const CharacterExpansion& self) { return to_array(self.sizes()); })
      .def("contents", [](const CharacterExpansion& self) { return to_array(self.contents()); })
      .def("hooks", &CharacterExpansion::hooks)
      .def("evaluate",
           [](const CharacterExpansion& self, const Residues& primes, const Residues& hooks,
              const Array<std::int64_t>& bins, Residues out) {
             const auto lifted = [&](std::size_t prime, const Modulus& modulus) {
               std::vector<std::uint64_t> values;
               for (const std::uint64_t value : row_of(hooks, prime)) {
                 values.push_back(modulus.lift(value));
               }
               return values;
             };
             interruptible([&] { self.evaluate(view(primes), lifted, view(bins), writable(out)); });
           })
      .def("evaluate_pairs",
           [](const CharacterExpansion& self, const Residues& primes, const Residues& coefficients,
              const Array<std::int64_t>& bins, Residues out) {
             interruptible([&] {
               const PairHooks hooks(self.hooks());
               const auto values = [&](std::size_t prime, const Modulus& modulus) {
                 return hooks.values(row_of(coefficients, prime), modulus);
               };
               self.evaluate(view(primes), values, view(bins), writable(out));
             });
           });
}

}  // namespace brauerx::bindings
