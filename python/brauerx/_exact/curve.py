"""`Curve`, the public front of a sum of modes."""

import numbers
from typing import Any

from flint import fmpq
from numpy.typing import ArrayLike

from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .._runtime.objects import Storable, lazy
from . import plotting, printing
from .evaluation import Evaluator
from .modes import Mode, ModeSum, Term
from .rational import RationalFunction, rational

_LONGEST_SHOWN = 60  # terms; a longer formula fills more than a screen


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

    def __init__(self, total: ModeSum) -> None:
        self._sum = total

    @property
    def terms(self) -> tuple[Term, ...]:
        """Named tuples (amplitude, power, rate), slowest decay first: Fractions, or SymPy in q."""
        return self._sum.terms

    @property
    def limit(self) -> Any:
        """The exact value at t = inf; for a symbolic q, at any large q."""
        return self._sum.limit()

    @lazy
    def _evaluate(self) -> Evaluator:
        return Evaluator(self._sum)

    def __call__(self, t: ArrayLike) -> Any:
        """The values, in the shape of `t`, to 1e-13 relative whatever the cancellation."""
        if self._sum.symbol is not None:
            raise TypeError(
                f"a curve in the symbol {self._sum.symbol} has no numerical value; "
                "use an integer q, or .to_sympy().subs(...)"
            )
        times = checks.times(t)
        require_memory(48 * times.size, f"{times.size:,} values", "ask for fewer times")
        return self._evaluate(times.ravel()).reshape(times.shape)[()]

    def derivative(self) -> "Curve":
        """d/dt."""
        return Curve(self._sum.derivative())

    def _operand(self, other: Any) -> ModeSum | None:
        """`other` as a sum of modes, if it is a curve or a number."""
        if isinstance(other, Curve):
            return sum_of(other)
        if checks.is_sympy(other) and other.free_symbols:
            (symbol, *more) = other.free_symbols
            if more or symbol != self._sum.symbol or not other.is_rational_function(symbol):
                raise ValueError(
                    f"a curve combines only with rational functions of its own symbol, not {other}"
                )
            return ModeSum([(Mode(), RationalFunction.from_sympy(other, symbol))], symbol)
        if isinstance(other, numbers.Rational | fmpq):
            return ModeSum.constant(other)
        if not checks.is_scalar(other):
            return None
        value = complex(checks.numbers_array("a number combined with a curve", other))
        parts = [(Mode(), rational(value.real)), (Mode(imaginary=True), rational(value.imag))]
        return ModeSum(parts, exact=value.real.is_integer())

    def __add__(self, other: Any) -> "Curve":
        return NotImplemented if (x := self._operand(other)) is None else Curve(self._sum + x)

    def __mul__(self, other: Any) -> "Curve":
        return NotImplemented if (x := self._operand(other)) is None else Curve(self._sum * x)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Curve":
        return self * -1

    def __sub__(self, other: Any) -> "Curve":
        return NotImplemented if (x := self._operand(other)) is None else Curve(self._sum - x)

    def __rsub__(self, other: Any) -> "Curve":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "Curve":
        if isinstance(other, Curve) or (divisor := self._operand(other)) is None:
            return NotImplemented
        if not divisor.modes:
            raise ZeroDivisionError("a curve divided by zero")
        if divisor.symbol is not None or divisor.is_complex:
            return self.__mul__(1 / other)
        return Curve(self._sum * ModeSum.constant(1 / divisor.modes[Mode()], exact=divisor.exact))

    def __pow__(self, exponent: int) -> "Curve":
        power = ModeSum.constant(1, self._sum.symbol)
        for _ in range(checks.integer("exponent", exponent, 0)):
            power *= self._sum
        return Curve(power)

    def __eq__(self, other: object) -> bool:
        try:
            operand = self._operand(other)
            return NotImplemented if operand is None else not (self._sum - operand).modes
        except (TypeError, ValueError):
            return NotImplemented

    def to_sympy(self, t: Any = None) -> Any:
        """A SymPy expression in `t`, by default Symbol("t")."""
        if t is not None and not checks.is_scalar(t):
            raise TypeError(f"t must be a SymPy expression or a number, not {shown(t)}")
        return printing.as_sympy(self.terms, t)

    def to_latex(self) -> str:
        """The formula in LaTeX, slowest decay first."""
        return printing.as_latex(self.terms)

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
        times = plotting.default_times(self._sum) if t is None else checks.times(t)
        return plotting.plot(self, times, ax, style)

    def _repr_latex_(self) -> str | None:
        try:
            return f"${self.to_latex()}$" if len(self._sum.modes) <= _LONGEST_SHOWN else None
        except ImportError:
            return None

    def __str__(self) -> str:
        """The formula in Python's syntax."""
        return printing.as_python(self.terms)

    def __repr__(self) -> str:
        if len(self._sum.modes) <= _LONGEST_SHOWN and len(text := str(self)) <= 2000:
            return f"Curve({text})"
        return f"<Curve: {len(self._sum.modes):,} terms>"

    def _state(self) -> tuple[Any, ...]:
        def plain(amplitude: Any) -> Any:
            if self._sum.symbol is None:
                return int(amplitude.p), int(amplitude.q)
            parts = amplitude.numerator, amplitude.denominator
            return [[(int(c.p), int(c.q)) for c in part.coeffs()] for part in parts]

        modes = [(tuple(mode), plain(amplitude)) for mode, amplitude in self._sum.modes.items()]
        return modes, self._sum.symbol, self._sum.exact

    @classmethod
    def _from_state(cls, *state: Any) -> "Curve":
        modes, symbol, exact = state

        def amplitude(plain: Any) -> Any:
            if symbol is None:
                return fmpq(*plain)
            return RationalFunction(*([fmpq(*c) for c in part] for part in plain))

        return cls(ModeSum([(Mode(*m), amplitude(plain)) for m, plain in modes], symbol, exact))


def sum_of(curve: Curve) -> ModeSum:
    return curve._sum  # noqa: SLF001
