"""Sizes and indices, which are integers or SymPy expressions."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from .._curves.symbolic.assumptions import assume_whole
from .._runtime.checks import is_sympy
from .operands import Size


def plain(size: Any) -> Size:
    """An int where it is one."""
    if not is_sympy(size):
        return size
    expanded = size.expand()
    return int(expanded) if expanded.is_Integer else size


@lru_cache(1024)
def _is_zero(size: Any) -> bool:
    return bool((size.expand() if size.is_polynomial() else size.simplify()) == 0)


def same_size(first: Size, second: Size) -> bool:
    difference = first - second
    return bool(difference == 0 or (is_sympy(difference) and _is_zero(difference)))


def same_shape(first: Sequence[Size], second: Sequence[Size]) -> bool:
    return len(first) == len(second) and all(map(same_size, first, second))


def quotient(size: Size, factor: Size) -> Size | None:
    """If `factor` divides `size`."""
    if not (is_sympy(size) or is_sympy(factor)):
        return size // factor if factor and size % factor == 0 else None
    result = (size / factor).cancel().powsimp()
    if result.is_number:
        return int(result) if result.is_Integer else None
    return result if result.as_numer_denom()[1] == 1 else None


def constant_part(index: Any) -> Any:
    return int(index.expand().as_coeff_Add()[0]) if is_sympy(index) else index


def is_even(index: Size) -> bool:
    """The part in symbols is taken to be."""
    number = constant_part(index)
    assume_whole(index - number, 0, 2)
    return bool(number % 2 == 0)


def is_at_most(first: Size, second: Size, size: Size) -> bool:
    """For places along an axis, where symbols are taken to lie far from both its ends."""
    if isinstance(gap := plain(second - first), int):
        return gap >= 0

    def region(place: Size) -> int:
        if isinstance(plain(place), int) and place != size:
            return 0
        return 2 if isinstance(plain(size - place), int) else 1

    signs = {bool(x > 0) for term, x in gap.expand().as_coefficients_dict().items() if term != 1}
    if region(first) == region(second) and len(signs) > 1:
        raise TypeError(f"this formula depends on which of {first} and {second} is larger")
    answer = region(first) < region(second) if region(first) != region(second) else True in signs
    assume_whole(gap if answer else -gap, 0)
    return answer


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
