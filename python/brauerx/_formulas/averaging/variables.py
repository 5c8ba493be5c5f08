"""The random matrices of a formula: what every kind must tell, so that it can be averaged over."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from ... import _core
from ..._algebra.degree import Degree
from ..._algebra.groups import Group
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._moments.determinants import Factor
from ..._runtime.objects import Storable
from ..._runtime.optional import Expression, Size
from ..operands.operand import Operand
from ..sizes.arithmetic import with_plain_sizes


class DiagramSet(NamedTuple):
    """The Brauer diagrams that have a weight in a mean.

    They are those of this group and degree that the core selects by `which`.
    """

    group: Group
    degree: Degree
    which: _core.Diagrams
    number: int  # how many they are

    @classmethod
    def all(cls, group: Group, degree: Degree) -> "DiagramSet":
        """The set of all diagrams of this group and degree."""
        return cls(group, degree, _core.Diagrams.all, degree.matchings(degree.total))


class RandomVariable(Storable):
    """One random matrix. The mean of k copies is Σ over Brauer diagrams of coefficient · diagram.

    A new kind is a subclass that gives `vanishes`, `diagrams` and `coefficients`. If it is a
    dataclass with `eq=False`, its formulas pickle too. Faster ways to average it are subclasses
    of `Route` that name it as the kind that they serve.

    Two objects are the same random matrix if they have the same `name`, and are independent
    otherwise. A name is some random bytes, so that this still holds after a pickle.
    """

    name: bytes
    group: Group  # which says whether a degree tells the copies from their conjugates
    shape: tuple[Size, Size]
    form: Operand | None = None  # what an arc stands for; None is the identity
    fixed_factor: Operand | None = None  # on its left, which is the matrix at which it starts
    sides = 0, 0  # labels of its rows and columns, equal if a diagram may join a row to a column
    is_real = False
    is_unitary = True
    has_determinant_moments = False  # whether it gives `determinant_moment`

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RandomVariable) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def _state(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]

    @classmethod
    def _from_state(cls, *state: Any) -> "RandomVariable":
        return cls(*with_plain_sizes(state))

    def zero(self) -> ModeSum:
        """The mean 0, which carries the symbolic size if the coefficients depend on one."""
        return ModeSum()

    def vanishes(self, degree: Degree, assumed: Assumptions) -> bool:
        """Whether all means of this degree are 0.

        It is asked before any route is taken, so it also records from which symbolic size on the
        means of this degree are right.
        """
        raise NotImplementedError

    def points(self, copies: list[tuple[int, ...]]) -> list[int]:
        """The copies' indices in the order of a diagram's points: all rows, then all columns."""
        half = len(copies[0]) // 2
        rows = [i for indices in copies for i in indices[:half]]
        columns = [i for indices in copies for i in indices[half:]]
        return rows + columns

    def diagrams(self, degree: Degree) -> DiagramSet:
        """The diagrams that have a weight in the mean of so many copies."""
        raise NotImplementedError

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        """The weight of each of the `diagrams`, as a function of the position of its class."""
        raise NotImplementedError

    def determinant_moment(self, factors: Sequence[Factor]) -> ModeSum:
        """The mean of a product of determinants det(a + b U) and det(a + b U*)."""
        raise NotImplementedError

    def held(self, mean: ModeSum) -> ModeSum:
        """A mean over this matrix as a function of t, from one in the matrix's own time.

        The two differ if the matrix is held at some time, while the others run on.
        """
        return mean

    def held_precisely(self, mean: ModeSum) -> ModeSum:
        """The mean of `held` with many more digits, since it is to cancel against others."""
        return self.held(mean)

    def without_rounded_form(self) -> "tuple[Operand, RandomVariable] | None":
        """The basis W and the matrix U₀ in U = V W U₀ W†, if the form of U is made of floats.

        V is the fixed start, and U₀ has the standard form, which is exact.
        """
        return None

    def as_haar(self, degree: Degree) -> "RandomVariable | None":
        """A Haar matrix with the same means of this degree, if it is held where it has them."""
        return None


class MatrixCopy(NamedTuple):
    """One place where a random matrix or its complex conjugate stands in a term."""

    variable: RandomVariable
    is_conjugated: bool = False

    @property
    def symbols(self) -> tuple[Expression, ...]:
        """The symbols that `conj` conjugates, of which a copy has none."""
        return ()

    @property
    def shape(self) -> tuple[Size, Size]:
        return self.variable.shape

    def conj(self) -> "MatrixCopy":
        return MatrixCopy(self.variable, not (self.is_conjugated or self.variable.is_real))
