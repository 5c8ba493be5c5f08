"""`bx.U`."""

from typing import Any, NoReturn

from .._runtime.objects import Storable

OUTSIDE_EINSUM = "bx.U belongs in ens.einsum only; for a formula use U = ens.matrix()"


class RandomMatrix(Storable):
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

    __rmatmul__ = __mul__ = __rmul__ = __add__ = __radd__ = __sub__ = __rsub__ = __pow__ = (
        __matmul__
    )

    def __repr__(self) -> str:
        return "U" + ["", ".T", ".conj()", ".H"][self._transposed + 2 * self._conjugated]

    def _state(self) -> tuple[Any, ...]:
        return self._transposed, self._conjugated


U = RandomMatrix()


def orientation(copy: RandomMatrix) -> tuple[bool, bool]:
    """Whether it is transposed, and whether conjugated."""
    return copy._transposed, copy._conjugated  # noqa: SLF001
