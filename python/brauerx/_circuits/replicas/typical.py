"""Tells a true zero from a small number that rounding has drowned.

Zeros must be exact, since what rounding makes of one would outlast a part that decays. But an entry
that is proportional to a time or a rate of 1e-16 looks like rounding too. So we compute it again
with *typical* times and rates, which are neither tiny nor special. What vanishes then too vanishes
by symmetry.
"""

from dataclasses import fields, is_dataclass, replace

import numpy as np

from ..._runtime.checks import Array, Floats
from .channels import Channel, Damping, Dephasing, Depolarizing, Kraus, ProjectiveMeasurement
from .space import HashableMatrix

# A sum below this share of its terms may be what rounding made of a zero. It is some fifty times
# the precision of a float, which leaves room for long sums.
NEGLIGIBLE = 1e-14
# Any rate would do at which errors on none, some or all copies have weights far above rounding.
TYPICAL_RATE = 0.37

# A matrix's entries come in powers of 1/dimension, whose steps the limit on a site's dimension
# keeps above this. So if no entry lies between this and rounding, none lies below rounding either.
_GAP = 1e-7

# These are shares of the largest entry of a user's matrix. A state or an observable enters a value
# of order 4 with its fourth power, and a gate with its eighth, which for a small entry is near
# rounding.
_ROUNDING = 1e-15  # below it an entry stands for 0, as cos(π/2) does
_SMALL, _SMALL_IN_GATE = 1e-3, 2e-2
_MAGNIFIED = 0.2  # far above those, and low enough for the gate to keep its character


def is_same(before: Array, after: Array) -> bool:
    """Whether a map has left a vector as it was, up to the rounding of a few sums."""
    return bool(abs(after - before).max() <= 4 * NEGLIGIBLE * abs(before).max())


def without_rounding(matrix: Floats, scale: float = 1) -> Floats:
    """A copy in which entries at the level of rounding are 0, unless some of them may be true."""
    sizes = abs(matrix) / scale
    is_rounding = sizes < NEGLIGIBLE
    is_in_gap = (sizes > 10 * NEGLIGIBLE) & (sizes < _GAP)  # the 10 spares stray rounding errors
    return np.where(is_rounding & (not is_in_gap.any()), 0, matrix)


def rows_without_rounding(rows: Array, lengths: Array | None = None) -> Array:
    """The rows, with 0 for entries negligible beside their `lengths`, by default their own."""
    if lengths is None:
        lengths = np.linalg.norm(rows, axis=1)
    least = NEGLIGIBLE * lengths[:, None]
    real = np.where(abs(rows.real) < least, 0, rows.real)
    imag = np.where(abs(rows.imag) < least, 0, rows.imag)
    return real + 1j * imag if imag.any() else real


def _small_entries(matrix: Array, share: float = _SMALL) -> Array:
    """Marks the entries that are below this share of the largest, and yet no rounded zeros."""
    sizes = abs(matrix)
    is_small: Array = (_ROUNDING * sizes.max() < sizes) & (sizes < share * sizes.max())
    return is_small


def has_small_entries(item: object) -> bool:
    """Whether a channel, a coupling, an operator or a tuple of them has small matrix entries.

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
    entries = operators.entries
    is_small = _small_entries(entries, _SMALL_IN_GATE)
    if not is_small.any():
        return operators
    factor = min(_MAGNIFIED, rate**0.5) / abs(entries[is_small]).max()
    magnified = np.where(is_small, entries * factor, entries)
    stacked = magnified.reshape(-1, entries.shape[-1])
    left, _, right = np.linalg.svd(stacked, full_matrices=False)  # restores Σ K†K = 1
    return HashableMatrix((left @ right).reshape(entries.shape))


def typical_rate(p: float, rate: float = TYPICAL_RATE) -> float:
    """The rate that stands for p. The rates 0 and 1 stay, since they have their own symmetries."""
    return p if p in (0, 1) else rate


def typical_channel(channel: Channel, rate: float = TYPICAL_RATE) -> Channel:
    """The channel, with this rate in the place of its own."""
    if isinstance(channel, Kraus):
        return replace(channel, operators=typical_operators(channel.operators, rate))
    if isinstance(channel, Depolarizing | Dephasing | Damping | ProjectiveMeasurement):
        return replace(channel, p=typical_rate(channel.p, rate))
    return channel
