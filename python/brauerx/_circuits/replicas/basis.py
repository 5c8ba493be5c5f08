"""The part of a site's operators that a circuit can reach."""

import math
from collections.abc import Sequence

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.progress import report
from .space import ReplicaSpace

FEWER_OPERATORS = "lower the order, or use fewer fixed gates and a simpler observable"

# A vector of length 1 counts as spanned by a basis if no more than this lies outside it, which
# allows for rounding. A tiny rate could add less, so bases grow at typical times and rates.
_ROUNDING = 1e-11


def require_small_product(bases: Sequence["SiteBasis"]) -> None:
    """Refuses a gate whose matrix on the product of these bases would be too large."""
    count = math.prod(map(len, bases))
    what = "the operators on a gate's sites"
    limits.at_most(limits.GATE_OPERATORS, what, count, way_out=FEWER_OPERATORS)


def _remainders(vectors: Array, x: Array) -> Array:
    """The rows of x, less their projection on orthonormal vectors."""
    remainders: Array = x - (x @ vectors.conj().T) @ vectors
    return remainders


class SiteBasis:
    """An orthonormal basis of some operators on a site's copies, in rows. The identity is first.

    For a purity under unitary gates it has two `vectors`: the identity, and the part of the swap
    that is orthogonal to it. Each vector equals its own `ReplicaSpace.adjoint`. Gates and channels
    keep that property, so their matrices in this basis are real.
    """

    def __init__(
        self, space: ReplicaSpace, reverses_copies: bool, vectors: Array | None = None
    ) -> None:
        self.space, self.reverses_copies = space, reverses_copies
        self.vectors = unit_rows(space.identity()) if vectors is None else vectors

    def __len__(self) -> int:
        return len(self.vectors)

    def coordinates(self, x: Array) -> Array:
        """The coordinates of each row of x, or of its projection on the basis."""
        found: Array = x @ self.vectors.conj().T
        return found

    def spans(self, x: Array) -> bool:
        """Whether the basis spans all rows of x, whose lengths must be about 1 or less."""
        return bool(np.linalg.norm(_remainders(self.vectors, x), axis=1).max() <= _ROUNDING)

    def extended(self, x: Array) -> "SiteBasis":
        """This basis, followed by any further vectors that the rows of x need.

        The rows' lengths must be about 1 or less. If nothing is added, the object is the same.
        """
        if self.spans(x):
            return self
        # Gram–Schmidt runs on the self-adjoint parts of the rows, and takes the longest one first.
        adjoints = self.space.adjoint(x, self.reverses_copies)
        new = _remainders(self.vectors, np.concatenate([x + adjoints, 1j * (x - adjoints)]))
        vectors = self.vectors
        while (lengths := np.linalg.norm(new, axis=1)).max() > _ROUNDING:
            # Scaling a short remainder magnifies its rounding, so it is made orthogonal and
            # self-adjoint once more.
            longest = unit_rows(new[[lengths.argmax()]])
            vector = unit_rows(_remainders(vectors, longest))
            vector = unit_rows(vector + self.space.adjoint(vector, self.reverses_copies))
            vectors = np.concatenate([vectors, vector if vector.imag.any() else vector.real])
            new = _remainders(vector, new)
            limits.at_most(
                limits.SITE_OPERATORS, "the operators on a site", len(vectors), "", FEWER_OPERATORS
            )
            report(None)
        return SiteBasis(self.space, self.reverses_copies, vectors)


def unit_rows(x: Array) -> Array:
    """The rows of x, each scaled to length 1 unless it is 0."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    scaled: Array = x / np.where(lengths > 0, lengths, 1)
    return scaled
