"""Any geometry, on one vector. The state goes forwards, so one run serves all depths."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from ... import _core
from ..._runtime import limits
from ..._runtime.checks import Floats, shown
from ..._runtime.progress import report
from ..._runtime.work import interruptible
from ..replicas.reduction import NEGLIGIBLE
from .engine import Engine
from .network import (
    SMALLER,
    CircuitNetwork,
    core_layer,
    jittered,
    real_tensors,
    require_vector,
    scaled,
)

_LAYERS_AT_ONCE = 16
_GATE_OVERHEAD = 20_000  # products that take as long as handing one gate to the core
_ZERO = 1e-12  # of its scale: the error with which a value that can vanish is known


def _expanded(tensors: Sequence[Floats]) -> Floats:
    """Each half is formed first, so that only the result is large."""
    left, right = np.ones((1, 1)), np.ones((1, 1))
    for tensor in tensors[: len(tensors) // 2]:
        left = np.tensordot(left, tensor, 1).reshape(-1, tensor.shape[2])
    for tensor in reversed(tensors[len(tensors) // 2 :]):
        right = np.tensordot(tensor, right, 1).reshape(len(tensor), -1)
    vector: Floats = interruptible(left.size * right.shape[1], np.matmul, left, right)
    return vector.ravel()


def _overlap(tensors: Sequence[Floats], vector: Floats) -> float:
    """The first few sites go in one step, which reads the vector once and leaves little."""
    first = np.ones((1, 1))
    for i, tensor in enumerate(tensors):
        first = np.tensordot(first, tensor, 1).reshape(-1, tensor.shape[2])
        if len(first) >= 64 * first.shape[1] or i == len(tensors) - 1:
            vector = first.T @ vector.reshape(len(first), -1)
            first = np.eye(len(vector))
    return float(vector.item())


def _length(tensors: Sequence[Floats]) -> float:
    gram = np.ones((1, 1))
    for tensor in tensors:
        gram = np.tensordot(np.tensordot(gram, tensor, 1), tensor, ((0, 1), (0, 1)))
    return math.sqrt(abs(gram.item()))


class DenseEngine(Engine):
    def __init__(self, network: CircuitNetwork, depths: Sequence[int]) -> None:
        super().__init__(network, depths)
        self._shape = [len(network.reduced.bases[site]) for site in network.sites]
        self.size = math.prod(self._shape)
        axes = {site: axis for axis, site in enumerate(network.sites)}
        self._gates = [
            {b: ([axes[s] for s in layer[b].sites], network.reduced.matrix(layer[b])) for b in kept}
            for layer, kept in zip(network.layers, network.blocks, strict=True)
        ]

    def cost(self) -> float:
        """In products, unless it is beyond a limit."""
        require_vector(self._shape)
        each_round = sum(
            self.size * np.count_nonzero(matrix) / len(matrix) + matrix.size + _GATE_OVERHEAD
            for layer in self._gates
            for _, matrix in layer.values()
        )
        cost = float(each_round * self.depths[-1] / len(self._gates))
        if cost > limits.CIRCUIT_PRODUCTS:
            raise _core.TooLargeError(
                f"this circuit needs over the limit of {limits.CIRCUIT_PRODUCTS:g} products to "
                f"reach depth {shown(self.depths[-1])}; {SMALLER}"
            )
        return cost

    def values(self, rtol: float, budget: float) -> list[Decimal]:
        self.cost()
        values, bounds = self._run(np.transpose)
        floor = Decimal(_ZERO if self.network.question.can_vanish else 0)
        allowed = [max(Decimal(rtol) * abs(value), floor) for value in values]
        if all(map(Decimal.__le__, bounds, allowed)):
            return values
        others, _ = self._run(lambda matrix: jittered(matrix.T))
        for depth, value, other, limit in zip(self.depths, values, others, allowed, strict=True):
            if not abs(value - other) <= limit:
                raise _core.TooLargeError(
                    f"rounding keeps this circuit from rtol = {rtol:g} at depth {depth}, where it "
                    f"changes {value:.3g} by {abs(value - other):.1g}; use a larger rtol"
                )
        return values

    def _run(self, changed: Callable[[Floats], Floats]) -> tuple[list[Decimal], list[Decimal]]:
        """The values, and generous estimates of their rounding errors."""
        network, last = self.network, self.depths[-1]
        state = real_tensors(network.tensors(network.question.state, network.sites))
        ends = [real_tensors(network.tensors(x, network.sites)) for x in network.observables]
        factors = list(map(network.untouched, network.observables))
        readers = [(end, 0, Decimal(_length(end))) for end in ends]
        vector, exponent = _expanded(state), 0
        # A measured layer can shrink the vector by the dimension of all copies.
        bases = (network.reduced.bases[site] for site in network.sites)
        halvings = sum(x.space.order * math.log2(x.space.dimension) for x in bases)
        at_once = max(1, min(_LAYERS_AT_ONCE, int(400 / halvings)))
        values, bounds, done, count, length = [], [], 0, 0, float(np.linalg.norm(vector))
        for depth in self.depths:
            for done in range(done, depth, at_once):  # noqa: B020
                gates = self._between(done, min(done + at_once, depth))
                _core.apply_layer(self._shape, core_layer(gates, changed), vector)
                count, length = count + len(gates), float(np.linalg.norm(vector))
                if not 2**-64 < length < 2**64:
                    length, shift = math.frexp(length)
                    vector *= 2.0**-shift
                    exponent += shift
                report(done / last)
            done = depth
            parts = [scaled(_overlap(x, vector), own + exponent) for x, own, _ in readers]
            error = scaled(NEGLIGIBLE / 10 * (1 + count) * length, exponent) * readers[0][2]
            divisor = (parts[1] * factors[1] if len(parts) > 1 else 1) / factors[0]
            values.append(parts[0] / divisor)
            bounds.append(abs(error / divisor))
        return values, bounds

    def _between(self, start: int, stop: int) -> list[tuple[list[int], Floats]]:
        last = self.depths[-1]
        cone = self.network.cone(last)
        return [
            self._gates[layer % len(self._gates)][block]
            for layer in range(start, stop)
            for block in np.flatnonzero(cone.kept(last - 1 - layer)).tolist()
        ]
