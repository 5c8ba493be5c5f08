"""Characters of the unitary group as sets of shifted weights, the bits of an integer.

With r rows the trivial character is a sea of r neighbouring bits, and a partition moves the i-th
highest up by its i-th row; a conjugate partition moves the lowest ones down. Multiplying by tr U^p
moves any one bit by p to a free place, with a sign for each bit passed (Murnaghan and Nakayama).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _core
from .._runtime import limits
from .._runtime.memory import require_memory
from .._runtime.progress import steps

_MOST_VISITS = 3e7  # of a character, by all factors together: minutes
_LARGEST_TABLE = 4e6  # of numbers of partitions; what needs more has too many of them


def bits(mask: int) -> Iterator[int]:
    """Ascending."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def sea(rows: int, floor: int = 0) -> int:
    return (1 << rows) - 1 << floor


def _pairs_of_partitions(k: int, conjugates: int, rows: int) -> float:
    """Of k − f and conjugates − f, for any f, with at most so many rows together."""
    most, width = max(k, conjugates), min(rows, max(k, conjugates)) + 1
    if most * width > _LARGEST_TABLE:
        return math.inf
    exactly, counts = np.zeros((most + 1, width)), np.arange(1, width)
    exactly[0, 0] = 1
    for n in range(1, most + 1):
        exactly[n, 1:] = exactly[n - 1, :-1] + exactly[np.maximum(n - counts, 0), counts]
    at_most = exactly.cumsum(axis=1)[:, np.minimum(rows - np.arange(width), width - 1)]
    removed = np.arange(min(k, conjugates) + 1)
    return float((exactly[k - removed] * at_most[conjugates - removed]).sum())


def _refuse_if_too_many(powers: Sequence[int], rows: int) -> None:
    k, degree = sum(p for p in powers if p > 0), sum(map(abs, powers))
    # A factor moves a bit that an earlier one moved or left room for, or one of p at the edge.
    choices = (min(rows, abs(p) + 2 * i) for i, p in enumerate(powers))
    bound = math.exp(min(700, sum(map(math.log, choices))))
    bound = min(bound, _pairs_of_partitions(k, degree - k, rows)) if bound > 1000 else bound
    what = f"a trace moment of degree {k} + {degree - k} with up to {bound:.3g} characters"
    if bound > limits.CHARACTERS or bound * len(powers) > _MOST_VISITS:
        raise _core.TooLargeError(
            f"{what} is beyond the limit of {limits.CHARACTERS:,} characters and {_MOST_VISITS:g} "
            "steps; any powers up to degree 19 + 19 are within it, and more at a small q"
        )
    require_memory(bound * (1000 + 2 * (degree + rows)), what, "use a lower degree")


def expansion(powers: Sequence[int], rows: int, floor: int = 0) -> dict[int, int]:
    """The multiplicities in Π tr U^p. The sea begins at `floor`, which leaves room to move down."""
    ordered = sorted(powers, key=abs, reverse=True)
    _refuse_if_too_many(ordered, rows)
    multiplicities = {sea(rows, floor): 1}
    for p in steps(ordered):
        moved: dict[int, int] = defaultdict(int)
        span = abs(p)
        ends, between = (1 << span) + 1, (1 << span) - 2
        for mask, multiplicity in steps(multiplicities.items()):
            upper = mask >> span
            for low in bits(mask & ~upper if p > 0 else upper & ~mask):
                is_odd = (mask >> low & between).bit_count() & 1
                moved[mask ^ ends << low] += -multiplicity if is_odd else multiplicity
        multiplicities = {mask: value for mask, value in moved.items() if value}
    return multiplicities
