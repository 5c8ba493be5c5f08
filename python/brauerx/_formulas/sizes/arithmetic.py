"""Sizes and indices, which are integers or SymPy expressions."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import Any

from ..._curves.constants import checked_size
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime.checks import is_sympy
from ..._runtime.optional import Size


def plain(size: Any) -> Size:
    """An int where it is one."""
    if not is_sympy(size):
        return size
    expanded = size.expand()
    return int(expanded) if expanded.is_Integer else size


def with_plain_sizes(value: Any) -> Any:
    """The value, or a tuple of them, with ints for the SymPy integers that `subs` leaves in it."""
    return tuple(map(with_plain_sizes, value)) if isinstance(value, tuple) else plain(value)


@lru_cache(1024)
def _is_zero(size: Any) -> bool:
    return bool((size.expand() if size.is_polynomial() else size.simplify()) == 0)


def same_size(first: Size, second: Size) -> bool:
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
    return None if result.expand().as_numer_denom()[0] == 1 else result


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


def parity_number(index: Any, even: Size, assumed: Assumptions) -> Any:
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
    """Whether it is, for some values of its symbols. A row or a column counts as a vector."""
    if len(shape) != 2:
        return False
    gap = plain(shape[0] - shape[1])
    return 1 not in shape if is_sympy(gap) else bool(gap == 0)


def row_count(sizes: Sequence[Size], rows: Size) -> int:
    """How many of a matrix's indices, which have these sizes, make up its rows."""
    return next(n for n in range(len(sizes) + 1) if same_size(math.prod(sizes[:n]), rows))


def as_matrix_shape(shape: Sequence[Size]) -> tuple[Size, Size]:
    """The first half of the axes as rows, so that a vector is a column."""
    half = (len(shape) + 1) // 2
    return math.prod(shape[:half]), math.prod(shape[half:])
