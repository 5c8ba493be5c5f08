"""What differs between the groups."""

from enum import Enum
from typing import Any

import numpy as np

from .. import _core
from .._exact.constants import check_not_time
from .._runtime.checks import Array, integer, is_sympy, shown

_SIGMA_2 = np.array([[0, -1j], [1j, 0]])


class Group(Enum):
    """Callers ask these questions, and never which group they have. The value is the paper's ±."""

    ORTHOGONAL = 1
    SYMPLECTIC = -1

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.core = _core.Group(sign)

    def __str__(self) -> str:
        return self.name.lower()

    @classmethod
    def named(cls, name: object) -> "Group":
        message = f"group must be 'orthogonal' or 'symplectic', not {shown(name)}"
        if not isinstance(name, str):
            raise TypeError(message)
        if name.upper() not in cls.__members__:
            raise ValueError(message)
        return cls[name.upper()]

    @property
    def block(self) -> int:
        """The rows that one real or quaternion entry takes."""
        return 1 if self is Group.ORTHOGONAL else 2

    @property
    def is_real(self) -> bool:
        """Whether the matrices are real in the standard form, which is then the identity."""
        return self is Group.ORTHOGONAL

    @property
    def has_two_components(self) -> bool:
        """Whether some elements have the determinant −1."""
        return self is Group.ORTHOGONAL

    @property
    def has_oriented_arcs(self) -> bool:
        """Whether Z is antisymmetric, so that reversing an arc changes the sign."""
        return self is Group.SYMPLECTIC

    @property
    def transposes_partitions(self) -> bool:
        """Whether the character of λ is built like the orthogonal one of λ's transpose."""
        return self is Group.SYMPLECTIC

    @property
    def form_block(self) -> Array:
        """The standard form has this along its diagonal."""
        return np.eye(1) if self.is_real else _SIGMA_2

    def mate(self, index: int) -> int:
        """The column of the one entry in this row of the standard form."""
        return index ^ (self.block - 1)

    def loop(self, q: Any) -> Any:
        """The value of a closed loop in the group's Brauer algebra."""
        return self.sign * q

    def rate(self, q: int, size: Any, content: Any) -> Any:
        """The eigenvalue of 2L for a partition of this size and content."""
        return -size * (q - self.sign) - 2 * content

    def has_growing_modes(self, q: int, k: int) -> bool:
        """Whether the fully antisymmetric rate is positive or, repeated, makes a term t·1."""
        return k > q + self.block - 1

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
        if is_sympy(q) and q.free_symbols:
            check_not_time("q", q)
            return q
        return self.matrix_size(q)
