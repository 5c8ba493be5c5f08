"""Cumulants from moments, subtracted exactly."""

import math
from collections.abc import Sequence

from .._runtime.progress import steps
from .modes import ModeSum


def highest_cumulant(moments: Sequence[ModeSum]) -> ModeSum:
    """κ_n from the moments of orders 1 to n."""
    cumulants: list[ModeSum] = []
    for n, moment in enumerate(steps(moments)):
        lower = (math.comb(n, j) * cumulants[j] * moments[n - 1 - j] for j in range(n))
        cumulants.append(moment - sum(lower))
    return cumulants[-1]
