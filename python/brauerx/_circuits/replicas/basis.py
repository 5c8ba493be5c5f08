"""The part of a site's operators that a circuit can reach."""

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.progress import report
from .space import ReplicaSpace

_ROUNDING = 1e-11  # of a vector of length 1 that lies in a basis, after a few products


def _remainders(vectors: Array, x: Array) -> Array:
    remainders: Array = x - (x @ vectors.conj().T) @ vectors
    return remainders


class SiteBasis:
    """An orthonormal basis, in rows, that starts with the identity.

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
        """To hold these vectors too, whose lengths are about 1 or less. Itself, if it does."""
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


SMALLER = "lower the order, or use fewer fixed gates and a simpler observable"


def unit(x: Array) -> Array:
    """Each row at length 1, unless it is 0."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    scaled: Array = x / np.where(lengths > 0, lengths, 1)
    return scaled
