"""A circuit's average as a product of small real matrices between two boundaries."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from .._algebra.diagrams import diagrams
from .._runtime import limits
from .._runtime.checks import Array, Floats
from .._runtime.work import interruptible
from .boundaries import Boundary, Letter
from .couplings import Image, Workshop
from .gates import Action, Block
from .replicas import Replicas, kron_all, on_axis
from .spans import Span, unit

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
    """Few rows with the same span and lengths."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class Reduction:
    """Gives each site the smallest span that holds the observable and that every gate keeps.

    Equal spans are one object, so each kind of gate is computed once.
    """

    def __init__(
        self, dimensions: Sequence[int], layers: Sequence[Sequence[Block]], question: Question
    ) -> None:
        self._question, order = question, question.order
        largest = max(dimensions) ** max(order - 1, 1)
        limits.at_most(limits.SITE_DIMENSION, "a site's dimension to the power order − 1", largest)
        blocks = list(dict.fromkeys(block for layer in layers for block in layer))
        self.pairings = self._pairings(blocks)
        self._workshop, self._known = Workshop(), list[Span]()
        self._grown, self._inputs = cache(self._grow), cache(self._after_channels)
        self._matrices, self.coordinates = cache(self._matrix), cache(self._letters_in)
        seeded, replicas = cache(self._seeded), cache(Replicas)
        named = self._named_levels(dimensions, blocks)
        self.spans = [
            seeded(replicas(order, dimension // levels, levels), letters)
            for dimension, levels, letters in zip(
                dimensions, named, question.observable.letters, strict=True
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
        ends = self._question.observable.letters, self._question.state.letters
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

    def _shared(self, span: Span) -> Span:
        for known in self._known:
            is_alike = known.replicas == span.replicas and len(known) == len(span)
            if known is span or (is_alike and known.holds(span.basis)):
                return known
        self._known.append(span)
        return span

    def _seeded(self, replicas: Replicas, letters: tuple[Letter, ...]) -> Span:
        span = Span(replicas, self._question.reverses)
        for pairing in self.pairings:
            span = span.extended(unit(replicas.pairing(pairing)))
        for letter in letters:
            span = span.extended(unit(letter.vector(replicas)))
        return self._shared(span)

    def close(self) -> None:
        """Until then the spans hold only the pairings and the observable."""
        blocks = self._blocks
        touching: list[list[int]] = [[] for _ in self.spans]
        for number, block in enumerate(blocks):
            for site in block.sites:
                touching[site].append(number)
        typical = cache(lambda x: x._replace(coupling=x.coupling and x.coupling.typical))
        pending = deque(range(len(blocks)))
        while pending:
            sites, action = blocks[pending.popleft()]
            for site, span in zip(
                sites, self._grown(typical(action), self._on(sites)), strict=True
            ):
                if span is not self.spans[site]:
                    self.spans[site] = span
                    pending.extend(touching[site])

    def _on(self, sites: Sequence[int]) -> tuple[Span, ...]:
        return tuple(self.spans[site] for site in sites)

    def _after_channels(self, action: Action, span: Span) -> tuple[Span, Array]:
        x = span.basis
        for channel in reversed(action.channels):
            x = channel.backwards(span.replicas, x, self._question.ideal_copies)
        return self._shared(span.extended(x)), x

    def _image(self, action: Action, spans: tuple[Span, ...]) -> Image:
        wider, inputs = zip(*(self._inputs(Action(None, action[1]), x) for x in spans), strict=True)
        if action.coupling is None:
            return Image(inputs[0], [None])
        return action.coupling.image(wider, inputs, self._workshop)

    def _grow(self, action: Action, spans: tuple[Span, ...]) -> list[Span]:
        if all(len(span) == span.basis.shape[1] for span in spans):
            return list(spans)
        tensor, frames = self._image(action, spans)
        grown = []
        for axis, (span, frame) in enumerate(zip(spans, frames, strict=True), 1):
            seen = np.moveaxis(tensor, axis, -1).reshape(-1, tensor.shape[axis])
            seen = interruptible(seen.size * seen.shape[1], _triangle, seen)
            seen = seen / max(1, np.linalg.norm(seen, axis=1).max())
            grown.append(self._shared(span.extended(seen if frame is None else seen @ frame.basis)))
        return grown

    def _matrix(self, action: Action, spans: tuple[Span, ...]) -> Floats:
        tensor, frames = self._image(action, spans)
        for axis, (span, frame) in enumerate(zip(spans, frames, strict=True), 1):
            change = span.basis.conj() if frame is None else span.coordinates(frame.basis).T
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

    def _letters_in(self, letters: tuple[Letter, ...], span: Span) -> Array:
        vectors = np.concatenate([letter.vector(span.replicas) for letter in letters])
        return _flushed(span.coordinates(vectors))

    def letters(self, boundary: Boundary, site: int) -> Array:
        """Their coordinates, in rows."""
        return self.coordinates(boundary.letters[site], self.spans[site])

    def pairing(self, pairing: Pairing, sites: Sequence[int]) -> list[Array]:
        """Its coordinates on each of the sites, at length 1."""
        spans = self._on(sites)
        on = {x: _flushed(x.coordinates(unit(x.replicas.pairing(pairing)))) for x in set(spans)}
        return [on[span][0] for span in spans]


def keeps(matrix: Floats, vectors: Sequence[Array]) -> bool:
    """Whether the product of the vectors is left as it is."""
    product = kron_all(vectors)
    return bool(abs(matrix @ product - product).max() <= 4 * NEGLIGIBLE * abs(product).max())
