"""The part of a site's operators that a circuit can reach."""

import numpy as np

from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.progress import report
from .replicas import Replicas

_ROUNDING = 1e-11  # of a vector of length 1 that lies in a span, after a few products


def _remainders(basis: Array, x: Array) -> Array:
    remainders: Array = x - (x @ basis.conj().T) @ basis
    return remainders


class Span:
    """An orthonormal basis, in rows, that starts with the identity.

    Each vector equals its `Replicas.adjoint`. Channels keep that, so they are real matrices here.
    """

    def __init__(self, replicas: Replicas, reverses: bool, basis: Array | None = None) -> None:
        self.replicas, self.reverses = replicas, reverses
        self.basis = unit(replicas.identity()) if basis is None else basis

    def __len__(self) -> int:
        return len(self.basis)

    def coordinates(self, x: Array) -> Array:
        found: Array = x @ self.basis.conj().T
        return found

    def holds(self, x: Array) -> bool:
        return bool(np.linalg.norm(_remainders(self.basis, x), axis=1).max() <= _ROUNDING)

    def extended(self, x: Array) -> "Span":
        """To hold these vectors too, whose lengths are about 1 or less. Itself, if it does."""
        if self.holds(x):
            return self
        mirrored = self.replicas.adjoint(x, self.reverses)
        new = _remainders(self.basis, np.concatenate([x + mirrored, 1j * (x - mirrored)]))
        basis = self.basis
        while (lengths := np.linalg.norm(new, axis=1)).max() > _ROUNDING:
            vector = unit(_remainders(basis, unit(new[[lengths.argmax()]])))
            vector = unit(vector + self.replicas.adjoint(vector, self.reverses))
            basis = np.concatenate([basis, vector if vector.imag.any() else vector.real])
            new = _remainders(vector, new)
            limits.at_most(
                limits.SITE_OPERATORS, "the operators on a site", len(basis), "", SMALLER
            )
            report(None)
        return Span(self.replicas, self.reverses, basis)


SMALLER = "lower the order, or use fewer fixed gates and a simpler observable"


def unit(x: Array) -> Array:
    """Each row at length 1, unless it is 0."""
    lengths = np.linalg.norm(x, axis=1, keepdims=True)
    scaled: Array = x / np.where(lengths > 0, lengths, 1)
    return scaled
