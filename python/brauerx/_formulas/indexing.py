"""NumPy's indices on a formula: each axis is multiplied by a matrix that picks from it.

So U[0, :k] is ⟨0| U P, where P holds the first k columns of the identity. Such a *picker* is an
operand from `operands/patterns.py`, which forms no array and may have symbolic sizes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._curves.constants import checked_size
from .._curves.symbolic.assumptions import Assumptions, whole_numbers
from .._runtime import checks
from .._runtime.checks import Array, Unwritable, is_symbolic, shown
from .._runtime.optional import Size
from .averaging.network import TensorNetwork
from .averaging.terms import WeightedNetworks, basis_network, checked_index, multiplied, single_term
from .operands.operand import Operand, integer_size
from .operands.patterns import IdentityBlock, SelectionMatrix
from .picking import IndexKey, axes_taken, is_mask
from .sizes.arithmetic import new_shape, plain
from .sizes.places import index_place, is_at_most, slice_bound


class _ResultAxis(NamedTuple):
    """An axis of formula[key], with its einsum label and its shape.

    An axis that None adds has no label. The axes that come from index arrays count as one, whose
    shape is that to which the arrays broadcast.
    """

    label: int | None
    shape: tuple[Size, ...]


def _checked_part(name: str, value: object) -> Size | None:
    """A bound or the step of a slice, or None where it is left out."""
    return None if value is None else checked_size(f"the {name} of a slice", value, None)


def _slice_picker(key: slice, size: Size, assumed: Assumptions) -> Operand:
    """The matrix that picks a slice."""
    start = _checked_part("bound", key.start)
    stop = _checked_part("bound", key.stop)
    step = _checked_part("step", key.step)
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


def _entry_picker(index: Size, size: Size, assumed: Assumptions) -> Operand:
    """The row that picks one entry, where the index or the size is symbolic."""
    if (place := index_place(checked_size("an index", index, None), size, assumed)) is None:
        raise _outside(index, size)
    return IdentityBlock(1, size, 0, place, 1)


def _index_array(key: Sequence[IndexKey]) -> Array:
    """A list of indices as an array. NumPy alone would round [0, 2**63 + 1] to floats."""
    array = checks.rectangular("an index", key)
    return np.array(key, object) if array.dtype.kind == "f" else array


def _checked_places(index: Array, size: Size) -> tuple[int, ...]:
    """The entries of an index array in a flat tuple, all counted from the start of the axis."""
    places = [checks.integer("an index", i) for i in index.flat]
    if outside := [i for i in places if not -integer_size(size) <= i < size]:
        raise _outside(outside[0], size)
    return tuple(i % size for i in places)


def _key_for_each_axis(keys: tuple[IndexKey, ...], shape: tuple[Size, ...]) -> list[IndexKey]:
    """The keys with exactly one for each axis, apart from any None and Ellipsis.

    A mask becomes an index array for each of its axes, and an ellipsis becomes full slices. The
    Ellipsis itself stays behind them, since it still separates index arrays in NumPy's rules.
    """
    keys = tuple(
        _index_array(key) if isinstance(key, list | tuple | range) else key for key in keys
    )
    if any(np.ndim(key) == 0 and np.asarray(key).dtype == bool for key in keys):
        raise TypeError("a formula takes no True or False as an index; None adds an axis")
    counts = list(map(axes_taken, keys))
    ellipses = sum(key is ... for key in keys)
    if sum(counts) > len(shape) or ellipses > 1:
        raise IndexError(f"a formula of shape {shape} takes no {len(keys)} indices {shown(keys)}")
    complete: list[IndexKey] = []
    spare = len(shape) - sum(counts)  # the axes that no key names
    axis = 0
    for key, count in zip(keys, counts, strict=True):
        if is_mask(key) and key.shape != shape[axis : axis + key.ndim]:
            raise IndexError(f"a mask of shape {key.shape} does not fit the shape {shape}")
        if key is ...:
            complete += [slice(None)] * spare
            axis += spare
        complete += key.nonzero() if is_mask(key) else [key]
        axis += count
    return complete if ellipses else complete + [slice(None)] * spare


class Selection(NamedTuple):
    """What an index picks from a formula."""

    terms: WeightedNetworks
    shape: tuple[Size, ...]
    keys: tuple[IndexKey, ...]  # a copy of the key for each axis, as a recipe keeps it


def _pickers(
    keys: list[IndexKey], shape: tuple[Size, ...], assumed: Assumptions
) -> tuple[list[tuple[TensorNetwork, tuple[int, ...]]], list[_ResultAxis]]:
    """The factors that pick from the axes, each with its einsum labels, and the result's axes.

    Axis n of the formula has the label n, and the rows of its picker the label rank + n. The rows
    of the pickers for index arrays run together, so they share the label 2 · rank.
    """
    rank = len(shape)
    array_label = 2 * rank
    # NumPy counts a single integer among the index arrays, as one without axes.
    array_positions = [
        n for n, key in enumerate(keys) if not (key is None or key is ... or isinstance(key, slice))
    ]
    try:
        array_shape = np.broadcast_shapes(*(np.shape(keys[n]) for n in array_positions))
    except ValueError:
        raise IndexError("the arrays of an index must broadcast to one shape") from None
    factors: list[tuple[TensorNetwork, tuple[int, ...]]] = []
    axes: list[_ResultAxis] = []
    sizes = enumerate(shape)
    for n, key in enumerate(keys):
        # NumPy puts the axes of index arrays in their place if they stand together, else first.
        if array_shape and n == array_positions[0]:
            stand_together = array_positions[-1] - n < len(array_positions)
            axes.insert(len(axes) if stand_together else 0, _ResultAxis(array_label, array_shape))
        if key is None:
            axes.append(_ResultAxis(None, (1,)))
        if key is None or key is ...:
            continue
        axis, size = next(sizes)
        if isinstance(key, slice) and key == slice(None):
            axes.append(_ResultAxis(axis, (size,)))
        elif isinstance(key, slice):
            picker = _slice_picker(key, size, assumed)
            factors.append((TensorNetwork.of(picker), (rank + axis, axis)))
            axes.append(_ResultAxis(rank + axis, picker.shape[:1]))
        elif np.ndim(key):
            picker = SelectionMatrix(_checked_places(np.broadcast_to(key, array_shape), size), size)
            factors.append((TensorNetwork.of(picker), (array_label, axis)))
        elif is_symbolic(key) or is_symbolic(size):
            picker = _entry_picker(key, size, assumed)
            factors.append((TensorNetwork.of(picker), (rank + axis, axis)))
        else:
            factors.append((basis_network(checked_index(key, size), size), (axis,)))
    return factors, axes


def selected(
    terms: WeightedNetworks, shape: tuple[Size, ...], key: object, assumed: Assumptions
) -> Selection:
    """formula[key], for the formula with these terms and this shape.

    `assumed` starts with the formula's own assumptions, which help to order symbolic bounds.
    """
    keys = _key_for_each_axis(key if isinstance(key, tuple) else (key,), shape)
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
