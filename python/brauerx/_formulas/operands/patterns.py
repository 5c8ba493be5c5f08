"""Operands with at most one entry ±1 in each row. They multiply exactly, at any size.

Identities, basis vectors, projectors, slices and the symplectic form are all of this kind. A few
numbers describe each, so products and traces need only arithmetic on those numbers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.lazy_notation import notation
from ..._curves.symbolic.substitution import Substitution
from ..._curves.symbolic.symplectic import FORM_NAME, form_row
from ..._exact.paulis import PauliString, PauliSum
from ..._runtime.checks import Array, shown
from ..._runtime.memory import require_memory
from ..._runtime.optional import Expression, Size, sympy
from ..sizes.arithmetic import can_be_even, count_places, parity_number, plain, same_shape
from ..sizes.places import in_order, is_at_most
from .operand import FloatMatrix, Operand, RowEntries, Signed, Word, integer_size

Integers: TypeAlias = Any  # an int, an expression for one, or an array of ints

# A block with more rows or columns is shown by its description, and not entry by entry. The number
# is a choice of what can still be read.
_LARGEST_SHOWN = 64
# This is a rough allowance for a row's value and indices, and for SciPy's copies of them.
_BYTES_PER_SPARSE_ROW = 60


def _require_room(rows: int) -> None:
    what = f"a sparse matrix of {shown(rows)} rows"
    require_memory(_BYTES_PER_SPARSE_ROW * rows, what, "use a smaller q")


class Pattern(Operand):
    """A matrix with one entry ±1 in each of some consecutive rows, and zeros elsewhere."""

    def in_row(self, i: Integers, assumed: Assumptions) -> tuple[Integers, Integers]:
        """The column and value of the entry in row i, or in each of an array of its rows."""
        raise NotImplementedError

    def filled(self) -> tuple[Size, Size]:
        """The first row that has an entry, and the number of such rows."""
        return 0, self.shape[0]

    def row_entries(self, i: Size, assumed: Assumptions) -> RowEntries:
        first, count = self.filled()
        size = self.shape[0]
        if is_at_most(first, i, size, assumed) and is_at_most(i + 1, first + count, size, assumed):
            column, value = self.in_row(i, assumed)
            return [(plain(column), value)]
        return []

    def matrix(self) -> FloatMatrix:
        from scipy.sparse import csr_array

        size = max(map(integer_size, self.shape))
        first, count = map(integer_size, self.filled())
        _require_room(size)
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
        """The square matrix of this size that the block fills entirely."""
        return cls(size, size, 0, 0, size)

    @classmethod
    def unit(cls, index: int, size: Size) -> "IdentityBlock":
        """The basis vector `index`, as a column. A negative index counts from the end."""
        row = index + size if isinstance(index, int) and index < 0 else index
        return cls(size, 1, row, 0, 1)

    def filled(self) -> tuple[Size, Size]:
        return self.row, self.count

    def in_row(self, i: Integers, assumed: Assumptions) -> tuple[Integers, Integers]:
        return i - self.row + self.column, 1

    def is_unitary(self) -> bool:
        return bool(self._fills_matrix)

    def word(self) -> Word:
        return () if self._fills_matrix else super().word()

    def transposed(self) -> Signed:
        return 1, type(self)(self.columns, self.rows, self.column, self.row, self.count)

    def times(self, right: Operand, assumed: Assumptions) -> Signed | None:
        # A column times a row is left apart, since numbers multiply best through an axis of size 1.
        is_outer_product = self.columns == 1 and 1 not in (self.rows, right.shape[-1])
        if is_outer_product or not isinstance(right, Pattern):
            return None

        # The inner indices first ≤ i < end are both filled columns here and filled rows there.
        size = self.columns
        right_first, right_count = right.filled()
        _, first = in_order(self.column, right_first, size, assumed)
        end, _ = in_order(self.column + self.count, right_first + right_count, size, assumed)
        if is_at_most(end, first, size, assumed):
            return 0, self
        row = plain(first - self.column + self.row)
        count = plain(end - first)

        if self.unit_position is not None:  # A matrix unit picks one row of any pattern.
            column, value = right.in_row(first, assumed)
            return value, IdentityBlock(self.rows, right.shape[1], row, plain(column), 1)
        if not isinstance(right, IdentityBlock):
            return None
        column = plain(first - right.row + right.column)
        left_is_form = isinstance(self, SymplecticBlocks)
        right_is_form = isinstance(right, SymplecticBlocks)
        if not (left_is_form or right_is_form):
            return 1, IdentityBlock(self.rows, right.columns, row, column, count)

        # J consists of 2 × 2 blocks, and a part of it is again a J only if none of them is cut.
        even = self.count if left_is_form else right.count
        if any(parity_number(x, even, assumed) % 2 for x in (first, row, column, count)):
            return None
        if left_is_form and right_is_form:  # J² = −1
            return -1, IdentityBlock(self.rows, right.columns, row, column, count)
        return 1, SymplecticBlocks(self.rows, right.columns, row, column, count)

    def trace(self, assumed: Assumptions) -> Size:
        if offset := plain(self.row - self.column):
            assumed.whole_number(offset**2)  # A symbolic offset is taken not to be 0.
        return 0 if offset else self.count

    def split(
        self, rows: Sequence[Size], columns: Sequence[Size], assumed: Assumptions
    ) -> list[Operand] | None:
        if self._fills_matrix and same_shape(rows, columns):
            # The last factor is of this block's own kind, because J = 1 ⊗ … ⊗ 1 ⊗ J.
            return [*map(IdentityBlock.filling, rows[:-1]), *map(self.filling, rows[-1:])]
        is_column = self.count == self.columns == 1
        is_row = self.count == self.rows == 1
        if is_column and (digits := _digits(self.row, self.rows, rows, assumed)):
            return list(digits)
        if is_row and (digits := _digits(self.column, self.columns, columns, assumed)):
            return [digit.transposed()[1] for digit in digits]
        return super().split(rows, columns, assumed)

    def given(self, values: Substitution) -> Operand:
        return type(self)(*(plain(values(sympy.sympify(x))) for x in self._state()))

    def to_sympy(self) -> Expression:
        if self._fills_matrix:
            return sympy.Identity(self.rows)
        is_small = all(isinstance(x, int) and x <= _LARGEST_SHOWN for x in self._state())
        return super().to_sympy() if is_small else notation().Run(*self._state())


def _digits(
    place: Size, size: Size, factors: Sequence[Size], assumed: Assumptions
) -> list[IdentityBlock] | None:
    """The basis vectors on the subsystems whose product is the basis vector `place` of the whole.

    Their indices are the digits of `place`, with the sizes `factors` as bases: |5⟩ = |1⟩ ⊗ |2⟩ for
    the sizes (2, 3). They are known only for a place at an integer distance from either end of the
    axis. A symbolic factor is taken to be so large that its digit holds all that remains.
    """
    remaining = place if isinstance(place, int) else plain(place - size)  # negative from the end
    if not isinstance(remaining, int):
        return None
    digits: list[IdentityBlock] = []
    for factor in reversed(factors):
        if isinstance(factor, int):
            remaining, digit = divmod(remaining, factor)
        else:
            digit = remaining
            assumed.whole_number(factor, least=max(digit + 1, -digit))
            remaining = -1 if digit < 0 else 0
        digits.insert(0, IdentityBlock.unit(digit, factor))
    return digits


class SymplecticBlocks(IdentityBlock, stored_as="Form"):
    """A matrix of zeros with the symplectic form J where an `IdentityBlock` has its identity."""

    def in_row(self, i: Integers, assumed: Assumptions) -> tuple[Integers, Integers]:
        place = i - self.row
        # J pairs each row with a neighbour, and the parity of the row tells which.
        offset = parity_number(place, self.count, assumed)
        mate, value = form_row(offset)
        return place - offset + mate + self.column, value

    word = Operand.word  # Unlike an identity, J never drops out of a product.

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

    def to_sympy(self) -> Expression:
        form = sympy.MatrixSymbol(FORM_NAME, self.count, self.count)
        if self._fills_matrix:
            return form
        left = IdentityBlock(self.rows, self.count, self.row, 0, self.count)
        right = IdentityBlock(self.count, self.columns, 0, self.column, self.count)
        return left.to_sympy() * form * right.to_sympy()


@dataclass(unsafe_hash=True)
class SelectionMatrix(Operand, stored_as="Picks"):
    """The matrix whose row n is the basis vector places[n], as for an array of indices.

    SelectionMatrix((2, 0), 3) is [[0, 0, 1], [1, 0, 0]]. `are_columns` makes it the transpose.
    """

    places: range | tuple[int, ...]
    size: int
    are_columns: bool = False

    def __post_init__(self) -> None:
        count = count_places(self.places)
        self.shape = (self.size, count) if self.are_columns else (count, self.size)
        if isinstance(self.places, range):
            self.norm_bound = 1
        else:  # A product with the transpose adds as many entries as a place has repeats.
            self.norm_bound = max(Counter(self.places).values(), default=1)

    def transposed(self) -> Signed:
        return 1, SelectionMatrix(self.places, self.size, not self.are_columns)

    def times(self, right: Operand, assumed: Assumptions) -> Signed | None:
        # S Sᵀ = 1 if no place is repeated.
        if self.norm_bound == 1 and not self.are_columns and right == self.transposed()[1]:
            return 1, IdentityBlock.filling(self.shape[0])
        return None

    def row_entries(self, i: Size, assumed: Assumptions) -> RowEntries | None:
        if not isinstance(i, int):
            return None
        if not self.are_columns:
            return [(self.places[i], 1)]
        if isinstance(self.places, range):
            return [(self.places.index(i), 1)] if i in self.places else []
        return [(n, 1) for n, place in enumerate(self.places) if place == i]

    def matrix(self) -> FloatMatrix:
        from scipy.sparse import csr_array

        _require_room(max(self.shape))
        count = count_places(self.places)
        rows = csr_array((np.ones(count), (np.arange(count), self.places)), (count, self.size))
        return rows.T.tocsr() if self.are_columns else rows
