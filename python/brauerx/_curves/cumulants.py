"""Cumulants from moments, subtracted exactly."""

import math
from collections.abc import Callable, Sequence

from .._runtime.progress import steps
from .modes import ModeSum


def statistic(
    moments: Callable[[range], Sequence[ModeSum]], order: int, is_cumulant: bool, zero: ModeSum
) -> ModeSum:
    """The moment or cumulant of an order. moments(orders) supplies the moments that it needs.

    The cumulants follow from κ_(n+1) = m_(n+1) − Σ_(j<n) C(n, j) κ_(j+1) m_(n−j).
    """
    if order == 0:
        return zero if is_cumulant else zero + 1
    # A moment needs only itself, and the loop then has nothing to subtract.
    known = moments(range(1 if is_cumulant else order, order + 1))
    cumulants: list[ModeSum] = []
    for n, moment in enumerate(steps(known)):
        lower = (math.comb(n, j) * cumulants[j] * known[n - 1 - j] for j in range(n))
        cumulants.append(moment - sum(lower))
    return cumulants[-1]
