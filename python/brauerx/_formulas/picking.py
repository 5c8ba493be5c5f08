"""The entries that a NumPy index picks from an array which is too large to form, or symbolic.

`CurveArray` is indexed in this way. A formula is indexed by `indexing.py`, which lists no entries.
"""

import math
import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .._curves.symbolic.assumptions import Assumptions
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .._runtime.optional import Size
from .sizes.arithmetic import count_places

IndexKey: TypeAlias = Any  # what stands between the brackets of array[…], or one item of that

_BYTES_PER_PLACE = 40  # as a Python integer in an array


def _require_room(entries: int) -> None:
    what = f"a selection of {shown(entries)} entries"
    require_memory(_BYTES_PER_PLACE * entries, what, "take a smaller block")


def _checked_place(index: IndexKey, size: Size, assumed: Assumptions) -> int:
    """A place on an axis. It counts from the end only if it is negative and the size symbolic."""
    try:
        place = operator.index(index)
    except TypeError:
        raise IndexError(
            f"an array of curves takes integers, slices and arrays of integers as indices, not "
            f"{shown(index)}; a formula takes symbols too, before bx.mean"
        ) from None
    if not isinstance(size, int):
        assumed.whole_number(size, least=max(place + 1, -place))
        return place
    if not -size <= place < size:
        raise IndexError(f"index {shown(index)} is outside an axis of size {shown(size)}")
    return place % size


def _sliced(key: slice, size: Size, assumed: Assumptions) -> range:
    """The places of a slice. On a symbolic axis, those near its end are negative."""
    if any(map(checks.is_symbolic, (key.start, key.stop, key.step))):
        raise TypeError(
            f"a slice of an array of curves needs numbers, not {shown(key)}; slice the formula "
            "before bx.mean"
        )
    if isinstance(size, int):
        return range(size)[key]
    # The slice is short if it is the same on two axes that are longer than its bounds reach.
    reach = 1 + sum(abs(operator.index(x)) for x in (key.start, key.stop) if x is not None)
    longer = 2 * reach + abs(operator.index(key.step or 1))
    from_start = range(reach)[key]
    from_end = range(-reach, 0)[key]
    stays_at_start = from_start == range(longer)[key]
    stays_at_end = from_end == range(-longer, 0)[key]
    if not (stays_at_start or stays_at_end):
        raise TypeError(
            f"{shown(key)} grows with the symbolic size {size}; give that a value with subs, or "
            "slice the formula before bx.mean"
        )
    assumed.whole_number(size, least=reach)
    return from_start if stays_at_start else from_end


def is_mask(key: IndexKey) -> bool:
    return isinstance(key, np.ndarray) and key.dtype == bool


def axes_taken(key: IndexKey) -> int:
    """The number of axes that one item of an index picks from. An ellipsis counts as none."""
    if key is None or key is ...:
        return 0
    return int(key.ndim) if is_mask(key) else 1


def _as_array(key: IndexKey) -> IndexKey:
    """An array for a list, a boolean or an integer, with integers of any size kept whole."""
    if key is None or key is ... or isinstance(key, slice):
        return key
    array = checks.rectangular("an index", key)
    return array if array.dtype == bool else np.array(key, object)


def picked(
    key: IndexKey, shape: Sequence[Size], assumed: Assumptions
) -> tuple[tuple[int, ...], list[Array]]:
    """The shape of array[key], and for each axis of the array the place of each entry on it.

    Each axis is cut down to the places that the key names, so that NumPy itself applies its rules.
    """
    keys = list(map(_as_array, key if isinstance(key, tuple) else (key,)))
    counts = list(map(axes_taken, keys))
    ellipses = sum(x is ... for x in keys)
    if sum(counts) > len(shape) or ellipses > 1:
        raise IndexError(f"an array of shape {tuple(shape)} does not take the index {shown(key)}")
    spare = len(shape) - sum(counts)  # the axes for which the ellipsis stands
    if not ellipses:
        keys, counts = [*keys, ...], [*counts, 0]
    axes: list[Sequence[int]] = []  # the places that are left on each axis
    for n, (part, count) in enumerate(zip(keys, counts, strict=True)):
        sizes = shape[len(axes) : len(axes) + (spare if part is ... else count)]
        if part is ... or part is None or is_mask(part):
            axes += [_sliced(slice(None), size, assumed) for size in sizes]
        elif isinstance(part, slice):
            axes.append(_sliced(part, sizes[0], assumed))
            keys[n] = slice(None)
        else:
            axes.append([_checked_place(index, sizes[0], assumed) for index in part.flat])
            keys[n] = np.arange(part.size).reshape(part.shape)
    lengths = [count_places(places) for places in axes]
    _require_room(sum(lengths))
    result = _result_shape(keys, lengths)
    _require_room(math.prod(result) * len(shape))
    found = []
    for axis, places in enumerate(axes):
        kind = int if max(map(abs, places), default=0) <= np.iinfo(int).max else object
        along = np.array(places, kind).reshape([-1] + [1] * (len(axes) - axis - 1))
        found.append(np.broadcast_to(along, lengths)[tuple(keys)])
    return result, found


def _result_shape(keys: list[IndexKey], lengths: list[int]) -> tuple[int, ...]:
    """The shape that the keys pick, which NumPy finds on an array whose items take no memory."""
    shape: tuple[int, ...] = np.empty(lengths, np.dtype([]))[tuple(keys)].shape
    return shape
