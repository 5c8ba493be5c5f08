"""One question to one circuit, as the numbers that the routes contract."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from ... import _core
from ..._runtime.checks import Array, Floats
from ..._runtime.memory import require_memory
from ..replicas.blocks import Block, is_measured
from ..replicas.boundaries import Boundary, Permutation
from ..replicas.reduction import Question, ReducedCircuit, keeps
from .light_cone import Layout, LightCone, lined_up

_JITTER = 2e-16  # about the error of a gate's entries

SMALLER = "use fewer sites or layers; open chains of two-site gates can be much longer"


def require_vector(shape: Sequence[int]) -> None:
    what = f"this circuit, with {len(shape)} sites in its light cone,"
    require_memory(9 * math.prod(shape), what, SMALLER)


def scaled(mantissa: float, exponent: int) -> Decimal:
    """Values on long chains leave the range of a float."""
    return Decimal(mantissa) * Decimal(2) ** exponent


def real_tensors(tensors: Sequence[Array]) -> list[Floats]:
    """The real part of a matrix product. A further bond of two carries its complex factors."""
    if any(tensor.imag.any() for tensor in tensors):
        one, i = np.eye(2)[:, None], np.array([[0.0, 1], [-1, 0]])[:, None]
        tensors = [np.kron(x.real, one) + np.kron(x.imag, i) for x in tensors]
        tensors[0] = tensors[0][:1]
        tensors[-1] = tensors[-1][:, :, :1]
    return [np.ascontiguousarray(tensor.real) for tensor in tensors]


def real_chain(tensors: Sequence[Array]) -> _core.Chain:
    return _core.Chain(real_tensors(tensors), 0)


def jittered(matrix: Floats) -> Floats:
    """With other rounding errors. A value that changes with them is not known."""
    errors = np.random.default_rng(0).normal(0, _JITTER, matrix.shape)
    return np.where((matrix == 0) | (matrix == 1), matrix, matrix + errors)


def core_layer(
    gates: Sequence[tuple[Sequence[int], Floats]], changed: Callable[[Floats], Floats]
) -> _core.Layer:
    """Of sites and matrices, each of which is `changed` once."""
    kinds = {id(matrix): matrix for _, matrix in gates}
    numbers = {key: number for number, key in enumerate(kinds)}
    matrices = [np.ascontiguousarray(changed(matrix)) for matrix in kinds.values()]
    return _core.Layer(matrices, [(sites, numbers[id(matrix)]) for sites, matrix in gates])


class CircuitNetwork:
    """With measurements there are two `observables`, and the answer is their ratio."""

    def __init__(
        self,
        dimensions: Sequence[int],
        layers: Sequence[Sequence[Block]],
        question: Question,
        depth: int,
    ) -> None:
        self.question, self.period = question, len(layers)
        self.layers = layers = [layer if i < depth else [] for i, layer in enumerate(layers)]
        self.reduced = ReducedCircuit(dimensions, layers, question)
        self.observables = [question.observable]
        if is_measured(layers):
            identity = Permutation(tuple(range(question.order)))
            self.observables.append(Boundary([identity] * len(dimensions)))
        self._mixed = np.array([len(operators) > 1 for operators in question.observable.operators])
        self._stirring: dict[object, bool] = {}
        self._refuse_the_hopeless(depth)
        self.reduced.close()
        self._layouts = [Layout.of(layer, self._stirs) for layer in layers]
        self.cone = cache(lambda depth: LightCone(self._layouts, self._mixed, depth))

        # Earlier depths see less. The first site stays, to carry the boundaries' factors.
        counted = self.cone(depth).reached | [len(x) > 1 for x in question.state.operators]
        self.sites: list[int] = np.flatnonzero(counted).tolist() or [0]
        self.blocks = list(map(self.cone(depth).ever_kept, range(self.period)))

    def _stirs(self, block: Block) -> bool:
        bases = tuple(self.reduced.bases[site] for site in block.sites)
        key = block.action, bases, tuple(self.question.observable.operators[s] for s in block.sites)
        if key not in self._stirring:
            self._stirring[key] = not all(
                keeps(
                    self.reduced.matrix(block),
                    [self.reduced.operators(observable, site)[0] for site in block.sites],
                )
                for observable in self.observables
            )
        return self._stirring[key]

    def _surely_stirs(self, block: Block) -> bool:
        """Of all operators, a random gate can keep only one permutation on all its sites."""
        coupling, operators = block.action.coupling, self.question.observable.operators
        first, *others = {operators[site][0] for site in block.sites}
        is_even = not others and isinstance(first, Permutation)
        return coupling is not None and coupling.is_random and not is_even

    def _refuse_the_hopeless(self, depth: int) -> None:
        """From the least that cone and bases can be, since finding the gates may take long."""
        cone = LightCone(
            [Layout.of(x, self._surely_stirs) for x in self.layers], self._mixed, depth
        )
        sites = np.flatnonzero(cone.reached).tolist()
        blocks = [x[block] for i, x in enumerate(self.layers) for block in cone.ever_kept(i)]
        if lined_up(sites, blocks) is None:
            require_vector([len(self.reduced.bases[site]) for site in sites])

    def kept_blocks(self) -> list[Block]:
        pairs = zip(self.layers, self.blocks, strict=True)
        return [layer[block] for layer, kept in pairs for block in kept]

    def essential_depth(self, depth: int) -> int:
        """Without the last layers, as far as they leave the observable alone."""
        for _ in range(self.period):
            sites, _, stirs = self._layouts[(depth - 1) % self.period]
            if depth == 0 or stirs.any() or self._mixed[sites].any():
                return depth
            depth -= 1
        return 0

    def tensors(self, boundary: Boundary, sites: Sequence[int]) -> list[Array]:
        """Each (bond, coordinate, bond)."""
        return [
            self.reduced.operators(boundary, site).T @ weights
            for site, weights in zip(sites, boundary.weights(sites), strict=True)
        ]

    def observable_tensors(
        self, observable: Boundary, depth: int, sites: Sequence[int]
    ) -> list[Array]:
        """One of the `observables` as it enters the circuit of this depth, along these sites.

        The tensors are (bond, coordinate, bond), and depend only on `depth % period`.
        """
        return self.tensors(observable, sites)

    def untouched(self, observable: Boundary) -> Decimal:
        """The factor of the sites that are left out."""
        operators, state = self.reduced.operators, self.question.state
        others = set(range(len(self._mixed))) - set(self.sites)
        overlaps = (
            complex(np.vdot(operators(state, x), operators(observable, x))).real for x in others
        )
        return math.prod(map(Decimal, overlaps), start=Decimal(1))
