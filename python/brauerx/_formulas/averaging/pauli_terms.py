"""The terms of a formula that are sums of Pauli strings, which are kept as one operand."""

from ..._curves.complex_amplitudes import as_modes, as_number
from ..._curves.modes import ModeSum
from ..._exact.paulis import PauliSum
from ..operands.paulis import StringOperand, SumOperand
from .network import TensorNetwork, WeightedNetwork


def pauli_terms(strings: PauliSum, exact: bool = True) -> list[WeightedNetwork]:
    """The terms of the formula that is this sum. A single string has its factor as the weight."""
    unit = ModeSum.constant(1, exact=exact)
    if len(strings.factors) != 1:
        return [(unit, TensorNetwork.of(SumOperand(strings)))]
    ((string, factor),) = strings.factors.items()
    return [(as_modes(factor) * unit, TensorNetwork.of(StringOperand(string, strings.qubits)))]


def pauli_sum_of(weight: ModeSum, network: TensorNetwork) -> PauliSum | None:
    """The term as a sum of Pauli strings, if it is a plain number times one such operand."""
    if network.copies or len(network.operands) != 1 or weight.symbol is not None or weight.factors:
        return None
    ((operand, axes),) = network.operands
    if operand.pauli_sum is None or list(axes) != network.output or set(axes[0]) & set(axes[1]):
        return None
    strings: PauliSum = operand.pauli_sum
    return strings.scaled(as_number(weight))


def merged_strings(
    left: list[WeightedNetwork], right: list[WeightedNetwork]
) -> list[WeightedNetwork]:
    """The terms of a sum. Pauli strings that end `left` and begin `right` become one operand."""
    if not (left and right):
        return left + right
    first, second = pauli_sum_of(*left[-1]), pauli_sum_of(*right[0])
    if first is None or second is None:
        return left + right
    exact = left[-1][0].exact and right[0][0].exact
    return [*left[:-1], *pauli_terms(first + second, exact), *right[1:]]
