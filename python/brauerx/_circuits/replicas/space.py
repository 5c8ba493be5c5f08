"""Operators on k copies of one site, as vectors, and what diagrams and channels do to them.

Such an operator has 2k indices, its *legs*: the rows of the k copies, then their columns. A
*pairing* is an operator that joins the legs in pairs by Kronecker deltas, as the identity and the
swap do for k = 2.

A site's levels are pairs of an *anonymous* and a *named* one. Matrices act on the named part.
Nothing tells anonymous levels apart, so it matters only which legs have equal ones, and that is a
partition of the legs. So a site of any dimension stays small, as long as no matrix acts on it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..._curves.symbolic.symplectic import form_row
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.objects import lazy


class HashableMatrix:
    """An array that is compared by its entries, so that equal gates share their cached results."""

    def __init__(self, entries: Array) -> None:
        self.entries = entries
        self._key = entries.shape, entries.astype(complex).tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HashableMatrix) and self._key == other._key


def kron_all(factors: Iterable[Array]) -> Array:
    """The Kronecker product of one or more factors."""
    return reduce(lambda a, b: np.kron(a, b), factors)


def on_axis(matrix: Array, x: Array, axis: int) -> Array:
    """The matrix applied to one axis of x."""
    return np.moveaxis(np.tensordot(matrix, x, (1, axis)), 0, axis)


def _in_order_of_appearance(parts: Sequence[int]) -> tuple[int, ...]:
    """The standard form of a partition: (2, 0, 2) becomes (0, 1, 0)."""
    numbers: dict[int, int] = {}
    return tuple(numbers.setdefault(part, len(numbers)) for part in parts)


def _partition_count(legs: int, most_parts: int) -> int:
    """The number of partitions of the legs into at most so many parts, by Stirling's rule."""
    by_parts = [1] + [0] * legs
    for _ in range(legs):
        by_parts = [0] + [by_parts[b - 1] + b * by_parts[b] for b in range(1, legs + 1)]
    return sum(by_parts[: most_parts + 1])


@dataclass(frozen=True)
class ReplicaSpace:
    """The operators on `order` copies of a site with `anonymous` times `named` levels.

    An operator is a row of orthonormal coordinates, indexed by a partition of the legs and then by
    the named level of each leg. The methods act on all rows of an array at once.

    `ReplicaSpace(2, 1000, 1)` has 15 coordinates, one for each partition of four legs, and holds
    the identity, the swap and the collision. `ReplicaSpace(2, 1, 2)` has the 16 entries of a matrix
    on two copies of a qubit.
    """

    order: int
    anonymous: int
    named: int

    def __post_init__(self) -> None:
        size = _partition_count(2 * self.order, self.anonymous) * self.named ** (2 * self.order)
        limits.at_most(
            limits.REPLICA_ENTRIES,
            f"the entries of {self.order} copies of a site of dimension {self.dimension}",
            size,
            way_out="lower the order, or give no matrices on so large a site",
        )

    @property
    def dimension(self) -> int:
        return self.anonymous * self.named

    @property
    def legs(self) -> range:
        return range(2 * self.order)

    def legs_of(self, copy: int) -> tuple[int, int]:
        """The row and the column of one copy."""
        return copy, self.order + copy

    @lazy
    def _partitions(self) -> Array:
        """A row for each partition, with the part of each leg, numbered in order of appearance."""
        rows: list[tuple[int, ...]] = [(0,)]
        for _ in self.legs[1:]:
            # The next leg joins one of the parts so far, or opens a new one if a level is left.
            rows = [
                (*row, part) for row in rows for part in range(min(max(row) + 2, self.anonymous))
            ]
        return np.array(rows)

    @lazy
    def _lengths(self) -> Array:
        """The length, for each partition, of the sum of all basis states whose legs show it."""
        part_counts = (self._partitions.max(axis=1) + 1).tolist()
        return np.sqrt([float(math.perm(self.anonymous, count)) for count in part_counts])

    @lazy
    def _known_ranks(self) -> dict[tuple[int, ...], Array]:
        return {}

    def _ranks(self, legs: tuple[int, ...]) -> Array:
        """The rank of each partition among all that these legs, in this order, can show."""
        if legs not in self._known_ranks:
            seen = list(map(_in_order_of_appearance, self._partitions[:, legs].tolist()))
            self._known_ranks[legs] = np.unique(seen, axis=0, return_inverse=True)[1].ravel()
        return self._known_ranks[legs]

    def _unfolded(self, x: Array) -> Array:
        """The rows with an axis for the partition, and one for the named level of each leg."""
        return x.reshape(len(x), len(self._partitions), *[self.named] * len(self.legs))

    def ones(self) -> Array:
        """The operator whose entries are all 1."""
        return np.repeat(self._lengths, self.named ** len(self.legs))[None]

    def ground_state(self) -> Array:
        """|0⟩⟨0| on every copy, averaged over the anonymous levels, which nothing tells apart."""
        x = np.zeros_like(self.ones())
        x[0, 0] = 1 / self._lengths[0]
        return x

    def pairing(self, pairs: Sequence[tuple[int, int]]) -> Array:
        """The product of a Kronecker delta for each pair of legs."""
        x = self.ones()
        for pair in pairs:
            x = self.equal(x, pair)
        return x

    def permutation(self, images: Sequence[int]) -> Array:
        """The pairing of each copy's row with the column of its image."""
        return self.pairing([(copy, self.order + image) for copy, image in enumerate(images)])

    def identity(self) -> Array:
        return self.permutation(range(self.order))

    def equal(self, x: Array, legs: Sequence[int]) -> Array:
        """Keeps the entries in which these legs have the same level."""
        levels = np.indices([self.named] * len(self.legs), sparse=True)
        kept = np.ones(self._unfolded(x).shape[1:], bool)
        for leg in legs[1:]:
            kept[self._partitions[:, leg] != self._partitions[:, legs[0]]] = False
            kept &= levels[leg] == levels[legs[0]]
        return x * kept.ravel()

    def permuted(self, x: Array, legs: Sequence[int]) -> Array:
        """Reorders the legs, by a permutation that must be its own inverse."""
        moved = self._unfolded(x)[:, self._ranks(tuple(legs))]
        return moved.transpose(0, 1, *(2 + leg for leg in legs)).reshape(x.shape)

    def swapped(self, x: Array, i: int, j: int) -> Array:
        """Exchanges two legs."""
        legs = list(self.legs)
        legs[i], legs[j] = j, i
        return self.permuted(x, legs)

    def joined(self, x: Array, i: int, j: int) -> Array:
        """Sums over the equal levels of two legs, and puts a Kronecker delta in their place."""
        partitions, unfolded = self._partitions, self._unfolded(x)
        other_legs = tuple(leg for leg in self.legs if leg not in (i, j))
        # The named levels are simply traced. The partition then comes first.
        traced = np.trace(unfolded, axis1=2 + i, axis2=2 + j).swapaxes(0, 1)

        # If the two legs form a part by themselves, the sum runs over all anonymous levels that the
        # other legs leave free. Otherwise they share another leg's level, and it has one term. The
        # coordinates are orthonormal, so the sum and the delta each take the root of that number.
        other_parts = partitions[:, other_legs]
        levels_taken = np.array([len(set(row)) for row in other_parts.tolist()])
        is_alone = (other_parts != partitions[:, [i]]).all(axis=1)
        levels_summed = np.where(is_alone, float(self.anonymous) - levels_taken, 1.0)
        weights = np.where(partitions[:, i] == partitions[:, j], np.sqrt(levels_summed), 0.0)

        # Partitions that agree on the other legs add up, and the delta spreads the sum over them
        # again.
        ranks = self._ranks(other_legs) if other_legs else np.zeros(len(partitions), int)
        weighted = weights[:, None] * traced.reshape(len(traced), -1)
        sums = np.zeros((ranks.max() + 1, weighted.shape[1]), weighted.dtype)
        np.add.at(sums, ranks[weights > 0], weighted[weights > 0])
        spread = (weights[:, None] * sums[ranks]).reshape(traced.shape).swapaxes(0, 1)

        on_all_levels = np.broadcast_to(np.expand_dims(spread, (2 + i, 2 + j)), unfolded.shape)
        return self.equal(on_all_levels.reshape(x.shape), (i, j))

    def on_leg(self, matrix: Array, x: Array, leg: int) -> Array:
        """Applies a matrix to the named level of one leg."""
        return on_axis(matrix, self._unfolded(x), 2 + leg).reshape(x.shape)

    def with_form(self, x: Array, leg: int) -> Array:
        """Applies the standard symplectic form to one leg."""
        levels = np.arange(self.named)
        columns, values = form_row(levels)
        return self.on_leg(values[:, None] * (columns[:, None] == levels), x, leg)

    def adjoint(self, x: Array, reverses_copies: bool) -> Array:
        """The Hermitian conjugate, perhaps with the copies in reverse order.

        A cycle of three or more copies is not Hermitian, but reversing the copies undoes its
        conjugation.
        """
        rows, columns = self.legs[: self.order], self.legs[self.order :]
        if reverses_copies:
            rows, columns = rows[::-1], columns[::-1]
        return self.permuted(x, [*columns, *rows]).conj()
