"""Random starts U(0) that are invariant under conjugation.

Each gives its symmetric functions, for trace moments, and its moment operator V_k, which is where
the coefficients start. V_k is written in the Brauer algebra, without the basis signs.
"""

import math
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly
from numpy.typing import ArrayLike

from . import _checks
from ._algebra import ClassAlgebra
from ._checks import Array, frozen
from ._core import TooLargeError
from ._forms import is_single_precision, square_matrix
from ._groups import Group
from ._objects import Storable, lazy
from ._partitions import Partition, partition, partitions
from ._rational import rational
from ._runtime import interruptible
from ._weingarten import content_product, spherical_sum

_LARGEST_GRAM = 9


class Reflection(Storable):
    """A start with m eigenvalues −1 on uniformly random axes, and +1 otherwise.

    An odd m puts an orthogonal ensemble on SO⁻(q). For the symplectic group m is even.

    Examples
    --------
    >>> mirrored = bx.Orthogonal(3, start=bx.Reflection())
    >>> mirrored.trace_moment([1, 1, 1], normalized=False).limit
    Fraction(-1, 1)
    """

    def __init__(self, m: int = 1) -> None:
        self._m = _checks.integer("m", m, 0)

    @property
    def m(self) -> int:
        """The number of eigenvalues −1."""
        return self._m

    def _elementary(self, q: int, degree: int) -> fmpq_poly:
        """det(1 + xV) up to x**degree."""
        plus = fmpq_poly([math.comb(q - self.m, j) for j in range(degree + 1)])
        minus = fmpq_poly([(-1) ** j * math.comb(self.m, j) for j in range(degree + 1)])
        return (plus * minus).truncate(degree + 1)

    def _class_values(
        self, group: Group, q: int, algebra: ClassAlgebra
    ) -> tuple[Array, list[fmpq]]:
        """V_k as an index for each class into a list of values.

        V = 1 − 2P for a random projector P, whose moments depend only on a diagram's cycle lengths.
        A strand that is a cycle by itself may take either the 1 or the P.
        """
        k = algebra.k
        if self.m == 0:
            return (np.arange(len(algebra)) == 0).astype(int), [fmpq(0), fmpq(1)]
        rank, size = group.sign * self.m, group.sign * q
        projector: dict[Partition, fmpq] = {}
        for n in range(k + 1):
            shapes = ((mu, content_product(mu, rank)) for mu in partitions(n))
            weights = [(mu, fmpq(e, content_product(mu, size))) for mu, e in shapes if e]
            projector |= zip(partitions(n), spherical_sum(weights, partitions(n)), strict=True)

        def value(ends: int) -> fmpq:
            lengths = partition(np.diff([0, *(i + 1 for i in range(k) if ends >> i & 1)]).tolist())
            alone = lengths.count(1)
            return sum(
                (
                    math.comb(alone, r) * (-2) ** (k - r) * projector[lengths[: len(lengths) - r]]
                    for r in range(alone + 1)
                ),
                fmpq(),
            )

        types, ids = np.unique(algebra._classes.cycle_types(), return_inverse=True)
        return ids, [value(ends) for ends in types.tolist()]

    def __eq__(self, other: object) -> bool:
        return self.m == other.m if isinstance(other, Reflection) else NotImplemented

    def __hash__(self) -> int:
        return hash((Reflection, self.m))

    def __repr__(self) -> str:
        return f"Reflection({self.m})"

    def _state(self) -> tuple[Any, ...]:
        return (self.m,)


class ConjugacyClass(Storable):
    """The start O V O⁻¹, with O Haar distributed on O(q) or on the symplectic group.

    Parameters
    ----------
    V : array_like of shape (q, q)
        An element of the group. Moment operators reach k = 9; trace moments have no such limit.

    Examples
    --------
    >>> quarter_turn = bx.ConjugacyClass([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    >>> print(bx.Orthogonal(3, start=quarter_turn).moment_operator(1).coefficients(0))
    [0.33333333]
    """

    def __init__(self, V: ArrayLike) -> None:
        checked = square_matrix("V", V)
        # The ensemble judges a single-precision matrix by its own standard.
        self._matrix = frozen(np.array(V if is_single_precision(V) else checked))

    @property
    def V(self) -> Array:
        """The matrix."""
        return self._matrix

    @lazy
    def _factors(self) -> list[fmpq_poly]:
        """The real factors of det(1 + xV).

        Rounding each 2cos θ keeps eigenvalues in reciprocal pairs, so these belong exactly to a
        group element, and whatever cancels on the group cancels exactly.
        """
        work = len(self.V) ** 3
        cosines = interruptible(work, np.linalg.eigvalsh, self.V + self.V.conj().T).tolist()
        factors = []
        if interruptible(work, np.linalg.det, self.V).real < 0:
            factors.append(fmpq_poly([1, -1]))
            cosines.pop(0)
        if len(cosines) % 2:
            factors.append(fmpq_poly([1, 1]))
            cosines.pop()
        for pair in zip(cosines[::2], cosines[1::2], strict=True):
            factors.append(fmpq_poly([1, fmpq(round(sum(pair) * 2**51), 2**52), 1]))
        return factors

    def _elementary(self, q: int, degree: int) -> fmpq_poly:
        product = fmpq_poly([1])
        for factor in self._factors:
            product = (product * factor).truncate(degree + 1)
        return product

    def _traces(self, q: int, degree: int) -> list[fmpq]:
        """tr V^j for j ≤ degree, by Newton's identities."""
        e = self._elementary(q, degree)
        traces = [rational(q)]
        for n in range(1, degree + 1):
            earlier = sum((-1) ** j * e[j] * traces[n - j] for j in range(1, n))
            traces.append(-earlier - (-1) ** n * n * e[n])
        return traces

    def _class_values(
        self, group: Group, q: int, algebra: ClassAlgebra
    ) -> tuple[Array, list[fmpq]]:
        """V_k has the same overlap with each diagram as V^⊗k, a product of traces.

        The Gram matrix is singular for small q. Its eigenvalues are known, so its pseudo-inverse is
        a polynomial in it.
        """
        if algebra.k > _LARGEST_GRAM:
            raise TooLargeError(
                f"k must be at most {_LARGEST_GRAM} from a ConjugacyClass, not {algebra.k}; "
                "trace moments, a Reflection and a fixed start reach further"
            )
        traces, loop = self._traces(q, algebra.k), group.sign * q
        overlaps = [
            math.prod(group.sign * traces[_winding(word)] for word in label.split("|"))
            for label in algebra.labels
        ]
        gram, vector = _gram_matrix(algebra, loop), fmpq_mat(len(algebra), 1, overlaps)
        x = fmpq_poly([0, 1])
        eigenvalues = {content_product(mu, loop) for mu in partitions(algebra.k)} - {0}
        inverse = (1 - math.prod((1 - x / e for e in eigenvalues), start=fmpq_poly([1]))) // x
        solution = 0 * vector
        for coefficient in reversed(inverse.coeffs()):
            solution = gram * solution + coefficient * vector
        return np.arange(len(algebra)), solution.entries()

    def __repr__(self) -> str:
        return f"ConjugacyClass(<{len(self.V)} × {len(self.V)} matrix>)"

    def _state(self) -> tuple[Any, ...]:
        return (self.V,)


def _winding(word: str) -> int:
    """The strands that a cycle walks upwards less those that it walks downwards, in size."""
    direction, total = 1, 0
    for letter in word:
        direction *= 1 if letter == "p" else -1
        total += direction
    return abs(total)


def _gram_matrix(algebra: ClassAlgebra, loop: int) -> fmpq_mat:
    """G[a, b] = tr(C_aᵀ C_b)/|a|: the overlap of one diagram of class a with the class sum b."""
    table, size = algebra._whole_table(Group.ORTHOGONAL), len(algebra)
    counts = np.zeros((size, size, algebra.k + 1), np.int64)
    np.add.at(
        counts,
        (table.a, table.b, table.power + algebra._cycles[table.c]),
        table.value * algebra.sizes[table.c] // algebra.sizes[table.a],
    )
    powers = np.array([loop**n for n in range(algebra.k + 1)], object)
    transposes = [algebra._classes.transpose(a) for a in range(size)]
    return fmpq_mat((counts[transposes].astype(object) @ powers).tolist())
