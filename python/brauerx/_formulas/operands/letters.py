"""Words of fixed matrices as strings of letters: turning them round, and shortening them."""

from collections.abc import Callable
from typing import Any

from ..._curves.symbolic.assumptions import Assumptions
from .operand import Letter, Operand, Signed, Word


def transposed(word: Word) -> Word:
    return tuple([Letter(x, not flipped and not x.is_symmetric) for x, flipped in reversed(word)])


def mapped(word: Word, changed: Callable[[Operand], Operand]) -> Word:
    return tuple(Letter(changed(operand), flipped) for operand, flipped in word)


def symbols_in(word: Word) -> list[Any]:
    return [symbol for letter in word for symbol in letter.operand.symbols]


def _product(left: Operand, right: Operand, assumed: Assumptions) -> Signed | None:
    """The product of two operands, if either knows it. The right one gives A B as (Bᵀ Aᵀ)ᵀ."""
    if left.stored_entries or right.stored_entries:
        return None
    if (product := left.times(right, assumed)) is not None:
        return product
    first, second = right.transposed(), left.transposed()
    if first is None or second is None:
        return None
    if (turned := first[1].times(second[1], assumed)) is None:
        return None
    if (product := turned[1].transposed()) is None:
        return None
    return first[0] * second[0] * turned[0] * product[0], product[1]


def reduced(word: Word, assumed: Assumptions, cyclic: bool = False) -> tuple[int, Word]:
    """A factor 0 or ±1 and a shorter word, with the products that operands know taken."""
    sign, letters = 1, list[Letter]()
    for letter in word:
        if letter.is_transposed and (found := letter.operand.transposed()):
            sign, letter = sign * found[0], Letter(found[1])
        while letters and (found := _product(letters[-1].operand, letter.operand, assumed)):
            if not found[0]:
                return 0, word
            sign, letter = sign * found[0], Letter(found[1])
            letters.pop()
        letters.append(letter)
    if cyclic and len(letters) > 1 and _product(letters[-1].operand, letters[0].operand, assumed):
        more, turned = reduced((letters[-1], *letters[:-1]), assumed, cyclic)
        return sign * more, turned
    # An identity stays only by itself, where it carries the size.
    return sign, tuple(x for x in letters if x.operand.word()) or tuple(letters[:1])


def both_ways(word: Word, assumed: Assumptions) -> list[tuple[int, Word]]:
    """A loop as it is read forwards and backwards, each reduced and with its factor 0 or ±1."""
    return [reduced(way, assumed, cyclic=True) for way in (word, transposed(word))]


def basis_index(word: Word) -> int | None:
    """Of a reduced word that ends in an index of size 1, if it is a basis vector with a number."""
    position = word[0].operand.unit_position if len(word) == 1 else None
    return max(position) if position and all(isinstance(i, int) for i in position) else None
