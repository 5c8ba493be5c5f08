"""The laws of random starts U(0) that are invariant under conjugation.

Each gives its symmetric functions, for trace moments, and its moment operator V_k, which is where
the coefficients start. V_k is written in the Brauer algebra, without the basis signs. It is
complex only from a unitary ConjugacyClass, and is given as a list of values and an index into it
for each class.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar, TypeAlias

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly, fmpz

from .._algebra.classes import Classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.tables import whole_table
from .._algebra.weingarten import content_product, content_ratio, inverse_gram, spherical_sum
from .._exact.gaussian import GaussianRational, parts
from .._exact.partitions import Partition, partitions
from .._exact.rational import rational
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .._runtime.work import interruptible
from .starts import ConjugacyClass, Haar, Reflection

TRACE_BITS = 72  # tr V^p moves by p² times this rounding
EIGENVALUE_BITS = 60  # of each part, in a unitary start


class Law:
    """The answers for a start with nothing special about it."""

    exact: ClassVar[bool] = True
    m = 0  # the least q at which it exists

    def is_complex(self, group: Group) -> bool:
        """Whether its coefficients are."""
        return False

    def cancels(self, group: Group, q: Any, degree: Degree) -> bool:
        """Whether a phase times V has the law of V, so that all means of a degree vanish."""
        return False

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        """Whether V_k may lack the slowest mode, which rounding would then supply."""
        return group.has_growing_modes(q, degree)

    def member(self, q: int, basis: Array | None) -> Array | None:
        """The matrix that a sample turns to random axes, in the standard form, if there is one."""
        return None


@dataclass(frozen=True)
class ReflectionLaw(Law):
    """m eigenvalues −1 on uniformly random axes, and +1 otherwise."""

    m: int

    @property
    def front(self) -> Reflection:
        return Reflection(self.m)

    @property
    def determinant(self) -> int:
        return -1 if self.m % 2 else 1

    def cancels(self, group: Group, q: Any, degree: Degree) -> bool:
        return degree.total % 2 == 1 and bool(2 * self.m == q)

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        if group.is_walled:  # with independent diagrams that mode's character is e_charge
            if not self.m or q < degree.total or self.cancels(group, q, degree):
                return self.m > 0 and q < degree.total
            return self.elementary(q, abs(degree.charge))[abs(degree.charge)] == 0
        if group.has_growing_modes(q, degree):
            return self.m > 1
        # A traceless reflection has no odd moments, but dependent diagrams have coefficients.
        return self.cancels(group, q, degree) and q < degree.k * group.block

    def member(self, q: int, basis: Array | None) -> Array | None:
        return np.diag(np.where(np.arange(q) < self.m, -1.0, 1.0)) if self.m else None

    def elementary(self, q: int, degree: int) -> fmpq_poly:
        """det(1 + xV) up to x**degree."""
        # (1 − x²) E′ = (q − 2m − qx) E for E = (1 + x)^(q − m) (1 − x)^m.
        e = [fmpz(0), fmpz(1)]
        for n in range(min(degree, q)):
            e.append(((q - 2 * self.m) * e[-1] - (q - n + 1) * e[-2]) // (n + 1))
        return fmpq_poly(e[1:])

    def characteristic(self, q: int, degree: int) -> list[Any]:
        """The coefficients of det(1 − xV), up to x**degree."""
        e = self.elementary(q, degree)
        return [e[j].p * (-1) ** j for j in range(degree + 1)]

    def class_values(self, group: Group, q: int, classes: Classes) -> tuple[Array, list[Any]]:
        """V = 1 − 2P for a random projector P, whose moments depend only on cycle lengths.

        A strand that is a cycle by itself may take either the 1 or the P.
        """
        k = classes.strands
        if self.m == 0 or k == 0:
            return (np.arange(len(classes)) == 0).astype(int), [fmpq(0), fmpq(1)]
        projector: dict[Partition, fmpq] = {}
        weight = partial(content_ratio, group, above=[self.m], below=q)
        for n in steps(range(k + 1)):
            moments = spherical_sum(group, n, weight, partitions(n))
            projector |= zip(partitions(n), moments, strict=True)

        def value(lengths: Partition) -> fmpq:
            alone = lengths.count(1)
            return sum(
                (
                    math.comb(alone, r) * (-2) ** (k - r) * projector[lengths[: len(lengths) - r]]
                    for r in range(alone + 1)
                ),
                fmpq(),
            )

        ids, types = classes.cycle_types()
        return ids, list(map(value, types))


@dataclass(frozen=True, eq=False)
class ConjugacyLaw(Law):
    """O V O⁻¹ with O Haar distributed, for a checked group element V."""

    V: Array
    exact: ClassVar[bool] = False

    @lazy
    def front(self) -> ConjugacyClass:
        return ConjugacyClass(self.V)

    def member(self, q: int, basis: Array | None) -> Array:
        return self.V if basis is None else basis.conj().T @ self.V @ basis

    @lazy
    def determinant(self) -> int:
        return -1 if interruptible(len(self.V) ** 3, np.linalg.det, self.V).real < 0 else 1

    def is_complex(self, group: Group) -> bool:
        return group.is_walled

    @lazy
    def _factors(self) -> list[fmpq_poly]:
        """The real factors of det(1 + xV).

        Rounding each 2cos θ keeps eigenvalues in reciprocal pairs, so these belong exactly to a
        group element, and whatever cancels on the group cancels exactly. Near ±1 a cosine has lost
        half the digits of θ, which high powers need. So it comes from the smaller of 2sin(θ/2) and
        2cos(θ/2), the singular values of V ∓ 1.
        """
        work, eye = 4 * len(self.V) ** 3, np.eye(len(self.V))
        sines = interruptible(work, np.linalg.svdvals, self.V - eye).tolist()
        cosines = interruptible(work, np.linalg.svdvals, self.V + eye)[::-1].tolist()
        traces = [
            2 - rational(s) ** 2 if s < c else rational(c) ** 2 - 2
            for s, c in zip(sines, cosines, strict=True)
        ]
        factors = []
        if self.determinant < 0:
            factors.append(fmpq_poly([1, -1]))
            traces.pop(0)
        if len(traces) % 2:
            factors.append(fmpq_poly([1, 1]))
            traces.pop()
        for first, second in zip(traces[::2], traces[1::2], strict=True):
            mean = fmpq(((first + second) * 2 ** (TRACE_BITS - 1)).round(), 2**TRACE_BITS)
            factors.append(fmpq_poly([1, mean, 1]))
        return factors

    def elementary(self, q: int, degree: int) -> fmpq_poly:
        product = fmpq_poly([1])
        for factor in steps(self._factors):
            product = (product * factor).truncate(degree + 1)
        return product

    @lazy
    def _eigenvalues(self) -> list[GaussianRational]:
        values = interruptible(25 * len(self.V) ** 3, np.linalg.eigvals, self.V)
        on_circle = np.round(values / np.abs(values) * 2**EIGENVALUE_BITS) / 2**EIGENVALUE_BITS
        return list(map(GaussianRational.of, on_circle.tolist()))

    def characteristic(self, q: int, degree: int) -> list[Any]:
        """As a reflection's. It is exact in the rounded eigenvalues, so what should cancel does."""
        top: list[Any] = [1] + [0] * degree
        for z in steps(self._eigenvalues):
            top[1:] = [-z * before + own for before, own in pairwise(top)]
        return top

    def _winding_traces(self, q: int, classes: Classes) -> list[Any]:
        """For each class, the product over its words of ± tr V^j, where the word winds j times."""
        words = [label.split("|") for label in classes.labels]
        if not classes.degree.is_walled:
            traces = self._traces(q, classes.strands)
            return [math.prod(traces[_winding(word)] for word in x) for x in words]
        windings = [[word.count("u") - word.count("v") for word in x] for x in words]
        roots = self._eigenvalues
        # The Gram matrix is singular only for a small q, and there needs inverses that are exact.
        inverses = [z.inverse() if q < classes.strands else z.conjugate() for z in roots]
        by_winding = {
            j: sum(z ** abs(j) for z in (roots if j > 0 else inverses))
            for j in steps({j for x in windings for j in x})
        }
        return [math.prod(by_winding[j] for j in x) for x in windings]

    def _traces(self, q: int, degree: int) -> list[fmpq]:
        """tr V^j for j ≤ degree, by Newton's identities."""
        e = self.elementary(q, degree)
        traces = [rational(q)]
        for n in range(1, degree + 1):
            earlier = sum((-1) ** j * e[j] * traces[n - j] for j in range(1, n))
            traces.append(-earlier - (-1) ** n * n * e[n])
        return traces

    def class_values(self, group: Group, q: int, classes: Classes) -> tuple[Array, list[Any]]:
        """V_k has the same overlap with each diagram as V^⊗k, a product of traces.

        The Gram matrix is singular for small q. Its eigenvalues are known, so its pseudo-inverse is
        a polynomial in it.
        """
        way_out = "trace moments, a Reflection and a fixed start reach further"
        where = " from a ConjugacyClass"
        limits.at_most(limits.CONJUGACY_CLASS_DEGREE, "k", classes.strands, where, way_out)
        if classes.strands == 0:
            return IDENTITY.class_values(group, q, classes)
        overlaps = zip(self._winding_traces(q, classes), classes.cycles.tolist(), strict=True)
        vector = fmpq_mat([list(parts(x * group.sign**cycles)) for x, cycles in overlaps])
        gram, x = _gram_matrix(classes, group.loop(q)), fmpq_poly([0, 1])
        eigenvalues = {content_product(group, mu, q) for mu in partitions(classes.strands)} - {0}
        inverse = (1 - math.prod((1 - x / e for e in eigenvalues), start=fmpq_poly([1]))) // x
        solution = 0 * vector
        for coefficient in steps(inverse.coeffs()[::-1]):
            solution = gram * solution + coefficient * vector
        return np.arange(len(classes)), [GaussianRational(*row) for row in solution.tolist()]


@dataclass(frozen=True)
class HaarLaw(Law):
    """Uniform on the whole group. It is no conjugacy class, so each mean has a route of its own."""

    front: ClassVar[Haar] = Haar()

    def cancels(self, group: Group, q: Any, degree: Degree) -> bool:
        if not group.is_walled:
            return degree.total % 2 == 1
        has_roots_of_unity = group.is_traceless and isinstance(q, int)
        return bool(degree.charge % q if has_roots_of_unity else degree.charge)

    def class_values(self, group: Group, q: int, classes: Classes) -> tuple[Array, list[Any]]:
        """The Weingarten function on the classes without through lines."""
        ids = np.zeros(len(classes), int)
        arcs = classes.degree.most_arcs
        if classes.degree.lines(arcs).total:
            return ids, [fmpq()]
        first = classes.core.level_start(arcs)
        top_ids, types = classes.cycle_types(first)
        ids[first:] = top_ids + 1
        cosets = [tuple(length // 2 for length in lengths) for lengths in types]
        return ids, [fmpq(), *inverse_gram(group, arcs, q, cosets)]


ClassLaw: TypeAlias = ReflectionLaw | ConjugacyLaw
IDENTITY = ReflectionLaw(0)


def _winding(word: str) -> int:
    """The strands that a cycle walks upwards less those that it walks downwards, in size."""
    direction, total = 1, 0
    for letter in word:
        direction *= 1 if letter == "p" else -1
        total += direction
    return abs(total)


def _gram_matrix(classes: Classes, loop: int) -> fmpq_mat:
    """G[a, b] = tr(C_aᵀ C_b)/|a|: the overlap of one diagram of class a with the class sum b."""
    table, size = whole_table(classes, Group.of(classes.degree)), len(classes)
    counts = np.zeros((size, size, classes.strands + 1), np.int64)
    np.add.at(
        counts,
        (table.a, table.b, table.power + classes.cycles[table.c]),
        table.value * classes.sizes[table.c] // classes.sizes[table.a],
    )
    powers = np.array([loop**n for n in range(classes.strands + 1)], object)
    transposes = [classes.core.transpose(a) for a in range(size)]
    return fmpq_mat((counts[transposes].astype(object) @ powers).tolist())
