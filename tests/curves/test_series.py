"""Series in 1/q of matrices that are held at times of order 1/q."""

import pytest
import sympy
from sympy import Rational, exp

import brauerx as bx
from brauerx import mean, trace

a, n, q, tau = sympy.symbols("a n q tau")


def test_the_free_limit():
    w = bx.Unitary(q).matrix(a / q)
    assert mean(trace(w @ w) / q).series(0) == (1 - a) * exp(-a)


@pytest.mark.parametrize(
    ("group", "size"),
    [(bx.Orthogonal, q), (bx.Symplectic, 2 * n), (bx.SpecialUnitary, q), (bx.Unitary, 2**n)],
)
def test_a_held_matrix_has_the_series_of_a_running_one(group, size):
    held = mean(trace(group(size).matrix(a / size) ** 3) / size).series(2)
    assert (held - group(size).trace_moment([3]).series(2).subs(tau, a)).expand() == 0


@pytest.mark.parametrize(("size", "time"), [(n, 0.3 / n), (n + 1, a / n), (n, a / n**2)], ids=str)
def test_a_held_and_a_running_matrix(size, time):
    w, v = bx.Orthogonal(size).matrix(time), bx.Orthogonal(size).matrix()
    curve, large = mean(trace(w @ w @ v) / size), 10**4
    values = {n: large, a: Rational(1, 2)}
    exact = curve.subs(values).evalf(1 / size.subs(values), 30)
    assert abs(curve.series(2).subs(values | {tau: 1}) - exact) < 10 / large**3


@pytest.mark.parametrize("time", [a, a / sympy.sqrt(q)], ids=str)
def test_a_longer_time_has_no_series(time):
    with pytest.raises(ValueError, match="no series"):
        mean(trace(bx.Unitary(q).matrix(time))).series(1)
