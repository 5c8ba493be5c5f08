"""The stretches of a chain or a ring whose sites are alike, and the patterns that change one.

Within a stretch no place is special, so finer trials follow a wall that moves through it. Only a
pattern in which a whole stretch has another pairing can lie beyond their reach.
"""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...._runtime.checks import Floats
from ..network import CircuitNetwork
from .schedule import Schedule

UNSEEN = 1e-12  # an overlap below this is what rounding made of a zero

_LOG2_SAFELY_KEPT = math.log2(100)  # a part so far above what is discarded survives
_EDGE_SITES = 2  # so many sites at the edge of a light cone lack some of the others' gates


class View(NamedTuple):
    """How an operator on some sites sees the pairings there, as binary logarithms of overlaps.

    A swap of two copies of one qubit has the view (0, −1, −1, −1): it sees itself with 1, and the
    identity with 1/2. The views of several sites add up.
    """

    best: float
    second_over_best: float
    worst_over_best: float  # of those that it sees at all
    identity_over_best: float  # 0 too if it does not see the identity

    @classmethod
    def of(cls, overlaps: Floats) -> "View":
        """The view with these overlaps. The first is that with the identity."""
        seen = np.log2(np.sort(overlaps[overlaps > UNSEEN])[::-1])
        if not len(seen):  # the gates may then make any pairing of it
            return cls(0, 0, 0, 0)
        second = seen[1] if len(seen) > 1 else seen[0]
        identity = math.log2(overlaps[0]) if overlaps[0] > UNSEEN else seen[0]
        return cls(seen[0], second - seen[0], seen[-1] - seen[0], identity - seen[0])


class LostPattern(NamedTuple):
    """A pattern that the observable may have lost, in which one long stretch has changed."""

    log2_overlap: float  # with the observable
    was_identity: bool  # whether the stretch held the identity, so that noise now attacks more
    walls_saved: int


class _Stretch(NamedTuple):
    view: View  # of the observable
    is_outer: bool  # whether only a few sites lie between it and an end of its chain
    is_endless: bool  # whether it reaches the edge of the light cone, which no wall can pass


class Stretches:
    """The stretches of all chains and rings of a circuit, in their order."""

    def __init__(
        self, network: CircuitNetwork, schedule: Schedule, view_of: Callable[[int], View]
    ) -> None:
        self._network, self._schedule, self._view_of = network, schedule, view_of
        self._actions: dict[int, list[object]] = {site: [] for site in network.sites}
        for number, layer in enumerate(schedule.layers):
            for sites, action in layer:
                for site in sites:
                    self._actions[site].append((number, action))
        crossing = (x.sites for layer in network.layers for x in layer)
        inside = set(network.sites)
        self._cone_edge = {y for x in crossing if not inside.issuperset(x) for y in x}
        self._stretches = [x for path in schedule.paths() for x in self._along(path)]
        self._is_one_path = len(schedule.paths()) == 1

    def _kind(self, site: int) -> object:
        network, question = self._network, self._network.question
        ends = question.state.operators[site], question.observable.operators[site]
        return self._actions[site], network.spaces[site], ends

    def _along(self, path: Sequence[int]) -> list[_Stretch]:
        operators = self._network.question.observable.operators
        is_chain = len(self._schedule.neighbours[path[0]]) < 2
        stretches, before = [], 0
        for _, alike in groupby(path, self._kind):
            first, *others = alike
            length = 1 + len(others)
            distances = (path[0], before), (path[-1], len(path) - before - length)
            near = [end for end, distance in distances if is_chain and distance <= _EDGE_SITES]
            is_endless = any(
                x in self._cone_edge and operators[x] == operators[first] for x in near
            )
            view = View(*(x * length for x in self._view_of(first)))
            stretches.append(_Stretch(view, bool(near), is_endless))
            before += length
        return stretches

    def lost_patterns(self, log2_discarded: float, keeps_identity: bool) -> list[LostPattern]:
        """The patterns that an observable may lose if its steps discard this share.

        Changing the shortest stretches, even all at once, leaves an overlap far above what is
        discarded. The observable keeps those patterns. Any other has changed a whole long stretch.
        """
        # The wall may stop wherever one stretch meets the next.
        places = math.log2(len(self._stretches))
        best = sum(stretch.view.best for stretch in self._stretches)
        keeps_outer = keeps_identity and self._is_one_path and self._network.question.order == 2
        together, lost = 0.0, []
        for view, is_outer, is_endless in sorted(
            self._stretches, key=lambda x: -x[0].worst_over_best
        ):
            if is_endless:
                continue
            together += view.worst_over_best
            was_identity = not view.identity_over_best
            # Noise turns a swap into the identity, which is kept if it reaches an end of the chain.
            is_kept = keeps_outer and is_outer and not was_identity
            if together < log2_discarded + _LOG2_SAFELY_KEPT and not is_kept:
                overlap = places + best + view.second_over_best
                lost.append(LostPattern(overlap, was_identity, 1 if is_outer else 2))
        return lost
