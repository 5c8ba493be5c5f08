"""The hooks through which NumPy and Python treat a formula as an array.

`Formula` inherits these hooks, while their work is done by functions of formulas, in `numpy_api`.
So the hooks do not import those functions, but find them in a table that `numpy_api` fills, as in
NumPy's own pattern for `__array_function__`.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array, Unwritable, shown
from ..._runtime.optional import Size
from .callers import LastConversion, is_within, running_numpy_function

NumPyFunction: TypeAlias = Any  # a function of NumPy, a ufunc, or a method of a ufunc

_NO_NUMBERS = "a formula holds no numbers; take bx.mean, and call that on times"
_NO_COMPARISON = (
    "a formula has no value to test or compare; apply that to the values of bx.mean or of sample()"
)

_last_conversion = LastConversion()


class Implementations(NamedTuple):
    """The functions to which the hooks pass their work. `numpy_api/dispatch.py` gives them."""

    call_function: Callable[..., Any]  # the result of a function such as np.trace
    call_ufunc: Callable[..., Any]  # the result of a ufunc such as np.add, or of a method of one
    attribute: Callable[[Any, str], Any]  # an attribute that arrays have, such as `real`
    check_suits_entries: Callable[[NumPyFunction], None]  # refuses one that cannot work on entries
    entries: Callable[[Any], Array]  # the array that np.asarray gives
    entries_module: str  # the module that calls NumPy's compiled functions on such arrays


_numpy: Implementations


def install(implementations: Implementations) -> None:
    """Fills the hooks' table. That happens once, while brauerx is imported."""
    global _numpy
    _numpy = implementations


def as_one_item(value: object) -> Array:
    """An array without axes that holds the value as an object."""
    item = np.empty((), object)
    item[()] = value
    return item


def _call_ufunc(
    _formula: object, ufunc: NumPyFunction, method: str, *arguments: Any, **keywords: Any
) -> Any:
    return _numpy.call_ufunc(ufunc, method, arguments, keywords)


class _UfuncHook:
    """The hook for ufuncs on the class, where NumPy looks for it, and None on an instance.

    Masked arrays look there, and only a None makes them leave their operators to the formula.
    """

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return _call_ufunc if instance is None else None


def _check_comparison(caller: FrameType, answer: str) -> None:
    """Objects to a comparison or a test of truth, to which a formula has no real answer.

    NumPy is refused, since it would take the `answer` for that of a number. A program is warned.
    """
    is_numpy = is_within(caller, "numpy") or is_within(caller, _numpy.entries_module)
    if is_numpy or _last_conversion.was_in(caller):
        raise TypeError(_NO_COMPARISON)
    # These mean the formula as an object, as when they ask whether an operand is the number 0.
    if not any(is_within(caller, package) for package in ("brauerx", "qutip", "sympy")):
        warnings.warn(f"{answer}, since {_NO_COMPARISON}", stacklevel=3)


class ArrayProtocols:
    """The part of `Formula` that NumPy calls."""

    _shape: tuple[Size, ...]
    __getitem__: Any

    __array_priority__ = 100  # SciPy leaves arithmetic to the formula
    __array_ufunc__ = _UfuncHook()

    def __array_function__(
        self, function: NumPyFunction, types: object, arguments: Any, keywords: Any
    ) -> Any:
        # SciPy 1.13 converts its other operand in this way.
        if function is np.atleast_2d and is_within(sys._getframe(1), "scipy.sparse"):  # noqa: SLF001
            return as_one_item(self).reshape(1, 1)
        return _numpy.call_function(function, arguments, keywords)

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Array:
        """An array of objects, which are the formula's entries."""
        if dtype not in (None, object):
            raise TypeError(_NO_NUMBERS)
        caller = sys._getframe(1)  # noqa: SLF001
        if is_within(caller, "scipy.sparse") or is_within(caller, "brauerx"):
            return as_one_item(self)
        if copy is False:
            raise Unwritable("a formula holds no array to share; leave out copy=False")
        _numpy.check_suits_entries(running_numpy_function(caller))
        _last_conversion.record(caller)
        return _numpy.entries(self)

    def __getattr__(self, name: str) -> Any:
        return _numpy.attribute(self, name)

    def __len__(self) -> int:
        if not self._shape or not isinstance(self._shape[0], int):
            raise TypeError(f"a formula of shape {self._shape} has no len(); use its shape")
        return self._shape[0]

    def __iter__(self) -> Iterator[Any]:
        count = self._shape[0] if self._shape else None
        # No sum could take more rows than that.
        if not isinstance(count, int) or count > limits.TERMS:
            raise TypeError(
                f"a formula of shape {shown(self._shape)} has no rows to list; use indices, np.sum "
                "or bx.einsum"
            )
        return (self[i] for i in range(count))

    def __setitem__(self, key: object, value: object) -> NoReturn:
        raise TypeError("a formula cannot be changed; np.array(formula) gives entries that can")

    def __abs__(self) -> Any:
        return np.absolute(self)

    def __complex__(self) -> NoReturn:
        # There is no __float__ like it, since SymPy would then take a formula for a number.
        raise TypeError(_NO_NUMBERS)

    def __bool__(self) -> bool:
        if not self._shape:
            _check_comparison(sys._getframe(1), "every formula counts as true")  # noqa: SLF001
        return True

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if isinstance(other, ArrayProtocols | int | float | complex):
            _check_comparison(sys._getframe(1), "a formula equals only itself")
        return NotImplemented

    __hash__ = object.__hash__

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError(_NO_COMPARISON)

    __le__ = __gt__ = __ge__ = __lt__

    def __rpow__(self, base: object) -> NoReturn:
        raise TypeError("a formula in an exponent is no polynomial; write out a few of its terms")
