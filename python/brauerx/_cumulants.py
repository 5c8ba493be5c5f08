"""Cumulants from moments, subtracted exactly."""

import math
from collections.abc import Sequence

from ._curves import Curve


def highest_cumulant(moments: Sequence[Curve]) -> Curve:
    """κ_n from the moments of orders 1 to n."""
    cumulants: list[Curve] = []
    for n, moment in enumerate(moments):
        lower = (math.comb(n, j) * cumulants[j] * moments[n - 1 - j] for j in range(n))
        cumulants.append(moment - sum(lower))
    return cumulants[-1]
