"""The mean over a random gate U(t), as a map on the copies of its sites.

It takes the first of three ways that applies. A Haar gate is the projection on the pairings. A gate
that is a sum of diagrams is exp(Lt) times the mean of its start, on the sites' `DiagramModule`s.
Any other acts on whole tensors, through the moment operator.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..._algebra.groups import Group
from ..._moments.tensors import TensorAction
from ..._process.process import Process
from ..._runtime.checks import Array, Floats
from ..._runtime.work import interruptible
from .basis import SiteBasis, require_small_product
from .couplings import Coupling, Image, on_legs
from .diagrams import DiagramModule, GateCache, generator, product_size
from .invariants import Invariants
from .space import HashableMatrix, ReplicaSpace, kron_all
from .typical import without_rounding

_LARGEST_GENERATOR = 1024  # beyond this dimension, whole tensors are faster than diagonalising L

# These times are in units of 1/q.
_TYPICAL_TIME = 1.5  # what a gate creates and what it leaves are then of a like size
_NEARLY_TYPICAL = 1 / 3, 2  # multiples of that time which serve as well, and save a second matrix
_SHORT_TIME = 1e-3  # below it, entries of second order in t would lose half their digits
_SERIES_TERMS = 12  # at such a time the norm of Lt is below 0.05, and the next term below 1e-25

_LABELS = {
    Group.ORTHOGONAL: "O",
    Group.SYMPLECTIC: "Sp",
    Group.UNITARY: "U",
    Group.SPECIAL_UNITARY: "SU",
}


def _rowwise_kron(left: Array, right: Array) -> Array:
    """The matrix whose row n is kron(left[n], right[n])."""
    products: Array = left[:, :, None] * right[:, None, :]
    return products.reshape(len(left), -1)


def _key(process: Process) -> Hashable:
    """A key that is the same for ensembles that were made from the same arguments."""
    given = process.law.factor, process.form.given
    matrices = [None if x is None else HashableMatrix(x) for x in given]
    return process.group, process.q, process.law.invariant, *matrices


@dataclass(frozen=True)
class Random(Coupling):
    """The mean over U(t) of an ensemble. Equal gates compare equal by their `key` and time."""

    process: Process = field(compare=False)
    t: float
    key: Hashable
    is_unitary = True

    @classmethod
    def of(cls, process: Process, t: float) -> "Random":
        """The gate U(t). A start from Haar measure never changes, so it counts as t = inf."""
        return cls(process, process.law.equivalent_time(t), _key(process))

    @property
    def is_random(self) -> bool:
        return self.t > 0 or self.process.law.is_random

    @property
    def is_identity(self) -> bool:
        return self.t == 0 and self.process.law.is_identity

    @property
    def label(self) -> str:
        return _LABELS[self.process.group]

    def _is_sum_of_diagrams(self, dimensions: Sequence[int]) -> bool:
        """Whether the mean is a sum of diagrams, each of which is a product over these sites.

        A given matrix, as the start or the form, rules that out. The standard symplectic form
        pairs neighbouring levels, so it acts on the last site alone if that has an even dimension.
        """
        return self.process.is_standard and dimensions[-1] % self.process.group.block == 0

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        if not self._is_sum_of_diagrams(dimensions):
            return list(dimensions)
        return [1] * (len(dimensions) - 1) + [self.process.group.block]

    @property
    def typical(self) -> "Random":
        return replace(self, t=_TYPICAL_TIME / self.process.q) if 0 < self.t < math.inf else self

    @property
    def is_typical(self) -> bool:
        least, most = _NEARLY_TYPICAL
        return super().is_typical or least <= self.t * self.process.q / _TYPICAL_TIME <= most

    @property
    def pairs_any_legs(self) -> bool:
        return self.process.is_real

    def invariants(self, spaces: Sequence[ReplicaSpace]) -> list[Invariants] | None:
        process, group, order = self.process, self.process.group, spaces[0].order
        dimensions = [space.dimension for space in spaces]
        if self.t < math.inf or not self._is_sum_of_diagrams(dimensions):
            return None
        if not process.limit_is_haar(copies=2 * order):
            return None
        return [
            Invariants(order, any_legs=not group.is_walled, has_form=has_form)
            for has_form in self._has_form(len(spaces))
        ]

    def _has_form(self, count: int) -> list[bool]:
        """Whether each of so many sites carries the symplectic form. Only the last one can."""
        return [False] * (count - 1) + [self.process.group.has_oriented_arcs]

    def _modules(
        self, bases: Sequence[SiteBasis], gate_cache: GateCache
    ) -> tuple[DiagramModule, ...] | None:
        """The sites' modules, unless the gate has to act on whole tensors or is faster there."""
        if not self._is_sum_of_diagrams([basis.space.dimension for basis in bases]):
            return None
        modules = tuple(
            gate_cache.module(basis, self.process.group, has_form)
            for basis, has_form in zip(bases, self._has_form(len(bases)), strict=True)
        )
        has_whole_tensors = all(basis.space.anonymous == 1 for basis in bases)
        if has_whole_tensors and product_size(modules) > _LARGEST_GENERATOR:
            return None
        require_small_product([module.basis for module in modules])
        return modules

    def short_time_matrix(self, bases: Sequence[SiteBasis], gate_cache: GateCache) -> Floats | None:
        """Taylor's series of exp(Lt).

        The zeros of L are exact, so an entry of order tⁿ gets no rounding errors from lower orders.
        """
        process = self.process
        if self.t * process.q > _SHORT_TIME or process.law.is_random:
            return None
        modules = self._modules(bases, gate_cache)
        if modules is None or product_size(modules) > _LARGEST_GENERATOR:
            return None
        # A module's basis starts with that of its site.
        numbers = np.arange(product_size(modules)).reshape([len(x.basis) for x in modules])
        in_bases = numbers[tuple(slice(len(basis)) for basis in bases)].ravel()
        rates = generator(modules, process.group, process.q)[np.ix_(in_bases, in_bases)]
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
        wider = [module.basis for module in modules]
        rows = kron_all([basis.coordinates(x) for basis, x in zip(wider, inputs, strict=True)])
        evolve = self._map_on_modules(modules, gate_cache)
        moved = interruptible(rows.size * rows.shape[1], evolve, rows)
        return Image(moved.reshape(len(rows), *map(len, wider)), wider)

    def _projection(
        self, invariants: Sequence[Invariants], bases: Sequence[SiteBasis], inputs: Sequence[Array]
    ) -> Image:
        """Weingarten's formula, Σ |σ⟩ Wg(σ, τ) ⟨τ|, where each pairing is a product over sites."""
        pairings = [x.vectors(basis.space) for x, basis in zip(invariants, bases, strict=True)]
        wider = [basis.extended(x) for basis, x in zip(bases, pairings, strict=True)]
        require_small_product(wider)
        independent, _, weingarten = invariants[-1].weingarten(self.process.q)
        # Each pairing has a row: in `bras` its overlaps with the inputs, in `kets` its coordinates.
        bras = kets = np.ones((len(independent), 1))
        for vectors, basis, rows in zip(pairings, wider, inputs, strict=True):
            bras = _rowwise_kron(bras, vectors[independent].conj() @ rows.T)
            kets = _rowwise_kron(kets, basis.coordinates(vectors[independent]))
        moved = interruptible(bras.size * kets.shape[1], np.matmul, bras.T @ weingarten, kets)
        return Image(moved.reshape(len(moved), *map(len, wider)), wider)

    def _map_on_modules(
        self, modules: tuple[DiagramModule, ...], gate_cache: GateCache
    ) -> Callable[[Array], Array]:
        """The map on rows. Both exp(Lt) and the start's mean are symmetric, and they commute."""
        process = self.process
        rates, vectors = gate_cache.eigensystem(modules, process)
        start = gate_cache.start_moment(modules, process) if process.law.is_random else None
        # Only exp(Lt) − 1 goes through the eigenvectors, so that a small change keeps its digits.
        decays = rates < 0
        with np.errstate(over="ignore"):
            changes = vectors[:, decays] * np.expm1(rates[decays] * self.t)

        def evolve(rows: Array) -> Array:
            moved: Array = rows + rows @ changes @ vectors[:, decays].T
            return moved if start is None else moved @ start

        return evolve

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        process = self.process
        columns = range(order, 2 * order)
        moment = TensorAction(process, process.group.degree(order, order))
        # The columns carry U*, which for a group with a form Z is Z†UZ.
        form = None if process.group.is_walled else process.form.matrix(process.q)
        if form is not None:
            x = on_legs(form, x, columns)
        flat = np.ascontiguousarray(x.reshape(-1, x.shape[-1]))
        x = moment.apply(flat, np.array([self.t]), adjoint=True).reshape(x.shape)
        return x if form is None else on_legs(form.conj().T, x, columns)
