// Tests of the parts that only the bindings reach: characters, residues, tensors, samples and
// circuits.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "checks.hpp"
#include "circuits/dense.hpp"
#include "circuits/meeting.hpp"
#include "exact/exponential_sum.hpp"
#include "exact/modular.hpp"
#include "polynomials/characters.hpp"
#include "polynomials/haar_monomials.hpp"
#include "polynomials/monomials.hpp"
#include "polynomials/pair_hooks.hpp"
#include "sampling/sampler.hpp"
#include "tensors/tensor.hpp"

namespace brauerx::tests {
namespace {

/// A prime above the expected characters and numerators, so that each is its own residue.
constexpr std::uint64_t prime = 1'000'003;

}  // namespace

void characters_and_monomials() {
  // With every hook's character zero only the trivial one is left, which (tr U)^12 holds 11!!
  // times.
  const CharacterExpansion expansion(Group::orthogonal, std::vector<int>(12, 1));
  std::vector<std::uint64_t> total(1);
  const auto zeros = [&](std::size_t /*prime*/, const Modulus& /*modulus*/) {
    return std::vector<std::uint64_t>(expansion.hooks().size());
  };
  expansion.evaluate({{prime}}, zeros, std::vector<std::int64_t>(expansion.sizes().size()), total);
  check(total[0] == 10'395);

  // On Sp(2), (tr U)^12 holds it a Catalan number of times.
  const CharacterExpansion small(Group::symplectic, std::vector<int>(12, 1),
                                 Component{Group::symplectic, 2, 1});
  small.evaluate({{prime}}, zeros, std::vector<std::int64_t>(small.sizes().size()), total);
  check(total[0] == 132);

  // |tr U|^4 at the identity of U(3), where det(1 - xV) = (1 - x)^3.
  const CharacterExpansion pairs(Group::unitary, {1, -1, 1, -1});
  const auto at_identity = [&](std::size_t /*prime*/, const Modulus& modulus) {
    const std::vector<std::uint64_t> twice{1, prime - 3, 3, 1, prime - 3, 3};
    return PairHooks(pairs.hooks()).values(twice, modulus);
  };
  pairs.evaluate({{prime}}, at_identity, std::vector<std::int64_t>(pairs.sizes().size()), total);
  check(total[0] == 81);

  // The Haar mean of (U_00 U_11)^2 on O(5) is (q + 1) / ((q - 1) q (q + 2)).
  const auto haar = HaarMonomial::expand(Group::orthogonal, 2, {2, 0, 0, 2}, 100).value();
  haar.numerator({{prime}}, {{5}}, total);
  check(total[0] == 6 && haar.shifts() == std::vector{-1, 2, 0});

  // U_00^100 reaches 51 monomials, and a system that outgrows its limit is given up.
  const Links same{{true, false}, {false, true}};
  const auto system = close_monomial({{0, 0, 100}}, same, same, 0, 1000);
  check(system && system->monomials == 51);
  check(!close_monomial({{0, 0, 20}, {1, 1, 20}}, same, same, 0, 10));

  // If every edge weighs 1, each class weighs as much as it has diagrams.
  const Classes classes(6);
  const std::vector<std::complex<double>> ones(6, 1.0);
  const auto sums = weigh_classes(classes, {1, 2, 3}, std::vector(6, ones), 3, 100'000);
  for (Classes::Index a = 0; a < classes.count(); ++a) {
    check(sums && (*sums)[a] == static_cast<double>(classes.size(a)));
  }
}

void modular_powers_and_sums() {
  // All three matrices are the 1 x 1 matrix 3, so the j-th result is 3^(j + 2).
  const std::vector<std::int64_t> start{0, 1};
  const std::vector<std::int32_t> zero{0};
  const std::vector<std::uint64_t> three{3};
  const ModularMatrix matrix{start, zero, zero, three};
  std::vector<std::uint64_t> powers(prime / 1000);
  power_residues({{prime}}, matrix, matrix, matrix, powers.size(), powers);
  for (std::uint64_t expected = 9; const auto power : powers) {
    check(power == expected);
    expected = expected * 3 % prime;
  }

  // 1 - exp(-t) cancels at small t, where the sum must decline to answer.
  const std::vector<ExponentialTerm> terms{{1, 0, {0, 0}, {0, 0}}, {-1, 0, {0, 0}, {-1, 0}}};
  std::vector<double> values(2);
  sum_exponentials(terms, {{1e-9, 2.0}}, 1e-13, values);
  check(std::isnan(values[0]) && std::abs(values[1] + std::expm1(-2.0)) < 1e-15);
}

void tensors_and_samples() {
  for (const Group group : {Group::orthogonal, Group::symplectic}) {
    // S - X by pairs of indices, and by diagrams.
    const TensorSpace space{GroupTraits(group), 6, 4, 7};
    const Classes classes(4);
    std::vector<double> x(std::size_t{1296} * 7);
    std::iota(x.begin(), x.end(), 0.0);
    std::vector<double> by_pairs(x.size());
    std::vector<double> by_diagrams(x.size());
    chebyshev_series(space, 1, 0, {{0.0, 1.0}}, x, by_pairs);
    std::vector<double> weights(classes.count());
    weights.at(classes.find("ns|p|p").value()) = 1;
    weights.at(classes.find("pp|p|p").value()) = -1;
    add_class_sums(space, classes, weights, x, by_diagrams);
    check(by_pairs == by_diagrams);

    std::vector<std::uint64_t> seeds(30);
    std::iota(seeds.begin(), seeds.end(), 0);
    const std::vector<double> intervals{0, 0.3, std::numeric_limits<double>::infinity()};
    std::vector<double> matrices(std::size_t{3} * 30 * 36 * (group == Group::orthogonal ? 1 : 2));
    std::vector<double> determinants(matrices.size() / 36);
    sample_paths(group, 6, intervals, 0.05, seeds, matrices, determinants);
    check(std::abs(determinants.back()) == (group == Group::orthogonal ? 1 : 0));
    const double squares =
        std::inner_product(matrices.begin(), matrices.end(), matrices.begin(), 0.0);
    check(std::abs(squares - (3 * 30 * 6)) < 1e-10);

    // A large matrix must come out unitary too: its squared entries sum to q.
    const std::size_t q = 140;
    matrices.resize(q * q * (group == Group::orthogonal ? 1 : 2));
    sample_paths(group, q, {{1e-3}}, 1e-3, {{1}}, matrices, determinants);
    check(std::abs(std::inner_product(matrices.begin(), matrices.end(), matrices.begin(), 0.0) -
                   q) < 1e-10);
  }
}

void walled_tensors_and_samples() {
  const TensorSpace space{GroupTraits(Group::unitary), 3, 4, 2, 1};
  const Classes classes(3, 1);
  std::vector<double> x(std::size_t{81} * 2);
  std::iota(x.begin(), x.end(), 0.0);
  std::vector<double> by_pairs(x.size());
  std::vector<double> by_diagrams(x.size());
  chebyshev_series(space, 1, 0, {{0.0, 1.0}}, x, by_pairs);
  std::vector<double> weights(classes.count());
  weights.at(classes.find("uv|u|u").value()) = 1;
  weights.at(classes.find("uu|u|v").value()) = -1;
  add_class_sums(space, classes, weights, x, by_diagrams);
  check(by_pairs == by_diagrams);

  for (const std::size_t q : {1, 5, 71}) {
    std::vector<double> matrix(2 * q * q);
    std::vector<double> determinant(2);
    sample_paths(Group::special_unitary, q, {{2e-3}}, 1e-3, {{1}}, matrix, determinant);
    const double squares = std::inner_product(matrix.begin(), matrix.end(), matrix.begin(), 0.0);
    check(std::abs(squares - static_cast<double>(q)) < 1e-10);
  }
}

void both_ends_agree_with_vectors() {
  constexpr std::size_t count = 13;
  constexpr std::size_t depth = 7;
  RowMatrix mixing(9, 9);
  for (std::size_t i = 0; i < mixing.entries.size(); ++i) {
    mixing.entries[i] = 1.0 / static_cast<double>(2 + i * i % 11);
  }
  const auto matrix = std::make_shared<const RowMatrix>(mixing);
  const auto transposed =
      std::make_shared<const RowMatrix>(copy_of(MatrixView(mixing).transposed()));
  std::vector<SiteTensor> ones;
  ones.reserve(count);
  for (std::size_t site = 0; site < count; ++site) {
    ones.push_back({site, 1, 3, 1, {1, 1, 1}});
  }
  const MatrixProductState flat(ones, 0);

  // The circuit is a brickwork whose odd layers swap. It is the same in both directions.
  RowMatrix swap(9, 9);
  for (std::size_t i = 0; i < 9; ++i) {
    swap.row(i)[i % 3 * 3 + i / 3] = 1;
  }
  std::vector<Step> steps(2);
  std::vector<Step> forwards(2);
  std::array<std::vector<SiteGate>, 2> layers;
  for (std::size_t site = 0; site + 1 < count; ++site) {
    const bool swaps = site % 2 == 1;
    steps[site % 2].push_back({site, 2, swaps ? nullptr : matrix});
    forwards[site % 2].push_back({site, 2, swaps ? nullptr : transposed});
    layers.at(site % 2).push_back(
        {{site, site + 1}, swaps ? std::make_shared<const RowMatrix>(swap) : matrix});
  }
  std::vector<double> vector(1'594'323, 1.0);  // 3^13, which is worth threads
  for (std::size_t layer = 0; layer < depth; ++layer) {
    apply_gates(std::vector<std::size_t>(count, 3), layers.at(layer % 2), vector);
  }
  const double exact = std::accumulate(vector.begin(), vector.end(), 0.0);

  // With no room to store them, most vectors are computed again.
  const EvolutionLimits limits{1e12, 0};
  const auto state_end = std::make_shared<const End>(End{flat, forwards, {}, {}, {}});
  const auto observable_end = std::make_shared<const End>(End{flat, steps, {}, {}, {}});
  for (const bool keeps_identity : {false, true}) {
    Evolution state(state_end, depth, {1e-4, false}, limits);
    Evolution observable(observable_end, depth, {1e-4, keeps_identity}, limits);
    Evolution::run_all(std::array{&state, &observable});
    const std::vector<EndOverlap> overlaps = meet(state, steps, observable, depth);
    // The alternating sum of the overlaps corrects the truncations to first order, so its error is
    // near the square of the cutoff.
    double corrected = 0;
    for (std::size_t i = 1; i + 1 < overlaps.size(); ++i) {
      corrected += (i % 2 == 1 ? 1 : -1) * overlaps[i].whole.in_units_of(0);
    }
    check(observable.stride() > 1);
    check(std::abs(corrected / exact - 1) < 1e-7);
    check(meeting_sensitivity(state, 3, observable, depth).in_units_of(0) > exact);
  }
}

}  // namespace brauerx::tests
