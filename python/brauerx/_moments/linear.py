"""U_k(t) as one of SciPy's linear operators, in pickles that outlive SciPy's private layout."""

from typing import Any, Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._runtime.checks import Array
from .tensors import TensorAction


class _Owner(Protocol):
    """The `MomentOperator` that made a map. A pickle holds it, and asks it for the map again."""

    def linear_operator(self, t: float) -> object: ...


class MomentMap(LinearOperator):
    """U_k(t) or its adjoint, at one time."""

    def __init__(
        self, owner: _Owner, action: TensorAction, t: float, is_adjoint: bool = False
    ) -> None:
        super().__init__(action.dtype, (action.dimension,) * 2)  # type: ignore[call-arg]
        self._owner, self._action, self._t, self._is_adjoint = owner, action, t, is_adjoint

    def _matmat(self, X: Array) -> Array:
        return self._action.on_vectors(X, np.array(self._t), self._is_adjoint)

    def _adjoint(self) -> "MomentMap":
        return MomentMap(self._owner, self._action, self._t, not self._is_adjoint)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_adjoint:
            return getattr, (self._adjoint(), "H")
        return self._owner.linear_operator, (self._t,)
