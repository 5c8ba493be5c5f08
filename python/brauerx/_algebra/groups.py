"""What differs between the groups."""

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction
from typing import Any

from .. import _core
from .._curves.constants import checked_size
from .._curves.symbolic.symplectic import form_row
from .._runtime.checks import integer, is_symbolic, shown
from .._runtime.optional import Size
from .degree import Degree

_SHORT_NAMES = {"O": "ORTHOGONAL", "SP": "SYMPLECTIC", "U": "UNITARY", "SU": "SPECIAL_UNITARY"}
_LARGEST_SIZE = 2**1000  # beyond it, the rate k·q/2 nears the end of the range of a float


class Group(Enum):
    """One of the four families of groups, O(q), Sp(q), U(q) and SU(q), with what sets it apart.

    Callers ask for these properties, and never which group they have. The form Z is the matrix with
    U = Z U* Z†, and the values of the members are those of the core's `Group`.

                           sign   twist   alpha   block   is_walled
        ORTHOGONAL          +1     +1       2       1       no
        SYMPLECTIC          −1     −1       2       2       no
        UNITARY             +1      0       1       1       yes
        SPECIAL_UNITARY     +1      0       1       1       yes
    """

    ORTHOGONAL = 1
    SYMPLECTIC = -1
    UNITARY = 2
    SPECIAL_UNITARY = 3

    def __init__(self, value: int) -> None:
        self.core = _core.Group(value)
        self.sign = -1 if value < 0 else 1  # of a loop, and the paper's ±
        self.is_walled = value > 1  # whether U* is unrelated to U, with no form between them
        self.twist = 0 if self.is_walled else value  # ⟨U(t)⟩ = exp(−(q − twist) t/2)
        self.alpha = 1 if self.is_walled else 2  # the ways to reconnect two edges: Jack's parameter
        self.block = 2 if value < 0 else 1  # the rows of one real, complex or quaternion entry
        self.is_traceless = value == 3  # whether H has lost its trace
        self.is_real = value == 1  # whether the matrices are, and the standard form is the identity
        self.has_two_components = value == 1  # whether some elements have the determinant −1
        self.has_oriented_arcs = value < 0  # whether Z is antisymmetric
        self.transposes_partitions = value < 0  # whether χ_λ is built like the orthogonal χ of λᵀ

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")

    @classmethod
    def named(cls, name: object) -> "Group":
        """The group that a user named, in full or as O, Sp, U or SU, in any case."""
        message = f"group must be one of {', '.join(repr(str(x)) for x in cls)}, not {shown(name)}"
        if not isinstance(name, str):
            raise TypeError(message)
        key = name.upper().replace(" ", "_").replace("-", "_")
        key = _SHORT_NAMES.get(key, key)
        if key not in cls.__members__:
            raise ValueError(message)
        return cls[key]

    @classmethod
    def of(cls, degree: Degree) -> "Group":
        """The plainest group with diagrams of this degree: unitary with a wall, else orthogonal."""
        return cls.UNITARY if degree.is_walled else cls.ORTHOGONAL

    def degree(self, k: int, conjugates: int) -> Degree:
        """The degree of a mean with k copies of U and so many of U*."""
        return Degree(k, conjugates) if self.is_walled else Degree(k + conjugates)

    def check_degree(self, degree: Degree) -> None:
        """Raise ValueError unless the degree has a wall just if the group has one."""
        if self.is_walled and not degree.is_walled:
            raise ValueError(
                f"conjugates is required for the {self} group: the copies of U* beside the k of U. "
                "The literature's k-th moment has conjugates = k"
            )
        if degree.is_walled and not self.is_walled:
            raise ValueError(
                f"conjugates belongs to the unitary groups, not the {self} one, where U* = Z† U Z"
            )

    def mate(self, index: int) -> tuple[int, complex]:
        """The mate of an index, to which an arc joins it, and the factor that the arc gives.

        They are the column and the value of the one entry in that row of the standard form. The
        unitary groups have no form. There an arc joins the index i of U to ~i, which stands for i
        on U*.
        """
        if self.block == 1:
            return ~index if self.is_walled else index, 1
        column, value = form_row(index)
        return column, -1j * value

    def beside_mates(self, indices: Sequence[int]) -> tuple[int, list[int]]:
        """The size of a block of mates, and the indices renumbered so that mates are neighbours."""
        if self.is_walled:
            return 2, [2 * i if i >= 0 else 2 * ~i + 1 for i in indices]
        return self.block, list(indices)

    def loop(self, q: Size) -> Size:
        """The value of a closed loop in the group's Brauer algebra."""
        return self.sign * q

    def doubled_rate(self, q: int, size: Any, content: Any) -> Any:
        """The eigenvalue of 2L on a representation, without the `lift` of SU(q).

        Its partition, or pair of partitions, has `size` boxes, whose contents add up to `content`.
        Both may be arrays.
        """
        return -size * (q - self.twist) - 2 * content

    def lift(self, q: int, charge: int) -> int | Fraction:
        """The amount charge²/q that a traceless H adds to every eigenvalue of 2L; else 0."""
        lift = Fraction(charge**2 if self.is_traceless else 0, q)
        return int(lift) if lift.denominator == 1 else lift

    def two_columns(self, q: int, boxes: int) -> int:
        """The most boxes in the first two columns of a representation's partition.

        That is q without a wall. The unitary groups have no such bound, and allow all `boxes`.
        """
        return boxes if self.is_walled else q

    def has_growing_modes(self, q: int, degree: Degree) -> bool:
        """Whether the coefficients of the classes can grow with t, as they do at small q.

        The largest rate of a level is that of the partitions with one column. They grow if it is
        positive, or if two levels both have the rate 0, which makes a term proportional to t.
        """
        if not self.is_walled:
            return degree.k > q + self.block - 1

        def largest_rate(arcs: int) -> int | Fraction:
            columns = degree.lines(arcs).sides
            return self.lift(q, degree.charge) + sum(n * (n - 1 - q) for n in columns)

        # The rate is convex in the number of arcs, so it is largest at one of the ends.
        first, last = largest_rate(0), largest_rate(degree.most_arcs)
        return max(first, last) > 0 or (first == last == 0 and degree.most_arcs > 0)

    def whole_blocks(self, name: str, value: object, minimum: int, maximum: int | None) -> int:
        """A user's number of rows as an int, which must be even for the symplectic group."""
        count = integer(name, value, minimum, maximum)
        if count % self.block:
            raise ValueError(f"{name} must be even for the {self} group, not {shown(value)}")
        return count

    def matrix_size(self, q: object) -> int:
        """A user's q as an int."""
        return self.whole_blocks("q", q, 1, _LARGEST_SIZE)

    def size_or_symbol(self, q: object) -> Size:
        """A user's q as an int, or as the SymPy expression in symbols that it is."""
        return checked_size("q", q) if is_symbolic(q) else self.matrix_size(q)
