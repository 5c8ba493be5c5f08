"""A curve at one time."""

import numpy as np

from .._exact.rational import fraction, rational
from .._runtime import checks
from .._runtime.optional import Expression, sympy
from .constants import constant
from .evaluation import value_at
from .modes import Mode, ModeSum

_MOST_WORKING_DIGITS = 10**6  # a choice: SymPy may go so far to overcome a cancellation
_MOST_DIGITS_FOR_FACTORS = 10**4  # their terms may cancel exactly, which no precision shows


def without_floats(expression: Expression) -> Expression:
    """The expression with each float replaced by the fraction that it is."""
    return expression.xreplace({x: sympy.Rational(x) for x in expression.atoms(sympy.Float)})


def at_time(total: ModeSum, t: float | Expression) -> ModeSum:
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
    # The empty sum marks the result as rounded if the time held a float.
    terms = [ModeSum(exact=not sympy.sympify(t).has(sympy.Float))]
    for modes in total.by_time_dependence():
        mode, _ = modes[0]
        amplitude = total.with_modes((m._replace(power=0), a) for m, a in modes).at_start()
        decay = time**mode.power * sympy.exp(sympy.expand(total.rate_of(mode) * time))
        terms.append(amplitude * constant(decay))
    return ModeSum.total(terms)


def to_digits(total: ModeSum, time: Expression, digits: int) -> Expression:
    """The value at an exact SymPy time, to so many correct digits."""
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
