"""Sums of exponentials in t with exact amplitudes, and their arithmetic."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time
from .rational import RationalFunction, fraction, nearest_float, rational, size_in_bits

_BYTES_PER_TERM = 500  # in Python's objects
_PRODUCTS_PER_PAIR = 8  # a product and a sum of fractions, with their common divisors


class Mode(NamedTuple):
    """i**imaginary · t**power · exp((slope·q + offset)·t/2); only a symbolic q has a slope."""

    slope: int = 0
    offset: int = 0
    power: int = 0
    imaginary: bool = False


class Term(NamedTuple):
    """amplitude · t**power · exp(rate · t)."""

    amplitude: Any
    power: int
    rate: Any


class ModeSum:
    """Σ amplitude · mode, slowest decay first: what the layers compute, and a `Curve` shows.

    Amplitudes are rationals or, with a `symbol`, rational functions of it. `exact` says that no
    rounded number went in.
    """

    def __init__(
        self, modes: Iterable[tuple[Mode, Any]] = (), symbol: Any = None, exact: bool = True
    ) -> None:
        self.symbol, self.exact = symbol, exact
        summed: dict[Mode, Any] = {}
        for mode, amplitude in modes:
            value = amplitude if symbol is None else RationalFunction.of(amplitude)
            summed[mode] = summed[mode] + value if mode in summed else value
        self.modes = {mode: summed[mode] for mode in sorted(summed, reverse=True) if summed[mode]}

    @classmethod
    def constant(cls, value: Any, symbol: Any = None, exact: bool = True) -> "ModeSum":
        return cls([(Mode(), rational(value))], symbol, exact)

    @lazy
    def is_complex(self) -> bool:
        return any(mode.imaginary for mode in self.modes)

    def _number(self, real: Any, imaginary: Any) -> Any:
        """An amplitude as users see it."""
        if self.symbol is not None:
            return RationalFunction.of(real).to_sympy(self.symbol, self.exact)
        if self.is_complex:
            return complex(nearest_float(real), nearest_float(imaginary))
        return fraction(real) if self.exact else nearest_float(real)

    def _amplitude(self, mode: Mode) -> Any:
        parts = (self.modes.get(mode._replace(imaginary=i), fmpq()) for i in (False, True))
        return self._number(*parts)

    @lazy
    def terms(self) -> tuple[Term, ...]:
        terms = []
        for mode in steps(dict.fromkeys(mode._replace(imaginary=False) for mode in self.modes)):
            rate = fraction(fmpq(mode.offset, 2))
            if self.symbol is not None:
                rate = mode.slope * self.symbol / 2 + rate
            terms.append(Term(self._amplitude(mode), mode.power, rate))
        return tuple(terms)

    def start(self) -> Any:
        """The value at t = 0."""
        parts = [fmpq(), fmpq()]
        for mode, amplitude in self.modes.items():
            parts[mode.imaginary] += 0 if mode.power else amplitude
        return self._number(*parts)

    def limit(self) -> Any:
        if any(mode[:3] > (0, 0, 0) for mode in self.modes):
            raise OverflowError(
                "this curve grows without limit, as coefficients do for q < k; "
                "coefficients(t, reduced=True) gives bounded ones of the same tensor"
            )
        return self._amplitude(Mode())

    def derivative(self) -> "ModeSum":
        def modes() -> Iterator[tuple[Mode, Any]]:
            for mode, amplitude in self.modes.items():
                rate, power = fmpq(mode.offset, 2), fmpq(mode.power)
                factors: Any = rate, power
                if self.symbol is not None:
                    factors = RationalFunction([rate, fmpq(mode.slope, 2)]), RationalFunction(power)
                yield mode, amplitude * factors[0]
                yield mode._replace(power=mode.power - 1), amplitude * factors[1]

        return ModeSum(modes(), self.symbol, self.exact)

    @lazy
    def _bits(self) -> int:
        return max(map(size_in_bits, self.modes.values()), default=0)

    @lazy
    def _spans(self) -> list[int]:
        """How far each part of the modes ranges."""
        return [max(part) - min(part) for part in zip(*self.modes, strict=True)]

    def _aligned(self, other: "ModeSum") -> tuple[Any, bool, dict[Mode, Any], dict[Mode, Any]]:
        """The symbol and exactness of a result, and both sums' modes in its kind of number."""
        symbols = {self.symbol, other.symbol} - {None}
        if not symbols:
            return None, self.exact and other.exact, self.modes, other.modes
        if len(symbols) > 1 or self.is_complex or other.is_complex:
            raise ValueError("a symbolic curve combines only with real ones in the same symbol")
        (symbol,) = symbols
        mine, theirs = (ModeSum(x.modes.items(), symbol).modes for x in (self, other))
        return symbol, self.exact and other.exact, mine, theirs

    def __add__(self, other: "ModeSum | int") -> "ModeSum":
        symbol, exact, mine, theirs = self._aligned(_as_sum(other))
        return ModeSum([*mine.items(), *theirs.items()], symbol, exact)

    def __mul__(self, other: "ModeSum | int") -> "ModeSum":
        other = _as_sum(other)
        symbol, exact, mine, theirs = self._aligned(other)
        if len(mine) > 1 and len(theirs) > 1:
            pairs = len(mine) * len(theirs)
            reachable = math.prod(a + b + 1 for a, b in zip(self._spans, other._spans, strict=True))
            _require_room(pairs, min(pairs, reachable), self._bits + other._bits)
        products = (
            (Mode(s1 + s2, o1 + o2, p1 + p2, i1 != i2), -(a * b) if i1 and i2 else a * b)
            for (s1, o1, p1, i1), a in steps(mine.items())
            for (s2, o2, p2, i2), b in theirs.items()
        )
        return ModeSum(products, symbol, exact)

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


def _as_sum(value: ModeSum | int) -> ModeSum:
    return value if isinstance(value, ModeSum) else ModeSum.constant(value)


def _require_room(products: int, terms: int, bits: int) -> None:
    way_out = "evaluate the curves first, and multiply their values"
    what = f"a product of curves with {shown(terms)} terms of {shown(bits)} bits"
    require_memory(terms * (_BYTES_PER_TERM + bits // 2), what, way_out)
    require_time(_PRODUCTS_PER_PAIR * products * long_product(bits), way_out)
