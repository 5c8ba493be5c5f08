"""What acts on a gate's sites together: a random matrix, or a fixed one."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._algebra.groups import Group
from ..._moments.tensors import TensorAction
from ..._process.laws import ReflectionLaw
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import SMALLER, SiteBasis
from .diagrams import DiagramModule, generator, start_moment
from .space import HashableMatrix, kron_all, on_axis

_DIAGONALISED = 1024  # beyond this dimension of the generator, whole tensors are faster
_LABELS = {
    Group.ORTHOGONAL: "O",
    Group.SYMPLECTIC: "Sp",
    Group.UNITARY: "U",
    Group.SPECIAL_UNITARY: "SU",
}


class Image(NamedTuple):
    """Where a gate takes each product of vectors on its sites: `tensor[product, i, j, …]`.

    An index counts the basis of its site's frame, or if that is None the site's own coordinates.
    """

    tensor: Array
    frames: Sequence[SiteBasis | None]


class GateCache:
    """What the gates of one calculation share."""

    def __init__(self) -> None:
        self.module = cache(DiagramModule)
        self.modes = cache(_modes)
        self.start = cache(start_moment)


def _modes(modules: tuple[DiagramModule, ...], process: Process) -> tuple[Array, Array]:
    matrix = generator(modules, process.group, process.q)
    rates, vectors = interruptible(10 * len(matrix) ** 3, np.linalg.eigh, matrix)
    return np.where(rates < -1e-9 * process.q, rates, 0), vectors  # true rates are of order q


def _require_small(bases: Sequence[SiteBasis]) -> None:
    count = math.prod(map(len, bases))
    limits.at_most(limits.GATE_OPERATORS, "the operators on a gate's sites", count, "", SMALLER)


class Coupling:
    @property
    def is_random(self) -> bool:
        return False

    @property
    def label(self) -> str:
        """In a picture."""
        return ""

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        """How many levels of each site it tells apart."""
        return list(dimensions)

    @property
    def typical(self) -> "Coupling":
        """One that reaches whatever this one does, with no amplitude near rounding."""
        return self

    @property
    def pairs_any_legs(self) -> bool:
        return False

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        """Of the products of the `inputs` of each site, which lie in its basis, taken backwards."""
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
        """On a tensor with an axis for each leg, and a last one that counts the vectors."""
        raise NotImplementedError


def _on_legs(matrix: Array, x: Array, legs: range) -> Array:
    for leg in legs:
        x = interruptible(x.size * len(matrix), on_axis, matrix, x, leg)
    return x


@dataclass(frozen=True)
class Fixed(Coupling):
    matrix: HashableMatrix

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        transposed = self.matrix.entries.T
        x = _on_legs(transposed.conj(), x, range(order))
        return _on_legs(transposed, x, range(order, 2 * order))


def _key(process: Process) -> Hashable:
    """The same for ensembles that were made from the same arguments."""
    given = process.fixed, process.form.given
    return (
        process.group,
        process.q,
        process.invariant,
        *(x is None or HashableMatrix(x) for x in given),
    )


@dataclass(frozen=True)
class Random(Coupling):
    process: Process = field(compare=False)
    t: float
    key: Hashable

    @classmethod
    def of(cls, process: Process, t: float) -> "Random":
        return cls(process, math.inf if process.is_haar else t, _key(process))

    @property
    def is_random(self) -> bool:
        return self.t > 0 or self.process.random_start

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
        return replace(self, t=0.7 / self.process.q) if 0 < self.t < math.inf else self

    @property
    def pairs_any_legs(self) -> bool:
        return self.process.is_real

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        if not self._splits([basis.space.dimension for basis in bases]):
            return super().image(bases, inputs, gate_cache, ideal_copies)
        group, last = self.process.group, len(bases) - 1
        modules = tuple(
            gate_cache.module(basis, group, group.has_oriented_arcs and site == last)
            for site, basis in enumerate(bases)
        )
        frames = [module.basis for module in modules]
        is_named = all(basis.space.anonymous == 1 for basis in bases)
        if is_named and math.prod(map(len, frames)) > _DIAGONALISED:
            return super().image(bases, inputs, gate_cache, ideal_copies)
        _require_small(frames)
        rows = kron_all([x.coordinates(v) for x, v in zip(frames, inputs, strict=True)])
        moved = interruptible(rows.size * rows.shape[1], self._evolved(modules, gate_cache), rows)
        return Image(moved.reshape(len(rows), *map(len, frames)), frames)

    def _evolved(
        self, modules: tuple[DiagramModule, ...], gate_cache: GateCache
    ) -> Callable[[Array], Array]:
        """exp(Lt) and the start's mean are symmetric, and commute."""
        process, order = self.process, modules[0].basis.space.order
        rates, vectors = gate_cache.modes(modules, process)
        start = None
        if not process.is_haar and process.random_start:
            start = gate_cache.start(modules, process)
        elif process.is_haar and process.group.has_two_components and process.q <= 2 * order:
            # Fewer legs cannot see a determinant, so there Haar measure acts as late times do.
            reflected = gate_cache.start(modules, replace(process, invariant=ReflectionLaw(1)))
            start = (reflected + np.eye(len(rates))) / 2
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
