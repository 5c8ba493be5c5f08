"""What a few inequalities between symbolic sizes imply.

An expression is expanded into monomials, such as q, a·b or 2ⁿ, and each monomial counts as an
unknown positive number of its own. The inequalities are then linear.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import permutations
from typing import Any, TypeAlias

from ..._runtime.optional import Expression, Size, sympy

_Monomial: TypeAlias = Any  # a SymPy expression, or 1 for the constant term
_Row: TypeAlias = dict[_Monomial, Fraction]  # the coefficients of a sum that is at least 0

# By this factor q² is taken to exceed q. It is beyond the floats, and so beyond any coefficient.
_FAR_LARGER = Fraction(2**1024)
# At most this many values of one symbol are tried in turn, each at about a millisecond.
_MOST_TRIED = 32
# A smaller rate of growth is taken for rounding, as between the logarithms of 4ⁿ and 2²ⁿ.
_NEGLIGIBLE_RATE = 1e-12


def _row(expression: Size) -> _Row:
    """The coefficient of each monomial, with signs chosen so that no monomial is negative."""
    row: _Row = defaultdict(Fraction)
    for monomial, number in sympy.expand(expression).as_coefficients_dict().items():
        sign = -1 if monomial.is_negative else 1
        ratio = sympy.Rational(number)
        row[sign * monomial] += sign * Fraction(ratio.p, ratio.q)
    return dict(row)


def at_ones(expression: Size) -> Size:
    """The value of an expression if all its symbols are 1."""
    return expression.subs(dict.fromkeys(expression.free_symbols, 1))


def _without_rounding(expression: Size) -> Size:
    """The expression with q/2 in the place of q // 2, and likewise for a ceiling."""
    smooth = sympy.sympify(expression)
    for rounding in (sympy.floor, sympy.ceiling):
        smooth = smooth.replace(rounding, lambda argument: argument)
    return smooth


def _growing_part(expression: Size) -> _Row:
    """The row of an expression, without its constant term and without rounding."""
    return {x: c for x, c in _row(_without_rounding(expression)).items() if x != 1 and c}


def _monomials(rows: Iterable[_Row]) -> list[_Monomial]:
    return list(dict.fromkeys(x for row in rows for x in row if x != 1))


def _tightest(rows: Iterable[_Row]) -> list[_Row]:
    """The rows without those that another one implies by having a smaller constant."""
    constants: dict[frozenset[tuple[_Monomial, Fraction]], Fraction] = {}
    for row in rows:
        terms = {x: c for x, c in row.items() if x != 1 and c}
        scale = max(map(abs, terms.values()), default=Fraction(1))
        key = frozenset((x, c / scale) for x, c in terms.items())
        constant = row.get(1, 0) / scale
        constants[key] = min(constant, constants.get(key, constant))
    return [dict(key) | {1: constant} for key, constant in constants.items()]


def _has_solution(rows: list[_Row]) -> bool:
    """Whether all rows can hold at once, by Fourier and Motzkin's elimination."""
    rows = _tightest(rows)
    while unknowns := _monomials(rows):
        lower = {x: [row for row in rows if row.get(x, 0) > 0] for x in unknowns}
        upper = {x: [row for row in rows if row.get(x, 0) < 0] for x in unknowns}
        # The unknown that leaves the fewest new rows goes first.
        _, cheapest = min((len(lower[x]) * len(upper[x]), n) for n, x in enumerate(unknowns))
        gone = unknowns[cheapest]
        # A value for it exists if each of its lower bounds lies below each of its upper bounds.
        combined = [
            {x: low.get(x, 0) / low[gone] - high.get(x, 0) / high[gone] for x in low | high}
            for low in lower[gone]
            for high in upper[gone]
        ]
        rows = _tightest([row for row in rows if gone not in row] + combined)
    return all(row[1] >= 0 for row in rows)


@lru_cache(1024)
def _outgrows(first: _Monomial, second: _Monomial) -> bool:
    """Whether the ratio of two monomials grows without bound, whichever symbol grows fastest."""
    powers: dict[Expression, float] = defaultdict(float)  # 2 for q in q²
    rates: dict[Expression, float] = defaultdict(float)  # log 2 for n in 2ⁿ, 1 for n·log d in dⁿ
    for factor in sympy.Mul.make_args(sympy.expand(first / second)):
        base, exponent = factor.as_base_exp()
        if exponent.is_number:
            powers[base] += float(exponent) if base.free_symbols else 0
            continue
        for monomial, c in _growing_part(exponent).items():
            if base.is_number and base.is_positive:
                rates[monomial] += c * math.log(base)
            else:
                rates[monomial * sympy.log(base)] += c
    rates = {x: rate for x, rate in rates.items() if abs(rate) > _NEGLIGIBLE_RATE}
    # A symbol's powers do not matter if it also stands in an exponent.
    in_exponents = {symbol for x in rates for symbol in x.free_symbols}
    exponents = [p for base, p in powers.items() if p and not base.free_symbols <= in_exponents]
    return min([*rates.values(), *exponents], default=0) > 0


@lru_cache(4096)
def sign_when_large(expression: Size, large: frozenset[Size]) -> int | None:
    """The sign ±1 that an expression must have, or None if it may have either.

    All symbols are taken to be large, and so are the expressions in `large`. So q − k − 3 is
    positive if q − k is among them, while the sign of q − 2k stays open.
    """
    asked = _growing_part(expression)
    # An expression such as 6 − k, which only falls, cannot be large.
    rows = [row for row in map(_growing_part, large) if max(row.values(), default=0) > 0]
    monomials = _monomials([asked, *rows])
    rows += [{x: Fraction(1)} for x in monomials]
    rows += [
        {x: Fraction(1), y: -_FAR_LARGER} for x, y in permutations(monomials, 2) if _outgrows(x, y)
    ]
    # No row has a constant, so a solution with all of them at least 1 scales up to a large one.
    possible = []
    for sign in (1, -1):
        has_this_sign = {x: sign * c for x, c in asked.items()}
        if _has_solution([row | {1: Fraction(-1)} for row in [*rows, has_this_sign]]):
            possible.append(sign)
    if not possible and large:  # These cannot all be large, as a − b and b − a.
        return sign_when_large(expression, frozenset())
    return possible[0] if len(possible) == 1 else None


def _is_rising(monomial: _Monomial) -> bool:
    """Whether a monomial has no denominator, so that it is at least 1 if its symbols are."""
    return bool(monomial.as_numer_denom()[1] == 1)


def _small_symbol(nonnegative: frozenset[Size]) -> Expression:
    """A symbol that an expression such as 6 − k keeps from exceeding `_MOST_TRIED`, or None."""
    for expression in sorted(nonnegative, key=str):
        if not all(c < 0 and _is_rising(x) for x, c in _growing_part(expression).items()):
            continue
        for symbol in sorted(expression.free_symbols, key=str):
            if at_ones(expression.subs(symbol, _MOST_TRIED + 1)).is_negative:
                return symbol
    return None


@lru_cache(1024)
def can_all_hold(nonnegative: frozenset[Size]) -> bool:
    """False if no symbols from 1 up make all these expressions whole and at least 0."""
    if not all(x.is_Integer for x in nonnegative if x.is_number):
        return False
    rows = [_row(x) for x in nonnegative if _without_rounding(x) == x]
    rows += [{x: Fraction(1), 1: Fraction(-1 if _is_rising(x) else 0)} for x in _monomials(rows)]
    if not _has_solution(rows):
        return False
    # The rows may have only fractions for solutions, so a symbol with few values tries each.
    if (symbol := _small_symbol(nonnegative)) is None:
        return True
    values = range(1, _MOST_TRIED + 1)
    return any(can_all_hold(frozenset(x.subs(symbol, v) for x in nonnegative)) for v in values)
