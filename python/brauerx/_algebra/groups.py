"""What differs between the groups."""

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction
from typing import Any

from .. import _core
from .._curves.constants import checked_size
from .._curves.symbolic.symplectic import form_row
from .._runtime.checks import integer, is_symbolic, shown
from .degree import Degree

_SHORT_NAMES = {"O": "ORTHOGONAL", "SP": "SYMPLECTIC", "U": "UNITARY", "SU": "SPECIAL_UNITARY"}


class Group(Enum):
    """Callers ask these questions, and never which group they have."""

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
        """The one whose diagrams these are, with no signs and no lift."""
        return cls.UNITARY if degree.is_walled else cls.ORTHOGONAL

    def degree(self, k: int, conjugates: int) -> Degree:
        return Degree(k, conjugates) if self.is_walled else Degree(k + conjugates)

    def check_degree(self, degree: Degree) -> None:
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
        """The column and value of the one entry in this row of the standard form.

        The unitary groups have none. There an arc joins the index i of U to ~i, that of U*.
        """
        if self.block == 1:
            return ~index if self.is_walled else index, 1
        column, value = form_row(index)
        return column, -1j * value

    def beside_mates(self, indices: Sequence[int]) -> tuple[int, list[int]]:
        """The size of a block of mates, and the indices renumbered so that they are neighbours."""
        if self.is_walled:
            return 2, [2 * max(i, ~i) + (i < 0) for i in indices]
        return self.block, list(indices)

    def loop(self, q: Any) -> Any:
        """The value of a closed loop in the group's Brauer algebra."""
        return self.sign * q

    def rate(self, q: int, size: Any, content: Any) -> Any:
        """The eigenvalue of 2L for a partition, or a pair, of this size and content; no `lift`."""
        return -size * (q - self.twist) - 2 * content

    def lift(self, q: int, charge: int) -> int | Fraction:
        """What a traceless H adds to every eigenvalue of 2L."""
        lift = Fraction(charge**2 * self.is_traceless, q)
        return int(lift) if lift.denominator == 1 else lift

    def two_columns(self, q: int, boxes: int) -> int:
        """The most boxes in the first two columns of a representation's partition."""
        return boxes if self.is_walled else q

    def has_growing_modes(self, q: int, degree: Degree) -> bool:
        """Whether a fully antisymmetric rate is positive or, repeated, makes a term t·1."""
        if not self.is_walled:
            return degree.k > q + self.block - 1
        first, last = (
            self.lift(q, degree.charge) + sum(n * (n - 1 - q) for n in degree.lines(arcs).sides)
            for arcs in (0, degree.most_arcs)
        )
        return max(first, last) > 0 or (first == last == 0 and degree.most_arcs > 0)

    def whole_blocks(self, name: str, value: object, minimum: int, maximum: int | None) -> int:
        """Check a number of rows."""
        count = integer(name, value, minimum, maximum)
        if count % self.block:
            raise ValueError(f"{name} must be even for the {self} group, not {shown(value)}")
        return count

    def matrix_size(self, q: object) -> int:
        # Beyond 2^1000, k q / 2 leaves the range of a float.
        return self.whole_blocks("q", q, 1, 2**1000)

    def size_or_symbol(self, q: Any) -> Any:
        """Check a matrix size that may be a SymPy expression."""
        return checked_size("q", q) if is_symbolic(q) else self.matrix_size(q)
