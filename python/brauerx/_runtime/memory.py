"""Refusing, before it starts, what memory cannot hold."""

import math

import numpy as np
from numpy.typing import DTypeLike

from .. import _core
from .checks import Array, shown

WORTH_A_MESSAGE = 1 << 20  # bytes; wording one costs as much as a small call


def require_memory(size: float, what: str, way_out: str) -> None:
    """Refuse `what` unless `size` bytes are available."""
    _core.require_memory(float(size) if size < 1e308 else math.inf, what, way_out)


def allocate(shape: tuple[int, ...], dtype: DTypeLike, what: str, way_out: str) -> Array:
    """An uninitialised array, if it fits in memory."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size > WORTH_A_MESSAGE:
        lengths = ", ".join(map(shown, shape))
        require_memory(size, f"{what}, an array of shape ({lengths}),", way_out)
    return np.empty(shape, dtype)
