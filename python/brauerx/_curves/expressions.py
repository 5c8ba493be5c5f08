"""Thousands of SymPy products and their sum, built at once.

SymPy keeps the factors of a product, and the terms of a sum, in a fixed order. It finds that order
by comparing whole expression trees, anew for every product. A mean has many products of few traces,
so here the traces are sorted once, and each product only sorts their ranks. The results are exactly
the expressions that SymPy would build. What SymPy might simplify further is left to it.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from operator import attrgetter
from typing import Any

from .._runtime.optional import Expression, sympy
from .._runtime.progress import steps

_RANK = attrgetter("rank")
_COEFFICIENT = -1  # stands for the base of every plain number


def factors_in(products: Iterable[Expression]) -> set[Expression]:
    """The different factors of these products."""
    return {x for product in products for x in _factors(product)}


def _factors(product: Expression) -> tuple[Expression, ...]:
    """The factors of a product. A Python int stands for the empty product, 1."""
    if type(product) is int:
        return ()
    return product.args if product.is_Mul else (product,)


def _in_sympy_order(expressions: Iterable[Expression]) -> list[Expression]:
    return sorted(expressions, key=cmp_to_key(sympy.Basic.compare))


def _assembled(operation: Any, arguments: Sequence[Expression]) -> Expression:
    """A Mul or an Add of arguments that are already simplified and in order."""
    return operation._from_args(arguments, is_commutative=True)  # noqa: SLF001


class _Power:
    """One factor of a product. Its base is known by a number, and `rank` is its place in order."""

    __slots__ = ("base", "exponent", "expression", "rank")

    def __init__(self, expression: Expression, base: int, exponent: int | None) -> None:
        self.expression, self.base = expression, base
        self.exponent = exponent  # None unless it is whole
        self.rank = 0


class _Products:
    """The product of each row of expressions, as a list of powers in SymPy's order.

    The list is None for a row that SymPy must multiply itself, as exp(a) · exp(b) or √2 · √3.
    """

    def __init__(self, rows: Sequence[Sequence[Expression]]) -> None:
        self._one, self._imaginary_unit = sympy.S.One, sympy.I
        self._bases: dict[Expression, int] = {}
        self._powers: dict[Expression, _Power | None] = {}
        self._merged: dict[tuple[_Power, _Power], _Power | None] = {}
        self.rows = [self._collected(row) for row in steps(rows)]
        known = {x: power for x, power in self._powers.items() if power}
        for rank, expression in enumerate(_in_sympy_order(known)):
            known[expression].rank = rank
        for powers in filter(None, self.rows):
            first = 1 if powers[0].base == _COEFFICIENT else 0  # a coefficient stays in front
            powers[first:] = sorted(powers[first:], key=_RANK)

    def _power(self, factor: Expression) -> _Power | None:
        """A factor as a `_Power`, made once; None if SymPy must multiply it itself."""
        try:
            return self._powers[factor]
        except KeyError:
            return self._powers.setdefault(factor, self._new_power(factor))

    def _new_power(self, factor: Expression) -> _Power | None:
        """A factor split into its base and exponent, or None if that would not be safe."""
        if factor.is_Rational or factor.is_Float:
            return _Power(factor, _COEFFICIENT, None) if factor else None
        base, exponent = factor.as_base_exp()
        is_root_of_number = base.is_Number and factor is not self._imaginary_unit
        if is_root_of_number or factor.is_Mul or not factor.is_commutative:
            return None
        if base**exponent != factor:
            return None
        number = self._bases.setdefault(base, len(self._bases))
        return _Power(factor, number, int(exponent) if exponent.is_Integer else None)

    def _product(self, first: _Power, second: _Power) -> _Power | None:
        """Two whole powers of one base as one power, unless that is something else, as |x|² is."""
        if first.exponent is None or second.exponent is None:
            return None
        if (first, second) not in self._merged:
            power = self._power(first.expression * second.expression)
            self._merged[first, second] = power if power and power.base == first.base else None
        return self._merged[first, second]

    def _collected(self, row: Sequence[Expression]) -> list[_Power] | None:
        """One power for each base, after the coefficient if there is one."""
        by_base: dict[int, _Power] = {}
        for product in row:
            for factor in () if product is self._one else _factors(product):
                power = self._power(factor)
                if power and power.base in by_base:
                    power = self._product(by_base[power.base], power)
                if not power:
                    return None
                by_base[power.base] = power
        coefficient = by_base.pop(_COEFFICIENT, None)
        powers = list(by_base.values())
        if not coefficient:
            return powers
        is_multiplied_out = len(powers) == 1 and powers[0].expression.is_Add  # 2(q + 1) is 2q + 2
        return None if is_multiplied_out else [coefficient, *powers]


def _expressions(
    rows: Sequence[Sequence[Expression]], collected: list[list[_Power] | None]
) -> list[Expression]:
    """The product of each row, from its collected powers or, where there are none, by SymPy."""
    product = sympy.Mul
    return [
        _assembled(product, [x.expression for x in powers]) if powers else product(*row)
        for row, powers in zip(rows, collected, strict=True)
    ]


def products(rows: Sequence[Sequence[Expression]]) -> list[Expression]:
    """The product of each row."""
    in_sympy = [[x for x in row if type(x) is not int] for row in rows]
    if all(len(row) < 2 for row in in_sympy):
        return [row[0] if row else 1 for row in in_sympy]
    return _expressions(in_sympy, _Products(in_sympy).rows)


def sum_of_products(rows: Sequence[Sequence[Expression]]) -> Expression:
    """The sum over the rows of the product of each."""
    collected = _Products(rows).rows
    terms = _expressions(rows, collected)
    # What SymPy had to multiply may be a sum, or may differ from another term by a number only.
    if None in collected or any(x.is_Number or x.is_Add for x in terms):
        return sympy.Add(*terms)
    ranks = [tuple(map(_RANK, powers or ())) for powers in collected]
    monomials = {tuple(x for x in powers or () if x.base != _COEFFICIENT) for powers in collected}
    if len(monomials) < len(terms):  # like terms must be added
        return sympy.Add(*terms)
    # SymPy orders terms by their kind, and products by their length and then by their factors.
    order = sorted(range(len(terms)), key=lambda n: (len(ranks[n]), ranks[n]))
    true_products = [terms[n] for n in order if terms[n].is_Mul]
    single_factors = [term for term in terms if not term.is_Mul]
    ordered = []
    for term in _in_sympy_order(single_factors + true_products[:1]):  # one product stands for all
        ordered += true_products if term.is_Mul else [term]
    return _assembled(sympy.Add, ordered)
