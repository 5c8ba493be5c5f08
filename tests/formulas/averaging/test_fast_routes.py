"""Powers of sums, and matrices that are held at t = inf."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import brauerx as bx
from brauerx._formulas.averaging.like_terms import collected
from brauerx._formulas.formula import terms_of

q = sympy.Symbol("q")


def test_a_power_of_a_sum_has_one_term_for_each_binomial():
    ens = bx.SpecialUnitary(3)
    w = ens.matrix()
    power = (bx.trace(w) + bx.trace(w.H)) ** 8
    assert len(collected(terms_of(power))) == 9
    moments = [ens.trace_moment([1] * n + [-1] * (8 - n), normalized=False) for n in range(9)]
    assert bx.mean(power) == sum(math.comb(8, n) * x for n, x in enumerate(moments))


def test_terms_that_differ_in_their_wiring_stay_apart():
    start = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    a = np.arange(9).reshape(3, 3) ** 2

    def written(u):
        scalars = np.trace(u @ a), np.trace(u.T @ a), np.trace(u) * np.trace(a), np.sum(u * a)
        return sum(scalars) ** 2 * (u @ a + a @ u + u.T @ a + u * a) + np.trace(u) * a

    found = bx.mean(written(bx.Orthogonal(3, start).matrix()))
    np.testing.assert_allclose(found(0), written(start), rtol=1e-12)


@pytest.mark.parametrize(
    "ens",
    [
        bx.Orthogonal(1),
        bx.Orthogonal(2),
        bx.Orthogonal(3),
        bx.Orthogonal(3, bx.Reflection()),
        bx.Orthogonal(4, np.diag([1, 1, 1, -1])),
        bx.Symplectic(2, np.array([[0, 1], [-1, 0]])),
        bx.Unitary(1),
        bx.Unitary(2, np.diag([1, 1j])),
        bx.SpecialUnitary(2),
        bx.SpecialUnitary(3, bx.Reflection(2)),
    ],
    ids=str,
)
def test_a_matrix_held_at_inf_gives_the_limit(ens):
    a = np.random.default_rng(0).integers(-3, 4, (ens.q, ens.q))
    for k in range(1, 5):

        def written(u, k=k):
            return (
                bx.trace(u @ a) ** k + bx.trace(u) ** k + u[0, 0] ** k + bx.trace(u @ a @ u.H) ** 2
            )

        held, running = bx.mean(written(ens.matrix(np.inf))), bx.mean(written(ens.matrix()))
        assert held(0) == pytest.approx(running(np.inf), rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("group", [bx.Orthogonal, bx.SpecialUnitary])
def test_a_closed_form_at_inf_sees_the_determinant_at_a_small_size(group):
    cube = bx.mean(bx.trace(group(q).matrix(np.inf)) ** 3)
    assert (cube.limit, cube.subs(q, 3).limit, cube.subs(q, 4).limit) == (0, 1, 0)


def test_a_matrix_held_at_inf_reaches_as_far_as_a_haar_matrix():
    """Ten copies have too many diagrams at a finite time. This trace is an entry in disguise."""
    a = np.zeros((12, 12), int)
    a[0, :2] = 3, 4
    found = bx.mean(bx.trace(bx.Orthogonal(12).matrix(np.inf) @ a) ** 10)
    assert found.limit == Fraction(5**10 * 9 * 7 * 5 * 3, 12 * 14 * 16 * 18 * 20)
