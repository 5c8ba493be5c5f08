"""Exact functions of time."""

import numbers
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from . import _checks
from ._checks import shown
from ._evaluation import ExponentialSum
from ._objects import Storable, lazy
from ._optional import require
from ._rational import RationalFunction, fraction, nearest_float, rational

_LONGEST_SHOWN = 60  # terms


class Term(NamedTuple):
    """amplitude · t**power · exp(rate · t)."""

    amplitude: Any
    power: int
    rate: Any


class Mode(NamedTuple):
    """i**imaginary · t**power · exp((slope·q + offset)·t/2); only a symbolic q has a slope."""

    slope: int = 0
    offset: int = 0
    power: int = 0
    imaginary: bool = False


class Curve(Storable):
    """An exact sum of amplitude · t**power · exp(rate · t), as the moments return it.

    Call it on times. Curves add, subtract and multiply exactly, with each other and with numbers,
    so differences such as variances lose nothing. With a symbolic q, amplitudes and rates are
    functions of q. A curve that comes from float matrices reports its amplitudes as floats.

    Examples
    --------
    >>> R = bx.Orthogonal(4).trace_moment([2])
    >>> R
    Curve(1/4 - 3/2*exp(-2*t) + 9/4*exp(-4*t))
    >>> R([0, 0.5, np.inf])
    array([1.        , 0.00268523, 0.25      ])
    >>> R.limit, (R * R - R).limit
    (Fraction(1, 4), Fraction(-3, 16))
    """

    __array_ufunc__ = None  # NumPy scalars leave arithmetic to the methods below

    def __init__(
        self, modes: Iterable[tuple[Mode, Any]] = (), symbol: Any = None, exact: bool = True
    ) -> None:
        self._symbol, self._exact = symbol, exact
        summed: dict[Mode, Any] = {}
        for mode, amplitude in modes:
            value = amplitude if symbol is None else RationalFunction.of(amplitude)
            summed[mode] = summed[mode] + value if mode in summed else value
        self._modes = {mode: summed[mode] for mode in sorted(summed, reverse=True) if summed[mode]}

    @lazy
    def _is_complex(self) -> bool:
        return any(mode.imaginary for mode in self._modes)

    def _number(self, real: Any, imaginary: Any) -> Any:
        """An amplitude as users see it."""
        if self._symbol is not None:
            return RationalFunction.of(real).to_sympy(self._symbol)
        if self._is_complex:
            return complex(nearest_float(real), nearest_float(imaginary))
        return fraction(real) if self._exact else nearest_float(real)

    def _amplitude(self, mode: Mode) -> Any:
        parts = (self._modes.get(mode._replace(imaginary=i), fmpq()) for i in (False, True))
        return self._number(*parts)

    @lazy
    def terms(self) -> tuple[Term, ...]:
        """Named tuples (amplitude, power, rate), slowest decay first: Fractions, or SymPy in q."""
        terms = []
        for mode in dict.fromkeys(mode._replace(imaginary=False) for mode in self._modes):
            rate = fraction(fmpq(mode.offset, 2))
            if self._symbol is not None:
                rate = mode.slope * self._symbol / 2 + rate
            terms.append(Term(self._amplitude(mode), mode.power, rate))
        return tuple(terms)

    @property
    def limit(self) -> Any:
        """The exact value at t = inf; for a symbolic q, at any large q."""
        if any(mode[:3] > (0, 0, 0) for mode in self._modes):
            raise OverflowError(
                "this curve grows without limit, as coefficients do for q < k; "
                "coefficients(t, reduced=True) gives bounded ones of the same tensor"
            )
        return self._amplitude(Mode())

    @lazy
    def _sums(self) -> list[ExponentialSum]:
        return [
            ExponentialSum(
                [
                    (a, m.power, fmpq(m.offset, 2))
                    for m, a in self._modes.items()
                    if m.imaginary == i
                ]
            )
            for i in range(1 + self._is_complex)
        ]

    def __call__(self, t: ArrayLike) -> Any:
        """The values, in the shape of `t`, to 1e-13 relative whatever the cancellation."""
        if self._symbol is not None:
            raise TypeError(
                f"a curve in the symbol {self._symbol} has no numerical value; "
                "use an integer q, or .to_sympy().subs(...)"
            )
        times = _checks.times(t)
        _checks.require_memory(48 * times.size, f"{times.size:,} values", "ask for fewer times")
        flat = times.ravel()
        parts = [evaluate(flat) for evaluate in self._sums]
        values = parts[0] + 1j * parts[1] if self._is_complex else parts[0]
        for end, exact_value in ((0, self._start), (np.inf, lambda: self.limit)):
            if (here := flat == end).any():
                try:
                    values[here] = exact_value()
                except OverflowError as error:
                    raise OverflowError(f"no float holds the value at t = {end}: {error}") from None
        return values.reshape(times.shape)[()]

    def _start(self) -> Any:
        parts = [fmpq(), fmpq()]
        for mode, amplitude in self._modes.items():
            parts[mode.imaginary] += 0 if mode.power else amplitude
        return self._number(*parts)

    def derivative(self) -> "Curve":
        """d/dt."""

        def modes() -> Iterator[tuple[Mode, Any]]:
            for mode, amplitude in self._modes.items():
                rate, power = fmpq(mode.offset, 2), fmpq(mode.power)
                factors: Any = rate, power
                if self._symbol is not None:
                    factors = RationalFunction([rate, fmpq(mode.slope, 2)]), RationalFunction(power)
                yield mode, amplitude * factors[0]
                yield mode._replace(power=mode.power - 1), amplitude * factors[1]

        return Curve(modes(), self._symbol, self._exact)

    def _operand(self, other: Any) -> "Curve | None":
        """`other` as a curve, if it is one or a number."""
        if isinstance(other, Curve):
            return other
        if _checks.is_sympy(other) and other.free_symbols:
            (symbol, *more) = other.free_symbols
            if more or symbol != self._symbol or not other.is_rational_function(symbol):
                raise ValueError(
                    f"a curve combines only with rational functions of its own symbol, not {other}"
                )
            return Curve([(Mode(), RationalFunction.from_sympy(other, symbol))], symbol)
        if isinstance(other, numbers.Rational | fmpq):
            return Curve([(Mode(), rational(other))])
        if not _checks.is_scalar(other):
            return None
        value = complex(_checks.numbers_array("a number combined with a curve", other))
        parts = [(Mode(), rational(value.real)), (Mode(imaginary=True), rational(value.imag))]
        return Curve(parts, exact=value.real.is_integer())

    def _aligned(self, other: "Curve") -> tuple[Any, bool, dict[Mode, Any], dict[Mode, Any]]:
        """The symbol and exactness of a result, and both curves' modes in its kind of number."""
        symbols = {self._symbol, other._symbol} - {None}
        if not symbols:
            return None, self._exact and other._exact, self._modes, other._modes
        if len(symbols) > 1 or self._is_complex or other._is_complex:
            raise ValueError("a symbolic curve combines only with real ones in the same symbol")
        (symbol,) = symbols
        mine, theirs = (Curve(curve._modes.items(), symbol)._modes for curve in (self, other))
        return symbol, True, mine, theirs

    def __add__(self, other: Any) -> "Curve":
        if (curve := self._operand(other)) is None:
            return NotImplemented
        symbol, exact, mine, theirs = self._aligned(curve)
        return Curve([*mine.items(), *theirs.items()], symbol, exact)

    def __mul__(self, other: Any) -> "Curve":
        if (curve := self._operand(other)) is None:
            return NotImplemented
        symbol, exact, mine, theirs = self._aligned(curve)
        products = (
            (Mode(s1 + s2, o1 + o2, p1 + p2, i1 != i2), -(a * b) if i1 and i2 else a * b)
            for (s1, o1, p1, i1), a in mine.items()
            for (s2, o2, p2, i2), b in theirs.items()
        )
        return Curve(products, symbol, exact)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Curve":
        return self * -1

    def __sub__(self, other: Any) -> "Curve":
        return NotImplemented if (curve := self._operand(other)) is None else self + -curve

    def __rsub__(self, other: Any) -> "Curve":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "Curve":
        if isinstance(other, Curve) or (curve := self._operand(other)) is None:
            return NotImplemented
        if not curve._modes:
            raise ZeroDivisionError("a curve divided by zero")
        if curve._symbol is not None or curve._is_complex:
            return self.__mul__(1 / other)
        return self * Curve([(Mode(), 1 / curve._modes[Mode()])], exact=curve._exact)

    def __pow__(self, exponent: int) -> "Curve":
        power = Curve([(Mode(), fmpq(1))], self._symbol)
        for _ in range(_checks.integer("exponent", exponent, 0)):
            power *= self
        return power

    def __eq__(self, other: object) -> bool:
        try:
            return not (self - other)._modes
        except (TypeError, ValueError):
            return NotImplemented

    def to_sympy(self, t: Any = None) -> Any:
        """A SymPy expression in `t`, by default Symbol("t")."""
        sympy = require("sympy")
        if t is None:
            t = sympy.Symbol("t")
        elif not _checks.is_scalar(t):
            raise TypeError(f"t must be a SymPy expression or a number, not {shown(t)}")
        return sympy.Add(*(a * t**power * sympy.exp(rate * t) for a, power, rate in self.terms))

    def to_latex(self) -> str:
        """The formula in LaTeX, slowest decay first."""
        sympy = require("sympy")
        t = sympy.Symbol("t")
        return _signed_sum(
            sympy.latex(sympy.Mul(amplitude, t**power, sympy.exp(rate * t)))
            for amplitude, power, rate in self.terms
        )

    def plot(self, t: ArrayLike | None = None, ax: Any = None, **style: Any) -> Any:
        """Plot the curve, or its real part, and return the Matplotlib axes.

        Parameters
        ----------
        t : array_like, optional
            By default from 0 to six lifetimes of the slowest decay.
        ax : matplotlib.axes.Axes, optional
            By default the current axes.
        **style
            Passed to `ax.plot`.
        """
        if t is None:
            slowest = min((abs(mode.offset) for mode in self._modes if mode.offset), default=12)
            t = np.linspace(0, 1, 300) ** 2 * (12 / slowest)
        times = np.sort(_checks.times(t), axis=None)
        values = self(times).real
        axes = require("matplotlib.pyplot").gca() if ax is None else ax
        axes.plot(times, values, **style)
        axes.set_xlabel("t")
        return axes

    def _repr_latex_(self) -> str | None:
        try:
            return f"${self.to_latex()}$" if len(self._modes) <= _LONGEST_SHOWN else None
        except ImportError:
            return None

    def __str__(self) -> str:
        """The formula in Python's syntax."""

        def text(value: Any) -> str:
            if isinstance(value, numbers.Rational):
                return str(rational(value))  # Python's own refuses thousands of digits
            return f"({value})" if getattr(value, "is_Add", False) else str(value)

        def term(amplitude: Any, power: int, rate: Any) -> str:
            factors = [text(amplitude)]
            factors += ["t" if power == 1 else f"t**{power}"] if power else []
            factors += [f"exp({text(rate)}*t)"] if rate != 0 else []
            return "*".join(factors).removeprefix("1*")

        return _signed_sum(term(*parts) for parts in self.terms)

    def __repr__(self) -> str:
        if len(self._modes) <= _LONGEST_SHOWN and len(text := str(self)) <= 2000:
            return f"Curve({text})"
        return f"<Curve: {len(self._modes):,} terms>"

    def _state(self) -> tuple[Any, ...]:
        def plain(amplitude: Any) -> Any:
            if self._symbol is None:
                return int(amplitude.p), int(amplitude.q)
            parts = amplitude.numerator, amplitude.denominator
            return [[(int(c.p), int(c.q)) for c in part.coeffs()] for part in parts]

        return [(tuple(m), plain(a)) for m, a in self._modes.items()], self._symbol, self._exact

    @classmethod
    def _from_state(cls, *state: Any) -> "Curve":
        modes, symbol, exact = state

        def amplitude(plain: Any) -> Any:
            if symbol is None:
                return fmpq(*plain)
            return RationalFunction(*([fmpq(*c) for c in part] for part in plain))

        return cls([(Mode(*mode), amplitude(plain)) for mode, plain in modes], symbol, exact)


def _signed_sum(terms: Iterable[str]) -> str:
    text = ""
    for term in terms:
        if not text:
            text = term
        else:
            text += f" - {term[1:].lstrip()}" if term.startswith("-") else f" + {term}"
    return text or "0"
