"""How large the exact state can be at each instant, and the parts that truncation took from it.

All sizes are binary logarithms of norms, in units in which a state of size 1 sees a pairing of all
sites with 1.
"""

from typing import NamedTuple

import numpy as np

from ...._runtime.checks import Floats


class StateSizes(NamedTuple):
    """Two bounds on sizes at each instant. docs/method.md calls them w(j) and ℓ(j)."""

    whole: Floats  # the exact state, without the conserved parts that were subtracted
    lost: Floats  # the largest part that any one step has discarded, as it has evolved since


def _decayed(discarded: Floats, period: int, least_start: float) -> Floats:
    """The most that any part can have left at each instant, if it goes on decaying as it has.

    A configuration of pairings starts with a size between `least_start` and 1. If it was as small
    as `discarded` within m periods, it loses at least the m-th root of that factor in every period.
    """
    instants = np.arange(len(discarded))
    periods_done = instants // period
    periods_begun = np.maximum((instants + period - 1) // period, 1)
    slowest_rate = np.maximum.accumulate((discarded - least_start) / periods_begun)
    with np.errstate(invalid="ignore"):  # before the first period ends, nothing has a rate
        of_earlier_periods = least_start + periods_done * slowest_rate[periods_done * period]
    of_earlier_periods[periods_done == 0] = -np.inf

    # What the present period has discarded need not have decayed at all.
    by_step = discarded[1:]
    by_period = np.pad(by_step, (0, -len(by_step) % period)).reshape(-1, period)
    of_this_period = np.append(-np.inf, np.maximum.accumulate(by_period, axis=1))[: len(discarded)]
    bound = np.maximum(of_earlier_periods, of_this_period)
    never_growing: Floats = np.minimum(bound, np.maximum.accumulate(discarded))
    return never_growing


def state_sizes(norms: Floats, losses: Floats, period: int, log2_purity: float) -> StateSizes:
    """The sizes that follow from the state's norms, and the shares of them that each step lost.

    The circuit repeats after `period` steps, and the purity is the state's tr ρ^order.
    """
    # No state sees a configuration with more than 1, however large its norm is before the gates
    # act.
    discarded = losses + np.minimum(norms, 0)
    discarded[0] = -np.inf
    # A pure state starts with every configuration, so its norm decays like the slowest that it
    # keeps. A mixed one may start with less of that configuration.
    slowest_kept = np.minimum(norms - log2_purity, 0)
    like_a_kept_one = np.maximum.accumulate(losses) + slowest_kept
    lost = np.maximum(like_a_kept_one, _decayed(discarded, period, log2_purity))
    return StateSizes(np.maximum(slowest_kept, lost), lost)
