"""Arithmetic on sizes and indices, which are integers or SymPy expressions."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import Any

from ..._curves.constants import checked_size
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime.checks import is_sympy
from ..._runtime.optional import Expression, Size


def plain(size: Size) -> Size:
    """The size as an int if it expands to an integer, and otherwise unchanged."""
    if not is_sympy(size):
        return size
    expanded = size.expand()
    return int(expanded) if expanded.is_Integer else size


def with_plain_sizes(value: Any) -> Any:
    """The value, or a tuple of them, with ints for the SymPy integers that `subs` leaves in it."""
    return tuple(map(with_plain_sizes, value)) if isinstance(value, tuple) else plain(value)


@lru_cache(1024)  # SymPy is slow, and a formula compares the same few sizes many times.
def _is_zero(size: Expression) -> bool:
    return bool((size.expand() if size.is_polynomial() else size.simplify()) == 0)


def same_size(first: Size, second: Size) -> bool:
    """Whether two sizes are equal for all values of their symbols, as far as SymPy can tell."""
    difference = first - second
    return bool(difference == 0 or (is_sympy(difference) and _is_zero(difference)))


def same_shape(first: Sequence[Size], second: Sequence[Size]) -> bool:
    return len(first) == len(second) and all(map(same_size, first, second))


def quotient(size: Size, factor: Size) -> Size | None:
    """The ratio of two sizes, if it is whole for some values of their symbols, as q/2 is."""
    if factor == 0:
        return None
    if not (is_sympy(size) or is_sympy(factor)):
        return size // factor if size % factor == 0 else None
    if same_size(size, factor):
        return 1
    result = (size / factor).cancel().powsimp()
    if result.is_number:
        return int(result) if result.is_Integer else None
    numerator, _ = result.expand().as_numer_denom()
    return None if numerator == 1 else result  # A ratio such as 1/q does not count as whole.


def new_shape(shape: Sequence[Size], lengths: Iterable[object]) -> list[Size]:
    """The checked lengths of a reshape, with a −1 among them replaced by the size that is left."""
    sizes = [checked_size(f"shape[{i}]", size, -1) for i, size in enumerate(lengths)]
    rest = quotient(math.prod(shape), math.prod(size for size in sizes if size != -1))
    if rest is None or sizes.count(-1) > 1 or (rest != 1 and -1 not in sizes):
        raise ValueError(f"a formula of shape {tuple(shape)} does not reshape to {tuple(sizes)}")
    return [rest if size == -1 else size for size in sizes]


def cofactor(size: Size, factor: Size, following: Sequence[Size]) -> Size | None:
    """The ratio of two sizes, if it is sure to be whole.

    It is if it has no denominator, or if it is the product of the first few `following` sizes,
    which are whole themselves. So 2 divides q if the size q/2 follows it.
    """
    result = quotient(size, factor)
    if not is_sympy(result) or result.expand().as_numer_denom()[1] == 1:  # type: ignore[union-attr]
        return result
    return next((x for x in accumulate(following, mul) if same_size(x, result)), None)


def parity_number(index: Size, even: Size, assumed: Assumptions) -> Size:
    """A number that differs from an index by an even amount, given one size that is `even`.

    Where that size does not settle it, the index's part in symbols is taken to be even.
    """
    if not is_sympy(index):
        return index
    if isinstance(distance := plain(index - even), int):
        return distance
    number = int(index.expand().as_coeff_Add()[0])
    assumed.whole_number(plain(index - number), least=0, block=2)
    return number


def can_be_even(size: Size) -> bool:
    """Whether a size is even for some values of its symbols, as q + 1 is and 2q + 1 is not."""
    if not is_sympy(size):
        return bool(size % 2 == 0)
    half = ((size - 1) / 2).expand()
    return not (half.is_polynomial() and half.as_numer_denom()[1] == 1)


def may_be_square(shape: Sequence[Size]) -> bool:
    """Whether a shape is that of a square matrix for some values of its symbols.

    The shapes (q, 1) and (1, q) count as vectors, although q may be 1.
    """
    if len(shape) != 2:
        return False
    gap = plain(shape[0] - shape[1])
    return 1 not in shape if is_sympy(gap) else bool(gap == 0)


def row_count(sizes: Sequence[Size], rows: Size) -> int:
    """How many of a matrix's indices, which have these sizes, make up its rows."""
    return next(n for n in range(len(sizes) + 1) if same_size(math.prod(sizes[:n]), rows))


def count_places(places: Sequence[int]) -> int:
    """The number of places, which `len` gives for a range only up to 2**63."""
    if places and isinstance(places, range):
        return places.index(places[-1]) + 1
    return len(places)


def as_matrix_shape(shape: Sequence[Size]) -> tuple[Size, Size]:
    """The shape of an array as a matrix, whose rows are the first half of the axes.

    The rows take the middle one of an odd number of axes, so that a vector is a column.
    """
    half = (len(shape) + 1) // 2
    return math.prod(shape[:half]), math.prod(shape[half:])
