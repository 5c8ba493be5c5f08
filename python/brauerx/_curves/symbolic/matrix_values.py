"""The assumptions that track a matrix symbol on its way to a value.

A symbol is first an `AwaitedMatrix`. With a value it becomes a `GivenMatrix`, until the sizes too
are known and the shapes agree. As long as either is left, a result keeps its recipe.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ..._runtime.optional import Expression, Size, sympy
from .assumptions import Assumption


@dataclass(frozen=True)
class AwaitedMatrix(Assumption):
    """The subject is a matrix symbol that stands in the recipe, and has no value yet."""

    def is_broken(self) -> bool:
        return False


@dataclass(frozen=True)
class GivenMatrix(Assumption):
    """The subject is a matrix symbol whose value has this shape, which its own must come to fit."""

    shape: tuple[Size, Size]

    def given(self, substitute: Callable[[Expression], Expression]) -> "GivenMatrix":
        rows, columns = (substitute(sympy.sympify(size)) for size in self.shape)
        return GivenMatrix(substitute(self.subject), (rows, columns))

    def is_broken(self) -> bool:
        """A misfit is no reason to compute anew; `fits` raises the error for it."""
        return False

    def fits(self) -> bool:
        """Whether the shapes are known to agree. It raises if they are known not to."""
        gaps = [(x - y).expand() for x, y in zip(self.subject.shape, self.shape, strict=True)]
        if any(gap != 0 and not gap.free_symbols for gap in gaps):
            raise ValueError(
                f"{self.subject} must be given the shape {self.subject.shape}, not {self.shape}"
            )
        return all(gap == 0 for gap in gaps)


def awaited_matrices(expression: Expression) -> list[Assumption]:
    """An `AwaitedMatrix` for each matrix symbol in the expression."""
    return [AwaitedMatrix(symbol) for symbol in expression.atoms(sympy.MatrixSymbol)]
