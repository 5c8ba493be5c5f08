"""Sums of exponentials in t with exact amplitudes, and their arithmetic.

Every mean is such a sum, because it solves a linear equation with finitely many rates. A *mode* is
one of its functions of time, and its *amplitude* is the rational number, or rational function of q,
in front.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby, product, takewhile
from operator import mul
from typing import Any, NamedTuple, TypeAlias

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
from .._runtime.optional import Expression, sympy
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time
from .amplitudes import Amplitude, amplitude_expression
from .expressions import factors_in, products

_BYTES_PER_TERM = 500  # in Python's objects
_PRODUCTS_PER_PAIR = 8  # a product and a sum of fractions, with their common divisors
_REMEMBERED_AMPLITUDES = 4096  # more than the classes of diagrams times their rates of decay
_RANGE_OF_FLOATS = 1200  # bits; a sum that cancels further is 0 as a float
_SPARE_BITS = 64  # the last bits of a sum of rounded factors, which are taken for noise
_UNKNOWN_SPAN = 2**60  # so large that an estimate falls back on counting pairs of modes

# The symbolic sizes beside q, each with its slope and its inverse, sorted by name.
OtherSizes: TypeAlias = tuple[tuple[Expression, int, int], ...]


class Mode(NamedTuple):
    """factor · i**imaginary · t**power · exp((slope·q + offset + inverse/q) · t/2).

    Only a symbolic q has a slope or an inverse. `factor` is a SymPy product of further symbols
    and of irrational numbers, such as the exp(−1/2) of a held matrix. Where several
    symbolic sizes meet, q is the first by name, and `others` has the slope and inverse of the rest.
    The rates are doubled so that they are mostly integers:

        1                      Mode()
        t · exp(−3t)           Mode(offset=-6, power=1)
        exp(−(q − 1)t/2)       Mode(slope=-1, offset=1)
        i · tr A               Mode(imaginary=True, factor=Trace(A))
    """

    slope: int = 0
    offset: Any = 0  # an int or a Fraction
    power: int = 0
    imaginary: bool = False
    factor: Expression = 1
    inverse: int = 0
    others: OtherSizes = ()

    @property
    def growth(self) -> tuple[Any, ...]:
        """A key that orders modes by their size at late times and large q.

        Two modes have the same key if they depend on t in the same way. It is all zeros for a
        constant.
        """
        if not self.others:
            return self.slope, self.offset, self.inverse, self.power
        moving = [(str(size), *parts) for size, *parts in self.others if any(parts)]
        total_slope = self.slope + sum(slope for _, slope, _ in self.others)
        total_inverse = self.inverse + sum(inverse for _, _, inverse in self.others)
        return total_slope, self.offset, total_inverse, self.power, *moving

    @property
    def grows(self) -> bool:
        """Whether the mode grows without limit in t, at large q."""
        return self.growth > (0, 0, 0, 0)

    @property
    def rate(self) -> fmpq:
        """The part of the rate that is free of q, which is all of it unless q is symbolic."""
        return rational(self.offset) / 2


class Term(NamedTuple):
    """amplitude · t**power · exp(rate · t)."""

    amplitude: Any
    power: int
    rate: Any


class ModeSum:
    """Σ amplitude · mode, slowest decay first: what the layers compute, and a `Curve` shows.

    Amplitudes are rationals or, with a `symbol` for q, rational functions. `exact` says that no
    rounded number went in. No amplitude is 0, and a sum is never changed once it is made. The sum
    1/4 − 3/2·exp(−2t) has the `modes` {Mode(): 1/4, Mode(offset=-4): -3/2}.
    """

    def __init__(
        self,
        modes: Iterable[tuple[Mode, Amplitude]] = (),
        symbol: Expression = None,
        exact: bool = True,
    ) -> None:
        self.symbol, self.exact = symbol, exact
        summed: dict[Mode, Amplitude] = {}
        for mode, amplitude in modes:
            value = amplitude if symbol is None else RationalFunction.of(amplitude)
            earlier = summed.get(mode)
            summed[mode] = value if earlier is None else earlier + value
        items: Iterable[tuple[Mode, Amplitude]] = summed.items()
        if len(summed) > 1:
            items = sorted(items, key=lambda item: item[0].growth, reverse=True)
        self.modes = {mode: amplitude for mode, amplitude in items if amplitude}

    def _with_exactness(self, exact: bool) -> "ModeSum":
        """The same modes, which need not be added up and sorted again."""
        same = ModeSum((), self.symbol, exact)
        same.modes = self.modes
        return same

    @classmethod
    def constant(cls, value: Any, symbol: Expression = None, exact: bool = True) -> "ModeSum":
        """The sum that is a real number at all times."""
        return cls([(Mode(), rational(value))], symbol, exact)

    @classmethod
    def rounded(cls, value: complex) -> "ModeSum":
        """The constant with the exact value of a float or complex number, marked as not exact."""
        parts = [(Mode(), rational(value.real)), (Mode(imaginary=True), rational(value.imag))]
        return cls(parts, exact=False)

    @classmethod
    def total(cls, parts: Iterable["ModeSum"]) -> "ModeSum":
        """The sum of many sums, added up and sorted once."""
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
    def factors(self) -> frozenset[Expression]:
        """The different factors of the modes, other than 1."""
        return frozenset(mode.factor for mode in self.modes) - {1}

    @lazy
    def other_sizes(self) -> frozenset[Expression]:
        """The symbolic sizes beside q on which the rates depend."""
        return frozenset(size for mode in self.modes for size, _, _ in mode.others)

    def in_single_sizes(self) -> Iterator[list["ModeSum"]]:
        """Lists of sums with one size each in their rates, whose products add up to this sum."""
        found = defaultdict(list)
        for mode, amplitude in self.modes.items():
            found[mode.others].append((mode._replace(others=()), amplitude))
        for others, modes in found.items():
            decays = [
                ModeSum([(Mode(slope, inverse=inverse), fmpq(1))], size)
                for size, slope, inverse in others
            ]
            yield [self.with_modes(modes), *decays]

    @lazy
    def free_symbols(self) -> frozenset[Expression]:
        """All SymPy symbols in q, in the other sizes and in the factors."""
        expressions = factors_in(self.factors) | self.other_sizes | ({self.symbol} - {None})
        return frozenset().union(*(expression.free_symbols for expression in expressions))

    def with_modes(self, modes: Iterable[tuple[Mode, Amplitude]]) -> "ModeSum":
        """A sum of other modes, with the same symbol and exactness."""
        return ModeSum(modes, self.symbol, self.exact)

    def by_factor(self) -> dict[Expression, list[tuple[Mode, Amplitude]]]:
        """The modes that each factor multiplies."""
        found = defaultdict(list)
        for mode, amplitude in self.modes.items():
            found[mode.factor].append((mode._replace(factor=1), amplitude))
        return found

    def by_time_dependence(self) -> list[list[tuple[Mode, Amplitude]]]:
        """The modes in groups that differ only by a factor or by i, slowest decay first."""
        return [list(group) for _, group in groupby(self.modes.items(), lambda x: x[0].growth)]

    @property
    def in_numbers(self) -> "ModeSum":
        """The sum with its factors rounded into the amplitudes, unless it holds a symbol."""
        return self._without_factors if self.factors and not self.free_symbols else self

    @lazy
    def _without_factors(self) -> "ModeSum":
        """The sum with each numerical factor evaluated, with bits to spare for cancellation."""
        bits = _RANGE_OF_FLOATS + 2 * self._bits  # amplitudes cancel by about their own size
        parts = defaultdict(list)
        for factor, modes in steps(self.by_factor().items()):
            for mode, amplitude in (ModeSum(modes) * _to_bits(factor, bits)).modes.items():
                parts[mode].append(amplitude)
        # Parts that cancel down to their rounding are taken to cancel exactly.
        noise = fmpq(1, 2 ** (bits - _SPARE_BITS))
        kept = []
        for mode, amplitudes in parts.items():
            amplitude = sum(amplitudes)
            if abs(amplitude) > max(map(abs, amplitudes)) * noise:
                kept.append((mode, amplitude))
        return ModeSum(kept, exact=False)

    def _number(self, parts: Sequence[tuple[Mode, Amplitude]]) -> Any:
        """The amplitude that modes of one time dependence have together, as users see it."""
        if self.free_symbols:
            return _as_expression(parts, self.symbol, self.exact)
        real = sum((amplitude for mode, amplitude in parts if not mode.imaginary), fmpq())
        imaginary = sum((amplitude for mode, amplitude in parts if mode.imaginary), fmpq())
        if self.is_complex:
            return complex(nearest_float(real), nearest_float(imaginary))
        return fraction(real) if self.exact else nearest_float(real)

    def expression(self) -> Expression:
        """A sum that is constant in t as a SymPy expression, with no number rounded."""
        return _as_expression(list(self.modes.items()), self.symbol, exact=True)

    def rate_of(self, mode: Mode) -> Any:
        """A mode's whole rate: a Fraction, or an expression in the symbolic sizes."""
        rate, q = fraction(mode.rate), self.symbol
        sizes = () if q is None else ((q, mode.slope, mode.inverse), *mode.others)
        return rate + sum(slope * size / 2 + inverse / size / 2 for size, slope, inverse in sizes)

    @lazy
    def terms(self) -> tuple[Term, ...]:
        """The terms that users see, each of which gathers the modes of one time dependence."""
        if self.in_numbers is not self:
            return self.in_numbers.terms
        terms = []
        for modes in steps(self.by_time_dependence()):
            first, _ = modes[0]
            amplitude = self._number(modes)
            if amplitude != 0 or not self._may_cancel:
                terms.append(Term(amplitude, first.power, self.rate_of(first)))
        return tuple(terms)

    def at_start(self) -> "ModeSum":
        """The constant that the sum is at t = 0."""
        return self.with_modes(
            (Mode(0, 0, 0, m.imaginary, m.factor), a) for m, a in self.modes.items() if not m.power
        )

    def at_limit(self) -> "ModeSum":
        """The constant that the sum tends to as t → ∞; for a symbolic q, at large q."""
        if self.modes and next(iter(self.modes)).grows:  # the first mode is the largest
            raise OverflowError(
                "this curve grows without limit, as coefficients do for q < k; "
                "coefficients(t, reduced=True) gives bounded ones of the same tensor"
            )
        return self.with_modes(takewhile(lambda item: not any(item[0].growth), self.modes.items()))

    def limit(self) -> Any:
        """The value at t = ∞ as users see it: a Fraction, a float, a complex or an expression."""
        total = self.in_numbers
        return total._number(list(total.at_limit().modes.items()))  # noqa: SLF001

    @property
    def _may_cancel(self) -> bool:
        """Whether different modes may cancel, through relations that only SymPy can tell."""
        return bool(self.factors or self.other_sizes)

    def is_zero(self) -> bool:
        return not (self.terms if self._may_cancel else self.modes)

    def derivative(self) -> "ModeSum":
        """The derivative by t."""

        def modes() -> Iterator[tuple[Mode, Amplitude]]:
            for mode, amplitude in self.modes.items():
                rate: Amplitude = mode.rate
                power: Amplitude = fmpq(mode.power)
                if self.symbol is not None:  # the rate is (inverse + offset·q + slope·q²)/2q
                    rate = RationalFunction([mode.inverse, 2 * rate, mode.slope], [0, 2])
                    power = RationalFunction(power)
                yield mode, amplitude * rate
                yield mode._replace(power=mode.power - 1), amplitude * power
                for size, slope, inverse in mode.others:
                    for multiple, factor in ((slope, size), (inverse, 1 / size)):
                        half = RationalFunction(fmpq(multiple, 2))
                        yield mode._replace(factor=mode.factor * factor), amplitude * half

        return self.with_modes(modes())

    @lazy
    def _bits(self) -> int:
        """The size of the longest amplitude."""
        return max(map(size_in_bits, self.modes.values()), default=0)

    @lazy
    def _spans(self) -> list[int]:
        """The ranges of the modes' slopes, offsets, powers and powers of i.

        Ranges add in a product, so where all four are integers they bound its number of modes.
        """
        if self.factors or not all(isinstance(mode.offset, int) for mode in self.modes):
            return [_UNKNOWN_SPAN] * 4
        parts = zip(*((m.slope, m.offset, m.power, m.imaginary) for m in self.modes), strict=True)
        return [max(part) - min(part) for part in parts]

    def _with_size_as_other(self) -> "ModeSum":
        """The same sum with no `symbol`: q moves into the factors and into `others`."""
        modes = []
        for mode, amplitude in self.modes.items():
            number, function = amplitude.to_sympy(self.symbol, True).as_coeff_Mul()
            others = _joined(mode.others, ((self.symbol, mode.slope, mode.inverse),))
            moved = mode._replace(slope=0, inverse=0, factor=mode.factor * function, others=others)
            modes.append((moved, fmpq(number.p, number.q)))
        return ModeSum(modes, exact=self.exact)

    def in_symbol(self, symbol: Expression) -> "ModeSum":
        """The same sum with amplitudes that are rational functions of `symbol`, if any."""
        if symbol is None or symbol == self.symbol:
            return self
        if self.symbol is not None:
            return self._with_size_as_other().in_symbol(symbol)
        if not any(symbol in x.as_powers_dict() for x in factors_in(self.factors)):
            return ModeSum(self.modes.items(), symbol, self.exact)
        modes = []
        for mode, amplitude in self.modes.items():  # whole powers of the symbol leave the factor
            powers = mode.factor.as_powers_dict() if mode.factor != 1 else {}
            exponent: Expression = powers.get(symbol, 0)
            n = int(exponent) if exponent and exponent.is_Integer else 0
            times_power = RationalFunction([0] * max(n, 0) + [amplitude], [0] * max(-n, 0) + [1])
            rest = mode._replace(factor=mode.factor / symbol**n) if n else mode
            modes.append((rest, times_power))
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
        symbol = _common_symbol([self, other])
        exact = self.exact and other.exact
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
        self._require_room_for_power(exponent)
        power = ModeSum.constant(1, self.symbol)
        if len(self.modes) > 1:  # squaring would multiply two long sums
            for _ in steps(range(exponent)):
                power *= self
            return power
        for digit in f"{exponent:b}":  # square and multiply
            power = power * power * (self if digit == "1" else 1)
        return power

    def _require_room_for_power(self, exponent: int) -> None:
        """Refuse a power that would take too much memory or time."""
        count = len(self.modes)
        is_unit = count == 1 and self.symbol is None and abs(next(iter(self.modes.values()))) == 1
        if not count or is_unit:
            return
        # A mode of the power lies within the spans, and is a choice of `exponent` modes. The caps
        # only keep the estimates of absurd powers quick and within a float.
        reachable = math.prod(exponent * span + 1 for span in self._spans)
        choices = math.comb(min(exponent, 10**9) + count - 1, count - 1)
        terms = min(reachable, choices, 10**100)
        bits = min(exponent, 10**100) * (self._bits + count.bit_length())
        rounds = min(exponent, terms) if count > 1 else 2  # in squaring, the last rounds dominate
        _require_room(terms * count * rounds, terms, bits)


def _products_of_modes(left: ModeSum, right: ModeSum) -> Iterator[tuple[Mode, Amplitude]]:
    """Each mode of one sum times each of the other. Both sums have the same symbol."""
    pairs = list(product(left.factors, right.factors))
    factors = dict(zip(pairs, products(pairs), strict=True))
    times: Any = mul
    if left.symbol is not None and (len(left.factors) > 1 or len(right.factors) > 1):
        times = lru_cache(_REMEMBERED_AMPLITUDES)(mul)  # many products of traces share a weight
    # This loop is hot, and unpacking a mode is faster than reading its fields by name.
    for mode1, a in steps(left.modes.items()):
        slope1, offset1, power1, imaginary1, factor1, inverse1, others1 = mode1
        for mode2, b in right.modes.items():
            slope2, offset2, power2, imaginary2, factor2, inverse2, others2 = mode2
            factor = factors.get((factor1, factor2)) if factors else None
            if factor is None:  # the table lacks only products with 1
                factor = factor1 if factor2 == 1 else factor2
            mode = Mode(
                slope1 + slope2,
                offset1 + offset2,
                power1 + power2,
                imaginary1 != imaginary2,
                factor,
                inverse1 + inverse2,
                _joined(others1, others2),
            )
            yield mode, -times(a, b) if imaginary1 and imaginary2 else times(a, b)


def _common_symbol(sums: Iterable[ModeSum]) -> Expression:
    """The q of a sum or product of these sums: the first of their symbols by name, or None."""
    symbols = {part.symbol for part in sums} - {None}
    return min(symbols, key=str) if len(symbols) > 1 else next(iter(symbols), None)


def _joined(first: OtherSizes, second: OtherSizes) -> OtherSizes:
    """The `others` of a product of two modes, in which each size's slopes and inverses add."""
    if not (first and second):
        return first or second
    totals: dict[Expression, tuple[int, int]] = {}
    for size, slope, inverse in first + second:
        slope_so_far, inverse_so_far = totals.get(size, (0, 0))
        totals[size] = slope_so_far + slope, inverse_so_far + inverse
    return tuple((size, *totals[size]) for size in sorted(totals, key=str))


def _to_bits(number: Expression, bits: int) -> ModeSum:
    """A SymPy number as a constant sum, rounded to so many bits."""
    value = sympy.sympify(number).evalf(bits // 3, maxn=bits)  # a digit has over three bits
    parts = []
    for imaginary, part in enumerate(value.as_real_imag()):
        sign, mantissa, exponent, _ = sympy.Float(part, precision=bits)._mpf_
        parts.append((Mode(imaginary=bool(imaginary)), dyadic((-1) ** sign * mantissa, exponent)))
    return ModeSum(parts)


def _as_expression(
    parts: Sequence[tuple[Mode, Amplitude]], symbol: Expression, exact: bool
) -> Expression:
    """The sum of these amplitudes, each with its mode's factor and i but without its time."""
    timeless = [(amplitude, mode.imaginary, mode.factor) for mode, amplitude in parts]
    return amplitude_expression(timeless, symbol, exact)


def _as_sum(value: ModeSum | int) -> ModeSum:
    return value if isinstance(value, ModeSum) else ModeSum.constant(value)


def _require_room(products: int, terms: int, bits: int) -> None:
    """Refuse so many products of amplitudes, which leave so many terms of so many bits."""
    way_out = "evaluate the curves first, and multiply their values"
    what = f"a product of curves with {shown(terms)} terms of {shown(bits)} bits"
    require_memory(terms * (_BYTES_PER_TERM + bits // 2), what, way_out)
    require_time(_PRODUCTS_PER_PAIR * products * long_product(bits), way_out)
