"""The values that the evolved state and one evolved observable give, corrected or not."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime.checks import Array, Floats
from ...._runtime.objects import lazy
from ..numbers import ENTRY_ERROR, scaled
from .ends import Ends, ObservableEnd

# The relative error of one site in one step: that of the entries, and of two products with them.
_ROUNDING = 3 * Decimal(ENTRY_ERROR)
_AGREEMENT = Decimal("0.25")  # overlaps within this share of each other hold the same main part
_LEAST_SHIFT = -2000  # this power of two takes a mantissa to 0, and any lower one does the same


class Evolution(_core.Evolution):
    """The core's evolution of one end, with what it noted at each instant as arrays."""

    @lazy
    def log2_norms(self) -> Floats:
        """The binary logarithm of the end's norm at each instant."""
        return self.recorded_log2_norms()

    @lazy
    def largest_losses(self) -> Floats:
        """The largest share of the norm that one step has discarded so far."""
        return np.maximum.accumulate(self.recorded_losses())

    def log2_losses(self, sites: int) -> Floats:
        """The binary logarithm of the share of the norm that each step cut or rounded away."""
        losses: Floats = np.log2(np.maximum(self.recorded_losses(), ENTRY_ERROR * math.sqrt(sites)))
        return losses

    @lazy
    def typical_loss(self) -> float:
        """The mean share that one truncation discarded, in the step where that mean was largest.

        Each truncation is weighted by its own share, so that the many tiny ones do not count.
        """
        sums = self.recorded_loss_sums()
        return float((self.recorded_losses() ** 2 / np.where(sums > 0, sums, 1)).max())

    @lazy
    def total_losses(self) -> Floats:
        """The sum of the shares that all single truncations have discarded so far."""
        return np.cumsum(self.recorded_loss_sums())


class CorrectedValue(NamedTuple):
    """What the overlaps of the two ends throughout the circuit say. All but `value` are moduli."""

    value: Decimal
    decaying: Decimal  # the value less that of the conserved pairings
    spread: Decimal  # how far any overlap of the two ends lies from the decaying part
    doubt: Decimal  # the product of the errors of the two ends
    conserved_rounding: Decimal


class UncorrectedValue(NamedTuple):
    """What the observable says alone, once it has come back to the start of the circuit."""

    value: Decimal
    decaying: Decimal
    conserved_rounding: Decimal


def _in_one_unit(
    whole: Floats, conserved: Floats, exponents: Array
) -> tuple[Floats, Floats, Decimal]:
    """Two arrays of mantissas with common exponents, as multiples of one unit, and that unit."""
    present = (whole != 0) | (conserved != 0)
    largest = int(exponents[present].max()) if present.any() else 0
    shifts = np.clip(exponents - largest, _LEAST_SHIFT, 0).astype(np.int32)
    return np.ldexp(whole, shifts), np.ldexp(conserved, shifts), scaled(1, largest)


class EvolvedEnds:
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
        self.state = state
        self.observable = observable
        self.factor = end.factor
        self._ends = ends
        self._end = end
        self._jitters = jitters
        self._steps = {depth: ends.schedule.step_count(depth) for depth in depths}
        self._corrected: dict[int, CorrectedValue] = {}

    def _separates_conserved(self, depth: int) -> bool:
        """Whether the conserved part is taken exactly, as it must be once an end has subtracted it.

        Before that it may be far larger than the value, and subtracting it would cost digits.
        """
        instants = self.state.first_subtraction, self.observable.first_subtraction
        return any(instant is not None and instant <= self._steps[depth] for instant in instants)

    def _conserved_rounding(self, subtracted: Decimal) -> Decimal:
        """The rounding of the exact conserved part, and of the computed ones that it replaces."""
        sites = len(self._ends.circuit.sites)  # equal sites have equal errors, which add up
        exact = 2 * sites * self._end.conserved_size * abs(self.factor)
        return Decimal(ENTRY_ERROR) * (exact + Decimal(math.sqrt(sites)) * subtracted)

    def corrected(self, depth: int) -> CorrectedValue:
        """The corrected value at a depth. It is kept, since it costs nearly an evolution."""
        if depth not in self._corrected:
            self._corrected[depth] = self._correct(depth)
        return self._corrected[depth]

    def agree(self, depth: int) -> bool:
        """Whether the two ends give about the same decaying part at every instant."""
        found = self.corrected(depth)
        size = max(found.decaying, self._ends.least_size)
        return size > 0 and found.spread <= _AGREEMENT * size

    def _correct(self, depth: int) -> CorrectedValue:
        """The value ⟨L₀|R₀⟩ + Σ_j (⟨L_{j−1}|T_j|R_j⟩ − ⟨L_{j−1}|R_{j−1}⟩), and its doubt.

        L_j and R_j are the state and the observable at the instant j, and T_j is the step before
        it.
        """
        steps, count = self._ends.steps_between(self._jitters), self._steps[depth]
        whole, conserved, exponents = _core.meet(self.state, steps, self.observable, count)
        separates = self._separates_conserved(depth)
        if not separates:
            conserved = np.zeros_like(conserved)
        whole, conserved, unit = _in_one_unit(whole, conserved, exponents)
        unit *= self.factor
        overlaps = whole - conserved

        # The overlaps at the instants alternate with those that have a step between the ends.
        at_instants, across_steps = overlaps[::2], overlaps[1::2]
        corrections = across_steps - at_instants[:-1]  # what the observable lost in each step
        state_losses = abs(across_steps - at_instants[1:])
        decaying = math.fsum([at_instants[0], *corrections])

        # The state weighs a correction only as well as it is itself known by then.
        size = max(abs(decaying), float(self._ends.least_size / abs(unit)))
        lost_before = np.cumsum(state_losses) - state_losses
        with np.errstate(all="ignore"):
            state_errors = np.where(lost_before < size, lost_before / size, 1)
        independent = float(abs(corrections) @ state_errors)
        # Neither end sees a part that both discard alike. It counts only if the state does so
        # first, which is half of the time. Between short gates such parts add up over many steps.
        both = self.state.largest_losses[count] * self.observable.largest_losses[count]
        lasting_steps = min(count, self._ends.configurations.lasting_steps)
        alike = abs(decaying) * both * lasting_steps**2 / 2

        value, rounding = Decimal(decaying) * unit, Decimal(0)
        if separates:
            value += self._end.conserved_value * self.factor
            rounding = self._conserved_rounding(abs(Decimal(abs(conserved).sum()) * unit))
        return CorrectedValue(
            value=value,
            decaying=abs(Decimal(decaying) * unit),
            spread=abs(Decimal(abs(overlaps - decaying).max()) * unit),
            doubt=abs(Decimal(max(independent, alike)) * unit),
            conserved_rounding=rounding,
        )

    @lazy
    def uncorrected(self) -> dict[int, UncorrectedValue]:
        """The uncorrected value at each depth."""
        arrays = _core.uncorrected_values(self.state, self.observable, list(self._steps.values()))
        found = {}
        columns = [array.tolist() for array in arrays]
        for depth, whole, conserved, exponent in zip(self._steps, *columns, strict=True):
            unit = scaled(1, exponent) * self.factor
            if self._separates_conserved(depth):
                decaying = Decimal(whole - conserved) * unit
                value = decaying + self._end.conserved_value * self.factor
                rounding = self._conserved_rounding(abs(Decimal(conserved) * unit))
            else:
                value = decaying = Decimal(whole) * unit
                rounding = Decimal(0)
            found[depth] = UncorrectedValue(value, abs(decaying), rounding)
        return found

    def _rounding(self, sensitivity: Decimal, depth: int) -> Decimal:
        """What rounding may change in all steps together, if each is as sensitive as this.

        The sensitivity is the sum over the sites of the overlap with that site's terms taken by
        their moduli. The errors of a gate's entries are the same in every step, so they add up.
        """
        return _ROUNDING * (self._steps[depth] + 1) * sensitivity * abs(self.factor)

    def corrected_rounding(self, depth: int) -> Decimal:
        """The rounding error of a corrected value, judged by its first, middle and last instant."""
        count = self._steps[depth]
        samples = [
            scaled(*_core.meeting_sensitivity(self.state, instant, self.observable, count))
            for instant in (0, count // 2, count)
        ]
        mean = sum(samples, Decimal(0)) / len(samples)
        return self._rounding(mean, depth) + self.corrected(depth).conserved_rounding

    @lazy
    def uncorrected_rounding(self) -> dict[int, Decimal]:
        """The rounding error of the uncorrected value at each depth."""
        counts = list(self._steps.values())
        found = _core.uncorrected_sensitivities(self.state, self.observable, counts)
        return {
            depth: self._rounding(scaled(*x), depth) + self.uncorrected[depth].conserved_rounding
            for depth, x in zip(self._steps, found, strict=True)
        }
