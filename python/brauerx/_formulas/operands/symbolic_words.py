"""Products of fixed matrices and their traces, as SymPy expressions."""

import math
from functools import lru_cache

from ..._curves.symbolic.lazy_notation import evaluated, notation
from ..._curves.symbolic.symplectic import FORM_NAME
from ..._runtime.optional import Expression, sympy
from .operand import Letter, Word

# SymPy writes an entry of a product out as a sum, at about a thousand terms a second. A longer
# one stays the trace of the product with two basis vectors.
_MOST_SUMMANDS = 256


def as_sympy(word: Word) -> Expression:
    """The product of a word's letters in SymPy, not multiplied out."""
    factors = [x.to_sympy().T if is_transposed else x.to_sympy() for x, is_transposed in word]
    return factors[0] if len(factors) == 1 else sympy.MatMul(*factors)


@lru_cache(maxsize=64)  # SymPy prints slowly, and a formula has few different letters.
def letter_text(letter: Letter) -> str:
    """The letter as SymPy prints it, by which words are put in alphabetical order."""
    return str(as_sympy((letter,)))


def multiplied_out(number: Expression) -> Expression:
    """A scalar expression in matrices, multiplied out unless it has a matrix symbol besides J."""
    has_matrix_symbols = any(x.name != FORM_NAME for x in number.atoms(sympy.MatrixSymbol))
    return number if has_matrix_symbols else evaluated(number).expand()


def _as_entry(word: Word) -> Expression | None:
    """The entry M[i, j] if the word, read round its loop, is ⟨i| M |j⟩."""
    first = next((i for i, x in enumerate(word) if x.rows == 1 and x.operand.unit_position), 0)
    bra, *rest = word[first:] + word[:first]
    if bra.operand.unit_position is None or len(rest) < 2:
        return None
    *middle, ket = rest
    if ket.operand.unit_position is None:
        return None
    summands = math.prod(x.rows for x in middle[1:] if isinstance(x.rows, int))
    if summands > _MOST_SUMMANDS:
        return None
    matrix = as_sympy(tuple(middle))
    # An entry of a product is a sum, and SymPy sums wrongly over the digits of an index.
    if matrix.atoms(sympy.KroneckerProduct, notation().Named):
        return None
    row = bra.operand.unit_position[0 if bra.is_transposed else 1]
    column = ket.operand.unit_position[1 if ket.is_transposed else 0]
    return matrix[row, column]


def symbolic_trace(word: Word, ways: list[tuple[int, Word]]) -> Expression:
    """The trace of a word, or an entry if basis vectors close it.

    `ways` holds the word as read forwards and backwards. The trace is written the same way
    wherever its loop was entered: with the fewest transposes, and then first in the alphabet.
    """
    if (entry := _as_entry(word)) is not None:
        return entry
    readings = []
    for sign, way in ways:
        texts = list(map(letter_text, way))
        transposes = sum(text.count(".T") for text in texts)
        for first in range(len(way)):
            text = "*".join(texts[first:] + texts[:first])
            readings.append((transposes, text, sign, way[first:] + way[:first]))
    transposes, text, sign, way = min(readings, key=lambda reading: reading[:3])
    if any(reading[:3] == (transposes, text, -sign) for reading in readings):
        sign = 0  # The trace is its own negative.
    trace = sympy.Trace(as_sympy(way))
    return trace if sign == 1 else sign * trace
