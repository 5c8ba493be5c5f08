"""Words as sequences of letters: how to transpose and shorten them without forming a matrix.

A word is *reduced* once every transpose and every product of neighbours that the operands know has
been taken. So J Jᵀ A is reduced to A, and a projector beside its complement to 0.
"""

from collections.abc import Callable

from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime.optional import Expression
from .operand import Letter, Operand, Signed, Word


def transposed(word: Word) -> Word:
    """The word for the transposed product. A symmetric letter is never marked as transposed."""
    return tuple(
        [
            Letter(operand, not is_transposed and not operand.is_symmetric)
            for operand, is_transposed in reversed(word)
        ]
    )


def mapped(word: Word, changed: Callable[[Operand], Operand]) -> Word:
    """The word with `changed(operand)` in the place of each operand."""
    return tuple(Letter(changed(operand), is_transposed) for operand, is_transposed in word)


def symbols_in(word: Word) -> list[Expression]:
    return [symbol for letter in word for symbol in letter.operand.symbols]


def _product(left: Operand, right: Operand, assumed: Assumptions) -> Signed | None:
    """The product of two operands, if either knows it. The right one gives A B as (Bᵀ Aᵀ)ᵀ."""
    if left.stored_entries or right.stored_entries:
        return None
    if (product := left.times(right, assumed)) is not None:
        return product
    right_transpose, left_transpose = right.transposed(), left.transposed()
    if right_transpose is None or left_transpose is None:
        return None
    right_sign, b_transposed = right_transpose
    left_sign, a_transposed = left_transpose
    if (reversed_product := b_transposed.times(a_transposed, assumed)) is None:
        return None
    product_sign, ab_transposed = reversed_product
    if (product := ab_transposed.transposed()) is None:
        return None
    transpose_sign, ab = product
    return right_sign * left_sign * product_sign * transpose_sign, ab


def reduced(word: Word, assumed: Assumptions, cyclic: bool = False) -> tuple[int, Word]:
    """The word as a factor 0 or ±1 times a reduced word.

    A `cyclic` word stands under a trace, so its last letter is a neighbour of its first.
    """
    sign = 1
    letters: list[Letter] = []
    for letter in word:
        if letter.is_transposed and (transpose := letter.operand.transposed()):
            factor, operand = transpose
            sign *= factor
            letter = Letter(operand)
        while letters and (product := _product(letters[-1].operand, letter.operand, assumed)):
            factor, operand = product
            if not factor:
                return 0, word
            sign *= factor
            letter = Letter(operand)
            letters.pop()
        letters.append(letter)
    if cyclic and len(letters) > 1 and _product(letters[-1].operand, letters[0].operand, assumed):
        factor, rotated = reduced((letters[-1], *letters[:-1]), assumed, cyclic)
        return sign * factor, rotated
    without_identities = tuple(letter for letter in letters if letter.operand.word())
    # An identity stays only by itself, where it carries the size.
    return sign, without_identities or tuple(letters[:1])


def both_ways(word: Word, assumed: Assumptions) -> list[tuple[int, Word]]:
    """A loop as it is read forwards and backwards, each reduced and with its factor 0 or ±1."""
    return [reduced(way, assumed, cyclic=True) for way in (word, transposed(word))]


def basis_index(word: Word) -> int | None:
    """The integer i if a reduced word for a row or a column is ⟨i| or |i⟩, and otherwise None."""
    position = word[0].operand.unit_position if len(word) == 1 else None
    if position is None or not all(isinstance(i, int) for i in position):
        return None
    index: int = max(position)  # The place on the axis of size 1 is 0.
    return index
