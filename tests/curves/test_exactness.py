"""No integer passes through a float, and nothing rounded is reported as exact."""

import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
import sympy
from paper import q

import brauerx as bx


@pytest.fixture
def default_digit_limit():
    """The command line lifts it, and may have run in this process."""
    sys.set_int_max_str_digits(sys.int_info.default_max_str_digits)


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ([2**63 + 1, -(2**63), 0], [1, 1, 0]),
        ([np.uint64(2**63 + 1), np.int64(-(2**63)), 0], [1, 1, 0]),
        ([np.int64(2**62), np.int64(2**62), Fraction(1, 2)], [2**63, 2**63, 1]),
        ([True, False, False], [1, 1, 0]),
    ],
)
def test_integers_stay_whole(x, expected):
    product = bx.ClassAlgebra(2).multiply(x, [1, 1, 0], 3)
    assert product.tolist() == expected
    assert product.dtype == (np.int64 if max(expected) == 1 else object)


@pytest.mark.parametrize("infinity", [np.inf, sympy.oo, np.float32("inf")])
def test_the_formula_at_infinity_is_the_limit(infinity):
    assert bx.Orthogonal(4).trace_moment([2]).to_sympy(infinity) == sympy.Rational(1, 4)
    assert bx.Orthogonal(q).trace_moment([2]).to_sympy(infinity) == 1 / q


@pytest.mark.parametrize("size", [4, q])
@pytest.mark.parametrize("factor", [sympy.pi, 10**20 * sympy.sqrt(2), 0.1, 1e23, sympy.Float(0.3)])
def test_a_rounded_factor_shows_as_rounded(size, factor):
    curve = bx.Orthogonal(size).trace_moment([2])
    for result in (curve * factor, (curve * factor + curve).derivative().derivative()):
        assert all(sympy.sympify(term.amplitude).has(sympy.Float) for term in result.terms)
    assert float(sympy.sympify((curve * factor).limit).subs(q, 4) / factor) == pytest.approx(0.25)


def test_rounding_inside_a_function_of_q_or_an_imaginary_part_shows_too():
    curve = bx.Orthogonal(q).trace_moment([2])
    limit = (curve * (q + sympy.pi)).limit
    assert limit.has(sympy.Float)
    assert float(limit.subs(q, 4)) == pytest.approx(1 + np.pi / 4, rel=1e-14)
    assert isinstance((bx.Orthogonal(4).trace_moment([2]) * 0.1j * 1j).limit, float)


@pytest.mark.parametrize("factor", [2**80 + 1, Fraction(1, 3), Decimal("0.1"), 2.0, sympy.S.Half])
def test_an_exact_factor_stays_exact(factor):
    limit = (bx.Orthogonal(4).trace_moment([2]) * factor).limit
    assert (type(limit), limit) == (Fraction, Fraction(str(factor)) / 4)


def test_huge_powers_of_a_curve():
    assert (bx.Orthogonal(3).trace_moment([1]) ** 10**30).terms == ((1, 0, -(10**30)),)
    with pytest.raises(bx.TooLargeError, match="multiply their values"):
        bx.Orthogonal(4).trace_moment([2]) ** 10**9


@pytest.mark.parametrize(
    ("size", "power", "latex"),
    [
        (q, 3, r"e^{- 3 (q - 3) t/2}"),
        (q, 2, r"e^{- (q - 2) t}"),
        (q, 2, r"e^{- q t}"),
        (4, 1, r"e^{- 3 t/2}"),
    ],
)
def test_latex_has_exponents_as_on_paper(size, power, latex):
    curve = bx.Orthogonal(size).trace_moment([power])
    assert latex in curve.to_latex()
    assert sympy.latex(curve) == curve.to_latex()


def test_formulas_with_thousands_of_digits(default_digit_limit):
    curve = bx.Orthogonal(2**500).trace_moment([40])
    assert curve.to_latex().count("e^{") == 40
    assert len(curve._repr_latex_()) > 40 * 4300
    scaled = bx.Orthogonal(q).trace_moment([2]) * (q + 10**5000) / 7**6000
    assert "1" + "0" * 5000 in str(scaled)
    assert "1" + "0" * 5000 in scaled.to_latex()


def test_a_fit_that_strays_to_negative_times_is_told_to_use_bounds():
    curve, x = bx.Orthogonal(4).trace_moment([1]), np.linspace(0, 1, 9)

    def model(x, rate):
        return curve(rate * x)

    with pytest.raises(ValueError, match="from 0 to inf.* bound"):
        scipy.optimize.curve_fit(model, x, model(x, 0.01), [5])
    (rate,), _ = scipy.optimize.curve_fit(model, x, model(x, 0.01), [5], bounds=(0, np.inf))
    assert rate == pytest.approx(0.01, rel=1e-3)
