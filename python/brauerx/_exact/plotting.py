"""Plots of curves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._runtime.checks import Array, Floats
from .._runtime.optional import require
from .modes import ModeSum

_LIFETIMES = 6


def default_times(total: ModeSum) -> Floats:
    """Crowded towards 0, where the fast modes live."""
    slowest = min((abs(mode.offset) / 2 for mode in total.modes if mode.offset), default=_LIFETIMES)
    return np.linspace(0, 1, 300) ** 2 * (_LIFETIMES / slowest)


def plot(curve: Callable[[Floats], Array], times: Floats, ax: Any, style: dict[str, Any]) -> Any:
    ascending = np.sort(times, axis=None)
    values = curve(ascending).real
    axes = require("matplotlib.pyplot").gca() if ax is None else ax
    axes.plot(ascending, values, **style)
    axes.set_xlabel("t")
    return axes
