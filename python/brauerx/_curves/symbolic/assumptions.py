"""What a closed form takes for granted of its symbols."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from ..._runtime import checks
from ..._runtime.objects import Storable
from ..._runtime.optional import require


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
class FiniteTime(Assumption):
    """That of a held matrix. It is exact, since the terms of a closed form cancel."""

    def is_broken(self) -> bool:
        t = self.subject
        return not (t.free_symbols or (t.is_nonnegative and not t.has(require("sympy").Float)))

    def __str__(self) -> str:
        return f"{self.subject} is a finite time"


_made: ContextVar[set[Assumption]] = ContextVar("assumptions")


def whole_numbers(sizes: Iterable[Any], least: int = 1, block: int = 1) -> list[Assumption]:
    """Of those sizes that are symbolic."""
    return [WholeNumber(size, least, block) for size in sizes if checks.is_symbolic(size)]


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
