"""The diagrams that generate the Brauer algebra, and every other diagram as a product of them.

A representation is often known only by the matrices of the generators. The list `diagrams(k)` does
not say how to multiply those to get a given diagram, and `products_by_length` does.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._runtime.checks import Array
from .degree import Degree
from .diagrams import compose


def _identity(strands: int) -> Array:
    return np.roll(np.arange(2 * strands, dtype=np.uint8), strands)


class ElementaryDiagram(NamedTuple):
    """The identity, except that the strands i < j are swapped, or joined by an arc on each side."""

    i: int
    j: int
    joins: bool

    def partners(self, strands: int) -> Array:
        """The diagram on so many strands, as the partner of each point."""
        row_i, row_j, column_i, column_j = self.i, self.j, strands + self.i, strands + self.j
        partners = _identity(strands)
        points = [row_i, row_j, column_i, column_j]
        if self.joins:
            partners[points] = row_j, row_i, column_j, column_i
        else:
            partners[points] = column_j, column_i, row_j, row_i
        return partners


def elementary_diagrams(degree: Degree) -> list[ElementaryDiagram]:
    """All swaps and joins. If there is a wall, joins cross it and swaps stay on one side."""
    return [
        ElementaryDiagram(i, j, joins)
        for i, j in combinations(range(degree.total), 2)
        for joins in (False, True)
        if not degree.is_walled or joins == (i < degree.k <= j)
    ]


def products_by_length(degree: Degree) -> Iterator[tuple[Array, list[list[int]]]]:
    """Every diagram once: first the identity, then the products of 1, 2, … elementary diagrams.

    Each batch of diagrams comes with the way to the next: for each elementary diagram in turn, the
    rows of the batch that are multiplied by it from the right. No such product closes a loop.
    """
    factors = [diagram.partners(degree.total) for diagram in elementary_diagrams(degree)]
    batch = _identity(degree.total)[None]
    seen = {batch.tobytes()}
    while len(batch):
        rows_by_factor, longer = [], []
        for factor in factors:
            products, loops = compose(batch, factor)
            rows = []
            for row in np.flatnonzero(loops == 0).tolist():
                key = products[row].tobytes()
                if key not in seen:
                    seen.add(key)
                    rows.append(row)
            rows_by_factor.append(rows)
            longer.append(products[rows])
        yield batch, rows_by_factor
        batch = np.concatenate(longer)
