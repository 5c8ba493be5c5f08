"""One question to one circuit, as the numbers that the engines contract."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from ... import _core
from ..._runtime.checks import Array, Floats
from ..._runtime.memory import require_memory
from ..._runtime.objects import lazy
from ..replicas.blocks import Block, is_measured
from ..replicas.boundaries import Boundary, Permutation
from ..replicas.overlaps import overlaps
from ..replicas.projection import ProjectedObservable
from ..replicas.reduction import Question, ReducedCircuit, replica_spaces, vectors_of
from ..replicas.typical import has_small_entries
from .light_cone import Layout, LightCone, changes, is_permutation

ENTRY_ERROR = 2e-16  # about the error of a gate's entries

SMALLER = "use fewer sites or layers; circuits of two-site gates can be much larger"


def require_vector(shape: Sequence[int], sites: int | None = None) -> None:
    """Refuses an array that memory cannot hold. By default it has an axis for each site."""
    what = f"this circuit, with {sites or len(shape)} sites in its light cone,"
    require_memory(9 * math.prod(shape), what, SMALLER)


def scaled(mantissa: float, exponent: int) -> Decimal:
    """The number mantissa · 2^exponent. Values on many sites leave the range of a float."""
    return Decimal(mantissa) * Decimal(2) ** exponent


def real_tensors(tensors: Sequence[Array]) -> list[Floats]:
    """The real part of a matrix product. A further bond of two carries its complex factors."""
    if any(tensor.imag.any() for tensor in tensors):
        one, i = np.eye(2)[:, None], np.array([[0.0, 1], [-1, 0]])[:, None]
        tensors = [np.kron(x.real, one) + np.kron(x.imag, i) for x in tensors]
        tensors[0] = tensors[0][:1]
        tensors[-1] = tensors[-1][:, :, :1]
    return [np.ascontiguousarray(tensor.real) for tensor in tensors]


def jittered(matrix: Floats) -> Floats:
    """The matrix with other rounding errors. A value that changes with them is not known."""
    errors = np.random.default_rng(0).normal(0, ENTRY_ERROR, matrix.shape)
    return np.where((matrix == 0) | (matrix == 1), matrix, matrix + errors)


def core_layer(
    gates: Sequence[tuple[Sequence[int], Floats]], changed: Callable[[Floats], Floats]
) -> _core.Layer:
    """The core's form of gates, given as sites and matrices. Each matrix is `changed` once."""
    kinds = {id(matrix): matrix for _, matrix in gates}
    numbers = {key: number for number, key in enumerate(kinds)}
    matrices = [np.ascontiguousarray(changed(matrix)) for matrix in kinds.values()]
    return _core.Layer(matrices, [(sites, numbers[id(matrix)]) for sites, matrix in gates])


class CircuitNetwork:
    """The part of a circuit that one question feels, at some depths.

    `sites` are those in the light cone, and `blocks` the numbers of its blocks in each layer. With
    measurements there are two `observables`, and the answer is the ratio of their values. Building
    the network is quick. The sites' bases and the gates' matrices wait until `reduced` is used.
    """

    def __init__(
        self,
        dimensions: Sequence[int],
        layers: Sequence[Sequence[Block]],
        question: Question,
        depths: Sequence[int],
    ) -> None:
        depth = max(depths)
        self.dimensions, self.question, self.period = dimensions, question, len(layers)
        self.layers = layers = [layer if i < depth else [] for i, layer in enumerate(layers)]
        self._all_blocks = [block for layer in layers for block in layer]
        self.spaces = replica_spaces(dimensions, self._all_blocks, question)
        self.observables = [question.observable]
        if is_measured(layers):
            identity = Permutation(tuple(range(question.order)))
            self.observables.append(Boundary([identity] * len(dimensions)))

        # Whether a block changes the observable is known only for a product of its own operators.
        # So all blocks count on sites where it is a sum, or may be replaced by its projection.
        operators = question.observable.operators
        self.projectable = self._projectable_sites()
        self._is_seed = np.array([len(x) > 1 for x in operators])
        self._is_seed[self.projectable] = True
        self._changes = cache(changes)
        self._layouts = [Layout.of(layer, self._is_active) for layer in layers]
        self._is_idle = [
            not (is_active.any() or self._is_seed[sites].any())
            for sites, _, is_active in self._layouts
        ]
        self.depths = sorted(set(map(self.essential_depth, depths)))
        self.cone = cache(lambda depth: LightCone(self._layouts, self._is_seed, depth))

        # Earlier depths see less. The first site stays, to carry the boundaries' factors.
        cone = self.cone(self.depths[-1])
        counted = cone.reached | [len(x) > 1 for x in question.state.operators]
        self.sites: list[int] = np.flatnonzero(counted).tolist() or [0]
        self.blocks = list(map(cone.ever_kept, range(self.period)))

    def _projectable_sites(self) -> list[int]:
        """The sites that meet a Haar gate, and on which the observable is no mere permutation."""
        operators = self.question.observable.operators
        own = {site for site, x in enumerate(operators) if not all(map(is_permutation, x))}
        found: set[int] = set()
        for sites, (coupling, _) in self._all_blocks:
            if coupling is not None and not own.isdisjoint(sites):
                is_haar = coupling.invariants([self.spaces[site] for site in sites]) is not None
                found.update(sites if is_haar else ())
        return sorted(found & own)

    def _is_active(self, block: Block) -> bool:
        spaces = tuple(self.spaces[site] for site in block.sites)
        operators = tuple(self.question.observable.operators[site][0] for site in block.sites)
        return self._changes(block.action, spaces, operators, self.question)

    @lazy
    def _projected(self) -> ProjectedObservable:
        return ProjectedObservable(
            self.spaces, self.layers, self.question, self.depths, self.projectable
        )

    @lazy
    def reduced(self) -> ReducedCircuit:
        return ReducedCircuit(self.spaces, self._all_blocks, self.question, self._projected.sites)

    def kept_blocks(self) -> list[Block]:
        pairs = zip(self.layers, self.blocks, strict=True)
        return [layer[block] for layer, kept in pairs for block in kept]

    def essential_depth(self, depth: int) -> int:
        """The depth without the last layers, as far as they leave the observable alone."""
        for _ in range(self.period):
            if depth == 0 or not self._is_idle[(depth - 1) % self.period]:
                return depth
            depth -= 1
        return 0

    def tensors(self, boundary: Boundary, sites: Sequence[int]) -> list[Array]:
        """A boundary's tensors (bond, coordinate, bond) along these sites.

        The bases need not hold the observable itself, so that takes `observable_tensors`.
        """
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
        projected = self._projected.sites if observable is self.question.observable else set()
        tensors = []
        for site, weights in zip(sites, observable.weights(sites), strict=True):
            if site in projected:
                rows = self._projected.coordinates(site, depth, self.reduced.bases[site])
            else:
                rows = self.reduced.operators(observable, site)
            tensors.append(rows.T @ weights)
        return tensors

    def _outside(self, observable: Boundary) -> list[tuple[float, float, int]]:
        """For each kind of site outside the light cone: its factor, its terms' size, its count."""
        inside, state = set(self.sites), self.question.state
        kinds = Counter(
            (space, state.operators[site], observable.operators[site])
            for site, space in enumerate(self.spaces)
            if site not in inside
        )
        found = []
        for (space, early, late), count in kinds.items():
            bra, ket = vectors_of(early, space), vectors_of(late, space)
            value, size = overlaps(space, bra, (), ket, 0, has_small_entries((early, late)))
            is_one = abs(value.item() - 1) < 10 * ENTRY_ERROR  # mostly the trace of a state
            found.append((1, 0, count) if is_one else (value.item().real, size.item(), count))
        return found

    def untouched(self, observable: Boundary) -> Decimal:
        """The factor from the sites outside the light cone."""
        factors = (Decimal(value) ** count for value, _, count in self._outside(observable))
        return math.prod(factors, start=Decimal(1))

    def untouched_error(self) -> float:
        """The relative rounding error of that factor, for the question's observable."""
        outside = self._outside(self.question.observable)
        if any(x == 0 and size == 0 for x, size, _ in outside):
            return 0.0
        if any(x == 0 for x, _, _ in outside):
            return math.inf
        return 2 * ENTRY_ERROR * sum(count * size / abs(x) for x, size, count in outside)
