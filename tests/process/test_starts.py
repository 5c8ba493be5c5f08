import numpy as np
import oracles
import paper
import pytest
import sympy
from numpy.testing import assert_allclose
from paper import q, t

import brauerx as bx

V = {
    1: {"I": "q - 2"},
    2: {"I": "q**2 - 2*q - 4", "X": "4", "S": "4"},
    3: {"I": "q**3 - 16*q - 8", "S'": "-8", "X'": "-8", "X": "4*(q + 2)", "S": "4*(q + 2)"},
    4: dict.fromkeys(paper.ORDER[4], "16")
    | dict.fromkeys(["S", "X"], "4*(q**2 + 6*q + 4)")
    | dict.fromkeys(["T'", "X'"], "-8*(q + 4)")
    | {"I": "q**4 + 4*q**3 - 28*q**2 - 96*q + 16"},
}


@pytest.mark.parametrize("k", V)
def test_one_reflection_is_the_papers(k):
    operator = bx.Orthogonal(q, start=bx.Reflection()).moment_operator(k)
    for name, numerator in V[k].items():
        expected = sympy.sympify(numerator) / sympy.prod(q + 2 * j for j in range(k))
        assert sympy.cancel(operator.curve(name).to_sympy().subs(t, 0) - expected) == 0


def test_one_reflection_at_high_degree():
    size, k = 30, 13
    operator = bx.Orthogonal(size, start=bx.Reflection()).moment_operator(k)
    sphere = np.cumprod([1, *(-2 / (size + 2 * np.arange(k)))])
    by_lines = [
        sum(sympy.binomial(n, r) * sphere[k - r] for r in range(n + 1)) for n in range(k + 1)
    ]
    expected = [float(by_lines[label.split("|").count("p")]) for label in operator.algebra.labels]
    assert_allclose(operator.coefficients(0), expected, rtol=1e-11)


@pytest.mark.parametrize(("size", "m", "k"), [(16, 4, 8), (4, 2, 6), (6, 6, 5)])
def test_a_reflection_is_its_conjugacy_class(size, m, k, group, ensemble):
    """One goes through zonal functions, the other through the Gram matrix of the classes."""
    matrix = np.diag([-1] * m + [1] * (size - m))
    first, second = (
        ensemble(size, start=start).moment_operator(k)
        for start in (bx.Reflection(m), bx.ConjugacyClass(matrix))
    )
    if size >= k * (1 if group == "orthogonal" else 2):  # else coefficients are not unique
        assert_allclose(first.coefficients([0, 0.1]), second.coefficients([0, 0.1]), atol=1e-14)
    rows = [0, 1] * (k // 2) + [2] * (k % 2)
    moments = (
        ensemble(size, start=start).entry_moment(rows, rows)
        for start in (bx.Reflection(m), bx.ConjugacyClass(matrix))
    )
    assert next(moments) == next(moments)


@pytest.mark.parametrize(("size", "k"), [(2, 4), (4, 3)])
def test_every_start_against_dense_tensors(size, k, make_ensemble, rng):
    ens = make_ensemble(size)
    start = oracles.start_moment(ens, k)
    for time in (0, 0.2, np.inf):
        matrix = start @ oracles.moment_operator(ens.form, k, time)
        assert_allclose(ens.moment_operator(k).to_dense(time), matrix, atol=1e-12)
        tensor = matrix.reshape((size,) * 2 * k)
        for index in rng.choice(np.argwhere(np.abs(tensor) >= np.abs(tensor).max() / 100), 3):
            value = ens.entry_moment(index[:k], index[k:])(time)
            assert value == pytest.approx(tensor[tuple(index)], abs=1e-12)
        for powers in ([k], [1, k - 1]):
            value = ens.trace_moment(powers, normalized=False)(time)
            assert value == pytest.approx(oracles.traces(tensor, powers), abs=1e-11)
        if k % 2 == 0:
            assert bx.frame_potential(ens, k // 2)(time) == pytest.approx(
                np.linalg.norm(matrix) ** 2
            )


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize(("size", "k"), [(2, 5), (4, 3)])
def test_coefficients_from_a_conjugacy_class(size, k, reduced, group, ensemble, rng):
    form = oracles.standard_form(group, size)
    ens = ensemble(size, start=bx.ConjugacyClass(oracles.random_element(form, rng)))
    operator = ens.moment_operator(k)
    tensor = oracles.summed(
        operator.coefficients(0.3, reduced), operator.algebra.labels, group, size
    )
    expected = oracles.start_moment(ens, k) @ oracles.moment_operator(form, k, 0.3)
    assert_allclose(tensor, expected, atol=1e-12)


def test_the_mirrored_component_of_o3():
    mirrored = bx.Orthogonal(3, start=bx.Reflection())
    assert mirrored.trace_moment([1, 1, 1], normalized=False).limit == -1


def test_single_precision_starts_are_put_back_on_the_group(group, ensemble, rng):
    matrix = oracles.random_element(oracles.standard_form(group, 6), rng)
    for wrap in (np.asarray, bx.ConjugacyClass):
        ens = ensemble(6, start=wrap(matrix.astype(np.complex64)))
        (drawn,) = ens.sample(0, 1, rng=0)
        assert_allclose(drawn @ drawn.conj().T, np.eye(6), atol=1e-14)
        assert np.trace(drawn) == pytest.approx(np.trace(matrix), abs=1e-5)


@pytest.mark.parametrize("wrap", [np.asarray, bx.ConjugacyClass])
def test_the_coarser_of_form_and_start_sets_the_tolerance(wrap, group, ensemble, rng):
    form = oracles.random_form(group, 6, rng)
    matrix = oracles.random_element(form, rng)
    ens = ensemble(6, wrap(matrix), form.astype(np.complex64))
    assert ens.trace_moment([1], False)(0) == pytest.approx(np.trace(matrix), abs=1e-5)


def test_a_half_precision_start():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]], np.float16)
    start = bx.Orthogonal(2, turn).start
    assert_allclose(start @ start.T, np.eye(2), atol=1e-15)
