"""Numbers and SymPy expressions that users combine with curves, as sums that are constant in t."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from flint import fmpq

from .._exact.gaussian import ExactNumber
from .._exact.rational import RationalFunction
from .._inputs.conversion import as_scalar
from .._inputs.kinds import Scalar, exact_value
from .._runtime import checks
from .._runtime.optional import Expression, Size, sympy
from .._runtime.progress import steps
from .complex_amplitudes import as_modes, as_number, terms
from .expressions import products
from .modes import Mode, ModeSum

_NAME = "a number combined with a curve"


def _number(number: Scalar) -> ModeSum:
    """The constant for a scalar with no symbols. What is neither exact nor finite is an error."""
    if (exact := exact_value(number.value)) is not None:
        return as_modes(exact)
    return ModeSum.rounded(number.numbers(_NAME).values.item())


def _reciprocal(value: ModeSum) -> ModeSum | None:
    """The reciprocal of a constant that is one mode or a complex number; None for any other."""
    if len(value.modes) == 2 and value.symbol is None and not value.factors:
        squared = sum(a * a for a in value.modes.values())
        parts = value.modes.items()
        return value.with_modes((m, (-a if m.imaginary else a) / squared) for m, a in parts)
    if len(value.modes) != 1:
        return None
    ((mode, amplitude),) = value.modes.items()
    inverse = amplitude**-1 if value.symbol is None else amplitude.inverse()
    factor = 1 if mode.factor == 1 else 1 / mode.factor
    return value.with_modes(
        [(mode._replace(factor=factor), -inverse if mode.imaginary else inverse)]
    )


def _decomposed(expression: Expression, symbol: Expression) -> ModeSum:
    """An expression as a sum of rational functions of q, each times a factor with all else."""
    if expression == symbol:
        return ModeSum([(Mode(), RationalFunction([0, 1]))], symbol)
    is_rounded = expression.has(sympy.Float)
    if not expression.free_symbols:
        expression = expression.doit()
        if (
            is_rounded
            or expression.is_Rational
            or expression is sympy.I
            or not expression.is_number
        ):
            return _number(Scalar(expression))
    if expression.is_Add:
        return ModeSum.total(_decomposed(term, symbol) for term in expression.args)
    if expression.is_Mul:
        factors = (_decomposed(factor, symbol) for factor in expression.args)
        return math.prod(factors, start=ModeSum.constant(1))
    if expression.is_Pow and expression.exp.is_Integer:
        base = _decomposed(expression.base, symbol)
        if not base.modes and expression.exp < 0:
            raise ValueError(f"{_NAME} must be finite, not {expression}")
        repeated = base if expression.exp > 0 else _reciprocal(base)
        if repeated is not None:
            return repeated ** abs(int(expression.exp))
    # An irrational number stays whole, since terms may cancel, but it shows as a float.
    is_exact = bool(expression.free_symbols) and not is_rounded
    return ModeSum([(Mode(factor=expression), fmpq(1))], exact=is_exact)


def check_not_time(name: str, expression: Expression) -> None:
    """Raise ValueError if an expression has a symbol named t, which would print like the time."""
    if any(symbol.name == "t" for symbol in expression.free_symbols):
        raise ValueError(
            f"{name} must be in symbols other than t, which is the time, not {expression}"
        )


def checked_size(name: str, size: Any, least: int | None = 1) -> Size:
    """A user's size as an int from `least` up, or as the expression in symbols that it is."""
    if checks.is_symbolic(size):
        check_not_time(name, size)
        return size
    return checks.integer(name, size, least)


def as_constant(value: Any, symbol: Expression = None) -> ModeSum | None:
    """A scalar as a constant for a curve whose q is `symbol`; None if it is no scalar."""
    if type(value) is int:
        return ModeSum.constant(value)
    if not checks.is_sympy(value):
        scalar = as_scalar(value)
        return None if scalar is None else _number(scalar)
    if value.has(sympy.nan, sympy.zoo) or (value.is_number and value.is_infinite):
        raise ValueError(f"{_NAME} must be finite, not {checks.shown(value)}")
    check_not_time("a constant", value)
    return _decomposed(value, symbol)


def constant(value: Any, symbol: Expression = None) -> ModeSum:
    """A scalar as a constant for a curve whose q is `symbol`; TypeError if it is no scalar."""
    if (found := as_constant(value, symbol)) is None:
        raise TypeError(f"a number or a SymPy expression is needed, not {checks.shown(value)}")
    return found


def reciprocal(value: Any, symbol: Expression = None) -> ModeSum:
    """The constant 1/value. A float is inverted as the fraction that it is."""
    divisor = constant(value, symbol)
    if not divisor.modes:
        raise ZeroDivisionError("a division by zero")
    return _reciprocal(divisor) or constant(1 / value, symbol)


def products_of_constants(rows: Sequence[Sequence[ModeSum]]) -> list[ModeSum]:
    """The product of each row, for many rows that draw on few sums, all constant in t.

    Most of these sums are a number times a factor such as a trace. Those are multiplied
    without building a sum at each step. The others share the products of the first few in a row.
    """

    @cache
    def monomial(value: ModeSum) -> tuple[Expression, ExactNumber] | None:
        """The factor and the number, which may be complex, if the sum is their product."""
        by_factor = value.by_factor()
        if len(by_factor) != 1 or value.symbol is not None or value.other_sizes:
            return None
        ((factor, modes),) = by_factor.items()
        return factor, as_number(ModeSum(modes))

    @cache
    def times(left: ModeSum, right: ModeSum) -> ModeSum:
        return left * right

    one = ModeSum.constant(1)
    factors, amplitudes, rests = [], [], []
    for row in steps(rows):
        row_factors = []
        amplitude = fmpq(1)
        rest = one  # the product of the sums that are no monomials
        for value in row:
            if found := monomial(value):
                factor, number = found
                row_factors.append(factor)
                amplitude *= number
            else:
                rest = times(rest, value)
        factors.append(row_factors)
        amplitudes.append(amplitude)
        rests.append(rest)
    results = []
    for row, factor, amplitude, rest in zip(
        rows, products(factors), amplitudes, rests, strict=True
    ):
        first = ModeSum(terms(Mode(factor=factor), amplitude), exact=all(x.exact for x in row))
        results.append(first if rest is one else first * rest)
    return results


def with_factors(
    total: ModeSum, changed: Callable[[Expression], Expression], symbol: Expression
) -> ModeSum:
    """The sum with changed(x) for each x in a mode's factor, and `symbol`, if any, for q."""
    split = sympy.Mul.make_args
    value = cache(lambda x: constant(changed(x), symbol))
    kept = total.symbol if symbol is None else symbol
    by_factor = total.by_factor()
    rows = [[] if x == 1 else list(map(value, split(x))) for x in steps(by_factor)]
    # Many products of traces share one function of q and t, which then multiplies their sum.
    by_function = defaultdict(list)
    for modes, product in zip(by_factor.values(), products_of_constants(rows), strict=True):
        by_function[tuple(modes)].append(product)
    parts = [ModeSum(modes, kept) * ModeSum.total(x) for modes, x in steps(by_function.items())]
    return ModeSum.total([ModeSum([], kept, total.exact), *parts])
