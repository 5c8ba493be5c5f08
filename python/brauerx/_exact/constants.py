"""Numbers and SymPy expressions that users combine with curves."""

import numbers
from decimal import Decimal
from typing import Any

from flint import fmpq

from .._runtime import checks
from .._runtime.optional import require
from .modes import Mode, ModeSum
from .rational import RationalFunction, rational

_LARGEST_WHOLE_FLOAT = 2**53  # beyond, every float is whole, and stands for a rounded number


def _parts(number: Any) -> tuple[fmpq, fmpq, bool]:
    """The real and imaginary part, and whether they are exact."""
    is_decimal = isinstance(number, Decimal) and number.is_finite()
    if is_decimal or isinstance(number, numbers.Rational | fmpq):
        return rational(number), fmpq(), True
    value = complex(checks.numbers_array("a number combined with a curve", number))
    parts = value.real, value.imag
    exact = all(part.is_integer() and abs(part) <= _LARGEST_WHOLE_FLOAT for part in parts)
    if checks.is_sympy(number):
        exact = exact and all(part.is_Number for part in number.as_real_imag())
    return rational(value.real), rational(value.imag), exact


def _rational_function(expression: Any, symbol: Any) -> ModeSum:
    sympy = require("sympy")
    quotient = sympy.fraction(sympy.together(expression))
    top, bottom = ([_parts(c) for c in sympy.Poly(p, symbol).all_coeffs()[::-1]] for p in quotient)
    if any(imaginary for _, imaginary, _ in top + bottom):
        raise ValueError(f"a symbolic curve combines only with real functions, not {expression}")
    function = RationalFunction([real for real, *_ in top], [real for real, *_ in bottom])
    return ModeSum([(Mode(), function)], symbol, all(exact for *_, exact in top + bottom))


def as_constant(value: Any, symbol: Any) -> ModeSum | None:
    """For a curve in `symbol`; None if `value` is no number. What is rounded is marked so."""
    if checks.is_sympy(value) and value.free_symbols:
        if value.free_symbols != {symbol} or not value.is_rational_function(symbol):
            raise ValueError(
                f"a curve combines only with rational functions of its own symbol, not {value}"
            )
        return _rational_function(value, symbol)
    if not (checks.is_scalar(value) or isinstance(value, fmpq)):
        return None
    real, imaginary, exact = _parts(value)
    return ModeSum([(Mode(), real), (Mode(imaginary=True), imaginary)], exact=exact)
