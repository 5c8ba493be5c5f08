"""Integer partitions, as descending tuples."""

from collections.abc import Iterable
from functools import cache
from typing import TypeAlias

Partition: TypeAlias = tuple[int, ...]


@cache
def partitions(n: int, largest: int | None = None) -> tuple[Partition, ...]:
    """The partitions of n with no part above `largest`, in order from (1, …, 1) up to (n,)."""
    if n == 0:
        return ((),)
    firsts = range(1, min(n, largest or n) + 1)
    return tuple((first, *rest) for first in firsts for rest in partitions(n - first, first))


def partition(parts: Iterable[int]) -> Partition:
    """The partition with these parts, in any order. Zeros are dropped."""
    return tuple(sorted(filter(None, parts), reverse=True))


def contents(shape: Partition, alpha: int) -> list[int]:
    """The content α·j − i of each box of a Young diagram, in row i and column j, both from 0."""
    return [alpha * j - i for i, length in enumerate(shape) for j in range(length)]
