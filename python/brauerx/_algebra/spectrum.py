"""The rates of L, which are known without computing.

Each partition λ of k, k − 2, … has the rate −|λ|(q ∓ 1)/2 − content(λ). Rates are kept doubled, as
integers, so "rate" here means an eigenvalue of 2L.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from flint import fmpq

from .._exact.modular import ExactMatrix
from .._runtime.checks import Array
from .groups import Group

# The most boxes that a partition may have below its first, second, … row; none below the rest.
Tails: TypeAlias = tuple[int, ...]


@lru_cache(maxsize=1 << 14)
def _contents(n: int, widest: int, tails: Tails, two_columns: int) -> frozenset[int]:
    """Of the partitions of n within these bounds, the last on the first two columns together."""
    if n == 0:
        return frozenset([0])
    found: set[int] = set()
    for first in range(max(1, n - tails[0] if tails else n), min(n, widest) + 1):
        rest, left = n - first, two_columns - min(first, 2)
        if left >= 0:
            lower = tuple(min(tail, rest) for tail in tails[1 : rest + 1])
            below = _contents(rest, min(first, rest), lower, min(left, rest))
            found.update(content - rest + first * (first - 1) // 2 for content in below)
    return frozenset(found)


def most_rates(k: int) -> int:
    """A bound that takes no listing: the contents of size n lie within n(n − 1)/2 of zero."""
    return sum(n * (n - 1) + 1 for n in range(k, -1, -2))


def all_rates(group: Group, q: int, sizes: Iterable[int], tails: Tails | None = None) -> list[int]:
    """Once for each size that has them: L is diagonalisable within a level, but not across."""
    return sorted(
        group.rate(q, n, content)
        for n in sizes
        for content in _contents(n, n, (n,) * n if tails is None else tails, n)
    )


def physical_rates(group: Group, q: int, k: int, tails: Tails | None = None) -> frozenset[int]:
    """The rates that L has on tensors of degree k: those of the group's own representations."""
    within_rank = ((k,) * k if tails is None else tails)[: min(k, q // group.block - 1)]
    return frozenset(
        group.rate(q, n, content)
        for n in range(k, -1, -2)
        for content in _contents(n, n, within_rank, min(q, n))
    )


def doubled_generator(group: Group, q: int, degrees: Array, moves: ExactMatrix) -> ExactMatrix:
    """2L on states of these degrees, from the part of L that is free of q."""
    states = np.arange(len(degrees))
    decay = [fmpq(group.rate(q, n, 0)) for n in range(degrees.max() + 1)]
    return moves.scaled(2) + ExactMatrix.of(len(degrees), states, states, degrees, decay)
