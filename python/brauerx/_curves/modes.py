"""Sums of exponentials in t with exact amplitudes, and their arithmetic."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import groupby, product, takewhile
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from .._exact.rational import (
    RationalFunction,
    dyadic,
    fraction,
    nearest_float,
    rational,
    size_in_bits,
)
from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.optional import sympy
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time
from .expressions import factors_in, products, sum_of_products

_BYTES_PER_TERM = 500  # in Python's objects
_PRODUCTS_PER_PAIR = 8  # a product and a sum of fractions, with their common divisors
_REMEMBERED_AMPLITUDES = 4096  # more than the classes of diagrams times their rates of decay
_RANGE_OF_FLOATS = 1200  # bits; a sum that cancels further is 0 as a float
_LONGEST_SHOWN_DENOMINATOR = 2**30  # a longer one stems from the digits of a float


class Mode(NamedTuple):
    """factor · i**imaginary · t**power · exp((slope·q + offset + inverse/q) · t/2).

    Only a symbolic q has a slope or an inverse. `factor` is a SymPy product of further symbols
    and of irrational numbers, such as the exp(−1/2) of a held matrix. Where several
    symbolic sizes meet, q is the first by name, and `others` has the slope and inverse of the rest.
    """

    slope: int = 0
    offset: Any = 0  # an int or a Fraction
    power: int = 0
    imaginary: bool = False
    factor: Any = 1
    inverse: int = 0
    others: tuple[tuple[Any, int, int], ...] = ()

    @property
    def growth(self) -> tuple[Any, ...]:
        """Orders the modes by their size at late times and large q."""
        if not self.others:
            return self.slope, self.offset, self.inverse, self.power
        moving = [(str(size), *parts) for size, *parts in self.others if any(parts)]
        slope, inverse = (sum(other[i] for other in self.others) for i in (1, 2))
        return self.slope + slope, self.offset, self.inverse + inverse, self.power, *moving

    @property
    def grows(self) -> bool:
        return self.growth > (0, 0, 0, 0)

    @property
    def rate(self) -> fmpq:
        """Of a mode with no symbolic q."""
        return rational(self.offset) / 2


class Term(NamedTuple):
    """amplitude · t**power · exp(rate · t)."""

    amplitude: Any
    power: int
    rate: Any


class ModeSum:
    """Σ amplitude · mode, slowest decay first: what the layers compute, and a `Curve` shows.

    Amplitudes are rationals or, with a `symbol` for q, rational functions. `exact` says that no
    rounded number went in.
    """

    def __init__(
        self, modes: Iterable[tuple[Mode, Any]] = (), symbol: Any = None, exact: bool = True
    ) -> None:
        self.symbol, self.exact = symbol, exact
        summed: dict[Mode, Any] = {}
        for mode, amplitude in modes:
            value = amplitude if symbol is None else RationalFunction.of(amplitude)
            earlier = summed.get(mode)
            summed[mode] = value if earlier is None else earlier + value
        items: Iterable[tuple[Mode, Any]] = summed.items()
        if len(summed) > 1:
            items = sorted(items, key=lambda item: item[0].growth, reverse=True)
        self.modes = {mode: amplitude for mode, amplitude in items if amplitude}

    def _with_exactness(self, exact: bool) -> "ModeSum":
        """The same modes, which need not be added up and sorted again."""
        same = ModeSum((), self.symbol, exact)
        same.modes = self.modes
        return same

    @classmethod
    def constant(cls, value: Any, symbol: Any = None, exact: bool = True) -> "ModeSum":
        return cls([(Mode(), rational(value))], symbol, exact)

    @classmethod
    def rounded(cls, value: complex) -> "ModeSum":
        parts = [(Mode(), rational(value.real)), (Mode(imaginary=True), rational(value.imag))]
        return cls(parts, exact=False)

    @classmethod
    def total(cls, parts: Iterable["ModeSum"]) -> "ModeSum":
        listed = list(parts)
        symbol = _common_symbol(listed)
        exact = all(part.exact for part in listed)
        nonzero = [part.in_symbol(symbol) for part in listed if part.modes]
        if len(nonzero) == 1:
            return nonzero[0]._with_exactness(exact)  # noqa: SLF001
        return cls((item for part in nonzero for item in part.modes.items()), symbol, exact)

    @lazy
    def is_complex(self) -> bool:
        return any(mode.imaginary for mode in self.modes)

    @lazy
    def factors(self) -> frozenset[Any]:
        return frozenset(mode.factor for mode in self.modes) - {1}

    @lazy
    def other_sizes(self) -> frozenset[Any]:
        return frozenset(size for mode in self.modes for size, _, _ in mode.others)

    def in_single_sizes(self) -> Iterator[list["ModeSum"]]:
        """It is the sum of the products of these lists."""
        found = defaultdict(list)
        for mode, amplitude in self.modes.items():
            found[mode.others].append((mode._replace(others=()), amplitude))
        for others, modes in found.items():
            decays = (ModeSum([(Mode(s, inverse=v), fmpq(1))], size) for size, s, v in others)
            yield [self.with_modes(modes), *decays]

    @lazy
    def free_symbols(self) -> frozenset[Any]:
        expressions = factors_in(self.factors) | self.other_sizes | ({self.symbol} - {None})
        return frozenset().union(*(expression.free_symbols for expression in expressions))

    def with_modes(self, modes: Iterable[tuple[Mode, Any]]) -> "ModeSum":
        return ModeSum(modes, self.symbol, self.exact)

    def by_factor(self) -> dict[Any, list[tuple[Mode, Any]]]:
        """The modes that each factor multiplies."""
        found = defaultdict(list)
        for mode, amplitude in self.modes.items():
            found[mode.factor].append((mode._replace(factor=1), amplitude))
        return found

    @property
    def in_numbers(self) -> "ModeSum":
        """With no factors, if all of them are numbers."""
        return self._without_factors if self.factors and not self.free_symbols else self

    @lazy
    def _without_factors(self) -> "ModeSum":
        bits = _RANGE_OF_FLOATS + 2 * self._bits  # amplitudes cancel by about their own size
        parts = defaultdict(list)
        for factor, modes in steps(self.by_factor().items()):
            for mode, amplitude in (ModeSum(modes) * _to_bits(factor, bits)).modes.items():
                parts[mode].append(amplitude)
        sums = ((mode, sum(x), max(map(abs, x))) for mode, x in parts.items())
        noise = fmpq(1, 2 ** (bits - 64))
        return ModeSum(((m, a) for m, a, largest in sums if abs(a) > largest * noise), exact=False)

    def _number(self, parts: Sequence[tuple[Mode, Any]]) -> Any:
        """The amplitude that modes of one time dependence have together, as users see it."""
        if self.free_symbols:
            return _as_expression(parts, self.symbol, self.exact)
        real, imaginary = (sum((a for m, a in parts if m.imaginary == i), fmpq()) for i in (0, 1))
        if self.is_complex:
            return complex(nearest_float(real), nearest_float(imaginary))
        return fraction(real) if self.exact else nearest_float(real)

    def expression(self) -> Any:
        """Of a sum that is constant in t, with no number rounded."""
        return _as_expression(list(self.modes.items()), self.symbol, exact=True)

    def rate_of(self, mode: Mode) -> Any:
        rate, q = fraction(mode.rate), self.symbol
        sizes = () if q is None else ((q, mode.slope, mode.inverse), *mode.others)
        return rate + sum(slope * size / 2 + inverse / size / 2 for size, slope, inverse in sizes)

    @lazy
    def terms(self) -> tuple[Term, ...]:
        if self.in_numbers is not self:
            return self.in_numbers.terms
        groups = [list(g) for _, g in groupby(self.modes.items(), lambda item: item[0].growth)]
        terms = (Term(self._number(g), g[0][0].power, self.rate_of(g[0][0])) for g in steps(groups))
        return tuple(term for term in terms if term.amplitude != 0 or not self._may_cancel)

    def at_start(self) -> "ModeSum":
        return self.with_modes(
            (Mode(0, 0, 0, m.imaginary, m.factor), a) for m, a in self.modes.items() if not m.power
        )

    def at_limit(self) -> "ModeSum":
        if self.modes and next(iter(self.modes)).grows:  # the first mode is the largest
            raise OverflowError(
                "this curve grows without limit, as coefficients do for q < k; "
                "coefficients(t, reduced=True) gives bounded ones of the same tensor"
            )
        return self.with_modes(takewhile(lambda item: not any(item[0].growth), self.modes.items()))

    def limit(self) -> Any:
        total = self.in_numbers
        return total._number(list(total.at_limit().modes.items()))  # noqa: SLF001

    @property
    def _may_cancel(self) -> bool:
        """Further symbols may depend on each other and on q, which only SymPy can tell."""
        return bool(self.factors or self.other_sizes)

    def is_zero(self) -> bool:
        return not (self.terms if self._may_cancel else self.modes)

    def derivative(self) -> "ModeSum":
        def modes() -> Iterator[tuple[Mode, Any]]:
            for mode, amplitude in self.modes.items():
                rate: Any = mode.rate
                power: Any = fmpq(mode.power)
                if self.symbol is not None:
                    rate = RationalFunction([mode.inverse, 2 * rate, mode.slope], [0, 2])
                    power = RationalFunction(power)
                yield mode, amplitude * rate
                yield mode._replace(power=mode.power - 1), amplitude * power
                for size, slope, inverse in mode.others:
                    for x, factor in ((slope, size), (inverse, 1 / size)):
                        half = RationalFunction(fmpq(x, 2))
                        yield mode._replace(factor=mode.factor * factor), amplitude * half

        return self.with_modes(modes())

    @lazy
    def _bits(self) -> int:
        return max(map(size_in_bits, self.modes.values()), default=0)

    @lazy
    def _spans(self) -> list[int]:
        """How far each part of the modes ranges, if all are whole."""
        if self.factors or not all(isinstance(mode.offset, int) for mode in self.modes):
            return [2**60] * 4
        parts = zip(*((m.slope, m.offset, m.power, m.imaginary) for m in self.modes), strict=True)
        return [max(part) - min(part) for part in parts]

    def _with_size_as_other(self) -> "ModeSum":
        modes = []
        for mode, amplitude in self.modes.items():
            number, function = amplitude.to_sympy(self.symbol, True).as_coeff_Mul()
            others = _joined(mode.others, ((self.symbol, mode.slope, mode.inverse),))
            moved = mode._replace(slope=0, inverse=0, factor=mode.factor * function, others=others)
            modes.append((moved, fmpq(number.p, number.q)))
        return ModeSum(modes, exact=self.exact)

    def in_symbol(self, symbol: Any) -> "ModeSum":
        """With amplitudes that are rational functions of `symbol`, if that is not None."""
        if symbol is None or symbol == self.symbol:
            return self
        if self.symbol is not None:
            return self._with_size_as_other().in_symbol(symbol)
        if not any(symbol in x.as_powers_dict() for x in factors_in(self.factors)):
            return ModeSum(self.modes.items(), symbol, self.exact)
        modes = []
        for mode, amplitude in self.modes.items():  # q has been a further symbol
            n: Any = mode.factor.as_powers_dict().get(symbol, 0) if mode.factor != 1 else 0
            n = int(n) if n and n.is_Integer else 0
            power = RationalFunction([0] * max(n, 0) + [amplitude], [0] * max(-n, 0) + [1])
            modes.append((mode._replace(factor=mode.factor / symbol**n) if n else mode, power))
        return ModeSum(modes, symbol, self.exact)

    @property
    def _is_one(self) -> bool:
        if len(self.modes) != 1:
            return False
        return bool(self.modes.get(Mode()) == (1 if self.symbol is None else RationalFunction(1)))

    def __add__(self, other: "ModeSum | int") -> "ModeSum":
        return ModeSum.total([self, _as_sum(other)])

    def __mul__(self, other: "ModeSum | int") -> "ModeSum":
        if type(other) is int:
            scale = other if self.symbol is None else RationalFunction(other)
            return self.with_modes((mode, a * scale) for mode, a in self.modes.items())
        other = _as_sum(other)
        symbol, exact = _common_symbol([self, other]), self.exact and other.exact
        left, right = self.in_symbol(symbol), other.in_symbol(symbol)
        if left._is_one or right._is_one:
            return (right if left._is_one else left)._with_exactness(exact)
        if len(left.modes) > 1 and len(right.modes) > 1:
            pairs = len(left.modes) * len(right.modes)
            reachable = math.prod(a + b + 1 for a, b in zip(self._spans, other._spans, strict=True))
            _require_room(pairs, min(pairs, reachable), self._bits + other._bits)
        return ModeSum(_products_of_modes(left, right), symbol, exact)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "ModeSum | int") -> "ModeSum":
        return self + other * -1

    def __pow__(self, exponent: int) -> "ModeSum":
        count, power = len(self.modes), ModeSum.constant(1, self.symbol)
        is_unit = count == 1 and self.symbol is None and abs(next(iter(self.modes.values()))) == 1
        if count and not is_unit:
            reachable = math.prod(exponent * span + 1 for span in self._spans)
            choices = math.comb(min(exponent, 10**9) + count - 1, count - 1)
            terms = min(reachable, choices, 10**100)
            bits = min(exponent, 10**100) * (self._bits + count.bit_length())
            _require_room(terms * count * (min(exponent, terms) if count > 1 else 2), terms, bits)
        if count > 1:  # squaring would multiply two long sums
            for _ in steps(range(exponent)):
                power *= self
            return power
        for digit in f"{exponent:b}":
            power = power * power * (self if digit == "1" else 1)
        return power


def _products_of_modes(left: ModeSum, right: ModeSum) -> Iterator[tuple[Mode, Any]]:
    """Each mode of one sum times each of the other. Both sums have the same symbol."""
    pairs = list(product(left.factors, right.factors))
    factors = dict(zip(pairs, products(pairs), strict=True))
    times: Any = mul
    if left.symbol is not None and (len(left.factors) > 1 or len(right.factors) > 1):
        times = lru_cache(_REMEMBERED_AMPLITUDES)(mul)  # many products of traces share a weight
    for (s1, o1, p1, i1, f1, v1, x1), a in steps(left.modes.items()):
        for (s2, o2, p2, i2, f2, v2, x2), b in right.modes.items():
            if (factor := factors.get((f1, f2)) if factors else None) is None:
                factor = f1 if f2 == 1 else f2  # the table lacks only products with 1
            mode = Mode(s1 + s2, o1 + o2, p1 + p2, i1 != i2, factor, v1 + v2, _joined(x1, x2))
            yield mode, -times(a, b) if i1 and i2 else times(a, b)


def _common_symbol(sums: Iterable[ModeSum]) -> Any:
    symbols = {part.symbol for part in sums} - {None}
    return min(symbols, key=str) if len(symbols) > 1 else next(iter(symbols), None)


def _joined(first: tuple[Any, ...], second: tuple[Any, ...]) -> tuple[Any, ...]:
    """The `others` of a product."""
    if not (first and second):
        return first or second
    both = first + second
    return tuple(
        (size, *(sum(other[i] for other in both if other[0] == size) for i in (1, 2)))
        for size in sorted({size for size, _, _ in both}, key=str)
    )


def _to_bits(number: Any, bits: int) -> ModeSum:
    value = sympy.sympify(number).evalf(bits // 3, maxn=bits)
    parts = []
    for imaginary, part in enumerate(value.as_real_imag()):
        sign, mantissa, exponent, _ = sympy.Float(part, precision=bits)._mpf_
        parts.append((Mode(imaginary=bool(imaginary)), dyadic((-1) ** sign * mantissa, exponent)))
    return ModeSum(parts)


def shown_factor(factor: Any) -> Any:
    """With floats for the numbers that a rounded curve holds exactly."""
    if factor == 1:
        return 1
    long = (x for x in factor.atoms(sympy.Rational) if x.q > _LONGEST_SHOWN_DENOMINATOR)
    factor = factor.xreplace({x: sympy.Float(x) for x in long})
    return sympy.Mul(*(x.evalf() if x.is_number else x for x in sympy.Mul.make_args(factor)))


def _as_expression(parts: Sequence[tuple[Mode, Any]], symbol: Any, exact: bool) -> Any:

    @cache
    def weight(amplitude: Any, imaginary: bool) -> Any:
        return RationalFunction.of(amplitude).to_sympy(symbol, exact) * sympy.I ** int(imaginary)

    factors = [mode.factor for mode, _ in parts]
    if not exact and (rounded := {x for x in factors_in(factors) if shown_factor(x) != x}):
        factors = [x if rounded.isdisjoint(factors_in([x])) else shown_factor(x) for x in factors]
    weights = (weight(amplitude, mode.imaginary) for mode, amplitude in parts)
    total = sum_of_products(list(zip(weights, factors, strict=True)))
    # Sizes such as q1 factor as on paper. A sum over traces reads better as it is.
    has_sizes = any(mode.factor != 1 for mode, _ in parts) and not total.has(sympy.MatrixSymbol)
    return sympy.factor(total) if has_sizes and exact and len(parts) > 1 else total


def _as_sum(value: ModeSum | int) -> ModeSum:
    return value if isinstance(value, ModeSum) else ModeSum.constant(value)


def _require_room(products: int, terms: int, bits: int) -> None:
    way_out = "evaluate the curves first, and multiply their values"
    what = f"a product of curves with {shown(terms)} terms of {shown(bits)} bits"
    require_memory(terms * (_BYTES_PER_TERM + bits // 2), what, way_out)
    require_time(_PRODUCTS_PER_PAIR * products * long_product(bits), way_out)
