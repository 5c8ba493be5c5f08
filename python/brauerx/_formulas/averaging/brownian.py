"""The matrix U(t) of an ensemble, as a random variable in formulas."""

import math
import numbers
import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from decimal import Context
from functools import cache, lru_cache, partial
from typing import TypeAlias

from flint import fmpq

from ... import _core
from ..._algebra.degree import Degree
from ..._algebra.groups import Group
from ..._curves.constants import check_not_time
from ..._curves.instants import at_time
from ..._curves.modes import Mode, ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.rational import rational
from ..._moments.coefficients import Coefficients
from ..._moments.determinants import Factor, determinant_moment
from ..._process.forms import standard_form
from ..._process.law import Law
from ..._process.laws import HAAR
from ..._process.process import Process
from ..._runtime.checks import is_symbolic, is_sympy, shown, times
from ..._runtime.objects import lazy
from ..._runtime.optional import Expression, Size, sympy
from ..operands.operand import Operand, dense
from ..operands.patterns import SymplecticBlocks
from .variables import DiagramSet, RandomVariable

HeldTime: TypeAlias = float | Expression | None  # None lets the matrix run with the curve's t

# Floats have no digits below 1e-324, so terms as large as 1e660 may cancel without harm.
_DIGITS_FOR_CANCELLATION = 1000


class BrownianMatrix(RandomVariable):
    """The matrix U(t) of an ensemble.

    It runs with the time t of the resulting curve, unless it is *held* at a `time` of its own.
    """

    has_determinant_moments = True

    def __init__(self, process: Process, t: HeldTime = None, name: bytes | None = None) -> None:
        self.name = name or os.urandom(16)
        self.process = process
        self.time = _checked_time(process, t)
        self.group = process.group
        self.shape = process.q, process.q
        z = process.form.given
        if z is not None:
            # Z and Z* come in equal numbers, so a factor i cancels and an imaginary Z is made real.
            self.form = dense(z if z.real.any() else z.imag, process.exact)
        elif process.group.has_oriented_arcs:
            self.form = SymplecticBlocks.filling(process.q)
        self.is_real = self.group.is_real and self.form is None
        self.known_moments: dict[Hashable, ModeSum] = {}  # kept by the routes without diagrams
        if process.law.factor is not None:
            self.fixed_factor = dense(process.law.factor, process.exact)

    def zero(self) -> ModeSum:
        return self.process.zero()

    def vanishes(self, degree: Degree, assumed: Assumptions) -> bool:
        least = self.process.large_size(degree.total)
        assumed.whole_number(self.process.q, least, self.group.block)
        return self.process.cancels(degree)

    def diagrams(self, degree: Degree) -> DiagramSet:
        if not self.process.has_through_lines(degree):
            number = degree.matchings(degree.most_arcs) ** 2
            return DiagramSet(self.group, degree, _core.Diagrams.arcs, number)
        return DiagramSet.all(self.group, degree)

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        return _coefficients(self.group, self.process.q, self.process.law.invariant, degree)

    def determinant_moment(self, factors: Sequence[Factor]) -> ModeSum:
        return determinant_moment(self.process, list(factors))

    def held(self, mean: ModeSum) -> ModeSum:
        return mean if self.time is None else at_time(mean, self.time)

    def held_precisely(self, mean: ModeSum) -> ModeSum:
        time = self.time
        if mean.symbol is not None or not isinstance(time, float) or time in (0, math.inf):
            return self.held(mean)  # which rounds nothing
        t = rational(time)
        values = []
        for mode, amplitude in mean.modes.items():
            constant_mode = Mode(imaginary=mode.imaginary, factor=mode.factor)
            values.append((constant_mode, amplitude * t**mode.power * _exponential(mode.rate * t)))
        depends_on_time = any(any(mode.growth) for mode in mean.modes)
        return ModeSum(values, exact=mean.exact and not depends_on_time)

    def without_rounded_form(self) -> tuple[Operand, RandomVariable] | None:
        basis = self.process.form.basis
        if basis is None or self.form is None or self.form.exact:
            return None
        standard = replace(self.process.without_factor, form=standard_form(self.group))
        return dense(basis), BrownianMatrix(standard, self.time)

    @lazy
    def _haar(self) -> "BrownianMatrix":
        return BrownianMatrix(self.process.with_law(HAAR), name=self.name)

    def as_haar(self, degree: Degree) -> RandomVariable | None:
        """The Haar matrix, if this one is held at t = inf and has Haar's means of this degree.

        At t = inf the matrix is uniform on the component of the group in which it started.
        """
        if self.time != math.inf or not self.process.law.depends_on_time:
            return None
        return self._haar if self.process.limit_is_haar(degree.total) else None


# The sizes of both caches are choices, which trade memory against repeated work.
@lru_cache(maxsize=1024)
def _exponential(exponent: fmpq) -> fmpq:
    """The exponential to very many digits. Below 1e-1000 it has fewer, and in the end none."""
    context = Context(_DIGITS_FOR_CANCELLATION, Emin=-_DIGITS_FOR_CANCELLATION)
    return rational(context.exp(context.divide(int(exponent.p), int(exponent.q))))


@lru_cache(maxsize=16)
def _coefficients(group: Group, q: Size, law: Law, degree: Degree) -> Callable[[int], ModeSum]:
    """The coefficient of each class of diagrams, as a function of the class's position.

    They do not depend on the form, so all matrices with this group, size and law share them, as the
    gates of a circuit do.
    """
    process = Process(group, q, standard_form(group), law)
    return cache(partial(Coefficients(process, degree).curve, physical=True))


def _checked_time(process: Process, t: Expression) -> HeldTime:
    """The time at which a user holds a matrix, as a float or in SymPy.

    A SymPy number stays exact, and so does a fraction in a closed form.
    """
    if is_symbolic(t):
        check_not_time("the time of a held matrix", t)
    if t is None or is_symbolic(t):
        return t
    time = times(t, advice="")
    if time.ndim:
        raise ValueError(f"t must be one time, not {shown(t)}")
    is_fraction = process.symbolic and isinstance(t, numbers.Rational)
    is_exact = is_fraction or (is_sympy(t) and t.is_finite and not t.is_Float)
    return sympy.sympify(t) if is_exact else float(time)
