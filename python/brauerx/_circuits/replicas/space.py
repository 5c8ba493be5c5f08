"""Operators on k copies of one site, as vectors, and what diagrams and channels do to them.

Such an operator has 2k *legs*: the rows of the k copies, then their columns. A site's levels are
pairs of an *anonymous* and a *named* one. Matrices act on the named part. Nothing tells anonymous
levels apart, so only the pattern of equal ones matters: a partition of the legs. That keeps a site
of any dimension small, as long as no matrix acts on it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..._exact.symplectic import form_row
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.objects import lazy


class HashableMatrix:
    """An array that can be a key."""

    def __init__(self, entries: Array) -> None:
        self.entries = entries
        self._key = entries.shape, entries.astype(complex).tobytes()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, HashableMatrix) and self._key == other._key


def kron_all(factors: Iterable[Array]) -> Array:
    return reduce(lambda a, b: np.kron(a, b), factors)


def on_axis(matrix: Array, x: Array, axis: int) -> Array:
    return np.moveaxis(np.tensordot(matrix, x, (1, axis)), 0, axis)


def _in_order_of_appearance(blocks: Sequence[int]) -> tuple[int, ...]:
    numbers: dict[int, int] = {}
    return tuple(numbers.setdefault(block, len(numbers)) for block in blocks)


def _partition_count(legs: int, most_blocks: int) -> int:
    by_blocks = [1] + [0] * legs
    for _ in range(legs):
        by_blocks = [0] + [by_blocks[b - 1] + b * by_blocks[b] for b in range(1, legs + 1)]
    return sum(by_blocks[: most_blocks + 1])


@dataclass(frozen=True)
class ReplicaSpace:
    """Vectors are rows, with orthonormal coordinates (partition, named level of each leg)."""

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
        """The block of each leg, numbered in order of appearance."""
        rows: list[tuple[int, ...]] = [(0,)]
        for _ in self.legs[1:]:
            rows = [(*row, b) for row in rows for b in range(min(max(row) + 2, self.anonymous))]
        return np.array(rows)

    @lazy
    def _lengths(self) -> Array:
        """Of the sum of all basis states with each partition."""
        blocks = (self._partitions.max(axis=1) + 1).tolist()
        return np.sqrt([float(math.perm(self.anonymous, count)) for count in blocks])

    @lazy
    def _moves(self) -> dict[tuple[int, ...], Any]:
        return {}

    def _numbered(self, legs: tuple[int, ...]) -> Array:
        """The rank of each partition among all that these legs, in this order, can show."""
        if legs not in self._moves:
            seen = list(map(_in_order_of_appearance, self._partitions[:, legs].tolist()))
            self._moves[legs] = np.unique(seen, axis=0, return_inverse=True)[1].ravel()
        numbers: Array = self._moves[legs]
        return numbers

    def _unfolded(self, x: Array) -> Array:
        return x.reshape(len(x), len(self._partitions), *[self.named] * len(self.legs))

    def ones(self) -> Array:
        return np.repeat(self._lengths, self.named ** len(self.legs))[None]

    def ground_state(self) -> Array:
        """What the other vectors see of |0⟩⟨0| on every copy."""
        x = np.zeros_like(self.ones())
        x[0, 0] = 1 / self._lengths[0]
        return x

    def pairing(self, pairs: Sequence[tuple[int, int]]) -> Array:
        x = self.ones()
        for pair in pairs:
            x = self.equal(x, pair)
        return x

    def permutation(self, images: Sequence[int]) -> Array:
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
        """For a permutation that is its own inverse."""
        moved = self._unfolded(x)[:, self._numbered(tuple(legs))]
        return moved.transpose(0, 1, *(2 + leg for leg in legs)).reshape(x.shape)

    def swapped(self, x: Array, i: int, j: int) -> Array:
        return self.permuted(x, [{i: j, j: i}.get(leg, leg) for leg in self.legs])

    def joined(self, x: Array, i: int, j: int) -> Array:
        """Contracts two legs, and joins them anew."""
        from scipy.sparse import csr_array

        others = tuple(leg for leg in self.legs if leg not in (i, j))
        traced = np.trace(self._unfolded(x), axis1=2 + i, axis2=2 + j).swapaxes(0, 1)
        # An arc of its own has the levels that the other legs leave, and else one of theirs.
        rest = self._partitions[:, others]
        taken = np.array([len(set(row)) for row in rest.tolist()])
        is_alone = (rest != self._partitions[:, [i]]).all(axis=1)
        levels = np.where(is_alone, float(self.anonymous) - taken, 1.0)
        weights = np.sqrt(levels) * (self._partitions[:, i] == self._partitions[:, j])
        rows = self._numbered(others) if others else np.zeros(len(rest), int)
        contraction = csr_array((weights, (rows, np.arange(len(rest)))))
        summed = contraction.T @ (contraction @ traced.reshape(len(traced), -1))
        spread = np.expand_dims(summed.reshape(traced.shape).swapaxes(0, 1), (2 + i, 2 + j))
        return self.equal(np.broadcast_to(spread, self._unfolded(x).shape).reshape(x.shape), (i, j))

    def on_leg(self, matrix: Array, x: Array, leg: int) -> Array:
        return on_axis(matrix, self._unfolded(x), 2 + leg).reshape(x.shape)

    def twisted(self, x: Array, leg: int) -> Array:
        """With the standard symplectic form on a leg."""
        levels = np.arange(self.named)
        columns, values = form_row(levels)
        return self.on_leg(values[:, None] * (columns[:, None] == levels), x, leg)

    def adjoint(self, x: Array, reverses: bool) -> Array:
        """The Hermitian conjugate, perhaps with the copies in reverse order."""
        rows_last = [*self.legs[self.order :], *self.legs[: self.order]]
        return self.permuted(x, self.legs[::-1] if reverses else rows_last).conj()
