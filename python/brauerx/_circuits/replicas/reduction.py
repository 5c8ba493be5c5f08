"""A circuit's average as a product of small real matrices between two boundaries."""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array, Floats
from ..._runtime.work import interruptible
from .basis import SiteBasis, unit
from .blocks import Action, Block
from .boundaries import Boundary, SiteOperator
from .couplings import Coupling
from .invariants import Pairing, all_pairings
from .matrices import GateMatrices
from .space import ReplicaSpace, kron_all
from .typical import NEGLIGIBLE, has_small_entries

__all__ = ["NEGLIGIBLE", "Pairing", "Question", "ReducedCircuit", "keeps", "replica_spaces"]


@dataclass(frozen=True)
class Question:
    """The number ⟨state| the circuit, taken backwards |observable⟩ on `order` copies."""

    order: int
    observable: Boundary
    state: Boundary
    ideal_copies: int = 0  # how many of the copies feel no noise
    reverses: bool = False  # whether the observable is Hermitian only with its copies reversed
    weighs_strings: bool = False  # whether the state counts all Pauli strings alike, as an OTOC's
    floor: float = 0.0  # an error that is always small enough, for a value that changes sign
    can_vanish: bool = False  # whether a symmetry may make the value 0


def flushed(rows: Array, lengths: Array | None = None) -> Array:
    """The rows without what rounding made of their zeros, which would outlast a part that decays.

    Rounding is in proportion to their own lengths, unless others are given.
    """
    least = NEGLIGIBLE * (np.linalg.norm(rows, axis=1) if lengths is None else lengths)[:, None]
    real, imag = (np.where(abs(part) < least, 0, part) for part in (rows.real, rows.imag))
    return real + 1j * imag if imag.any() else real


def keeps(matrix: Floats, vectors: Sequence[Array]) -> bool:
    """Whether the matrix leaves the product of the vectors as it is, up to rounding.

    This cannot see a time or a rate below 1e-13. `ReducedCircuit.typical_matrix` shows those.
    """
    product = kron_all(vectors)
    return bool(abs(matrix @ product - product).max() <= 4 * NEGLIGIBLE * abs(product).max())


def vectors_of(operators: Sequence[SiteOperator], space: ReplicaSpace) -> Array:
    return np.concatenate([operator.vector(space) for operator in operators])


def replica_spaces(
    dimensions: Sequence[int], blocks: Sequence[Block], question: Question
) -> list[ReplicaSpace]:
    """The space of each site's copies, which names only the levels that a matrix tells apart."""
    order = question.order
    largest = max(dimensions) ** max(order - 1, 1)
    limits.at_most(limits.SITE_DIMENSION, "a site's dimension to the power order − 1", largest)
    ends = question.observable.operators, question.state.operators
    named = [
        dimension if any(operator.has_matrices for operator in ours + theirs) else 1
        for dimension, ours, theirs in zip(dimensions, *ends, strict=True)
    ]
    for sites, (coupling, channels) in blocks:
        levels = [dimensions[site] for site in sites]
        if not any(channel.has_matrices for channel in channels):
            levels = coupling.named_levels(levels) if coupling else [1]
        for site, count in zip(sites, levels, strict=True):
            named[site] = max(named[site], count)
    space = cache(ReplicaSpace)
    return [space(order, d // count, count) for d, count in zip(dimensions, named, strict=True)]


def _triangle(rows: Array) -> Array:
    """No more rows than columns, with the same span and the same singular values."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class ReducedCircuit:
    """The smallest basis on each site that every gate keeps, and the gates' matrices in it.

    A basis holds the `pairings` and the observable's operators. The sites in `projected` do
    without the latter, because a Haar gate reduces them to pairings at once. Equal bases are one
    object, so each kind of gate is computed once.
    """

    def __init__(
        self,
        spaces: Sequence[ReplicaSpace],
        blocks: Sequence[Block],
        question: Question,
        projected: Collection[int] = (),
    ) -> None:
        self._question = question
        any_legs = any(action.coupling and action.coupling.pairs_any_legs for _, action in blocks)
        self.pairings = all_pairings(question.order, any_legs)
        self._matrices, self._known = GateMatrices(question.ideal_copies), list[SiteBasis]()
        self.coordinates, self._grown = cache(self._coordinates), cache(self._grow)
        seeded, self._coupled = cache(self._seeded), cache(self._couple)
        seeds = [
            seeded(space, () if site in projected else question.observable.operators[site])
            for site, space in enumerate(spaces)
        ]
        self.bases = self._closure(seeds, blocks)

    def _shared(self, basis: SiteBasis) -> SiteBasis:
        """The one object for all bases with this span."""
        for known in self._known:
            is_alike = known.space == basis.space and len(known) == len(basis)
            if known is basis or (is_alike and known.holds(basis.vectors)):
                return known
        self._known.append(basis)
        return basis

    def _seeded(self, space: ReplicaSpace, operators: tuple[SiteOperator, ...]) -> SiteBasis:
        basis = SiteBasis(space, self._question.reverses)
        for pairing in self.pairings:
            basis = basis.extended(unit(space.pairing(pairing)))
        for operator in operators:
            basis = basis.extended(unit(operator.vector(space)))
        return self._shared(basis)

    def _closure(self, seeds: Sequence[SiteBasis], blocks: Sequence[Block]) -> list[SiteBasis]:
        """The bases, extended until no block leads out of them."""
        bases = list(seeds)
        touching: list[list[int]] = [[] for _ in bases]
        for number, block in enumerate(blocks):
            for site in block.sites:
                touching[site].append(number)
        pending = deque(range(len(blocks)))
        while pending:
            sites, action = blocks[pending.popleft()]
            grown = self._grown(action, tuple(bases[site] for site in sites))
            for site, basis in zip(sites, grown, strict=True):
                if basis is not bases[site]:
                    bases[site] = basis
                    pending.extend(touching[site])
        return bases

    def _grow(self, action: Action, bases: tuple[SiteBasis, ...]) -> tuple[SiteBasis, ...]:
        """The bases of a block's sites, extended to hold what the block makes of them."""
        coupling, channels = action
        inputs = tuple(self._matrices.after_channels(channels, basis) for basis in bases)
        if coupling is None:
            return (self._shared(inputs[0]),)
        grown = self._coupled(coupling.typical, inputs, bases)
        if not coupling.is_random:  # a matrix with magnified entries only resembles the given one
            grown = self._coupled(coupling, inputs, grown)
        return grown

    def _couple(
        self, coupling: Coupling, inputs: tuple[SiteBasis, ...], bases: tuple[SiteBasis, ...]
    ) -> tuple[SiteBasis, ...]:
        """The bases, extended to hold what the coupling makes of the inputs."""
        if all(len(basis) == basis.vectors.shape[1] for basis in bases):
            return bases
        invariants = coupling.invariants([basis.space for basis in bases])
        if invariants is not None:
            reached = [x.vectors(basis.space) for x, basis in zip(invariants, bases, strict=True)]
        else:
            vectors = [basis.vectors for basis in inputs]
            gate_cache, ideal_copies = self._matrices.gate_cache, self._question.ideal_copies
            tensor, frames = coupling.image(inputs, vectors, gate_cache, ideal_copies)
            reached = []
            for axis, frame in enumerate(frames, 1):
                rows = np.moveaxis(tensor, axis, -1).reshape(-1, tensor.shape[axis])
                rows = interruptible(rows.size * rows.shape[1], _triangle, rows)
                rows = rows / max(1, np.linalg.norm(rows, axis=1).max())
                reached.append(rows if frame is None else rows @ frame.vectors)
        return tuple(self._shared(x.extended(rows)) for x, rows in zip(bases, reached, strict=True))

    def _on(self, sites: Sequence[int]) -> tuple[SiteBasis, ...]:
        return tuple(self.bases[site] for site in sites)

    def matrix(self, block: Block) -> Floats:
        """The matrix of a block, taken backwards. Blocks of one kind get the same object."""
        return self._matrices.of(block.action, self._on(block.sites)).actual

    def typical_matrix(self, block: Block) -> Floats:
        """The block's matrix at typical times and rates. Its zeros are those of a symmetry."""
        return self._matrices.of(block.action, self._on(block.sites)).typical

    def _coordinates(self, operators: tuple[SiteOperator, ...], basis: SiteBasis) -> Array:
        coordinates = basis.coordinates(vectors_of(operators, basis.space))
        return coordinates if has_small_entries(operators) else flushed(coordinates)

    def operators(self, boundary: Boundary, site: int) -> Array:
        """The coordinates of a boundary's operators on a site, in rows."""
        return self.coordinates(boundary.operators[site], self.bases[site])

    def pairing(self, pairing: Pairing, sites: Sequence[int]) -> list[Array]:
        """The coordinates of a pairing on each of the sites, at length 1."""
        bases = self._on(sites)
        on = {x: flushed(x.coordinates(unit(x.space.pairing(pairing)))) for x in set(bases)}
        return [on[basis][0] for basis in bases]
