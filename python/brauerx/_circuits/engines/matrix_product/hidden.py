"""Bounds on the parts that the ends have lost, and that no finer trial shows.

Such a part matters only if it decays more slowly than what was kept, or if the other end sees it
far better. docs/method.md gives the arguments from norms, stretches and agreement. The smallest
bound that applies counts.
"""

import math
from decimal import Decimal

import numpy as np

from ...._runtime.checks import Floats
from ..numbers import scaled
from .decay import StateSizes
from .evolved_ends import Evolution
from .stretches import LostConfiguration
from .trial import Trial

# A part that was discarded at one place can be better seen on this many of the observable's sites:
# those of one gate and of its two neighbours.
_NEARBY_SITES = 4

# A plain brickwork of qubits damps configurations by up to 8 in a period, which the doubt's sum
# covers.
_LOG2_USUAL_DIP = 3


def _power_of_two(exponent: float) -> Decimal:
    """The number 2^exponent, for any real or infinite exponent."""
    if not math.isfinite(exponent):
        return Decimal(2**exponent)
    return scaled(2 ** (exponent % 1), math.floor(exponent))


class HiddenParts:
    """The bounds for one trial, one depth, and the circuit's observable with this number.

    They are products of a *size* at each end, measured against a pairing of all sites as in
    `decay.py`.
    """

    def __init__(self, trial: Trial, depth: int, number: int) -> None:
        self._trial = trial
        self._depth = depth
        self._configurations = trial.ends.configurations
        self._question = trial.ends.circuit.question
        self._steps = trial.ends.schedule.step_count(depth)
        self._pair = trial.evolved(depth)[number]
        # With measurements the last observable is the identity, whose value is the records' weight.
        self._last_pair = trial.evolved(depth)[-1]

    def _unit_value(self) -> Decimal:
        """The value that a part of size 1 at both ends would add."""
        if not self._configurations.is_measured:
            return abs(self._pair.factor)
        records = self._last_pair.uncorrected[self._depth].value / self._last_pair.factor
        return abs(self._pair.factor * records)

    def _log2_loss(self, evolution: Evolution) -> float:
        """The largest share of its norm that an end lost in one step."""
        losses = evolution.log2_losses(len(self._trial.ends.circuit.sites))
        return float(losses[: self._steps + 1].max())

    def _log2_state_sizes(self) -> StateSizes:
        """The size of the exact state at each instant, and that of what one step has lost."""
        instants = self._steps + 1
        if self._configurations.is_measured or self._question.weighs_strings:
            # The weight of the records, or the total probability, is 1 and does not decay.
            whole = np.zeros(instants)
            return StateSizes(whole, whole + self._log2_loss(self._pair.state))
        whole, lost = self._trial.state_sizes
        return StateSizes(whole[:instants], lost[:instants])

    def _log2_observable_sizes(self) -> Floats:
        """The observable's norm at each instant, in units where a pairing has the size 1."""
        instants = self._steps + 1
        if self._question.weighs_strings:  # it holds probabilities, of which no part grows
            return np.zeros(instants)
        norms = self._pair.observable.log2_norms[:instants][::-1]
        if self._configurations.is_measured:  # all is relative to the weight of the records
            sizes = norms - self._last_pair.observable.log2_norms[:instants][::-1]
        else:
            sizes = norms - self._trial.ends.log2_pairing_norm
        collisions = self._configurations.log2_collision_size
        if collisions is None or (
            self._configurations.is_measured and self._pair is self._last_pair
        ):
            return sizes
        # Like the state's, the norm of collisions is at first far more than any configuration has
        # of it.
        value = abs(self._pair.uncorrected[self._depth].value / self._unit_value())
        return np.minimum(sizes, max(collisions, float(value.ln()) / math.log(2)))

    def observable_size(self) -> Decimal:
        """The value that the observable would have, if the state saw it as it sees a pairing."""
        return self._unit_value() * _power_of_two(self._log2_observable_sizes()[0])

    def _by_norms(self, state: Floats) -> Decimal:
        """The Cauchy–Schwarz bound for parts of the state with these sizes, lost at any step."""
        loss = self._log2_loss(self._pair.observable)
        largest = (state + self._log2_observable_sizes()).max()
        return self._steps * self._unit_value() * _power_of_two(loss + largest)

    def _by_stretches(self, log2_state_size: float) -> Decimal:
        """The bound for configurations that end with this size in the state."""
        configurations, loss = self._configurations, self._log2_loss(self._pair.observable)
        if configurations.stretches is None or not configurations.keeps_ranking(self._depth, loss):
            return Decimal("inf")
        value = abs(self._pair.uncorrected[self._depth].value)

        def worth(configuration: LostConfiguration) -> Decimal:
            size = self._unit_value() * _power_of_two(log2_state_size)
            if configuration.was_identity and not configurations.matrix_sites:
                # It decays at least as fast as the observable's own configuration, but for the
                # domain walls.
                saved = configuration.domain_walls_saved * self._depth
                log2_gain = saved * configurations.log2_domain_wall_cost
                size = min(size, value * _power_of_two(log2_gain))
            return size * _power_of_two(configuration.log2_overlap)

        lost = configurations.stretches.lost_configurations(
            loss, self._trial.settings.keeps_identity
        )
        return max(map(worth, lost), default=Decimal(0))

    def _by_agreement(self) -> Decimal:
        """The bound for ends that agree.

        An end that sees all pairings, and holds the main part, also holds all that decays more
        slowly.
        """
        configurations, pair = self._configurations, self._pair
        losses = self._log2_loss(pair.state), self._log2_loss(pair.observable)
        log2_share = sum(losses)
        holds_slower_parts = configurations.one_end_sees_all and configurations.keeps_ranking(
            self._depth, max(losses)
        )
        if not holds_slower_parts:
            if not configurations.is_chain_or_ring:
                return Decimal("inf")
            # A lost part may have two domain walls fewer than the main one.
            log2_share += 2 * configurations.log2_damping(self._depth)
        size = pair.corrected(self._depth).decaying
        if not size:
            return Decimal("inf")
        if configurations.matrix_sites:
            # The state may be nearly blind to the observable's matrices, but not to a lost part.
            blindness = max(self.observable_size() / size, Decimal(1))
            size *= blindness ** Decimal(min(_NEARBY_SITES / configurations.matrix_sites, 1))
        return size * _power_of_two(log2_share)

    def lost_by_observable(self) -> Decimal:
        """The most that the parts which the observable has lost can be worth."""
        whole = self._log2_state_sizes().whole
        bound = self._by_stretches(whole[-1])
        # The doubt takes a lost part to decay like the rest, but within a period it can gain on it.
        gain = self._configurations.log2_dip(self._depth) - _LOG2_USUAL_DIP
        if gain > 0 and bound.is_finite():
            size = max(self._pair.uncorrected[self._depth].decaying, self.observable_size())
            losses = Decimal(self._pair.observable.total_losses[self._steps])
            bound += size * losses * _power_of_two(gain)
        return min(self._by_norms(whole), bound)

    def lost_by_both(self) -> Decimal:
        """The most that the parts which both ends have lost can be worth."""
        whole, lost = self._log2_state_sizes()
        in_all_steps = min(lost[-1] + math.log2(max(self._steps, 1)), whole[-1])
        bound = min(self._by_norms(lost), self._by_stretches(in_all_steps))
        # Behind its front an OTOC is all rare parts, of which the two ends hold different ones.
        if self._pair.agree(self._depth) and not self._question.weighs_strings:
            return min(bound, self._by_agreement())
        return bound
