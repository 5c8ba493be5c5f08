"""High moments of the transmissions, from starts with random axes."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx._applications.transport import _by_formula
from brauerx._ensembles import process_of
from brauerx._moments import transmissions

# Each ensemble with Dyson's index, and the rows of one real, complex or quaternion entry.
GROUPS = [
    (bx.Orthogonal, 1, 1),
    (bx.Unitary, 2, 1),
    (bx.SpecialUnitary, 2, 1),
    (bx.Symplectic, 4, 2),
]
each_group = pytest.mark.parametrize(("make", "beta", "block"), GROUPS)


def beta_moment(a, b, order):
    """⟨(4x(1 − x))^order⟩ for x from Beta(a, b)."""
    above = math.prod(4 * (a + j) * (b + j) for j in range(order))
    return above / math.prod(a + b + j for j in range(2 * order))


def at_start(curve):
    return curve.to_sympy(0)


def test_the_fifth_moment_on_the_other_component():
    curve = bx.heat_conductance(bx.Orthogonal(8, bx.Reflection()), 3, 5)
    assert at_start(curve) == beta_moment(Fraction(3, 2), Fraction(5, 2), 5)
    assert curve.limit == bx.heat_conductance(bx.Orthogonal(8, bx.Haar()), 3, 5).limit


@each_group
@pytest.mark.parametrize(("q", "m"), [(3, 2), (1000, 400), (2**40, 2**39)])
def test_one_channel_has_a_beta_law(make, beta, block, q, m):
    curve = bx.transmission_moment(make(block * q, bx.Reflection(block * m)), block, [11, 9])
    expected = block**2 * beta_moment(Fraction(beta * m, 2), Fraction(beta * (q - m), 2), 20)
    assert at_start(curve) == expected


@each_group
def test_two_channels_have_a_jacobi_law(make, beta, block):
    """The transmissions of 1 − 2Π are 4x(1 − x), for the eigenvalues x of Π within one side."""
    q, m = 8, 3 if beta == 1 else 4  # so that the density is a polynomial where x₁ > x₂
    nodes, weights = np.polynomial.legendre.leggauss(60)
    larger, ratio = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    x = np.array([larger, larger * ratio])
    each = x ** (beta * (m - 1) / 2 - 1) * (1 - x) ** (beta * (q - m - 1) / 2 - 1)
    density = np.outer(weights, weights) * larger * each.prod(0) * (x[0] - x[1]) ** beta
    ens = make(block * q, bx.Reflection(block * m))
    for powers in ([1] * 20, [7, 5, 2, 1]):
        values = math.prod(block * ((4 * x * (1 - x)) ** p).sum(0) for p in powers)
        found = bx.transmission_moment(ens, 2 * block, powers)(0)
        assert found == pytest.approx(np.average(values, weights=density), rel=1e-11)


@each_group
@pytest.mark.parametrize(("q", "q1"), [(2, 1), (4, 2), (9, 5)])
def test_low_orders_are_those_of_diagrams(make, beta, block, q, q1):
    m = 2 if make is bx.SpecialUnitary else q // 2
    process = process_of(make(block * q, bx.Reflection(block * m)))
    products = [(1,), (2, 1), (3,)] + [(2, 2)] * (q == 9)
    found = transmissions.moments(process, block * q1, products)
    expected = _by_formula(process, block * q1, products)
    assert [x.modes for x in found] == [x.modes for x in expected]


@each_group
def test_the_identity_gives_what_the_unit_matrix_gives(make, beta, block):
    """A fixed start evolves products of traces, and knows nothing of spherical functions."""
    q, q1, times = 13 * block, 6 * block, [0.01, 0.1, np.inf]
    for powers in ([1] * 7, [3, 2, 2]):
        found, expected = (
            bx.transmission_moment(make(q, start), q1, powers) for start in (None, np.eye(q))
        )
        assert_allclose(found(times), expected(times), rtol=1e-13)


@each_group
def test_sampling_agrees_at_a_later_time(make, beta, block, rng):
    ens, q1 = make(6 * block, bx.Reflection(2 * block)), 3 * block
    u = ens.sample(0.05, 3000, rng)
    draws = (np.abs(u[:, :q1, q1:]) ** 2).sum(axis=(1, 2)) ** 6
    error = draws.std() / np.sqrt(len(draws))
    assert abs(bx.heat_conductance(ens, q1, 6)(0.05) - draws.mean()) < 4 * error


def test_a_conjugacy_class_is_as_good_as_a_reflection(ensemble, rng):
    axes = ensemble(8).sample(1.0, rng=rng)
    reflection = axes @ np.diag([-1, -1, 1, 1, 1, 1, 1, 1]) @ axes.conj().T
    starts = bx.ConjugacyClass(reflection), bx.Reflection(2)
    found, expected = (bx.heat_conductance(ensemble(8, x), 4, 12) for x in starts)
    assert_allclose(found([0, 0.1]), expected([0, 0.1]), rtol=1e-11)


def test_high_moments_near_the_identity_keep_their_digits():
    """A turn by θ in a random plane of three dimensions moves an axis by a known angle."""
    theta = 1e-3
    turn = [[np.cos(theta), np.sin(theta), 0], [-np.sin(theta), np.cos(theta), 0], [0, 0, 1]]
    height, weights = np.polynomial.legendre.leggauss(30)  # of the axis above the plane
    lost = 2 * np.sin(theta / 2) ** 2 * (1 - height**2)
    expected = np.average((lost * (2 - lost)) ** 10, weights=weights)
    found = bx.heat_conductance(bx.Orthogonal(3, bx.ConjugacyClass(turn)), 1, 10)(0)
    assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("make", [bx.Orthogonal, bx.Unitary, bx.Symplectic])
def test_symbols_beyond_the_reach_of_diagrams(make):
    q, q1 = sympy.symbols("q q1")

    def moment(size, modes):
        return bx.heat_conductance(make(size, bx.Reflection(2)), modes, 5)

    assert moment(q, 4).subs(q, 30) == moment(30, 4)
    small = moment(6, q1)
    assert all(small.subs(q1, modes) == moment(6, modes) for modes in (0, 2, 4, 6))
    if make is bx.Orthogonal:
        general = moment(q, q1)
        assert general.subs({q: 31, q1: 7}) == moment(31, 7)
        assert general.subs({q: 4, q1: 2}) == moment(4, 2)


def test_formulas_reach_the_same_orders():
    ens = bx.Orthogonal(8, bx.Reflection(3))
    block = ens.matrix()[:3, 3:]
    assert bx.mean(bx.trace((block @ block.T) ** 9)) == bx.transmission_moment(ens, 3, [9])


def test_what_is_refused():
    q, q1 = sympy.symbols("q q1")
    with pytest.raises(bx.TooLargeError, match="at most 20"):
        bx.heat_conductance(bx.Orthogonal(8, bx.Reflection()), 3, 21)
    with pytest.raises(bx.TooLargeError, match="at most 4"):
        bx.heat_conductance(bx.Unitary(2, bx.ConjugacyClass(np.diag([1, 1j]))), 1, 5)
    with pytest.raises(bx.TooLargeError, match="integer"):
        bx.heat_conductance(bx.Orthogonal(q, bx.Reflection()), q1, 20)
