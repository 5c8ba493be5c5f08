"""Identities that hold for every k, q and t, on seeded random cases."""

import itertools

import numpy as np
import oracles
import paper
import pytest
from numpy.testing import assert_allclose

import brauerx as bx


@pytest.fixture(params=range(6))
def rng(request):
    return np.random.default_rng(request.param)


def random_size(rng, group):
    """From the smallest to 2^60, with small ones as likely as large."""
    size = int(rng.choice([rng.integers(1, 7), rng.integers(7, 60), 2 ** rng.integers(6, 61)]))
    return size + size % 2 * (group == "symplectic")


def test_semigroup_law(group, ensemble, rng):
    k, q = int(rng.integers(1, 8)), random_size(rng, group)
    operator = ensemble(q).moment_operator(k)
    s, t = 10 ** rng.uniform(-3, 0.5, 2) / max(q, k)
    first, second, both = operator.coefficients([s, t, s + t])
    tolerance = 1e-11 * np.abs(both).max()
    assert_allclose(operator.algebra.multiply(first, second, q, group), both, atol=tolerance)
    assert_allclose(first @ operator.propagator(t), both, atol=tolerance)


def test_duality(rng):
    """q → −q and t → −t exchange the groups, with a sign for each basis tensor or trace."""
    q, t, k = paper.q, paper.t, int(rng.integers(2, 8))
    ensembles = bx.Orthogonal(q), bx.Symplectic(q)
    label = oracles.label(oracles.random_diagram(rng, k))
    powers = [len(word) for word in label.split("|")]
    for curves, flips in (
        (
            [e.moment_operator(k).curve(label) for e in ensembles],
            label.count("n") or k - len(powers),
        ),
        ([e.trace_moment(powers) for e in ensembles], 0),
    ):
        dual = curves[0].to_sympy().subs({q: -q, t: -t}, simultaneous=True)
        assert paper.identical(curves[1], (-1) ** flips * dual)


def test_invariance_under_the_group(group, ensemble, rng):
    q, k = int(rng.choice([2, 4])), int(rng.integers(1, 5))
    form = oracles.random_form(group, q, rng)
    start = bx.ConjugacyClass(oracles.random_element(form, rng))
    dense = ensemble(q, start, form).moment_operator(k).to_dense(rng.exponential())
    rotation = oracles.tensor_power(oracles.random_element(form, rng), k)
    assert_allclose(rotation @ dense, dense @ rotation, atol=1e-12)


def test_rows_have_norm_one_inside_higher_moments(group, ensemble, rng):
    q = int(rng.choice([2, 4, 6]))
    ens = ensemble(q, bx.Reflection(int(rng.choice([0, 2]))))
    rows = rng.integers(q, size=2 * rng.integers(1, 4)).tolist()
    columns, i = rng.permutation(rows).tolist(), int(rng.integers(q))
    mate = int(group == "symplectic")  # there U*_ij = ±U_i′j′
    total = sum(
        (-1) ** (mate * (i + j)) * ens.entry_moment([*rows, i, i ^ mate], [*columns, j, j ^ mate])
        for j in range(q)
    )
    assert total == ens.entry_moment(rows, columns) != 0


def test_class_character_monomial_and_dense_routes_agree(group, ensemble, rng):
    q = 2 if group == "symplectic" else int(rng.integers(1, 4))
    powers = rng.integers(1, 3, size=rng.integers(1, 4)).tolist()
    k, ens, t = sum(powers), ensemble(q), rng.exponential()
    operator = ens.moment_operator(k)
    by_characters = ens.trace_moment(powers, normalized=False)

    tensors = oracles.class_tensors(group, q, k)
    by_classes = sum(
        int(oracles.traces(tensor.toarray().reshape((q,) * 2 * k), powers)) * operator.curve(label)
        for label, tensor in tensors.items()
    )
    cycles = np.split(np.arange(k), np.cumsum(powers)[:-1])
    following = np.concatenate([np.roll(cycle, 1) for cycle in cycles])
    indices = map(np.array, itertools.product(range(q), repeat=k))
    by_monomials = sum(ens.entry_moment(rows, rows[following]) for rows in indices)
    assert by_characters == by_classes == by_monomials
    dense = oracles.traces(operator.to_dense(t).reshape((q,) * 2 * k), powers)
    assert dense == pytest.approx(by_characters(t), abs=1e-11)


def test_floats_agree_with_exact_curves(group, ensemble, rng):
    k, q = int(rng.integers(1, 9)), random_size(rng, group)
    operator = ensemble(q).moment_operator(k)
    t = np.minimum(10 ** rng.uniform(-6, 3, 8) / q, 10)
    exact = np.transpose([operator.curve(a)(t) for a in range(len(operator.algebra))])
    scale = np.abs(exact) if q >= 4 * k else np.abs(exact).max(axis=1, keepdims=True)
    assert (np.abs(operator.coefficients(t) - exact) <= 1e-10 * scale + 1e-300).all()
