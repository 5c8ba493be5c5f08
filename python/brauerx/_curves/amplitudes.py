"""Amplitudes with symbols, as the SymPy expressions that users see."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

from .._exact.rational import RationalFunction
from .._runtime.optional import Expression, sympy
from .expressions import factors_in, sum_of_products

Amplitude: TypeAlias = Any  # a rational of FLINT or, with a symbolic q, a RationalFunction

_LONGEST_SHOWN_DENOMINATOR = 2**30  # a longer one stems from the digits of a float


def shown_factor(factor: Expression) -> Expression:
    """A mode's factor, with floats for the numbers that a rounded curve holds exactly."""
    if factor == 1:
        return 1
    long = (x for x in factor.atoms(sympy.Rational) if x.q > _LONGEST_SHOWN_DENOMINATOR)
    factor = factor.xreplace({x: sympy.Float(x) for x in long})
    return sympy.Mul(*(x.evalf() if x.is_number else x for x in sympy.Mul.make_args(factor)))


def amplitude_expression(
    parts: Sequence[tuple[Amplitude, bool, Expression]], symbol: Expression, exact: bool
) -> Expression:
    """The sum of amplitude · i**imaginary · factor over the parts, with floats unless `exact`."""

    @cache
    def weight(amplitude: Amplitude, imaginary: bool) -> Expression:
        return RationalFunction.of(amplitude).to_sympy(symbol, exact) * sympy.I ** int(imaginary)

    factors = [factor for _, _, factor in parts]
    has_factors = any(factor != 1 for factor in factors)
    rounded = set() if exact else {x for x in factors_in(factors) if shown_factor(x) != x}
    if rounded:
        factors = [x if rounded.isdisjoint(factors_in([x])) else shown_factor(x) for x in factors]
    weights = (weight(amplitude, imaginary) for amplitude, imaginary, _ in parts)
    total = sum_of_products(list(zip(weights, factors, strict=True)))
    # Sizes such as q1 factor as on paper. A sum over traces reads better as it is.
    has_sizes = has_factors and not total.has(sympy.MatrixSymbol)
    return sympy.factor(total) if has_sizes and exact and len(parts) > 1 else total
