"""A curve at one time."""

from itertools import groupby
from typing import Any

import numpy as np

from .._exact.rational import fraction, rational
from .._runtime import checks
from .._runtime.optional import sympy
from .constants import constant
from .evaluation import value_at
from .modes import Mode, ModeSum

_MOST_WORKING_DIGITS = 10**6
_MOST_DIGITS_FOR_FACTORS = 10**4  # their terms may cancel exactly, which no precision shows


def without_floats(expression: Any) -> Any:
    """Each float as the fraction that it is."""
    return expression.xreplace({x: sympy.Rational(x) for x in expression.atoms(sympy.Float)})


def at_time(total: ModeSum, t: Any) -> ModeSum:
    """The constant that a curve is at a float or a SymPy expression."""
    if t == 0 or not any(any(mode.growth) for mode in total.modes):
        return total.at_start()
    if t == np.inf:
        return total.at_limit()
    if total.symbol is None and not checks.is_sympy(t):
        values = (
            value_at(ModeSum(modes), t) * ModeSum([(Mode(factor=factor), rational(1))])
            for factor, modes in total.by_factor().items()
        )
        return ModeSum.total(values)
    time = without_floats(sympy.sympify(t))
    terms = [ModeSum(exact=not sympy.sympify(t).has(sympy.Float))]
    for _, group in groupby(total.modes.items(), lambda item: item[0].growth):
        modes = list(group)
        mode = modes[0][0]
        amplitude = total.with_modes((m._replace(power=0), a) for m, a in modes).at_start()
        decay = time**mode.power * sympy.exp(sympy.expand(total.rate_of(mode) * time))
        terms.append(amplitude * constant(decay))
    return ModeSum.total(terms)


def to_digits(total: ModeSum, time: Any, digits: int) -> Any:
    """The value at an exact SymPy time, from the amplitudes as they are stored."""
    terms = []
    for mode, amplitude in total.modes.items():
        size, rate = (sympy.Rational(fraction(rational(x))) for x in (amplitude, mode.rate))
        factor = sympy.I ** int(mode.imaginary) * mode.factor
        terms.append(size * factor * time**mode.power * sympy.exp(rate * time))
    most = _MOST_DIGITS_FOR_FACTORS if total.factors else _MOST_WORKING_DIGITS
    try:  # SymPy raises its working precision until the cancellation is overcome
        return sympy.Add(*terms).evalf(digits, maxn=most + digits, strict=True)
    except sympy.PrecisionExhausted:
        if total.factors:
            return sympy.S.Zero
        raise
