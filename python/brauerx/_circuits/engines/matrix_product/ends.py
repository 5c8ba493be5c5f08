"""The two ends of a circuit, the state and the observable, in the form that the core evolves."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime.checks import Array, Floats
from ...replicas.basis import SiteBasis, unit
from ..network import CircuitNetwork, jittered, real_tensors
from .coordinates import Coordinates, LengthenedCoordinates
from .pairings import ConservedPairings
from .patterns import Patterns
from .schedule import Schedule


class ObservableEnd(NamedTuple):
    """An observable at the end of one layer of the period."""

    core: _core.End
    jittered: _core.End  # the same, with other rounding errors in the gates
    factor: Decimal  # of the sites that no gate in the light cone touches
    conserved_value: Decimal
    conserved_size: Decimal  # the sum of the moduli of that value's terms


class Ends:
    """The state, each observable, and the steps between them."""

    def __init__(self, network: CircuitNetwork, schedule: Schedule, rtol: float) -> None:
        self.network, self.schedule = network, schedule
        # A value below this has the floor as its error, so only this size matters for it.
        self.least_size = Decimal(network.question.floor / rtol)
        dimensions = [network.dimensions[site] for site in network.sites]
        self.largest_dimension = max(dimensions)
        self.log2_pairing_norm = network.question.order / 2 * sum(map(math.log2, dimensions))
        self._numbers = {site: number for number, site in enumerate(network.sites)}
        self._steps = schedule.numbered()
        self.pairings = ConservedPairings(network, schedule.one_of_each_kind)
        self.patterns = Patterns(network, schedule, conserves=self.pairings.inverse_gram.size > 0)
        self._forwards = self._backwards = Coordinates()
        conversion = []
        if network.question.weighs_strings:
            identity, swap = (0, 1), (1, 0)
            self._forwards = LengthenedCoordinates(longer=identity, shorter=swap)
            self._backwards = LengthenedCoordinates(longer=swap, shorter=identity)
            conversion = list(map(cache(self._conversion), self._bases(network.sites)))

        line = schedule.line(0)
        tensors = real_tensors(network.tensors(network.question.state, line))
        self._state_overlaps = self.pairings.overlaps(self._numbered(line), tensors)
        steps = self._steps.forwards(self._in(self._forwards, np.transpose))
        self.state = self._end(self._forwards, line, tensors, steps, conversion)
        self._observables: dict[int, list[ObservableEnd]] = {}
        self.steps_between = cache(self._steps_between)

    def _bases(self, sites: Sequence[int]) -> list[SiteBasis]:
        return [self.network.reduced.bases[site] for site in sites]

    def _numbered(self, sites: Sequence[int]) -> list[int]:
        return [self._numbers[site] for site in sites]

    def _conversion(self, basis: SiteBasis) -> Floats:
        """The matrix that makes the state a bra for the observable's coordinates."""
        product = self._forwards.matrix(basis) @ self._backwards.matrix(basis)
        return np.linalg.inv(product).astype(float)

    def _in(
        self, coordinates: Coordinates, changed: Callable[[Floats], Floats]
    ) -> Callable[[tuple[int, ...], Floats], Floats]:
        return lambda sites, matrix: coordinates.gate(self._bases(sites), changed(matrix))

    def _end(
        self,
        coordinates: Coordinates,
        line: Sequence[int],
        tensors: list[Floats],
        steps: _core.Steps,
        conversion: Sequence[Floats] = (),
    ) -> _core.End:
        def ket(basis: SiteBasis, factor: Array) -> Array:
            changed: Array = coordinates.matrix(basis) @ factor
            return changed

        def bra(basis: SiteBasis, factor: Array) -> Array:
            return np.linalg.solve(coordinates.matrix(basis), factor)

        own_tensors = coordinates.tensors(self._bases(line), tensors)
        start = _core.MatrixProductState(self._numbered(line), own_tensors)
        kets, bras = self.pairings.vectors(ket), self.pairings.vectors(bra)
        return _core.End(start, steps, kets, bras, self.pairings.inverse_gram, conversion)

    def state_in_cone(self, depth: int) -> _core.End:
        """The state, with each site projected on the observable once the light cone has left it.

        The observable is still its own operator there, so it sees no difference. But what lies far
        from it no longer fills the state's norm.
        """
        network, last_layers = self.network, self.network.cone(depth).last_layer
        operators = network.question.observable.operators
        leaving: dict[int, list[int]] = {}
        for site in network.sites:
            if 0 <= last_layers[site] < depth - 1:
                leaving.setdefault(int(last_layers[site]) + 1, []).append(site)
        numbers: dict[object, int] = {}
        matrices: list[Floats] = []
        steps: list[list[tuple[int, int, int]]] = []
        for layers, sites in leaving.items():
            positions = {site: i for i, site in enumerate(self.schedule.line(layers))}
            steps.append([])
            for site in sorted(sites, key=positions.__getitem__):
                basis = network.reduced.bases[site]
                number = numbers.setdefault((operators[site], basis), len(numbers))
                if number == len(matrices):
                    own = unit(network.reduced.operators(network.question.observable, site).real)
                    matrices.append(self._forwards.gate([basis], own.T @ own))
                steps[-1].append((positions[site], 1, number))
        instants = list(map(self.schedule.step_count, leaving))
        return self.state.with_projections(instants, _core.Steps(matrices, steps))

    def observables(self, depth: int) -> list[ObservableEnd]:
        """The ends for this depth, which serve all depths that differ by whole periods."""
        last_layer = depth % self.network.period
        if last_layer not in self._observables:
            self._observables[last_layer] = self._observable_ends(depth)
        return self._observables[last_layer]

    def _observable_ends(self, depth: int) -> list[ObservableEnd]:
        network, line = self.network, self.schedule.line(depth)
        count = self.schedule.step_count(depth)
        both = [
            self._steps.backwards(self._in(self._backwards, changed), count)
            for changed in (np.asarray, jittered)
        ]
        ends = []
        for observable in network.observables:
            tensors = real_tensors(network.observable_tensors(observable, depth, line))
            overlaps = self.pairings.overlaps(self._numbered(line), tensors)
            conserved = self.pairings.value(self._state_overlaps, overlaps)
            core, other = (self._end(self._backwards, line, tensors, steps) for steps in both)
            ends.append(ObservableEnd(core, other, network.untouched(observable), *conserved))
        return ends

    def _steps_between(self, jitters: bool) -> _core.Steps:
        """The steps that stand between the two ends, perhaps with other rounding errors."""
        return self._steps.forwards(self._in(self._backwards, jittered if jitters else np.asarray))
