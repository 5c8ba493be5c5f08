"""Products of fixed matrices and their traces, as SymPy expressions."""

from functools import lru_cache
from typing import Any

from ..._curves.symbolic.substitution import evaluated, notation
from ..._curves.symbolic.symplectic import FORM_NAME
from ..._runtime.optional import sympy
from .operand import Letter, Word


def as_sympy(word: Word) -> Any:
    factors = [x.to_sympy().T if flipped else x.to_sympy() for x, flipped in word]
    return factors[0] if len(factors) == 1 else sympy.MatMul(*factors)


@lru_cache(maxsize=64)
def letter_text(letter: Letter) -> str:
    return str(as_sympy((letter,)))


def in_entries(number: Any) -> Any:
    """Written out, if all its matrices have entries."""
    is_open = any(x.name != FORM_NAME for x in number.atoms(sympy.MatrixSymbol))
    return number if is_open else evaluated(number).expand()


def symbolic_trace(word: Word, ways: list[tuple[int, Word]]) -> Any:
    """The trace of a word, or an entry if basis vectors close it.

    `ways` holds the word as read forwards and backwards. The trace is written the same way
    wherever its loop was entered: with the fewest transposes, and then first in the alphabet.
    """
    first = next((i for i, x in enumerate(word) if x.rows == 1 and x.operand.unit_position), 0)
    left, *middle = word[first:] + word[:first]
    start = left.operand.unit_position
    if start and len(middle) > 1 and (end := middle[-1].operand.unit_position):
        inner = as_sympy(tuple(middle[:-1]))
        # An entry of a product is a sum, and SymPy sums wrongly over the digits of an index.
        if not inner.atoms(sympy.KroneckerProduct, notation().Named):
            return inner[start[not left.is_transposed], end[middle[-1].is_transposed]]
    readings = []
    for sign, way in ways:
        texts = list(map(letter_text, way))
        transposes = sum(text.count(".T") for text in texts)
        for first in range(len(way)):
            text = "*".join(texts[first:] + texts[:first])
            readings.append((transposes, text, sign, way[first:] + way[:first]))
    transposes, text, sign, way = min(readings, key=lambda reading: reading[:3])
    if any(reading[:3] == (transposes, text, -sign) for reading in readings):
        sign = 0  # the trace is its own negative
    trace = sympy.Trace(as_sympy(way))
    return trace if sign == 1 else sign * trace
