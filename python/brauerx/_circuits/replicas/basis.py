"""The part of a site's operators that a circuit can reach."""

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array, Floats
from ..._runtime.progress import report
from .space import ReplicaSpace
from .typical import NEGLIGIBLE

SMALLER = "lower the order, or use fewer fixed gates and a simpler observable"

# What rounding leaves outside a basis of a vector of length 1 that lies in it. A tiny rate would
# leave less, so bases grow at typical times and rates.
_ROUNDING = 1e-11

# A matrix's entries come in powers of 1/dimension, whose steps the limit on a site's dimension
# keeps above this. So if no entry lies between this and rounding, none lies below rounding either.
_GAP = 1e-7


def _remainders(vectors: Array, x: Array) -> Array:
    """The rows of x, less their projection on orthonormal vectors."""
    remainders: Array = x - (x @ vectors.conj().T) @ vectors
    return remainders


class SiteBasis:
    """An orthonormal basis of some operators on a site's copies, in rows. The identity is first.

    Each vector equals its `ReplicaSpace.adjoint`. Channels keep that, so they are real matrices.
    """

    def __init__(self, space: ReplicaSpace, reverses: bool, vectors: Array | None = None) -> None:
        self.space, self.reverses = space, reverses
        self.vectors = unit(space.identity()) if vectors is None else vectors

    def __len__(self) -> int:
        return len(self.vectors)

    def coordinates(self, x: Array) -> Array:
        found: Array = x @ self.vectors.conj().T
        return found

    def holds(self, x: Array) -> bool:
        return bool(np.linalg.norm(_remainders(self.vectors, x), axis=1).max() <= _ROUNDING)

    def extended(self, x: Array) -> "SiteBasis":
        """This basis, followed by any further vectors that the rows of x need.

        The rows' lengths must be about 1 or less. If nothing is added, the object is the same.
        """
        if self.holds(x):
            return self
        mirrored = self.space.adjoint(x, self.reverses)
        new = _remainders(self.vectors, np.concatenate([x + mirrored, 1j * (x - mirrored)]))
        vectors = self.vectors
        while (lengths := np.linalg.norm(new, axis=1)).max() > _ROUNDING:
            vector = unit(_remainders(vectors, unit(new[[lengths.argmax()]])))
            vector = unit(vector + self.space.adjoint(vector, self.reverses))
            vectors = np.concatenate([vectors, vector if vector.imag.any() else vector.real])
            new = _remainders(vector, new)
            limits.at_most(
                limits.SITE_OPERATORS, "the operators on a site", len(vectors), "", SMALLER
            )
            report(None)
        return SiteBasis(self.space, self.reverses, vectors)


def unit(x: Array) -> Array:
    """Each row at length 1, unless it is 0."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    scaled: Array = x / np.where(lengths > 0, lengths, 1)
    return scaled


def without_rounding(matrix: Floats, scale: float = 1) -> Floats:
    """A copy in which entries at the level of rounding are 0, unless some of them may be true."""
    sizes = abs(matrix) / scale
    is_rounding = sizes < NEGLIGIBLE
    has_gap = not ((sizes < _GAP) & (sizes > 10 * NEGLIGIBLE)).any()
    return np.where(is_rounding & has_gap, 0, matrix)
