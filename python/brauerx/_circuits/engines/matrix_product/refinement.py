"""Trials at ever finer cutoffs, until the value at each depth is right to `rtol`."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .... import _core
from ...._runtime import limits
from . import cutoffs
from .ends import Ends
from .estimate import (
    MARGIN,
    TRIALS_COMPARED,
    Estimate,
    corrected,
    corrected_value,
    share_left,
    uncorrected,
)
from .trial import OBSERVABLE, STATE, Settings, Trial

# These only steer the search. They change what a value costs, and not whether it counts.
_SAMPLED = 3  # a trial corrects so many depths, to learn how far it has come
_GROWTH = 4  # a trial is expected to cost so many times as much as the one before
_AIM = 2  # a trial aims so far below the error that is allowed
_LONGEST_LAST_STEP = 64  # after a larger fall of the cutoffs' product, trials compare badly
_MOST_FOR_HIDDEN = 1e3  # what is hidden often drops at once, so it asks for no larger step
_SETTLED = 1000  # a value this far above its error is known well enough to judge its rounding
_NOT_WORTH_SAVING = 2e8  # products, under a tenth of a second; such corrections are always made
_LONG = 1e10  # products, some seconds; after such a trial we ask whether going on can succeed
_HUGE = 1e30  # stands for any larger factor by which an error is too large


def _evenly_spaced(depths: Sequence[int], count: int) -> list[int]:
    """A choice of at most `count` of the depths, among them the last."""
    return sorted({depths[-1 - len(depths) * i // count] for i in range(count) if depths})


class Refinement:
    """The search for the values at some ascending depths.

    `run` leaves the values in `found`. If any are `missing`, `obstacle` says why.
    """

    def __init__(self, ends: Ends, depths: Sequence[int], rtol: float, budget: float) -> None:
        self._ends = ends
        self._rtol = Decimal(rtol)
        self._budget = budget
        self._trials: list[Trial] = []  # the last three
        # These are the last trial's estimates, by depth.
        self._corrected: dict[int, Estimate] = {}
        self._uncorrected: dict[int, Estimate] = {}
        self.missing = list(depths)
        self.found: dict[int, Decimal] = {}
        self.obstacle = "what counts there may be lost to rounding"
        self.spent = 0.0

    def run(self) -> bool:
        """Runs trials for as long as they can help, and returns whether all values were found."""
        settings = Settings(cutoffs.FIRST)
        while self._add_trial(settings):
            can_compare = len(self._trials) == TRIALS_COMPARED
            rooms = [cutoffs.room(self._trials[-1], end) for end in (STATE, OBSERVABLE)]
            is_last = can_compare and max(rooms) <= 1 and not self._has_just_become_exact()
            self._judge_last_trial(is_last)
            self.missing = self._not_found(self.missing)
            if not self.missing or is_last or self._is_lost_in_rounding(self.missing[-1]):
                break
            if can_compare and rooms[OBSERVABLE] <= 1 and self._needs_more_than(rooms[STATE]):
                break
            if self._is_hopeless():
                self.obstacle = f"its bonds would pass the limit of {limits.BOND}"
                break
            settings = self._next_settings()
        return not self.missing

    def least_rtol(self) -> float:
        """The relative error that the missing values have reached, as far as it is known."""

        def relative_error(x: Estimate) -> float:
            error = float((x.visible + x.hidden() + x.rounding()) / abs(x.value))
            return error if error < _HUGE else _HUGE

        def best(depth: int) -> float:
            known = (x[depth] for x in (self._corrected, self._uncorrected) if depth in x)
            return min(map(relative_error, known), default=_HUGE)

        return max(map(best, self.missing))

    # Trials, and what is right of their values.

    def _add_trial(self, settings: Settings) -> bool:
        """Runs one more trial, and returns whether it stayed within the budget and the limits."""
        earlier = self._trials[1 - TRIALS_COMPARED :]
        still_to_come = TRIALS_COMPARED - 1 - len(earlier)
        budget = (self._budget - self.spent) / _GROWTH**still_to_come
        before = earlier[-1] if earlier else None
        try:
            trial = Trial(self._ends, self.missing, settings, budget, before)
        except _core.TooLargeError as refusal:
            self.obstacle = str(refusal)
            return False
        self._trials = [*earlier, trial]
        self.spent += trial.cost
        return True

    def _not_found(self, depths: Iterable[int]) -> list[int]:
        return [depth for depth in depths if depth not in self.found]

    def _allowed(self, value: Decimal) -> Decimal:
        """The error that is allowed for this value."""
        return self._rtol * max(abs(value), self._ends.least_size)

    def _keep_right_values(self, estimates: dict[int, Estimate]) -> None:
        """Keeps the values whose whole error is allowed. This is the only way into `found`."""
        for depth, estimate in estimates.items():
            if not estimate.value.is_finite():
                continue
            left = self._allowed(estimate.value) - estimate.visible
            if left >= 0 and estimate.hidden() + estimate.rounding() <= left:
                self.found[depth] = estimate.value

    def _correct(self, depths: Sequence[int]) -> None:
        """Corrects these depths, if the budget allows it, and keeps the values that are right."""
        new = [depth for depth in depths if depth not in self._corrected]
        if self._correction_cost(new) > self._budget - self.spent:
            self.obstacle = "correcting so many depths takes too long"
            return
        self.spent += self._correction_cost(new)
        estimates = {depth: corrected(self._trials, depth) for depth in new}
        self._corrected |= estimates
        self._keep_right_values(estimates)

    def _judge_last_trial(self, is_last: bool) -> None:
        """Judges the last trial. One correction costs nearly as much as an evolution.

        So of many depths, a few are corrected first. The others follow if one of those came out
        right, and if that is cheaper than going on until the uncorrected values are.
        """
        self._uncorrected = {x: uncorrected(self._trials, x) for x in self.missing}
        self._corrected = {}
        self._keep_right_values(self._uncorrected)
        left = self._not_found(self.missing)
        # The second trial decides whether the state needs help, so it must compare the ends.
        is_needed = len(self._trials) == 2 or self._is_worth_correcting(left)
        sampled = _evenly_spaced(left, _SAMPLED) if is_needed else []
        self._correct(sampled)
        left = self._not_found(self.missing)
        is_promising = any(depth in self.found for depth in sampled)
        if is_last or (is_promising and self._is_worth_correcting(left)):
            self._correct(left)

    # The choice of the next trial.

    def _shortfall(self, estimate: Estimate, error: Decimal) -> float:
        """The factor by which an error of this estimate is larger than is allowed."""
        factor = float(error / self._allowed(estimate.value)) if error else 0
        return factor if factor < _HUGE else _HUGE

    def _uncorrected_shortfall(self, depths: Sequence[int]) -> float:
        """The fall of the observable's cutoff that is needed for uncorrected values to count."""
        estimates = [self._uncorrected[x] for x in _evenly_spaced(depths, _SAMPLED**2)]
        return max((self._shortfall(x, max(x.doubt, x.hidden())) for x in estimates), default=1)

    def _corrected_shortfall(self, depth: int) -> float:
        """The fall of the cutoffs' product that is needed for the corrected value to count."""
        estimate = self._corrected[depth]
        error = estimate.doubt
        if len(self._trials) > 1:
            before, last = self._trials[-2:]
            change = abs(estimate.value - corrected_value(before, depth))
            share = share_left(before, last, depth, ends_agree=True)
            error = max(error, MARGIN * change * Decimal(share))
        hidden = min(self._shortfall(estimate, estimate.hidden()), _MOST_FOR_HIDDEN)
        return max(self._shortfall(estimate, error), hidden)

    def _correction_cost(self, depths: Sequence[int]) -> float:
        """The products for correcting these depths, each in proportion to its depth."""
        last = self._trials[-1]
        # The overlaps pass each site twice in a step. But they factorise nothing, which saves half.
        deepest = 2 * last.overhead + math.sqrt(math.prod(last.products)) / 2
        return deepest * sum(depths) / max(self.missing[-1], 1)

    def _is_worth_correcting(self, depths: Sequence[int]) -> bool:
        """Whether correcting these depths costs less than making the observable right alone."""
        last = self._trials[-1]
        growth = self._uncorrected_shortfall(depths) ** cutoffs.FINE_COST_EXPONENT
        refining = 2 * (last.products[OBSERVABLE] * growth + last.cost)  # it takes two more trials
        return self._correction_cost(depths) <= max(_NOT_WORTH_SAVING, refining)

    def _product_factor(self) -> float:
        """The factor by which the product of the cutoffs should fall in the next trial."""
        if not self._is_worth_correcting(self.missing):
            return 1
        shortfalls = map(self._corrected_shortfall, self._not_found(self._corrected))
        factor = _AIM * max(shortfalls, default=1)
        # A step that cannot be the last leaves the least fall to the trial that confirms it.
        can_be_last = factor <= _LONGEST_LAST_STEP and len(self._trials) > 1
        return factor if can_be_last else factor / cutoffs.LEAST_PRODUCT

    def _next_settings(self) -> Settings:
        """The next trial's settings. Once the ends have disagreed, the state always gets help."""
        last = self._trials[-1]
        # The first trial is too coarse to tell whether an end has lost the main part.
        sampled = self._not_found(self._corrected) if len(self._trials) > 1 else []
        disagreeing = [depth for depth in sampled if not last.ends_agree(depth)]
        observable_factor = 1.0
        if not self._is_worth_correcting(self.missing):
            observable_factor = _AIM * self._uncorrected_shortfall(self.missing)
        elif last.settings.follows_cone:  # the state has had its help, and is still of no use
            observable_factor = self._uncorrected_shortfall(disagreeing)
        needs_help = last.settings.follows_cone or bool(disagreeing)
        return Settings(
            cutoffs.refined(last, self._product_factor(), observable_factor),
            jitters=not last.settings.jitters,
            keeps_identity=needs_help and self._ends.configurations.can_keep_identity,
            follows_cone=needs_help,
        )

    # The reasons to give up.

    def _has_just_become_exact(self) -> bool:
        """Whether both ends are exact, but a truncated trial is still among those compared."""

        def is_exact(trial: Trial) -> bool:
            return cutoffs.is_exact(trial, STATE) and cutoffs.is_exact(trial, OBSERVABLE)

        return is_exact(self._trials[-1]) and not is_exact(self._trials[0])

    def _is_lost_in_rounding(self, depth: int) -> bool:
        """Whether the value has settled, and rounding alone is more than is allowed."""
        estimate = self._uncorrected[depth]
        if not estimate.change.is_finite():
            return False
        rounding = estimate.rounding()
        size = max(abs(estimate.value), self._ends.least_size)
        is_settled = estimate.visible <= max(size / _SETTLED, rounding)
        return is_settled and rounding > self._allowed(estimate.value)

    def _needs_more_than(self, room: float) -> bool:
        """Whether even the state's finest cutoff would leave too much doubt."""
        estimates = (self._corrected[depth] for depth in self._not_found(self._corrected))
        return any(self._shortfall(x, x.doubt) > room for x in estimates)

    def _is_hopeless(self) -> bool:
        """Whether the bonds would pass their limit, if they went on growing as they just did."""
        if len(self._trials) < 2 or sum(self._trials[-1].products) < _LONG:
            return False
        before, last = self._trials[-2:]
        fall = max(math.prod(before.cutoffs) / math.prod(last.cutoffs), cutoffs.LEAST_PRODUCT)
        # The trial that reaches the error must be followed by one more, to confirm it.
        trials = math.log(cutoffs.LEAST_PRODUCT * max(self._product_factor(), 1), fall)
        foreseen = last.largest_bond * (last.largest_bond / before.largest_bond) ** trials
        return bool(foreseen > 2 * limits.BOND)  # the growth slows down, hence the allowance
