"""Replaces the observable's own operators by pairings, where a Haar gate cannot tell them apart.

Going back from the end, a site passes some channels C and then a Haar gate, which sees only the
overlaps ⟨σ|C|O⟩ with the pairings σ. A sum of pairings with the same overlaps can stand for the
operator O. Then O need not lie in the site's basis.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from .basis import SiteBasis
from .blocks import Block
from .boundaries import SiteOperator, vectors_of
from .channels import Channel
from .invariants import Invariants
from .overlaps import overlaps
from .question import Question
from .space import ReplicaSpace
from .typical import NEGLIGIBLE, has_small_entries, rows_without_rounding, typical_channel

# A stand-in may magnify rounding errors by this much. The choice trades a digit or two for a
# smaller basis. Beyond it, the site keeps the observable's own operators.
_CONDITION = 30


class _Ending(NamedTuple):
    """What a site meets last: a Haar gate with these pairings, and then channels."""

    invariants: Invariants
    channels: tuple[Channel, ...]


class _StandIn(NamedTuple):
    """Sums of pairings that stand for a site's operators, in rows. Each is given in two parts.

    The first is the operator's projection on the pairings. The correction makes up for the
    channels. It may be tiny, and keeps its digits because it is kept apart.
    """

    projection: Array
    correction: Array


class ProjectedObservable:
    """The stand-ins for an observable's operators, on all `sites` that have one at every depth."""

    def __init__(
        self,
        spaces: Sequence[ReplicaSpace],
        layers: Sequence[Sequence[Block]],
        question: Question,
        depths: Sequence[int],
        candidates: Sequence[int],
    ) -> None:
        """Only the sites among the `candidates` are considered."""
        self._spaces = spaces
        self._question = question
        self._period = len(layers)
        self._stand_in = cache(self._find_stand_in)
        self._coordinates = cache(self._find_coordinates)
        self._endings: dict[int, dict[int, _Ending]] = {}  # by depth % period, and then by site
        self.sites = set(candidates)

        if not candidates:
            return

        # The endings repeat once a whole period has passed.
        asked = {min(depth, self._period + depth % self._period) for depth in depths}
        endings: dict[int, _Ending] = {}
        for depth in range(max(asked) + 1):
            if depth in asked:
                self._endings[depth % self._period] = dict(endings)
                self.sites = {x for x in self.sites if self._has_stand_in(x, endings.get(x))}
            for block in layers[depth % self._period]:
                self._follow(block, endings)

    def _follow(self, block: Block, endings: dict[int, _Ending]) -> None:
        """Updates the endings of a block's sites. Any coupling but a Haar gate leaves them none."""
        sites, (coupling, channels) = block
        if coupling is None:
            last = endings.get(sites[0])
            if last is not None:
                endings[sites[0]] = _Ending(last.invariants, last.channels + channels)
            return
        invariants = coupling.invariants([self._spaces[site] for site in sites])
        for i, site in enumerate(sites):
            if invariants is None:
                endings.pop(site, None)
            else:
                endings[site] = _Ending(invariants[i], channels)

    def _has_stand_in(self, site: int, ending: _Ending | None) -> bool:
        if ending is None:
            return False
        operators = self._question.observable.operators[site]
        return self._stand_in(operators, self._spaces[site], ending) is not None

    def _find_stand_in(
        self, operators: tuple[SiteOperator, ...], space: ReplicaSpace, ending: _Ending
    ) -> _StandIn | None:
        """The stand-ins for a site's operators, or None if they lose digits or gain nothing."""
        # Matrices among the channels mostly bring the observable's operators into the basis anyway.
        if has_small_entries(operators) or any(x.has_matrices for x in ending.channels):
            return None
        pairings = SiteBasis(space, self._question.reverses_copies)
        pairings = pairings.extended(ending.invariants.vectors(space))
        own, rows = vectors_of(operators, space), pairings.vectors
        lengths = np.linalg.norm(own, axis=1)
        projection = rows_without_rounding(pairings.coordinates(own), lengths) @ rows

        def seen(x: Array, channels: Sequence[Channel]) -> Array:
            """The pairings' overlaps with each row of x, after the channels, in a column."""
            ideal_copies = self._question.ideal_copies
            return overlaps(space, rows, channels, x, ideal_copies, may_be_tiny=False).values

        typical = list(map(typical_channel, ending.channels))
        if (abs(seen(own - projection, typical)) <= NEGLIGIBLE * lengths).all():
            return _StandIn(projection, np.zeros_like(projection))
        # The correction must look to the gate as the rest of the operator does.
        passed = seen(rows, ending.channels)
        if np.linalg.svd(passed, compute_uv=False)[-1] < 1 / _CONDITION:
            return None
        amounts = np.linalg.solve(passed, seen(own - projection, ending.channels))
        return _StandIn(projection, amounts.T @ rows)

    def _find_coordinates(
        self, operators: tuple[SiteOperator, ...], basis: SiteBasis, ending: _Ending
    ) -> Array:
        stand_in = self._stand_in(operators, basis.space, ending)
        assert stand_in is not None
        projection, correction = (
            rows_without_rounding(basis.coordinates(rows)) for rows in stand_in
        )
        total: Array = projection + correction
        return total

    def coordinates(self, site: int, depth: int, basis: SiteBasis) -> Array:
        """The stand-ins on a site at one of the depths, in rows."""
        ending = self._endings[depth % self._period][site]
        return self._coordinates(self._question.observable.operators[site], basis, ending)
