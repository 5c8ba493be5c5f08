"""Numbers and SymPy expressions that users combine with curves."""

import math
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
    if checks.is_sympy(number) and all(part.is_Rational for part in number.as_real_imag()):
        real, imaginary = map(rational, number.as_real_imag())
        return real, imaginary, True
    value = complex(checks.numbers_array("a number combined with a curve", number))
    parts = value.real, value.imag
    exact = all(part.is_integer() and abs(part) <= _LARGEST_WHOLE_FLOAT for part in parts)
    if checks.is_sympy(number):
        exact = exact and all(part.is_Number for part in number.as_real_imag())
    return rational(value.real), rational(value.imag), exact


def _reciprocal(value: ModeSum) -> ModeSum | None:
    if len(value.modes) != 1:
        return None
    ((mode, amplitude),) = value.modes.items()
    inverse = (
        1 / amplitude
        if value.symbol is None
        else RationalFunction(amplitude.denominator, amplitude.numerator)
    )
    factor = 1 if mode.factor == 1 else 1 / mode.factor
    return value.with_modes(
        [(mode._replace(factor=factor), -inverse if mode.imaginary else inverse)]
    )


def _decomposed(expression: Any, symbol: Any) -> ModeSum:
    """Into rational functions of q, times products of whatever else."""
    if expression == symbol:
        return ModeSum([(Mode(), RationalFunction([0, 1]))], symbol)
    if not expression.free_symbols:
        return _number(expression.doit())
    if expression.is_Add:
        return ModeSum.total(_decomposed(term, symbol) for term in expression.args)
    if expression.is_Mul:
        factors = (_decomposed(factor, symbol) for factor in expression.args)
        return math.prod(factors, start=ModeSum.constant(1))
    if expression.is_Pow and expression.exp.is_Integer:
        base = _decomposed(expression.base, symbol)
        if repeated := base if expression.exp > 0 else _reciprocal(base):
            return repeated ** abs(int(expression.exp))
    return ModeSum(
        [(Mode(factor=expression), fmpq(1))], exact=not expression.has(require("sympy").Float)
    )


def _number(value: Any) -> ModeSum:
    real, imaginary, exact = _parts(value)
    return ModeSum([(Mode(), real), (Mode(imaginary=True), imaginary)], exact=exact)


def check_not_time(name: str, expression: Any) -> None:
    if any(symbol.name == "t" for symbol in expression.free_symbols):
        raise ValueError(
            f"{name} must be in symbols other than t, which is the time, not {expression}"
        )


def as_constant(value: Any, symbol: Any = None) -> ModeSum | None:
    """For a curve whose q is `symbol`; None for no scalar. What is rounded is marked so."""
    if not (checks.is_scalar(value) or isinstance(value, fmpq)):
        return None
    if checks.is_sympy(value) and value.free_symbols:
        check_not_time("a constant", value)
        return _decomposed(value, symbol)
    return _number(value)


def constant(value: Any, symbol: Any = None) -> ModeSum:
    if (found := as_constant(value, symbol)) is None:
        raise TypeError(f"a number or a SymPy expression is needed, not {checks.shown(value)}")
    return found


def reciprocal(value: Any, symbol: Any = None) -> ModeSum:
    divisor = constant(value, symbol)
    if not divisor.modes:
        raise ZeroDivisionError("a division by zero")
    return _reciprocal(divisor) or constant(1 / value, symbol)
