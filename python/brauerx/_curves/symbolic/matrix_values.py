"""Matrix symbols on their way to values.

A closed form in traces of symbols is slow to evaluate, and may cancel where the direct route does
not. So a result keeps its recipe while it has matrix symbols, and once all have values it is
computed anew with them. That is what giving them at once gives, and takes as long. Only small exact
matrices, and SymPy's own, go into the closed form, where they stay exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..._runtime.optional import sympy
from .assumptions import Assumption


@dataclass(frozen=True)
class AwaitedMatrix(Assumption):
    """The subject is a matrix symbol that stands in the recipe, and has no value yet."""

    def is_broken(self) -> bool:
        return False


@dataclass(frozen=True)
class GivenMatrix(Assumption):
    """The subject is a matrix symbol whose value has this shape, which its own must come to fit."""

    shape: tuple[Any, Any]

    def given(self, substitute: Callable[[Any], Any]) -> "GivenMatrix":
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


def awaited_matrices(expression: Any) -> list[Assumption]:
    return [AwaitedMatrix(symbol) for symbol in expression.atoms(sympy.MatrixSymbol)]
