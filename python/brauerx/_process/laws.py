"""The laws of the starts that users can give. law.py explains what each answers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly, fmpz

from .._algebra.classes import Classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.weingarten import content_ratio, inverse_gram, spherical_sum
from .._exact.gaussian import GaussianRational
from .._exact.partitions import Partition, partitions
from .._exact.rational import rational
from .._runtime.checks import Array
from .._runtime.objects import lazy
from .._runtime.optional import Size
from .._runtime.progress import steps
from .._runtime.work import interruptible
from .law import ClassLaw, ClassValues, Law, identity_values
from .matrices import has_whole_entries
from .starts import ConjugacyClass, Haar, Reflection

# The spectrum of a matrix is rounded once, to so many binary places, and all that follows is exact.
# An error in 2cos θ moves tr V^p by up to p² times as much, so it gets some 20 bits beyond a float.
TRACE_BITS = 72
EIGENVALUE_BITS = 60  # for the real and the imaginary part of each eigenvalue of a unitary start


@dataclass(frozen=True)
class ReflectionLaw(ClassLaw):
    """The start with m eigenvalues −1 on uniformly random axes, and +1 otherwise."""

    m: int

    @property
    def least_size(self) -> int:  # type: ignore[override]
        return self.m

    def check(self, group: Group, q: Size) -> None:
        group.whole_blocks("m", self.m, 0, q if isinstance(q, int) else None)
        if group.is_traceless and self.m % 2:
            raise ValueError(
                f"m must be even for the {group} group, whose determinant is 1, not {self.m}"
            )

    @property
    def as_given(self) -> Reflection | None:
        return Reflection(self.m)

    @property
    def determinant(self) -> int:
        return -1 if self.m % 2 else 1

    def cancels(self, group: Group, q: Size, degree: Degree) -> bool:
        """Odd means vanish if as many eigenvalues are −1 as +1, since −V then has the law of V."""
        return degree.total % 2 == 1 and bool(2 * self.m == q)

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        if group.is_walled:
            if q < degree.total:  # the diagrams are linearly dependent
                return True
            # With independent diagrams, that mode's character is the elementary e_|charge|.
            charge = abs(degree.charge)
            return not self.cancels(group, q, degree) and self.elementary(q, charge)[charge] == 0
        if group.has_growing_modes(q, degree):
            return self.m > 1
        # A traceless reflection has no odd moments, but dependent diagrams have coefficients.
        return self.cancels(group, q, degree) and q < degree.k * group.block

    def member(self, q: int, basis: Array | None) -> Array | None:
        return np.diag(np.where(np.arange(q) < self.m, -1.0, 1.0))

    def elementary(self, q: int, degree: int) -> fmpq_poly:
        # E = (1 + x)^(q − m) (1 − x)^m obeys (1 − x²) E′ = (q − 2m − qx) E, which is a recurrence
        # for its coefficients. The list starts with that of 1/x.
        e = [fmpz(0), fmpz(1)]
        for n in range(min(degree, q)):
            e.append(((q - 2 * self.m) * e[-1] - (q - n + 1) * e[-2]) // (n + 1))
        return fmpq_poly(e[1:])

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        """V = 1 − 2P for a random projector P, whose moments depend only on cycle lengths.

        A strand that is a cycle by itself may take either the 1 or the P.
        """
        k = classes.strands
        if k == 0:
            return identity_values(classes)
        projector: dict[Partition, fmpq] = {}  # the coefficients of ⟨P^⊗n⟩, for each n ≤ k
        weight = partial(content_ratio, group, above=[self.m], below=q)
        for n in steps(range(k + 1)):
            moments = spherical_sum(group, n, weight, partitions(n))
            projector |= zip(partitions(n), moments, strict=True)

        def value(lengths: Partition) -> fmpq:
            alone, total = lengths.count(1), fmpq()
            for ones in range(alone + 1):  # the strands that take the 1
                rest = lengths[: len(lengths) - ones]
                total += math.comb(alone, ones) * (-2) ** (k - ones) * projector[rest]
            return total

        ids, cycle_types = classes.cycle_types()
        return ids, list(map(value, cycle_types))


@dataclass(frozen=True)
class IdentityLaw(ReflectionLaw):
    """The start U(0) = 1, a reflection of no axes."""

    m: int = 0
    is_random = False

    @property
    def as_given(self) -> None:
        return None

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        return False

    def member(self, q: int, basis: Array | None) -> None:
        return None

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        return identity_values(classes)


IDENTITY = IdentityLaw()


@dataclass(frozen=True, eq=False)
class ConjugacyLaw(ClassLaw):
    """The conjugacy class of a matrix V, which was checked to be in the group."""

    V: Array

    @lazy
    def as_given(self) -> ConjugacyClass:
        return ConjugacyClass(self.V)

    @property
    def exact(self) -> bool:
        return False

    def member(self, q: int, basis: Array | None) -> Array:
        return self.V if basis is None else basis.conj().T @ self.V @ basis

    @lazy
    def determinant(self) -> int:
        return -1 if interruptible(len(self.V) ** 3, np.linalg.det, self.V).real < 0 else 1

    def is_complex(self, group: Group) -> bool:
        return group.is_walled

    @lazy
    def _real_factors(self) -> list[fmpq_poly]:
        """The factors 1 ± x and 1 + 2cos θ x + x² of det(1 + xV), if V is orthogonal or symplectic.

        Rounding each 2cos θ keeps eigenvalues in reciprocal pairs, so these belong exactly to a
        group element, and whatever cancels on the group cancels exactly. Near ±1 a cosine has lost
        half the digits of θ, which high powers need. So it comes from the smaller of 2sin(θ/2) and
        2cos(θ/2), the singular values of V ∓ 1.
        """
        work, eye = 4 * len(self.V) ** 3, np.eye(len(self.V))
        sines = interruptible(work, np.linalg.svdvals, self.V - eye).tolist()
        cosines = interruptible(work, np.linalg.svdvals, self.V + eye)[::-1].tolist()
        traces = [  # 2cos θ for each eigenvalue, ascending
            2 - rational(sine) ** 2 if sine < cosine else rational(cosine) ** 2 - 2
            for sine, cosine in zip(sines, cosines, strict=True)
        ]
        factors = []
        if self.determinant < 0:  # an eigenvalue −1 has no partner
            factors.append(fmpq_poly([1, -1]))
            traces.pop(0)
        if len(traces) % 2:  # an eigenvalue +1 has none
            factors.append(fmpq_poly([1, 1]))
            traces.pop()
        for first, second in zip(traces[::2], traces[1::2], strict=True):
            mean = fmpq(((first + second) * 2 ** (TRACE_BITS - 1)).round(), 2**TRACE_BITS)
            factors.append(fmpq_poly([1, mean, 1]))
        return factors

    def elementary(self, q: int, degree: int) -> fmpq_poly:
        product = fmpq_poly([1])
        for factor in steps(self._real_factors):
            product = (product * factor).truncate(degree + 1)
        return product

    @lazy
    def _eigenvalues(self) -> list[GaussianRational]:
        values = interruptible(25 * len(self.V) ** 3, np.linalg.eigvals, self.V)
        on_circle = np.round(values / np.abs(values) * 2**EIGENVALUE_BITS) / 2**EIGENVALUE_BITS
        return list(map(GaussianRational.of, on_circle.tolist()))

    def characteristic(self, q: int, degree: int) -> list[Any]:
        """The product is exact in the rounded eigenvalues, so what should cancel does."""
        product: list[Any] = [1] + [0] * degree
        for eigenvalue in steps(self._eigenvalues):
            product[1:] = [-eigenvalue * lower + own for lower, own in pairwise(product)]
        return product

    def power_traces(self, q: int, degree: Degree, powers: Collection[int]) -> dict[int, Any]:
        if not degree.is_walled:
            return super().power_traces(q, degree, powers)
        roots = self._eigenvalues
        # The Gram matrix is singular only for a small q, and there needs inverses that are exact.
        inverses = [z.inverse() if q < degree.total else z.conjugate() for z in roots]
        return {j: sum(z ** abs(j) for z in (roots if j > 0 else inverses)) for j in steps(powers)}


@dataclass(frozen=True, eq=False)
class FixedLaw(Law):
    """The start that is always this matrix, which was checked to be in the group."""

    matrix: Array
    is_random = False

    @property
    def as_given(self) -> Array:
        return self.matrix

    @lazy
    def exact(self) -> bool:
        return has_whole_entries(self.matrix)

    @property
    def factor(self) -> Array:
        return self.matrix

    @property
    def invariant(self) -> Law:
        return IDENTITY

    @lazy
    def conjugacy_class(self) -> ClassLaw:
        return ConjugacyLaw(self.matrix)

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        return identity_values(classes)

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        return False

    def line_weights(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        i, j = np.ix_(rows, columns)
        entries = self.matrix[np.maximum(i, ~i), np.maximum(j, ~j)].astype(complex)
        entries = np.where(i < 0, entries.conj(), entries)
        return np.where((i < 0) == (j < 0), entries, 0)  # no line joins U to U*

    def line_ends(self, index: int, is_column: bool) -> list[int]:
        entries = (self.matrix.T if is_column else self.matrix)[max(index, ~index)]
        return [~j if index < 0 else j for j in np.flatnonzero(entries).tolist()]


@dataclass(frozen=True)
class HaarLaw(Law):
    """The start that is uniform on the whole group. The motion leaves that law as it is."""

    depends_on_time = False

    @property
    def as_given(self) -> Haar:
        return _HAAR_START

    def components(self, group: Group) -> list[ClassLaw]:
        return [IDENTITY, ReflectionLaw(1)] if group.has_two_components else [IDENTITY]

    def cancels(self, group: Group, q: Size, degree: Degree) -> bool:
        """Every group holds its phases: ±1, all of them in U(q), the q-th roots of 1 in SU(q)."""
        if not group.is_walled:
            return degree.total % 2 == 1
        has_roots_of_unity = group.is_traceless and isinstance(q, int)
        return bool(degree.charge % q if has_roots_of_unity else degree.charge)

    def holds_determinants(self, group: Group, q: Size, degree: Degree) -> bool:
        return group.is_traceless and degree.charge != 0 and not self.cancels(group, q, degree)

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        """The Weingarten function on the classes without through lines, and 0 on the others."""
        ids = np.zeros(len(classes), int)
        arcs = classes.degree.most_arcs
        if classes.degree.lines(arcs).total:
            return ids, [fmpq()]
        first = classes.core.level_start(arcs)
        top_ids, cycle_types = classes.cycle_types(first)
        ids[first:] = top_ids + 1
        cosets = [tuple(length // 2 for length in lengths) for lengths in cycle_types]
        return ids, [fmpq(), *inverse_gram(group, arcs, q, cosets)]

    def line_weights(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        return np.zeros((len(rows), len(columns)), complex)

    def line_ends(self, index: int, is_column: bool) -> list[int]:
        return []


HAAR = HaarLaw()
_HAAR_START = Haar()
