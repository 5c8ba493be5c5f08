"""Which code has called one of a formula's hooks.

The hooks are not told, and the right answer depends on it. SciPy's sparse matrices convert their
other operand, and hand the operation over only if that gives one opaque object. NumPy converts the
formulas in a list without asking them whether the function suits them. And it asks the items of an
array for their truth in the same way as an `if` does.
"""

import inspect
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any

import numpy as np


def is_within(frame: FrameType, package: str) -> bool:
    """Whether the frame runs code of this module, or of a module inside it."""
    return f"{frame.f_globals.get('__name__')}.".startswith(f"{package}.")


def _public_function(code: CodeType) -> Callable[..., Any] | None:
    """The function of `np` or `np.linalg` that has this code, if there is one."""
    for module in (np, np.linalg):
        function: Any = vars(module).get(code.co_name)
        if getattr(inspect.unwrap(function), "__code__", None) is code:
            return function  # type: ignore[no-any-return]
    return None


def running_numpy_function(caller: FrameType) -> Callable[..., Any] | None:
    """The function of `np` or `np.linalg` that a program called, and that led to this frame.

    Compiled functions have no frames, so they give None.
    """
    outermost = None
    frame: FrameType | None = caller
    while frame is not None and is_within(frame, "numpy"):
        outermost = _public_function(frame.f_code) or outermost
        frame = frame.f_back
    return outermost


class LastConversion:
    """The place in a program that last turned a formula into an array.

    If the same instruction then asks for a formula's truth, it is a compiled function of NumPy
    that works through the array, and no `if`.
    """

    def __init__(self) -> None:
        self._place: tuple[CodeType, int] | None = None

    def record(self, frame: FrameType) -> None:
        self._place = frame.f_code, frame.f_lasti

    def was_in(self, frame: FrameType) -> bool:
        return self._place == (frame.f_code, frame.f_lasti)
