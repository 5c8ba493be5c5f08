"""The values of words, which are products of fixed matrices, and of their traces.

The *width* of a word between two letters is the size of the index that they share. A product is
cheapest if it begins where the word is narrowest, since it then keeps that few rows throughout.
"""

import math
from functools import lru_cache
from itertools import pairwise
from operator import matmul
from typing import TypeAlias

import numpy as np

from ..._curves.complex_amplitudes import as_modes
from ..._curves.constants import constant
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.gaussian import ExactNumber, nearest, parts
from ..._exact.rational import rational
from ..._inputs.kinds import are_whole
from ..._runtime.memory import require_memory
from ..._runtime.optional import Expression, Size
from ..._runtime.work import interruptible
from . import unformed
from .exact_products import ExactProducts
from .letters import both_ways, reduced, symbols_in, transposed
from .operand import (
    BYTES_PER_COMPLEX,
    FloatMatrix,
    Letter,
    Word,
    as_array,
    dense,
    integer_size,
    stays_whole,
    suit_fractions,
)
from .symbolic_words import multiplied_out, symbolic_trace

ExactOrFloat: TypeAlias = ModeSum | complex  # exact, or rounded

OVERFLOW = "a contraction overflows a float; scale the operands down"

# A width up to this is *narrow*: its rows may be followed through a word one by one. The number is
# a choice, which bounds the time of that loop in Python.
_NARROW = 4096

# The kept products may fill this many bytes, or so many times the size of the newest if that is
# more. Both are choices, which trade memory against multiplying again.
_CACHE_BYTES = 2e8
_CACHED_COPIES = 3
_BYTES_PER_KEPT_PRODUCT = 200  # a rough allowance for an array's header and its key


def _is_narrow(size: Size) -> bool:
    return isinstance(size, int) and size <= _NARROW


def _block(word: Word, assumed: Assumptions) -> Word:
    """The word as one small array if its letters know their rows, and otherwise unchanged."""
    shape = word[0].rows, transposed(word)[0].rows
    needed = 2 * BYTES_PER_COMPLEX * math.prod(shape)  # for the array and the operand's copy
    require_memory(needed, f"a block of shape {shape}", "take a smaller one")
    array = np.zeros(shape, complex)
    is_whole = True
    for i in range(shape[0]):
        if (row := unformed.row_of(word, i, assumed)) is None:
            return word
        for j, value in row.items():
            array[i, j] = nearest(value)
            is_whole &= all(rational(part).q == 1 for part in parts(value))
    return dense(array, is_whole and are_whole(array)).word()


def narrowed(word: Word, assumed: Assumptions) -> Word:
    """A reduced word with small arrays in the place of its wide, structured stretches.

    Such a stretch lies between two narrow widths. So ⟨0| P |1⟩ becomes a 1 × 1 array, even if P is
    a Pauli string on 100 qubits.
    """
    if all(_is_narrow(x.rows) for x in word):
        return word
    ends = [n for n, x in enumerate(word) if _is_narrow(x.rows)]
    if _is_narrow(transposed(word)[0].rows):
        ends.append(len(word))
    # Going from the right keeps the positions of the remaining stretches valid.
    for first, last in reversed(list(pairwise(ends))):
        if last - first > 1 and all(x.is_structured for x, _ in word[first:last]):
            word = word[:first] + _block(word[first:last], assumed) + word[last:]
    return word


class WordEvaluator:
    """Evaluates words, and keeps the products that they share.

    `symbol` is the symbolic size q in which its exact values are written, if there is one. What
    the values take for granted of any symbols is added to `assumed`.
    """

    def __init__(self, assumed: Assumptions, symbol: Expression = None) -> None:
        self.assumed = assumed
        self._symbol = symbol
        self._products: dict[Word, FloatMatrix] = {}
        self._bytes = 0.0
        self.exact_products = ExactProducts(assumed)
        # Traces share their halves. Few are kept, since a sum of Pauli strings may be long.
        self._string_product = lru_cache(maxsize=32)(unformed.string_product)

    def product(self, word: Word) -> FloatMatrix:
        """The word's product in floats. It grows from the left, so a word should begin narrow."""
        done = len(word)  # the length of the longest beginning whose product is kept
        while done > 1 and word[:done] not in self._products:
            done -= 1
        found = self._products[word[:done]] if done > 1 else self._letter(word[0])
        for end in range(done, len(word)):
            operations = found.shape[0] * word[end].operand.stored_entries
            product = interruptible(operations, matmul, found, self._letter(word[end]))
            found = self._keep(word[: end + 1], product)
        return found

    def _letter(self, letter: Letter) -> FloatMatrix:
        """The matrix of a letter. A row or a column is never left sparse."""
        if (letter,) not in self._products:
            matrix = letter.operand.matrix()
            matrix = as_array(matrix) if 1 in matrix.shape else matrix
            self._products[(letter,)] = matrix.T if letter.is_transposed else matrix
        return self._products[(letter,)]

    def _keep(self, word: Word, matrix: FloatMatrix) -> FloatMatrix:
        """Keeps the product of a word, and returns it. A full cache is emptied first."""
        size = BYTES_PER_COMPLEX * matrix.size + _BYTES_PER_KEPT_PRODUCT
        if self._bytes + size > max(_CACHE_BYTES, _CACHED_COPIES * size):
            self._products, self._bytes = {}, 0
        self._products[word] = matrix
        self._bytes += size
        return matrix

    def _numerical_trace(self, word: Word) -> complex:
        """The trace in floats of a word that begins where it is narrowest.

        The word is cut into L and R at an equally narrow place from its middle on, if there is one.
        Then tr(L R) = Σ L_ij (Rᵀ)_ij saves a matrix product, and other words may share L and R.
        """
        widths = [integer_size(letter.rows) for letter in word]
        narrowest = widths[0]
        cut = next((i for i in range(len(word) // 2, len(word)) if widths[i] == narrowest), 0)
        if cut == 0:
            return self.product(word).trace().item()  # type: ignore[no-any-return]
        left, right = self.product(word[:cut]), self.product(transposed(word[cut:]))
        if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
            return np.dot(left.ravel(), right.ravel()).item()  # type: ignore[no-any-return]
        return (left * right).sum().item()  # type: ignore[no-any-return]

    def _unformed_trace(self, word: Word) -> ExactNumber | None:
        """The exact trace of a word, found from its two halves without an array, or None.

        That works for sums of Pauli strings, and for a narrow word whose letters know their rows.
        """
        left, right = word[: len(word) // 2], word[len(word) // 2 :]
        if all(x.pauli_sum is not None for x, _ in word):
            qubits = word[0].rows.bit_length() - 1
            first, second = (self._string_product(half, qubits) for half in (left, right))
            return first.trace_with(second)
        if not _is_narrow(word[0].rows) or not all(x.is_structured for x, _ in word):
            return None
        sign, backwards = reduced(transposed(right), self.assumed)
        if not sign:
            return 0
        total = 0
        for i in range(word[0].rows):
            row = unformed.row_of(left, i, self.assumed)
            column = unformed.row_of(backwards, i, self.assumed)
            if row is None or column is None:
                return None
            total += sign * sum(a * column[j] for j, a in row.items() if j in column)
        return total

    def trace(self, word: Word, size: Size = 1) -> ExactOrFloat:
        """The trace of a word. The empty word is an identity, whose trace is `size`.

        The ways are tried in this order: the operand's own trace, an exact sum that needs no array,
        a SymPy expression if there are symbols, fractions for small rational matrices whose product
        floats would round, and floats.
        """
        sign, word = reduced(word, self.assumed, cyclic=True)
        if not word or not sign:
            return constant(sign * size, self._symbol)
        if len(word) == 1 and (value := word[0].operand.trace(self.assumed)) is not None:
            return constant(sign * value, self._symbol)
        widths = [x.rows if isinstance(x.rows, int) else math.inf for x in word]
        first = widths.index(min(widths))
        rotated = word[first:] + word[:first]
        if (value := self._unformed_trace(rotated)) is not None:
            return as_modes(sign * value)
        rotated = narrowed(rotated, self.assumed)
        if symbols_in(word) or not all(isinstance(x.rows, int) for x in rotated):
            trace = symbolic_trace(word, both_ways(word, self.assumed))
            return constant(sign * multiplied_out(trace), self._symbol)
        operands = [letter.operand for letter in rotated]
        is_whole = stays_whole(operands, rotated[0].rows)
        if not is_whole and suit_fractions(operands):
            return self.exact_products.trace(rotated) * sign
        with np.errstate(over="ignore", invalid="ignore"):
            number = sign * self._numerical_trace(rotated)
        return exact_if(is_whole, number)


def exact_if(is_exact: bool, number: complex) -> ExactOrFloat:
    """A result of floats as a `ExactOrFloat`, which is exact if no rounding took place."""
    if not (math.isfinite(number.real) and math.isfinite(number.imag)):
        raise OverflowError(OVERFLOW)
    return constant(number) if is_exact else number


def as_mode_sum(value: ExactOrFloat) -> ModeSum:
    """The scalar as a constant `ModeSum`, which remembers whether it was rounded."""
    return value if isinstance(value, ModeSum) else ModeSum.rounded(value)
