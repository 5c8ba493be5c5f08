"""`bx.U`, which marks the places of the random matrix among the operands of `Ensemble.einsum`."""

from typing import Any, NoReturn

from .._curves.arithmetic import Linear
from .._inputs.conversion import converts
from .._runtime.objects import Storable

OUTSIDE_EINSUM = "bx.U belongs in ens.einsum only; for a formula use U = ens.matrix()"


class RandomMatrix(Storable, Linear):
    """Stands for U(t) in `Ensemble.einsum`: `bx.U`, `bx.U.T`, `bx.U.conj()` or `bx.U.H`."""

    __array_ufunc__ = None

    def __init__(self, transposed: bool = False, conjugated: bool = False) -> None:
        self._transposed, self._conjugated = transposed, conjugated

    @property
    def T(self) -> "RandomMatrix":
        """The transpose."""
        return RandomMatrix(not self._transposed, self._conjugated)

    def conj(self) -> "RandomMatrix":
        """The complex conjugate."""
        return RandomMatrix(self._transposed, not self._conjugated)

    @property
    def H(self) -> "RandomMatrix":
        """The adjoint, which is the inverse."""
        return self.T.conj()

    def __matmul__(self, other: object) -> NoReturn:
        raise TypeError(OUTSIDE_EINSUM)

    __rmatmul__ = __mul__ = __add__ = __pow__ = __matmul__

    def __repr__(self) -> str:
        if self._transposed:
            return "U.H" if self._conjugated else "U.T"
        return "U.conj()" if self._conjugated else "U"

    def _state(self) -> tuple[Any, ...]:
        return self._transposed, self._conjugated


U = RandomMatrix()


@converts(RandomMatrix)
def _refuse_as_input(name: str, value: RandomMatrix) -> NoReturn:
    raise TypeError(OUTSIDE_EINSUM)


def in_place_of(operand: Any, matrix: Any) -> Any:
    """The operand itself, or for `bx.U` the formula `matrix`, transposed and conjugated alike."""
    if not isinstance(operand, RandomMatrix):
        return operand
    transposed, conjugated = operand._state()  # noqa: SLF001
    copy = matrix.T if transposed else matrix
    return copy.conj() if conjugated else copy
