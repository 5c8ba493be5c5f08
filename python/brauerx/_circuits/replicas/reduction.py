"""A circuit's average as a product of small real matrices between two boundaries."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from ..._algebra.diagrams import diagrams
from ..._runtime import limits
from ..._runtime.checks import Array, Floats
from ..._runtime.work import interruptible
from .basis import SiteBasis, unit
from .blocks import Action, Block
from .boundaries import Boundary, SiteOperator
from .couplings import GateCache, Image
from .space import ReplicaSpace, kron_all, on_axis

NEGLIGIBLE = 1e-14  # of a vector of length 1: what rounding makes of a zero

Pairing = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Question:
    """⟨state| the circuit, taken backwards |observable⟩ on `order` copies."""

    order: int
    observable: Boundary
    state: Boundary
    ideal_copies: int = 0  # that no noise acts on
    reverses: bool = False  # whether the observable is Hermitian only with its copies reversed
    weighs_strings: bool = False  # whether the state counts all Pauli strings alike, as an OTOC's
    floor: float = 0.0  # an error that is small enough on a chain, for a value that changes sign
    can_vanish: bool = False  # whether a symmetry may make it 0


def _flushed(x: Array) -> Array:
    """Rows without what rounding made of their zeros, which would outlast a part that decays."""
    least = NEGLIGIBLE * np.linalg.norm(x, axis=-1, keepdims=True)
    real, imag = (np.where(abs(part) < least, 0, part) for part in (x.real, x.imag))
    return real + 1j * imag if imag.any() else real


def _triangle(rows: Array) -> Array:
    """Few rows with the same basis and lengths."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class ReducedCircuit:
    """Gives each site the smallest basis that holds the observable and that every gate keeps.

    Equal bases are one object, so each kind of gate is computed once.
    """

    def __init__(
        self, dimensions: Sequence[int], layers: Sequence[Sequence[Block]], question: Question
    ) -> None:
        self._question, order = question, question.order
        largest = max(dimensions) ** max(order - 1, 1)
        limits.at_most(limits.SITE_DIMENSION, "a site's dimension to the power order − 1", largest)
        blocks = list(dict.fromkeys(block for layer in layers for block in layer))
        self.pairings = self._pairings(blocks)
        self._gate_cache, self._known = GateCache(), list[SiteBasis]()
        self._grown, self._inputs = cache(self._grow), cache(self._after_channels)
        self._matrices, self.coordinates = cache(self._matrix), cache(self._letters_in)
        seeded, space = cache(self._seeded), cache(ReplicaSpace)
        named = self._named_levels(dimensions, blocks)
        self.bases = [
            seeded(space(order, dimension // levels, levels), operators)
            for dimension, levels, operators in zip(
                dimensions, named, question.observable.operators, strict=True
            )
        ]
        self._blocks = blocks

    def _pairings(self, blocks: Sequence[Block]) -> list[Pairing]:
        """Those that random gates can keep. The identity is the first."""
        order = self._question.order
        found = [tuple(enumerate(x)) for x in permutations(range(order, 2 * order))]
        if any(action.coupling and action.coupling.pairs_any_legs for _, action in blocks):
            for partners in diagrams(order).tolist():
                found.append(tuple((i, j) for i, j in enumerate(partners) if i < j))
        return list(dict.fromkeys(found))

    def _named_levels(self, dimensions: Sequence[int], blocks: Sequence[Block]) -> list[int]:
        ends = self._question.observable.operators, self._question.state.operators
        named = [
            dimension if any(letter.has_matrices for letter in ours + theirs) else 1
            for dimension, ours, theirs in zip(dimensions, *ends, strict=True)
        ]
        for sites, (coupling, channels) in blocks:
            levels = [dimensions[site] for site in sites]
            if not any(channel.has_matrices for channel in channels):
                levels = coupling.named_levels(levels) if coupling else [1]
            for site, count in zip(sites, levels, strict=True):
                named[site] = max(named[site], count)
        return named

    def _shared(self, basis: SiteBasis) -> SiteBasis:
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
        for letter in operators:
            basis = basis.extended(unit(letter.vector(space)))
        return self._shared(basis)

    def close(self) -> None:
        """Until then the bases hold only the pairings and the observable."""
        blocks = self._blocks
        touching: list[list[int]] = [[] for _ in self.bases]
        for number, block in enumerate(blocks):
            for site in block.sites:
                touching[site].append(number)
        typical = cache(lambda x: x._replace(coupling=x.coupling and x.coupling.typical))
        pending = deque(range(len(blocks)))
        while pending:
            sites, action = blocks[pending.popleft()]
            for site, basis in zip(
                sites, self._grown(typical(action), self._on(sites)), strict=True
            ):
                if basis is not self.bases[site]:
                    self.bases[site] = basis
                    pending.extend(touching[site])

    def _on(self, sites: Sequence[int]) -> tuple[SiteBasis, ...]:
        return tuple(self.bases[site] for site in sites)

    def _after_channels(self, action: Action, basis: SiteBasis) -> tuple[SiteBasis, Array]:
        x = basis.vectors
        for channel in reversed(action.channels):
            x = channel.backwards(basis.space, x, self._question.ideal_copies)
        return self._shared(basis.extended(x)), x

    def _image(self, action: Action, bases: tuple[SiteBasis, ...]) -> Image:
        wider, inputs = zip(*(self._inputs(Action(None, action[1]), x) for x in bases), strict=True)
        if action.coupling is None:
            return Image(inputs[0], [None])
        return action.coupling.image(wider, inputs, self._gate_cache, self._question.ideal_copies)

    def _grow(self, action: Action, bases: tuple[SiteBasis, ...]) -> list[SiteBasis]:
        if all(len(basis) == basis.vectors.shape[1] for basis in bases):
            return list(bases)
        tensor, frames = self._image(action, bases)
        grown = []
        for axis, (basis, frame) in enumerate(zip(bases, frames, strict=True), 1):
            seen = np.moveaxis(tensor, axis, -1).reshape(-1, tensor.shape[axis])
            seen = interruptible(seen.size * seen.shape[1], _triangle, seen)
            seen = seen / max(1, np.linalg.norm(seen, axis=1).max())
            grown.append(
                self._shared(basis.extended(seen if frame is None else seen @ frame.vectors))
            )
        return grown

    def _matrix(self, action: Action, bases: tuple[SiteBasis, ...]) -> Floats:
        tensor, frames = self._image(action, bases)
        for axis, (basis, frame) in enumerate(zip(bases, frames, strict=True), 1):
            change = basis.vectors.conj() if frame is None else basis.coordinates(frame.vectors).T
            tensor = on_axis(change, tensor, axis)
        matrix = np.array(tensor.real.reshape(len(tensor), -1).T, order="C")
        matrix[abs(matrix) < NEGLIGIBLE] = 0
        first = np.eye(1, len(matrix))[0]
        for line in (matrix[0], matrix[:, 0]):  # most channels keep the trace and the identity
            if abs(line - first).max() < 100 * NEGLIGIBLE:
                line[:] = first
        return matrix

    def matrix(self, block: Block) -> Floats:
        """Of a block taken backwards. Blocks of one kind get the same object."""
        return self._matrices(block.action, self._on(block.sites))

    def _letters_in(self, operators: tuple[SiteOperator, ...], basis: SiteBasis) -> Array:
        vectors = np.concatenate([letter.vector(basis.space) for letter in operators])
        return _flushed(basis.coordinates(vectors))

    def operators(self, boundary: Boundary, site: int) -> Array:
        """Their coordinates, in rows."""
        return self.coordinates(boundary.operators[site], self.bases[site])

    def pairing(self, pairing: Pairing, sites: Sequence[int]) -> list[Array]:
        """Its coordinates on each of the sites, at length 1."""
        bases = self._on(sites)
        on = {x: _flushed(x.coordinates(unit(x.space.pairing(pairing)))) for x in set(bases)}
        return [on[basis][0] for basis in bases]


def keeps(matrix: Floats, vectors: Sequence[Array]) -> bool:
    """Whether the product of the vectors is left as it is."""
    product = kron_all(vectors)
    return bool(abs(matrix @ product - product).max() <= 4 * NEGLIGIBLE * abs(product).max())
