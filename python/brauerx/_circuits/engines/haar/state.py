"""The state of a circuit of Haar gates, as the amounts of the pairings on the latest gates.

A gate takes the overlaps of its own pairings with what arrives on its wires, and Weingarten's
matrix turns those into the amounts on its axis.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache

import numpy as np

from ...._runtime.checks import Array
from ...._runtime.progress import report
from ...replicas.boundaries import Boundary, vectors_of
from ...replicas.invariants import Invariants
from ...replicas.overlaps import Rounded, overlaps
from ...replicas.space import ReplicaSpace
from ...replicas.typical import has_small_entries
from ..exact import ROUNDING, UNDERFLOW, BoundedValue, Perturbation
from ..numbers import scaled
from ..pruned_circuit import PrunedCircuit
from .plan import GatePlan, GatePlanner, Handover, PairingAxis, Wire, WireEnd

_TILE = 1 << 20  # bounds the entries that a gate works on at a time, so that they stay in the cache
_HOPELESS = 1e50  # a cancellation this deep is as bad as any, and its square still fits a float
_LOWEST_EXPONENT = -1000  # the inverse of this power of two still fits a float
_GENEROUS = 30  # roundings for each gate and site; Weingarten's matrix has signs that cancel


def _exponent(size: float) -> int:
    """The power of two that is taken out of numbers of this size, to bring them near 1."""
    return max(math.frexp(size)[1], _LOWEST_EXPONENT)


def _near_one(values: Array, sizes: Array) -> tuple[Rounded, int]:
    """The numbers, scaled so that the largest is near 1, and the power of two that they lack."""
    shift = _exponent(float(abs(values).max()))
    sizes = np.minimum(sizes, _HOPELESS * 2.0**shift) * 2.0**-shift
    return Rounded(values * 2.0**-shift, sizes), shift


def _end_vectors(end: WireEnd, space: ReplicaSpace) -> Array:
    return end.vectors(space) if isinstance(end, Invariants) else vectors_of(end, space)


def _handed_over(tile: Array, factors: Sequence[Array]) -> Array:
    """Applies the handovers' factors to the axes that the tile's rows count.

    The result has a row for each pairing of the new gate, or one row if there is no handover.
    """
    x = tile[None]
    done = 1  # the product of the lengths of the axes that have had their turn
    for factor in factors:
        x = x.reshape(len(x), done, factor.shape[-1], -1)  # (new pairing, done, this axis, rest)
        if factor.ndim == 2:
            x = x * factor[:, None, :, None]
        elif x.shape[:2] == (1, 1):  # one large product is faster than many small ones
            x = (factor.reshape(-1, factor.shape[-1]) @ x[0, 0]).reshape(len(factor), -1)
        else:
            x = factor[:, None] @ x
        done *= factor.shape[1]
    return x.reshape(len(x), -1)


class HaarState:
    """The state on its way through the circuit: a `vector` with some axes, times a power of two."""

    def __init__(self, circuit: PrunedCircuit, perturbed: Perturbation) -> None:
        self._circuit = circuit
        self._perturbed = perturbed
        self._end_vectors = cache(_end_vectors)
        self._overlaps = cache(self._find_overlaps)
        self._joint_overlaps = cache(self._find_joint_overlaps)
        self._perturbed_matrices: dict[bytes, Array] = {}
        self.vector: Array = np.ones(())
        self._axes: list[PairingAxis] = []
        self._exponent = 0
        self._largest_entry = 1.0
        self._roundings = float(len(circuit.sites))

    def _find_overlaps(self, wire: Wire) -> Rounded:
        """The overlaps along a wire, with a row for each operator at its early end."""
        space, early, channels, late = wire
        bras, kets = self._end_vectors(early, space), self._end_vectors(late, space)
        ideal_copies = self._circuit.question.ideal_copies
        table = overlaps(space, bras, channels, kets, ideal_copies, has_small_entries(wire))
        return Rounded(self._perturbed(table), table.sizes)

    def _find_joint_overlaps(self, wires: tuple[Wire, ...]) -> tuple[Rounded, int]:
        """The overlaps along several wires together, and the power of two that they lack."""
        total = Rounded(np.ones((1, 1)), np.ones((1, 1)))
        exponent = 0
        for values, sizes in map(self._overlaps, wires):
            total, shift = _near_one(total.values * values, total.sizes * sizes)
            exponent += shift
        return total, exponent

    def _take_overlaps(self, wires: tuple[Wire, ...]) -> Array:
        """The overlaps along several wires. Their scale and their rounding pass into the state."""
        (values, sizes), shift = self._joint_overlaps(wires)
        self._exponent += shift
        if sizes.any():
            self._roundings += float(sizes.max()) if values.any() else math.inf
        return values

    def _rounded(self, matrix: Array) -> Array:
        """A matrix of rounded fractions, with the same errors at each use."""
        key = matrix.tobytes()
        if key not in self._perturbed_matrices:
            self._perturbed_matrices[key] = self._perturbed(Rounded(matrix, abs(matrix)))
        return self._perturbed_matrices[key].reshape(matrix.shape)

    def _handover_factor(self, handover: Handover, pairings: list[int]) -> Array:
        """The overlaps [new pairing, old one], or with an expansion [new, remaining, old]."""
        table = self._take_overlaps(handover.wires)[handover.old_pairings][:, pairings].T
        if handover.expansion is None:
            return table
        return self._rounded(handover.expansion) * table[:, None, :]

    def _gate_matrix(self, plan: GatePlan) -> Array:
        """The map from the overlaps with the handed sites to the amounts on the gate's axis."""
        matrix = self._rounded(plan.weingarten)
        if plan.from_state:
            matrix = matrix * self._take_overlaps(plan.from_state)[0, plan.pairings]
        if plan.to_observable:
            matrix = self._take_overlaps(plan.to_observable)[plan.pairings] * matrix
        if plan.expansion is not None:
            matrix = self._rounded(plan.expansion) @ matrix
        return matrix if plan.handovers else matrix.sum(axis=1, keepdims=True)

    def apply(self, plan: GatePlan) -> None:
        """Applies a gate. Its axis comes first, and then those that gave it some of their sites."""
        # The vector becomes a matrix, whose rows count the axes that hand sites over.
        handing = [handover.axis for handover in plan.handovers]
        others = [axis for axis in self._axes if axis not in handing]
        moved = self.vector.transpose([self._axes.index(axis) for axis in handing + others])
        other_lengths = moved.shape[len(handing) :]
        columns = moved.reshape(-1, math.prod(other_lengths))

        factors = [self._handover_factor(x, plan.pairings) for x in plan.handovers]
        shift = _exponent(self._largest_entry)
        matrix = self._gate_matrix(plan) * 2.0**-shift
        staying = [handover for handover in plan.handovers if handover.new_length > 0]
        lengths = [handover.new_length for handover in staying]
        dtype = np.result_type(columns, matrix, *factors)
        result = np.empty((len(matrix) * math.prod(lengths), columns.shape[1]), dtype)
        width = max(1, _TILE // (len(columns) * len(plan.pairings)))
        self._largest_entry = 0.0
        for start in range(0, columns.shape[1], width):
            tile = matrix @ _handed_over(columns[:, start : start + width], factors)
            result[:, start : start + width] = tile.reshape(len(result), -1)
            self._largest_entry = max(self._largest_entry, float(abs(tile).max()))
            report(None)

        self._axes = [handover.axis for handover in staying] + others
        shape = [*lengths, *other_lengths]
        if plan.axis.sites:
            self._axes.insert(0, plan.axis)
            shape.insert(0, len(matrix))
        self.vector = result.reshape(shape)
        self._exponent += shift
        self._roundings += 1

    def value(self, observable: Boundary, planner: GatePlanner) -> BoundedValue:
        """The overlap with an observable, a matrix product along the sites of axis after axis."""
        circuit = self._circuit
        groups = [(list(axis.sites), axis.pairings) for axis in self._axes]
        # The sites that have met no gate still hold the state, which is like an axis of length 1.
        groups.append(([site for site, axis in planner.axes.items() if axis is None], [0]))
        sites = [site for group, _ in groups for site in group]
        # With no site left, any site of the light cone can carry the observable's factor.
        bond_tensors = iter(observable.bond_tensors(sites or circuit.sites[:1]))
        x = self.vector.reshape(1, -1)  # (bond, the remaining axes)
        if not sites:
            x = x * next(bond_tensors).item()
        exponent = self._exponent
        squares = np.ones(1)  # by bond: the squared length of the observable, had nothing cancelled
        for group, pairings in groups:
            tensor = sizes = np.eye(len(x))[None]  # (pairing, bond, bond)
            for site in group:
                table = self._overlaps(planner.wire(site, observable.operators[site]))
                bond_tensor = next(bond_tensors)
                (tensor, sizes), shift = _near_one(
                    tensor @ np.tensordot(table.values[pairings], bond_tensor, (1, 1)),
                    sizes @ np.tensordot(table.sizes[pairings], abs(bond_tensor), (1, 1)),
                )
                exponent += shift
            x = np.tensordot(tensor, x.reshape(len(x), len(tensor), -1), ((1, 0), (0, 1)))
            squares = np.minimum(squares @ (sizes**2).sum(axis=0), _HOPELESS**2)

        # The state is a product, so the tensor of one site holds the number in front of it.
        (state_factor,) = circuit.question.state.bond_tensors([0])
        factor = circuit.untouched_factor(observable) * scaled(1, exponent)
        factor *= Decimal(state_factor.item())
        length = float(np.linalg.norm(self.vector))
        largest = abs(factor) * Decimal(length * math.sqrt(squares.item()))  # by Cauchy–Schwarz
        error = Decimal("inf")
        if self._roundings < math.inf:
            error = largest * Decimal(_GENEROUS * ROUNDING * self._roundings)
        return BoundedValue(factor * Decimal(x.item().real), error, largest * Decimal(UNDERFLOW))
