"""NumPy's indices on a formula: each axis is multiplied by a matrix that picks from it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._curves.constants import checked_size
from .._curves.symbolic.assumptions import Assumptions, whole_numbers
from .._runtime import checks
from .._runtime.checks import Array, Unwritable, is_symbolic, shown
from .._runtime.optional import Size
from .averaging.network import TensorNetwork
from .averaging.terms import WeightedNetworks, basis_network, checked_index, multiplied, single_term
from .operands.operand import Operand, whole
from .operands.patterns import IdentityBlock, SelectionMatrix
from .sizes.arithmetic import new_shape, plain
from .sizes.places import index_place, is_at_most, slice_bound


class _Axis(NamedTuple):
    """An axis of the result. A new one has no label. The index arrays share one, of their shape."""

    label: int | None
    shape: tuple[Size, ...]


def _sliced(key: slice, size: Size, assumed: Assumptions) -> Operand:
    """The matrix that picks a slice."""
    start, stop, step = (
        None if x is None else checked_size(f"the {name} of a slice", x, None)
        for name, x in (("bound", key.start), ("bound", key.stop), ("step", key.step))
    )
    if step not in (None, 1):
        if any(map(is_symbolic, (start, stop, step, size))):
            raise Unwritable("a slice with a step needs numbers, not a symbolic size or bound")
        return SelectionMatrix(range(size)[start:stop:step], size)
    first = 0 if start is None else slice_bound(start, size, assumed)
    end = size if stop is None else slice_bound(stop, size, assumed)
    count = 0 if is_at_most(end, first, size, assumed, known=assumed) else plain(end - first)
    return IdentityBlock(count, size, 0, first, count)


def _outside(index: Size, size: Size) -> IndexError:
    return IndexError(f"index {shown(index)} is outside an axis of size {shown(size)}")


def _single(index: Size, size: Size, assumed: Assumptions) -> Operand:
    """The row that picks one entry, where the index or the size is symbolic."""
    if (place := index_place(checked_size("an index", index, None), size, assumed)) is None:
        raise _outside(index, size)
    return IdentityBlock(1, size, 0, place, 1)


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


class Selection(NamedTuple):
    """What an index picks from a formula."""

    terms: WeightedNetworks
    shape: tuple[Size, ...]
    keys: tuple[Any, ...]  # the index, spelled out and copied, as a recipe keeps it


def _pickers(
    keys: list[Any], shape: tuple[Size, ...], assumed: Assumptions
) -> tuple[list[tuple[TensorNetwork, tuple[int, ...]]], list[_Axis]]:
    """The factors that pick from the axes, each with its einsum labels, and the result's axes.

    Axis n of the formula has the label n, and the rows of its picker the label rank + n. The rows
    of the pickers for index arrays run together, so they share the label 2 · rank.
    """
    rank = len(shape)
    shared = 2 * rank
    advanced = [
        n for n, key in enumerate(keys) if not (key is None or key is ... or isinstance(key, slice))
    ]
    try:
        common = np.broadcast_shapes(*(np.shape(keys[n]) for n in advanced))
    except ValueError:
        raise IndexError("the arrays of an index must broadcast to one shape") from None
    factors: list[tuple[TensorNetwork, tuple[int, ...]]] = []
    axes: list[_Axis] = []
    sizes = enumerate(shape)
    for n, key in enumerate(keys):
        # NumPy puts the axes of index arrays in their place if they stand together, else first.
        if common and n == advanced[0]:
            stand_together = advanced[-1] - n < len(advanced)
            axes.insert(len(axes) if stand_together else 0, _Axis(shared, common))
        if key is None:
            axes.append(_Axis(None, (1,)))
        if key is None or key is ...:
            continue
        axis, size = next(sizes)
        if isinstance(key, slice) and key == slice(None):
            axes.append(_Axis(axis, (size,)))
        elif isinstance(key, slice):
            picker = _sliced(key, size, assumed)
            factors.append((TensorNetwork.of(picker), (rank + axis, axis)))
            axes.append(_Axis(rank + axis, picker.shape[:1]))
        elif np.ndim(key):
            picker = SelectionMatrix(_places(np.broadcast_to(key, common), size), size)
            factors.append((TensorNetwork.of(picker), (shared, axis)))
        elif is_symbolic(key) or is_symbolic(size):
            factors.append((TensorNetwork.of(_single(key, size, assumed)), (rank + axis, axis)))
        else:
            factors.append((basis_network(checked_index(key, size), size), (axis,)))
    return factors, axes


def selected(
    terms: WeightedNetworks, shape: tuple[Size, ...], key: object, assumed: Assumptions
) -> Selection:
    """formula[key], for the formula with these terms and this shape.

    `assumed` starts with the formula's own assumptions, which help to order symbolic bounds.
    """
    keys = _spelled_out(key if isinstance(key, tuple) else (key,), shape)
    kept = tuple(x.copy() if isinstance(x, np.ndarray) else x for x in keys)
    factors, axes = _pickers(keys, shape, assumed)
    result = tuple(size for axis in axes for size in axis.shape)
    if math.prod(result) == 0:
        return Selection([], result, kept)
    sums = [terms, *(single_term(network) for network, _ in factors)]
    inputs = [tuple(range(len(shape))), *(labels for _, labels in factors)]
    picked = multiplied(sums, inputs, [axis.label for axis in axes if axis.label is not None])
    # The product lacks the new axes, and has all axes of the index arrays as one.
    if any(axis.label is None or len(axis.shape) > 1 for axis in axes):
        result = tuple(new_shape(result, result))
        assumed.update(whole_numbers(result))
        picked = [(weight, network.reshaped(result)) for weight, network in picked]
    return Selection(picked, result, kept)
