"""What defines an ensemble, checked once."""

from collections.abc import Callable, Sequence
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
from .._runtime.checks import Array, shown
from .._runtime.objects import lazy
from .._runtime.work import interruptible
from .forms import Form, checked_form, standard_form
from .laws import IDENTITY, ClassLaw, ConjugacyLaw, HaarLaw, ReflectionLaw
from .matrices import square_matrix, tolerance
from .starts import ConjugacyClass, Haar, Reflection, Start


@dataclass(frozen=True, eq=False)
class Process:
    """U(t) = V Ũ(t), with Ũ Brownian from the identity. V is `fixed` or drawn from `invariant`."""

    group: Group
    q: Any
    form: Form
    invariant: ClassLaw | HaarLaw = IDENTITY
    fixed: Array | None = None

    @classmethod
    def checked(cls, group: Group, q: object, start: object, form: object) -> "Process":
        process = cls(group, group.size_or_symbol(q), standard_form(group))
        matrices = []  # those given, the coarsest of which sets the tolerance for the start
        if form is not None:
            size = process.size("a form")
            matrices.append(as_numbers("form", form))
            process = replace(process, form=checked_form(group, size, matrices[0]))
        if start is None:
            return process
        if isinstance(start, Haar):
            return replace(process, invariant=HaarLaw())
        if isinstance(start, Reflection):
            group.whole_blocks("m", start.m, 0, None if process.symbolic else process.q)
            if group.is_traceless and start.m % 2:
                raise ValueError(
                    f"m must be even for the {group} group, whose determinant is 1, not {start.m}"
                )
            return replace(process, invariant=ReflectionLaw(start.m))
        matrix = start.V if isinstance(start, ConjugacyClass) else start
        if np.isscalar(matrix) or isinstance(matrix, type):
            raise TypeError(
                "start must be None, a Reflection, a ConjugacyClass, Haar() or a matrix, "
                f"not {shown(start)}"
            )
        size = process.size("a matrix as start")
        given = as_numbers("start", matrix)
        square, allowed = square_matrix("start", given, size), tolerance(given, *matrices)
        element = interruptible(size**3, process.form.element, "start", square, allowed)
        if isinstance(start, ConjugacyClass):
            return replace(process, invariant=ConjugacyLaw(element))
        return replace(process, fixed=element)

    @property
    def symbolic(self) -> bool:
        return not isinstance(self.q, int)

    def size(self, purpose: str) -> int:
        """q, for what cannot be done in symbols."""
        if not isinstance(self.q, int):
            raise TypeError(f"q must be an integer for {purpose}, not the symbol {self.q}")
        return self.q

    @property
    def start(self) -> Start | Array | None:
        """As the user would give it."""
        if self.fixed is not None:
            return self.fixed
        return self.invariant.front if self.random_start else None

    @property
    def random_start(self) -> bool:
        return self.invariant != IDENTITY

    @property
    def is_haar(self) -> bool:
        return isinstance(self.invariant, HaarLaw)

    @lazy
    def conjugacy_class(self) -> ClassLaw:
        """All that traces see of a start other than Haar measure."""
        assert not isinstance(self.invariant, HaarLaw)
        return self.invariant if self.fixed is None else ConjugacyLaw(self.fixed)

    @property
    def exact(self) -> bool:
        """Whether no rounded number has gone in."""
        matrices = (matrix for matrix in (self.fixed, self.form.given) if matrix is not None)
        return self.invariant.exact and all(
            np.array_equal(matrix, matrix.round()) for matrix in matrices
        )

    @property
    def is_real(self) -> bool:
        """Whether Z = 1, so that U(t) is real."""
        return self.group.is_real and self.form.given is None

    def start_block(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        """The fixed start, or else the identity, between these indices. Those of U* are ~i."""
        if self.fixed is not None:
            i, j = np.ix_(rows, columns)
            block = self.fixed[np.maximum(i, ~i), np.maximum(j, ~j)].astype(complex)
            return np.where((i < 0) == (j < 0), np.where(i < 0, block.conj(), block), 0)
        return np.array([[i == j for j in columns] for i in rows], complex)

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
        """at_size(self), or its closed form for a symbolic q, which has at most so many `modes`.

        Amplitudes grow at most like q**growth. Unless they are a `polynomial`, their denominator
        divides that of the Weingarten function of this degree. `at_size` leaves out the lift.
        """
        if not self.symbolic:
            return self.lifted(at_size(self), charge)
        poles = 0 if polynomial else denominator_degree(degree)
        sizes = sample_sizes(degree, poles + growth, modes, max(smallest, self.invariant.m))
        denominator = weingarten_denominator(self.group, 0 if polynomial else degree)
        found = closed_form(lambda q: at_size(replace(self, q=q)), self.q, sizes, denominator)
        return self.lifted(found, charge)

    def large_size(self, degree: int) -> int:
        """From which the closed forms of this degree hold, for any start."""
        return 2 * degree + 1 + self.invariant.m

    def assumptions(self, degree: int) -> list[Assumption]:
        """Of a closed form. From the identity it solves an equation that holds at every q."""
        least = self.large_size(degree if self.random_start else 0)
        return whole_numbers([self.q], least, self.group.block)

    def lifted(self, mean: ModeSum, charge: int) -> ModeSum:
        """A mean of this charge on SU(q), from that on U(q). Other groups keep theirs."""
        lift = 0 if self.is_haar else self.group.lift(1 if self.symbolic else self.q, charge)
        mode = Mode(inverse=int(lift)) if self.symbolic else Mode(0, lift)
        return mean * self.zero().with_modes([(mode, fmpq(1))]) if lift else mean

    def zero(self) -> ModeSum:
        return ModeSum([], self.q if self.symbolic else None)

    def one(self) -> ModeSum:
        return self.zero() + 1

    def cancels(self, degree: Degree) -> bool:
        return self.invariant.cancels(self.group, self.q, degree)

    def holds_determinants(self, degree: Degree) -> bool:
        """Whether Haar means on SU(q) differ from those on U(q). They are then found as limits."""
        return (
            self.is_haar
            and self.group.is_traceless
            and degree.charge != 0
            and not self.cancels(degree)
        )

    @property
    def from_identity(self) -> "Process":
        return Process(self.group, self.q, self.form)

    def state(self) -> tuple[Any, ...]:
        """The arguments of the ensemble."""
        return self.q, self.start, self.form.given

    def __repr__(self) -> str:
        matrix = f"<{self.q} × {self.q} matrix>"
        given = {"start": self.start, "form": self.form.given}
        arguments = [str(self.q)] + [
            f"{name}={matrix if isinstance(value, np.ndarray) else value}"
            for name, value in given.items()
            if value is not None
        ]
        return f"{self.group.name.title().replace('_', '')}({', '.join(arguments)})"
