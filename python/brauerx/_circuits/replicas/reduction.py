"""Reduces each site to the few operators that the gates can make of the observable.

A site's basis starts with the pairings and the observable's own operators. The gates are then
applied, and whatever leaves the bases is added to them, until they stop growing.
"""

from collections import deque
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from ..._runtime.checks import Array, Floats
from ..._runtime.work import interruptible
from .basis import SiteBasis, unit_rows
from .blocks import Action, Block
from .boundaries import Boundary, SiteOperator, vectors_of
from .couplings import Coupling, Image
from .invariants import Pairing, all_pairings
from .matrices import GateMatrices
from .question import Question
from .space import ReplicaSpace
from .typical import has_small_entries, rows_without_rounding


def _few_rows(rows: Array) -> Array:
    """Rows with the same span and the same singular values, and no more of them than columns."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _reached_on_each_site(image: Image) -> list[Array]:
    """Operators on each site, in rows of length at most 1, whose products span the image."""
    reached = []
    for axis, basis in enumerate(image.bases, 1):
        rows = np.moveaxis(image.tensor, axis, -1).reshape(-1, image.tensor.shape[axis])
        rows = interruptible(rows.size * rows.shape[1], _few_rows, rows)
        rows = rows / max(1, np.linalg.norm(rows, axis=1).max())
        reached.append(rows if basis is None else rows @ basis.vectors)
    return reached


class _BasisSearch:
    """Grows the sites' bases. Equal bases are one object, so each kind of step is taken once."""

    def __init__(self, question: Question, pairings: list[Pairing], matrices: GateMatrices) -> None:
        self._question = question
        self._pairings = pairings
        self._matrices = matrices
        self._known: list[SiteBasis] = []
        self.first_basis = cache(self._find_first_basis)
        self._after_action = cache(self._find_after_action)
        self._after_coupling = cache(self._find_after_coupling)

    def _shared(self, basis: SiteBasis) -> SiteBasis:
        """The one object for all bases with this span."""
        for known in self._known:
            is_alike = known.space == basis.space and len(known) == len(basis)
            if known is basis or (is_alike and known.spans(basis.vectors)):
                return known
        self._known.append(basis)
        return basis

    def _find_first_basis(
        self, space: ReplicaSpace, operators: tuple[SiteOperator, ...]
    ) -> SiteBasis:
        """A basis of the pairings and these operators."""
        basis = SiteBasis(space, self._question.reverses_copies)
        for pairing in self._pairings:
            basis = basis.extended(unit_rows(space.pairing(pairing)))
        for operator in operators:
            basis = basis.extended(unit_rows(operator.vector(space)))
        return self._shared(basis)

    def closure(self, first_bases: Sequence[SiteBasis], blocks: Sequence[Block]) -> list[SiteBasis]:
        """The bases of all sites, extended until no block leads out of them."""
        bases = list(first_bases)
        touching: list[list[int]] = [[] for _ in bases]
        for number, block in enumerate(blocks):
            for site in block.sites:
                touching[site].append(number)
        pending = deque(range(len(blocks)))
        while pending:
            sites, action = blocks[pending.popleft()]
            grown = self._after_action(action, tuple(bases[site] for site in sites))
            for site, basis in zip(sites, grown, strict=True):
                if basis is not bases[site]:
                    bases[site] = basis
                    pending.extend(touching[site])
        return bases

    def _find_after_action(
        self, action: Action, bases: tuple[SiteBasis, ...]
    ) -> tuple[SiteBasis, ...]:
        """The bases of a block's sites, extended to hold what the block makes of them."""
        coupling, channels = action
        inputs = tuple(self._matrices.after_channels(channels, basis) for basis in bases)
        if coupling is None:
            return (self._shared(inputs[0]),)
        grown = self._after_coupling(coupling.typical, inputs, bases)
        # The typical form of a fixed coupling has its small entries magnified (see typical.py). It
        # only resembles the given one, so the bases must hold the images of both.
        if not coupling.is_random:
            grown = self._after_coupling(coupling, inputs, grown)
        return grown

    def _find_after_coupling(
        self, coupling: Coupling, inputs: tuple[SiteBasis, ...], bases: tuple[SiteBasis, ...]
    ) -> tuple[SiteBasis, ...]:
        """The bases, extended to hold what the coupling makes of the inputs."""
        are_complete = all(len(basis) == basis.vectors.shape[1] for basis in bases)
        if are_complete:
            return bases
        invariants = coupling.invariants([basis.space for basis in bases])
        if invariants is not None:
            reached = [x.vectors(basis.space) for x, basis in zip(invariants, bases, strict=True)]
        else:
            vectors = [basis.vectors for basis in inputs]
            gate_cache = self._matrices.gate_cache
            image = coupling.image(inputs, vectors, gate_cache, self._question.ideal_copies)
            reached = _reached_on_each_site(image)
        return tuple(self._shared(x.extended(rows)) for x, rows in zip(bases, reached, strict=True))


def _coordinates(operators: tuple[SiteOperator, ...], basis: SiteBasis) -> Array:
    """The coordinates of operators in rows. Zeros are exact, unless tiny entries may be true."""
    coordinates = basis.coordinates(vectors_of(operators, basis.space))
    return coordinates if has_small_entries(operators) else rows_without_rounding(coordinates)


class ReducedCircuit:
    """The smallest `bases` on the sites that every gate keeps, and the gates' matrices in them.

    A basis holds the `pairings` and the observable's operators. The sites in `projected` do
    without the latter, because a Haar gate reduces them to pairings at once. For a purity in a
    unitary brickwork each basis has 2 vectors, so a gate is a 4 × 4 matrix.
    """

    def __init__(
        self,
        spaces: Sequence[ReplicaSpace],
        blocks: Sequence[Block],
        question: Question,
        projected: Collection[int] = (),
    ) -> None:
        any_legs = any(action.coupling and action.coupling.pairs_any_legs for _, action in blocks)
        self.pairings = all_pairings(question.order, any_legs)
        self._matrices = GateMatrices(question.ideal_copies)
        self.coordinates = cache(_coordinates)

        search = _BasisSearch(question, self.pairings, self._matrices)
        first_bases = []
        for site, space in enumerate(spaces):
            operators = () if site in projected else question.observable.operators[site]
            first_bases.append(search.first_basis(space, operators))
        self.bases = search.closure(first_bases, blocks)

    def bases_on(self, sites: Sequence[int]) -> tuple[SiteBasis, ...]:
        return tuple(self.bases[site] for site in sites)

    def matrix(self, block: Block) -> Floats:
        """The matrix of a block, taken backwards. Blocks of one kind get the same object."""
        return self._matrices.of(block.action, self.bases_on(block.sites)).actual

    def typical_matrix(self, block: Block) -> Floats:
        """The block's matrix at typical times and rates. Its zeros are those of a symmetry."""
        return self._matrices.of(block.action, self.bases_on(block.sites)).typical

    def operators(self, boundary: Boundary, site: int) -> Array:
        """The coordinates of a boundary's operators on a site, in rows."""
        return self.coordinates(boundary.operators[site], self.bases[site])

    def pairing(self, pairing: Pairing, sites: Sequence[int]) -> list[Array]:
        """The coordinates of a pairing on each of the sites, at length 1."""
        bases = self.bases_on(sites)
        by_basis = {}
        for basis in set(bases):
            vector = unit_rows(basis.space.pairing(pairing))
            by_basis[basis] = rows_without_rounding(basis.coordinates(vector))[0]
        return [by_basis[basis] for basis in bases]
