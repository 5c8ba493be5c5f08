from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from paper import q, t

import brauerx as bx


def at_high_precision(curve, times):
    with mpmath.workdps(700):
        terms = [
            (mpmath.mpf(a.numerator) / a.denominator, p, mpmath.mpf(int(2 * r)) / 2)
            for a, p, r in curve.terms
        ]
        return [
            float(sum(a * time**p * mpmath.exp(r * time) for a, p, r in terms))
            for time in map(mpmath.mpf, times)
        ]


CANCELLING = {
    "zero crossings": (lambda: bx.Orthogonal(64).trace_moment([8]), 0.05),
    "200 digits": (lambda: bx.Orthogonal(2**20).trace_moment([40]), 1e-6),
    "starts as t^8": (lambda: bx.Orthogonal(50).entry_moment([0] * 16, [1] * 16), 0.02),
    "underflows": (lambda: bx.Symplectic(2**60).trace_moment([3]), 1500 * 2.0**-60),
    "powers of t": (lambda: bx.Orthogonal(2).moment_operator(6).curve("nsnsns"), 0.3),
}


@pytest.mark.parametrize("name", CANCELLING)
def test_values_survive_cancellation(name, rng):
    build, scale = CANCELLING[name]
    curve = build()
    times = scale * np.concatenate([rng.random(3000), 10.0 ** rng.uniform(-280, 0, 100)])
    values = curve(times)
    checked = np.concatenate([np.argsort(np.abs(values[:3000]))[:30], np.arange(2930, 3040)])
    assert_allclose(
        values[checked], at_high_precision(curve, times[checked]), rtol=1e-13, atol=1e-320
    )


def test_shapes_and_ends():
    curve = bx.Orthogonal(6).trace_moment([2])
    assert isinstance(curve(0.5), float)
    assert curve([[0, np.inf]]).tolist() == [[1, 1 / 6]]
    assert_allclose(curve([1e308, 5e-324]), [1 / 6, 1], rtol=1e-15)
    assert curve(np.empty((2, 0))).shape == (2, 0)


def test_overflow_is_an_error():
    curve = bx.Orthogonal(2**100).trace_moment([1] * 12, normalized=False)
    assert curve(1) == pytest.approx(10395)
    for time in (0, 1e-40):
        with pytest.raises(OverflowError, match="t = "):
            curve(time)


@pytest.mark.parametrize("size", [6, q])
def test_arithmetic_is_sympys(size):
    a, b = (bx.Symplectic(size).trace_moment(powers) for powers in ([2], [1, 1]))
    x, y = a.to_sympy(), b.to_sympy()
    result = (3 - a * b + np.int64(2) * a**2 - Fraction(1, 3) * b.derivative()) / size + size * a
    expected = (3 - x * y + 2 * x**2 - y.diff(t) / 3) / size + size * x
    assert sympy.cancel((result.to_sympy() - expected).expand()) == 0
    assert sympy.cancel((sympy.sympify(str(result)) - expected).expand()) == 0
    assert a - a == 0
    assert a != b


def test_derivative_with_powers_of_t():
    curve = bx.Orthogonal(2).moment_operator(4).curve("S~")
    assert (curve.derivative().to_sympy() - curve.to_sympy().diff(t)).expand() == 0


def test_floats_and_complex_numbers_combine():
    curve = bx.Orthogonal(4).trace_moment([2])
    assert (curve * 0.1).limit == 0.025
    assert ((1j * curve) ** 2 + curve**2).terms == ()
    assert (curve / 2j)(0.3) == pytest.approx(curve(0.3) / 2j)


def test_terms_and_display():
    curve = bx.Orthogonal(q).moment_operator(2).curve("S")
    assert curve.terms == ((1 / q, 0, 0), (-1 / q, 0, -q))
    assert curve.limit == 1 / q
    assert curve._repr_latex_() == r"$\frac{1}{q} - \frac{e^{- q t}}{q}$"
    assert bx.Orthogonal(3).trace_moment([1]).terms[0] == (Fraction(1), 0, Fraction(-1))
    assert repr(bx.Orthogonal(999).trace_moment([1] * 14)).endswith("terms>")
