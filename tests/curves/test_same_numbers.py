"""Every way to get a number from a curve gives the same number."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from sympy import Rational

import brauerx as bx
from brauerx import Orthogonal as O
from brauerx import Unitary as Un
from brauerx import mean, trace

a, q, s, t = sympy.symbols("a q s t")
SOON = Rational(1, 10**4)
BIANE = -0.131649794068  # ⟨tr U⁸⟩/q on U(1000) at that time


def close(found, expected, rel=1e-12):
    return complex(found) == pytest.approx(complex(expected), rel=rel, abs=0)


@pytest.mark.parametrize("scale", [1, 0.1, 2j, 0.3 - 0.7j, sympy.sqrt(2)], ids=str)
def test_every_kind_of_time(scale):
    curve = Un(1000).trace_moment([8]) * scale
    assert close(curve(1e-4), BIANE * scale, 1e-11)
    times = [1e-4, np.float32(1e-4), np.array(1e-4), Fraction(1, 10**4), Decimal("1e-4"), SOON]
    for time in [*times, sympy.Float("1e-4", 30), sympy.sqrt(2) * SOON, 0, 0.0, 1e-300]:
        assert close(curve.to_sympy(time), curve(time)), time
        assert close(curve.evalf(time), curve(time)), time
    assert close(curve.to_sympy().subs(t, SOON).evalf(), curve(1e-4))
    assert close(curve.to_sympy(1e-4 * s).subs(s, 1), curve(1e-4))


def test_a_decimal_time_is_not_rounded_to_binary():
    curve = O(3).trace_moment([1])
    assert curve.evalf(Decimal("0.1"), 40) == curve.evalf(Fraction(1, 10), 40)
    assert abs(curve.to_sympy(sympy.Float("0.1", 40)) - sympy.exp(Rational(-1, 10))) < 1e-39


@pytest.mark.parametrize("size", [1000, 2**40])
@pytest.mark.parametrize("scale", [1, 0.1, 0.1 + q / 3, a], ids=str)
def test_a_curve_that_holds_symbols(scale, size):
    curve, time = Un(q).trace_moment([5]) * scale, 0.1 / size
    values = {q: size, a: 3}
    expected = curve.subs(values)(time)
    assert close(curve.to_sympy(time).subs(values), expected)
    assert close(curve.to_sympy().subs(values | {t: Rational(time)}).evalf(), expected)


def test_the_limit_of_a_held_matrix():
    expected = Un(1000).trace_moment([6], normalized=False)(1e-4)
    assert close(mean(trace(Un(q).matrix(1e-4) ** 6)).limit.subs(q, 1000), expected)
    rounded = mean(0.1 * trace(Un(1000).matrix(s) ** 6))
    assert close(rounded.limit.subs(s, SOON), 0.1 * expected)


def test_a_rounded_curve_that_starts_slowly():
    curve = 0.1 * O(50).entry_moment([0] * 6, [1] * 6)
    assert close(curve.to_sympy().subs(t, Rational(1, 10**15)).evalf(), curve(1e-15))
    assert all(isinstance(term.amplitude, float) for term in curve.terms)


def test_floats_stay_short_where_nothing_cancels():
    assert str((0.1 * O(3).trace_moment([1, 1])).to_sympy(np.inf)) == "0.0111111111111111"
    assert str((0.1 * O(q).trace_moment([1]) * (q + 0.1)).limit) == "0"
    assert str((0.1 * Un(q).trace_moment([1]) * (q + 0.1) / q).to_sympy()) == (
        "0.1*(q + 0.1)*exp(-q*t/2)/q"
    )


@pytest.mark.parametrize("size", [1000, q])
def test_an_array_of_curves(size):
    matrix = np.array([[0.1, 2j], [3, -0.7]])
    array = mean(trace(Un(size).matrix() ** 8) / size * matrix)
    for found in (array.to_sympy(1e-4), array.to_sympy(SOON), array.to_sympy().subs(t, SOON)):
        assert_allclose(np.array(found.subs(q, 1000).evalf(), complex), BIANE * matrix, rtol=1e-11)


def test_shadow_norms():
    norm = bx.shadow_norm(Un(4), 0.1 * bx.Pauli("XX"), np.eye(4) / 4)
    for time in (1e-25, Decimal("1e-25"), Rational(1, 10**25)):
        assert close(norm.to_sympy(time), norm(time))
    assert close(norm.to_sympy().subs(t, Rational(1, 10**25)).evalf(), norm(1e-25))
    state = np.diag([1, 0])
    general = bx.shadow_norm(Un(2), a * bx.Pauli("X"), state)
    assert close(general.to_sympy(1e-25).subs(a, 1), general.subs(a, 1)(1e-25), 1e-9)
