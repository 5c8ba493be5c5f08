"""Trials at ever finer cutoffs, until the value at each depth is right to `rtol`."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal

from .... import _core
from ...._runtime import limits
from . import cutoffs
from .ends import Ends
from .estimate import MARGIN, TRIALS_COMPARED, Estimate, corrected, corrected_value, uncorrected
from .hidden import HiddenParts
from .trial import OBSERVABLE, STATE, Cutoffs, Trial

_SAMPLED = 3  # depths that every trial corrects, to learn how far it has come
_GROWTH = 4  # of the cost from one trial to the next
_OBSERVABLE_COST_EXPONENT = 0.5  # at fine cutoffs, costs grow more slowly than at coarse ones
_AIM = 2  # a trial aims so far below the error that is allowed
_BRIEF = 2e8  # products that are not worth saving
_LONG = 1e10  # products, some seconds; after such a trial we ask whether going on can succeed
_HUGE = 1e30  # stands for any larger factor by which an error is too large

# What is hidden often drops at once, when the ends come to agree. So it asks for no larger step.
_MOST_FOR_HIDDEN = 1e3


class Refinement:
    """The search for the values at some ascending depths.

    `run` leaves the values in `found`. If any are `missing`, `obstacle` says why, and `reached` has
    the relative errors that they came to.
    """

    def __init__(
        self, ends: Ends, hidden: HiddenParts, depths: Sequence[int], rtol: float, budget: float
    ) -> None:
        self._ends, self._hidden, self._rtol, self._budget = ends, hidden, Decimal(rtol), budget
        self._trials: list[Trial] = []
        self._corrected: dict[int, Estimate] = {}  # by the last trial
        self._uncorrected: dict[int, Estimate] = {}
        self.missing, self.found = list(depths), dict[int, Decimal]()
        self.obstacle = "what counts there may be lost to rounding"
        self.spent = 0.0

    def run(self) -> bool:
        """Returns whether all values were found."""
        next_cutoffs, jitters = cutoffs.FIRST, False
        while self._add_trial(next_cutoffs, jitters):
            is_complete = len(self._trials) == TRIALS_COMPARED
            rooms = [cutoffs.room(self._trials[-1], end) for end in (STATE, OBSERVABLE)]
            is_last = is_complete and max(rooms) <= 1
            self._take_what_is_right(is_last)
            self.missing = self._not_found(self.missing)
            if not self.missing or is_last or self._is_lost_in_rounding(self.missing[-1]):
                break
            if is_complete and rooms[OBSERVABLE] <= 1 and self._needs_more_than(rooms[STATE]):
                break
            product_factor, observable_factor = self._factors()
            if self._is_hopeless(product_factor):
                self.obstacle = f"its bonds would pass the limit of {limits.BOND}"
                break
            keeps_identity = self._needs_identity()
            next_cutoffs = cutoffs.refined(
                self._trials[-1], product_factor, observable_factor, keeps_identity
            )
            jitters = not jitters
        return not self.missing

    def reached(self) -> float:
        """The largest relative error of a missing value, as far as the last trial knows it."""
        worst = 0.0
        for depth in self.missing:
            known = (x[depth] for x in (self._corrected, self._uncorrected) if depth in x)
            shortfalls = (self._shortfall(x, x.visible + x.hidden() + x.rounding()) for x in known)
            worst = max(worst, min(shortfalls, default=_HUGE))
        return worst * float(self._rtol)

    def _add_trial(self, next_cutoffs: Cutoffs, jitters: bool) -> bool:
        earlier = self._trials[1 - TRIALS_COMPARED :]
        still_to_come = TRIALS_COMPARED - 1 - len(earlier)
        budget = (self._budget - self.spent) / _GROWTH**still_to_come
        try:
            trial = Trial(self._ends, self.missing, next_cutoffs, jitters, budget)
        except _core.TooLargeError as refusal:
            self.obstacle = str(refusal)
            return False
        self._trials = [*earlier, trial]
        self.spent += trial.cost
        return True

    def _not_found(self, depths: Iterable[int]) -> list[int]:
        return [depth for depth in depths if depth not in self.found]

    def _allowed(self, value: Decimal) -> Decimal:
        return self._rtol * max(abs(value), self._ends.least_size)

    def _shortfall(self, estimate: Estimate, error: Decimal) -> float:
        """The factor by which an error of this estimate is larger than is allowed."""
        factor = float(error / self._allowed(estimate.value)) if error else 0
        return factor if factor < _HUGE else _HUGE

    def _take(self, estimates: dict[int, Estimate]) -> None:
        for depth, estimate in estimates.items():
            if not estimate.value.is_finite():
                continue
            left = self._allowed(estimate.value) - estimate.visible
            if left >= 0 and estimate.hidden() + estimate.rounding() <= left:
                self.found[depth] = estimate.value

    def _correct(self, depths: Iterable[int]) -> None:
        new = {
            x: corrected(self._trials, self._hidden, x) for x in depths if x not in self._corrected
        }
        self._corrected |= new
        self._take(new)

    def _take_what_is_right(self, is_last: bool) -> None:
        """Judges the last trial. A correction costs nearly as much as an evolution.

        So of many depths, a few are corrected first, and the others only if those came out right
        and that is cheaper than going on until the uncorrected values are.
        """
        self._uncorrected = {x: uncorrected(self._trials, self._hidden, x) for x in self.missing}
        self._corrected = {}
        self._take(self._uncorrected)
        left = self._not_found(self.missing)
        sampled = {left[-1 - len(left) * i // _SAMPLED] for i in range(_SAMPLED) if left}
        self._correct(sorted(sampled))
        left = self._not_found(left)
        if is_last or (not sampled.issubset(left) and self._is_worth_correcting(left)):
            self._correct(left)

    def _is_worth_correcting(self, depths: Sequence[int]) -> bool:
        """Whether correcting these depths costs less than making the observable right alone."""
        if not depths:
            return False
        last = self._trials[-1]
        state, observables = last.products
        deepest = (last.overhead + math.sqrt(state * observables)) / 2  # a plain product is quick
        correcting = deepest * sum(depths) / max(self.missing[-1], 1)
        growth = self._uncorrected_shortfall(depths) ** _OBSERVABLE_COST_EXPONENT
        refining = 2 * (observables * growth + last.cost)  # it takes two more trials
        return correcting <= max(_BRIEF, refining)

    def _uncorrected_shortfall(self, depths: Sequence[int]) -> float:
        estimates = [self._uncorrected[x] for x in {*depths[:: 1 + len(depths) // 8], depths[-1]}]
        return max(self._shortfall(x, max(x.doubt, x.hidden())) for x in estimates)

    def _corrected_shortfall(self, depth: int) -> float:
        """By how much the product of the cutoffs must fall for the corrected value to count."""
        estimate, last = self._corrected[depth], self._trials[-1]
        error = estimate.doubt
        if len(self._trials) > 1:
            change = abs(estimate.value - corrected_value(self._trials[-2], depth))
            gain = last.cutoffs.product / self._trials[-2].cutoffs.product
            error = max(error, MARGIN * change * Decimal(gain))
        hidden = min(self._shortfall(estimate, estimate.hidden()), _MOST_FOR_HIDDEN)
        return max(self._shortfall(estimate, error), hidden)

    def _factors(self) -> tuple[float, float]:
        """By how much the product of the cutoffs should fall, and by how much the observable's."""
        if not self._is_worth_correcting(self.missing):
            return 1, self._uncorrected_shortfall(self.missing)
        sampled = self._not_found(self._corrected)
        product_factor = _AIM * max(map(self._corrected_shortfall, sampled), default=1)
        # The last three trials are compared, so a long jump must end one small step short.
        if product_factor > 4 * cutoffs.LEAST_PRODUCT or len(self._trials) == 1:
            product_factor /= cutoffs.LEAST_PRODUCT
        apart = list(filter(self._ends_disagree, sampled))
        return product_factor, self._uncorrected_shortfall(apart) if apart else 1

    def _ends_disagree(self, depth: int) -> bool:
        """Whether one end has lost the main part. The first trial is too coarse to tell."""
        return len(self._trials) > 1 and not self._trials[-1].encounters(depth)[0].ends_agree(depth)

    def _needs_identity(self) -> bool:
        """Whether to keep the identity's digits, which takes larger bonds."""
        if self._trials[-1].cutoffs.keeps_identity:
            return True
        disagree = any(map(self._ends_disagree, self._not_found(self._corrected)))
        return disagree and self._hidden.can_keep_identity

    def _is_lost_in_rounding(self, depth: int) -> bool:
        """Whether the value has settled, and rounding alone is more than is allowed."""
        estimate = self._uncorrected[depth]
        if not estimate.change.is_finite():
            return False
        rounding, size = estimate.rounding(), max(abs(estimate.value), self._ends.least_size)
        is_settled = estimate.visible <= max(size / 1000, rounding)
        return is_settled and rounding > self._allowed(estimate.value)

    def _needs_more_than(self, room: float) -> bool:
        """Whether a corrected value is too wrong by more than the state's cutoff can still fall."""
        estimates = (self._corrected[depth] for depth in self._not_found(self._corrected))
        return any(self._shortfall(x, x.doubt) > room for x in estimates)

    def _is_hopeless(self, factor: float) -> bool:
        """Whether the bonds would pass their limit, if they went on growing as they just did."""
        if len(self._trials) < 2 or sum(self._trials[-1].products) < _LONG:
            return False
        before, last = self._trials[-2:]
        growth = last.largest_bond / before.largest_bond
        # The trial that reaches the error must be followed by one more, to confirm it.
        trials = math.log(_GROWTH**2 * factor, before.cutoffs.product / last.cutoffs.product)
        return trials * math.log(growth) > math.log(2 * limits.BOND / last.largest_bond)
