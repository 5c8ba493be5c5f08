"""The corrected and the uncorrected value at one depth, each with its error, from three trials."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from .cutoffs import is_exact
from .hidden import HiddenParts
from .trial import OBSERVABLE, STATE, Trial

TRIALS_COMPARED = 3  # they give two changes, of which one could be small by chance

# Each measure of the error is multiplied by this. Errors fall unevenly from trial to trial, and
# those of the two ends are not quite independent.
MARGIN = 4

# A decaying part this far below the error that is allowed needs no second trial.
_NEGLIGIBLE = 1000

_UNEXPLAINED = 100  # a change so many times the doubt is not due to truncation

_UNKNOWN = Decimal("inf")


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
    """The error of `_ratio`, to first order, from the error of the value with each number."""
    error = error_of(0)
    if len(values) > 1:
        error = (error + error_of(1) * abs(_ratio(values))) / abs(values[1])
    return error if error.is_finite() else _UNKNOWN


def _change(
    values: Sequence[Decimal], shares_left: Sequence[float], doubts: Sequence[Decimal]
) -> Decimal:
    """The error of the last of three values, judged by the two changes between them.

    Each change measures the error of the coarser value, of which `shares_left` should be left in
    the last. Either could be small by chance, so both count. A change that the coarser value's
    doubt cannot explain is rounding, which does not fall.
    """
    if len(values) < TRIALS_COMPARED or not all(value.is_finite() for value in values):
        return _UNKNOWN
    errors = []
    for (coarse, fine), share, doubt in zip(pairwise(values), shares_left, doubts, strict=True):
        change = abs(fine - coarse)
        is_rounding = change > _UNEXPLAINED * doubt
        errors.append(change * Decimal(MARGIN if is_rounding else min(MARGIN * share, 1)))
    return max(errors)


def corrected_value(trial: Trial, depth: int) -> Decimal:
    return _ratio([pair.corrected(depth).value for pair in trial.evolved(depth)])


def _corrected_doubt(trial: Trial, depth: int) -> Decimal:
    found = [pair.corrected(depth) for pair in trial.evolved(depth)]
    return _error_of_ratio([x.value for x in found], lambda i: found[i].doubt)


def share_left(earlier: Trial, last: Trial, depth: int, ends_agree: bool) -> float:
    """The share of the error of an earlier corrected value that should be left in the last."""
    falls = [last.cutoffs[end] / earlier.cutoffs[end] for end in (STATE, OBSERVABLE)]
    if not ends_agree:  # an end that has lost the main part does not help, so one cutoff counts
        return max(falls)
    before, now = (trial.evolved(depth)[0].corrected(depth).doubt for trial in (earlier, last))
    return max(math.prod(falls), float(now / before) if now < before else 1)


def corrected(trials: Sequence[Trial], depth: int) -> Estimate:
    """The estimate of the corrected value, which both ends give together."""
    *earlier, last = trials
    pairs = last.evolved(depth)
    found = [pair.corrected(depth) for pair in pairs]
    values = [x.value for x in found]
    agree = all(trial.ends_agree(depth) for trial in trials[-2:])
    shares_left = [share_left(trial, last, depth, agree) for trial in earlier]
    doubts = [_corrected_doubt(trial, depth) for trial in earlier]
    change = _change([corrected_value(trial, depth) for trial in trials], shares_left, doubts)
    decaying = _error_of_ratio(values, lambda i: found[i].decaying + found[i].spread)

    def hidden(number: int) -> Decimal:
        return HiddenParts(last, depth, number).lost_by_both()

    return Estimate(
        value=_ratio(values),
        change=min(change, _NEGLIGIBLE * decaying),
        doubt=MARGIN * _corrected_doubt(last, depth),
        hidden=lambda: _error_of_ratio(values, hidden),
        rounding=lambda: _error_of_ratio(values, lambda i: pairs[i].corrected_rounding(depth)),
    )


def _uncorrected_value(trial: Trial, depth: int) -> Decimal:
    return _ratio([pair.uncorrected[depth].value for pair in trial.evolved(depth)])


def _uncorrected_change(trials: Sequence[Trial], depth: int, doubts: Sequence[Decimal]) -> Decimal:
    """The error of the last uncorrected value, judged by the changes between the trials."""
    if len(trials) < TRIALS_COMPARED:
        return _UNKNOWN
    first, middle, last = (trial.cutoffs[OBSERVABLE] for trial in trials)
    if 2 * last > middle and not is_exact(trials[-1], OBSERVABLE):
        return _UNKNOWN  # the cutoff can fall no further, so agreement says nothing
    values = [_uncorrected_value(trial, depth) for trial in trials]
    # Only the cutoff tells how this error falls, so the last change counts in full, and the margin
    # for the one before is doubled. With the identity's digits kept it falls by fits and starts.
    first_share = 1 if trials[-1].settings.keeps_identity else 2 * last / first
    return _change(values, [first_share, 1], doubts)


def uncorrected(trials: Sequence[Trial], depth: int) -> Estimate:
    """The estimate of the uncorrected value, which the observable's end gives alone.

    It needs finer cutoffs. But it costs nothing more for each further depth, and it is the better
    one where the state's errors are larger than the value.
    """
    last = trials[-1]
    ends, pairs = last.ends, last.evolved(depth)
    values = [pair.uncorrected[depth].value for pair in pairs]
    parts = [HiddenParts(last, depth, number) for number in range(len(pairs))]
    # On a site larger than a qubit, some operators are this much shorter than a pairing, though a
    # state sees them as well: |x⟩⟨x| on all copies, summed over x, is one of them.
    better_seen = (ends.largest_dimension / 2) ** (ends.circuit.question.order - 1)

    steps = ends.schedule.step_count(depth)
    sizes = [
        max(pair.uncorrected[depth].decaying, part.observable_size())
        for pair, part in zip(pairs, parts, strict=True)
    ]

    def doubt(trial: Trial) -> Decimal:
        """The error if all that was discarded counts. It shows a term below all cutoffs."""
        losses = [pair.observable.total_losses[steps] for pair in trial.evolved(depth)]
        return _error_of_ratio(values, lambda i: sizes[i] * Decimal(losses[i] * better_seen))

    *earlier_doubts, last_doubt = map(doubt, trials)
    return Estimate(
        value=_ratio(values),
        change=_uncorrected_change(trials, depth, earlier_doubts),
        doubt=last_doubt,
        hidden=lambda: _error_of_ratio(values, lambda i: parts[i].lost_by_observable()),
        rounding=lambda: _error_of_ratio(values, lambda i: pairs[i].uncorrected_rounding[depth]),
    )
