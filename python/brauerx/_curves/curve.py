"""`Curve`, the public front of a sum of modes."""

from typing import Any, NoReturn

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from .._exact.rational import RationalFunction
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.optional import sympy
from .._runtime.progress import shows_progress
from . import plotting, printing
from .amplitudes import Amplitude
from .arithmetic import Linear, imaginary_part, real_part
from .constants import as_constant, reciprocal
from .evaluation import Evaluator
from .modes import Mode, ModeSum, Term
from .precision import Time, as_expression, with_digits
from .series import at_large_size
from .symbolic.assumptions import MatrixSize, matrix_sizes
from .symbolic.conditions import conditions
from .symbolic.conjugation import assumed_conjugates, conjugate
from .symbolic.recipes import Derived, Recipe, recipe_of
from .symbolic.substitution import Substitution

_ROUNDING = 1e-12  # in a rounded curve, an imaginary part so far below the real one is noise
_BYTES_PER_TIME = 48  # an estimate for the values and the arrays that they are made from
_LONGEST_REPR = 2000  # characters, about a screen
_LONGEST_SHOWN = 60  # terms; a longer formula fills more than a screen


class Curve(Derived, Linear):
    """An exact sum of amplitude · t**power · exp(rate · t), as the moments return it.

    Call it on times. Curves add, subtract and multiply exactly, with each other and with numbers,
    so differences such as variances lose nothing. With a symbolic q, amplitudes and rates are
    functions of q, and amplitudes may hold further symbols. A curve that comes from float matrices
    reports its amplitudes as floats. In print, a curve ends with what it assumes of its symbols
    beyond large sizes.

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

    def __init__(self, total: ModeSum, recipe: Recipe | None = None) -> None:
        self._sum = total
        if recipe is not None and not any(isinstance(x, MatrixSize) for x in recipe.assumptions):
            # A recipe that names no matrix's size is that of a moment of one matrix, of size q.
            recipe.assumptions |= set(matrix_sizes([total.symbol], recipe.assumptions))
        self._keep(recipe)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        """NumPy's functions, which hold a curve as an object but must not take it for real."""
        if function in (np.real, np.imag):
            return real_part(self) if function is np.real else imaginary_part(self)
        if function in (np.angle, np.iscomplex, np.isreal, np.iscomplexobj, np.isrealobj):
            raise TypeError(f"np.{function.__name__} needs numbers; call the curve on times first")
        return function.__wrapped__(*arguments, **keywords)

    @property
    @shows_progress("terms")
    def terms(self) -> tuple[Term, ...]:
        """Named tuples (amplitude, power, rate), slowest decay first: Fractions, or SymPy in q."""
        return self._sum.terms

    @lazy
    def limit(self) -> Any:
        """The exact value at t = inf; for a symbolic q, at any large q."""
        if self._sum.free_symbols and not self._sum.exact:  # its terms may cancel
            return as_expression(self._sum, Time.checked(np.inf))
        return self._sum.limit()

    @lazy
    def _evaluate(self) -> Evaluator:
        return Evaluator(self._sum)

    @shows_progress("evaluating")
    def __call__(self, t: ArrayLike) -> Any:
        """The values, in the shape of `t`, to nearly all digits whatever the cancellation.

        Parameters
        ----------
        t : array_like
            Times in any shape and order, from 0 to inf.

        Examples
        --------
        >>> bx.Orthogonal(3).trace_moment([1])([0, 1, np.inf])
        array([1.        , 0.36787944, 0.        ])
        """
        require_numbers(self._sum)
        times = checks.times(t)
        require_memory(
            _BYTES_PER_TIME * times.size, f"{times.size:,} values", "ask for fewer times"
        )
        return self._evaluate(times.ravel()).reshape(times.shape)[()]

    @shows_progress("substituting")
    def subs(self, *replacements: Any) -> "Curve":
        """The curve with values for some symbols.

        It is what giving the values at once gives. Where the closed form does not hold, as at a
        small q from a Haar start, the curve is computed anew, or a ValueError says why not.

        Parameters
        ----------
        *replacements
            `old, new`, or one dict. A new value may be a number or an expression.

        Examples
        --------
        >>> q = sympy.Symbol("q")
        >>> bx.Orthogonal(q).moment_operator(3).curve("S'").subs(q, 1)
        Curve(-1/3*t + 1/9 - 1/9*exp(-3*t))
        """
        values = Substitution(replacements)
        return values.applied(self, lambda: Curve(values.in_sum(self._sum)))

    @shows_progress("expanding")
    def series(self, order: int) -> Any:
        """A SymPy expression through q**-order, at fixed Symbol("tau") = q t.

        If q is an expression such as a*b, its symbols grow together at fixed ratios. All other
        symbols stay fixed.

        Parameters
        ----------
        order : int
            The last power of 1/q to keep. No O() term is added.

        Examples
        --------
        >>> bx.Orthogonal(sympy.Symbol("q")).trace_moment([2]).series(0)
        (1 - tau)*exp(-tau)
        """
        if self._sum.symbol is None:
            raise TypeError("a series in 1/q needs a curve with a symbolic q")
        return at_large_size(self._sum, checks.integer("order", order))

    def evalf(self, t: Any, digits: int = 15) -> Any:
        """The value at one time, as a SymPy number.

        Parameters
        ----------
        t : number
            A float stands for its binary value, so give 1/10 as a Fraction or a SymPy number.
        digits : int
            All of them are correct.

        Examples
        --------
        >>> bx.Orthogonal(3).trace_moment([1]).evalf(1, 30)
        0.367879441171442321595523770161
        """
        require_numbers(self._sum)
        if checks.times(t).ndim:
            raise ValueError(f"t must be one time, not {shown(t)}")
        return with_digits(self._sum, Time.checked(t), checks.integer("digits", digits, 1))

    def derivative(self) -> "Curve":
        """The curve's derivative by t.

        Examples
        --------
        >>> bx.Orthogonal(5).trace_moment([1]).derivative()
        Curve(-2*exp(-2*t))
        """
        return Curve(self._sum.derivative(), recipe_of("derivative", self))

    def _operand(self, other: Any) -> ModeSum | None:
        """The other operand as a sum of modes, or None if it is neither a curve nor a scalar."""
        return sum_of(other) if isinstance(other, Curve) else as_constant(other, self._sum.symbol)

    def _combined(self, method: str, other: Any) -> "Curve":
        """The result of the `ModeSum` method of this name, with the recipe that repeats it."""
        if (operand := self._operand(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        return Curve(getattr(self._sum, method)(operand), recipe_of(method, self, other))

    def __add__(self, other: Any) -> "Curve":
        return self._combined("__add__", other)

    @shows_progress("multiplying")
    def __mul__(self, other: Any) -> "Curve":
        return self._combined("__mul__", other)

    def _conjugate(self) -> "Curve":
        recipe = recipe_of("_conjugate", self, assuming=assumed_conjugates(self._sum.factors))
        return Curve(conjugate(self._sum), recipe)

    def __truediv__(self, other: Any) -> "Curve":
        if not checks.is_scalar(other):
            return NotImplemented
        quotient = self._sum * reciprocal(other, self._sum.symbol)
        return Curve(quotient, recipe_of("__truediv__", self, other))

    @shows_progress("multiplying")
    def __pow__(self, exponent: int) -> "Curve":
        n = checks.integer("exponent", exponent, 0)
        return Curve(self._sum**n, recipe_of("__pow__", self, n))

    def __complex__(self) -> complex:
        if self._sum.free_symbols or any(any(mode.growth) for mode in self._sum.modes):
            raise TypeError(
                "only a curve that is constant, and holds no symbols, is a number; call it on a "
                "time, or take its limit"
            )
        return complex(self(0))

    def __float__(self) -> float:
        """The value of a real constant. A rounded one may have noise for an imaginary part."""
        value = complex(self)
        if abs(value.imag) > (0 if self._sum.exact else _ROUNDING * abs(value.real)):
            raise TypeError(f"the curve has the complex value {value}; use complex()")
        return value.real

    def _sympy_(self) -> NoReturn:
        """Refuse conversion, so that SymPy leaves arithmetic to this class and does not round."""
        raise sympy.SympifyError("a Curve; its method to_sympy gives an expression")

    def __eq__(self, other: object) -> bool:
        try:
            operand = self._operand(other)
            return NotImplemented if operand is None else (self._sum - operand).is_zero()
        except (TypeError, ValueError):
            return NotImplemented

    @shows_progress("formula")
    def to_sympy(self, t: Any = None) -> Any:
        """The curve as a SymPy expression.

        Its terms may be huge and cancel. So the floats in it carry more digits where they must,
        and a float for the time belongs here, not in SymPy's `subs`, which would round each term.

        Parameters
        ----------
        t : SymPy expression or number, optional
            inf gives the limit. The default is Symbol("t"), which to SymPy is another symbol than
            Symbol("t", positive=True), so pass your own t if you will work with it.

        Examples
        --------
        >>> t = sympy.Symbol("t", positive=True)
        >>> bx.Orthogonal(5).entry_moment([0, 0], [1, 1]).to_sympy(t).diff(t)
        exp(-5*t)
        """
        return as_expression(self._sum, Time.checked(t))

    @shows_progress("formula")
    def to_latex(self) -> str:
        """The formula in LaTeX, slowest decay first.

        Examples
        --------
        >>> print(bx.Orthogonal(5).trace_moment([1]).to_latex())
        e^{- 2 t}
        """
        return printing.as_latex(self.terms) + printing.where_in_latex(
            conditions(self._assumptions)
        )

    def plot(self, t: ArrayLike | None = None, ax: Any = None, **style: Any) -> Any:
        """Plot the curve, or its real part, and return the Matplotlib axes.

        Parameters
        ----------
        t : array_like, optional
            By default from 0 until the curve has settled, on a logarithmic scale of values if only
            that shows its limit.
        ax : matplotlib.axes.Axes, optional
            By default the current axes.
        **style
            Passed to `ax.plot`.

        Examples
        --------
        >>> bx.spectral_form_factor(bx.Orthogonal(16)).plot(color="k").figure.savefig("K.png")
        """
        require_numbers(self._sum)
        if t is not None:
            return plotting.draw(self, t, ax, style)
        times, is_log = plotting.default_times(self, self._sum.in_numbers)
        return plotting.draw(self, times, ax, style, is_log)

    def _latex(self, printer: Any) -> str:
        """What sympy.latex calls."""
        return self.to_latex()

    def _repr_latex_(self) -> str | None:
        try:
            return f"${self.to_latex()}$" if len(self._sum.modes) <= _LONGEST_SHOWN else None
        except ImportError:
            return None

    @shows_progress("formula")
    def __str__(self) -> str:
        """The formula in Python's syntax, with its conditions in a comment."""
        return printing.as_python(self.terms) + printing.where(conditions(self._assumptions))

    @shows_progress("formula")
    def __repr__(self) -> str:
        where = printing.where(conditions(self._assumptions), lead=", ")
        is_short = len(self._sum.modes) <= _LONGEST_SHOWN
        if is_short and len(text := printing.as_python(self.terms)) <= _LONGEST_REPR:
            return f"Curve({text}{where})"
        return f"<Curve: {len(self._sum.modes):,} terms{where}>"

    def _state(self) -> tuple[Any, ...]:
        """The modes with their amplitudes, the symbol, the exactness and the recipe."""

        def plain(amplitude: Amplitude) -> Any:
            """An amplitude in Python's integers, so that a pickle does not depend on FLINT."""
            if self._sum.symbol is None:
                return int(amplitude.p), int(amplitude.q)
            parts = amplitude.numerator, amplitude.denominator
            return [[(int(c.p), int(c.q)) for c in part.coeffs()] for part in parts]

        modes = [(tuple(mode), plain(amplitude)) for mode, amplitude in self._sum.modes.items()]
        return modes, self._sum.symbol, self._sum.exact, self._recipe

    @classmethod
    def _from_state(cls, *state: Any) -> "Curve":
        modes, symbol, exact, *recipe = state

        def amplitude(plain: Any) -> Amplitude:
            if symbol is None:
                return fmpq(*plain)
            return RationalFunction(*([fmpq(*c) for c in part] for part in plain))

        total = ModeSum([(Mode(*m), amplitude(plain)) for m, plain in modes], symbol, exact)
        return cls(total, *recipe)


def sum_of(curve: Curve) -> ModeSum:
    """The sum of modes behind a curve, for the layers that compute with it."""
    return curve._sum  # noqa: SLF001


def require_numbers(total: ModeSum) -> None:
    """Raise TypeError if the sum holds a symbol, and so has no numerical value."""
    if total.free_symbols:
        names = ", ".join(sorted(map(str, total.free_symbols)))
        raise TypeError(
            f"a curve in the symbol {names} has no numerical value; use .subs(...) first"
        )
