"""The light cone of an observable: the gates that it can feel as it is taken backwards."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..replicas.basis import SiteBasis, unit_rows
from ..replicas.blocks import Action, Block
from ..replicas.boundaries import Permutation, SiteOperator
from ..replicas.diagrams import GateCache
from ..replicas.question import Question
from ..replicas.space import ReplicaSpace, kron_all
from ..replicas.typical import is_same, typical_channel


def is_permutation(operator: SiteOperator) -> bool:
    """Whether the operator only permutes the copies. The identity does."""
    return isinstance(operator, Permutation) and not operator.has_matrices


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
    is_identity = is_one_permutation and operators[0] == Permutation.identity(question.order)
    # A measurement changes at least the identity, by which its result is divided.
    if any(channel.is_measurement for channel in channels):
        return True
    if is_identity:
        return False

    vectors = [unit_rows(x.vector(space)) for x, space in zip(operators, spaces, strict=True)]
    for channel in map(typical_channel, channels):
        for space, vector in zip(spaces, vectors, strict=True):
            if not is_same(vector, channel.backwards(space, vector, question.ideal_copies)):
                return True

    # A unitary gate commutes with a permutation of the copies that all its sites share. A random
    # gate is taken to change anything else, and any other coupling is tried out.
    if coupling is None or coupling.is_identity or (coupling.is_unitary and is_one_permutation):
        return False
    if coupling.is_random:
        return True
    bases = [
        SiteBasis(space, question.reverses_copies).extended(vector)
        for space, vector in zip(spaces, vectors, strict=True)
    ]
    image = coupling.typical.image(bases, vectors, GateCache(), question.ideal_copies)
    before = [
        vector if basis is None else basis.coordinates(vector)
        for basis, vector in zip(image.bases, vectors, strict=True)
    ]
    return not is_same(kron_all(before).ravel(), image.tensor.ravel())


class LayerArrays(NamedTuple):
    """One layer as arrays: all sites of its blocks, and the block that each belongs to.

    Gates on (0, 1) and (4,) have the `sites` [0, 1, 4] and the `owners` [0, 0, 1].
    """

    sites: Array
    owners: Array
    changes_observable: Array  # whether each block changes the observable's own operators

    @classmethod
    def of(
        cls, layer: Sequence[Block], changes_observable: Callable[[Block], bool]
    ) -> "LayerArrays":
        sites = np.array([site for block in layer for site in block.sites], int)
        owners = np.repeat(np.arange(len(layer)), np.array([len(x.sites) for x in layer], int))
        return cls(sites, owners, np.array(list(map(changes_observable, layer)), bool))


class LightCone:
    """The blocks that count for the observable at one depth.

    Going back from the end, a block counts if it changes the observable's own operators, or if it
    shares a site with a later block that counts. The other blocks can be dropped.
    """

    def __init__(self, layers: Sequence[LayerArrays], always_counts: Array, depth: int) -> None:
        """`always_counts` marks the sites on which every block counts."""
        self._period = len(layers)
        self._depth = depth
        self.reached = always_counts.copy()
        # The number of the last layer with a block that counts, for each site that has one.
        self.last_layer = np.where(always_counts, depth, -1)
        # These masks run from the last layer backwards, until a whole period reaches no new site.
        self._kept: list[Array] = []
        layers_without_growth = 0
        while len(self._kept) < depth and layers_without_growth < self._period:
            number = depth - 1 - len(self._kept)
            sites, owners, changes_observable = layers[number % self._period]
            was_reached = self.reached[sites]
            kept = changes_observable.copy()
            kept[owners[was_reached]] = True
            new = sites[kept[owners] & ~was_reached]
            layers_without_growth = 0 if len(new) else layers_without_growth + 1
            self.reached[new] = True
            self.last_layer[new] = number
            self._kept.append(kept)

    def kept(self, layer: int) -> list[int]:
        """The numbers of the blocks that count in a layer. The first layer of all is 0."""
        if layer >= self._depth:
            return []
        from_end = self._depth - 1 - layer
        if from_end >= len(self._kept):  # the cone has stopped growing, so its last period repeats
            first_repeated = len(self._kept) - self._period
            from_end = first_repeated + (from_end - first_repeated) % self._period
        return np.flatnonzero(self._kept[from_end]).tolist()
