"""NumPy's functions that join arrays, on whole formulas of any size."""

from collections.abc import Sequence

import numpy as np

from ..formula import Formula, FormulaLike, identity, stacked
from ..sizes.arithmetic import same_shape
from .functions import argument, ravel, rearranged, tensordot


def stack(arrays: Sequence[FormulaLike], axis: int = 0) -> Formula:
    return rearranged(np.moveaxis, stacked(*map(argument, arrays)), 0, axis)


def concatenate(arrays: Sequence[FormulaLike], axis: int | None = 0) -> Formula:
    """np.concatenate, as a sum of the parts, each moved to its place by columns of an identity."""
    formulas = list(map(argument, arrays))
    parts = [ravel(x) if axis is None else rearranged(np.moveaxis, x, axis, 0) for x in formulas]
    if not all(same_shape(x.shape[1:], parts[0].shape[1:]) for x in parts):
        raise ValueError(f"the shapes {[x.shape for x in formulas]} do not concatenate")
    full = identity(sum(x.shape[0] for x in parts))
    start = 0
    placed = []
    for part in parts:
        placed.append(tensordot(full[:, start : start + part.shape[0]], part, 1))
        start += part.shape[0]
    return rearranged(np.moveaxis, sum(placed[1:], placed[0]), 0, axis or 0)


def append(arr: FormulaLike, values: FormulaLike, axis: int | None = None) -> Formula:
    return concatenate([arr, values], axis)


def _with_axes(count: int, value: FormulaLike) -> Formula:
    """The value with at least `count` axes. New ones stand in front."""
    formula = argument(value)
    missing = count - len(formula.shape)
    return formula[(None,) * missing] if missing > 0 else formula


def _with_three_axes(value: FormulaLike) -> Formula:
    """The value with at least three axes, placed as np.atleast_3d places them."""
    matrix = _with_axes(2, value)
    return matrix[..., None] if len(matrix.shape) == 2 else matrix


def at_least(count: int, *arys: FormulaLike) -> Formula | tuple[Formula, ...]:
    """np.atleast_1d, np.atleast_2d and np.atleast_3d."""
    results = tuple(_with_three_axes(x) if count == 3 else _with_axes(count, x) for x in arys)
    return results[0] if len(results) == 1 else results


def hstack(tup: Sequence[FormulaLike]) -> Formula:
    parts = [_with_axes(1, x) for x in tup]
    return concatenate(parts, 0 if len(parts[0].shape) == 1 else 1)


def vstack(tup: Sequence[FormulaLike]) -> Formula:
    return concatenate([_with_axes(2, x) for x in tup], 0)


def dstack(tup: Sequence[FormulaLike]) -> Formula:
    return concatenate(list(map(_with_three_axes, tup)), 2)


def column_stack(tup: Sequence[FormulaLike]) -> Formula:
    parts = map(argument, tup)
    return concatenate([_with_axes(2, x).T if len(x.shape) < 2 else x for x in parts], 1)


def _blocks(nested: FormulaLike, depth: int = 0) -> list[tuple[int, Formula]]:
    """Each block, after the number of lists around it."""
    if isinstance(nested, tuple):
        raise TypeError("np.block takes its blocks in lists, not in tuples")
    if not isinstance(nested, list):
        return [(depth, argument(nested))]
    if not nested:
        raise ValueError("np.block takes no empty list")
    return [found for item in nested for found in _blocks(item, depth + 1)]


def block(arrays: FormulaLike) -> Formula:
    """np.block, which joins the innermost lists along the last axis, and so on outwards."""
    blocks = _blocks(arrays)
    depth, *others = {depth for depth, _ in blocks}
    if others:
        raise ValueError("np.block needs all blocks in equally many nested lists")
    rank = max(depth, *(len(x.shape) for _, x in blocks))

    def joined(nested: FormulaLike, levels: int) -> Formula:
        if not levels:
            return _with_axes(rank, nested)
        return concatenate([joined(item, levels - 1) for item in nested], -levels)

    return joined(arrays, depth)
