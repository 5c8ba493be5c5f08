"""Monomials whose mean vanishes, which is seen at any degree."""

from collections import Counter
from collections.abc import Iterator, Sequence

from .._process.process import Process

_End = tuple[bool, int]  # whether it is a column, and its index


def _linked(process: Process, end: _End) -> Iterator[_End]:
    """The ends that an edge of a diagram joins this one to with a weight other than zero."""
    is_column, index = end
    yield from ((is_column, j) for j in process.form.row(index))
    yield from ((not is_column, j) for j in process.law.line_ends(index, is_column))


def vanishes(process: Process, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether no diagram can pair the rows and columns of a monomial.

    Linked ends fall into pieces. A piece cannot be paired if it has an odd number of ends (a parity
    is conserved), or if all its links run between two sides of unequal size (a charge is).
    """
    copies = Counter([(False, i) for i in rows] + [(True, j) for j in columns])
    side: dict[_End, int] = {}
    for first in copies:
        if first in side:
            continue
        side[first], piece, has_two_sides = 1, [first], True
        for end in piece:
            for other in filter(copies.__contains__, _linked(process, end)):
                if other not in side:
                    side[other] = -side[end]
                    piece.append(other)
                has_two_sides = has_two_sides and side[other] != side[end]
        charge = sum(side[end] * copies[end] for end in piece)
        if charge % 2 or (has_two_sides and charge):
            return True
    return False
