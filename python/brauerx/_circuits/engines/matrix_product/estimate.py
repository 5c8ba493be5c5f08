"""The value at one depth and its error, from the last three trials, in two ways."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from .cutoffs import is_exact
from .hidden import HiddenParts
from .trial import OBSERVABLE, STATE, Trial

TRIALS_COMPARED = 3

# Each measure of the error is multiplied by this. Errors fall unevenly from trial to trial, and
# those of the two ends are not quite independent.
MARGIN = 4

# An uncertain part this far below the error that is allowed needs no second trial.
_NEGLIGIBLE = 1000


class Estimate(NamedTuple):
    """A value, and the parts of its error. The last two are computed only when they are needed."""

    value: Decimal
    change: Decimal  # between trials; infinite until there are three
    doubt: Decimal  # what the truncations of the last trial suggest
    hidden: Callable[[], Decimal]  # what no trial may show
    rounding: Callable[[], Decimal]

    @property
    def visible(self) -> Decimal:
        """The error from truncation that the trials show. Change and doubt both measure it."""
        return max(self.change, self.doubt)


def _ratio(values: Sequence[Decimal]) -> Decimal:
    """The value that the observables give. With measurements the second one divides the first."""
    return values[0] / values[1] if len(values) > 1 else values[0]


def _error_of_ratio(values: Sequence[Decimal], error_of: Callable[[int], Decimal]) -> Decimal:
    if len(values) == 1:
        return error_of(0)
    return (error_of(0) + error_of(1) * abs(_ratio(values))) / abs(values[1])


def _change(values: Sequence[Decimal], gains: Sequence[float]) -> Decimal:
    """The error of the last of three values, which should be the `gains` times that of the others.

    Each change between two values measures the error of the coarser one. Either could be small by
    chance, so both count.
    """
    if len(values) < TRIALS_COMPARED:
        return Decimal("inf")
    changes = (abs(b - a) for a, b in pairwise(values))
    return max(x * Decimal(min(MARGIN * gain, 1)) for x, gain in zip(changes, gains, strict=True))


def corrected_value(trial: Trial, depth: int) -> Decimal:
    return _ratio([x.meeting(depth).value for x in trial.encounters(depth)])


def _corrected_gain(earlier: Trial, last: Trial, depth: int, ends_agree: bool) -> float:
    """The share of an earlier trial's error that should be left in the last."""
    state, observable = (last.cutoffs[end] / earlier.cutoffs[end] for end in (STATE, OBSERVABLE))
    if not ends_agree:  # an end that has lost the main part does not help, so one cutoff counts
        return max(state, observable)
    before, now = (trial.encounters(depth)[0].meeting(depth).doubt for trial in (earlier, last))
    return max(state * observable, float(now / before) if now < before else 1)


def corrected(trials: Sequence[Trial], hidden: HiddenParts, depth: int) -> Estimate:
    """The value from both ends."""
    *earlier, last = trials
    encounters = last.encounters(depth)
    meetings = [x.meeting(depth) for x in encounters]
    values = [x.value for x in meetings]
    agree = all(x.ends_agree(depth) for trial in trials[-2:] for x in trial.encounters(depth))
    gains = [_corrected_gain(trial, last, depth, agree) for trial in earlier]
    change = _change([corrected_value(trial, depth) for trial in trials], gains)
    decaying = _error_of_ratio(values, lambda i: meetings[i].decaying + meetings[i].spread)
    return Estimate(
        value=_ratio(values),
        change=min(change, _NEGLIGIBLE * decaying),
        doubt=MARGIN * _error_of_ratio(values, lambda i: meetings[i].doubt),
        hidden=lambda: _error_of_ratio(values, lambda i: hidden.lost_by_both(last, i, depth)),
        rounding=lambda: _error_of_ratio(values, lambda i: encounters[i].meeting_rounding(depth)),
    )


def uncorrected(trials: Sequence[Trial], hidden: HiddenParts, depth: int) -> Estimate:
    """The value from the observable's end alone.

    It needs finer cutoffs. But it costs nothing more for each further depth, and it is the better
    one where the state's errors are larger than the value.
    """
    *earlier, last = trials
    encounters = last.encounters(depth)
    values = [x.readings[depth].value for x in encounters]
    by_trial = [_ratio([x.readings[depth].value for x in y.encounters(depth)]) for y in trials]
    # The last change counts in full, since nothing else tells how this error falls.
    gains = [2 * last.cutoffs.observable / earlier[0].cutoffs.observable, 1] if earlier else []
    change = _change(by_trial, gains)
    is_finer = earlier and 2 * last.cutoffs.observable <= earlier[-1].cutoffs.observable
    if not (is_finer or is_exact(last, OBSERVABLE)):  # at the finest cutoff, agreement says nothing
        change = Decimal("inf")

    def doubt(number: int) -> Decimal:
        """As if all that was discarded counted, which shows a term below all three cutoffs."""
        encounter = encounters[number]
        size = max(encounter.readings[depth].decaying, hidden.observable_size(last, number, depth))
        losses = encounter.observable.total_losses[last.ends.schedule.step_count(depth)]
        return size * Decimal(losses * last.ends.unevenness)

    return Estimate(
        value=_ratio(values),
        change=change,
        doubt=_error_of_ratio(values, doubt),
        hidden=lambda: _error_of_ratio(values, lambda i: hidden.lost_by_observable(last, i, depth)),
        rounding=lambda: _error_of_ratio(values, lambda i: encounters[i].reading_roundings[depth]),
    )
