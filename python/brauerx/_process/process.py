"""`Process`: the group, size, form and start that define an ensemble, checked once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import fmpq

from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.weingarten import denominator_degree, weingarten_denominator
from .._curves.interpolation import closed_form, sample_sizes
from .._curves.modes import Mode, ModeSum
from .._curves.symbolic.assumptions import Assumption, whole_numbers
from .._inputs.conversion import as_numbers
from .._inputs.kinds import NumberArray
from .._runtime.checks import shown
from .._runtime.optional import Size
from .._runtime.work import interruptible
from .forms import Form, checked_form, standard_form
from .law import Law
from .laws import HAAR, IDENTITY, ConjugacyLaw, FixedLaw, ReflectionLaw
from .matrices import has_whole_entries, square_matrix, tolerance
from .starts import ConjugacyClass, Haar, Reflection


@dataclass(frozen=True, eq=False)
class Process:
    """U(t) = U(0) Ũ(t), where U(0) is drawn from `law` and Ũ is Brownian from the identity.

    `Orthogonal(8, start=Reflection(1))` holds

        Process(Group.ORTHOGONAL, 8, standard_form(Group.ORTHOGONAL), ReflectionLaw(1)).
    """

    group: Group
    q: Size
    form: Form
    law: Law = IDENTITY

    @classmethod
    def checked(cls, group: Group, q: object, start: object, form: object) -> "Process":
        """The process for a user's arguments."""
        process = cls(group, group.size_or_symbol(q), standard_form(group))
        given_forms = []
        if form is not None:
            size = process.size("a form")
            given_forms.append(as_numbers("form", form))
            process = replace(process, form=checked_form(group, size, given_forms[0]))
        if start is None:
            return process
        law = _law_of(start, process, given_forms)
        law.check(group, process.q)
        return process.with_law(law)

    def with_law(self, law: Law) -> "Process":
        """The same motion from another start, such as `laws.HAAR`."""
        return Process(self.group, self.q, self.form, law)

    @property
    def from_identity(self) -> "Process":
        return self.with_law(IDENTITY)

    @property
    def without_factor(self) -> "Process":
        """F⁻¹ U(t), for the start's fixed factor F. Its moments are sums of diagrams."""
        return self.with_law(self.law.invariant)

    @property
    def symbolic(self) -> bool:
        return not isinstance(self.q, int)

    def size(self, purpose: str) -> int:
        """The integer q, for a `purpose` that cannot be done in symbols."""
        if not isinstance(self.q, int):
            raise TypeError(f"q must be an integer for {purpose}, not the symbol {self.q}")
        return self.q

    @property
    def is_standard(self) -> bool:
        """Whether the moments are made of diagrams alone: no fixed factor and no given form."""
        return self.law.factor is None and self.form.given is None

    @property
    def exact(self) -> bool:
        """Whether no rounded number has gone in."""
        return self.law.exact and (self.form.given is None or has_whole_entries(self.form.given))

    @property
    def is_real(self) -> bool:
        """Whether Z = 1, so that U(t) is real."""
        return self.group.is_real and self.form.given is None

    @property
    def fills_group(self) -> bool:
        """Whether U(inf) is uniform on the whole group, and not on just one half of O(q)."""
        return len(self.law.components(self.group)) == len(HAAR.components(self.group))

    def limit_is_haar(self, copies: int) -> bool:
        """Whether the means of so many copies of U(inf) are those of Haar measure.

        On one half of O(q) the measure is Haar's times 1 ± det U. The determinant has a mean only
        with q copies and any number of further pairs. Closed forms assume that q is larger.
        """
        if self.fills_group or self.symbolic:
            return True
        return bool(copies < self.q or (copies - self.q) % 2)

    def cancels(self, degree: Degree) -> bool:
        """Whether a symmetry of the start makes all means of this degree vanish."""
        return self.law.cancels(self.group, self.q, degree)

    def holds_determinants(self, degree: Degree) -> bool:
        """Whether Haar means on SU(q) differ from those on U(q). They are then found as limits."""
        return self.law.holds_determinants(self.group, self.q, degree)

    def has_through_lines(self, degree: Degree) -> bool:
        """Whether the means of this degree need all diagrams, and not just those made of arcs."""
        return self.law.has_through_lines(self.group, self.q, degree)

    def curve(
        self,
        at_size: Callable[["Process"], ModeSum],
        degree: int,
        modes: int,
        polynomial: bool = False,
        growth: int = 0,
        smallest: int = 0,
        charge: int = 0,
    ) -> ModeSum:
        """A mean of this `degree` and `charge`, from a function that needs an integer q.

        For an integer q that is `at_size(self)`, which is to leave out the lift; see `lifted`. For
        a symbol, the closed form is interpolated between sizes from `smallest` up. It may have at
        most so many `modes`, with amplitudes that grow at most like q**growth. Unless they are a
        `polynomial`, their denominator must divide that of the Weingarten function of this degree.
        """
        if not self.symbolic:
            return self.lifted(at_size(self), charge)
        poles = 0 if polynomial else denominator_degree(degree)
        sizes = sample_sizes(degree, poles + growth, modes, max(smallest, self.law.least_size))
        denominator = weingarten_denominator(self.group, 0 if polynomial else degree)
        found = closed_form(lambda q: at_size(replace(self, q=q)), self.q, sizes, denominator)
        return self.lifted(found, charge)

    def large_size(self, degree: int) -> int:
        """The q from which the closed forms of this degree hold, whatever the start."""
        return 2 * degree + 1 + self.law.least_size

    def assumptions(self, degree: int) -> list[Assumption]:
        """What a closed form of this degree assumes of q.

        Without a random start it solves a differential equation that holds at every q.
        """
        least = self.large_size(degree if self.law.is_random else 0)
        return whole_numbers([self.q], least, self.group.block)

    def lifted(self, mean: ModeSum, charge: int) -> ModeSum:
        """The mean on SU(q), which is that on U(q) times the lift exp(charge² t / 2q).

        The charge is the number of copies of U less that of U*. Other groups keep their mean.
        """
        if not self.law.depends_on_time:
            return mean
        lift = self.group.lift(1 if self.symbolic else self.q, charge)
        if not lift:
            return mean
        mode = Mode(inverse=int(lift)) if self.symbolic else Mode(0, lift)
        return mean * self.zero().with_modes([(mode, fmpq(1))])

    def zero(self) -> ModeSum:
        """The mean 0, which carries the symbol q if there is one."""
        return ModeSum([], self.q if self.symbolic else None)

    def one(self) -> ModeSum:
        return self.zero() + 1

    def state(self) -> tuple[Any, ...]:
        """The arguments of the ensemble, as pickles hold them."""
        return self.q, self.law.as_given, self.form.given

    def __repr__(self) -> str:
        matrix = f"<{self.q} × {self.q} matrix>"
        given = {"start": self.law.as_given, "form": self.form.given}
        arguments = [str(self.q)] + [
            f"{name}={matrix if isinstance(value, np.ndarray) else value}"
            for name, value in given.items()
            if value is not None
        ]
        return f"{self.group.name.title().replace('_', '')}({', '.join(arguments)})"


def _law_of(start: object, process: Process, given_forms: list[NumberArray]) -> Law:
    """The law of a user's `start`. A matrix may be as imprecise as the form, if one was given."""
    if isinstance(start, Law):
        return start
    if isinstance(start, Haar):
        return HAAR
    if isinstance(start, Reflection):
        return ReflectionLaw(start.m) if start.m else IDENTITY
    matrix = start.V if isinstance(start, ConjugacyClass) else start
    if np.isscalar(matrix) or isinstance(matrix, type):
        raise TypeError(
            "start must be None, a Reflection, a ConjugacyClass, Haar() or a matrix, "
            f"not {shown(start)}"
        )
    size = process.size("a matrix as start")
    given = as_numbers("start", matrix)
    square, allowed = square_matrix("start", given, size), tolerance(given, *given_forms)
    element = interruptible(size**3, process.form.element, "start", square, allowed)
    return ConjugacyLaw(element) if isinstance(start, ConjugacyClass) else FixedLaw(element)
