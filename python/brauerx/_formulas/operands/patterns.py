"""Operands with at most one entry ±1 in each row. They multiply exactly, at any size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.substitution import Substitution, notation
from ..._curves.symbolic.symplectic import FORM_NAME, form_row
from ..._exact.paulis import PauliString, PauliSum
from ..._runtime.checks import Array, shown
from ..._runtime.memory import require_memory
from ..._runtime.optional import Size, sympy
from ..sizes.arithmetic import can_be_even, parity_number, plain, same_shape
from ..sizes.places import in_order, is_at_most
from .operand import Operand, Signed, Word, whole

_LARGEST_SHOWN = 64  # rows of a matrix that is shown entry by entry


class Pattern(Operand):
    """A matrix whose rows each have one entry ±1, within one stretch of rows."""

    def in_row(self, i: Any, assumed: Assumptions) -> tuple[Any, Any]:
        """The column and value of the entry in row i, or in each of an array of its rows."""
        raise NotImplementedError

    def filled(self) -> tuple[Size, Size]:
        """The first row that has an entry, and their number."""
        return 0, self.shape[0]

    def row_entries(self, i: Size, assumed: Assumptions) -> list[tuple[Size, Any]]:
        (first, count), size = self.filled(), self.shape[0]
        if is_at_most(first, i, size, assumed) and is_at_most(i + 1, first + count, size, assumed):
            column, value = self.in_row(i, assumed)
            return [(plain(column), value)]
        return []

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        size, (first, count) = max(map(whole, self.shape)), map(whole, self.filled())
        require_memory(60 * size, f"a sparse matrix of {shown(size)} rows", "use a smaller q")
        rows: Array = np.arange(first, first + count)
        columns, values = self.in_row(rows, Assumptions())  # there are no symbols left
        return csr_array((values * np.ones(count), (rows, columns)), self.shape)


@dataclass(unsafe_hash=True)
class IdentityBlock(Pattern, stored_as="Ones"):
    """A matrix of zeros with an identity of size `count` in it, from the entry (row, column) on.

    With the fields (q, q, 0, 0, q) it is the identity, with (q, 1, i, 0, 1) the basis vector i, and
    with (q, q, 0, 0, q1) the projector on the first q1 modes. Any field may be symbolic.
    """

    rows: Size
    columns: Size
    row: Size
    column: Size
    count: Size

    def __post_init__(self) -> None:
        self.shape = self.rows, self.columns
        is_diagonal = (self.rows, self.row) == (self.columns, self.column)
        self.is_symmetric = is_diagonal and type(self) is IdentityBlock
        self._fills_matrix = self.rows == self.columns == self.count
        self.is_kronecker_product = self._fills_matrix
        self.unit_position = (self.row, self.column) if self.count == 1 else None
        self.projects_on = (self.row, plain(self.row + self.count)) if self.is_symmetric else None

    @classmethod
    def filling(cls, size: Size) -> "IdentityBlock":
        return cls(size, size, 0, 0, size)

    @classmethod
    def unit(cls, index: int, size: Size) -> "IdentityBlock":
        """A column. A negative index counts from the end."""
        return cls(size, 1, index + size if isinstance(index, int) and index < 0 else index, 0, 1)

    def filled(self) -> tuple[Size, Size]:
        return self.row, self.count

    def in_row(self, i: Any, assumed: Assumptions) -> tuple[Any, Any]:
        return i - self.row + self.column, 1

    def is_unitary(self) -> bool:
        return bool(self._fills_matrix)

    def word(self) -> Word:
        return () if self._fills_matrix else super().word()

    def transposed(self) -> Signed:
        return 1, type(self)(self.columns, self.rows, self.column, self.row, self.count)

    def times(self, right: Operand, assumed: Assumptions) -> Signed | None:
        widens = self.columns == 1 and 1 not in (self.rows, right.shape[-1])
        if widens or not isinstance(right, Pattern):  # numbers multiply best at a narrow place
            return None
        # The columns here that meet filled rows there.
        size, (start, count) = self.columns, right.filled()
        _, first = in_order(self.column, start, size, assumed)
        end, _ = in_order(self.column + self.count, start + count, size, assumed)
        if is_at_most(end, first, size, assumed):
            return 0, self
        row, count = plain(first - self.column + self.row), plain(end - first)
        if self.unit_position is not None:
            column, value = right.in_row(first, assumed)
            return value, IdentityBlock(self.rows, right.shape[1], row, plain(column), 1)
        if not isinstance(right, IdentityBlock):
            return None
        forms = isinstance(self, SymplecticBlocks) + isinstance(right, SymplecticBlocks)
        column = plain(first - right.row + right.column)
        even = self.count if isinstance(self, SymplecticBlocks) else right.count
        if forms and any(parity_number(x, even, assumed) % 2 for x in (first, row, column, count)):
            return None
        kind = SymplecticBlocks if forms == 1 else IdentityBlock
        return -1 if forms == 2 else 1, kind(self.rows, right.columns, row, column, count)

    def trace(self, assumed: Assumptions) -> Size:
        if offset := plain(self.row - self.column):
            assumed.whole_number(offset**2)
        return 0 if offset else self.count

    def split(
        self, rows: Sequence[Size], columns: Sequence[Size], assumed: Assumptions
    ) -> list[Operand] | None:
        if self._fills_matrix and same_shape(rows, columns):
            return [*map(IdentityBlock.filling, rows[:-1]), *map(self.filling, rows[-1:])]
        is_column, is_row = self.count == self.columns == 1, self.count == self.rows == 1
        if is_column and (digits := _digits(self.row, self.rows, rows, assumed)):
            return list(digits)
        if is_row and (digits := _digits(self.column, self.columns, columns, assumed)):
            return [digit.transposed()[1] for digit in digits]
        return super().split(rows, columns, assumed)

    def given(self, values: Substitution) -> Operand:
        return type(self)(*(plain(values(sympy.sympify(x))) for x in self._state()))

    def to_sympy(self) -> Any:
        if self._fills_matrix:
            return sympy.Identity(self.rows)
        is_small = all(isinstance(x, int) and x <= _LARGEST_SHOWN for x in self._state())
        return super().to_sympy() if is_small else notation().Run(*self._state())


def _digits(
    place: Size, size: Size, factors: Sequence[Size], assumed: Assumptions
) -> list[IdentityBlock] | None:
    """The basis vectors on the subsystems whose product is one basis vector of the whole.

    They are known for a place near either end. A symbolic factor is taken to hold all that is left.
    """
    left = place if isinstance(place, int) else plain(place - size)
    if not isinstance(left, int):
        return None
    digits: list[IdentityBlock] = []
    for factor in reversed(factors):
        if isinstance(factor, int):
            left, digit = divmod(left, factor)
        else:
            assumed.whole_number(factor, least=max(left + 1, -left))
            left, digit = -1 if left < 0 else 0, left
        digits.insert(0, IdentityBlock.unit(digit, factor))
    return digits


class SymplecticBlocks(IdentityBlock, stored_as="Form"):
    """A matrix of zeros with the symplectic form J where an `IdentityBlock` has its identity."""

    def in_row(self, i: Any, assumed: Assumptions) -> tuple[Any, Any]:
        place = i - self.row
        offset = parity_number(place, self.count, assumed)
        mate, value = form_row(offset)
        return place - offset + mate + self.column, value

    word = Operand.word

    def __post_init__(self) -> None:
        super().__post_init__()
        self.has_zero_diagonal = self.row == self.column
        if self._fills_matrix and isinstance(self.rows, int) and self.rows.bit_count() == 1:
            on_last_qubit = PauliString(1, 1)  # X Z is Jᵀ
            self.pauli_sum = PauliSum({on_last_qubit: -1}, self.rows.bit_length() - 1)

    def transposed(self) -> Signed:
        return -1, super().transposed()[1]

    def trace(self, assumed: Assumptions) -> int:
        return 0

    def split(
        self, rows: Sequence[Size], columns: Sequence[Size], assumed: Assumptions
    ) -> list[Operand] | None:
        if not can_be_even(rows[-1]):
            return None
        assumed.whole_number(rows[-1], least=0, block=2)
        return super().split(rows, columns, assumed)

    def to_sympy(self) -> Any:
        form = sympy.MatrixSymbol(FORM_NAME, self.count, self.count)
        if self._fills_matrix:
            return form
        left = IdentityBlock(self.rows, self.count, self.row, 0, self.count)
        right = IdentityBlock(self.count, self.columns, 0, self.column, self.count)
        return left.to_sympy() * form * right.to_sympy()


@dataclass(unsafe_hash=True)
class SelectionMatrix(Operand, stored_as="Picks"):
    """The matrix whose row n is the basis vector places[n], as for an array of indices."""

    places: range | tuple[int, ...]
    size: int
    are_columns: bool = False

    def __post_init__(self) -> None:
        places = self.places  # len() of a range ends at 2**63
        count = (
            places.index(places[-1]) + 1 if places and isinstance(places, range) else len(places)
        )
        self.shape = (self.size, count) if self.are_columns else (count, self.size)
        self.norm_bound = (
            1 if isinstance(places, range) else max(Counter(places).values(), default=1)
        )

    def transposed(self) -> Signed:
        return 1, SelectionMatrix(self.places, self.size, not self.are_columns)

    def times(self, right: Operand, assumed: Assumptions) -> Signed | None:
        if self.norm_bound == 1 and not self.are_columns and right == self.transposed()[1]:
            return 1, IdentityBlock.filling(self.shape[0])
        return None

    def row_entries(self, i: Size, assumed: Assumptions) -> list[tuple[Size, Any]] | None:
        if not isinstance(i, int):
            return None
        if not self.are_columns:
            return [(self.places[i], 1)]
        if isinstance(self.places, range):
            return [(self.places.index(i), 1)] if i in self.places else []
        return [(n, 1) for n, place in enumerate(self.places) if place == i]

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        size, count = max(self.shape), self.shape[self.are_columns]
        require_memory(60 * size, f"a sparse matrix of {shown(size)} rows", "use a smaller q")
        rows = csr_array((np.ones(count), (np.arange(count), self.places)), (count, self.size))
        return rows.T.tocsr() if self.are_columns else rows
