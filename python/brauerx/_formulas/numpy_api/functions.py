"""NumPy's products, sums and rearrangements of axes, on whole formulas of any size.

The parameters have NumPy's names, since programs give them as keywords.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from ..._curves.arithmetic import imaginary_part, real_part
from ..._curves.symbolic.recipes import step
from ..._runtime import checks, limits
from ..._runtime.checks import Unwritable, shown
from ..._runtime.optional import Size
from .. import determinants
from ..formula import (
    Formula,
    FormulaLike,
    as_formula,
    einsum,
    entrywise,
    entrywise_power,
    entrywise_result,
    identity,
    matrix_power,
    ones,
    terms_of,
)
from ..numpy_hooks.protocols import NumPyFunction
from ..sizes.arithmetic import plain, same_shape, same_size
from .entries import StackedScalars, call_on_entries
from .modulus import Modulus

AxisChoice: TypeAlias = Any  # NumPy's `axis`: an integer, several of them, or None for all

argument = partial(as_formula, "an argument")  # an argument of a NumPy function, as a formula


def _axes(a: Formula, first: int = 0) -> list[int]:
    """An einsum label for each axis, counted from `first`."""
    return list(range(first, first + len(a.shape)))


def rearranged(function: NumPyFunction, a: Formula, *arguments: Any, **keywords: Any) -> Formula:
    """The formula with its axes in the order that a function such as np.moveaxis gives them."""
    # The lengths of this empty array are 0, 1, 2, …, so its new shape is the order of the axes.
    numbered = np.empty(_axes(a))
    return einsum(a, _axes(a), function(numbered, *arguments, **keywords).shape)


def reshape(a: Formula, shape: Any, order: str = "C") -> Formula:
    lengths = list(shape) if np.iterable(shape) else [shape]
    if order == "F":
        return a.T.reshape(lengths[::-1]).T
    if order != "C":
        raise Unwritable(f"a formula has no layout in memory; give 'C' or 'F', not {shown(order)}")
    return a.reshape(lengths)


def ravel(a: FormulaLike, order: str = "C") -> Formula:
    return reshape(argument(a), -1, order)


def squeeze(a: Formula, axis: AxisChoice = None) -> Formula:
    if axis is None and any(map(checks.is_symbolic, a.shape)):
        raise Unwritable("a symbolic size may be 1, so np.squeeze needs its axis")
    gone = [i for i in _reduced_axes(a, axis) if axis is not None or a.shape[i] == 1]
    return a.reshape([n for i, n in enumerate(a.shape) if i not in gone])


def expand_dims(a: Formula, axis: AxisChoice) -> Formula:
    # NumPy places the new axes, of length 1, among old ones of length 0.
    lengths = np.expand_dims(np.empty([0] * len(a.shape)), axis).shape
    return a[tuple(None if length == 1 else slice(None) for length in lengths)]


def flip(m: Formula, axis: AxisChoice = None) -> Formula:
    flipped = _chosen_axes(m, axis)
    return m[tuple(slice(None, None, -1 if i in flipped else 1) for i in _axes(m))]


def size(a: Formula, axis: AxisChoice = None) -> Size:
    return math.prod(a.shape[i] for i in _chosen_axes(a, axis))


def tensordot(a: FormulaLike, b: FormulaLike, axes: Any = 2) -> Formula:
    a, b = argument(a), argument(b)
    pair = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    mine, theirs = map(normalize_axis_tuple, pair, (len(a.shape), len(b.shape)))
    if not same_shape([a.shape[i] for i in mine], [b.shape[i] for i in theirs]):
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not agree along the axes {axes}")
    labels = _axes(b, len(a.shape))
    for i, j in zip(mine, theirs, strict=True):
        labels[j] = i
    return einsum(a, _axes(a), b, labels)


def dot(a: FormulaLike, b: FormulaLike) -> Formula:
    a, b = argument(a), argument(b)
    return tensordot(a, b, (-1, -min(2, len(b.shape))) if a.shape and b.shape else 0)


def inner(a: FormulaLike, b: FormulaLike) -> Formula:
    a, b = argument(a), argument(b)
    return tensordot(a, b, (-1, -1) if a.shape and b.shape else 0)


def outer(a: FormulaLike, b: FormulaLike) -> Formula:
    return tensordot(ravel(a), ravel(b), 0)


def vecdot(x1: FormulaLike, x2: FormulaLike, *, axis: int = -1) -> Formula:
    left, right = (rearranged(np.moveaxis, argument(x), axis, -1) for x in (x1, x2))
    if not same_size(left.shape[-1], right.shape[-1]):
        raise ValueError(f"vectors of the sizes {left.shape[-1]} and {right.shape[-1]} do not fit")
    return einsum("...i,...i", left.conj(), right)


def kronecker_product(a: FormulaLike, b: FormulaLike) -> Formula:
    a, b = argument(a), argument(b)
    rank = max(len(a.shape), len(b.shape))
    # Axes line up from the right, and a's come first in each pair.
    mine = list(range(2 * (rank - len(a.shape)), 2 * rank, 2))
    theirs = list(range(2 * (rank - len(b.shape)) + 1, 2 * rank, 2))
    shapes = ((1,) * (rank - len(x.shape)) + x.shape for x in (a, b))
    return einsum(a, mine, b, theirs).reshape([m * n for m, n in zip(*shapes, strict=True)])


def diagonal(a: Formula, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Formula:
    """np.diagonal. The two axes are first sliced to the square whose main diagonal is meant."""
    labels = _axes(a)
    offset = checks.integer("offset", offset)
    first, second = normalize_axis_tuple((axis1, axis2), len(labels))
    if offset or a.shape[first] != a.shape[second]:
        starts = {first: max(-offset, 0), second: max(offset, 0)}
        lengths = [plain(a.shape[axis] - start) for axis, start in starts.items()]
        if not isinstance(gap := plain(lengths[0] - lengths[1]), int):
            raise Unwritable(f"a diagonal depends on which of the sizes {lengths} is larger")
        count = lengths[1] if gap > 0 else lengths[0]
        if isinstance(count, int):
            count = max(count, 0)
        square = [slice(None)] * len(labels)
        for axis, start in starts.items():
            square[axis] = slice(start, start + count)
        a = a[tuple(square)]
    rest = [axis for axis in labels if axis not in (first, second)]
    labels[second] = first
    return einsum(a, labels, [*rest, first])


def trace(a: Formula, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Formula:
    return total(diagonal(a, offset, axis1, axis2), -1)


def diag(v: Formula, k: int = 0) -> Formula:
    if len(v.shape) not in (1, 2):
        raise ValueError(f"np.diag needs a vector or a matrix, not the shape {v.shape}")
    if len(v.shape) == 2:
        return diagonal(v, k)
    if k == 0:
        return einsum("i,ij->ij", v, identity(v.shape[0]))
    # Parts of a larger identity move the diagonal down or to the right.
    n = v.shape[0]
    full = identity(n + abs(k))
    down = full[:, max(-k, 0) :][:, :n]
    return down @ diag(v) @ full[max(k, 0) :][:n]


def _chosen_axes(a: Formula, axis: AxisChoice) -> tuple[int, ...]:
    """The axes that `axis` names, counted from the first. None names them all."""
    return normalize_axis_tuple(_axes(a) if axis is None else axis, len(a.shape))


def _reduced_axes(a: Formula, axis: AxisChoice) -> tuple[int, ...]:
    """The axes that go. NumPy lets the first or last axis of a scalar be named, to no effect."""
    return () if not a.shape and axis in (0, -1) else _chosen_axes(a, axis)


def _with_kept_axes(result: Formula, a: Formula, reduced: Sequence[int]) -> Formula:
    """The result of reducing `a`, with axes of size 1 in the place of the `reduced` ones."""
    return result.reshape([1 if i in reduced else n for i, n in enumerate(a.shape)])


def total(a: Formula, axis: AxisChoice = None, *, keepdims: bool = False) -> Formula:
    """The sum along axes, as np.sum gives it."""
    summed = _reduced_axes(a, axis)
    result = einsum(a, _axes(a), [i for i in _axes(a) if i not in summed])
    return _with_kept_axes(result, a, summed) if keepdims else result


def average(a: Formula, axis: AxisChoice = None, *, keepdims: bool = False) -> Formula:
    """np.mean, which averages over axes and not over the ensemble."""
    return total(a, axis, keepdims=keepdims) / size(a, axis)  # type: ignore[no-any-return]


def _check_product(factor: Formula, count: int) -> None:
    """Refuses at once a product of `count` such factors that would be refused on the way."""
    networks = [network for _, network in terms_of(factor)]
    length = max((len(x.copies + x.operands) for x in networks), default=1)
    way_out = "multiply fewer entries, or estimate the product with sample()"
    limits.at_most(limits.FACTORS, "the factors in np.prod", count * length, way_out=way_out)
    # The exponent is capped to keep the number small: 2 to that power already exceeds the limit.
    terms = len(networks) ** min(count, limits.TERMS.bit_length())
    limits.at_most(limits.TERMS, "the terms of np.prod", terms, way_out=way_out)


def _product_of(factor: Callable[[int], Formula], start: int, stop: int) -> Formula:
    """The product of a range of factors. It goes by halves, since each step copies its factors."""
    if stop - start == 1:
        return factor(start)
    middle = (start + stop) // 2
    return entrywise(_product_of(factor, start, middle), _product_of(factor, middle, stop))


def product(a: Formula, axis: AxisChoice = None, *, keepdims: bool = False) -> Formula:
    """np.prod, which multiplies the slices along the axes entry by entry."""
    multiplied = _reduced_axes(a, axis)
    lengths = [a.shape[i] for i in multiplied]
    count = math.prod(lengths)
    if not isinstance(count, int):
        raise TypeError(f"np.prod needs a number of factors, not {count}")

    def factor(n: int) -> Formula:
        key: list[int | slice] = [slice(None)] * len(a.shape)
        for i in reversed(multiplied):
            n, key[i] = divmod(n, a.shape[i])
        return a[tuple(key)]

    if count:
        _check_product(factor(0), count)
        result = _product_of(factor, 0, count)
    else:
        result = ones([n for i, n in enumerate(a.shape) if i not in multiplied])
    return _with_kept_axes(result, a, multiplied) if keepdims else result


def power(a: FormulaLike, exponent: Any) -> Formula:
    """np.power, which is the power of each entry even for a square matrix."""
    if isinstance(exponent, Formula):
        exponent.__rpow__(a)  # This raises the error for a formula in an exponent.
    if isinstance(exponent, np.ndarray | list | tuple) and np.ndim(exponent):
        return call_on_entries(np.power, (a, exponent), {})  # type: ignore[no-any-return]
    try:
        whole = checks.integer("exponent", exponent, 0)
    except (TypeError, ValueError) as error:
        raise Unwritable(f"{error}; other powers of a formula are no polynomials") from None
    return entrywise_power(a, whole)


def _square_matrix(name: str, a: Formula) -> Formula:
    """The argument of the function `name` of np.linalg, checked to be one square matrix."""
    if len(a.shape) > 2:
        raise Unwritable(f"np.linalg.{name} takes a formula for one matrix; index the stack first")
    if len(a.shape) < 2 or not same_size(*a.shape):
        raise ValueError(f"np.linalg.{name} needs a square matrix, not the shape {a.shape}")
    return a


def det(a: Formula) -> Formula:
    return determinants.det(_square_matrix("det", a))


def _inverse(name: str, a: Formula) -> Formula:
    matrix = _square_matrix(name, a)
    try:
        return matrix_power(matrix, -1)
    except (TypeError, ValueError):
        raise Unwritable(
            f"np.linalg.{name} inverts a formula only if it is known to be unitary; write x.H if "
            "it is, and otherwise estimate the inverse with sample()"
        ) from None


def inv(a: Formula) -> Formula:
    return _inverse("inv", a)


def power_of_matrix(a: Formula, n: object) -> Formula:
    """The matrix power, as np.linalg.matrix_power gives it."""
    exponent = checks.integer("exponent", n)
    base = _inverse("matrix_power", a) if exponent < 0 else _square_matrix("matrix_power", a)
    return matrix_power(base, abs(exponent))


def _squared_moduli(x: Formula) -> Formula:
    return x * x.conj() if isinstance(x, StackedScalars) else entrywise(x, x.conj())


def absolute(x: Formula) -> Modulus:
    return Modulus(_squared_moduli(x))


def vector_norm(
    x: Formula, *, axis: AxisChoice = None, keepdims: bool = False, ord: object = 2
) -> Modulus:
    if ord != 2:
        raise Unwritable(f"only the Euclidean norm has a polynomial square, not ord={shown(ord)}")
    return Modulus(total(_squared_moduli(x), axis, keepdims=keepdims))


def norm(
    x: Formula, ord: object = None, axis: AxisChoice = None, keepdims: bool = False
) -> Modulus:
    # NumPy calls the Euclidean norm 2 along one axis, and "fro" along two.
    euclidean = {1: 2, 2: "fro"}.get(len(_chosen_axes(x, axis)))
    if ord not in (None, euclidean):
        raise Unwritable(f"only the Euclidean norm has a polynomial square, not ord={shown(ord)}")
    return vector_norm(x, axis=axis, keepdims=keepdims)


@step("real")
def real(val: Formula) -> Formula:
    part = real_part(val)
    return part if isinstance(part, StackedScalars) else entrywise_result(part, "real", val)


@step("imag")
def imag(val: Formula) -> Formula:
    part = imaginary_part(val)
    return part if isinstance(part, StackedScalars) else entrywise_result(part, "imag", val)
