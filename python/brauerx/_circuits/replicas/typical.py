"""Tells a zero from a number that rounding has drowned.

An entry of a gate that is proportional to a time or a rate of 1e-16 looks like rounding. So we
compute it again with typical times and rates. What vanishes then too vanishes by symmetry.
"""

from dataclasses import fields, is_dataclass, replace

import numpy as np

from ..._runtime.checks import Array
from .channels import Channel, Damping, Dephasing, Depolarizing, Kraus, Projection
from .space import HashableMatrix

NEGLIGIBLE = 1e-14  # of the terms that were added: what rounding makes of a zero
TYPICAL_RATE = 0.37  # any will do at which all numbers of errors have weights far above rounding

# A user's matrix has a small entry if that lies between these shares of the largest. Below the
# first it is rounding, such as cos(π/2). Above the second, its square still counts in a basis.
_ROUNDING, _SMALL = 1e-15, 1e-5


def _small_entries(matrix: Array) -> Array:
    sizes = abs(matrix)
    is_small: Array = (_ROUNDING * sizes.max() < sizes) & (sizes < _SMALL * sizes.max())
    return is_small


def has_small_entries(item: object) -> bool:
    """Whether a matrix inside a channel, a coupling, an operator or a tuple of them has any."""
    if isinstance(item, HashableMatrix):
        return bool(_small_entries(item.entries).any())
    if is_dataclass(item):
        item = tuple(getattr(item, field.name) for field in fields(item) if field.compare)
    return isinstance(item, tuple) and any(map(has_small_entries, item))


def typical_operators(operators: HashableMatrix) -> HashableMatrix:
    """A unitary matrix or Kraus operators, with the small entries magnified to a tenth at most."""
    entries, is_small = operators.entries, _small_entries(operators.entries)
    if not is_small.any():
        return operators
    magnified = np.where(is_small, entries * (0.1 / abs(entries[is_small]).max()), entries)
    stacked = magnified.reshape(-1, entries.shape[-1])
    left, _, right = np.linalg.svd(stacked, full_matrices=False)  # restores Σ K†K = 1
    return HashableMatrix((left @ right).reshape(entries.shape))


def typical_channel(channel: Channel, rate: float = TYPICAL_RATE) -> Channel:
    """The channel at this rate. The rates 0 and 1 stay, since they have symmetries of their own."""
    if isinstance(channel, Kraus):
        return replace(channel, operators=typical_operators(channel.operators))
    if isinstance(channel, Depolarizing | Dephasing | Damping | Projection) and channel.p % 1:
        return replace(channel, p=rate)
    return channel
