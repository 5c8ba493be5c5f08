"""The matrix U(t) of an ensemble, as a random variable in formulas."""

import math
import numbers
import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from decimal import Context
from functools import cache, lru_cache, partial
from typing import Any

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
from ..._process.laws import HAAR
from ..._process.process import Process
from ..._runtime.checks import is_symbolic, is_sympy, shown, times
from ..._runtime.objects import lazy
from ..._runtime.optional import Size, sympy
from ..operands.operand import Operand, dense
from ..operands.patterns import SymplecticBlocks
from .variables import DiagramSet, RandomVariable

# Floats have no digits below 1e-324, so terms as large as 1e660 may cancel without harm.
_DIGITS_FOR_CANCELLATION = 1000


class BrownianMatrix(RandomVariable):
    """U(t) of an ensemble: held at `time`, or running if that is None."""

    has_determinant_moments = True

    def __init__(self, process: Process, t: Any = None, name: bytes | None = None) -> None:
        self.name = name or os.urandom(16)
        self.process, self.time, self.group = process, _checked_time(process, t), process.group
        self.shape = process.q, process.q
        # The phase of Z is free, since Z and Z* come in equal numbers.
        if (z := process.form.given) is not None:
            self.form = dense(z if z.real.any() else z.imag, process.exact)
        elif process.group.has_oriented_arcs:
            self.form = SymplecticBlocks.filling(process.q)
        self.is_real = self.group.is_real and self.form is None
        self.known_moments: dict[Hashable, ModeSum] = {}  # kept by the routes without diagrams
        if process.law.factor is not None:
            self.start = dense(process.law.factor, process.exact)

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
        values = (
            (
                Mode(imaginary=mode.imaginary, factor=mode.factor),
                amplitude * rational(time) ** mode.power * _exponential(mode.rate * rational(time)),
            )
            for mode, amplitude in mean.modes.items()
        )
        return ModeSum(values, exact=mean.exact and not any(any(x.growth) for x in mean.modes))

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
        """At t = inf the matrix is uniform on the component of the group in which it started."""
        if self.time != math.inf or not self.process.law.moves:
            return None
        return self._haar if self.process.limit_is_haar(degree.total) else None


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
    return sympy.sympify(t) if is_exact else float(time)
