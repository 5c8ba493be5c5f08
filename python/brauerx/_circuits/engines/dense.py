"""Any circuit, on one vector with an axis for each site.

The state goes forwards, so one run serves all depths.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._runtime.checks import Array, Floats
from ..._runtime.objects import lazy
from ..._runtime.progress import report
from ..._runtime.work import interruptible
from ..replicas.overlaps import Rounded
from .exact import ROUNDING, UNDERFLOW, Estimate, ExactEngine, Perturbation
from .network import core_layer, real_tensors, require_vector, scaled

_LAYERS_AT_ONCE = 16  # the core saves passes over memory within them
_SHRINKAGE = 400  # halvings that the vector may suffer between two rescalings
_GATE_OVERHEAD = 20_000  # products that take as long as handing one gate to the core
_GENEROUS = 3  # roundings of the whole vector's length, for each gate and site


def _expanded(tensors: Sequence[Floats]) -> Floats:
    """A matrix product as one vector. Each half is formed first, so only the result is large."""
    left, right = np.ones((1, 1)), np.ones((1, 1))
    for tensor in tensors[: len(tensors) // 2]:
        left = np.tensordot(left, tensor, 1).reshape(-1, tensor.shape[2])
    for tensor in reversed(tensors[len(tensors) // 2 :]):
        right = np.tensordot(tensor, right, 1).reshape(len(tensor), -1)
    vector: Floats = interruptible(left.size * right.shape[1], np.matmul, left, right)
    return vector.ravel()


def _overlap(tensors: Sequence[Floats], vector: Floats) -> float:
    """The overlap of a matrix product with a vector.

    The first few sites go in one step, which reads the vector once and leaves little of it.
    """
    first = np.ones((1, 1))
    for i, tensor in enumerate(tensors):
        first = np.tensordot(first, tensor, 1).reshape(-1, tensor.shape[2])
        if len(first) >= 64 * first.shape[1] or i == len(tensors) - 1:
            vector = first.T @ vector.reshape(len(first), -1)
            first = np.eye(len(vector))
    return float(vector.item())


def _length(tensors: Sequence[Floats]) -> float:
    """The Euclidean length of a matrix product."""
    gram = np.ones((1, 1))
    for tensor in tensors:
        gram = np.tensordot(np.tensordot(gram, tensor, 1), tensor, ((0, 1), (0, 1)))
    return math.sqrt(abs(gram.item()))


def _normalised(tensors: Sequence[Array], perturbed: Perturbation) -> tuple[list[Floats], int]:
    """A boundary as real tensors with entries near 1, and the power of two that they lack."""
    found, exponent = [], 0
    by_kind: dict[object, Array] = {}  # equal tensors have equal errors, which add up
    for tensor in tensors:
        largest, kind = float(abs(tensor).max()), (tensor.shape, tensor.tobytes())
        shift = math.frexp(largest)[1]
        if kind not in by_kind:
            by_kind[kind] = perturbed(Rounded(tensor, largest * (tensor != 0)))
        found.append(by_kind[kind] * 2.0**-shift)
        exponent += shift
    return real_tensors(found), exponent


class _Reader(NamedTuple):
    """An observable at the end of the circuit: a matrix product, and a factor on it."""

    tensors: list[Floats]
    factor: Decimal
    length: float  # of the matrix product


class DenseEngine(ExactEngine):
    """Applies the gates' matrices to the product of all the sites' bases."""

    @lazy
    def _shape(self) -> list[int]:
        return [len(self.network.reduced.bases[site]) for site in self.network.sites]

    @lazy
    def _gates(self) -> list[dict[int, tuple[list[int], Floats]]]:
        """The axes and the matrix of each block in the light cone, by layer and number."""
        network = self.network
        axes = {site: axis for axis, site in enumerate(network.sites)}
        return [
            {b: ([axes[s] for s in layer[b].sites], network.reduced.matrix(layer[b])) for b in kept}
            for layer, kept in zip(network.layers, network.blocks, strict=True)
        ]

    def cost(self) -> float:
        # Finding the bases can take long. Beyond the first order each has two vectors at least.
        require_vector([min(self.network.question.order, 2)] * len(self.network.sites))
        require_vector(self._shape)
        size = math.prod(self._shape)
        each_period = sum(
            size * np.count_nonzero(matrix) / len(matrix) + matrix.size + _GATE_OVERHEAD
            for layer in self._gates
            for _, matrix in layer.values()
        )
        products = float(each_period * self.depths[-1] / self.network.period)
        self._require_time(products)
        return products

    def _forward_matrices(self, perturbed: Perturbation) -> dict[int, Floats]:
        """The transposed matrix for each kind of block, by the `id` of its own."""
        reduced, found = self.network.reduced, {}
        for block in self.network.kept_blocks():
            matrix = reduced.matrix(block)
            if id(matrix) not in found:
                typical = reduced.typical_matrix(block)
                is_rounded = (typical != 0) | (matrix != 0)
                is_rounded[0, 0] = typical[0, 0] != 1  # a channel keeps the identity exactly
                sizes = is_rounded * np.maximum(abs(matrix), 1)
                found[id(matrix)] = np.ascontiguousarray(perturbed(Rounded(matrix, sizes)).T)
        return found

    def _readers(self, depth: int, perturbed: Perturbation) -> list[_Reader]:
        network, readers = self.network, []
        for observable in network.observables:
            own = network.observable_tensors(observable, depth, network.sites)
            tensors, exponent = _normalised(own, perturbed)
            factor = network.untouched(observable) * scaled(1, exponent)
            readers.append(_Reader(tensors, factor, _length(tensors)))
        return readers

    def _run(self, perturbed: Perturbation) -> list[Estimate]:
        network, last = self.network, self.depths[-1]
        matrices = self._forward_matrices(perturbed)
        readers = cache(lambda depth: self._readers(depth, perturbed))
        own = network.tensors(network.question.state, network.sites)
        state, exponent = _normalised(own, perturbed)
        vector = _expanded(state)
        length = float(np.linalg.norm(vector))

        # A measured layer can shrink the vector by the dimension of all copies.
        order, dimensions = network.question.order, network.dimensions
        halvings = order * sum(math.log2(dimensions[site]) for site in network.sites)
        at_once = max(1, min(_LAYERS_AT_ONCE, int(_SHRINKAGE / halvings)))

        estimates, done, roundings = [], 0, len(network.sites)
        for depth in self.depths:
            for start in range(done, depth, at_once):
                gates = self._between(start, min(start + at_once, depth))
                layer = core_layer(gates, lambda matrix: matrices[id(matrix)])
                _core.apply_layer(self._shape, layer, vector)
                roundings, length = roundings + len(gates), float(np.linalg.norm(vector))
                if not 2**-32 < length < 2**32:
                    length, shift = math.frexp(length)
                    vector *= 2.0**-shift
                    exponent += shift
                report(start / last)
            done, parts = depth, []
            for reader in readers(depth % network.period):
                factor = reader.factor * scaled(1, exponent)
                largest = abs(factor) * Decimal(length * reader.length)
                value = factor * Decimal(_overlap(reader.tensors, vector))
                error = largest * Decimal(_GENEROUS * ROUNDING * roundings)
                parts.append(Estimate(value, error, largest * Decimal(UNDERFLOW)))
            estimates.append(parts[0].over(parts[1]) if len(parts) > 1 else parts[0])
        return estimates

    def _between(self, start: int, stop: int) -> list[tuple[list[int], Floats]]:
        """The gates of these layers that lie in the light cone of the last depth."""
        last = self.depths[-1]
        cone = self.network.cone(last)
        return [
            self._gates[layer % len(self._gates)][block]
            for layer in range(start, stop)
            for block in np.flatnonzero(cone.kept(last - 1 - layer)).tolist()
        ]
