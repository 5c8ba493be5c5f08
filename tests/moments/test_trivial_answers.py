"""What vanishes by symmetry is zero at any degree, and the empty product is 1."""

import itertools

import numpy as np
import oracles
import pytest
from numpy.testing import assert_allclose
from paper import q

import brauerx as bx


def test_zeros_at_any_degree():
    many = 3000
    for curve in (
        bx.Orthogonal(40).entry_moment(range(16), range(16, 32)),
        bx.Orthogonal(q, bx.Reflection()).entry_moment(range(many), range(1, many + 1)),
        bx.Symplectic(4).entry_moment([0] * many, [1] * many),
        bx.Orthogonal(40, np.eye(40)[::-1]).entry_moment(range(20), range(20)),
        bx.Orthogonal(100, bx.Reflection(50)).entry_moment(range(49), range(49)),
        bx.Symplectic(1000, bx.Reflection(500)).trace_moment([1] * 999),
        bx.heat_conductance(bx.Orthogonal(9), 9, order=10**6),
    ):
        assert curve.terms == ()


def test_no_mean_is_taken_for_zero_wrongly(group, ensemble):
    size = 4
    paired = np.kron(np.eye(2), [[0, 1], [1 if group == "orthogonal" else -1, 0]])
    for form, start in itertools.product((None, paired), (None, np.eye(size)[[2, 3, 0, 1]])):
        ens = ensemble(size, start, form)
        dense = oracles.start_moment(ens, 2) @ oracles.moment_operator(ens.form, 2, 0.3)
        for index, expected in np.ndenumerate(dense.reshape((size,) * 4)):
            assert ens.entry_moment(index[:2], index[2:])(0.3) == pytest.approx(expected, abs=1e-13)


def test_the_empty_product(make_ensemble):
    ens = make_ensemble(4)
    operator, times = ens.moment_operator(0), [0, 1, np.inf]
    for matrices in (operator.to_dense(times), operator.propagator(times)):
        assert_allclose(matrices, np.ones((3, 1, 1)), rtol=1e-14, strict=True)
    assert operator.apply([3], 1).tolist() == pytest.approx([3])
    if not isinstance(ens.start, np.ndarray):
        assert_allclose(operator.coefficients(times), np.ones((3, 1)), rtol=1e-14, strict=True)
        assert operator.curve("I") == 1
    assert bx.frame_potential(ens, 0) == bx.spectral_form_factor(ens, 0) == 1
    assert bx.heat_conductance(ens, 2, order=0) == 1
    assert bx.heat_conductance(ens, 2, 0, True) == bx.spectral_form_factor(ens, 0, True) == 0
    assert bx.design_time(ens, 0, 0.1) == 0


def test_the_algebra_of_no_strands():
    algebra = bx.ClassAlgebra(0)
    assert (algebra.labels, algebra.sizes.tolist(), algebra.arcs.tolist()) == (("",), [1], [0])
    assert algebra.representatives.shape == (1, 0)
    assert algebra.multiply([2], [3], 5).tolist() == [6]
    assert bx.Orthogonal(q).moment_operator(0).curve(0) == 1
