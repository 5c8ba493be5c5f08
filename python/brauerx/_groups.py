"""What differs between the groups."""

from enum import Enum
from typing import Any

from . import _core
from ._checks import integer, is_sympy, shown


class Group(Enum):
    """The value is the paper's ±: the Brauer algebra of the group has loop value ±q."""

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
        """Check a matrix size that may be a SymPy symbol."""
        if is_sympy(q) and q.is_Symbol:
            if q.name == "t":
                raise ValueError("q must be a symbol other than t, which is the time")
            return q
        return self.matrix_size(q)
