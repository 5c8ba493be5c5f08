"""The hooks through which NumPy and Python treat a formula as an array."""

from typing import Any

import numpy as np

from .operands import Size


class ArrayProtocols:
    """The part of `Formula` that NumPy calls. Each hook passes the work on to `functions.py`."""

    _shape: tuple[Size, ...]

    __array_priority__ = 100  # SciPy and masked arrays leave arithmetic to the formula
    __iter__ = None

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        from .functions import call_function

        return call_function(function, arguments, keywords)

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any, **keywords: Any) -> Any:
        function = ufunc if method == "__call__" else getattr(ufunc, method)
        return self.__array_function__(function, (), arguments, keywords)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """In a list or an array it is one object."""
        if dtype not in (None, object):
            raise TypeError("a formula holds no numbers; take bx.mean, and call that on times")
        item = np.empty((), object)
        item[()] = self
        return item

    def __getattr__(self, name: str) -> Any:
        from .functions import attribute

        return attribute(self, name)  # type: ignore[arg-type]

    def __len__(self) -> int:
        if not self._shape or not isinstance(self._shape[0], int):
            raise TypeError(f"a formula of shape {self._shape} has no len(); use its shape")
        return self._shape[0]

    def __abs__(self) -> Any:
        return np.absolute(self)
