import numpy as np
import oracles
import paper
import pytest
import reference
import scipy.linalg
from numpy.testing import assert_allclose

import brauerx as bx


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("q", [16, 1000])
def test_coefficients_are_the_papers(k, q, group, ensemble):
    operator = ensemble(q).moment_operator(k)
    for t in (2.0**-20, 2.0**-8, 0.25):
        values = operator.coefficients(t)
        for name in paper.ORDER[k]:
            expected = paper.coefficient(k, name, group).evalf(60, {paper.q: q, paper.t: t})
            assert_allclose(values[operator.algebra.index(name)], float(expected), rtol=1e-12)


@pytest.mark.parametrize(
    ("group", "q", "k"),
    [
        ("orthogonal", 3, 5),
        ("orthogonal", 4, 5),
        ("orthogonal", 3, 6),
        ("symplectic", 4, 5),
        ("symplectic", 2, 6),
    ],
)
def test_summed_coefficients_are_the_exponential_of_the_covariance(group, q, k, ensemble):
    operator = ensemble(q).moment_operator(k)
    tensor = oracles.summed(operator.coefficients(0.3), operator.algebra.labels, group, q)
    assert_allclose(
        tensor, oracles.moment_operator(oracles.standard_form(group, q), k, 0.3), atol=1e-12
    )


@pytest.mark.parametrize("case", reference.cases("coefficients"))
def test_reference_values(case):
    operator = reference.ensemble(case).moment_operator(case["k"])
    order = [operator.algebra.index(label) for label in case["labels"]]
    for values, expected in zip(operator.coefficients(case["t"]), case["values"], strict=True):
        if case["q"] >= 4 * case["k"] and not case["reflections"]:
            assert_allclose(values[order], expected, rtol=1e-10, atol=1e-305)
        else:
            assert_allclose(values[order], expected, rtol=0, atol=1e-10 * np.abs(expected).max())


def test_times_of_any_shape_and_order(ensemble):
    operator = ensemble(20).moment_operator(5)
    t = np.array([[np.inf, 0.3, 0.0], [1e-300, 1e300, 0.3]])
    values = operator.coefficients(t)
    assert values.shape == (2, 3, 20)
    for at in np.ndindex(t.shape):
        assert_allclose(values[at], operator.coefficients(t[at]), rtol=1e-14)
    assert np.array_equal(values[0, 2], np.eye(20)[0])
    assert values[1, 0, operator.algebra.index("X")] == pytest.approx(-1e-300, rel=1e-13, abs=0)
    assert operator.coefficients(np.empty((0, 2))).shape == (0, 2, 20)


def test_degree_one(group, ensemble):
    t = np.array([0, 0.1, 7, 100, np.inf])
    expected = np.exp(-(4 - paper.SIGN[group]) * t / 2)
    assert_allclose(ensemble(4).moment_operator(1).coefficients(t)[:, 0], expected, rtol=1e-13)


@pytest.mark.parametrize(("k", "q"), [(4, 2), (5, 4), (6, 8), (9, 12), (10, 12)])
def test_propagator_is_the_matrix_exponential(k, q, group, ensemble):
    operator = ensemble(q).moment_operator(k)
    expected = scipy.linalg.expm(0.2 * operator.algebra.generator(q, group).toarray())
    assert_allclose(operator.propagator(0.2), expected, atol=1e-12 * np.abs(expected).max())


@pytest.mark.parametrize("q", [6, 8, 2**40])
@pytest.mark.parametrize("k", [6, 7])
def test_propagator_survives_long_times(k, q, ensemble):
    operator = ensemble(max(q, k + k % 2)).moment_operator(k)
    t = [0, 1 / q, 1, 30, 1e300, np.inf]
    for matrix, row in zip(operator.propagator(t), operator.coefficients(t), strict=True):
        assert_allclose(matrix[0], row, rtol=0, atol=1e-11 * np.abs(matrix).max())


@pytest.mark.parametrize("t", [1e4, np.inf])
def test_growing_modes_raise(t, ensemble):
    with pytest.raises(OverflowError, match="growing modes"):
        ensemble(2).moment_operator(6).coefficients([0.1, t])


@pytest.mark.parametrize(
    ("k", "label", "t"),
    [(6, "nppspp", 15), (8, "npppsppp", 7), (10, "npppsppp|ns", 6), (12, "npppppsppppp", 2.5)],
)
def test_classes_without_the_slowest_modes_keep_their_digits(k, label, t):
    operator = bx.Orthogonal(4 * k).moment_operator(k)
    times = np.linspace(0, t, 12)
    values = operator.coefficients(times)[:, operator.algebra.index(label)]
    assert_allclose(values, operator.curve(label)(times), rtol=1e-10)


def test_a_start_without_the_slowest_mode():
    operator = bx.Symplectic(4, bx.Reflection(2)).moment_operator(3)
    exact = [operator.curve(a)(30) for a in range(5)]
    assert_allclose(operator.coefficients(30), exact, atol=1e-10 * np.abs(exact).max())


@pytest.mark.parametrize(("k", "q"), [(7, 28), (8, 26), (8, 32), (9, 1024), (8, 2**40)])
def test_late_times_alone_in_lanes_and_interpolated(k, q, ensemble):
    operator = ensemble(q).moment_operator(k)
    curves = [operator.curve(a) for a in range(len(operator.algebra))]
    sparse, dense = np.geomspace(3, 600, 11) / q, np.linspace(3, 200, 2000) / q
    for times, values in (
        (sparse, [operator.coefficients(t) for t in sparse]),
        (sparse, operator.coefficients(sparse)),
        (dense[7::101], operator.coefficients(dense)[7::101]),
    ):
        exact = np.transpose([curve(times) for curve in curves])
        scale = np.abs(exact) if q >= 4 * k else np.abs(exact).max(axis=1, keepdims=True)
        assert (np.abs(values - exact) <= 1e-10 * scale + 1e-305).all()


def test_late_times_from_a_random_start(group, ensemble, rng):
    matrix = oracles.random_element(oracles.standard_form(group, 30), rng)
    for start, k in ((bx.Reflection(4), 9), (bx.ConjugacyClass(matrix), 7)):
        operator = ensemble(30, start).moment_operator(k)
        for t in (0.1, 2):
            exact = np.array([operator.curve(a)(t) for a in range(len(operator.algebra))])
            assert_allclose(operator.coefficients(t), exact, atol=1e-11 * np.abs(exact).max())


def test_the_limit_at_k_20_is_the_weingarten_function():
    operator = bx.Orthogonal(1024).moment_operator(20)
    row = operator.coefficients(np.inf)
    for rho in ([1] * 10, [4, 3, 2, 1], [10]):
        value = row[operator.algebra.index("|".join("ns" * n for n in rho))]
        assert value == pytest.approx(float(bx.weingarten(rho, 1024)), rel=1e-13, abs=0)
    assert np.count_nonzero(row) == 42
