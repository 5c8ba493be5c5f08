"""What a closed form takes for granted of its symbols.

A mean at a symbolic size q is derived as if q were a large integer, and a slice [:k] as if k ≤ q.
Each such step records an `Assumption`. The result keeps them, so that it can print them, and so
that `subs` can tell whether the closed form holds for the values that it is given.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ..._runtime import checks
from ..._runtime.objects import Storable
from ..._runtime.optional import Expression, Size, sympy


@dataclass(frozen=True)
class Assumption(Storable):
    """A statement about a SymPy expression, which is its `subject`."""

    subject: Expression

    def given(self, substitute: Callable[[Expression], Expression]) -> "Assumption":
        """The same statement, about the subject with values put in."""
        return replace(self, subject=substitute(self.subject))

    def is_broken(self) -> bool:
        """Whether the statement is known to be false for the values put in so far."""
        raise NotImplementedError

    def _state(self) -> tuple[object, ...]:
        return tuple(vars(self).values())


@dataclass(frozen=True)
class WholeNumber(Assumption):
    """The subject is an integer from `least` up, and a multiple of `block`.

    Inequalities take this form too: k ≤ q is WholeNumber(q − k, least=0).
    """

    least: int = 1
    block: int = 1

    def is_broken(self) -> bool:
        n = self.subject
        if n.free_symbols:
            return False
        return not (n.is_Integer and n >= self.least and n % self.block == 0)

    def __str__(self) -> str:
        return f"{self.subject} is {'an even' if self.block == 2 else 'an'} integer ≥ {self.least}"


@dataclass(frozen=True)
class MatrixSize(Assumption):
    """The subject is the size of a random matrix: large, and by its kind a multiple of `block`.

    A printed closed form passes over what follows from this. `WholeNumber`s check the values.
    """

    block: int = 1

    def is_broken(self) -> bool:
        return False


@dataclass(frozen=True)
class FiniteTime(Assumption):
    """The subject is the time at which a matrix is held, and is finite and not negative.

    It must not be a float either, since the terms of a closed form cancel.
    """

    def is_broken(self) -> bool:
        t = self.subject
        if t.free_symbols:
            return False
        return not t.is_nonnegative or t.has(sympy.Float)

    def __str__(self) -> str:
        return f"{self.subject} is a finite time"


class Assumptions(set[Assumption]):
    """The assumptions that one computation has made so far.

    The function that returns a result to the user starts the set, and in the end puts it in the
    result's recipe. Every function that may rely on something of a symbol takes it as the
    argument `assumed`, and adds to it.
    """

    def whole_number(self, size: Size, least: int = 1, block: int = 1) -> None:
        """Records that a symbolic size is a `WholeNumber`. A plain number needs no record."""
        if checks.is_symbolic(size):
            self.add(WholeNumber(size, least, block))


def whole_numbers(sizes: Iterable[Size], least: int = 1, block: int = 1) -> list[Assumption]:
    """A `WholeNumber` for each of these sizes that is symbolic."""
    return [WholeNumber(size, least, block) for size in sizes if checks.is_symbolic(size)]


def matrix_sizes(sizes: Iterable[Size], assumed: Iterable[Assumption]) -> list[Assumption]:
    """A `MatrixSize` for each symbolic size of a random matrix, given what the matrices `assumed`.

    A symplectic matrix assumes an even size above 0. A slice or a side that must be even may be 0.
    """
    even = {x.subject for x in assumed if isinstance(x, WholeNumber) and x.block == 2 and x.least}
    return [MatrixSize(x, 2 if x in even else 1) for x in sizes if checks.is_symbolic(x)]
