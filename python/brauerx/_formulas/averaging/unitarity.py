"""Whether a formula is plainly a unitary matrix, so that its inverse is its adjoint."""

from ..._curves.complex_amplitudes import as_number
from ..._curves.modes import ModeSum
from ..._curves.symbolic.conjugation import conjugate
from ..._exact.gaussian import nearest
from ..operands.operand import UNITARY_TO_ROUNDING
from .network import TensorNetwork, WeightedNetwork


def _is_phase(weight: ModeSum) -> bool:
    """A symbol may later be given a complex value, so only numbers count."""
    if weight.free_symbols:
        return False
    squared = nearest(as_number((weight * conjugate(weight)).in_numbers))
    return abs(squared - 1) <= (0 if weight.exact else UNITARY_TO_ROUNDING)


def _is_circuit(network: TensorNetwork) -> bool:
    """Whether its matrices act one after another, each on some of the subsystems.

    The sweep starts with the indices of the columns. A matrix can act once all indices on one of
    its sides are at hand, and replaces them by those on its other side, which must be new.
    """
    rows, columns = map(network.wide, network.output)
    at_hand, seen = set(columns), set(columns)
    waiting = [tuple(map(network.wide, axes)) for _, axes in network.copies + network.operands]
    while waiting:
        turns = ((x, sides) for x in waiting for sides in (x, x[::-1]))
        ready = next(((x, sides) for x, sides in turns if at_hand.issuperset(sides[0])), None)
        if ready is None:
            return False
        matrix, (inputs, outputs) = ready
        if seen.intersection(outputs) or len({*inputs, *outputs}) < len(inputs + outputs):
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
