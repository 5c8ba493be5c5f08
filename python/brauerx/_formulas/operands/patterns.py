"""Operands with at most one entry ±1 in each row. They multiply exactly, at any size."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._curves.symbolic.assumptions import assume_whole
from ..._curves.symbolic.substitution import Substitution, notation
from ..._curves.symbolic.symplectic import FORM_NAME, form_row
from ..._exact.paulis import PauliString, PauliSum
from ..._runtime.checks import Array, shown
from ..._runtime.memory import require_memory
from ..._runtime.optional import Size, sympy
from ..sizes.arithmetic import as_matrix_shape, can_be_even, parity_number, plain, same_shape
from ..sizes.places import in_order, is_at_most
from .operand import STORED_KINDS, Operand, Signed, Word, whole

_LARGEST_SHOWN = 64  # rows of a matrix that is shown entry by entry


class Pattern(Operand):
    """A matrix whose rows each have one entry ±1, within one stretch of rows."""

    def in_row(self, i: Any) -> tuple[Any, Any]:
        """The column and value of the entry in row i, or in each of an array of its rows."""
        raise NotImplementedError

    def filled(self) -> tuple[Size, Size]:
        """The first row that has an entry, and their number."""
        return 0, self.shape[0]

    def row_entries(self, i: Size) -> list[tuple[Size, Any]]:
        (first, count), size = self.filled(), self.shape[0]
        if is_at_most(first, i, size) and is_at_most(i + 1, first + count, size):
            column, value = self.in_row(i)
            return [(plain(column), value)]
        return []

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        size, (first, count) = max(map(whole, self.shape)), map(whole, self.filled())
        require_memory(60 * size, f"a sparse matrix of {shown(size)} rows", "use a smaller q")
        rows: Array = np.arange(first, first + count)
        columns, values = self.in_row(rows)
        return csr_array((values * np.ones(count), (rows, columns)), self.shape)


@dataclass(unsafe_hash=True)
class Ones(Pattern):
    """A matrix with `count` ones along a diagonal, from the entry (row, column) on.

    Ones(q, q, 0, 0, q) is the identity, Ones(q, 1, i, 0, 1) the basis vector i, and
    Ones(q, q, 0, 0, q1) the projector on the first q1 modes. Any field may be symbolic.
    """

    rows: Size
    columns: Size
    row: Size
    column: Size
    count: Size

    def __post_init__(self) -> None:
        self.shape = self.rows, self.columns
        is_diagonal = (self.rows, self.row) == (self.columns, self.column)
        self.is_symmetric = is_diagonal and type(self) is Ones
        self.is_product = self.rows == self.columns == self.count
        self.position = (self.row, self.column) if self.count == 1 else None
        self.projects_on = (self.row, plain(self.row + self.count)) if self.is_symmetric else None

    @classmethod
    def filling(cls, size: Size) -> "Ones":
        return cls(size, size, 0, 0, size)

    @classmethod
    def unit(cls, index: int, size: Size) -> "Ones":
        """A column. A negative index counts from the end."""
        return cls(size, 1, index + size if isinstance(index, int) and index < 0 else index, 0, 1)

    @classmethod
    def entry(cls, units: Sequence["Ones"]) -> "Ones":
        """The product of a basis vector for each axis, as a matrix."""
        rows, columns = as_matrix_shape([unit.rows for unit in units])
        places, half = [0, 0], (len(units) + 1) // 2
        for axis, unit in enumerate(units):
            places[axis >= half] = plain(places[axis >= half] * unit.rows + unit.row)
        return cls(rows, columns, places[0], places[1], 1)

    def filled(self) -> tuple[Size, Size]:
        return self.row, self.count

    def in_row(self, i: Any) -> tuple[Any, Any]:
        return i - self.row + self.column, 1

    def word(self) -> Word:
        return () if self.is_product else super().word()

    def transposed(self) -> Signed:
        return 1, type(self)(self.columns, self.rows, self.column, self.row, self.count)

    def times(self, right: Operand) -> Signed | None:
        widens = self.columns == 1 and 1 not in (self.rows, right.shape[-1])
        if widens or not isinstance(right, Pattern):  # numbers multiply best at a narrow place
            return None
        # The columns here that meet filled rows there.
        size, (start, count) = self.columns, right.filled()
        _, first = in_order(self.column, start, size)
        end, _ = in_order(self.column + self.count, start + count, size)
        if is_at_most(end, first, size):
            return 0, self
        row, count = plain(first - self.column + self.row), plain(end - first)
        if self.position is not None:
            column, value = right.in_row(first)
            return value, Ones(self.rows, right.shape[1], row, plain(column), 1)
        if not isinstance(right, Ones):
            return None
        forms = isinstance(self, SymplecticBlocks) + isinstance(right, SymplecticBlocks)
        column = plain(first - right.row + right.column)
        even = self.count if isinstance(self, SymplecticBlocks) else right.count
        if forms and any(parity_number(x, even) % 2 for x in (first, row, column, count)):
            return None
        kind = SymplecticBlocks if forms == 1 else Ones
        return -1 if forms == 2 else 1, kind(self.rows, right.columns, row, column, count)

    def trace(self) -> Size:
        if offset := plain(self.row - self.column):
            assume_whole(offset**2)
        return 0 if offset else self.count

    def split(self, rows: Sequence[Size], columns: Sequence[Size]) -> list[Operand] | None:
        if self.is_product and same_shape(rows, columns):
            return [*map(Ones.filling, rows[:-1]), *map(self.filling, rows[-1:])]
        if self.count == self.columns == 1 and (digits := _digits(self.row, self.rows, rows)):
            return list(digits)
        if self.count == self.rows == 1 and (digits := _digits(self.column, self.columns, columns)):
            return [digit.transposed()[1] for digit in digits]
        return super().split(rows, columns)

    def given(self, values: Substitution) -> Operand:
        return type(self)(*(plain(values(sympy.sympify(x))) for x in self.stored()[1]))

    def to_sympy(self) -> Any:
        if self.is_product:
            return sympy.Identity(self.rows)
        is_small = all(isinstance(x, int) and x <= _LARGEST_SHOWN for x in self.stored()[1])
        return super().to_sympy() if is_small else notation().Run(*self.stored()[1])


def _digits(place: Size, size: Size, factors: Sequence[Size]) -> list[Ones] | None:
    """The basis vectors on the subsystems whose product is one basis vector of the whole.

    They are known for a place near either end. A symbolic factor is taken to hold all that is left.
    """
    left = place if isinstance(place, int) else plain(place - size)
    if not isinstance(left, int):
        return None
    digits: list[Ones] = []
    for factor in reversed(factors):
        if isinstance(factor, int):
            left, digit = divmod(left, factor)
        else:
            assume_whole(factor, max(left + 1, -left))
            left, digit = -1 if left < 0 else 0, left
        digits.insert(0, Ones.unit(digit, factor))
    return digits


class SymplecticBlocks(Ones):
    """As `Ones`, with the blocks of the symplectic form J in place of each two ones."""

    def in_row(self, i: Any) -> tuple[Any, Any]:
        place = i - self.row
        offset = parity_number(place, self.count)
        mate, value = form_row(offset)
        return place - offset + mate + self.column, value

    word = Operand.word

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return "Form", super().stored()[1]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.has_zero_diagonal = self.row == self.column
        if self.is_product and isinstance(self.rows, int) and self.rows.bit_count() == 1:
            on_last_qubit = PauliString(1, 1)  # X Z is Jᵀ
            self.pauli_sum = PauliSum({on_last_qubit: -1}, self.rows.bit_length() - 1)

    def transposed(self) -> Signed:
        return -1, super().transposed()[1]

    def trace(self) -> int:
        return 0

    def split(self, rows: Sequence[Size], columns: Sequence[Size]) -> list[Operand] | None:
        if not can_be_even(rows[-1]):
            return None
        assume_whole(rows[-1], 0, 2)
        return super().split(rows, columns)

    def to_sympy(self) -> Any:
        form = sympy.MatrixSymbol(FORM_NAME, self.count, self.count)
        if self.is_product:
            return form
        left = Ones(self.rows, self.count, self.row, 0, self.count)
        right = Ones(self.count, self.columns, 0, self.column, self.count)
        return left.to_sympy() * form * right.to_sympy()


@dataclass(unsafe_hash=True)
class Picks(Operand):
    """Row n is the basis vector places[n], as a slice with a step or an index array takes them."""

    places: range | tuple[int, ...]
    size: int
    are_columns: bool = False

    def __post_init__(self) -> None:
        places = self.places  # len() of a range ends at 2**63
        count = (
            places.index(places[-1]) + 1 if places and isinstance(places, range) else len(places)
        )
        self.shape = (self.size, count) if self.are_columns else (count, self.size)
        self.bound = 1 if isinstance(places, range) else max(Counter(places).values(), default=1)

    def transposed(self) -> Signed:
        return 1, Picks(self.places, self.size, not self.are_columns)

    def times(self, right: Operand) -> Signed | None:
        if self.bound == 1 and not self.are_columns and right == self.transposed()[1]:
            return 1, Ones.filling(self.shape[0])
        return None

    def row_entries(self, i: Size) -> list[tuple[Size, Any]] | None:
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


STORED_KINDS.update(Ones=Ones, Picks=Picks, Form=SymplecticBlocks)
