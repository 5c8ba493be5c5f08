"""Whether a formula is plainly a unitary matrix, so that its inverse is its adjoint."""

from typing import TypeAlias

from ..._curves.complex_amplitudes import as_number
from ..._curves.modes import ModeSum
from ..._curves.symbolic.conjugation import conjugate
from ..._exact.gaussian import nearest
from ..operands.operand import UNITARY_TO_ROUNDING
from .network import Bundle, TensorNetwork, WeightedNetwork

_Axes: TypeAlias = tuple[Bundle, ...]  # the rows and columns of a matrix


def _is_phase(weight: ModeSum) -> bool:
    """Whether a weight is a number of modulus 1.

    A symbol may later be given a complex value, so a weight with symbols never counts.
    """
    if weight.free_symbols:
        return False
    squared = nearest(as_number((weight * conjugate(weight)).in_numbers))
    return abs(squared - 1) <= (0 if weight.exact else UNITARY_TO_ROUNDING)


def _ready_matrix(waiting: list[_Axes], at_hand: set[int]) -> tuple[_Axes, _Axes] | None:
    """The first matrix that has one axis all at hand, and its two axes with that one first."""
    for matrix in waiting:
        for axes in (matrix, matrix[::-1]):
            if at_hand.issuperset(axes[0]):
                return matrix, axes
    return None


def _is_circuit(network: TensorNetwork) -> bool:
    """Whether the network's matrices act one after another, each on some of the subsystems.

    The sweep starts with the indices of the columns. A matrix can act once all indices on one of
    its sides are at hand, and replaces them by those on its other side, which must be new.
    """
    rows, columns = map(network.squeezed, network.output)
    at_hand, seen = set(columns), set(columns)
    waiting = [tuple(map(network.squeezed, axes)) for _, axes in network.copies + network.operands]
    while waiting:
        ready = _ready_matrix(waiting, at_hand)
        if ready is None:
            return False
        matrix, (inputs, outputs) = ready
        repeats_index = len({*inputs, *outputs}) < len(inputs + outputs)
        if repeats_index or seen.intersection(outputs):
            return False
        waiting.remove(matrix)
        at_hand = at_hand.difference(inputs).union(outputs)
        seen.update(outputs)
    return at_hand == set(rows)


def is_unitary(terms: list[WeightedNetwork]) -> bool:
    """Whether a square formula is a phase times products and Kronecker products of unitaries."""
    if len(terms) != 1:
        return False
    ((weight, network),) = terms
    nodes = network.copies + network.operands
    are_matrices = all(len(axes) == 2 for _, axes in nodes)
    return (
        are_matrices
        and all(copy.variable.is_unitary for copy, _ in network.copies)
        and all(operand.is_unitary() for operand, _ in network.operands)
        and _is_phase(weight)
        and _is_circuit(network)
    )
