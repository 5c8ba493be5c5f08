"""Putting values in for the symbols of a curve, or for its time, and expanding it in 1/q."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from .._runtime import checks
from .._runtime.optional import require
from .._runtime.progress import steps
from .constants import check_not_time, constant
from .evaluation import Evaluator
from .modes import Mode, ModeSum
from .rational import RationalFunction, fraction, rational

FORM_NAME = "J"  # of the standard symplectic form, among matrix symbols
_MOST_WORKING_DIGITS = 10**6
_TIME = fmpq_poly([0, 1])


def _expansion(
    top: fmpq_poly, bottom: fmpq_poly, shift: int, exponent: Any, last: int
) -> Iterator[tuple[int, fmpq_poly]]:
    """x**shift · top(x)/bottom(x) · exp(t Σ exponent(j) x^j), to x**last, as polynomials in t."""
    vanishing = next(j for j, c in enumerate(bottom.coeffs()) if c)
    bottom, lowest = bottom.right_shift(vanishing), shift - vanishing
    quotient: list[fmpq] = []
    exponential = [fmpq_poly([1])]
    for n in range(last - lowest + 1):
        quotient.append((top[n] - sum(quotient[j] * bottom[n - j] for j in range(n))) / bottom[0])
        if n:
            earlier = (j * exponent(j) * exponential[n - j] for j in range(1, n + 1))
            exponential.append(_TIME * sum(earlier, fmpq_poly()) / n)
        yield lowest + n, sum((quotient[j] * exponential[n - j] for j in range(n + 1)), fmpq_poly())


def _at_size(total: ModeSum, q: fmpq) -> ModeSum:
    """At a pole of the amplitudes, modes of one rate meet and leave powers of t."""
    by_order: dict[int, list[tuple[Mode, fmpq]]] = defaultdict(list)
    moved = fmpq_poly([q, 1])
    for mode, amplitude in steps(total.modes.items()):
        if mode.inverse and not q:
            raise ValueError("this curve has a rate in 1/q, so q must not be 0")
        offset = fraction(
            mode.slope * q + 2 * mode.rate + (mode.inverse / q if mode.inverse else 0)
        )

        def exponent(j: int, mode: Mode = mode) -> fmpq:
            from_inverse = mode.inverse * (-1) ** j / q ** (j + 1) if mode.inverse else fmpq()
            return (mode.slope * (j == 1) + from_inverse) / 2

        top, bottom = amplitude.numerator(moved), amplitude.denominator(moved)
        whole = int(offset) if offset.denominator == 1 else offset
        for order, polynomial in _expansion(top, bottom, 0, exponent, 0):
            for power, value in enumerate(polynomial.coeffs(), mode.power):
                by_order[order].append((Mode(0, whole, power, mode.imaginary, mode.factor), value))
    if not all(ModeSum(modes).is_zero() for order, modes in by_order.items() if order < 0):
        raise ValueError(
            f"this curve has a pole at {total.symbol} = {q}; compute it with that size instead"
        )
    return ModeSum(by_order[0], exact=total.exact)


def checked_substitution(arguments: tuple[Any, ...]) -> dict[Any, Any]:
    """From (old, new), a mapping or a list of pairs, as SymPy takes them."""
    sympy = require("sympy")
    pairs = [arguments] if len(arguments) == 2 else arguments[0] if arguments else None
    if len(arguments) > 2 or not isinstance(pairs, Mapping | list | tuple):
        raise TypeError(
            f"subs takes a symbol and a value, or a dict of them, not {checks.shown(arguments)}"
        )
    replacements = {}
    for old, new in dict(pairs).items():
        if not isinstance(old, sympy.Basic):
            raise TypeError(f"subs replaces SymPy symbols, not {checks.shown(old)}")
        if old.is_Matrix and not isinstance(new, sympy.Basic):
            new = sympy.ImmutableMatrix(new)
        elif not old.is_Matrix and not checks.is_scalar(new):
            raise TypeError(
                f"{old} must be given a number or an expression, not {checks.shown(new)}"
            )
        replacements[old] = sympy.sympify(new)
        check_not_time("what subs replaces", old)
        check_not_time("a value in subs", replacements[old])
    return replacements


def replaced(expression: Any, replacements: Mapping[Any, Any]) -> Any:
    """All at once, so that a matrix symbol and its size can change together.

    The symplectic form takes its value once it is the last matrix symbol.
    """
    named = {old: new for old, new in replacements.items() if old.is_Symbol or old.is_Matrix}
    others = {old: new for old, new in replacements.items() if old not in named}
    result = expression.subs(others).xreplace(named)
    left = [symbol for symbol in result.free_symbols if symbol.is_Matrix]
    if [symbol.name for symbol in left] == [FORM_NAME] and left[0].rows.is_Integer:
        form = np.kron(np.eye(int(left[0].rows) // 2, dtype=int), [[0, 1], [-1, 0]])
        result = result.xreplace({left[0]: require("sympy").ImmutableMatrix(form)})
    return result.doit()


def substituted(total: ModeSum, replacements: Mapping[Any, Any]) -> ModeSum:
    size = None if total.symbol is None else replaced(total.symbol, replacements)
    is_number = size is not None and not size.free_symbols
    symbol = total.symbol if is_number else size
    by_factor: dict[Any, list[tuple[Mode, Any]]] = defaultdict(list)
    for mode, amplitude in total.modes.items():
        by_factor[mode.factor].append((mode._replace(factor=1), amplitude))
    parts = [ModeSum([], symbol, total.exact)]
    for factor, modes in steps(by_factor.items()):
        new = 1 if factor == 1 else replaced(factor, replacements)
        value = constant(new, None if is_number else size)
        parts.append(ModeSum(modes, symbol) * value)
    if not is_number:
        return ModeSum.total(parts)
    return _at_size(ModeSum.total(parts), fmpq(checks.integer(str(total.symbol), size, 1)))


def in_inverse_size(total: ModeSum, order: int) -> Any:
    """Through q**-order, at fixed tau = q t and fixed further symbols."""
    sympy = require("sympy")
    found: dict[tuple[int, int, bool, Any], fmpq_poly] = defaultdict(fmpq_poly)
    for mode, amplitude in steps(total.modes.items()):
        parts = amplitude.numerator, amplitude.denominator
        top, bottom = (fmpq_poly(part.coeffs()[::-1]) for part in parts)
        shift = mode.power + parts[1].degree() - parts[0].degree()
        rates = defaultdict(fmpq, {1: mode.rate, 2: fmpq(mode.inverse, 2)})
        for n, polynomial in _expansion(top, bottom, shift, rates.__getitem__, order):
            found[n, mode.slope, mode.imaginary, mode.factor] += polynomial.left_shift(mode.power)
    tau, terms = sympy.Symbol("tau"), []
    for (n, slope, imaginary, factor), polynomial in found.items():
        in_tau = RationalFunction(polynomial).to_sympy(tau, total.exact)
        terms.append(
            in_tau
            * sympy.I ** int(imaginary)
            * factor
            * sympy.exp(slope * tau / 2)
            / total.symbol**n
        )
    return sympy.Add(*terms)


def at_time(total: ModeSum, t: Any) -> ModeSum:
    """The constant that a curve is at a float or a SymPy expression."""
    if t == 0 or not any(any(mode.growth) for mode in total.modes):
        return total.at_start()
    if t == np.inf:
        return total.at_limit()
    if total.symbol is not None or checks.is_sympy(t):
        sympy = require("sympy")
        groups = [list(g) for _, g in groupby(total.modes.items(), lambda item: item[0].growth)]
        return ModeSum.total(
            total.with_modes((m._replace(power=0), a) for m, a in group).at_start()
            * constant(
                t ** group[0][0].power * sympy.exp(sympy.expand(total.rate_of(group[0][0]) * t))
            )
            for group in groups
        )
    values = []
    for factor in total.factors | {1}:
        part = ModeSum(
            (m._replace(factor=1), a) for m, a in total.modes.items() if m.factor == factor
        )
        value = ModeSum.rounded(Evaluator(part)(np.array([t]))[0].item())
        values += [(mode._replace(factor=factor), a) for mode, a in value.modes.items()]
    return ModeSum(values, exact=False)


def to_digits(total: ModeSum, t: Any, digits: int) -> Any:
    """From the amplitudes as they are stored, and the float `t` as it is."""
    sympy = require("sympy")

    def exactly(value: Any) -> Any:
        return sympy.Rational(fraction(rational(value)))

    if t == np.inf:
        total, t = total.at_limit(), 0
    time = sympy.sympify(t)
    time = sympy.Rational(time) if time.is_Float else time
    terms = (
        exactly(a) * sympy.I ** int(m.imaginary) * time**m.power * sympy.exp(exactly(m.rate) * time)
        for m, a in total.modes.items()
    )
    # SymPy raises its working precision until the cancellation is overcome.
    return sympy.Add(*terms).evalf(digits, maxn=_MOST_WORKING_DIGITS + digits, strict=True)
