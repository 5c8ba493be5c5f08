"""The random matrices of a formula."""

import math
import numbers
import os
from collections.abc import Callable
from dataclasses import replace
from decimal import Context
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from flint import fmpq

from .. import _core
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._curves.constants import check_not_time
from .._curves.instants import at_time
from .._curves.modes import Mode, ModeSum
from .._curves.symbolic.assumptions import assume_whole
from .._exact.rational import rational
from .._moments.coefficients import Coefficients
from .._process.forms import standard_form
from .._process.laws import HaarLaw
from .._process.process import Process
from .._runtime.checks import is_symbolic, is_sympy, shown, times
from .._runtime.objects import Value, lazy
from .._runtime.optional import require
from .operands import Operand, Size, dense
from .patterns import Form

# Floats have no digits below 1e-324, so terms as large as 1e660 may cancel without harm.
_DIGITS_FOR_CANCELLATION = 1000


class Diagrams(NamedTuple):
    """Those that have a weight in a mean."""

    group: Group
    degree: Degree
    which: _core.Diagrams
    number: int

    @classmethod
    def all(cls, group: Group, degree: Degree) -> "Diagrams":
        return cls(group, degree, _core.Diagrams.all, degree.matchings(degree.total))


class Source(Value):
    """One random matrix. The mean of k copies is Σ over Brauer diagrams of coefficient · diagram.

    Its `name` tells it from independent ones, also after a pickle.
    """

    name: bytes
    group: Group  # whose degrees it has
    shape: tuple[Size, Size]
    form: Operand | None = None  # what an arc stands for; None is the identity
    start: Operand | None = None  # a fixed factor on its left
    sides = 0, 0  # equal if a diagram may join a row to a column
    is_real = False
    is_unitary = True

    def _state(self) -> tuple[Any, ...]:
        return (self.name,)

    def zero(self) -> ModeSum:
        """In its symbolic size, if it has one."""
        raise NotImplementedError

    def vanishes(self, degree: Degree) -> bool:
        """Whether all means of this degree do."""
        raise NotImplementedError

    def points(self, copies: list[tuple[int, ...]]) -> list[int]:
        """From the indices of the copies: the rows of all, and then their columns."""
        half = len(copies[0]) // 2
        return [i for at in copies for i in at[:half]] + [i for at in copies for i in at[half:]]

    def diagrams(self, degree: Degree) -> Diagrams:
        raise NotImplementedError

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        """By the position of a class."""
        raise NotImplementedError

    def held(self, mean: ModeSum) -> ModeSum:
        """A mean over this matrix as a function of t, from one in its own time."""
        return mean

    def held_precisely(self, mean: ModeSum) -> ModeSum:
        """The same as `held`, for a mean that is to cancel against others."""
        return self.held(mean)

    def as_haar(self, degree: Degree) -> "Source | None":
        """A Haar matrix with the same means of this degree, if it is held where it has them."""
        return None


class Copy(NamedTuple):
    """One place where a random matrix stands."""

    source: Source
    is_conjugated: bool = False

    @property
    def symbols(self) -> tuple[Any, ...]:
        return ()

    @property
    def shape(self) -> tuple[Size, Size]:
        return self.source.shape

    def conj(self) -> "Copy":
        return Copy(self.source, not (self.is_conjugated or self.source.is_real))


class Motion(Source):
    """U(t) of an ensemble: held at `time`, or running if that is None."""

    def __init__(self, process: Process, t: Any = None, name: bytes | None = None) -> None:
        self.name = name or os.urandom(16)
        self.process, self.time, self.group = process, _checked_time(process, t), process.group
        self.shape = process.q, process.q
        # The phase of Z is free, since Z and Z* come in equal numbers.
        if (z := process.form.given) is not None:
            self.form = dense(z if z.real.any() else z.imag, process.exact)
        elif process.group.has_oriented_arcs:
            self.form = Form.filling(process.q)
        self.is_real = self.group.is_real and self.form is None
        self.known: dict[Any, ModeSum] = {}  # the means that took no diagrams
        if process.fixed is not None:
            self.start = dense(process.fixed, process.exact)

    def zero(self) -> ModeSum:
        return self.process.zero()

    def vanishes(self, degree: Degree) -> bool:
        assume_whole(self.process.q, self.process.large_size(degree.total), self.group.block)
        return self.process.cancels(degree)

    def diagrams(self, degree: Degree) -> Diagrams:
        if self.process.is_haar and not self.process.holds_determinants(degree):
            number = degree.matchings(degree.most_arcs) ** 2
            return Diagrams(self.group, degree, _core.Diagrams.arcs, number)
        return Diagrams.all(self.group, degree)

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        return _coefficients(self.group, self.process.q, self.process.invariant, degree)

    def held(self, mean: ModeSum) -> ModeSum:
        return mean if self.time is None else at_time(mean, self.time)

    def held_precisely(self, mean: ModeSum) -> ModeSum:
        time = self.time
        if mean.symbol is not None or not isinstance(time, float) or time in (0, math.inf):
            return self.held(mean)  # which rounds nothing
        values = (
            (
                Mode(imaginary=mode.imaginary, factor=mode.factor),
                amplitude * rational(time) ** mode.power * _exponential(mode.rate * rational(time)),
            )
            for mode, amplitude in mean.modes.items()
        )
        return ModeSum(values, exact=mean.exact and not any(any(x.growth) for x in mean.modes))

    @lazy
    def _haar(self) -> "Motion":
        return Motion(replace(self.process, invariant=HaarLaw(), fixed=None), name=self.name)

    def with_standard_form(self) -> "Motion":
        """The matrix U₀ in U = V W U₀ W†, with the fixed start V and the basis W of the form."""
        process = replace(self.process, form=standard_form(self.group), fixed=None)
        return Motion(process, self.time)

    def as_haar(self, degree: Degree) -> Source | None:
        """At t = inf the matrix is uniform on the component of its start.

        On O(q) that measure is Haar's times 1 ± det U. The determinant has a mean only with q
        copies and any number of further pairs, and closed forms assume that q is larger.
        """
        if self.time != math.inf or self.process.is_haar:
            return None
        if self.group.has_two_components and not self.process.symbolic:
            spare = degree.total - self.process.q
            if spare >= 0 and spare % 2 == 0:
                return None
        return self._haar


@lru_cache(maxsize=1024)
def _exponential(exponent: fmpq) -> fmpq:
    """exp(exponent) to very many digits. What is below 1e-1000 has fewer, and in the end none."""
    context = Context(_DIGITS_FOR_CANCELLATION, Emin=-_DIGITS_FOR_CANCELLATION)
    return rational(context.exp(context.divide(int(exponent.p), int(exponent.q))))


@lru_cache(maxsize=16)
def _coefficients(group: Group, q: Size, law: Any, degree: Degree) -> Callable[[int], ModeSum]:
    """The gates of a circuit share theirs."""
    process = Process(group, q, standard_form(group), law)
    return cache(partial(Coefficients(process, degree).curve, physical=True))


def _checked_time(process: Process, t: Any) -> Any:
    """A SymPy number stays exact, and so does a fraction in a closed form."""
    if is_symbolic(t):
        check_not_time("the time of a held matrix", t)
    if t is None or is_symbolic(t):
        return t
    time = times(t, advice="")
    if time.ndim:
        raise ValueError(f"t must be one time, not {shown(t)}")
    is_fraction = process.symbolic and isinstance(t, numbers.Rational)
    is_exact = is_fraction or (is_sympy(t) and t.is_finite and not t.is_Float)
    return require("sympy").sympify(t) if is_exact else float(time)
