"""Monomials whose mean vanishes by a parity or a charge, which is seen at any degree.

The mean of Π U[i, j] is a sum over diagrams, each of which pairs all the i and j. An arc carries an
entry of the form, and a through line one of the start's fixed factor. Most of those are zero.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from .._process.process import Process

_End = tuple[bool, int]  # an index of the monomial: whether it is a column, and its value


def _linked(process: Process, end: _End) -> Iterator[_End]:
    """The ends that an edge of a diagram joins this one to with a weight other than zero."""
    is_column, index = end
    yield from ((is_column, j) for j in process.form.row(index))
    yield from ((not is_column, j) for j in process.law.line_ends(index, is_column))


def vanishes(process: Process, rows: Sequence[int], columns: Sequence[int]) -> bool:
    """Whether a parity or a charge keeps every diagram from pairing the indices of a monomial.

    Linked ends fall into connected pieces. A piece cannot be paired if it has an odd number of
    ends, or if all its links run between two sides of unequal size.
    """
    copies = Counter([(False, i) for i in rows] + [(True, j) for j in columns])
    side: dict[_End, int] = {}  # ±1, alternating along the links by which the ends are reached
    for first in copies:
        if first in side:
            continue
        side[first] = 1
        piece, is_bipartite = [first], True
        for end in piece:  # the list grows as the search goes on
            for other in filter(copies.__contains__, _linked(process, end)):
                if other not in side:
                    side[other] = -side[end]
                    piece.append(other)
                if side[other] == side[end]:
                    is_bipartite = False
        charge = sum(side[end] * copies[end] for end in piece)
        if charge % 2 or (is_bipartite and charge):
            return True
    return False
