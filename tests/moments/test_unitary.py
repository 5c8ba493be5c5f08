"""The unitary groups, against reference values, dense tensors and published Haar results."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import oracles
import pytest
import reference
import scipy.stats
import sympy
import sympy.combinatorics
import walled
from numpy.testing import assert_allclose

import brauerx as bx

SMALL = [(1, 2, 1), (2, 1, 0), (2, 2, 0), (2, 2, 2), (2, 1, 3), (2, 3, 3), (3, 3, 0), (3, 2, 1)]
HAARPY = [
    ([2, 1], 5, "-1/504"),
    ([3, 2, 2], 9, "1/3353011200"),
    ([4, 3, 1, 1], 12, "-1609/50863302217728000"),
]
q = sympy.Symbol("q")


def cases(kind):
    return pytest.mark.parametrize("case", reference.cases(kind, source=reference.UNITARY))


@cases("coefficients")
def test_reference_coefficients(case):
    operator = reference.ensemble(case).moment_operator(case["k"], case["conjugates"])
    order, expected = list(map(operator.algebra.index, case["labels"])), np.array(case["values"])
    assert sorted(order) == list(range(len(operator.algebra)))
    is_large = case["q"] >= 4 * (case["k"] + case["conjugates"])
    scale = np.abs(expected) if is_large else np.abs(expected).max(axis=1, keepdims=True)
    assert np.all(np.abs(operator.coefficients(case["t"])[:, order] - expected) <= 1e-10 * scale)
    for a in range(0, len(order), 7):
        assert_allclose(operator.curve(order[a])(case["t"]), expected[:, a], rtol=1e-13)


def agrees_with(case, curve):
    assert_allclose(curve(case["t"]), case["values"], rtol=1e-13)
    return curve.limit == Fraction(case["limit"])


@cases("trace_moments")
def test_reference_traces(case):
    assert agrees_with(case, reference.ensemble(case).trace_moment(case["powers"], False))


@cases("entry_moments")
def test_reference_entries(case):
    curve = reference.ensemble(case).entry_moment(case["rows"], case["cols"], case["conj"])
    assert agrees_with(case, curve)


@cases("conductance_moments")
def test_reference_conductances(case):
    assert agrees_with(
        case, bx.heat_conductance(reference.ensemble(case), case["q1"], case["order"])
    )


@pytest.mark.parametrize(("size", "k", "conjugates"), SMALL)
def test_tensors_are_the_exponential_of_the_covariance(size, k, conjugates, make_unitary, rng):
    ens = make_unitary(size)
    operator = pickle.loads(pickle.dumps(ens.moment_operator(k, conjugates)))
    x = oracles.complex_normal(rng, size ** (k + conjugates))
    for t in (0, 0.3, np.inf):
        expected = walled.moment_operator(ens, k, conjugates, t)
        assert_allclose(operator.to_dense(t), expected, atol=1e-12)
        assert_allclose(operator.apply(x, t), expected @ x, atol=1e-12)
        assert_allclose(operator.linear_operator(t).H @ x, expected.conj().T @ x, atol=1e-12)
        if not isinstance(ens.start, np.ndarray):
            for reduced in (True, False)[: 1 + (t < 1)]:
                summed = walled.summed(operator.coefficients(t, reduced), operator.algebra, size)
                assert_allclose(summed, expected, atol=1e-11)


@pytest.mark.parametrize(("size", "k", "conjugates"), [*SMALL, (4, 1, 0), (6, 1, 1)])
def test_traces_and_entries_against_tensors(size, k, conjugates, make_unitary, rng):
    ens, n = make_unitary(size), k + conjugates
    powers = [min(k, 2), *[1] * (k - 2), *[-conjugates] * (conjugates > 0)]
    for t in (0.3, np.inf):
        tensor = walled.moment_operator(ens, k, conjugates, t).reshape((size,) * 2 * n)
        expected = oracles.traces(tensor, list(map(abs, powers)))
        assert ens.trace_moment(powers, False)(t) == pytest.approx(expected, abs=1e-11)
        weights = np.abs(tensor).ravel() + 1e-3 / tensor.size
        for flat in rng.choice(tensor.size, 3, p=weights / weights.sum()):
            index = np.unravel_index(flat, tensor.shape)
            curve = ens.entry_moment(index[:n], index[n:], np.arange(n) >= k)
            assert curve(t) == pytest.approx(tensor[index], abs=1e-12)


@pytest.mark.parametrize("size", [2, 3])
def test_the_frame_potential_is_the_squared_norm(size, make_unitary):
    ens = make_unitary(size)
    expected = np.linalg.norm(walled.moment_operator(ens, 2, 2, 0.2)) ** 2
    assert bx.frame_potential(ens, 2)(0.2) == pytest.approx(expected)


def test_high_powers_from_a_matrix(unitary, rng):
    """Characters of the size of 10^9 cancel in these at t = 0."""
    for size, powers in ((40, [9, -7]), (5, [30, -4, 2])):
        matrix = walled.random_element(size, True, rng)
        expected = math.prod(np.trace(np.linalg.matrix_power(matrix, p)) for p in powers)
        assert unitary(size, matrix).trace_moment(powers, False)(0) == pytest.approx(expected)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8, 22, 28, 2**40])
@pytest.mark.parametrize(("k", "conjugates"), [(4, 3), (4, 4), (1, 5)])
def test_floats_against_curves(size, k, conjugates, unitary):
    times = np.array([0, 1e-200, 1e-3, 1, 2.9, 3.1, 9, 40, 400, 1e9, np.inf]) / size
    for m in (0, 2)[: 1 + (size > 1)]:
        operator = unitary(size, bx.Reflection(m)).moment_operator(k, conjugates)
        curves = [operator.curve(a) for a in range(len(operator.algebra))]
        finite = (
            times[:-3]
            if any(x.rate > 0 or x.rate == 0 < x.power for c in curves for x in c.terms)
            else times
        )
        exact = np.transpose([curve(finite) for curve in curves])
        own = m == 0 and size >= 4 * (k + conjugates)
        scale = np.abs(exact) if own else np.abs(exact).max(axis=1, keepdims=True)
        assert np.all(np.abs(operator.coefficients(finite) - exact) <= 1e-10 * scale + 1e-300)


@pytest.mark.parametrize("start", [None, bx.Reflection(2), bx.Haar()])
def test_closed_forms_hold_at_a_size(start, unitary):
    for build in (
        lambda ens: ens.moment_operator(2, 1).curve("uuv"),
        lambda ens: ens.moment_operator(2, 2).curve("uvuv"),
        lambda ens: ens.trace_moment([3, -1, -1]),
        lambda ens: ens.entry_moment([0, 1, 1], [1, 0, 1], [False, False, True]),
        lambda ens: bx.frame_potential(ens, 2),
        lambda ens: bx.transmission_moment(ens, 2, [2]),
    ):
        general = pickle.loads(pickle.dumps(build(unitary(q, start))))
        assert general.subs(q, 7) == pickle.loads(pickle.dumps(build(unitary(7, start))))


def test_the_rate_of_su_has_a_term_in_one_over_q():
    (term,) = bx.SpecialUnitary(q).trace_moment([1]).terms
    assert sympy.simplify(term.rate + (q**2 - 1) / (2 * q)) == 0


def limits(ens, powers):
    haar = type(ens)(ens.q, bx.Haar())
    return {x.trace_moment(powers, normalized=False).limit for x in (ens, haar)}


def test_published_trace_moments():
    """Diaconis and Evans; the form factor min(n, q); and the baryon of SU(3)."""
    assert limits(bx.Unitary(9), [3, 2, 2, 1, -3, -2, -2, -1]) == {3 * 2**2 * 2}
    assert limits(bx.Unitary(2**40), [3, 1, -2, -2]) == {0}
    assert [limits(bx.Unitary(20), [n, -n]) for n in (7, 90)] == [{7}, {20}]
    assert limits(bx.SpecialUnitary(3), [1, 1, 1]) == {1}
    assert limits(bx.SpecialUnitary(3), [-1] * 9) == {42}


@pytest.mark.parametrize("size", [1, 2, 3])
def test_rains_counts_permutations_without_long_increasing_subsequences(size):
    def longest(order):
        lengths = []
        for i, x in enumerate(order):
            lengths.append(1 + max((lengths[j] for j in range(i) if order[j] < x), default=0))
        return max(lengths)

    count = sum(longest(order) <= size for order in itertools.permutations(range(7)))
    assert limits(bx.Unitary(size), [1, -1] * 7) == {count}


@pytest.mark.parametrize("size", [5, 21, 2**40])
def test_a_high_moment_of_the_trace_starts_falls_and_ends_as_it_must(size):
    """Itô's formula gives the slope of |tr U|^2n at the identity, and Rains's count its limit."""
    n = 14
    terms = bx.Unitary(size).trace_moment([1, -1] * n, False).terms
    assert sum(term.amplitude for term in terms) == size ** (2 * n)
    assert sum(term.amplitude * term.rate for term in terms) == n * size ** (2 * n - 1) * (
        1 - size**2
    )
    (limit,) = limits(bx.Unitary(size), [1, -1] * n)
    assert limit == math.factorial(n) if size >= n else 0 < limit < math.factorial(n)


@pytest.mark.parametrize("size", [2, 6, 17, 30])
@pytest.mark.parametrize("powers", [[3, 2, 1, 1, 1, -4, -2, -1, -1, -1], [10, 1, -9], [-5, -3, -1]])
def test_high_trace_moments_start_at_a_complex_matrix(size, powers):
    start = scipy.stats.unitary_group.rvs(size, random_state=size)
    curve = bx.Unitary(size, bx.ConjugacyClass(start)).trace_moment(powers, False)
    traces = [np.trace(np.linalg.matrix_power(start, p)) for p in powers]
    assert curve(0) == pytest.approx(math.prod(traces), rel=1e-11)
    assert curve(1e4) == pytest.approx(0, abs=1e-300)


def test_su2_is_usp2():
    """With the time doubled."""
    times = np.array([0.1, 2])
    special = bx.SpecialUnitary(2).trace_moment([3, -2, 1], False)(2 * times)
    assert_allclose(special, bx.Symplectic(2).trace_moment([3, 2, 1], False)(times), rtol=1e-13)


def test_haar_monomials_of_high_degree_are_limits(unitary):
    rows, columns = [0, 0, 0, 1, 1, 2, 0, 0, 1, 1, 0, 2], [0, 0, 1, 1, 2, 2, 1, 2, 0, 2, 0, 1]
    conj = [False] * 6 + [True] * 6
    for size in (3, 2**40):
        haar = unitary(size, bx.Haar()).entry_moment(rows, columns, conj)
        assert 0 != haar.limit == unitary(size).entry_moment(rows, columns, conj).limit


def test_weingarten_values():
    """As Haarpy 0.1.1 gives them, and as the inverse of the Gram matrix."""
    for cycle_type, size, value in HAARPY:
        assert bx.weingarten(cycle_type, size, "unitary") == Fraction(value)
    formula = bx.weingarten([3], q, "unitary")
    assert sympy.simplify(formula - 2 / (q * (q**2 - 1) * (q**2 - 4))) == 0
    orders = list(itertools.permutations(range(4)))
    types = [
        [
            sympy.combinatorics.Permutation(np.argsort(a)[list(b)].tolist()).full_cyclic_form
            for b in orders
        ]
        for a in orders
    ]
    for size in (2, 5):
        inverse = np.linalg.pinv([[size ** len(cycles) for cycles in row] for row in types], 1e-9)
        values = [float(bx.weingarten(map(len, cycles), size, "unitary")) for cycles in types[0]]
        assert_allclose(values, inverse[0], atol=1e-14)


@pytest.mark.parametrize("size", [1, 3])
def test_samples(size, make_unitary):
    ens, times = make_unitary(size), [0.2, 0.7, np.inf]
    matrices = ens.sample(times, 6000, rng=1)
    assert np.abs(matrices @ matrices.conj().mT - np.eye(size)).max() < 1e-14
    if ens.group != "unitary":
        assert np.abs(np.linalg.det(matrices) - 1).max() < 1e-13
    traces = np.trace(matrices, axis1=2, axis2=3)
    for draws, exact in (
        (traces, ens.trace_moment([1], False)),
        (traces**3, ens.trace_moment([1, 1, 1], False)),
        (traces**2 * traces.conj(), ens.trace_moment([1, 1, -1], False)),
        (
            np.abs(matrices[..., 0, -1]) ** 2,
            ens.entry_moment([0, 0], [size - 1] * 2, [False, True]),
        ),
    ):
        errors = np.abs(draws.mean(axis=1) - exact(times))
        assert np.all(errors <= 4 * draws.std(axis=1) / np.sqrt(6000) + 1e-12)


def test_large_samples(unitary):
    size = 130
    ens, times = unitary(size), [1 / size, 2 / size, np.inf]
    matrices = ens.sample(times, rng=1)
    assert np.abs(matrices @ matrices.conj().mT - np.eye(size)).max() < 1e-13
    assert np.trace(matrices, axis1=1, axis2=2) == pytest.approx(
        size * ens.trace_moment([1])(times), abs=3
    )
    assert (np.abs(np.linalg.det(matrices) - 1).max() < 1e-11) == (unitary is bx.SpecialUnitary)
    with bx.using(threads=1, kernel="scalar"):
        assert np.array_equal(ens.sample(times[:2], rng=1), matrices[:2])


def test_a_dense_grid_keeps_a_class_that_nears_underflow():
    operator, times = bx.Unitary(2**60).moment_operator(6, 6), np.linspace(30, 50, 300) / 2**60
    smallest = operator.algebra.index("uuuuuu|vvvvvv")
    assert_allclose(
        operator.coefficients(times)[:, smallest], operator.curve(smallest)(times), 1e-10
    )
