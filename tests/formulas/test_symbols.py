"""Formulas in symbols, against published ones and against numbers put in afterwards."""

import functools
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import brauerx as bx

q, q1, q2, t, tau = sympy.symbols("q q1 q2 t tau")
A, B, C, D = (sympy.MatrixSymbol(name, q, q) for name in "ABCD")
TIMES = [0, 1e-9, 0.1, np.inf]


@pytest.mark.parametrize("size", [2, 4])
def test_matrix_symbols_against_arrays(size, ensemble, rng):
    """A size of 2 lies below k, where the general formula has removable poles."""

    def mean(q, a, b, c, d):
        u = ensemble(q).matrix()
        return bx.mean(bx.trace(u @ a @ u.T @ b @ u @ c @ u.T @ d))

    general = mean(q, A, B, C, D)
    assert sympy.Trace(A) in general.to_sympy().atoms(sympy.Trace) or ensemble is bx.Symplectic
    arrays = rng.integers(-3, 4, (4, size, size))
    values = dict(zip((A, B, C, D), arrays, strict=True))
    curve = pickle.loads(pickle.dumps(general)).subs({q: size, **values})
    assert_allclose(curve(TIMES), mean(size, *arrays)(TIMES), rtol=1e-11, atol=1e-9)


def test_a_matrix_of_symbols():
    u = bx.Orthogonal(q).matrix()
    mean = bx.mean(u @ A @ u.T)
    assert (mean.limit - sympy.Trace(A) / q * sympy.Identity(q)).doit().is_ZeroMatrix
    a, u = np.arange(9).reshape(3, 3), bx.Orthogonal(3).matrix()
    assert_allclose(mean.subs({q: 3, A: a})(TIMES), bx.mean(u @ a @ u.T)(TIMES), atol=1e-13)


@pytest.mark.parametrize("order", [2, 3])
def test_symbolic_dimensions(order, ensemble):
    general = bx.purity(ensemble(q1 * q2), 0, (q1, q2), order)
    for a, b in ((3, 2), (1, 2), (5, 2**40)):
        assert general.subs({q1: a, q2: b}) == bx.purity(ensemble(a * b), 0, (a, b), order)


@pytest.mark.parametrize("start", [None, bx.Reflection(2), bx.Haar()])
def test_symbolic_modes(start, ensemble):
    general = bx.transmission_moment(ensemble(q1 + q2, start), q1, [2])
    for a, b in ((2, 2), (6, 4)):
        assert general.subs({q1: a, q2: b}) == bx.transmission_moment(
            ensemble(a + b, start), a, [2]
        )
    in_steps = general.subs(q1, 2).subs(q2, 6)
    assert in_steps == bx.transmission_moment(ensemble(8, start), 2, [2])


@pytest.mark.parametrize("n", range(1, 9))
def test_the_leading_order_gives_the_moments_of_biane(n, ensemble):
    """Biane, "Free Brownian motion, free stochastic calculus and random matrices"."""
    terms = (
        (-tau) ** j * sympy.Integer(n) ** (j - 1) * sympy.binomial(n, j + 1) / sympy.factorial(j)
        for j in range(n)
    )
    leading = (ensemble(q).trace_moment([n], normalized=False) / q).series(0)
    assert sympy.expand(leading - sympy.exp(-n * tau / 2) * sum(terms)) == 0


def test_a_series_errs_by_its_next_order(ensemble):
    curve = ensemble(q).trace_moment([2, 1])
    errors = [
        curve.subs(q, size).evalf(Fraction(1, size), 40)
        - curve.series(2).subs({q: size, tau: 1}).n(40)
        for size in (10**6, 10**7)
    ]
    assert float(errors[0] / errors[1]) == pytest.approx(1000, rel=1e-4)


@pytest.mark.parametrize("time", [0, Fraction(1, 10**30), 0.25, 10**3, np.inf])
def test_evalf_gives_the_digits_asked_for(time):
    curve = bx.Orthogonal(7).entry_moment([0] * 6, [1] * 6)
    exact = curve.limit if time == np.inf else curve.to_sympy().subs(t, sympy.Rational(time))
    exact = sympy.N(exact, 300, maxn=1000)
    assert abs(curve.evalf(time, 50) - exact) <= abs(exact) / sympy.Integer(10) ** 49


def test_a_curve_with_symbols_left_says_so():
    with pytest.raises(TypeError, match="q1"):
        bx.heat_conductance(bx.Orthogonal(6), q1)(0.1)


def test_an_entry_of_a_long_product_of_large_symbols(rng):
    size = 300
    matrix, array = sympy.MatrixSymbol("A", size, size), rng.normal(size=(size, size))
    u = bx.Unitary(size).matrix()
    curve = bx.mean((u @ matrix @ matrix.T @ matrix)[1, 2])
    assert len(str(curve)) < 200
    assert curve.subs(matrix, array)(0) == pytest.approx((array @ array.T @ array)[1, 2])
    whole = sympy.ImmutableMatrix(np.arange(25).reshape(5, 5) % 3)
    small = sympy.MatrixSymbol("A", 5, 5)
    power = bx.mean(functools.reduce(operator.matmul, [small] * 7, bx.identity(5))[1, 2])
    assert power.subs(small, whole) == (whole**7)[1, 2]
