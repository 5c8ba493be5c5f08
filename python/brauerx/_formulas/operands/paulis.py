"""Pauli strings as operands of a formula. A sum of them multiplies as one operand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.gaussian import ExactNumber, parts
from ..._exact.paulis import IDENTITY, PauliString, PauliSum
from ..._exact.rational import nearest_float, rational
from ..._inputs.kinds import LARGEST_WHOLE_FLOAT
from ..._runtime.checks import Array
from ..._runtime.objects import lazy
from ..._runtime.optional import Size
from .operand import FloatMatrix, Operand, RowEntries, Signed, Word
from .patterns import Integers, Pattern


@dataclass(unsafe_hash=True)
class StringOperand(Pattern, stored_as="Flips"):
    """One `PauliString`. Unlike a sum, it splits into a factor for each subsystem."""

    string: PauliString
    qubits: int
    is_kronecker_product = multiplies_with_star = True

    def __post_init__(self) -> None:
        self.shape = 2**self.qubits, 2**self.qubits
        self.is_symmetric = self.string.transpose_sign == 1
        self.pauli_sum = PauliSum({self.string: 1}, self.qubits)

    def in_row(self, i: Integers, assumed: Assumptions) -> tuple[Integers, Integers]:
        return self.string.in_row(i)

    def is_unitary(self) -> bool:
        return True

    def word(self) -> Word:
        return () if self.string == IDENTITY else super().word()

    def transposed(self) -> Signed:
        return self.string.transpose_sign, self

    def times(self, right: Operand, assumed: Assumptions) -> Signed | None:
        if right.pauli_sum is None or not isinstance(right, Pattern):
            return None
        ((string, right_sign),) = right.pauli_sum.factors.items()
        sign, string = self.string.times(string)
        return sign * right_sign, StringOperand(string, self.qubits)

    def trace(self, assumed: Assumptions) -> int:
        return 2**self.qubits if self.string == IDENTITY else 0

    def split(
        self, rows: Sequence[Size], columns: Sequence[Size], assumed: Assumptions
    ) -> list[Operand] | None:
        if rows != columns or not all(isinstance(size, int) for size in rows):
            return None
        factors: list[Operand] = []
        qubits_behind = self.qubits  # The first subsystem has the highest bits of the string.
        for size in rows:
            qubits = size.bit_length() - 1
            qubits_behind -= qubits
            x, z = ((bits >> qubits_behind) % size for bits in self.string)
            factors.append(StringOperand(PauliString(x, z), qubits))
        return factors

    def _state(self) -> tuple[Any, ...]:
        return (*self.string, self.qubits)

    @classmethod
    def _from_state(cls, *state: Any) -> "StringOperand":
        x, z, qubits = state
        return cls(PauliString(x, z), qubits)


@dataclass(unsafe_hash=True)
class SumOperand(Operand, stored_as="PauliSum"):
    """A `PauliSum`. Its factors are exact even if they came from floats; the weight says so."""

    pauli_sum: PauliSum
    multiplies_with_star = True

    def __post_init__(self) -> None:
        self.shape = self.pauli_sum.size, self.pauli_sum.size

    @lazy
    def norm_bound(self) -> float:
        """One more than the factors' total size, or inf unless floats hold them as integers."""
        sizes = [abs(rational(x)) for a in self.pauli_sum.factors.values() for x in parts(a)]
        total = rational(sum(sizes) + 1)
        is_whole = total < LARGEST_WHOLE_FLOAT and all(size.q == 1 for size in sizes)
        return nearest_float(total) if is_whole else math.inf

    @lazy
    def exact(self) -> bool:
        return self.norm_bound < math.inf

    def transposed(self) -> Signed:
        return 1, SumOperand(self.pauli_sum.transposed)

    def conj(self) -> "SumOperand":
        return SumOperand(self.pauli_sum.conjugate)

    def summands(self) -> list[tuple[ExactNumber, Operand]]:
        qubits = self.pauli_sum.qubits
        return [(a, StringOperand(string, qubits)) for string, a in self.pauli_sum.factors.items()]

    def row_entries(self, i: Size, assumed: Assumptions) -> RowEntries:
        return self.pauli_sum.row_entries(i)

    def matrix(self) -> FloatMatrix:
        return self.pauli_sum.sparse_matrix()

    def is_rational(self) -> bool:
        return True

    def exact_entries(self) -> Array:
        return self.pauli_sum.exact_entries()

    def _state(self) -> tuple[Any, ...]:
        return self.pauli_sum.stored()

    @classmethod
    def _from_state(cls, *state: Any) -> "SumOperand":
        return cls(PauliSum.from_stored(*state))
