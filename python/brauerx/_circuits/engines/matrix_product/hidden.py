"""Bounds on what both ends have lost, which neither the correction nor a finer trial shows.

Such a part matters only if it decays more slowly than what was kept, so it must be made of
pairings, with fewer domain walls between them or less of what noise attacks. docs/method.md gives
the three arguments below. The smallest bound that applies counts.
"""

import math
from collections import Counter
from decimal import Decimal
from functools import cache
from itertools import groupby, permutations
from typing import NamedTuple

import numpy as np

from ...._runtime.checks import Array, Floats
from ...._runtime.objects import lazy
from ...replicas.basis import SiteBasis
from ...replicas.boundaries import SiteOperator
from ..network import scaled
from .ends import Ends
from .trial import ROUNDING, Evolution, Trial

_LOG2_ALIKE = math.log2(0.01)  # an end that sees each pairing with this share sees them all alike
_LOG2_SAFELY_KEPT = math.log2(100)  # a part so far above what is discarded survives

# The identity's shares in an observable for which it helps to keep its digits. A larger one
# survives anyway. Beside a smaller one, the errors of the other parts grow faster than it does.
_LOG2_IDENTITY_SHARES = math.log2(1e-40), math.log2(1e-6)


def _power_of_two(exponent: float) -> Decimal:
    if not math.isfinite(exponent):
        return Decimal(2**exponent)
    return scaled(2 ** (exponent % 1), math.floor(exponent))


class _Views(NamedTuple):
    """How an operator on some sites sees the pairings there, as binary logarithms of overlaps."""

    best: float
    second_over_best: float
    worst_over_best: float  # of those that it sees at all
    identity_over_best: float  # 0 too if it does not see the identity

    @classmethod
    def of(cls, overlaps: Floats) -> "_Views":
        seen = np.log2(np.sort(overlaps[overlaps > 1e-12])[::-1])  # the rest is rounding
        if not len(seen):  # then the gates first turn it into pairings, of which we know nothing
            return cls(0, 0, 0, 0)
        second = seen[1] if len(seen) > 1 else seen[0]
        identity = math.log2(overlaps[0]) if overlaps[0] > 1e-12 else seen[0]
        return cls(seen[0], second - seen[0], seen[-1] - seen[0], identity - seen[0])


class HiddenParts:
    """The bounds for one circuit. It first looks at how each end sees the pairings."""

    def __init__(self, ends: Ends) -> None:
        self._ends, self._network = ends, ends.network
        self._is_measured = len(self._network.observables) > 1
        self._is_line = all(len(x) <= 2 for x in ends.schedule.neighbours.values())
        degrees = Counter(map(len, ends.schedule.neighbours.values()))
        self._is_one_chain = self._is_line and degrees[1] == 2 and len(ends.schedule.paths()) == 1
        bases = [self._network.reduced.bases[site] for site in self._network.sites]
        self._dimensions = [basis.space.dimension for basis in bases]
        order = self._network.question.order
        self._log2_identity_norm = order / 2 * sum(map(math.log2, self._dimensions))
        self._overlaps = cache(self._overlaps_with_pairings)

    def _overlaps_with_pairings(
        self, operators: tuple[SiteOperator, ...], basis: SiteBasis
    ) -> Floats:
        """The moduli for each operator and pairing, as shares of a pairing's squared norm."""
        space, pairings = basis.space, self._network.reduced.pairings
        vectors: Array = np.concatenate([space.pairing(x) for x in pairings])
        own = np.concatenate([operator.vector(space) for operator in operators])
        overlaps: Floats = abs(own @ vectors.T) / float(space.dimension) ** space.order
        return overlaps

    @lazy
    def _log2_state_evenness(self) -> float:
        """The least overlap of the state with a permutation: its tr ρ^order, so 0 if it is pure."""
        network, order = self._network, self._network.question.order
        if network.question.weighs_strings:
            return -sum(map(math.log2, self._dimensions))
        total, count = 0.0, len(list(permutations(range(order))))  # they are the first pairings
        for site in network.sites:
            state, basis = network.question.state.operators[site], network.reduced.bases[site]
            overlaps = self._overlaps(state, basis)[0, :count]
            total += math.log2(overlaps.min() / overlaps.max())
        return total

    def _observable_views(self, site: int) -> _Views | None:
        """How the observable sees the pairings on a site, unless it is a sum there."""
        observable, basis = self._network.question.observable, self._network.reduced.bases[site]
        operators = observable.operators[site]
        return _Views.of(self._overlaps(operators, basis)[0]) if len(operators) == 1 else None

    @lazy
    def _one_end_sees_all(self) -> bool:
        if self._log2_state_evenness >= _LOG2_ALIKE:
            return True
        views = list(map(self._observable_views, self._network.sites))
        return all(views) and sum(x.worst_over_best for x in views if x) >= _LOG2_ALIKE

    @lazy
    def _stretches(self) -> list[_Views] | None:
        """How the observable sees each stretch of sites that are alike in every way.

        There are none unless the circuit is a chain or a ring of random gates, with no
        measurements, and the observable is a product.
        """
        network, schedule = self._network, self._ends.schedule
        question = network.question
        if self._is_measured or question.weighs_strings or not self._is_line:
            return None
        actions: dict[int, Counter[object]] = {site: Counter() for site in network.sites}
        for sites, action in schedule.blocks:
            coupling = action.coupling
            if len(sites) > 1 and not (coupling and (coupling.is_random or coupling.is_noise)):
                return None
            for site in sites:
                actions[site][action] += 1

        def kind(site: int) -> object:
            ends = question.state.operators[site], question.observable.operators[site]
            return actions[site], network.reduced.bases[site], ends

        stretches = []
        for path in schedule.paths():
            for _, alike in groupby(path, kind):
                first, *others = alike
                if (views := self._observable_views(first)) is None:
                    return None
                stretches.append(_Views(*(x * (1 + len(others)) for x in views)))
        return stretches

    @lazy
    def can_keep_identity(self) -> bool:
        """Whether it would help the observable to keep the digits of its identity's part."""
        network = self._network
        if self._is_measured or not any(x.action.has_noise for x in self._ends.schedule.blocks):
            return False
        views = map(self._observable_views, network.sites)
        least, most = _LOG2_IDENTITY_SHARES
        return least <= sum(x.identity_over_best for x in views if x) < most

    def _log2_next_pattern(
        self, stretches: list[_Views], log2_discarded: float, keeps_identity: bool
    ) -> float:
        """The observable's largest overlap with a pattern of pairings that it may have lost.

        Changing short stretches costs so little that the observable keeps those patterns. Any
        other one has changed a whole long stretch.
        """
        cost, long = 0.0, []
        for number, stretch in sorted(enumerate(stretches), key=lambda x: -x[1].worst_over_best):
            cost += stretch.worst_over_best
            if cost < log2_discarded + _LOG2_SAFELY_KEPT:
                long.append(number)
        if keeps_identity and long and self._is_one_chain and self._network.question.order == 2:
            # Noise turns a swap into the identity, which is kept if it reaches an end of the chain.
            outer = {min(long), max(long)}
            long = [x for x in long if x not in outer or not stretches[x].identity_over_best]
        largest = max((stretches[x].second_over_best for x in long), default=-math.inf)
        return largest + math.log2(len(stretches)) + sum(stretch.best for stretch in stretches)

    def _log2_sizes(self, trial: Trial, number: int, depth: int) -> tuple[Floats, Floats]:
        """The size of the state and of an observable at each moment, where a pairing has size 1."""
        moments = self._ends.schedule.step_count(depth) + 1
        if self._network.question.weighs_strings:  # probabilities, of which no part grows
            return np.zeros(moments), np.zeros(moments)
        encounters = trial.encounters(depth)
        norms = [x.observable.log2_norms[:moments][::-1] for x in encounters]
        if self._is_measured:  # all is relative to the weight of the records, the last observable
            return np.zeros(moments), norms[number] - norms[-1]
        state = encounters[0].state.log2_norms[:moments] + self._log2_identity_norm
        # No state sees a pairing with more than 1, and a mixed one may hide what a pure one shows.
        return np.minimum(state - self._log2_state_evenness, 0), norms[0] - self._log2_identity_norm

    def _unit(self, trial: Trial, number: int, depth: int) -> Decimal:
        """The value that a part of size 1 at both ends would add to an observable's."""
        *_, last = encounters = trial.encounters(depth)
        records = last.readings[depth].value / last.factor if self._is_measured else 1
        return abs(encounters[number].factor * records)

    def _log2_loss(self, evolution: Evolution, depth: int) -> float:
        """The largest share of its norm that an end lost in one step, by truncation or rounding."""
        least = float(ROUNDING) * math.sqrt(len(self._dimensions))
        return math.log2(
            max(evolution.largest_losses[self._ends.schedule.step_count(depth)], least)
        )

    def observable_size(self, trial: Trial, number: int, depth: int) -> Decimal:
        """The value that an observable would have, if the state saw it as it sees a pairing."""
        size = self._log2_sizes(trial, number, depth)[1][0]
        return self._unit(trial, number, depth) * _power_of_two(size)

    def lost_by_observable(
        self, trial: Trial, number: int, depth: int, log2_state_loss: float = 0
    ) -> Decimal:
        """The most that the slow parts which an observable has lost can be worth.

        No part decays more slowly than the state does, since that holds them all. If the state has
        lost a part too, that part is smaller by the share which the state discards in one step.
        """
        state, observable = self._log2_sizes(trial, number, depth)
        loss = self._log2_loss(trial.encounters(depth)[number].observable, depth)
        steps = math.log2(max(self._ends.schedule.step_count(depth), 1))  # each may lose some
        worth = steps + log2_state_loss + loss + (state + observable).max()
        if self._stretches is not None:
            pattern = self._log2_next_pattern(self._stretches, loss, trial.cutoffs.keeps_identity)
            worth = min(worth, min(steps + log2_state_loss, 0) + state[-1] + pattern)
        return self._unit(trial, number, depth) * _power_of_two(worth) if depth else Decimal(0)

    def lost_by_both(self, trial: Trial, number: int, depth: int) -> Decimal:
        """The most that the slow parts which both ends have lost can be worth."""
        encounter = trial.encounters(depth)[number]
        state_loss = self._log2_loss(encounter.state, depth)
        bound = self.lost_by_observable(trial, number, depth, state_loss)

        # An end that sees all pairings, and holds the main part, holds all that decays more slowly.
        if encounter.ends_agree(depth) and (self._one_end_sees_all or self._is_line):
            loss = state_loss + self._log2_loss(encounter.observable, depth)
            if not self._one_end_sees_all:  # two walls cost at most this, which a part could save
                order = self._network.question.order
                loss += 2 * depth * (order - 1) * math.log2(max(self._dimensions))
            size = max(encounter.meeting(depth).decaying, self._ends.least_size)
            bound = min(bound, size * _power_of_two(loss))
        return bound
