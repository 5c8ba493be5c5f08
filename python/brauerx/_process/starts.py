"""The random starts as users name them. Their laws, in laws.py, do the mathematics."""

from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .._inputs.conversion import as_numbers
from .._runtime import checks
from .._runtime.checks import Array, frozen
from .._runtime.objects import Storable, Value
from .matrices import square_matrix


class Haar(Value):
    """The start that is uniform on the whole group, so that no mean depends on t.

    For the orthogonal group that is O(q), with both signs of the determinant, as in most of the
    literature. Motion from the identity tends to SO(q) instead.

    References
    ----------
    T. Gorin and G. V. López, "Monomial integrals on the classical groups".

    P. Diaconis and S. N. Evans, "Linear functionals of eigenvalues of random matrices".

    Examples
    --------
    >>> bx.Orthogonal(4, start=bx.Haar()).trace_moment([1] * 4, normalized=False)
    Curve(3)
    >>> bx.Orthogonal(4).trace_moment([1] * 4, normalized=False).limit
    Fraction(4, 1)
    """

    def __init__(self) -> None:
        pass

    def _state(self) -> tuple[Any, ...]:
        return ()


class Reflection(Value):
    """A start with m eigenvalues −1 on uniformly random axes, and +1 otherwise.

    Parameters
    ----------
    m : int
        An odd m puts an orthogonal ensemble on SO⁻(q). For the symplectic group and SU(q), m is
        even.

    Examples
    --------
    >>> mirrored = bx.Orthogonal(3, start=bx.Reflection())
    >>> mirrored.trace_moment([1, 1, 1], normalized=False).limit
    Fraction(-1, 1)
    """

    def __init__(self, m: int = 1) -> None:
        self._m = checks.integer("m", m, 0)

    @property
    def m(self) -> int:
        """The number of eigenvalues −1."""
        return self._m

    def _state(self) -> tuple[Any, ...]:
        return (self.m,)


class ConjugacyClass(Storable):
    """The start O V O⁻¹, with O Haar distributed on the whole group.

    Parameters
    ----------
    V : array_like of shape (q, q)
        An element of the group. Moment operators reach k = 9; trace moments have no such limit.
        On the unitary groups coefficients are then complex.

    Examples
    --------
    >>> quarter_turn = bx.ConjugacyClass([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    >>> print(bx.Orthogonal(3, start=quarter_turn).moment_operator(1).coefficients(0))
    [0.33333333]
    """

    def __init__(self, V: ArrayLike) -> None:
        given = as_numbers("V", V)
        square_matrix("V", given)
        # The ensemble judges coarser floats by their own standard, so the matrix keeps their type.
        self._matrix = frozen(given.in_own_precision())

    @property
    def V(self) -> Array:
        """The matrix."""
        return self._matrix

    def __repr__(self) -> str:
        return f"ConjugacyClass(<{len(self.V)} × {len(self.V)} matrix>)"

    def _state(self) -> tuple[Any, ...]:
        return (self.V,)


Start: TypeAlias = Haar | Reflection | ConjugacyClass
