"""The coordinates in which an end evolves. Truncation keeps what is long in them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...._runtime.checks import Floats
from ...replicas.basis import SiteBasis, unit_rows
from ...replicas.space import kron_all


class Coordinates:
    """The orthonormal coordinates, in which all pairings have one length.

    They suit an end whose partner sees all pairings alike.
    """

    def matrix(self, basis: SiteBasis) -> Floats:
        """The symmetric matrix that takes a site's orthonormal coordinates to these."""
        return np.eye(len(basis))

    def tensors(self, bases: Sequence[SiteBasis], tensors: list[Floats]) -> list[Floats]:
        """The tensors of a matrix product on sites with these bases, in these coordinates."""
        return tensors

    def gate(self, bases: Sequence[SiteBasis], matrix: Floats) -> Floats:
        """The matrix of a gate on sites with these bases, in these coordinates."""
        return matrix


class LengthenedCoordinates(Coordinates):
    """Coordinates in which one pairing of two copies is d times as long as the other.

    The state of an OTOC sees the swap d times as much as the identity, and its observable sees the
    identity d times as much as the swap.
    """

    def __init__(self, longer: tuple[int, int], shorter: tuple[int, int]) -> None:
        self._permutations = longer, shorter

    def matrix(self, basis: SiteBasis) -> Floats:
        space = basis.space
        longer, shorter = (
            basis.coordinates(unit_rows(space.permutation(x)))[0].real for x in self._permutations
        )
        # Their overlap is 1/d, so lengthening the rest by √(d² + 1) gives the length d.
        rest = unit_rows((longer - shorter * (shorter @ longer))[None])[0]
        along_rest: Floats = np.outer(rest, rest)
        return np.eye(len(basis)) + (math.hypot(space.dimension, 1) - 1) * along_rest

    def tensors(self, bases: Sequence[SiteBasis], tensors: list[Floats]) -> list[Floats]:
        matrix = cache(self.matrix)
        return [matrix(basis) @ tensor for basis, tensor in zip(bases, tensors, strict=True)]

    def gate(self, bases: Sequence[SiteBasis], matrix: Floats) -> Floats:
        change = kron_all(map(self.matrix, bases))
        changed: Floats = change @ matrix @ np.linalg.inv(change)
        return changed
