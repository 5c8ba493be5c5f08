"""NumPy's functions on formulas. Each gives what it gives on an array, or a TypeError."""

import inspect
import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import matmul, neg, pos
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from .._curves.arithmetic import imaginary_part, real_part
from .._curves.symbolic.recipes import step
from .._runtime import checks
from .._runtime.checks import Unwritable, shown
from .determinants import det
from .formula import (
    Formula,
    as_formula,
    einsum,
    entrywise,
    entrywise_power,
    identity,
    matrix_power,
    ones,
    relabelled,
    stacked,
)
from .modulus import Modulus
from .sizes import plain
from .subsystems import kron

# These only arrange, add and multiply their items, so scalar formulas may be among them.
_ON_OBJECTS = {
    *("append", "array_repr", "array_str", "atleast_1d", "atleast_2d", "average", "block"),
    *("broadcast_to", "column_stack", "concatenate", "convolve", "copy", "copyto", "cumprod"),
    *("cumsum", "diagflat", "fill_diagonal", "flip", "full_like", "hstack", "insert", "put"),
    *("repeat", "roll", "size", "squeeze", "stack", "take", "tile", "vstack"),
}


_formula = partial(as_formula, "an argument")


def _axes(a: Formula, first: int = 0) -> list[int]:
    return list(range(first, first + len(a.shape)))


def _rearranged(function: Any, a: Formula, *arguments: Any, **keywords: Any) -> Formula:
    """NumPy finds the order, on an empty array whose lengths number its axes."""
    return einsum(a, _axes(a), function(np.empty(_axes(a)), *arguments, **keywords).shape)


def _tensordot(a: Any, b: Any, axes: Any = 2) -> Formula:
    a, b = _formula(a), _formula(b)
    pair = (range(-axes, 0), range(axes)) if np.ndim(axes) == 0 else axes
    mine, theirs = map(normalize_axis_tuple, pair, (len(a.shape), len(b.shape)))
    if [a.shape[i] for i in mine] != [b.shape[i] for i in theirs]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not agree along the axes {axes}")
    labels = _axes(b, len(a.shape))
    for i, j in zip(mine, theirs, strict=True):
        labels[j] = i
    return einsum(a, _axes(a), b, labels)


def _dot(a: Any, b: Any) -> Formula:
    a, b = _formula(a), _formula(b)
    return _tensordot(a, b, (-1, -min(2, len(b.shape))) if a.shape and b.shape else 0)


def _inner(a: Any, b: Any) -> Formula:
    a, b = _formula(a), _formula(b)
    return _tensordot(a, b, (-1, -1) if a.shape and b.shape else 0)


def _ravel(a: Any) -> Formula:
    return _formula(a).reshape(-1)


def _diagonal(a: Formula, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Formula:
    labels, offset = _axes(a), checks.integer("offset", offset)
    first, second = normalize_axis_tuple((axis1, axis2), len(labels))
    if offset or a.shape[first] != a.shape[second]:
        starts = {first: max(-offset, 0), second: max(offset, 0)}
        lengths = [plain(a.shape[axis] - start) for axis, start in starts.items()]
        if not isinstance(gap := plain(lengths[0] - lengths[1]), int):
            raise Unwritable(f"a diagonal depends on which of the sizes {lengths} is larger")
        count = lengths[gap > 0]
        count = max(count, 0) if isinstance(count, int) else count
        a = a[
            tuple(
                slice(starts[i], starts[i] + count) if i in starts else slice(None) for i in labels
            )
        ]
    rest = [axis for axis in labels if axis not in (first, second)]
    labels[second] = first
    return einsum(a, labels, [*rest, first])


def _trace(a: Formula, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Formula:
    return _sum(_diagonal(a, offset, axis1, axis2), -1)


def _diag(v: Formula, k: int = 0) -> Formula:
    if len(v.shape) not in (1, 2):
        raise ValueError(f"np.diag needs a vector or a matrix, not the shape {v.shape}")
    if len(v.shape) == 2:
        return _diagonal(v, k)
    if k == 0:
        return einsum("i,ij->ij", v, identity(v.shape[0]))
    n, full = v.shape[0], identity(v.shape[0] + abs(k))
    return full[:, max(-k, 0) :][:, :n] @ _diag(v) @ full[max(k, 0) :][:n]


def _summed_axes(a: Formula, axis: Any) -> tuple[int, ...]:
    return normalize_axis_tuple(_axes(a) if axis is None else axis, len(a.shape))


def _sum(a: Formula, axis: Any = None, *, keepdims: bool = False) -> Formula:
    summed = _summed_axes(a, axis)
    total = einsum(a, _axes(a), [i for i in _axes(a) if i not in summed])
    kept = [1 if i in summed else n for i, n in enumerate(a.shape)]
    return total.reshape(kept) if keepdims else total


def _mean(a: Formula, axis: Any = None, *, keepdims: bool = False) -> Formula:
    return _sum(a, axis, keepdims=keepdims) / math.prod(a.shape[i] for i in _summed_axes(a, axis))


def _prod(a: Formula, axis: int | None = None) -> Formula:
    rows = _ravel(a) if axis is None else _rearranged(np.moveaxis, a, axis, 0)
    if not isinstance(rows.shape[0], int):
        raise TypeError(f"np.prod needs a number of factors, not {rows.shape[0]}")
    return reduce(entrywise, (rows[i] for i in range(rows.shape[0])), ones(rows.shape[1:]))


def _power(a: Any, exponent: Any) -> Formula:
    if isinstance(exponent, Formula):
        raise TypeError("a formula in an exponent is no polynomial; write out a few of its terms")
    return entrywise_power(a, exponent)


def _norm(x: Formula, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Modulus:
    if ord not in (None, {1: 2, 2: "fro"}.get(len(_summed_axes(x, axis)))):
        raise Unwritable(f"only the Euclidean norm has a polynomial square, not ord={shown(ord)}")
    return Modulus(_sum(entrywise(x, x.conj()), axis, keepdims=keepdims))


@step("real")
def _real(val: Formula) -> Formula:
    return relabelled(real_part(val), "real", val)


@step("imag")
def _imag(val: Formula) -> Formula:
    return relabelled(imaginary_part(val), "imag", val)


def _squeeze(a: Formula, axis: Any = None) -> Formula:
    if axis is None and any(map(checks.is_symbolic, a.shape)):
        raise Unwritable("a symbolic size may be 1, so np.squeeze needs its axis")
    gone = [i for i in _summed_axes(a, axis) if axis is not None or a.shape[i] == 1]
    return a.reshape([n for i, n in enumerate(a.shape) if i not in gone])


def _expand_dims(a: Formula, axis: Any) -> Formula:
    numbered = np.expand_dims(np.empty([0] * len(a.shape)), axis).shape
    return a[tuple(None if is_new else slice(None) for is_new in numbered)]


def _stack(arrays: Sequence[Any], axis: int = 0) -> Formula:
    return _rearranged(np.moveaxis, stacked(*map(_formula, arrays)), 0, axis)


def _concatenate(arrays: Sequence[Any], axis: int | None = 0) -> Formula:
    parts = [
        _ravel(x) if axis is None else _rearranged(np.moveaxis, _formula(x), axis, 0)
        for x in arrays
    ]
    if any(x.shape[1:] != parts[0].shape[1:] for x in parts):
        raise ValueError(f"the shapes {[_formula(x).shape for x in arrays]} do not concatenate")
    full, start, placed = identity(sum(x.shape[0] for x in parts)), 0, []
    for part in parts:
        placed.append(_tensordot(full[:, start : start + part.shape[0]], part, 1))
        start += part.shape[0]
    return _rearranged(np.moveaxis, sum(placed[1:], placed[0]), 0, axis or 0)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.add: lambda a, b: _formula(a) + b,
    np.subtract: lambda a, b: _formula(a) - b,
    np.negative: neg,
    np.positive: pos,
    np.multiply: entrywise,
    np.power: _power,
    np.float_power: _power,
    np.square: lambda a: _power(a, 2),
    np.absolute: lambda a: Modulus(entrywise(a, a.conj())),
    np.linalg.norm: _norm,
    np.linalg.det: lambda a: det(a),
    np.divide: lambda a, b: _formula(a) / b,
    np.matmul: lambda a, b: _formula(a) @ b,
    np.conj: Formula.conj,
    np.real: _real,
    np.imag: _imag,
    np.copy: pos,
    np.size: lambda a: math.prod(a.shape),
    np.squeeze: _squeeze,
    np.expand_dims: _expand_dims,
    np.stack: _stack,
    np.concatenate: _concatenate,
    np.matrix_transpose: lambda a: np.swapaxes(a, -1, -2),
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: len(a.shape),
    np.reshape: lambda a, shape: a.reshape(shape),
    np.ravel: _ravel,
    **{x: partial(_rearranged, x) for x in (np.transpose, np.moveaxis, np.swapaxes)},
    np.diagonal: _diagonal,
    np.diag: _diag,
    np.trace: _trace,
    np.sum: _sum,
    np.mean: _mean,
    np.prod: _prod,
    np.einsum: einsum,
    np.tensordot: _tensordot,
    np.dot: _dot,
    np.inner: _inner,
    np.vdot: lambda a, b: _ravel(a).conj() @ _ravel(b),
    np.outer: lambda a, b: _tensordot(_ravel(a), _ravel(b), 0),
    np.kron: lambda a, b: kron(a, b),
    np.linalg.matrix_power: lambda a, n: matrix_power(a, n),
    np.linalg.multi_dot: lambda arrays: reduce(matmul, map(_formula, arrays)),
}


_NO_POLYNOMIAL = "write out the first terms of its series, or estimate it with sample()"
_WAYS = {
    "inv": "the inverse of a group's matrix U is U.H",
    "solve": "the inverse of a group's matrix U is U.H",
    "slogdet": "np.linalg.det works",
    "var": "bx.variance gives that over the ensemble",
    "std": "bx.variance gives the square of that over the ensemble",
    "average": "np.mean works, and bx.mean is the mean over the ensemble",
    **dict.fromkeys(
        ("eig", "eigh", "eigvals", "eigvalsh", "svd", "svdvals"),
        "sums of powers of eigenvalues are traces of powers",
    ),
    **dict.fromkeys(("exp", "log", "sqrt", "sin", "cos", "tanh", "angle"), _NO_POLYNOMIAL),
    **dict.fromkeys(("hstack", "vstack", "block", "append"), "np.concatenate and np.stack work"),
    **dict.fromkeys(("flip", "roll", "take", "tile", "repeat"), "slices and index arrays work"),
    **dict.fromkeys(("tril", "triu", "where"), "multiply it by an array of zeros and ones"),
}
_ANY_WAY = "write it with @, +, * and bx.einsum, or apply it to the values of bx.mean"


def _items(values: Any) -> list[Any]:
    if isinstance(values, list | tuple):
        return [item for value in values for item in _items(value)]
    return [values]


def call_function(function: Any, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
    """Scalar formulas may also be the items of an array of objects."""
    items = _items([*arguments, *keywords.values()])
    if not any(x.shape for x in items if isinstance(x, Formula)):
        has_objects = any(x.dtype == object for x in items if isinstance(x, np.ndarray))
        is_product = function in (np.dot, np.kron, np.outer, np.inner, np.tensordot)
        if function.__name__ in _ON_OBJECTS or (has_objects and is_product):
            return function.__wrapped__(*arguments, **keywords)
    try:
        inspect.signature(_FUNCTIONS[function]).bind(*arguments, **keywords)
    except (KeyError, TypeError):
        way = _WAYS.get(function.__name__, _ANY_WAY)
        raise TypeError(f"np.{function.__name__} does not work so on a formula; {way}") from None
    return _FUNCTIONS[function](*arguments, **keywords)


_PROPERTIES: dict[str, Any] = {
    "real": np.real,
    "imag": np.imag,
    "ndim": np.ndim,
    "size": np.size,
    "mT": np.matrix_transpose,
}
_METHODS: dict[str, Any] = {
    "flatten": np.ravel,
    "transpose": lambda a, *axes: np.transpose(a, axes[0] if len(axes) == 1 else axes or None),
}


def attribute(formula: Formula, name: str) -> Any:
    """An array's properties, and those of its methods that are functions too."""
    if name in _PROPERTIES:
        return _PROPERTIES[name](formula)
    if name in _METHODS:
        return partial(_METHODS[name], formula)
    if not name.startswith("_") and callable(getattr(np.ndarray, name, None)) and hasattr(np, name):
        return partial(getattr(np, name), formula)
    raise AttributeError(f"a formula has no attribute {name!r}")
