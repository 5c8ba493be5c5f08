"""The channels of other libraries, which all become Kraus operators."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..kinds import (
    DOUBLE_PRECISION,
    ForeignChannel,
    NumberArray,
    finite,
)
from .readers import Convertible, Foreign

# A Choi matrix may be this far from Hermitian and positive. As for unitaries, less is taken for
# rounding.
_CHOI_TOLERANCE = 1e-8
# Eigenvalues are found to a few roundings of the largest, so a smaller one cannot be told from 0.
_NEGLIGIBLE_WEIGHT = 4 * DOUBLE_PRECISION


class Superoperator(NamedTuple):
    """A `ForeignChannel` whose matrix is still as its library gives it."""

    kraus_operators: Callable[[str], NumberArray]
    matrix: Convertible


def kraus_from_choi(choi: Array, name: str) -> NumberArray:
    """The Kraus operators of the channel E whose Choi matrix is Σ |i⟩⟨j| ⊗ E(|i⟩⟨j|).

    Each is an eigenvector, read column by column, times the root of its eigenvalue or *weight*.
    The libraries' own conversions drop weights below about 1e-8, and with them all of a weak noise.
    """
    size = math.isqrt(len(finite(name, choi)))
    if choi.shape != (size**2, size**2):
        raise ValueError(f"{name} must keep the dimension of its states")
    weights, vectors = np.linalg.eigh(choi)
    if abs(choi - choi.conj().T).max() > _CHOI_TOLERANCE or weights[0] < -_CHOI_TOLERANCE:
        raise ValueError(f"{name} must describe a channel, but that is not completely positive")
    kept = weights > _NEGLIGIBLE_WEIGHT * weights[-1]
    operators = (vectors[:, kept] * np.sqrt(weights[kept])).T[::-1]
    return NumberArray(operators.reshape(-1, size, size).mT)


def channel_of(operators: Foreign) -> ForeignChannel:
    """The channel with this list of Kraus operators."""
    return ForeignChannel(lambda name: NumberArray(finite(name, np.array(operators, complex))))
