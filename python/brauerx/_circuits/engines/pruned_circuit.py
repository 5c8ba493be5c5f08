"""The part of a circuit that one question feels. This is what an engine is given."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..._runtime.objects import lazy
from ..replicas.blocks import Block, is_measured
from ..replicas.boundaries import Boundary, Permutation, vectors_of
from ..replicas.overlaps import overlaps
from ..replicas.projection import ProjectedObservable
from ..replicas.question import Question, replica_spaces
from ..replicas.reduction import ReducedCircuit
from ..replicas.typical import has_small_entries
from .light_cone import LayerArrays, LightCone, changes, is_permutation
from .numbers import ENTRY_ERROR

# An overlap this close to 1 is mostly the trace of a state. It is taken as exactly 1, so that its
# rounding does not add up over many sites.
_NEARLY_ONE = 10 * ENTRY_ERROR


class _UntouchedSites(NamedTuple):
    """Equal sites outside the light cone, each of which gives the value a factor."""

    factor: float  # the overlap of the state with the observable on one of them
    size: float  # the sum of the moduli of its terms, or 0 if it is exact
    sites: int


class PrunedCircuit:
    """A circuit and a question at some depths, without what the observable cannot feel.

    `layers` is one period of the circuit, and `kept_layers` has those of its blocks that lie in the
    light cone of the last depth. `sites` are the sites of that cone. The others are *untouched*,
    and give only a factor. For the purity of the sites 0 to 2 of a brickwork chain at the depth 1,
    one gate is kept, and the sites are [2, 3].

    `depths` ascend, and are the `essential_depth`s of those that were asked for. With measurements
    there are two `observables`, the question's and the identity, and the answer is the ratio of
    their values.

    Pruning is quick. The sites' bases and the gates' matrices wait until `reduced` is used.
    """

    def __init__(
        self,
        dimensions: Sequence[int],
        layers: Sequence[Sequence[Block]],
        question: Question,
        depths: Sequence[int],
    ) -> None:
        self.dimensions = dimensions
        self.question = question
        self.period = len(layers)
        deepest = max(depths)
        self.layers = [layer if i < deepest else [] for i, layer in enumerate(layers)]
        self._all_blocks = [block for layer in self.layers for block in layer]
        self.spaces = replica_spaces(dimensions, self._all_blocks, question)
        self.observables = [question.observable]
        if is_measured(self.layers):
            identity = Permutation.identity(question.order)
            self.observables.append(Boundary([identity] * len(dimensions)))

        # Whether a block changes the observable is known only for a product of its own operators.
        # So all blocks count on sites where it is a sum, or may be replaced by its projection.
        self._projectable = self._projectable_sites()
        always_counts = np.array([len(x) > 1 for x in question.observable.operators])
        always_counts[self._projectable] = True
        self._changes = cache(changes)
        arrays = [LayerArrays.of(layer, self._changes_observable) for layer in self.layers]
        self._is_idle = [
            not (layer.changes_observable.any() or always_counts[layer.sites].any())
            for layer in arrays
        ]
        self.depths = sorted(set(map(self.essential_depth, depths)))
        self.cone = cache(lambda depth: LightCone(arrays, always_counts, depth))

        # The cone of the last depth holds those of the others, and is widest in the first period.
        cone = self.cone(self.depths[-1])
        self.kept_layers = [
            [layer[block] for block in cone.kept(number)]
            for number, layer in enumerate(self.layers)
        ]
        # A sum in the state ties its sites together, so they count too. One site always stays, to
        # carry the boundaries' factors.
        counts = cone.reached | [len(x) > 1 for x in question.state.operators]
        self.sites: list[int] = np.flatnonzero(counts).tolist() or [0]

    # The gates and the depths that count.

    def _changes_observable(self, block: Block) -> bool:
        spaces = tuple(self.spaces[site] for site in block.sites)
        operators = tuple(self.question.observable.operators[site][0] for site in block.sites)
        return self._changes(block.action, spaces, operators, self.question)

    def kept_blocks(self) -> list[Block]:
        """The blocks of all `kept_layers`, in one list."""
        return [block for layer in self.kept_layers for block in layer]

    def essential_depth(self, depth: int) -> int:
        """The depth, less those layers at the circuit's end that leave the observable alone."""
        for _ in range(self.period):
            if depth == 0 or not self._is_idle[(depth - 1) % self.period]:
                return depth
            depth -= 1
        return 0

    # The bases, and the boundaries in them.

    def _projectable_sites(self) -> list[int]:
        """The sites that meet a Haar gate, and on which the observable is no mere permutation."""
        operators = self.question.observable.operators
        special = {site for site, x in enumerate(operators) if not all(map(is_permutation, x))}
        in_haar_gates: set[int] = set()
        for sites, (coupling, _) in self._all_blocks:
            if coupling is None or special.isdisjoint(sites):
                continue
            if coupling.invariants([self.spaces[site] for site in sites]) is not None:
                in_haar_gates.update(sites)
        return sorted(in_haar_gates & special)

    def first_projected_depth(self) -> int:
        """The depth, at least 1, by which all sites that may be projected have met a coupling."""
        waiting = set(self._projectable)
        depth = 1
        for number, layer in enumerate(self.layers):
            if waiting:
                waiting.difference_update(*(sites for sites, action in layer if action.coupling))
                depth = number + 1
        return depth

    @lazy
    def _projected(self) -> ProjectedObservable:
        return ProjectedObservable(
            self.spaces, self.layers, self.question, self.depths, self._projectable
        )

    @lazy
    def reduced(self) -> ReducedCircuit:
        """The sites' bases and the gates' matrices."""
        return ReducedCircuit(self.spaces, self._all_blocks, self.question, self._projected.sites)

    def state_tensors(self, sites: Sequence[int]) -> list[Array]:
        """The state as tensors (bond, coordinate, bond) along `self.sites`, in this order."""
        state = self.question.state
        return [
            self.reduced.operators(state, site).T @ bond_tensor
            for site, bond_tensor in zip(sites, state.bond_tensors(sites), strict=True)
        ]

    def observable_tensors(
        self, observable: Boundary, depth: int, sites: Sequence[int]
    ) -> list[Array]:
        """One of the `observables` as it enters the circuit of this depth, along these sites.

        The tensors are (bond, coordinate, bond), and depend only on `depth % period`.
        """
        projected = self._projected.sites if observable is self.question.observable else set()
        tensors = []
        for site, bond_tensor in zip(sites, observable.bond_tensors(sites), strict=True):
            if site in projected:
                rows = self._projected.coordinates(site, depth, self.reduced.bases[site])
            else:
                rows = self.reduced.operators(observable, site)
            tensors.append(rows.T @ bond_tensor)
        return tensors

    # The sites outside the light cone.

    def _untouched(self, observable: Boundary) -> list[_UntouchedSites]:
        inside = set(self.sites)
        kinds = Counter(
            (space, self.question.state.operators[site], observable.operators[site])
            for site, space in enumerate(self.spaces)
            if site not in inside
        )
        found = []
        for (space, early, late), count in kinds.items():
            bra, ket = vectors_of(early, space), vectors_of(late, space)
            may_be_tiny = has_small_entries((early, late))
            value, size = overlaps(space, bra, (), ket, ideal_copies=0, may_be_tiny=may_be_tiny)
            if abs(value.item() - 1) < _NEARLY_ONE:
                found.append(_UntouchedSites(1, 0, count))
            else:
                found.append(_UntouchedSites(value.item().real, size.item(), count))
        return found

    def untouched_factor(self, observable: Boundary) -> Decimal:
        """The factor from the sites outside the light cone."""
        factors = (Decimal(kind.factor) ** kind.sites for kind in self._untouched(observable))
        return math.prod(factors, start=Decimal(1))

    def untouched_error(self) -> float:
        """The relative rounding error of `untouched_factor`, for the question's observable."""
        kinds = self._untouched(self.question.observable)
        if any(kind.factor == 0 and kind.size == 0 for kind in kinds):  # an exact zero
            return 0.0
        if any(kind.factor == 0 for kind in kinds):
            return math.inf
        # Each term is a product of two rounded entries, and equal sites have equal errors.
        return 2 * ENTRY_ERROR * sum(kind.sites * kind.size / abs(kind.factor) for kind in kinds)
