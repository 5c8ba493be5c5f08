"""Refusing, before it starts, what memory cannot hold."""

import math

import numpy as np
from numpy.typing import DTypeLike

from .. import _core
from .checks import Array, shown

# Requests of up to so many bytes go unchecked, since wording the refusal in advance costs as much
# as a small call.
WORTH_A_MESSAGE = 1 << 20


def require_memory(size: float, what: str, way_out: str) -> None:
    """Refuse `what` unless `size` bytes are available. `way_out` tells the user what to try."""
    # A size may be an integer beyond the largest float.
    _core.require_memory(float(size) if size < 1e308 else math.inf, what, way_out)


def allocate(shape: tuple[int, ...], dtype: DTypeLike, what: str, way_out: str) -> Array:
    """An uninitialised array, if it fits in memory."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size > WORTH_A_MESSAGE:
        lengths = ", ".join(map(shown, shape))
        require_memory(size, f"{what}, an array of shape ({lengths}),", way_out)
    return np.empty(shape, dtype)
