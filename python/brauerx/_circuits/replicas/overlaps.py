"""Overlaps of operators on one site, across channels, with the rounding errors of each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array, Floats
from .channels import Channel
from .space import ReplicaSpace
from .typical import NEGLIGIBLE, typical_channel


class Rounded(NamedTuple):
    """Computed numbers. Each is wrong by a few roundings of its size, which is 0 if it is exact."""

    values: Array
    sizes: Floats


def through(channels: Sequence[Channel], space: ReplicaSpace, x: Array, ideal_copies: int) -> Array:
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
    is_delicate: bool,
) -> Rounded:
    """The matrix ⟨early[i]| the channels, backwards |late[j]⟩, in which true zeros are exact.

    If the operators have small entries, the overlap `is_delicate`: it may be small and not zero.
    """

    def across(these: Sequence[Channel]) -> Rounded:
        moved = through(these, space, late, ideal_copies)
        terms = np.maximum(abs(moved), abs(late))  # the channels too may have cancelled something
        return Rounded(early.conj() @ moved.T, abs(early) @ terms.T)

    actual = across(channels)
    typical = across(list(map(typical_channel, channels))) if channels else actual
    is_zero = abs(typical.values) <= NEGLIGIBLE * typical.sizes
    is_zero &= abs(actual.values) <= NEGLIGIBLE * actual.sizes
    if is_delicate:
        is_zero &= actual.sizes == 0
    values, sizes = np.where(is_zero, 0, actual.values), np.where(is_zero, 0, actual.sizes)
    is_real = (abs(values.imag) <= np.finfo(float).eps * sizes).all()
    return Rounded(values.real if is_real else values, sizes)
