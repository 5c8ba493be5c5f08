"""Words of fixed matrices as strings of letters: turning them round, and shortening them."""

from collections.abc import Callable
from typing import Any

from .operand import Letter, Operand, Signed, Word


def transposed(word: Word) -> Word:
    return tuple([Letter(x, not flipped and not x.is_symmetric) for x, flipped in reversed(word)])


def mapped(word: Word, changed: Callable[[Operand], Operand]) -> Word:
    return tuple(Letter(changed(operand), flipped) for operand, flipped in word)


def symbols_in(word: Word) -> list[Any]:
    return [symbol for letter in word for symbol in letter.operand.symbols]


def _product(left: Operand, right: Operand) -> Signed | None:
    """If either of the two knows it: A B = (Bᵀ Aᵀ)ᵀ."""
    if left.entries or right.entries:
        return None
    if found := left.times(right):
        return found
    first, second = right.transposed(), left.transposed()
    found = first and second and first[1].times(second[1])
    if not (first and second and found and (back := found[1].transposed())):
        return None
    return first[0] * second[0] * found[0] * back[0], back[1]


def reduced(word: Word, cyclic: bool = False) -> tuple[int, Word]:
    """A factor 0 or ±1 and a shorter word, with the products that operands know taken."""
    sign, letters = 1, list[Letter]()
    for letter in word:
        if letter.is_transposed and (found := letter.operand.transposed()):
            sign, letter = sign * found[0], Letter(found[1])
        while letters and (found := _product(letters[-1].operand, letter.operand)):
            if not found[0]:
                return 0, word
            sign, letter = sign * found[0], Letter(found[1])
            letters.pop()
        letters.append(letter)
    if cyclic and len(letters) > 1 and _product(letters[-1].operand, letters[0].operand):
        more, turned = reduced((letters[-1], *letters[:-1]), cyclic)
        return sign * more, turned
    # An identity stays only by itself, where it carries the size.
    return sign, tuple(x for x in letters if x.operand.word()) or tuple(letters[:1])


def both_ways(word: Word) -> list[tuple[int, Word]]:
    """A loop as it is read forwards and backwards, each reduced and with its factor 0 or ±1."""
    return [reduced(word, cyclic=True), reduced(transposed(word), cyclic=True)]


def basis_index(word: Word) -> int | None:
    """Of a reduced word that ends in an index of size 1, if it is a basis vector with a number."""
    position = word[0].operand.position if len(word) == 1 else None
    return max(position) if position and all(isinstance(i, int) for i in position) else None
