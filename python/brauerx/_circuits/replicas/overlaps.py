"""Overlaps of operators on one site, across channels, with the rounding errors of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array, Floats
from .channels import Channel
from .space import ReplicaSpace
from .typical import NEGLIGIBLE, typical_channel


class Rounded(NamedTuple):
    """Computed numbers, and the scale of their rounding errors.

    The size of a value is about the sum of the moduli of its terms, or 0 if it is exact. The value
    is wrong by a few roundings of its size.
    """

    values: Array
    sizes: Floats


def _through(
    channels: Sequence[Channel], space: ReplicaSpace, x: Array, ideal_copies: int
) -> Array:
    """The rows of x, taken backwards through channels that are listed in the order of time."""
    for channel in reversed(channels):
        x = channel.backwards(space, x, ideal_copies)
    return x


def overlaps(
    space: ReplicaSpace,
    early: Array,
    channels: Sequence[Channel],
    late: Array,
    ideal_copies: int,
    may_be_tiny: bool,
) -> Rounded:
    """The matrix ⟨early[i]| the channels, backwards |late[j]⟩, in which true zeros are exact.

    An overlap of operators with small entries `may_be_tiny`. It then counts as 0 only if all its
    terms are 0, and not if they cancel.
    """

    def across(these: Sequence[Channel]) -> Rounded:
        moved = _through(these, space, late, ideal_copies)
        terms = np.maximum(abs(moved), abs(late))  # the channels too may have cancelled something
        return Rounded(early.conj() @ moved.T, abs(early) @ terms.T)

    actual = across(channels)
    typical = across(list(map(typical_channel, channels))) if channels else actual
    is_zero = abs(typical.values) <= NEGLIGIBLE * typical.sizes
    is_zero &= abs(actual.values) <= NEGLIGIBLE * actual.sizes
    if may_be_tiny:
        is_zero &= actual.sizes == 0
    values, sizes = np.where(is_zero, 0, actual.values), np.where(is_zero, 0, actual.sizes)
    is_real = (abs(values.imag) <= np.finfo(float).eps * sizes).all()
    return Rounded(values.real if is_real else values, sizes)
