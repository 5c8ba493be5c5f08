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

# Shares of the largest entry of a user's matrix. A state or an observable enters a value of order 4
# with its fourth power, and a gate with its eighth, which for a small entry is near rounding.
_ROUNDING = 1e-15  # below it an entry stands for 0, as cos(π/2) does
_SMALL, _SMALL_IN_GATE = 1e-3, 2e-2
_MAGNIFIED = 0.2  # far above those, and low enough for the gate to keep its character


def _small_entries(matrix: Array, share: float = _SMALL) -> Array:
    sizes = abs(matrix)
    is_small: Array = (_ROUNDING * sizes.max() < sizes) & (sizes < share * sizes.max())
    return is_small


def has_small_entries(item: object) -> bool:
    """Whether a matrix inside a channel, a coupling, an operator or a tuple of them has any.

    A small trace counts too, since that is a matrix's entry along the identity.
    """
    if isinstance(item, HashableMatrix):
        traces = np.trace(item.entries, axis1=-2, axis2=-1)
        return bool(_small_entries(np.append(item.entries, traces)).any())
    if is_dataclass(item):
        item = tuple(getattr(item, field.name) for field in fields(item) if field.compare)
    return isinstance(item, tuple) and any(map(has_small_entries, item))


def typical_operators(operators: HashableMatrix, rate: float = TYPICAL_RATE) -> HashableMatrix:
    """A unitary matrix or Kraus operators, with small entries as large as this rate makes them."""
    entries, is_small = operators.entries, _small_entries(operators.entries, _SMALL_IN_GATE)
    if not is_small.any():
        return operators
    factor = min(_MAGNIFIED, rate**0.5) / abs(entries[is_small]).max()
    magnified = np.where(is_small, entries * factor, entries)
    stacked = magnified.reshape(-1, entries.shape[-1])
    left, _, right = np.linalg.svd(stacked, full_matrices=False)  # restores Σ K†K = 1
    return HashableMatrix((left @ right).reshape(entries.shape))


def typical_channel(channel: Channel, rate: float = TYPICAL_RATE) -> Channel:
    """The channel at this rate. The rates 0 and 1 stay, since they have symmetries of their own."""
    if isinstance(channel, Kraus):
        return replace(channel, operators=typical_operators(channel.operators, rate))
    if isinstance(channel, Depolarizing | Dephasing | Damping | Projection) and channel.p % 1:
        return replace(channel, p=rate)
    return channel
