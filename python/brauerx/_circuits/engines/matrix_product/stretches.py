"""The stretches of a chain or a ring whose sites are alike, and the configurations that change one.

Within a stretch no place is special, so finer trials follow a domain wall that moves through it.
Only a configuration in which a whole stretch has another pairing can lie beyond their reach.
"""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...._runtime.checks import Floats
from ..pruned_circuit import PrunedCircuit
from .schedule import Schedule

UNSEEN = 1e-12  # an overlap below this is what rounding made of a zero

_LOG2_SAFELY_KEPT = math.log2(100)  # a part so far above what is discarded survives
_EDGE_SITES = 2  # so many sites at the edge of a light cone lack some of the others' gates


class PairingView(NamedTuple):
    """How an operator on some sites sees the pairings there, as binary logarithms of overlaps.

    A swap of two copies of one qubit has the view (0, −1, −1, −1): it sees itself with 1, and the
    identity with 1/2. The views of several sites add up.
    """

    best: float
    second_over_best: float
    worst_over_best: float  # the worst among those that it sees at all
    identity_over_best: float  # 0 too if it does not see the identity

    @classmethod
    def of(cls, overlaps: Floats) -> "PairingView":
        """The view with these overlaps. The first is that with the identity."""
        seen = np.log2(np.sort(overlaps[overlaps > UNSEEN])[::-1])
        if not len(seen):  # the gates may then make any pairing of it
            return cls(0, 0, 0, 0)
        second = seen[1] if len(seen) > 1 else seen[0]
        identity = math.log2(overlaps[0]) if overlaps[0] > UNSEEN else seen[0]
        return cls(seen[0], second - seen[0], seen[-1] - seen[0], identity - seen[0])


class LostConfiguration(NamedTuple):
    """A configuration that the observable may have lost, in which one long stretch has changed."""

    log2_overlap: float  # its overlap with the observable
    was_identity: bool  # whether the stretch held the identity, so that noise now attacks more
    domain_walls_saved: int  # 1 at an end of a chain, and otherwise 2


class _Stretch(NamedTuple):
    """Neighbouring sites that have the same gates, the same state and the same observable."""

    view: PairingView  # how the observable sees the pairings on all of them together
    is_outer: bool  # whether only a few sites lie between it and an end of its chain
    is_endless: bool  # whether it reaches the edge of the light cone, which no domain wall can pass


class Stretches:
    """The stretches of all chains and rings of a circuit, in their order."""

    def __init__(
        self, circuit: PrunedCircuit, schedule: Schedule, view_of: Callable[[int], PairingView]
    ) -> None:
        """`view_of` says how the observable sees the pairings on each site."""
        self._circuit = circuit
        self._schedule = schedule
        self._view_of = view_of
        self._actions: dict[int, list[object]] = {site: [] for site in circuit.sites}
        for number, layer in enumerate(circuit.kept_layers):
            for sites, action in layer:
                for site in sites:
                    self._actions[site].append((number, action))
        # The edge of the light cone is where a block also acts on a site outside it.
        inside = set(circuit.sites)
        self._cone_edge: set[int] = set()
        for all_blocks in circuit.layers:
            for sites, _ in all_blocks:
                if not inside.issuperset(sites):
                    self._cone_edge.update(sites)
        paths = schedule.paths()
        self._stretches = [stretch for path in paths for stretch in self._along(path)]
        self._is_one_path = len(paths) == 1

    def _kind(self, site: int) -> object:
        """What the sites of one stretch have in common."""
        circuit, question = self._circuit, self._circuit.question
        ends = question.state.operators[site], question.observable.operators[site]
        return self._actions[site], circuit.spaces[site], ends

    def _along(self, path: Sequence[int]) -> list[_Stretch]:
        """The stretches of one chain or ring."""
        operators = self._circuit.question.observable.operators
        is_chain = len(self._schedule.neighbours[path[0]]) < 2
        stretches = []
        sites_before = 0
        for _, alike in groupby(path, self._kind):
            sites = list(alike)
            sites_after = len(path) - sites_before - len(sites)
            near_ends = []
            if is_chain and sites_before <= _EDGE_SITES:
                near_ends.append(path[0])
            if is_chain and sites_after <= _EDGE_SITES:
                near_ends.append(path[-1])
            is_endless = any(
                end in self._cone_edge and operators[end] == operators[sites[0]]
                for end in near_ends
            )
            view = PairingView(*(logarithm * len(sites) for logarithm in self._view_of(sites[0])))
            stretches.append(_Stretch(view, bool(near_ends), is_endless))
            sites_before += len(sites)
        return stretches

    def lost_configurations(
        self, log2_discarded: float, keeps_identity: bool
    ) -> list[LostConfiguration]:
        """The configurations that an observable may lose if its steps discard this share.

        Changing the shortest stretches, even all at once, leaves an overlap far above what is
        discarded. The observable keeps those configurations. Any other has changed a whole long
        stretch.
        """
        # The domain wall may stop wherever one stretch meets the next.
        places = math.log2(len(self._stretches))
        best = sum(stretch.view.best for stretch in self._stretches)
        keeps_outer = keeps_identity and self._is_one_path and self._circuit.question.order == 2
        shortest_first = sorted(self._stretches, key=lambda stretch: -stretch.view.worst_over_best)
        together = 0.0  # what the overlap loses if all stretches so far change
        lost = []
        for view, is_outer, is_endless in shortest_first:
            if is_endless:
                continue
            together += view.worst_over_best
            was_identity = view.identity_over_best == 0
            # Noise turns a swap into the identity, which is kept if it reaches an end of the chain.
            is_kept = keeps_outer and is_outer and not was_identity
            if together < log2_discarded + _LOG2_SAFELY_KEPT and not is_kept:
                overlap = places + best + view.second_over_best
                lost.append(LostConfiguration(overlap, was_identity, 1 if is_outer else 2))
        return lost
