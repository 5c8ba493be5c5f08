"""A network whose gates join neighbours on a line, in the form that the core's chains take."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, reduce

import numpy as np

from ... import _core
from ..._runtime.checks import Array, Floats
from ..replicas.boundaries import Boundary
from ..replicas.reduction import keeps
from .network import CircuitNetwork, core_layer, real_chain, scaled


def overlap(a: _core.Chain, b: _core.Chain) -> Decimal:
    return scaled(*a.overlap(b))


def combined(a: _core.Chain, factor: Decimal, b: _core.Chain) -> _core.Chain:
    """a + factor·b, on two sites or more. Every site of b takes its share of the factor."""
    if not factor:
        return a
    shift = round(abs(factor).ln() / Decimal(2).ln())
    ours, theirs = a.tensors, b.tensors
    theirs[0] = theirs[0] * float(factor / Decimal(2) ** shift)
    shares = np.diff(np.arange(len(ours) + 1) * (shift + b.exponent - a.exponent) // len(ours))
    tensors = []
    for x, y, share in zip(ours, theirs, shares, strict=True):
        tensors.append(np.pad(x, ((0, len(y)), (0, 0), (0, y.shape[2]))))
        tensors[-1][len(x) :, :, x.shape[2] :] = np.ldexp(y, share)
    tensors[0] = tensors[0].sum(axis=0, keepdims=True)
    tensors[-1] = tensors[-1].sum(axis=2, keepdims=True)
    return _core.Chain(tensors, a.exponent)


class Line:
    """Truncation keeps what is large, so coordinates are scaled to what the state counts.

    A state sees all pairings alike, as orthonormal coordinates do. An OTOC sees the swap d times as
    much as the identity, and there the second coordinate, the rest of the swap, is stretched by
    √(d² + 1).
    """

    def __init__(self, network: CircuitNetwork, sites: list[int]) -> None:
        self.network, self.sites = network, sites
        bases = [network.reduced.bases[site] for site in sites]
        self.widest = max(map(len, bases))
        self._stretches = [np.ones(len(basis)) for basis in bases]
        if network.question.weighs_strings:
            for stretches, basis in zip(self._stretches, bases, strict=True):
                stretches[1] = math.hypot(basis.space.dimension, 1)
        self._positions = {site: i for i, site in enumerate(sites)}
        self._placed: dict[object, Floats] = {}
        self._blocks = [
            np.array(sorted(kept, key=lambda b: self._positions[layer[b].sites[0]]), int)
            for layer, kept in zip(network.layers, network.blocks, strict=True)
        ]
        self._gates = [
            [self._gate(number, block) for block in blocks]
            for number, blocks in enumerate(self._blocks)
        ]
        self.layer = cache(self._layer)
        self.state = self.bra(network.tensors(network.question.state, sites))

    def _gate(self, number: int, block: int) -> tuple[list[int], Floats]:
        sites, action = self.network.layers[number][block]
        at = [self._positions[site] for site in sites]
        key = action, at[0] > at[-1], *(self.network.reduced.bases[site] for site in sites)
        if key not in self._placed:
            matrix = self.network.reduced.matrix(self.network.layers[number][block])
            stretches = reduce(np.multiply.outer, [self._stretches[i] for i in at])
            order = (
                np.arange(len(matrix)).reshape(stretches.shape).transpose(np.argsort(at)).ravel()
            )
            matrix = stretches.reshape(-1, 1) * matrix / stretches.ravel()
            self._placed[key] = matrix[np.ix_(order, order)]
        return sorted(at), self._placed[key]

    def _layer(self, number: int, changed: Callable[[Floats], Floats]) -> _core.Layer:
        return core_layer(self._gates[number], changed)

    def gate_count(self, number: int) -> int:
        return len(self._gates[number])

    def window(self, depth: int, step: int) -> tuple[int, int, int]:
        """The layer so many steps before the last, and the range of its gates that count."""
        number = (depth - 1 - step) % self.network.period
        kept = np.flatnonzero(self.network.cone(depth).kept(step)[self._blocks[number]])
        return (number, int(kept[0]), int(kept[-1]) + 1) if len(kept) else (number, 0, 0)

    def ket(self, tensors: Sequence[Array]) -> _core.Chain:
        return real_chain([x * s[:, None] for x, s in zip(tensors, self._stretches, strict=True)])

    def bra(self, tensors: Sequence[Array]) -> _core.Chain:
        return real_chain([x / s[:, None] for x, s in zip(tensors, self._stretches, strict=True)])

    def observable(self, boundary: Boundary, depth: int) -> _core.Chain:
        return self.ket(self.network.observable_tensors(boundary, depth, self.sites))

    def conserves(self, vectors: Sequence[Array]) -> bool:
        """Whether every gate keeps this product, from the left and from the right."""
        tests = {
            (id(matrix), *(vectors[i].tobytes() for i in at)): (at, matrix)
            for gates in self._gates
            for at, matrix in gates
        }
        return all(
            keeps(matrix, [vectors[i] * self._stretches[i] for i in at])
            and keeps(matrix.T, [vectors[i] / self._stretches[i] for i in at])
            for at, matrix in tests.values()
        )
