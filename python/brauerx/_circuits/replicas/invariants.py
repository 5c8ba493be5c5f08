"""The operators that a Haar gate keeps: the pairings of the legs, alike on all of its sites.

The mean over a Haar gate is the orthogonal projection on their span. Overlaps of two pairings are
powers of the gate's dimension, so the projection needs nothing larger than their Gram matrix.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat

from ..._algebra.diagrams import diagrams
from ..._runtime.checks import Array, Floats
from .basis import unit_rows
from .space import ReplicaSpace

# The pairs of legs that are joined. On two copies the swap is ((0, 3), (1, 2)).
Pairing = tuple[tuple[int, int], ...]


def all_pairings(order: int, any_legs: bool) -> list[Pairing]:
    """The permutations of the copies, the identity first, and with `any_legs` all the others."""
    found = [tuple(enumerate(x)) for x in permutations(range(order, 2 * order))]
    if any_legs:
        for partners in diagrams(order).tolist():
            found.append(tuple((i, j) for i, j in enumerate(partners) if i < j))
    return list(dict.fromkeys(found))


class Weingarten(NamedTuple):
    """The linear algebra of the pairings, each at length 1, on sites of some joint dimension."""

    independent: list[int]  # the numbers of the first pairings that span them all
    expansion: Floats  # a column for each pairing, with its amounts of the independent ones
    inverse: Floats  # the inverse of the independent ones' Gram matrix: Weingarten's matrix


@dataclass(frozen=True)
class Invariants:
    """The pairings of a group, as one site or several sites of a Haar gate hold them.

    Unitary groups pair rows with columns. The others pair `any_legs`. A symplectic gate joins two
    rows, or two columns, by its form, which lies on its last site: that one `has_form`.
    """

    order: int
    any_legs: bool
    has_form: bool

    def vectors(self, space: ReplicaSpace) -> Array:
        """Each pairing on one site, as a row of length 1."""
        rows = []
        for pairing in all_pairings(self.order, self.any_legs):
            vector = space.pairing(pairing)
            for i, j in pairing:
                joins_like_legs = (i < self.order) == (j < self.order)
                if self.has_form and joins_like_legs:
                    vector = space.with_form(vector, j)
            rows.append(vector)
        return unit_rows(np.concatenate(rows))

    def weingarten(self, dimension: int) -> Weingarten:
        """The linear algebra of these pairings on sites of this joint dimension."""
        return _weingarten(self, dimension)


def _floats(matrix: fmpq_mat) -> Floats:
    return np.array([[int(x.p) / int(x.q) for x in row] for row in matrix.tolist()])


@lru_cache(maxsize=64)  # more kinds of gate than a circuit is likely to have
def _weingarten(invariants: Invariants, dimension: int) -> Weingarten:
    """Inverts the Gram matrix in integers, so that even the smallest entry has all its digits."""
    # Two pairings overlap by ±dimension^loops. A qubit shows the sign and the number of loops.
    order = invariants.order
    on_qubit = invariants.vectors(ReplicaSpace(order, 1, 2))
    overlaps = (on_qubit @ on_qubit.T * 2**order).real.round().astype(int)
    from_qubit = {
        sign * 2**loops: sign * dimension**loops for loops in range(order + 1) for sign in (1, -1)
    }
    gram = [[from_qubit[overlap] for overlap in row] for row in overlaps.tolist()]

    # The pivots of the reduced echelon form mark independent columns, and its rows expand the rest.
    echelon, denominator, rank = fmpz_mat(gram).rref()
    rows = echelon.tolist()[:rank]
    independent = [next(j for j, x in enumerate(row) if x) for row in rows]
    inverse = fmpq_mat([[gram[i][j] for j in independent] for i in independent]).inv()
    expansion = fmpq_mat(rows) / denominator
    return Weingarten(independent, _floats(expansion), _floats(inverse * dimension**order))
