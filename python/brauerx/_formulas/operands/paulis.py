"""Pauli strings as operands of a formula. A sum of them multiplies as one operand."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import product
from typing import Any

from ..._curves.complex_amplitudes import as_modes, as_number
from ..._curves.modes import ModeSum
from ..._exact.gaussian import ExactNumber, parts
from ..._exact.paulis import IDENTITY, PauliString, PauliSum
from ..._exact.rational import nearest_float, rational
from ..._inputs.kinds import LARGEST_WHOLE_FLOAT
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.objects import lazy
from ..._runtime.optional import Size
from ..averaging.network import Network, Node, WeightedNetwork
from .operand import STORED_KINDS, Operand, Signed, Word
from .patterns import Pattern


@dataclass(unsafe_hash=True)
class StringOperand(Pattern):
    """One `PauliString`. Unlike a sum, it splits into a factor for each subsystem."""

    string: PauliString
    qubits: int
    is_product = is_operator = True

    def __post_init__(self) -> None:
        self.shape = 2**self.qubits, 2**self.qubits
        self.is_symmetric = self.string.transpose_sign == 1
        self.pauli_sum = PauliSum({self.string: 1}, self.qubits)

    def in_row(self, i: Any) -> tuple[Any, Any]:
        return self.string.in_row(i)

    def word(self) -> Word:
        return () if self.string == IDENTITY else super().word()

    def transposed(self) -> Signed:
        return self.string.transpose_sign, self

    def times(self, right: Operand) -> Signed | None:
        if right.pauli_sum is None or not isinstance(right, Pattern):
            return None
        ((string, right_sign),) = right.pauli_sum.factors.items()
        sign, string = self.string.times(string)
        return sign * right_sign, StringOperand(string, self.qubits)

    def trace(self) -> int:
        return 2**self.qubits if self.string == IDENTITY else 0

    def split(self, rows: Sequence[Size], columns: Sequence[Size]) -> list[Operand] | None:
        if rows != columns or not all(isinstance(size, int) for size in rows):
            return None
        factors: list[Operand] = []
        qubits_behind = self.qubits
        for size in rows:
            qubits = size.bit_length() - 1
            qubits_behind -= qubits
            x, z = ((bits >> qubits_behind) % size for bits in self.string)
            factors.append(StringOperand(PauliString(x, z), qubits))
        return factors

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return "Flips", (*self.string, self.qubits)


@dataclass(unsafe_hash=True)
class SumOperand(Operand):
    """A `PauliSum`. Its factors are exact even if they came from floats; the weight says so."""

    pauli_sum: PauliSum
    is_operator = True

    def __post_init__(self) -> None:
        self.shape = self.pauli_sum.size, self.pauli_sum.size

    @lazy
    def bound(self) -> float:
        """The total size of the factors, or inf if floats do not hold them as whole numbers."""
        sizes = [abs(rational(x)) for a in self.pauli_sum.factors.values() for x in parts(a)]
        total = rational(sum(sizes) + 1)
        is_whole = total < LARGEST_WHOLE_FLOAT and all(size.q == 1 for size in sizes)
        return nearest_float(total) if is_whole else math.inf

    @lazy
    def exact(self) -> bool:
        return self.bound < math.inf

    def transposed(self) -> Signed:
        return 1, SumOperand(self.pauli_sum.transposed)

    def conj(self) -> "SumOperand":
        return SumOperand(self.pauli_sum.conjugate)

    def summands(self) -> list[tuple[ExactNumber, Operand]]:
        qubits = self.pauli_sum.qubits
        return [(a, StringOperand(string, qubits)) for string, a in self.pauli_sum.factors.items()]

    def row_entries(self, i: Size) -> list[tuple[Size, ExactNumber]]:
        return self.pauli_sum.row_entries(i)

    def matrix(self) -> Any:
        return self.pauli_sum.sparse_matrix()

    def is_rational(self) -> bool:
        return True

    def exact_entries(self) -> Array:
        return self.pauli_sum.exact_entries()

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return "PauliSum", self.pauli_sum.stored()


STORED_KINDS["Flips"] = lambda x, z, qubits: StringOperand(PauliString(x, z), qubits)
STORED_KINDS["PauliSum"] = lambda *state: SumOperand(PauliSum.from_stored(*state))


def pauli_terms(strings: PauliSum, exact: bool = True) -> list[WeightedNetwork]:
    """The terms of the formula that is this sum. A single string has its factor as the weight."""
    unit = ModeSum.constant(1, exact=exact)
    if len(strings.factors) != 1:
        return [(unit, Network.of(SumOperand(strings)))]
    ((string, factor),) = strings.factors.items()
    return [(as_modes(factor) * unit, Network.of(StringOperand(string, strings.qubits)))]


def pauli_sum_of(weight: ModeSum, network: Network) -> PauliSum | None:
    """The term as a sum of Pauli strings, if it is a plain number times one such operand."""
    if network.copies or len(network.fixed) != 1 or weight.symbol is not None or weight.factors:
        return None
    ((operand, axes),) = network.fixed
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


def distributed(weight: ModeSum, network: Network) -> Iterator[WeightedNetwork]:
    """On subsystems each string splits and their sum does not, so the term is multiplied out."""
    axes = [axis for _, own in network.copies + network.fixed for axis in own]
    has_subsystems = any(len(axis) > 1 for axis in axes)
    if not has_subsystems or not any(isinstance(x, SumOperand) for x, _ in network.fixed):
        yield weight, network
        return
    choices = [x.summands() for x, _ in network.fixed]
    if math.prod(map(len, choices)) > limits.TERMS:  # it may still fit in an array
        yield weight, network
        return
    for chosen in product(*choices):
        term = copy(network)
        term.fixed = [
            Node(x, node.axes) for (_, x), node in zip(chosen, network.fixed, strict=True)
        ]
        yield weight * as_modes(math.prod(factor for factor, _ in chosen)), term
