"""The rates of the generator L, which are known without computing.

Each partition λ of k, k − 2, … has the rate −|λ|(q ∓ 1)/2 − content(λ), where the content is the
sum of column − row over its boxes. Behind a wall each side has a partition, and sizes and contents
add. Rates are kept doubled and without the lift of SU(q), as integers, so "rate" here means an
eigenvalue of 2L. A *level* is the diagrams with one number of arcs, and is given by their through
lines.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from .._runtime.progress import steps
from .degree import Degree
from .groups import Group

# The most boxes that a partition may have below its first, second, … row; none below the rest.
# So (2,) allows (5, 2) but not (5, 1, 1). Equal indices in a monomial set such bounds.
Tails: TypeAlias = tuple[int, ...]
Sides: TypeAlias = tuple[Tails | None, Tails | None]  # for U and for its conjugate
_FREE: Sides = (None, None)  # no bound on either side


@lru_cache(maxsize=1 << 14)
def _contents(n: int, widest: int, tails: Tails, two_columns: int) -> frozenset[int]:
    """The contents of the partitions of n within some bounds.

    No row is longer than `widest`, and the first two columns hold at most `two_columns` boxes.
    """
    if n == 0:
        return frozenset([0])
    found: set[int] = set()
    shortest = max(1, n - tails[0]) if tails else n
    for first_row in range(shortest, min(n, widest) + 1):
        rest = n - first_row
        room = two_columns - min(first_row, 2)
        if room >= 0:
            # Bounds are cut down to the boxes that remain, so that equal cases share the cache.
            lower_tails = tuple(min(tail, rest) for tail in tails[1 : rest + 1])
            below = _contents(rest, min(first_row, rest), lower_tails, min(room, rest))
            # The first row adds 0 + 1 + …, and moves each other box one row down.
            gain = first_row * (first_row - 1) // 2 - rest
            found.update(content + gain for content in below)
    return frozenset(found)


def most_rates(k: int) -> int:
    """A bound on the number of rates: the contents of size n lie within n(n − 1)/2 of zero."""
    return sum(n * (n - 1) + 1 for n in range(k, -1, -2))


def _side_contents(n: int, tails: Tails | None, rows: int, two_columns: int) -> frozenset[int]:
    """The contents of the partitions of n, in at most so many rows, on one side of the wall."""
    if n and rows <= 0:
        return frozenset()
    bounds = (n,) * n if tails is None else tails
    return _contents(n, n, bounds[: min(n, rows - 1)], min(two_columns, n))


def _total_contents(
    lines: Degree, tails: Sides, rows: tuple[int, int], two_columns: int
) -> set[int]:
    """The contents that the partitions on the two sides of the wall can have together."""
    first, second = map(_side_contents, lines.sides, tails, rows, [two_columns] * 2)
    return {a + b for a in first for b in second}


def all_rates(group: Group, q: int, levels: Iterable[Degree], tails: Sides = _FREE) -> list[int]:
    """The rates of L on the classes, each once for every level that has it.

    L is diagonalisable within a level but not across levels, so a repeated rate can bring a power
    of t.
    """
    return sorted(
        group.doubled_rate(q, lines.total, content)
        for lines in levels
        for content in _total_contents(lines, tails, lines.sides, lines.total)
    )


def physical_rates(group: Group, q: int, degree: Degree, tails: Sides = _FREE) -> frozenset[int]:
    """The rates that L has on tensors: those of the group's own representations."""
    rates: set[int] = set()
    for lines in steps(list(map(degree.lines, range(degree.most_arcs + 1)))):
        rank = q // group.block  # the most rows of a representation
        k, conjugates = lines.sides
        two_columns = group.two_columns(q, lines.total)
        # The two sides share the rows, of which so many go to the partition behind the wall.
        for behind in range(min(conjugates, max(0, rank - k)), min(conjugates, rank) + 1):
            found = _total_contents(lines, tails, (rank - behind, behind), two_columns)
            rates.update(group.doubled_rate(q, lines.total, content) for content in found)
    return frozenset(rates)
