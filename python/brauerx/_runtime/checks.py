"""Argument checks: TypeError for a wrong type, ValueError for a wrong value.

A check takes the argument's `name`, for its message, and whatever the user passed. It returns that
value in the one type that the layers work with.
"""

import numbers
import reprlib
import sys
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Array: TypeAlias = NDArray[Any]


# How much of a value a message shows. These are choices that keep it to about a line.
_MOST_BITS_SHOWN = 128
_MOST_ENTRIES_SHOWN = 64


class _Brief(reprlib.Repr):
    """A repr that cuts long values short, and rounds long integers to three digits."""

    def repr_int(self, x: int, level: int) -> str:
        return f"{Decimal(x):.3g}" if x.bit_length() > _MOST_BITS_SHOWN else repr(x)


_BRIEF = _Brief()
_BRIEF.maxlist = _BRIEF.maxtuple = 16
_BRIEF.maxstring = _BRIEF.maxother = 60


def shown(value: object) -> str:
    """A short, one-line form of any value, for a message."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > _MOST_ENTRIES_SHOWN:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    return " ".join(_BRIEF.repr(value).split())


class Unwritable(TypeError, ValueError):
    """The error for what an array can do and a formula cannot. Callers may catch either base."""


def is_sympy(value: object) -> bool:
    """Whether `value` is a scalar SymPy expression, without importing SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Expr) and not value.is_Matrix


def is_symbolic(value: Any) -> bool:
    """Whether `value` is a scalar SymPy expression that holds a symbol."""
    return is_sympy(value) and bool(value.free_symbols)


def _is_real(value: Any) -> bool:
    """Whether `value` is one real number, of any type but bool."""
    if is_sympy(value):
        return bool(value.is_number and value.is_extended_real)
    return isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)


def is_scalar(value: object) -> bool:
    """Whether `value` is a number or a scalar SymPy expression."""
    return isinstance(value, numbers.Number) or is_sympy(value)


def integer(name: str, value: Any, minimum: int | None = None, maximum: int | None = None) -> int:
    """`value` as an int; 8.0, Fraction(8) and NumPy's numbers are integers too."""
    # Most values are plain ints within range, and a list may hold thousands, so they go first.
    is_plain = type(value) is int and (minimum is None or value >= minimum)
    if is_plain and (maximum is None or value <= maximum):
        return int(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    allowed = "an integer"
    if minimum is not None:
        allowed += f" from {minimum} " + ("up" if maximum is None else f"to {shown(maximum)}")
    if not _is_real(value):
        raise TypeError(f"{name} must be {allowed}, not {shown(value)}")
    try:
        whole = int(value)
    except (ValueError, OverflowError, TypeError):
        whole = None
    if (
        whole is None
        or value - whole != 0
        or (minimum is not None and whole < minimum)
        or (maximum is not None and whole > maximum)
    ):
        raise ValueError(f"{name} must be {allowed}, not {shown(value)}")
    return whole


def is_sequence(values: object) -> TypeGuard[Iterable[Any]]:
    """Whether `values` has items in an order. Text, mappings, sets and 0-d arrays do not count."""
    unordered = isinstance(values, str | bytes | Mapping | Set)
    return not unordered and isinstance(values, Iterable) and getattr(values, "ndim", 1) != 0


def sequence(name: str, values: object, of: str) -> list[Any]:
    """The items of an ordered collection. `of` says, for the message, what they should be."""
    if not is_sequence(values):
        raise TypeError(f"{name} must be a sequence of {of}, not {shown(values)}")
    return list(values)


def integers(
    name: str, values: object, minimum: int | None = None, maximum: int | None = None
) -> list[int]:
    """The items of an ordered collection, each checked by `integer`."""
    items = sequence(name, values, "integers")
    return [integer(f"{name}[{i}]", item, minimum, maximum) for i, item in enumerate(items)]


def batch_shape(name: str, value: object) -> tuple[int, ...]:
    """The shape that NumPy's `size` argument stands for, which is None, a count or a shape."""
    if value is None:
        return ()
    is_count = not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0
    return (integer(name, value, 0),) if is_count else tuple(integers(name, value, 0))


def flag(name: str, value: object) -> bool:
    """`value` as a bool; the integers 0 and 1 are accepted too."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def rectangular(name: str, value: Any) -> Array:
    """`value` as an array, unless it is ragged or has masked entries."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} must have no masked entries, not {shown(value)}")
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, not {shown(value)}") from None


def exact_array(name: str, value: Any) -> Array:
    """`value` as a rectangular array in which no integer is rounded.

    NumPy turns some lists of large integers into floats. Here they become Python's own integers, in
    an array of objects.
    """
    array = rectangular(name, value)
    kind = array.dtype.kind
    if kind == "O" or (kind == "f" and not isinstance(value, np.ndarray)):
        items = np.array(value, object).ravel().tolist()
        items = [int(x) if isinstance(x, np.integer | np.bool_) else x for x in items]
        if kind == "O" or all(isinstance(x, int) for x in items):
            return np.fromiter(items, object).reshape(array.shape)
    return array.astype(int) if kind == "b" else array


def reals(name: str, value: object) -> Floats:
    """`value` as a contiguous float64 array of the same shape."""
    array = rectangular(name, value)
    kind = array.dtype.kind
    if kind not in "fiu" and not (kind == "O" and all(map(_is_real, array.flat))):
        raise TypeError(f"{name} must be real, not {shown(value)}")
    try:
        return np.asarray(array, dtype=np.float64, order="C")
    except OverflowError:
        raise ValueError(f"{name} must fit a float, not {shown(value)}") from None


def positive(name: str, value: object) -> float:
    """`value` as one finite float above 0."""
    number = reals(name, value)
    if number.ndim or not 0 < number < np.inf:
        raise ValueError(f"{name} must be one finite number above 0, not {shown(value)}")
    return float(number)


def times(
    t: object, advice: str = "; in a fit, bound the parameters so that t stays there"
) -> Floats:
    """`t` as a contiguous float64 array of times from 0 to inf. `advice` ends the error message."""
    if isinstance(t, float) and t >= 0:
        return np.array(t)
    array = reals("t", t)
    if array.size and not array.min() >= 0:
        raise ValueError(f"t must be from 0 to inf, not {array[~(array >= 0)].flat[0]}{advice}")
    return array


def frozen(array: Array) -> Array:
    """A view of `array` that cannot be made writable, for handing out cached data."""
    if isinstance(array.base, np.ndarray):
        array.base.flags.writeable = False
    array.flags.writeable = False
    return array.view()
