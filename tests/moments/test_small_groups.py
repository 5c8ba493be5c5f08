"""Trace moments of small groups at high degree, against Weyl's integration formula."""

import itertools
import math
from fractions import Fraction

import numpy as np
import oracles
import pytest
import sympy
from paper import q

import brauerx as bx


def weyl_mean(group, size, determinant, powers):
    """The Haar mean, exactly: the constant term of the traces times Weyl's density.

    The density is Π (1 − x^α) over the positive roots α, which needs no order of the Weyl group.
    """
    fixed = [] if determinant > 0 else [-1]
    fixed += [1] * ((size - len(fixed)) % 2)
    rank = (size - len(fixed)) // 2
    unit = np.eye(rank, dtype=int)
    roots = [a + s * b for a, b in itertools.combinations(unit, 2) for s in (1, -1)]
    factors = [(-1, root) for root in roots]
    if group == "symplectic":
        factors += [(-1, 2 * e) for e in unit]
    factors += [(-eigenvalue, e) for eigenvalue in fixed for e in unit]

    product = np.ones((1,) * rank, object)
    step = math.gcd(*powers)
    for power in powers:
        padded = np.zeros(np.add(product.shape, 2 * power // step), object)
        padded[(slice(power // step, -power // step),) * rank] = product
        product = sum(x**power for x in fixed) * padded
        for axis, sign in itertools.product(range(rank), (1, -1)):
            product = product + np.roll(padded, sign * power // step, axis)
    centre, total = len(product) // 2, 0
    for chosen in itertools.product((0, 1), repeat=len(factors)):
        picked = list(itertools.compress(factors, chosen))
        exponent = sum((root for _, root in picked), np.zeros(rank, int))
        if not (exponent % step).any() and np.abs(exponent).max() <= centre * step:
            total += math.prod(s for s, _ in picked) * product[tuple(centre + exponent // step)]
    return total


@pytest.mark.parametrize(
    ("group", "size", "determinant", "powers"),
    [
        ("symplectic", 6, 1, [4] * 30),
        ("orthogonal", 5, 1, [1] * 200),
        ("orthogonal", 5, -1, [1] * 200),
        ("orthogonal", 5, -1, [1] * 58 + [3]),
        ("orthogonal", 4, 1, [1] * 50 + [2] * 9),
        ("orthogonal", 6, 1, [3] * 20),
        ("orthogonal", 6, -1, [1] * 54 + [2]),
        ("symplectic", 4, 1, [1, 2, 3] * 12),
    ],
)
def test_limits_are_weyls_integrals(group, size, determinant, powers, ensemble):
    ens = ensemble(size, start=bx.Reflection(int(determinant < 0)))
    curve = ens.trace_moment(powers, normalized=False)
    assert curve.limit == weyl_mean(group, size, determinant, powers)
    at_start = math.prod(size - 1 + determinant**p for p in powers)
    assert sum(term.amplitude for term in curve.terms) == at_start


def test_a_published_value():
    """OEIS A138544."""
    assert bx.Symplectic(6).trace_moment([4] * 13, normalized=False).limit == -30440124


@pytest.mark.parametrize("size", range(1, 9))
def test_whole_curves_are_those_of_the_universal_characters(size, group, ensemble):
    """The closed form never takes the weights, and has no poles."""
    powers, block = [1, 1, 1, 1, 1, 1, 2, 3], 1 + (group == "symplectic")
    for m in range(0, size + 1 if size % block == 0 else 0, block):
        closed = ensemble(q, bx.Reflection(m)).trace_moment(powers, normalized=False)
        curve = ensemble(size, bx.Reflection(m)).trace_moment(powers, normalized=False)
        assert sympy.expand(closed.to_sympy().subs(q, size) - curve.to_sympy()) == 0


def test_one_huge_power_has_few_characters():
    n = 10**9 - 1
    assert bx.Orthogonal(2).trace_moment([n]).terms == ((1, 0, Fraction(-(n**2), 2)),)
    on_su2 = bx.Symplectic(2).trace_moment([n], normalized=False).terms
    assert on_su2 == ((1 - n, 0, Fraction(-n * (n - 2), 2)), (n + 1, 0, Fraction(-n * (n + 2), 2)))
    assert bx.Orthogonal(7, bx.Reflection(3)).trace_moment([10**6])(0) == 1


def test_high_frame_potentials_of_su2_are_catalan_numbers():
    for start in (None, bx.Reflection(2)):
        assert bx.frame_potential(bx.Symplectic(2, start), 60).limit == sympy.catalan(60)


@pytest.mark.parametrize("power", [200, 2000])
def test_high_powers_of_a_rounded_start(power):
    axis = np.array([1, 2, 3]) / np.sqrt(14)
    mirror = (np.eye(3) - 2 * np.outer(axis, axis)).round(13)
    for start in (mirror, bx.ConjugacyClass(mirror)):
        assert bx.Orthogonal(3, start).trace_moment([power])(0) == pytest.approx(1, abs=1e-10)


def test_high_powers_of_a_small_turn_and_of_one_entry(rng):
    angle, axes = 3e-8, oracles.random_element(np.eye(4), rng).real
    turn = np.eye(4)
    turn[:2, :2] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    value = bx.Orthogonal(4, axes @ turn @ axes.T).trace_moment([2000])(0)
    assert value == pytest.approx((1 + np.cos(2000 * angle)) / 2, abs=1e-12)
    stretched = bx.Orthogonal(1, [[1 + 4e-14]]).entry_moment([0] * 2000, [0] * 2000)
    assert stretched(0) == pytest.approx(1, abs=1e-12)
