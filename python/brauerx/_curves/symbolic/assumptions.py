"""What a closed form takes for granted of its symbols."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..._runtime import checks
from ..._runtime.objects import Storable
from ..._runtime.optional import sympy


@dataclass(frozen=True)
class Assumption(Storable):
    """A statement about a SymPy expression."""

    subject: Any

    def given(self, substitute: Callable[[Any], Any]) -> "Assumption":
        return replace(self, subject=substitute(self.subject))

    def is_broken(self) -> bool:
        """Whether it is known to be, for the values put in so far."""
        raise NotImplementedError

    def _state(self) -> tuple[Any, ...]:
        return tuple(vars(self).values())


@dataclass(frozen=True)
class WholeNumber(Assumption):
    """A size or a count, from `least` up and a multiple of `block`."""

    least: int = 1
    block: int = 1

    def is_broken(self) -> bool:
        n = self.subject
        return not (n.free_symbols or (n.is_Integer and n >= self.least and n % self.block == 0))

    def __str__(self) -> str:
        return f"{self.subject} is {'an even' if self.block == 2 else 'an'} integer ≥ {self.least}"


@dataclass(frozen=True)
class MatrixSize(Assumption):
    """The size of a random matrix, which is large, and a multiple of `block` by its very kind.

    A printed closed form passes over what follows from this. `WholeNumber`s check the values.
    """

    block: int = 1

    def is_broken(self) -> bool:
        return False


@dataclass(frozen=True)
class FiniteTime(Assumption):
    """That of a held matrix. It is exact, since the terms of a closed form cancel."""

    def is_broken(self) -> bool:
        t = self.subject
        return not (t.free_symbols or (t.is_nonnegative and not t.has(sympy.Float)))

    def __str__(self) -> str:
        return f"{self.subject} is a finite time"


_made: ContextVar[set[Assumption]] = ContextVar("assumptions")


def whole_numbers(sizes: Iterable[Any], least: int = 1, block: int = 1) -> list[Assumption]:
    """Of those sizes that are symbolic."""
    return [WholeNumber(size, least, block) for size in sizes if checks.is_symbolic(size)]


def matrix_sizes(sizes: Iterable[Any], assumed: Iterable[Assumption]) -> list[Assumption]:
    """Marks those sizes of random matrices that are symbolic, given what the matrices `assumed`.

    A symplectic matrix assumes an even size above 0. A slice or a side that must be even may be 0.
    """
    even = {x.subject for x in assumed if isinstance(x, WholeNumber) and x.block == 2 and x.least}
    return [MatrixSize(x, 2 if x in even else 1) for x in sizes if checks.is_symbolic(x)]


def assume_whole(size: Any, least: int = 1, block: int = 1) -> None:
    """Said at the place that relies on it, and gathered by the call that returns a result."""
    if checks.is_symbolic(size):
        _made.get().add(WholeNumber(size, least, block))


@contextmanager
def gathered_assumptions() -> Iterator[set[Assumption]]:
    token = _made.set(set())
    try:
        yield _made.get()
    finally:
        _made.reset(token)
