"""NumPy's indices on a formula: each axis is multiplied by a matrix that picks from it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._curves.constants import checked_size
from .._curves.symbolic.assumptions import Assumption, gathered_assumptions
from .._curves.symbolic.recipes import Recipe
from .._runtime import checks
from .._runtime.checks import Array, Unwritable, is_symbolic, shown
from .._runtime.optional import Size
from .formula import Formula, basis_vector, einsum, of_operand, recipe_in, terms_of
from .operands.operand import Operand, whole
from .operands.patterns import Ones, Picks
from .sizes.arithmetic import plain
from .sizes.places import index_place, is_at_most, require_consistent, slice_bound


class _Axis(NamedTuple):
    """Of the result. A new axis has no label, and that of all index arrays has their shape."""

    label: int | None
    shape: tuple[Size, ...]


def _sliced(key: slice, size: Size, known: set[Assumption]) -> Operand:
    """The matrix that picks a slice. `known` holds the assumptions so far, and grows with them."""
    start, stop, step = (
        None if x is None else checked_size(f"the {name} of a slice", x, None)
        for name, x in (("bound", key.start), ("bound", key.stop), ("step", key.step))
    )
    if step not in (None, 1):
        if any(map(is_symbolic, (start, stop, step, size))):
            raise Unwritable("a slice with a step needs numbers, not a symbolic size or bound")
        return Picks(range(size)[start:stop:step], size)
    first = 0 if start is None else slice_bound(start, size, known)
    end = size if stop is None else slice_bound(stop, size, known)
    count = 0 if is_at_most(end, first, size, known) else plain(end - first)
    return Ones(count, size, 0, first, count)


def _outside(index: Size, size: Size) -> IndexError:
    return IndexError(f"index {shown(index)} is outside an axis of size {shown(size)}")


def _single(index: Size, size: Size, known: set[Assumption]) -> Operand:
    """The row that picks one entry, where the index or the size is symbolic."""
    if (place := index_place(checked_size("an index", index, None), size, known)) is None:
        raise _outside(index, size)
    return Ones(1, size, 0, place, 1)


def _index_array(key: Sequence[Any]) -> Array:
    """NumPy would round a list that holds both 0 and 2**63 + 1 to floats."""
    array = checks.rectangular("an index", key)
    return np.array(key, object) if array.dtype.kind == "f" else array


def _places(index: Array, size: Size) -> tuple[int, ...]:
    places = [checks.integer("an index", i) for i in index.flat]
    if outside := [i for i in places if not -whole(size) <= i < size]:
        raise _outside(outside[0], size)
    return tuple(i % size for i in places)


def _spelled_out(keys: tuple[Any, ...], shape: tuple[Size, ...]) -> list[Any]:
    """A key for each axis, between None and Ellipsis, which now stands for no axis."""
    keys = tuple(
        _index_array(key) if isinstance(key, list | tuple | range) else key for key in keys
    )
    if any(np.ndim(key) == 0 and np.asarray(key).dtype == bool for key in keys):
        raise TypeError("a formula takes no True or False as an index; None adds an axis")
    masks = {n for n, key in enumerate(keys) if isinstance(key, np.ndarray) and key.dtype == bool}
    counts = [
        key.ndim if n in masks else key is not None and key is not ... for n, key in enumerate(keys)
    ]
    ellipses = sum(key is ... for key in keys)
    if sum(counts) > len(shape) or ellipses > 1:
        raise IndexError(f"a formula of shape {shape} takes no {len(keys)} indices {shown(keys)}")
    spelled: list[Any] = []
    axis, spare = 0, len(shape) - sum(counts)
    for n, key in enumerate(keys):
        if n in masks and key.shape != shape[axis : axis + key.ndim]:
            raise IndexError(f"a mask of shape {key.shape} does not fit the shape {shape}")
        if key is ...:
            spelled += [slice(None)] * spare
            axis += spare
        spelled += key.nonzero() if n in masks else [key]
        axis += counts[n]
    return spelled if ellipses else spelled + [slice(None)] * spare


def _indexed(formula: Formula, keys: list[Any], known: set[Assumption]) -> Formula:
    rank = len(formula.shape)
    picked = [
        n for n, key in enumerate(keys) if not (key is None or key is ... or isinstance(key, slice))
    ]
    try:
        common = np.broadcast_shapes(*(np.shape(keys[n]) for n in picked))
    except ValueError:
        raise IndexError("the arrays of an index must broadcast to one shape") from None
    arguments: list[Any] = [formula, range(rank)]
    axes, sizes, shared = list[_Axis](), enumerate(formula.shape), 2 * rank
    for n, key in enumerate(keys):
        # NumPy puts the axes of index arrays in their place if they stand together, else first.
        if common and n == picked[0]:
            axes.insert(len(axes) if picked[-1] - n < len(picked) else 0, _Axis(shared, common))
        if key is None:
            axes.append(_Axis(None, (1,)))
        if key is None or key is ...:
            continue
        axis, size = next(sizes)
        if isinstance(key, slice) and key == slice(None):
            axes.append(_Axis(axis, (size,)))
        elif isinstance(key, slice):
            picks = _sliced(key, size, known)
            arguments += [of_operand(picks, Recipe("")), [rank + axis, axis]]
            axes.append(_Axis(rank + axis, picks.shape[:1]))
        elif np.ndim(key):
            picks = Picks(_places(np.broadcast_to(key, common), size), size)
            arguments += [of_operand(picks, Recipe("")), [shared, axis]]
        elif is_symbolic(key) or is_symbolic(size):
            arguments += [of_operand(_single(key, size, known), Recipe("")), [rank + axis, axis]]
        else:
            arguments += [basis_vector(key, size), [axis]]
    shape = tuple(size for axis in axes for size in axis.shape)
    if math.prod(shape) == 0:
        return Formula(shape, [], Recipe(""))
    result = einsum(*arguments, [axis.label for axis in axes if axis.label is not None])
    return result if result.shape == shape else result.reshape(shape)


def indexed(formula: Formula, key: Any) -> Formula:
    keys = key if isinstance(key, tuple) else (key,)
    require_consistent(recipe_in(formula).assumptions)
    with gathered_assumptions() as assumed:
        assumed |= recipe_in(formula).assumptions
        spelled = _spelled_out(keys, formula.shape)
        result = _indexed(formula, spelled, assumed)
    kept = tuple(key.copy() if isinstance(key, np.ndarray) else key for key in spelled)
    assumed |= recipe_in(result).assumptions
    require_consistent(assumed)
    recipe = Recipe("__getitem__", recipe_in(formula), kept, assuming=assumed)
    return Formula(result.shape, terms_of(result), recipe)
