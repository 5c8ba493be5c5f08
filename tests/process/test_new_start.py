"""A new start is one class, as docs/contributing.md shows."""

import numpy as np
import pytest
import sympy
from flint import fmpq_poly
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import brauerx as bx
from brauerx._process.law import ClassLaw


class QuarterTurn(ClassLaw):
    """A rotation by 90° in a random plane."""

    least_size = 2

    def elementary(self, q, degree):  # det(1 + xV)
        return (fmpq_poly([1, 0, 1]) * fmpq_poly([1, 1]) ** (q - 2)).truncate(degree + 1)

    def member(self, q, basis):  # V
        return block_diag([[0, -1], [1, 0]], np.eye(q - 2))


def _observables(ens):
    U, t = ens.matrix(), [0, 0.1, np.inf]
    A = np.diag([1.0, 2, 3, 5])
    conjugates = 1 if "unitary" in ens.group else None
    return [
        ens.moment_operator(2, conjugates).coefficients(t),
        ens.moment_operator(1, conjugates).to_dense(t),
        ens.trace_moment([2, 1, -1])(t),
        ens.entry_moment([0, 0], [1, 1], [False, True])(t),
        ens.sample(t, rng=1),
        bx.frame_potential(ens, 2)(t),
        bx.heat_conductance(ens, 2, order=2)(t),
        bx.mean(bx.trace(U @ A @ U.H @ A))(t),
        bx.mean(np.linalg.det(np.eye(4) + 2 * U))(t),
        bx.brickwork(ens, 4, 0.1).purity([0, 1], 2),
    ]


@pytest.mark.parametrize("kind", [bx.Orthogonal, bx.Symplectic, bx.Unitary, bx.SpecialUnitary])
def test_a_new_start_gives_every_kind_of_mean(kind):
    known = kind(4, start=bx.ConjugacyClass(QuarterTurn().member(4, None)))
    pairs = zip(_observables(kind(4, start=QuarterTurn())), _observables(known), strict=True)
    for found, expected in pairs:
        assert_allclose(found, expected, atol=1e-10)


def test_a_new_start_has_closed_forms():
    q = sympy.Symbol("q")
    curve = bx.Orthogonal(q, start=QuarterTurn()).trace_moment([2], normalized=False)
    assert curve.subs({q: 9})(0) == pytest.approx(5)
