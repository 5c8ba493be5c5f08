"""What acts on a gate's sites together: a random matrix, or a fixed one."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._algebra.groups import Group
from ..._moments.tensors import TensorAction
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.checks import Array, Floats
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import SMALLER, SiteBasis, without_rounding
from .diagrams import DiagramModule, generator, start_moment
from .invariants import Invariants
from .space import HashableMatrix, ReplicaSpace, kron_all, on_axis
from .typical import typical_operators

_DIAGONALISED = 1024  # beyond this dimension of the generator, whole tensors are faster
_TYPICAL_TIME = 1.5  # times 1/q: what a gate creates and what it leaves are then of a like size
_SHORT_TIME = 1e-3  # times 1/q; below it, entries of second order in t would lose half their digits
_SERIES_TERMS = 12  # at such a time the norm of Lt is below 0.05, and the next term below 1e-25
_LABELS = {
    Group.ORTHOGONAL: "O",
    Group.SYMPLECTIC: "Sp",
    Group.UNITARY: "U",
    Group.SPECIAL_UNITARY: "SU",
}


class Image(NamedTuple):
    """Where a gate takes each product of vectors on its sites: `tensor[product, i, j, …]`.

    Each later index belongs to a site. It counts the vectors of that site's basis in `frames`, or,
    where that is None, the coordinates of the site's `ReplicaSpace`.
    """

    tensor: Array
    frames: Sequence[SiteBasis | None]


class GateCache:
    """The costly steps that gates of one calculation share, whatever their times."""

    def __init__(self) -> None:
        self.module = cache(DiagramModule)
        self.modes = cache(_modes)
        self.start = cache(start_moment)


def _modes(modules: tuple[DiagramModule, ...], process: Process) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of the generator L."""
    matrix = generator(modules, process.group, process.q)
    rates, vectors = interruptible(10 * len(matrix) ** 3, np.linalg.eigh, matrix)
    return np.where(rates < -1e-9 * process.q, rates, 0), vectors  # true rates are of order q


def _require_small(bases: Sequence[SiteBasis]) -> None:
    count = math.prod(map(len, bases))
    limits.at_most(limits.GATE_OPERATORS, "the operators on a gate's sites", count, "", SMALLER)


class Coupling:
    """A map on the copies of several sites together. It is applied backwards, to observables."""

    is_noise = False
    is_unitary = False  # whether it keeps any permutation of the copies that all its sites share

    @property
    def is_random(self) -> bool:
        return False

    @property
    def is_identity(self) -> bool:
        return False

    @property
    def label(self) -> str:
        """The text on its box in a picture."""
        return ""

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        """How many levels of each site it tells apart."""
        return list(dimensions)

    @property
    def typical(self) -> "Coupling":
        """A coupling that reaches whatever this one does, with no amplitude near rounding."""
        return self

    @property
    def is_typical(self) -> bool:
        """Whether it shows its own zeros as clearly as `typical` would."""
        return self.typical == self

    @property
    def pairs_any_legs(self) -> bool:
        """Whether it keeps the pairings of two rows or two columns, as a real gate does."""
        return False

    def invariants(self, spaces: Sequence[ReplicaSpace]) -> list[Invariants] | None:
        """The pairings on each site, if the coupling is the projection on them: a Haar gate."""
        return None

    def short_time_matrix(self, bases: Sequence[SiteBasis], gate_cache: GateCache) -> Floats | None:
        """The matrix on these bases with all digits of each entry, if it is near the identity."""
        return None

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        """The image of all products of the sites' `inputs`, which are rows that lie in `bases`."""
        _require_small(bases)
        order, dimensions = bases[0].space.order, [x.space.dimension for x in bases]
        count, q = math.prod(map(len, inputs)), math.prod(dimensions)
        what = f"{order} copies of a gate of size {q} that has a matrix"
        limits.at_most(limits.GATE_ENTRIES, f"the entries for {what}", count * q ** (2 * order))
        require_memory(6 * 16 * count * q ** (2 * order), what, SMALLER)
        by_site = kron_all(inputs).reshape(count, *np.repeat(dimensions, 2 * order))
        axes = 1 + np.arange(by_site.ndim - 1).reshape(len(bases), -1).T.ravel()
        by_leg = by_site.transpose(*axes, 0)
        moved = self._backwards(by_leg.reshape(*[q] * 2 * order, count), order, ideal_copies)
        moved = moved.reshape(by_leg.shape).transpose(np.argsort([*axes, 0]))
        return Image(moved.reshape(count, *(x.shape[1] for x in inputs)), [None] * len(bases))

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        """The map on a tensor with an axis for each leg, and a last one that counts the vectors."""
        raise NotImplementedError


def _on_legs(matrix: Array, x: Array, legs: range) -> Array:
    for leg in legs:
        x = interruptible(x.size * len(matrix), on_axis, matrix, x, leg)
    return x


@dataclass(frozen=True)
class Fixed(Coupling):
    """A given unitary matrix."""

    matrix: HashableMatrix
    is_unitary = True

    @property
    def typical(self) -> "Fixed":
        return Fixed(typical_operators(self.matrix))

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        transposed = self.matrix.entries.T
        x = _on_legs(transposed.conj(), x, range(order))
        return _on_legs(transposed, x, range(order, 2 * order))


def _rowwise_kron(left: Array, right: Array) -> Array:
    products: Array = left[:, :, None] * right[:, None, :]
    return products.reshape(len(left), -1)


def _key(process: Process) -> Hashable:
    """A key that is the same for ensembles that were made from the same arguments."""
    given = process.fixed, process.form.given
    return (
        process.group,
        process.q,
        process.invariant,
        *(x is None or HashableMatrix(x) for x in given),
    )


@dataclass(frozen=True)
class Random(Coupling):
    """The mean over U(t) of an ensemble."""

    process: Process = field(compare=False)
    t: float
    key: Hashable
    is_unitary = True

    @classmethod
    def of(cls, process: Process, t: float) -> "Random":
        return cls(process, math.inf if process.is_haar else t, _key(process))

    @property
    def is_random(self) -> bool:
        return self.t > 0 or self.process.random_start

    @property
    def is_identity(self) -> bool:
        return not self.is_random and self.process.fixed is None

    @property
    def label(self) -> str:
        return _LABELS[self.process.group]

    def _splits(self, dimensions: Sequence[int]) -> bool:
        """Whether it is made of diagrams alone, with a form that is one of its last site."""
        process = self.process
        is_standard = process.fixed is None and process.form.given is None
        return is_standard and dimensions[-1] % process.group.block == 0

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        if not self._splits(dimensions):
            return list(dimensions)
        return [1] * (len(dimensions) - 1) + [self.process.group.block]

    @property
    def typical(self) -> "Random":
        return replace(self, t=_TYPICAL_TIME / self.process.q) if 0 < self.t < math.inf else self

    @property
    def is_typical(self) -> bool:
        return super().is_typical or 1 / 3 <= self.t * self.process.q / _TYPICAL_TIME <= 2

    @property
    def pairs_any_legs(self) -> bool:
        return self.process.is_real

    def invariants(self, spaces: Sequence[ReplicaSpace]) -> list[Invariants] | None:
        process, group, order = self.process, self.process.group, spaces[0].order
        if self.t < math.inf or not self._splits([space.dimension for space in spaces]):
            return None
        # Late times reach only one component of O(q). With q legs or more, a determinant tells.
        if group.has_two_components and not process.is_haar and process.q <= 2 * order:
            return None
        return [
            Invariants(order, not group.is_walled, has_form)
            for has_form in self._has_form(len(spaces))
        ]

    def _has_form(self, count: int) -> list[bool]:
        """Which of so many sites carries the symplectic form: the last one, or none."""
        return [False] * (count - 1) + [self.process.group.has_oriented_arcs]

    def _modules(
        self, bases: Sequence[SiteBasis], gate_cache: GateCache
    ) -> tuple[DiagramModule, ...] | None:
        """The sites' modules, unless the gate has to act on whole tensors or is faster there."""
        if not self._splits([basis.space.dimension for basis in bases]):
            return None
        modules = tuple(
            gate_cache.module(basis, self.process.group, has_form)
            for basis, has_form in zip(bases, self._has_form(len(bases)), strict=True)
        )
        is_named = all(basis.space.anonymous == 1 for basis in bases)
        if is_named and math.prod(len(module.basis) for module in modules) > _DIAGONALISED:
            return None
        _require_small([module.basis for module in modules])
        return modules

    def short_time_matrix(self, bases: Sequence[SiteBasis], gate_cache: GateCache) -> Floats | None:
        """Taylor's series of exp(Lt), with exact zeros in L. An entry starts at its own power."""
        process = self.process
        if self.t * process.q > _SHORT_TIME or process.random_start:
            return None
        modules = self._modules(bases, gate_cache)
        if modules is None or math.prod(len(module.basis) for module in modules) > _DIAGONALISED:
            return None
        # A module's basis starts with that of its site.
        numbers = np.arange(math.prod(len(x.basis) for x in modules))
        numbers = numbers.reshape([len(x.basis) for x in modules])
        kept = numbers[tuple(slice(len(basis)) for basis in bases)].ravel()
        rates = generator(modules, process.group, process.q)[np.ix_(kept, kept)]
        rates = without_rounding(rates, process.q)
        total = term = np.eye(len(rates))
        for power in range(1, _SERIES_TERMS + 1):
            term = term @ rates * (self.t / power)
            total = total + term
        return total

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        invariants = self.invariants([basis.space for basis in bases])
        if invariants is not None:
            return self._projection(invariants, bases, inputs)
        modules = self._modules(bases, gate_cache)
        if modules is None:
            return super().image(bases, inputs, gate_cache, ideal_copies)
        frames = [module.basis for module in modules]
        rows = kron_all([x.coordinates(v) for x, v in zip(frames, inputs, strict=True)])
        moved = interruptible(rows.size * rows.shape[1], self._evolved(modules, gate_cache), rows)
        return Image(moved.reshape(len(rows), *map(len, frames)), frames)

    def _projection(
        self, invariants: Sequence[Invariants], bases: Sequence[SiteBasis], inputs: Sequence[Array]
    ) -> Image:
        """Weingarten's formula, Σ |σ⟩ Wg(σ, τ) ⟨τ|, where each pairing is a product over sites."""
        pairings = [x.vectors(basis.space) for x, basis in zip(invariants, bases, strict=True)]
        frames = [basis.extended(x) for basis, x in zip(bases, pairings, strict=True)]
        _require_small(frames)
        independent, _, inverse = invariants[-1].weingarten(self.process.q)
        bras = kets = np.ones((len(independent), 1))
        for vectors, frame, rows in zip(pairings, frames, inputs, strict=True):
            bras = _rowwise_kron(bras, vectors[independent].conj() @ rows.T)
            kets = _rowwise_kron(kets, frame.coordinates(vectors[independent]))
        moved = interruptible(bras.size * kets.shape[1], np.matmul, bras.T @ inverse, kets)
        return Image(moved.reshape(len(moved), *map(len, frames)), frames)

    def _evolved(
        self, modules: tuple[DiagramModule, ...], gate_cache: GateCache
    ) -> Callable[[Array], Array]:
        """The map on rows. Both exp(Lt) and the start's mean are symmetric, and they commute."""
        process = self.process
        rates, vectors = gate_cache.modes(modules, process)
        start = gate_cache.start(modules, process) if process.random_start else None
        decays = rates < 0
        with np.errstate(over="ignore"):
            lost = vectors[:, decays] * np.expm1(rates[decays] * self.t)

        def evolve(rows: Array) -> Array:
            moved: Array = rows + rows @ lost @ vectors[:, decays].T
            return moved if start is None else moved @ start

        return evolve

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        process, columns = self.process, range(order, 2 * order)
        action = TensorAction(process, process.group.degree(order, order))
        form = None if process.group.is_walled else process.form.matrix(process.q)
        if form is not None:  # U* = Z†UZ
            x = _on_legs(form, x, columns)
        flat = np.ascontiguousarray(x.reshape(-1, x.shape[-1]))
        x = action.apply(flat, np.array([self.t]), adjoint=True).reshape(x.shape)
        return x if form is None else _on_legs(form.conj().T, x, columns)
