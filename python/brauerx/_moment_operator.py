"""The moment operator U_k(t) = ⟨U(t)^⊗k⟩."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._algebra import ClassAlgebra, shared_algebra
from ._checks import Floats
from ._groups import Group
from ._objects import Storable


class MomentOperator(Storable):
    """U_k(t) = ⟨U(t)^⊗k⟩, as `ensemble.moment_operator(k)` returns it."""

    def __init__(self, group: str, q: int, k: int) -> None:
        self._group, self._q = Group.named(group), q
        self._algebra = shared_algebra(_checks.integer("k", k, 1))

    @property
    def algebra(self) -> ClassAlgebra:
        """The algebra whose class sums the coefficients multiply."""
        return self._algebra

    def coefficients(self, t: ArrayLike) -> Floats:
        """The coefficient of each class sum in U_k(t), shape np.shape(t) + (len(algebra),)."""
        times = _checks.times(t)
        out = _checks.allocate(
            (*times.shape, len(self._algebra)), float, "the coefficients", "ask for fewer times"
        )
        self._algebra._generator.coefficients(self._group.core, self._q, times, np.empty(0), out)
        return out

    def propagator(self, t: ArrayLike) -> Floats:
        """The whole matrix exp(M t): Eigen's dense exponential, accurate in norm only."""
        times = _checks.times(t)
        size = len(self._algebra)
        out = _checks.allocate((*times.shape, size, size), float, "exp(M t)", "use coefficients")
        for at in np.ndindex(times.shape):
            self._algebra._generator.propagator(self._group.core, self._q, times[at], out[at])
        return out

    def __repr__(self) -> str:
        return f"{self._group.name.title()}({self._q}).moment_operator({self._algebra.k})"

    def _state(self) -> tuple[Any, ...]:
        return str(self._group), self._q, self._algebra.k
