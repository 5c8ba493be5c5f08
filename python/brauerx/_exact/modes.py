"""Sums of exponentials in t with exact amplitudes, and their arithmetic."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from .._runtime.objects import lazy
from .rational import RationalFunction, fraction, nearest_float, rational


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
            return RationalFunction.of(real).to_sympy(self.symbol)
        if self.is_complex:
            return complex(nearest_float(real), nearest_float(imaginary))
        return fraction(real) if self.exact else nearest_float(real)

    def _amplitude(self, mode: Mode) -> Any:
        parts = (self.modes.get(mode._replace(imaginary=i), fmpq()) for i in (False, True))
        return self._number(*parts)

    @lazy
    def terms(self) -> tuple[Term, ...]:
        terms = []
        for mode in dict.fromkeys(mode._replace(imaginary=False) for mode in self.modes):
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

    def _aligned(
        self, other: "ModeSum | int"
    ) -> tuple[Any, bool, dict[Mode, Any], dict[Mode, Any]]:
        """The symbol and exactness of a result, and both sums' modes in its kind of number."""
        if not isinstance(other, ModeSum):
            other = ModeSum.constant(other)
        symbols = {self.symbol, other.symbol} - {None}
        if not symbols:
            return None, self.exact and other.exact, self.modes, other.modes
        if len(symbols) > 1 or self.is_complex or other.is_complex:
            raise ValueError("a symbolic curve combines only with real ones in the same symbol")
        (symbol,) = symbols
        mine, theirs = (ModeSum(x.modes.items(), symbol).modes for x in (self, other))
        return symbol, True, mine, theirs

    def __add__(self, other: "ModeSum | int") -> "ModeSum":
        symbol, exact, mine, theirs = self._aligned(other)
        return ModeSum([*mine.items(), *theirs.items()], symbol, exact)

    def __mul__(self, other: "ModeSum | int") -> "ModeSum":
        symbol, exact, mine, theirs = self._aligned(other)
        products = (
            (Mode(s1 + s2, o1 + o2, p1 + p2, i1 != i2), -(a * b) if i1 and i2 else a * b)
            for (s1, o1, p1, i1), a in mine.items()
            for (s2, o2, p2, i2), b in theirs.items()
        )
        return ModeSum(products, symbol, exact)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "ModeSum | int") -> "ModeSum":
        return self + other * -1
