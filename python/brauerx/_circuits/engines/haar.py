"""Circuits of Haar gates and one-site channels, on one vector with an axis for each gate.

A Haar gate leaves a sum of pairings, each alike on all its sites. So the state needs only one axis
for the gate, which counts those pairings, until later gates have taken over all its sites. A gate
needs only the overlaps of pairings on single sites, and Weingarten's matrix, however wide it is.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..._runtime.progress import report
from ..replicas.blocks import Block
from ..replicas.boundaries import Boundary, SiteOperator
from ..replicas.channels import Channel
from ..replicas.invariants import Invariants
from ..replicas.overlaps import Rounded, overlaps
from ..replicas.reduction import vectors_of
from ..replicas.space import ReplicaSpace
from ..replicas.typical import has_small_entries
from .engine import UnsuitableError
from .exact import ROUNDING, UNDERFLOW, Estimate, ExactEngine, Perturbation
from .network import CircuitNetwork, require_vector, scaled

_MOST_PAIRINGS = 120  # the 945 of real gates at order 5 take a minute to invert exactly
_GATE_OVERHEAD = 300_000  # products that take as long as NumPy's calls for one gate
_ENTRY_OVERHEAD = 10  # products that take as long as a gate's passes over one entry in memory
_ARRAYS = 3  # that a gate holds at once: the vector, a transposed copy, and the result
_TILE = 1 << 20  # bounds the entries that a gate works on at a time, so that they stay in the cache
_HOPELESS = 1e50  # a cancellation this deep is as bad as any, and its square still fits a float
_LOWEST_POWER = -1000  # of two, whose inverse still fits a float
_GENEROUS = 30  # roundings for each gate and site; Weingarten's matrix has signs that cancel

# The operators at one end of a stretch of a site: a gate's pairings, or those of a boundary.
_End = Invariants | tuple[SiteOperator, ...]


class _Stretch(NamedTuple):
    """One site between two gates, or between a gate and a boundary."""

    space: ReplicaSpace
    early: _End
    channels: tuple[Channel, ...]
    late: _End


@dataclass(eq=False)
class _Axis:
    """An axis of the vector. It counts the `pairings` of a gate that is the last on its `sites`."""

    sites: dict[int, Invariants]
    pairings: list[int] = field(default_factory=list)  # their numbers among all pairings


class _Handover(NamedTuple):
    """A new gate takes some sites from an axis, whose other sites may need fewer pairings."""

    axis: _Axis
    stretches: tuple[_Stretch, ...]
    before: list[int]  # the axis's pairings
    after: int  # how many it keeps; 0 if it has no site left
    expansion: Array | None  # of the former in the latter, if they differ


class _Step(NamedTuple):
    """One gate, as far as it follows from the circuit's layout."""

    handovers: list[_Handover]
    from_state: tuple[_Stretch, ...]  # the sites for which this is the first gate
    pairings: list[int]  # those that are independent on all its sites
    inverse: Array  # Weingarten's matrix for them
    to_observables: tuple[_Stretch, ...]  # the sites that leave the light cone here
    expansion: Array | None  # of the pairings in those that the other sites need
    axis: _Axis


class _Wiring:
    """Which axis each site belongs to as the gates go by, and which channels it has met since."""

    def __init__(self, network: CircuitNetwork, depth: int) -> None:
        self._network, self._depth, self._cone = network, depth, network.cone(depth)
        self.axes: dict[int, _Axis | None] = dict.fromkeys(network.sites)  # None before any gate
        self._channels: dict[int, tuple[Channel, ...]] = dict.fromkeys(network.sites, ())

    def stretch(self, site: int, late: _End) -> _Stretch:
        axis, state = self.axes[site], self._network.question.state
        early = state.operators[site] if axis is None else axis.sites[site]
        return _Stretch(self._network.spaces[site], early, self._channels[site], late)

    def steps(self, layer: int) -> Iterator[_Step]:
        blocks = self._network.layers[layer % self._network.period]
        for number in np.flatnonzero(self._cone.kept(self._depth - 1 - layer)).tolist():
            sites, (coupling, channels) = blocks[number]
            if coupling is None:
                self._channels[sites[0]] += channels
            else:
                yield self._step(blocks[number], layer)

    def _shrink(self, axis: _Axis) -> Array | None:
        """Leaves the axis the pairings that are independent on its sites; gives their expansion."""
        before = axis.pairings
        if not axis.sites:
            axis.pairings = []
            return np.ones((1, len(before)))
        dimension = math.prod(self._network.dimensions[site] for site in axis.sites)
        last = axis.sites[next(reversed(axis.sites))]
        independent, expansion, _ = last.weingarten(dimension)
        if len(independent) >= len(before):
            return None
        axis.pairings = independent
        return expansion[:, before]

    def _step(self, block: Block, layer: int) -> _Step:
        network, (sites, (coupling, channels)) = self._network, block
        assert coupling is not None
        invariants = coupling.invariants([network.spaces[site] for site in sites])
        assert invariants is not None
        new = _Axis(dict(zip(sites, invariants, strict=True)))
        taken: dict[_Axis | None, list[_Stretch]] = {}
        for site in sites:
            old = self.axes[site]
            taken.setdefault(old, []).append(self.stretch(site, new.sites[site]))
            if old is not None:
                del old.sites[site]
            self.axes[site], self._channels[site] = new, channels

        handovers = []
        for old, stretches in taken.items():
            if old is not None:
                before, expansion = old.pairings, self._shrink(old)
                after = len(old.pairings)
                handovers.append(_Handover(old, tuple(stretches), before, after, expansion))
        handovers.sort(key=lambda x: x.after)  # those that shrink the vector go first

        q = math.prod(network.dimensions[site] for site in sites)
        pairings, _, inverse = invariants[-1].weingarten(q)
        new.pairings, leaving = pairings, []
        for site in sites:
            # With measurements, one vector has to serve both observables.
            is_last = self._cone.last_layer[site] == layer
            if is_last and len({x.operators[site] for x in network.observables}) == 1:
                leaving.append(self.stretch(site, network.question.observable.operators[site]))
                del self.axes[site], new.sites[site]
        expansion = self._shrink(new)
        from_state = tuple(taken.get(None, ()))
        return _Step(handovers, from_state, pairings, inverse, tuple(leaving), expansion, new)


def _near_one(values: Array, sizes: Array) -> tuple[Rounded, int]:
    """The numbers, scaled so that the largest is near 1, and the power of two that they lack."""
    shift = max(math.frexp(float(abs(values).max()))[1], _LOWEST_POWER)
    sizes = np.minimum(sizes, _HOPELESS * 2.0**shift) * 2.0**-shift
    return Rounded(values * 2.0**-shift, sizes), shift


def _handed_over(tile: Array, factors: Sequence[Array]) -> Array:
    """Applies the handovers' factors to the axes that the tile's rows count.

    The result has a row for each pairing of the new gate, or one row if there is no handover.
    """
    x, done = tile[None], 1  # the product of the lengths of the axes that have had their turn
    for factor in factors:
        x = x.reshape(len(x), done, factor.shape[-1], -1)
        if factor.ndim == 2:
            x = x * factor[:, None, :, None]
        elif x.shape[:2] == (1, 1):  # one large product is faster than many small ones
            x = (factor.reshape(-1, factor.shape[-1]) @ x[0, 0]).reshape(len(factor), -1)
        else:
            x = factor[:, None] @ x
        done *= factor.shape[1]
    return x.reshape(len(x), -1)


class _Run:
    """The state on its way through the circuit, as `vector` · 2^`exponent` on the `axes`."""

    def __init__(self, network: CircuitNetwork, perturbed: Perturbation) -> None:
        self._network, self._perturbed = network, perturbed
        self._vectors, self._table = cache(self._end_vectors), cache(self._overlaps)
        self._joint = cache(self._product)
        self._matrices: dict[bytes, Array] = {}
        self.vector: Array = np.ones(())
        self._largest = 1.0  # of its entries
        self.axes: list[_Axis] = []
        self.exponent, self.roundings = 0, float(len(network.sites))

    @staticmethod
    def _end_vectors(end: _End, space: ReplicaSpace) -> Array:
        return end.vectors(space) if isinstance(end, Invariants) else vectors_of(end, space)

    def _overlaps(self, stretch: _Stretch) -> Rounded:
        """The overlaps along a stretch, with a row for each operator at its early end."""
        space, early, channels, late = stretch
        bras, kets = self._vectors(early, space), self._vectors(late, space)
        ideal_copies = self._network.question.ideal_copies
        table = overlaps(space, bras, channels, kets, ideal_copies, has_small_entries(stretch))
        return Rounded(self._perturbed(table), table.sizes)

    def _product(self, stretches: tuple[_Stretch, ...]) -> tuple[Rounded, int]:
        """The overlaps on several sites together, and the power of two that they lack."""
        total, exponent = Rounded(np.ones((1, 1)), np.ones((1, 1))), 0
        for values, sizes in map(self._table, stretches):
            total, shift = _near_one(total.values * values, total.sizes * sizes)
            exponent += shift
        return total, exponent

    def _factors(self, stretches: tuple[_Stretch, ...]) -> Array:
        """The overlaps on several sites together. Their scale and their rounding are noted."""
        (values, sizes), shift = self._joint(stretches)
        self.exponent += shift
        if sizes.any():
            self.roundings += float(sizes.max()) if values.any() else math.inf
        return values

    def _rounded(self, matrix: Array) -> Array:
        """A matrix of rounded fractions, with the same errors at each use."""
        key = matrix.tobytes()
        if key not in self._matrices:
            self._matrices[key] = self._perturbed(Rounded(matrix, abs(matrix)))
        return self._matrices[key].reshape(matrix.shape)

    def _handover_factor(self, handover: _Handover, pairings: list[int]) -> Array:
        """The overlaps [new pairing, old one], or with an expansion [new, remaining, old]."""
        table = self._factors(handover.stretches)[handover.before][:, pairings].T
        if handover.expansion is None:
            return table
        return self._rounded(handover.expansion) * table[:, None, :]

    def _gate_matrix(self, step: _Step) -> Array:
        """The map from the overlaps with the handed sites to the amounts on the gate's axis."""
        matrix = self._rounded(step.inverse)
        if step.from_state:
            matrix = matrix * self._factors(step.from_state)[0, step.pairings]
        if step.to_observables:
            matrix = self._factors(step.to_observables)[step.pairings] * matrix
        if step.expansion is not None:
            matrix = self._rounded(step.expansion) @ matrix
        return matrix if step.handovers else matrix.sum(axis=1, keepdims=True)

    def apply(self, step: _Step) -> None:
        """Applies a gate. Its axis comes first, and then those that gave it some of their sites."""
        handing = [handover.axis for handover in step.handovers]
        others = [axis for axis in self.axes if axis not in handing]
        moved = self.vector.transpose([self.axes.index(axis) for axis in handing + others])
        rest = moved.shape[len(handing) :]
        columns = moved.reshape(-1, math.prod(rest))

        factors = [self._handover_factor(x, step.pairings) for x in step.handovers]
        shift = max(math.frexp(self._largest)[1], _LOWEST_POWER)
        matrix = self._gate_matrix(step) * 2.0**-shift
        kept = [handover.after for handover in step.handovers if handover.after]
        kind = np.result_type(columns, matrix, *factors)
        result = np.empty((len(matrix) * math.prod(kept), columns.shape[1]), kind)
        width, self._largest = max(1, _TILE // (len(columns) * len(step.pairings))), 0.0
        for start in range(0, columns.shape[1], width):
            tile = matrix @ _handed_over(columns[:, start : start + width], factors)
            result[:, start : start + width] = tile.reshape(len(result), -1)
            self._largest = max(self._largest, float(abs(tile).max()))
            report(None)

        new = [step.axis] if step.axis.sites else []
        self.vector = result.reshape((*[len(matrix)] * len(new), *kept, *rest))
        self.axes = new + [x.axis for x in step.handovers if x.after] + others
        self.exponent += shift
        self.roundings += 1

    def value(self, observable: Boundary, wiring: _Wiring) -> Estimate:
        """Contracts the observable, a matrix product along the sites of one axis after another."""
        unused = [site for site, axis in wiring.axes.items() if axis is None]
        groups = [(list(axis.sites), axis.pairings) for axis in self.axes] + [(unused, [0])]
        sites = [site for group, _ in groups for site in group]
        # With no site left, any site of the light cone can carry the observable's factor.
        weights = iter(observable.weights(sites or self._network.sites[:1]))
        x, exponent = self.vector.reshape(1, -1), self.exponent  # (bond, the remaining axes)
        if not sites:
            x = x * next(weights).item()
        squares = np.ones(1)  # by bond: the squared length of the observable, had nothing cancelled
        for group, pairings in groups:
            tensor = sizes = np.eye(len(x))[None]  # (pairing, bond, bond)
            for site in group:
                table = self._table(wiring.stretch(site, observable.operators[site]))
                own = next(weights)
                (tensor, sizes), shift = _near_one(
                    tensor @ np.tensordot(table.values[pairings], own, (1, 1)),
                    sizes @ np.tensordot(table.sizes[pairings], abs(own), (1, 1)),
                )
                exponent += shift
            x = np.tensordot(tensor, x.reshape(len(x), len(tensor), -1), ((1, 0), (0, 1)))
            squares = np.minimum(squares @ (sizes**2).sum(axis=0), _HOPELESS**2)

        factor = self._network.untouched(observable) * scaled(1, exponent)
        factor *= Decimal(math.prod(y.item() for y in self._network.question.state.weights([0])))
        length = float(np.linalg.norm(self.vector))
        largest = abs(factor) * Decimal(length * math.sqrt(squares.item()))
        error = Decimal("inf")
        if self.roundings < math.inf:
            error = largest * Decimal(_GENEROUS * ROUNDING * self.roundings)
        return Estimate(factor * Decimal(x.item().real), error, largest * Decimal(UNDERFLOW))


class HaarEngine(ExactEngine):
    """Follows the amounts of the pairings on the latest gates, and forms no gate's matrix."""

    def cost(self) -> float:
        network, last = self.network, self.depths[-1]
        if not self._applies():
            raise UnsuitableError("this circuit has other gates than Haar gates, or a sum as state")

        # The light cone is widest at the start, and the axes soon repeat with the layers.
        wiring, layers = _Wiring(network, last), min(last, 3 * network.period)
        size, largest, products = 1, 0, 0.0
        for layer in range(layers):
            for step in wiring.steps(layer):
                sizes = self._sizes(size, step)
                if max(sizes) > largest:
                    largest = max(sizes)
                    require_vector([_ARRAYS, largest], len(network.sites))
                products += _GATE_OVERHEAD + max(sizes) * (_ENTRY_OVERHEAD + len(step.pairings))
                size = sizes[-1]
        products *= last / max(layers, 1)
        self._require_time(products)
        return products

    @staticmethod
    def _sizes(size: int, step: _Step) -> Sequence[int]:
        """The entries of each array that a gate makes from a vector of this size."""
        sizes, size = [size], size * len(step.pairings)
        for handover in step.handovers:
            size = size // len(handover.before) * max(handover.after, 1)
            sizes.append(size)
        return [*sizes, size // len(step.pairings) * max(len(step.axis.pairings), 1)]

    def _applies(self) -> bool:
        """Whether the state is a product, and Haar gates are all that couples the sites."""
        network, order = self.network, self.network.question.order
        if any(len(operators) > 1 for operators in network.question.state.operators):
            return False
        coupled: set[int] = set()
        for sites, (coupling, _) in network.kept_blocks():
            if coupling is not None:
                invariants = coupling.invariants([network.spaces[site] for site in sites])
                if invariants is None:
                    return False
                if invariants[0].any_legs and math.prod(range(1, 2 * order, 2)) > _MOST_PAIRINGS:
                    return False
                coupled.update(sites)
        # A site without a gate would gather its channels for ever.
        touched = {site for sites, _ in network.kept_blocks() for site in sites}
        return self.depths[-1] <= network.period or coupled == touched

    def _run(self, perturbed: Perturbation) -> list[Estimate]:
        network, last = self.network, self.depths[-1]
        wiring, run = _Wiring(network, last), _Run(network, perturbed)
        estimates, done, largest = [], 0, 0
        for depth in self.depths:
            for layer in range(done, depth):
                for step in wiring.steps(layer):
                    if (size := max(self._sizes(run.vector.size, step))) > largest:
                        largest = size  # which `cost` has foreseen only for the first layers
                        require_vector([_ARRAYS, largest], len(network.sites))
                    run.apply(step)
                    report(layer / last)
            done, parts = depth, [run.value(x, wiring) for x in network.observables]
            estimates.append(parts[0].over(parts[1]) if len(parts) > 1 else parts[0])
        return estimates
