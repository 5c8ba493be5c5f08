"""What each function of NumPy and each attribute of an array does on a formula.

A function takes one of three courses. It works on the whole formula, by our code in `functions.py`
or `joining.py`. Or NumPy's own code works on an array of the formula's entries. Or it raises a
TypeError that names a way out, as every function does that is not listed here.
"""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial, reduce
from operator import neg, pos
from typing import Any, NoReturn

import numpy as np

from ..._runtime.checks import Unwritable
from ..formula import Formula, einsum, entrywise
from ..numpy_hooks.protocols import Implementations, NumPyFunction, install
from . import functions, joining
from .entries import (
    StackedScalars,
    call_on_entries,
    entries_of,
    entries_or_one_item,
    has_entries_at_hand,
)
from .functions import argument

_ON_WHOLE_FORMULAS: dict[NumPyFunction, Callable[..., Any]] = {
    np.add: lambda a, b: argument(a) + b,
    np.subtract: lambda a, b: argument(a) - b,
    np.negative: neg,
    np.positive: pos,
    np.multiply: entrywise,
    np.divide: lambda a, b: argument(a) / b,
    np.power: functions.power,
    np.float_power: functions.power,
    np.square: lambda a: functions.power(a, 2),
    np.conj: lambda a: a.conj(),
    np.real: functions.real,
    np.imag: functions.imag,
    np.absolute: functions.absolute,
    np.copy: lambda a: a,
    np.shape: lambda a: a.shape,
    np.ndim: lambda a: len(a.shape),
    np.size: functions.size,
    np.reshape: functions.reshape,
    np.ravel: functions.ravel,
    np.squeeze: functions.squeeze,
    np.expand_dims: functions.expand_dims,
    np.flip: functions.flip,
    **{
        x: partial(functions.rearranged, x)
        for x in (np.transpose, np.moveaxis, np.swapaxes, np.rollaxis, np.matrix_transpose)
    },
    np.atleast_1d: partial(joining.at_least, 1),
    np.atleast_2d: partial(joining.at_least, 2),
    np.atleast_3d: partial(joining.at_least, 3),
    np.stack: joining.stack,
    np.concatenate: joining.concatenate,
    np.append: joining.append,
    np.hstack: joining.hstack,
    np.vstack: joining.vstack,
    np.dstack: joining.dstack,
    np.column_stack: joining.column_stack,
    np.block: joining.block,
    np.diagonal: functions.diagonal,
    np.diag: functions.diag,
    np.trace: functions.trace,
    np.sum: functions.total,
    np.mean: functions.average,
    np.prod: functions.product,
    np.einsum: einsum,
    np.matmul: lambda a, b: argument(a) @ b,
    np.tensordot: functions.tensordot,
    np.dot: functions.dot,
    np.inner: functions.inner,
    np.outer: functions.outer,
    np.vdot: lambda a, b: functions.ravel(a).conj() @ functions.ravel(b),
    np.vecdot: functions.vecdot,
    np.kron: functions.kronecker_product,
    np.linalg.det: functions.det,
    np.linalg.inv: functions.inv,
    np.linalg.matrix_power: functions.power_of_matrix,
    np.linalg.norm: functions.norm,
    np.linalg.vector_norm: functions.vector_norm,
    np.linalg.matrix_norm: lambda x, *, keepdims=False, ord="fro": functions.norm(
        x, ord, (-2, -1), keepdims
    ),
    np.linalg.multi_dot: lambda arrays: reduce(functions.dot, arrays),
    np.linalg.diagonal: lambda x, *, offset=0: functions.diagonal(x, offset, -2, -1),
    np.linalg.trace: lambda x, *, offset=0: functions.trace(x, offset, -2, -1),
    np.linalg.matrix_transpose: np.matrix_transpose,
    np.linalg.matmul: lambda a, b: argument(a) @ b,
    np.linalg.outer: functions.outer,
    np.linalg.tensordot: functions.tensordot,
    np.linalg.vecdot: functions.vecdot,
}


def _named(names: str) -> set[NumPyFunction]:
    """The functions of NumPy with these names, as far as its installed version has them."""
    return {vars(np)[name] for name in names.split() if name in vars(np)}


# These would take every item of an array of objects for a real number, or convert it to a float.
_ONLY_ON_WHOLE_FORMULAS = {
    *_named("real imag absolute float_power"),
    *(np.linalg.det, np.linalg.inv, np.linalg.norm, np.linalg.vector_norm, np.linalg.matrix_norm),
}

# These write into their first argument, which may be an array of objects but no formula.
_WRITING = _named("copyto fill_diagonal place put put_along_axis putmask")

# These only arrange, add, multiply and conjugate their items.
_ON_ENTRIES = {
    *(_ON_WHOLE_FORMULAS.keys() - _ONLY_ON_WHOLE_FORMULAS),
    *_WRITING,
    *_named(
        """
        apply_along_axis apply_over_axes array_split asarray_chkfinite asmatrix average bmat
        broadcast_arrays broadcast_to choose compress convolve cross cumprod cumsum
        cumulative_prod cumulative_sum delete diagflat diff dsplit ediff1d extract fliplr flipud
        full full_like hsplit insert matvec meshgrid nancumprod nancumsum nanmean nanprod nansum
        ones_like pad polyadd polyder polyint polysub polyval repeat require resize roll rot90
        row_stack select split take take_along_axis tile trapezoid tril triu unstack vander vecmat
        vsplit where zeros_like
        """
    ),
    np.linalg.cross,
    # These would turn a refusal to be converted into False. The entries refuse the comparison.
    np.array_equal,
    np.array_equiv,
}

# On a whole formula, the variance of its entries would pass for that over the ensemble.
_ONLY_ON_STACKED_SCALARS = {np.var}

_NO_POLYNOMIAL = "write out the first terms of its series, or estimate it with sample()"
_WAYS_OUT = {
    **dict.fromkeys(("solve", "pinv"), "the inverse of a group's matrix U is U.H"),
    "slogdet": "np.linalg.det works",
    "var": "bx.variance gives that over the ensemble",
    "std": "bx.variance gives the square of that over the ensemble",
    **dict.fromkeys(
        ("eig", "eigh", "eigvals", "eigvalsh", "svd", "svdvals"),
        "sums of powers of eigenvalues are traces of powers",
    ),
    **dict.fromkeys(("exp", "log", "sqrt", "sin", "cos", "tanh", "angle"), _NO_POLYNOMIAL),
    **dict.fromkeys((x.__name__ for x in _WRITING), "np.array(formula) gives entries to change"),
}
_GENERAL_WAY_OUT = "write it with @, +, * and bx.einsum, or apply it to the values of bx.mean"


def _full_name(function: NumPyFunction) -> str:
    """The name by which a program calls the function, such as np.linalg.det or np.add.reduce."""
    name = function.__name__
    if isinstance(ufunc := getattr(function, "__self__", None), np.ufunc):
        return f"np.{ufunc.__name__}.{name}"
    if vars(np.linalg).get(name) is function:
        return f"np.linalg.{name}"
    return f"np.{name}"


def _refusal(function: NumPyFunction) -> TypeError:
    way = _WAYS_OUT.get(function.__name__, _GENERAL_WAY_OUT)
    return TypeError(f"{_full_name(function)} does not work so on a formula; {way}")


def _refuse(function: NumPyFunction, *_arguments: object, **_keywords: object) -> NoReturn:
    raise _refusal(function)


def check_suits_entries(function: Callable[..., Any] | None) -> None:
    """Refuses a function that is about to take the entries of a formula in a list, if it cannot."""
    if function is None or function in _ON_ENTRIES | _ONLY_ON_STACKED_SCALARS:
        return
    if function in _ONLY_ON_WHOLE_FORMULAS:
        raise TypeError(
            f"{_full_name(function)} does not work so on a formula in a list; join the list with "
            "np.stack or np.block first"
        )
    _refuse(function)


def _flat_items(values: object) -> list[Any]:
    """The items of nested lists and tuples, in one list."""
    if isinstance(values, list | tuple):
        return [item for value in values for item in _flat_items(value)]
    return [values]


def _prefers_entries(function: NumPyFunction, items: list[Any]) -> bool:
    """Whether all formulas come as single entries, and the result is to keep them so."""
    formulas = [x for x in items if isinstance(x, Formula)]
    is_plain = all(
        has_entries_at_hand(x) or (isinstance(x, str | None) or np.isscalar(x) or callable(x))
        for x in items
    )
    if not is_plain:
        return False
    if any(isinstance(x, StackedScalars) for x in formulas):
        return True
    # Scalar formulas become `StackedScalars` if the function joins them, as np.stack does.
    return getattr(_ON_WHOLE_FORMULAS.get(function), "__module__", None) == joining.__name__


_signature = cache(inspect.signature)


def _takes(
    implementation: Callable[..., Any], arguments: Sequence[Any], keywords: dict[str, Any]
) -> bool:
    """Whether our implementation has parameters for all these arguments of NumPy's."""
    try:
        _signature(implementation).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def _asks_for_numbers(
    function: NumPyFunction, arguments: Sequence[Any], keywords: dict[str, Any]
) -> bool:
    """Whether the call names an array to write the result into, or a type of number for it."""
    if function in (np.dot, np.concatenate) and len(arguments) > 2:
        keywords = keywords | {"out": arguments[2]}
    elif not isinstance(function, np.ufunc):
        with suppress(TypeError, ValueError):  # some compiled functions have no signature
            keywords = keywords | _signature(function).bind_partial(*arguments).arguments
    return keywords.get("out") is not None or keywords.get("dtype") not in (None, object)


def _on_entries(function: NumPyFunction, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
    """Lets NumPy work on the entries, and names the way where it turns out to need numbers."""
    try:
        return call_on_entries(function, arguments, keywords)
    except Unwritable:
        raise
    except (TypeError, ValueError) as error:
        # NumPy wraps the TypeError of a failed conversion in a ValueError.
        if isinstance(error, TypeError) or isinstance(error.__cause__, TypeError):
            raise _refusal(function) from error
        if "where" in keywords:  # a sum of objects has no 0 to begin with
            raise _refusal(function) from error
        raise


def call_function(
    function: NumPyFunction, arguments: Sequence[Any], keywords: dict[str, Any]
) -> Any:
    """The result of one of NumPy's functions, among whose arguments is a formula."""
    items = _flat_items([*arguments, *keywords.values()])
    has_nowhere_to_write = function in _WRITING and getattr(items[0], "dtype", None) != "O"
    if has_nowhere_to_write or _asks_for_numbers(function, arguments, keywords):
        _refuse(function)
    prefers_entries = _prefers_entries(function, items)
    suits_entries = function in _ON_ENTRIES or (
        prefers_entries and function in _ONLY_ON_STACKED_SCALARS
    )
    on_whole = _ON_WHOLE_FORMULAS.get(function)
    if on_whole and _takes(on_whole, arguments, keywords):
        if not (prefers_entries and suits_entries):
            return on_whole(*arguments, **keywords)
    elif not suits_entries:
        _refuse(function)
    return _on_entries(function, arguments, keywords)


def call_ufunc(
    ufunc: np.ufunc, method: str, arguments: Sequence[Any], keywords: dict[str, Any]
) -> Any:
    """The result of a ufunc, or of one of its methods such as `reduce`."""
    function = ufunc if method == "__call__" else getattr(ufunc, method)
    # Without an array to write into, `where` leaves the other entries undefined.
    if "where" in keywords:
        _refuse(function)
    if method == "__call__":
        return call_function(ufunc, arguments, keywords)
    is_polynomial = ufunc in (np.add, np.subtract, np.multiply) and method != "at"
    if not is_polynomial or _asks_for_numbers(ufunc, arguments, keywords):
        _refuse(function)
    return _on_entries(function, arguments, keywords)


class _NoAttribute(AttributeError, TypeError):
    """An attribute of arrays that formulas lack. `hasattr` still finds that they do."""


_PROPERTIES: dict[str, Callable[[Formula], Any]] = {
    "real": np.real,
    "imag": np.imag,
    "ndim": np.ndim,
    "size": np.size,
    "mT": np.matrix_transpose,
}
_METHODS: dict[str, Callable[..., Any]] = {
    "flatten": np.ravel,
    "transpose": lambda a, *axes: np.transpose(a, axes[0] if len(axes) == 1 else axes or None),
    "compress": lambda a, condition, axis=None: np.compress(condition, a, axis),
    "tolist": lambda a: entries_of(a).tolist(),
    "item": lambda a, *index: entries_of(a).item(*index),
    "clip": partial(_refuse, np.clip),
    "resize": partial(_refuse, np.resize),  # the method works in place, unlike the function
}


def attribute(formula: Formula, name: str) -> Any:
    """An array's properties, and those of its methods that are functions too."""
    if name in _PROPERTIES:
        return _PROPERTIES[name](formula)
    if name in _METHODS:
        return partial(_METHODS[name], formula)
    function = vars(np).get(name)
    # On an array of objects, np.exp and its like call the method of that name on each item.
    if isinstance(function, np.ufunc) and not formula.shape and function not in _ON_ENTRIES:
        return partial(_refuse, function)
    if name.startswith("_") or not hasattr(np.ndarray, name):
        raise AttributeError(f"a formula has no attribute {name!r}")
    if callable(function) and callable(getattr(np.ndarray, name)):
        return partial(function, formula)
    raise _NoAttribute(
        f"a formula has no attribute {name!r}; np.array(formula) gives an array of its entries, "
        "and bx.mean gives numbers"
    )


install(
    Implementations(
        call_function=call_function,
        call_ufunc=call_ufunc,
        attribute=attribute,
        check_suits_entries=check_suits_entries,
        entries=entries_or_one_item,
        entries_module=call_on_entries.__module__,
    )
)
