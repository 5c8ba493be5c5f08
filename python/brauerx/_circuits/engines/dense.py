"""The engine for any circuit, on one vector with an axis for each site.

The state goes forwards, by the transposed matrices, so one run serves all depths. The core's
`apply_layer` does the work.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._runtime.checks import Array, Floats
from ..._runtime.objects import lazy
from ..._runtime.progress import report
from ..._runtime.work import interruptible
from ..replicas.blocks import Block
from ..replicas.overlaps import Rounded
from .exact import ROUNDING, UNDERFLOW, BoundedValue, ExactEngine, Perturbation, require_vector
from .numbers import real_tensors, scaled

_LAYERS_AT_ONCE = 16  # the core saves passes over memory within them

_GATE_OVERHEAD = 20_000  # products that take as long as handing one gate to the core
_GENEROUS = 3  # roundings of the whole vector's length, for each gate and site
_LEAST_REDUCTION = 64  # a pass of an overlap shrinks the vector so much that the next hardly counts

# The vector is rescaled once its length is further than this factor from 1. Until the next check it
# may be halved so many times, after which the square of its length still fits a float.
_LENGTH_RANGE = 2**32
_MOST_HALVINGS = 400

_DenseGate = tuple[list[int], Floats]  # the axes that a block acts on, and its matrix


def _core_layer(gates: Sequence[_DenseGate], forward_matrices: dict[int, Floats]) -> _core.Layer:
    """The core's form of the gates, which lists each kind of matrix once."""
    kinds = dict.fromkeys(id(matrix) for _, matrix in gates)
    numbers = {kind: number for number, kind in enumerate(kinds)}
    matrices = [forward_matrices[kind] for kind in kinds]
    return _core.Layer(matrices, [(axes, numbers[id(matrix)]) for axes, matrix in gates])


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
        if len(first) >= _LEAST_REDUCTION * first.shape[1] or i == len(tensors) - 1:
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
        kind = tensor.shape, tensor.tobytes()
        largest = float(abs(tensor).max())
        shift = math.frexp(largest)[1]
        if kind not in by_kind:
            by_kind[kind] = perturbed(Rounded(tensor, largest * (tensor != 0)))
        found.append(by_kind[kind] * 2.0**-shift)
        exponent += shift
    return real_tensors(found), exponent


class _FinalObservable(NamedTuple):
    """An observable at the end of the circuit: a matrix product, and a factor on it."""

    tensors: list[Floats]
    factor: Decimal
    length: float  # the Euclidean length of the matrix product


class DenseEngine(ExactEngine):
    """The engine that applies the gates' matrices to the product of all the sites' bases."""

    @lazy
    def _shape(self) -> list[int]:
        return [len(self.circuit.reduced.bases[site]) for site in self.circuit.sites]

    @lazy
    def _gates(self) -> list[dict[int, _DenseGate]]:
        """The blocks in the light cone, by their layer in the period and their number in it."""
        circuit = self.circuit
        cone = circuit.cone(self.depths[-1])
        axes = {site: axis for axis, site in enumerate(circuit.sites)}

        def gate(block: Block) -> _DenseGate:
            return [axes[site] for site in block.sites], circuit.reduced.matrix(block)

        return [
            {number: gate(blocks[number]) for number in cone.kept(layer)}
            for layer, blocks in enumerate(circuit.layers)
        ]

    def cost(self) -> float:
        # Finding the bases can take long. Beyond the first order each has two vectors at least.
        least_size = min(self.circuit.question.order, 2) ** len(self.circuit.sites)
        require_vector(least_size, self.circuit)
        size = math.prod(self._shape)
        require_vector(size, self.circuit)
        # Each entry of the vector takes one product for each non-zero entry in a row of the matrix.
        each_period = sum(
            size * np.count_nonzero(matrix) / len(matrix) + matrix.size + _GATE_OVERHEAD
            for layer in self._gates
            for _, matrix in layer.values()
        )
        products = float(each_period * self.depths[-1] / self.circuit.period)
        self._require_time(products)
        return products

    def _forward_matrices(self, perturbed: Perturbation) -> dict[int, Floats]:
        """The transposed matrix for each kind of block, by the `id` of its own."""
        reduced, found = self.circuit.reduced, {}
        for block in self.circuit.kept_blocks():
            matrix = reduced.matrix(block)
            if id(matrix) not in found:
                typical = reduced.typical_matrix(block)
                is_rounded = (typical != 0) | (matrix != 0)
                is_rounded[0, 0] = typical[0, 0] != 1  # a channel keeps the identity exactly
                sizes = np.where(is_rounded, np.maximum(abs(matrix), 1), 0)
                found[id(matrix)] = np.ascontiguousarray(perturbed(Rounded(matrix, sizes)).T)
        return found

    def _final_observables(self, depth: int, perturbed: Perturbation) -> list[_FinalObservable]:
        circuit = self.circuit
        found = []
        for observable in circuit.observables:
            given = circuit.observable_tensors(observable, depth, circuit.sites)
            tensors, exponent = _normalised(given, perturbed)
            factor = circuit.untouched_factor(observable) * scaled(1, exponent)
            found.append(_FinalObservable(tensors, factor, _length(tensors)))
        return found

    def _layers_at_once(self) -> int:
        """The number of layers that the core may apply before the vector's length is checked."""
        circuit = self.circuit
        # A measured layer can shrink the vector by the dimension of all copies.
        log2_dimension = sum(math.log2(circuit.dimensions[site]) for site in circuit.sites)
        halvings = circuit.question.order * log2_dimension
        return max(1, min(_LAYERS_AT_ONCE, int(_MOST_HALVINGS / halvings)))

    def _run(self, perturbed: Perturbation) -> list[BoundedValue]:
        circuit = self.circuit
        matrices = self._forward_matrices(perturbed)
        final_observables = cache(lambda depth: self._final_observables(depth, perturbed))
        at_once = self._layers_at_once()

        # The state is vector · 2^exponent throughout.
        tensors, exponent = _normalised(circuit.state_tensors(circuit.sites), perturbed)
        vector = _expanded(tensors)
        length = float(np.linalg.norm(vector))
        roundings = len(circuit.sites)

        values = []
        for done, depth in pairwise([0, *self.depths]):
            for first in range(done, depth, at_once):
                gates = self._gates_between(first, min(first + at_once, depth))
                _core.apply_layer(self._shape, _core_layer(gates, matrices), vector)
                roundings += len(gates)
                length = float(np.linalg.norm(vector))
                if not 1 / _LENGTH_RANGE < length < _LENGTH_RANGE:
                    length, shift = math.frexp(length)
                    vector *= 2.0**-shift
                    exponent += shift
                report(first / self.depths[-1])

            by_observable = []
            for observable in final_observables(depth % circuit.period):
                factor = observable.factor * scaled(1, exponent)
                value = factor * Decimal(_overlap(observable.tensors, vector))
                largest = abs(factor) * Decimal(length * observable.length)  # by Cauchy–Schwarz
                error = largest * Decimal(_GENEROUS * ROUNDING * roundings)
                by_observable.append(BoundedValue(value, error, largest * Decimal(UNDERFLOW)))
            values.append(BoundedValue.of_observables(by_observable))
        return values

    def _gates_between(self, first: int, stop: int) -> list[_DenseGate]:
        """The gates of these layers that lie in the light cone of the last depth."""
        cone = self.circuit.cone(self.depths[-1])
        return [
            self._gates[layer % self.circuit.period][number]
            for layer in range(first, stop)
            for number in cone.kept(layer)
        ]
