"""The Brownian ensembles."""

from typing import Any, ClassVar

from ._groups import Group
from ._moment_operator import MomentOperator
from ._objects import Storable


class Ensemble(Storable):
    _group: ClassVar[Group]

    def __init__(self, q: int) -> None:
        self.q = self._group.matrix_size(q)

    def moment_operator(self, k: int) -> MomentOperator:
        """U_k(t) = ⟨U(t)^⊗k⟩."""
        return MomentOperator(str(self._group), self.q, k)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.q})"

    def _state(self) -> tuple[Any, ...]:
        return (self.q,)


class Orthogonal(Ensemble):
    """Brownian motion of q × q orthogonal matrices."""

    _group = Group.ORTHOGONAL


class Symplectic(Ensemble):
    """Brownian motion of q × q unitary symplectic matrices; q is even."""

    _group = Group.SYMPLECTIC
