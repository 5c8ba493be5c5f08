"""A curve as a SymPy expression that keeps its value.

Amplitudes can be as large as q^k and cancel, and SymPy rounds whatever meets a float to the digits
of that float. So an expression is built from exact numbers, and where a float went in, its numbers
become floats with enough digits to outlast the cancellation.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from .._exact.rational import RationalFunction, rational
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.optional import Expression, require, sympy
from .._runtime.progress import steps
from .evaluation import digits_lost
from .instants import to_digits, without_floats
from .modes import Mode, ModeSum, Term

FLOAT_DIGITS = 15
_HARMLESS_LOSS = 2  # digits; what is left is the 1e-13 to which a called curve is good
_DECADES = 20  # values put in later may be as large as q = 1e20, or as small as t = 1e-20
_MOST_DIGITS_FOR_SYMBOLS = 2000  # the bound for symbols is far too high for hundreds of terms
_LONGEST_EXACT = 2**40  # in a rounded curve, a longer integer stems from the digits of a float


@dataclass(frozen=True)
class Time:
    """A time as an exact SymPy expression, which remembers whether it was given with floats."""

    value: Expression
    digits: int = 0  # of the floats that it held, or 0 if it held none

    @classmethod
    def checked(cls, t: Any) -> "Time":
        """The time that a user passed. None stands for Symbol("t")."""
        if t is None:
            return cls(sympy.Symbol("t"))
        if isinstance(t, np.ndarray | np.generic) and t.ndim == 0:
            t = t.item()
        if not checks.is_scalar(t) or isinstance(t, bool):
            raise TypeError(f"t must be a SymPy expression or a number, not {shown(t)}")
        if isinstance(t, Decimal) and t.is_finite():  # SymPy would round it to binary
            return cls(sympy.Rational(Fraction(t)), FLOAT_DIGITS if t else 0)
        time = sympy.sympify(t)
        if time is not sympy.oo and time.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise ValueError(f"t must be finite or inf, not {shown(t)}")
        to_decimal = require("mpmath.libmp").prec_to_dps
        digits = [max(FLOAT_DIGITS, to_decimal(x._prec)) for x in time.atoms(sympy.Float) if x]  # noqa: SLF001
        return cls(without_floats(time), max(digits, default=0))

    @property
    def is_infinite(self) -> bool:
        return self.value is sympy.oo


def terms_as_sympy(terms: Collection[Term], t: Expression) -> Expression:
    """The sum of the terms at the time t, with their numbers as they are."""
    return sympy.Add(*(a * t**power * sympy.exp(rate * t) for a, power, rate in steps(terms)))


def as_expression(total: ModeSum, time: Time) -> Expression:
    """The curve at a time, which is exact if nothing rounded went into either."""
    is_rounded = not total.exact or time.digits > 0
    return with_digits(total, time, needed_digits(total, time) if is_rounded else 0)


def needed_digits(total: ModeSum, time: Time) -> int:
    """The digits that floats need in the curve's expression, for its value to have a float's."""
    wanted = time.digits or FLOAT_DIGITS
    if not total.free_symbols and time.value.is_number:
        return wanted  # the terms are added before anything is rounded
    if time.is_infinite:
        total = total.at_limit()
    lost = _lost_to_symbols(total, time)
    if total.symbol is None and not total.other_sizes:
        parts = map(ModeSum, total.in_numbers.by_factor().values())
        lost = max([lost, *(digits_lost(part, _DECADES) for part in parts)])
    return wanted if lost <= _HARMLESS_LOSS else wanted + lost + _HARMLESS_LOSS


def _lost_to_symbols(total: ModeSum, time: Time) -> int:
    """A bound on the digits that cancel once the curve's symbols have values.

    A sum of n exponentials is at worst their divided difference of order n − 1, and each order
    loses the digits of 1/(t · the gap between two rates). Those of a held matrix count as well.
    """
    if not total.free_symbols:
        return 0
    exponentials = {
        (mode.growth, frozenset(sympy.sympify(mode.factor).atoms(sympy.exp)))
        for mode in total.modes
    }
    scale = time.value.as_coeff_Mul()[0]
    decades = math.log10(scale.q) - math.log10(abs(scale.p)) if scale.is_Rational and scale else 0
    per_order = max(_DECADES, math.ceil(decades))
    return min(per_order * max(len(exponentials) - 1, 0), _MOST_DIGITS_FOR_SYMBOLS)


def with_digits(total: ModeSum, time: Time, digits: int) -> Expression:
    """The curve at a time, in floats of so many digits. With 0 digits it is exact."""
    value = time.value
    if time.is_infinite:
        total, value = total.at_limit(), sympy.S.Zero
    elif value == 0:
        total = total.at_start()
    if digits and not total.free_symbols and value.is_number:
        return to_digits(total, value, digits)
    if time.digits:
        number, rest = value.as_coeff_Mul()
        value = sympy.Float(number, digits) * _long_numbers_rounded(rest, digits)
    if not total.exact:
        total = total.in_numbers
    elif total.free_symbols or not (total.is_complex or total.factors):  # `terms` rounds none
        return terms_as_sympy(total.terms, value)
    terms = []
    for modes in steps(total.by_time_dependence()):
        parts = [_amplitude(mode, amplitude, total.symbol) for mode, amplitude in modes]
        if not total.exact:
            parts = [in_floats(part, digits) for part in parts]
        first, _ = modes[0]
        terms.append(Term(sympy.Add(*parts), first.power, total.rate_of(first)))
    return terms_as_sympy(terms, value)


def _amplitude(mode: Mode, amplitude: fmpq | RationalFunction, q: Expression) -> Expression:
    """An amplitude with its mode's factor and i, exactly."""
    unit = sympy.I ** int(mode.imaginary)
    return RationalFunction.of(amplitude).to_sympy(q) * unit * mode.factor


def in_floats(expression: Expression, digits: int) -> Expression:
    """An exact expression, with a float of so many digits in front of each of its terms."""
    terms = []
    for term in sympy.Add.make_args(expression):
        number, factors = sympy.S.One, []
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if factor.is_number and factor is not sympy.I:
                number *= factor
            elif base.is_Add and exponent.is_Integer and _long_numbers(base):
                # Factoring has cleared the denominators of its floats. This puts them back.
                leading = base.as_ordered_terms()[0].as_coeff_Mul()[0]
                number *= leading**exponent
                factors.append(_long_numbers_rounded(base / leading, digits) ** exponent)
            else:
                factors.append(_long_numbers_rounded(factor, digits))
        terms.append(sympy.Mul(number.evalf(digits), *factors))
    return sympy.Add(*terms)


def _long_numbers(expression: Expression) -> list[Expression]:
    """The fractions in an expression that stem from floats.

    A long whole number counts only as a coefficient in a sum, since elsewhere it may be a matrix's
    size.
    """
    numbers = [x for x in expression.atoms(sympy.Rational) if x.q > _LONGEST_EXACT]
    if expression.is_Add:
        coefficients = (term.as_coeff_Mul()[0] for term in expression.args)
        numbers += [x for x in coefficients if abs(rational(x)) > _LONGEST_EXACT]
    return numbers


def _long_numbers_rounded(expression: Expression, digits: int) -> Expression:
    return expression.xreplace({x: sympy.Float(x, digits) for x in _long_numbers(expression)})


def with_longer_floats(expression: Expression, digits: int) -> Expression:
    """The same value, in floats that do not round a product to fewer than so many digits."""
    floats = expression.atoms(sympy.Float) if digits > FLOAT_DIGITS else ()
    return expression.xreplace({x: sympy.Float(sympy.Rational(x), digits) for x in floats})
