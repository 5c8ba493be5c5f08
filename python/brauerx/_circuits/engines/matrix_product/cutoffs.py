"""The cutoffs of the next trial, as a pair for the state and the observable.

The numbers for costs only steer the search. They trade further trials against costlier ones.
"""

import math

from .trial import OBSERVABLE, STATE, Trial

FIRST = 2e-2, 2e-2  # coarser ones would keep too little to tell how fine the next must be

_ENDS = STATE, OBSERVABLE

_FINEST = 4e-15  # below it, rounding fills the bonds
_ROUNDING_LOSS = 1e-14  # an end that discards no more in any step is exact

# From one trial to the next, each cutoff and their product fall at least by these factors, until
# they reach the finest. The error then falls to well below half, so it is less than the change.
_LEAST_FACTOR, LEAST_PRODUCT = 2.5, 16

_COST_EXPONENT = 0.65  # the products of an end grow about like its cutoff to minus this power
FINE_COST_EXPONENT = 0.45  # the same, on the long way to an uncorrected value
_MOST_GROWTH = 6  # the cost may grow by this factor, lest a trial overshoot by far
_INCREMENT = 1.25  # the factors are raised in such steps, which are fine beside the least factor
_CHEAP = 1e8  # products; up to here, any growth is better than a further trial


def is_exact(trial: Trial, end: int) -> bool:
    """Whether an end has discarded nothing but rounding."""
    return trial.largest_losses[end] < _ROUNDING_LOSS


def _effective_cutoff(trial: Trial, end: int) -> float:
    """The cutoff from which to go on. The next must lie below what was discarded, to change it."""
    cutoff = trial.cutoffs[end]
    return cutoff if is_exact(trial, end) else min(cutoff, 2 * trial.typical_losses[end])


def room(trial: Trial, end: int) -> float:
    """The factor by which finer cutoffs could still make an end more exact."""
    return 1 if is_exact(trial, end) else trial.cutoffs[end] / _FINEST


def _next_cutoff(start: float, factor: float) -> float:
    """The cutoff `start` over the factor, but not below the finest.

    A long jump stops short, to leave room for the two trials that must confirm it.
    """
    leaving_room = min(start / _LEAST_FACTOR, _FINEST * _LEAST_FACTOR**2)
    return max(start / factor, leaving_room, _FINEST)


def refined(last: Trial, product_factor: float, observable_factor: float) -> tuple[float, float]:
    """Cutoffs whose product falls by `product_factor`, and the observable's by `observable_factor`.

    The error is a product of those of the two ends, so the cheaper end does most of the work.
    They fall by less if the cost would otherwise leap.
    """
    starts = [_effective_cutoff(last, end) for end in _ENDS]
    costs = last.products
    most_cost = max(_MOST_GROWTH * max(costs), _CHEAP, 2 * last.overhead)
    factors = [_LEAST_FACTOR, _LEAST_FACTOR]
    if last.cutoffs == FIRST and observable_factor > 1:
        factors[STATE] = LEAST_PRODUCT  # even unused, the state must tell how slowly parts decay

    def foreseen_cost(end: int, exponent: float = _COST_EXPONENT) -> float:
        """The end's cost, which is infinite once a finer cutoff would gain nothing."""
        if is_exact(last, end) or starts[end] / factors[end] <= _FINEST:
            return math.inf
        return float(costs[end] * factors[end] ** exponent)

    while (
        factors[OBSERVABLE] < observable_factor
        and foreseen_cost(OBSERVABLE, FINE_COST_EXPONENT) < most_cost
    ):
        factors[OBSERVABLE] *= _INCREMENT
    while math.prod(factors) < max(product_factor, LEAST_PRODUCT):
        cheaper = min(_ENDS, key=foreseen_cost)
        is_enough = math.prod(factors) >= LEAST_PRODUCT
        if foreseen_cost(cheaper) == math.inf or (is_enough and foreseen_cost(cheaper) > most_cost):
            break
        factors[cheaper] *= _INCREMENT
    state, observable = (_next_cutoff(starts[end], factors[end]) for end in _ENDS)
    return state, observable
