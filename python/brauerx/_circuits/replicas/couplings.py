"""The interface of what acts on a gate's sites together, and its simplest kind, a fixed unitary.

The other kinds are in `random_gate.py` and `joint_noise.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array, Floats
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import FEWER_OPERATORS, SiteBasis, require_small_product
from .diagrams import GateCache
from .invariants import Invariants
from .space import HashableMatrix, ReplicaSpace, kron_all, on_axis
from .typical import typical_operators

_BYTES_PER_ENTRY = 6 * 16  # allows for six complex copies of a tensor while its axes are moved


class Image(NamedTuple):
    """Where a gate takes each product of vectors on its sites: `tensor[product, i, j, …]`.

    Each later index belongs to a site. It counts the vectors of that site's basis in `bases`, or,
    where that is None, the coordinates of the site's `ReplicaSpace`.
    """

    tensor: Array
    bases: Sequence[SiteBasis | None]


class Coupling:
    """A map on the copies of several sites together. It is applied backwards, to observables.

    A subclass gives `_backwards`, which acts on whole tensors, or else an `image` of its own.
    """

    is_noise = False  # noise is what the ideal copy of a circuit lacks
    is_unitary = False  # whether it keeps any permutation of the copies that all its sites share

    @property
    def is_random(self) -> bool:
        return False

    @property
    def is_identity(self) -> bool:
        return False

    @property
    def label(self) -> str:
        """The text on the coupling's box in a picture."""
        return ""

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        """The number of levels that the coupling tells apart on each site."""
        return list(dimensions)

    @property
    def typical(self) -> "Coupling":
        """A coupling that reaches whatever this one does, with no amplitude near rounding."""
        return self

    @property
    def is_typical(self) -> bool:
        """Whether the coupling shows its own zeros as clearly as `typical` would."""
        return self.typical == self

    @property
    def pairs_any_legs(self) -> bool:
        """Whether the coupling keeps pairings of two rows or two columns, as a real gate does."""
        return False

    def invariants(self, spaces: Sequence[ReplicaSpace]) -> list[Invariants] | None:
        """The pairings on each site, if the coupling is the projection on them: a Haar gate."""
        return None

    def short_time_matrix(self, bases: Sequence[SiteBasis], gate_cache: GateCache) -> Floats | None:
        """The matrix on these bases with all digits of each entry, if it is near the identity."""
        return None

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        """The image of all products of the sites' `inputs`, which are rows that lie in `bases`."""
        require_small_product(bases)
        order = bases[0].space.order
        dimensions = [basis.space.dimension for basis in bases]
        q = math.prod(dimensions)
        count = math.prod(map(len, inputs))
        entries = count * q ** (2 * order)
        what = f"{order} copies of a gate of size {q} that has a matrix"
        limits.at_most(limits.GATE_ENTRIES, f"the entries for {what}", entries)
        require_memory(_BYTES_PER_ENTRY * entries, what, FEWER_OPERATORS)

        # The products have the axes (product, site, leg), and the map needs (leg, site, product).
        by_site = kron_all(inputs).reshape(count, *np.repeat(dimensions, 2 * order))
        site_and_leg = np.arange(1, by_site.ndim).reshape(len(bases), 2 * order)
        axes = [*site_and_leg.T.ravel(), 0]
        by_leg = by_site.transpose(axes)
        moved = self._backwards(by_leg.reshape(*[q] * 2 * order, count), order, ideal_copies)
        moved = moved.reshape(by_leg.shape).transpose(np.argsort(axes))
        return Image(moved.reshape(count, *(x.shape[1] for x in inputs)), [None] * len(bases))

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        """The map on a tensor with an axis for each leg, and a last one that counts the vectors."""
        raise NotImplementedError


def on_legs(matrix: Array, x: Array, legs: range) -> Array:
    """The matrix applied to each of these axes of x."""
    for leg in legs:
        x = interruptible(x.size * len(matrix), on_axis, matrix, x, leg)
    return x


@dataclass(frozen=True)
class Fixed(Coupling):
    """A given unitary matrix U, which takes an operator O to U†OU on each copy."""

    matrix: HashableMatrix
    is_unitary = True

    @property
    def typical(self) -> "Fixed":
        return Fixed(typical_operators(self.matrix))

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        transposed = self.matrix.entries.T
        x = on_legs(transposed.conj(), x, range(order))
        return on_legs(transposed, x, range(order, 2 * order))
