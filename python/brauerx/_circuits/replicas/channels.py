"""Channels on the copies of one site: noise, a measurement, or a fixed gate."""

from dataclasses import dataclass

import numpy as np

from ..._runtime.checks import Array
from .space import HashableMatrix, ReplicaSpace


class Channel:
    """A map on one site that acts alike on each copy. It is applied backwards, to observables.

    A subclass gives its Kraus operators. If it tells no levels apart it gives `on_copy` instead,
    and then costs the same on a site of any dimension.
    """

    has_matrices = False  # whether it tells the levels apart, so that all must be named
    is_noise = True  # noise is what the ideal copy of a circuit lacks
    is_measurement = False

    @property
    def size(self) -> int | None:
        """The dimension that the site must have, or None if any will do."""
        return None

    def backwards(self, space: ReplicaSpace, x: Array, ideal_copies: int) -> Array:
        """The adjoint channel on the rows of x. Noise spares the first `ideal_copies` copies."""
        first = ideal_copies if self.is_noise else 0
        for copy in range(first, space.order):
            x = self.on_copy(space, x, copy)
        return x

    def on_copy(self, space: ReplicaSpace, x: Array, copy: int) -> Array:
        """The adjoint channel, O → Σ K†OK, on one copy. The rows of x are operators O."""
        row, column = space.legs_of(copy)
        total = np.zeros_like(x)
        for kraus in self._kraus_operators(space.dimension):
            from_left = space.on_leg(kraus.T.conj(), x, row)
            total = total + space.on_leg(kraus.T, from_left, column)
        return total

    def _kraus_operators(self, dimension: int) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Depolarizing(Channel):
    """The channel ρ → (1 − p)ρ + p·tr ρ/d."""

    p: float

    def on_copy(self, space: ReplicaSpace, x: Array, copy: int) -> Array:
        traced = space.joined(x, *space.legs_of(copy))
        return (1 - self.p) * x + self.p / space.dimension * traced


@dataclass(frozen=True)
class Dephasing(Channel):
    """The channel ρ → (1 − p)ρ + p·diag ρ."""

    p: float

    def on_copy(self, space: ReplicaSpace, x: Array, copy: int) -> Array:
        return (1 - self.p) * x + self.p * space.equal(x, space.legs_of(copy))


@dataclass(frozen=True)
class Damping(Channel):
    """Amplitude damping, which takes |1⟩ to |0⟩ with probability p and leaves higher levels."""

    p: float
    has_matrices = True

    def _kraus_operators(self, dimension: int) -> Array:
        stay, fall = np.eye(dimension), np.zeros((dimension, dimension))
        stay[1, 1], fall[0, 1] = np.sqrt([1 - self.p, self.p])
        return np.array([stay, fall])


@dataclass(frozen=True)
class Kraus(Channel):
    """A channel that is given by its Kraus operators. A fixed gate has one, and is no noise."""

    operators: HashableMatrix
    is_noise: bool = True
    has_matrices = True

    @property
    def size(self) -> int:
        return int(self.operators.entries.shape[-1])

    def _kraus_operators(self, dimension: int) -> Array:
        return self.operators.entries


@dataclass(frozen=True)
class ProjectiveMeasurement(Channel):
    """A measurement with probability p, summed over its outcome, which all copies share."""

    p: float
    is_noise = False
    is_measurement = True

    def backwards(self, space: ReplicaSpace, x: Array, ideal_copies: int) -> Array:
        return (1 - self.p) * x + self.p * space.equal(x, space.legs)
