"""The two ends of a circuit, the state and the observable, in the form that the core evolves."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime.checks import Array, Floats
from ...replicas.basis import SiteBasis, unit_rows
from ..numbers import ENTRY_ERROR, real_tensors
from ..pruned_circuit import PrunedCircuit
from .configurations import Configurations
from .coordinates import Coordinates, LengthenedCoordinates
from .pairings import ConservedPairings
from .schedule import CoreGate, MatrixChange, Schedule


def _jittered(matrix: Floats) -> Floats:
    """The matrix with other rounding errors. A value that changes with them is not known."""
    errors = np.random.default_rng(0).normal(0, ENTRY_ERROR, matrix.shape)
    return np.where((matrix == 0) | (matrix == 1), matrix, matrix + errors)


class ObservableEnd(NamedTuple):
    """An observable at the end of one layer of the period."""

    core: _core.End
    jittered: _core.End  # the same, with other rounding errors in the gates
    factor: Decimal  # the factor of the untouched sites
    conserved_value: Decimal  # the part of the value that the conserved pairings make
    conserved_size: Decimal  # the sum of the moduli of that value's terms


class Ends:
    """The state, each observable, and the steps between them."""

    def __init__(self, circuit: PrunedCircuit, schedule: Schedule, rtol: float) -> None:
        self.circuit = circuit
        self.schedule = schedule
        # A value below this has the floor as its error, so only this size matters for it.
        self.least_size = Decimal(circuit.question.floor / rtol)
        dimensions = [circuit.dimensions[site] for site in circuit.sites]
        self.largest_dimension = max(dimensions)
        self.log2_pairing_norm = circuit.question.order / 2 * sum(map(math.log2, dimensions))
        self._numbers = {site: number for number, site in enumerate(circuit.sites)}
        self._steps = schedule.numbered()
        self.pairings = ConservedPairings(circuit, schedule.one_of_each_kind)
        conserves = self.pairings.inverse_gram.size > 0
        self.configurations = Configurations(circuit, schedule, conserves)

        self._state_coordinates = self._observable_coordinates = Coordinates()
        conversion = []
        if circuit.question.weighs_strings:
            identity, swap = (0, 1), (1, 0)
            self._state_coordinates = LengthenedCoordinates(longer=identity, shorter=swap)
            self._observable_coordinates = LengthenedCoordinates(longer=swap, shorter=identity)
            conversion = list(map(cache(self._conversion), self._bases(circuit.sites)))

        line = schedule.line(0)
        tensors = real_tensors(circuit.state_tensors(line))
        self._state_overlaps = self.pairings.overlaps(self._numbered(line), tensors)
        # The matrices take an observable backwards, so their transposes take the state forwards.
        steps = self._steps.forwards(self._matrix_change(self._state_coordinates, np.transpose))
        self.state = self._end(self._state_coordinates, line, tensors, steps, conversion)
        self._observables: dict[int, list[ObservableEnd]] = {}
        self.steps_between = cache(self._steps_between)

    def _bases(self, sites: Sequence[int]) -> list[SiteBasis]:
        return [self.circuit.reduced.bases[site] for site in sites]

    def _numbered(self, sites: Sequence[int]) -> list[int]:
        """The sites as the core numbers them, by their positions in `circuit.sites`."""
        return [self._numbers[site] for site in sites]

    def _conversion(self, basis: SiteBasis) -> Floats:
        """The matrix that makes the state a bra for the observable's coordinates."""
        product = self._state_coordinates.matrix(basis) @ self._observable_coordinates.matrix(basis)
        return np.linalg.inv(product).astype(float)

    def _matrix_change(
        self, coordinates: Coordinates, prepared: Callable[[Floats], Floats]
    ) -> MatrixChange:
        """The change that prepares the matrix of a gate, and writes it in these coordinates."""
        return lambda sites, matrix: coordinates.gate(self._bases(sites), prepared(matrix))

    def _end(
        self,
        coordinates: Coordinates,
        line: Sequence[int],
        tensors: list[Floats],
        steps: _core.Steps,
        conversion: Sequence[Floats] = (),
    ) -> _core.End:
        """An end in these coordinates, from its orthonormal tensors along the line.

        The coordinates need not be orthonormal, so a conserved pairing differs as a ket and a bra.
        """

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
        circuit = self.circuit
        last_layers = circuit.cone(depth).last_layer
        operators = circuit.question.observable.operators
        leaving: dict[int, list[int]] = {}  # the sites that leave after so many layers
        for site in circuit.sites:
            if 0 <= last_layers[site] < depth - 1:
                leaving.setdefault(int(last_layers[site]) + 1, []).append(site)

        # Each projection is a gate on one site. Equal ones share their matrix.
        numbers: dict[object, int] = {}
        matrices: list[Floats] = []
        steps: list[list[CoreGate]] = []
        for layers, sites in leaving.items():
            positions = {site: i for i, site in enumerate(self.schedule.line(layers))}
            steps.append([])
            for site in sorted(sites, key=positions.__getitem__):
                basis = circuit.reduced.bases[site]
                number = numbers.setdefault((operators[site], basis), len(numbers))
                if number == len(matrices):
                    own = unit_rows(
                        circuit.reduced.operators(circuit.question.observable, site).real
                    )
                    matrices.append(self._state_coordinates.gate([basis], own.T @ own))
                steps[-1].append((positions[site], 1, number))
        instants = list(map(self.schedule.step_count, leaving))
        return self.state.with_projections(instants, _core.Steps(matrices, steps))

    def observables(self, depth: int) -> list[ObservableEnd]:
        """The ends for this depth, which serve all depths that differ by whole periods."""
        last_layer = depth % self.circuit.period
        if last_layer not in self._observables:
            self._observables[last_layer] = self._observable_ends(depth)
        return self._observables[last_layer]

    def _observable_ends(self, depth: int) -> list[ObservableEnd]:
        circuit, line = self.circuit, self.schedule.line(depth)
        count = self.schedule.step_count(depth)
        coordinates = self._observable_coordinates
        steps = self._steps.backwards(self._matrix_change(coordinates, np.asarray), count)
        jittered_steps = self._steps.backwards(self._matrix_change(coordinates, _jittered), count)
        ends = []
        for observable in circuit.observables:
            tensors = real_tensors(circuit.observable_tensors(observable, depth, line))
            overlaps = self.pairings.overlaps(self._numbered(line), tensors)
            conserved = self.pairings.value(self._state_overlaps, overlaps)
            core = self._end(coordinates, line, tensors, steps)
            jittered = self._end(coordinates, line, tensors, jittered_steps)
            factor = circuit.untouched_factor(observable)
            ends.append(ObservableEnd(core, jittered, factor, *conserved))
        return ends

    def _steps_between(self, jitters: bool) -> _core.Steps:
        """The steps that stand between the two ends, perhaps with other rounding errors."""
        prepared = _jittered if jitters else np.asarray
        return self._steps.forwards(self._matrix_change(self._observable_coordinates, prepared))
