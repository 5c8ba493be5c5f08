"""Both ends of a circuit at one pair of cutoffs, and the values that they give."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime import limits
from ...._runtime.checks import Array, Floats
from ...._runtime.objects import lazy
from ..network import scaled
from .ends import Ends, ObservableEnd

# The relative error that rounding leaves in the terms of one site, in one step. It includes the
# error of the gates' own entries, which is the same in every step and so adds up.
ROUNDING = Decimal("2e-16")

GATE_OVERHEAD = 8000  # products that take as long as a gate with the smallest bonds

_AGREEMENT = Decimal("0.25")  # overlaps within this share of each other hold the same main part

# Beyond this, an end keeps only some of its vectors and computes the others again when they meet.
_STORED_BYTES = 3e8

STATE, OBSERVABLE = 0, 1  # where each end stands in a pair of numbers


class Cutoffs(NamedTuple):
    """The share of its norm that each truncation of either end may discard."""

    state: float
    observable: float
    # Whether the observable's parts that are the identity on one side of a bond keep their own
    # digits. Under noise they outlast the rest, however small they are at first.
    keeps_identity: bool = False

    @property
    def product(self) -> float:
        return self.state * self.observable


class Evolution(_core.Evolution):
    """The core's evolution of one end, with what it noted at each moment as arrays."""

    @lazy
    def log2_norms(self) -> Floats:
        return self.recorded_log2_norms()

    @lazy
    def largest_losses(self) -> Floats:
        """The largest share of the norm that one step has discarded so far."""
        return np.maximum.accumulate(self.recorded_losses())

    @lazy
    def total_losses(self) -> Floats:
        """The sum of the shares that the steps have discarded so far."""
        return np.cumsum(self.recorded_losses())


class Meeting(NamedTuple):
    """What the overlaps of the state with one observable say, at one depth.

    All but `value` are moduli. The decaying part is the value less that of the conserved pairings.
    """

    value: Decimal
    decaying: Decimal
    spread: Decimal  # how far any overlap of the two ends lies from the decaying part
    doubt: Decimal  # the product of the errors of the two ends
    conserved_rounding: Decimal


class Reading(NamedTuple):
    """What one observable says alone, once it has come back to the start of the circuit."""

    value: Decimal
    decaying: Decimal
    conserved_rounding: Decimal


def _in_one_unit(
    whole: Floats, conserved: Floats, exponents: Array
) -> tuple[Floats, Floats, Decimal]:
    """Numbers times powers of two as multiples of the largest of those, and that unit."""
    present = (whole != 0) | (conserved != 0)
    largest = int(exponents[present].max()) if present.any() else 0
    shifts = np.clip(exponents - largest, -2000, 0).astype(np.int32)
    return np.ldexp(whole, shifts), np.ldexp(conserved, shifts), scaled(1, largest)


class Encounter:
    """The evolved state and one evolved observable, which serves some depths a period apart."""

    def __init__(
        self,
        ends: Ends,
        state: Evolution,
        end: ObservableEnd,
        observable: Evolution,
        depths: Sequence[int],
        jitters: bool,
    ) -> None:
        self.state, self.observable, self.factor = state, observable, end.factor
        self._ends, self._end, self._jitters = ends, end, jitters
        self._steps = {depth: ends.schedule.step_count(depth) for depth in depths}
        self._meetings: dict[int, Meeting] = {}

    def _separates(self, depth: int) -> bool:
        """Whether the conserved part is taken exactly, as it must be once an end has lost it.

        Before that it may be far larger than the value, and subtracting it would cost digits.
        """
        moments = (x.first_subtraction for x in (self.state, self.observable))
        return any(x is not None and x <= self._steps[depth] for x in moments)

    def _conserved_rounding(self, subtracted: Decimal) -> Decimal:
        """The rounding of the exact conserved part, and of the computed ones that it replaces."""
        sites = len(self._ends.network.sites)  # equal sites have equal errors, which add up
        exact = 2 * sites * self._end.conserved_size * abs(self.factor)
        return ROUNDING * (exact + Decimal(math.sqrt(sites)) * subtracted)

    def meeting(self, depth: int) -> Meeting:
        if depth not in self._meetings:
            self._meetings[depth] = self._meet(depth)
        return self._meetings[depth]

    def ends_agree(self, depth: int) -> bool:
        """Whether the two ends give about the same decaying part at every moment."""
        meeting = self.meeting(depth)
        size = max(meeting.decaying, self._ends.least_size)
        return meeting.spread.is_finite() and meeting.spread <= _AGREEMENT * size

    def _meet(self, depth: int) -> Meeting:
        steps, count = self._ends.steps_between(self._jitters), self._steps[depth]
        whole, conserved, exponents = _core.meet(self.state, steps, self.observable, count)
        separates = self._separates(depth)
        whole, conserved, unit = _in_one_unit(whole, conserved * separates, exponents)
        unit *= self.factor
        overlaps = whole - conserved

        # The overlaps at whole moments alternate with those that have a step between the ends.
        at_moments, across_steps = overlaps[::2], overlaps[1::2]
        corrections = across_steps - at_moments[:-1]  # what the observable lost in each step
        state_losses = abs(across_steps - at_moments[1:])
        decaying = math.fsum([at_moments[0], *corrections])

        # The state weighs a correction only as well as it is itself known by then.
        size = max(abs(decaying), float(self._ends.least_size / abs(unit)))
        lost_before = np.cumsum(state_losses) - state_losses
        with np.errstate(all="ignore"):
            state_errors = np.where(lost_before < size, lost_before / size, 1)
        # Neither end sees a part that both discard in just the same way.
        both = self.state.largest_losses[count] * self.observable.largest_losses[count]
        doubt = max(float(abs(corrections) @ state_errors), abs(decaying) * both / 2)

        value, rounding = Decimal(decaying) * unit, Decimal(0)
        if separates:
            value += self._end.conserved_value * self.factor
            rounding = self._conserved_rounding(Decimal(abs(conserved).sum()) * abs(unit))
        spread = abs(overlaps - decaying).max()
        moduli = (Decimal(x) * abs(unit) for x in (abs(decaying), spread, doubt))
        return Meeting(value, next(moduli), next(moduli), next(moduli), rounding)

    @lazy
    def readings(self) -> dict[int, Reading]:
        """The uncorrected value at each depth."""
        arrays = _core.one_sided_values(self.state, self.observable, list(self._steps.values()))
        found = {}
        for depth, whole, conserved, exponent in zip(
            self._steps, *(x.tolist() for x in arrays), strict=True
        ):
            unit = scaled(1, exponent) * self.factor
            if self._separates(depth):
                decaying = Decimal(whole - conserved) * unit
                value = decaying + self._end.conserved_value * self.factor
                rounding = self._conserved_rounding(abs(Decimal(conserved) * unit))
            else:
                value = decaying = Decimal(whole) * unit
                rounding = Decimal(0)
            found[depth] = Reading(value, abs(decaying), rounding)
        return found

    def _rounding(self, sensitivity: Decimal, depth: int) -> Decimal:
        """What rounding may change in all steps together, if each is as sensitive as this."""
        return ROUNDING * (self._steps[depth] + 1) * sensitivity * abs(self.factor)

    def meeting_rounding(self, depth: int) -> Decimal:
        """The rounding error of a meeting, as its first, middle and last moments suggest it."""
        count = self._steps[depth]
        samples = [
            scaled(*_core.meeting_sensitivity(self.state, moment, self.observable, count))
            for moment in (0, count // 2, count)
        ]
        mean = sum(samples, Decimal(0)) / len(samples)
        return self._rounding(mean, depth) + self.meeting(depth).conserved_rounding

    @lazy
    def reading_roundings(self) -> dict[int, Decimal]:
        """The rounding error of the uncorrected value at each depth."""
        counts = list(self._steps.values())
        found = _core.one_sided_sensitivities(self.state, self.observable, counts)
        return {
            depth: self._rounding(scaled(*x), depth) + self.readings[depth].conserved_rounding
            for depth, x in zip(self._steps, found, strict=True)
        }


class Trial:
    """An evolution of the state, and one of each observable for each layer that can be the last."""

    def __init__(
        self, ends: Ends, depths: Sequence[int], cutoffs: Cutoffs, jitters: bool, budget: float
    ) -> None:
        """Evolves the ends far enough for these ascending depths, or raises if that is too much.

        If the trial `jitters`, its gates have other rounding errors, so that those show as changes.
        """
        self.ends, self.cutoffs = ends, cutoffs

        def evolution(end: _core.End, depth: int, cutoff: float, keeps: bool) -> Evolution:
            count = ends.schedule.step_count(depth)
            return Evolution(end, count, cutoff, keeps, limits.BOND, budget, _STORED_BYTES)

        by_last_layer: dict[int, list[int]] = {}
        for depth in depths:
            by_last_layer.setdefault(depth % ends.network.period, []).append(depth)
        self._state = evolution(ends.state, depths[-1], cutoffs.state, False)
        self._observables: list[Evolution] = []
        self._encounters: dict[int, list[Encounter]] = {layer: [] for layer in by_last_layer}
        for layer, alike in by_last_layer.items():
            for end in ends.observables(alike[-1]):
                own = evolution(
                    end.jittered if jitters else end.core,
                    alike[-1],
                    cutoffs.observable,
                    cutoffs.keeps_identity,
                )
                self._observables.append(own)
                self._encounters[layer].append(
                    Encounter(ends, self._state, end, own, alike, jitters)
                )
        _core.evolve([self._state, *self._observables])

        self.overhead = GATE_OVERHEAD * ends.schedule.gate_count(depths[-1])  # of one evolution
        self.largest_bond = max(x.largest_bond for x in (self._state, *self._observables))
        self.products = self._state.products, sum(x.products for x in self._observables)
        largest = (float(x.largest_losses[-1]) for x in self._observables)
        self.largest_losses = float(self._state.largest_losses[-1]), max(largest)
        self.cost = sum(self.products) + self.overhead * (1 + len(self._observables))

    def encounters(self, depth: int) -> list[Encounter]:
        """One encounter for each of the network's observables."""
        return self._encounters[depth % self.ends.network.period]
