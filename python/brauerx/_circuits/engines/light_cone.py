"""The gates that an observable can feel."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..replicas.basis import SiteBasis, unit
from ..replicas.blocks import Action, Block
from ..replicas.boundaries import Permutation, SiteOperator
from ..replicas.couplings import GateCache
from ..replicas.reduction import Question
from ..replicas.space import ReplicaSpace, kron_all
from ..replicas.typical import NEGLIGIBLE, typical_channel


def is_permutation(operator: SiteOperator) -> bool:
    """Whether the operator only permutes the copies. The identity does."""
    return isinstance(operator, Permutation) and not operator.has_matrices


def _is_same(before: Array, after: Array) -> bool:
    return bool(abs(after - before).max() <= 4 * NEGLIGIBLE * abs(before).max())


def changes(
    action: Action,
    spaces: Sequence[ReplicaSpace],
    operators: Sequence[SiteOperator],
    question: Question,
) -> bool:
    """Whether an action may change the product of these operators on its sites.

    The test is made at typical rates, so that no time or rate is too small to count.
    """
    coupling, channels = action
    is_one_permutation = len(set(operators)) == 1 and is_permutation(operators[0])
    is_identity = is_one_permutation and operators[0] == Permutation(tuple(range(question.order)))
    # A measurement changes at least the identity, by which its result is divided.
    if any(channel.is_measurement for channel in channels):
        return True
    if is_identity:
        return False

    vectors = [unit(x.vector(space)) for x, space in zip(operators, spaces, strict=True)]
    for channel in map(typical_channel, channels):
        for space, vector in zip(spaces, vectors, strict=True):
            if not _is_same(vector, channel.backwards(space, vector, question.ideal_copies)):
                return True

    if coupling is None or coupling.is_identity or (coupling.is_unitary and is_one_permutation):
        return False
    if coupling.is_random:
        return True
    bases = [
        SiteBasis(space, question.reverses).extended(vector)
        for space, vector in zip(spaces, vectors, strict=True)
    ]
    tensor, frames = coupling.typical.image(bases, vectors, GateCache(), question.ideal_copies)
    before = (x if f is None else f.coordinates(x) for f, x in zip(frames, vectors, strict=True))
    return not _is_same(kron_all(before).ravel(), tensor.ravel())


class Layout(NamedTuple):
    """One layer as arrays: all sites of its blocks, and the block that each belongs to."""

    sites: Array
    owners: Array
    is_active: Array  # whether each block changes the observable's own operators

    @classmethod
    def of(cls, layer: Sequence[Block], is_active: Callable[[Block], bool]) -> "Layout":
        sites = np.array([site for block in layer for site in block.sites], int)
        owners = np.repeat(np.arange(len(layer)), np.array([len(x.sites) for x in layer], int))
        return cls(sites, owners, np.array(list(map(is_active, layer)), bool))


class LightCone:
    """The blocks that count for the observable at one depth.

    Going back from the end, a block counts if it changes the observable's own operators, or if it
    shares a site with a later block that counts. The other blocks can be dropped.
    """

    def __init__(self, layouts: Sequence[Layout], is_seed: Array, depth: int) -> None:
        """`is_seed` marks the sites on which every block counts."""
        self.reached, self._period, self._depth = is_seed.copy(), len(layouts), depth
        # The number of the last layer with a block that counts, for each site that has one.
        self.last_layer = np.where(is_seed, depth, -1)
        self._kept: list[Array] = []
        layers_without_growth = 0
        while len(self._kept) < depth and layers_without_growth < self._period:
            number = depth - 1 - len(self._kept)
            sites, owners, is_active = layouts[number % self._period]
            was_reached = self.reached[sites]
            kept = is_active.copy()
            kept[owners[was_reached]] = True
            new = sites[kept[owners] & ~was_reached]
            layers_without_growth = 0 if len(new) else layers_without_growth + 1
            self.reached[new], self.last_layer[new] = True, number
            self._kept.append(kept)

    def kept(self, step: int) -> Array:
        """Which blocks count in the layer that lies so many steps before the last."""
        last_round = len(self._kept) - self._period
        if step >= len(self._kept):
            step = last_round + (step - last_round) % self._period
        return self._kept[step]

    def ever_kept(self, number: int) -> list[int]:
        """The blocks of a layer that count at its first use, where the cone is widest."""
        is_used = number < self._depth
        return np.flatnonzero(self.kept(self._depth - 1 - number)).tolist() if is_used else []
