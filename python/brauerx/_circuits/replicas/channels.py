"""What happens to one site: noise, a measurement, or a fixed gate."""

from dataclasses import dataclass

import numpy as np

from ..._runtime.checks import Array
from .space import HashableMatrix, ReplicaSpace


class Channel:
    """The same on each copy of a site."""

    has_matrices = False
    is_noise = True  # which the ideal copy of a circuit lacks
    is_measurement = False

    @property
    def size(self) -> int | None:
        """Of the site, if only one fits."""
        return None

    def backwards(self, space: ReplicaSpace, x: Array, ideal_copies: int) -> Array:
        """On observables."""
        for copy in range(ideal_copies * self.is_noise, space.order):
            x = self._on_copy(space, x, copy, space.order + copy)
        return x

    def _on_copy(self, space: ReplicaSpace, x: Array, row: int, column: int) -> Array:
        terms = (
            space.on_leg(kraus.T, space.on_leg(kraus.T.conj(), x, row), column)
            for kraus in self._operators(space.dimension)
        )
        return sum(terms, np.zeros_like(x))

    def _operators(self, dimension: int) -> Array:
        raise NotImplementedError


@dataclass(frozen=True)
class Depolarizing(Channel):
    p: float

    def _on_copy(self, space: ReplicaSpace, x: Array, row: int, column: int) -> Array:
        return (1 - self.p) * x + self.p / space.dimension * space.joined(x, row, column)


@dataclass(frozen=True)
class Dephasing(Channel):
    p: float

    def _on_copy(self, space: ReplicaSpace, x: Array, row: int, column: int) -> Array:
        return (1 - self.p) * x + self.p * space.equal(x, (row, column))


@dataclass(frozen=True)
class Damping(Channel):
    p: float
    has_matrices = True

    def _operators(self, dimension: int) -> Array:
        stay, fall = np.eye(dimension), np.zeros((dimension, dimension))
        stay[1, 1], fall[0, 1] = np.sqrt([1 - self.p, self.p])
        return np.array([stay, fall])


@dataclass(frozen=True)
class Kraus(Channel):
    operators: HashableMatrix
    is_noise: bool = True
    has_matrices = True

    @property
    def size(self) -> int:
        return int(self.operators.entries.shape[-1])

    def _operators(self, dimension: int) -> Array:
        return self.operators.entries


@dataclass(frozen=True)
class Projection(Channel):
    """Summed over its outcomes, which all copies share."""

    p: float
    is_noise = False
    is_measurement = True

    def backwards(self, space: ReplicaSpace, x: Array, ideal_copies: int) -> Array:
        return (1 - self.p) * x + self.p * space.equal(x, space.legs)
