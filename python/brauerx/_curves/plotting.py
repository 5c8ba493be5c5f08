"""Plots of curves, and the choice of their times and scale. Thresholds are a matter of looks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq

from .._runtime import checks
from .._runtime.checks import Array, Floats
from .._runtime.optional import require
from .modes import ModeSum

_POINTS = 300  # on a line
_MARGIN = 1.3  # a plot runs so much longer than its curve takes to settle
_LIFETIMES = 6  # of the slowest mode: the least that a plot shows
_SETTLED = 0.01  # of the limit on a logarithmic scale, and of the range on a linear one
_WIDEST_LINEAR = 100  # a limit so far below the largest value is lost on a linear scale


def wants_log_scale(values: Floats) -> bool:
    """Whether the values are all positive, and too far apart for a linear scale."""
    return bool(0 < _WIDEST_LINEAR * values.min(initial=np.inf) < values.max(initial=0))


def _grid(end: float) -> Floats:
    """Times from 0 to `end`, crowded towards 0, where the fast modes live."""
    return np.linspace(0, 1, _POINTS) ** 2 * end


def _logarithm(amplitude: fmpq) -> float:
    """The logarithm of the absolute value, which may lie beyond the range of a float."""
    return math.log(abs(int(amplitude.p))) - math.log(int(amplitude.q))


def default_times(curve: Callable[[Floats], Array], total: ModeSum) -> tuple[Floats, bool]:
    """Times until a while after the curve has settled, and whether to use a logarithmic scale."""
    slowest = min(
        (abs(float(mode.offset)) / 2 for mode in total.modes if mode.offset), default=_LIFETIMES
    )
    usual = _grid(_LIFETIMES / slowest)
    if any(mode.grows for mode in total.modes):
        return usual, False
    limit = float(curve(np.array(np.inf)).real)
    # By then even the largest amplitude, falling at the slowest rate, is lost against the limit.
    largest = max(map(_logarithm, total.modes.values()), default=0)
    e_folds = max(0, largest - np.log(abs(limit))) if limit else 0
    times = _grid((2 * _LIFETIMES + e_folds) / slowest)
    values = curve(times).real
    is_log = limit > 0 and wants_log_scale(values) and values.min() > limit / _WIDEST_LINEAR
    tolerance = _SETTLED * (limit if is_log else np.ptp(values))
    unsettled = times[np.abs(values - limit) > tolerance]
    return _grid(max(usual[-1], _MARGIN * unsettled.max(initial=0))), is_log


def draw(
    curve: Callable[[Floats], Array],
    t: object,
    ax: Any,
    style: dict[str, Any],
    is_log: bool = False,
) -> Any:
    """Plot the curve's real part on `ax`, or else on the current axes, and return the axes."""
    times = np.sort(checks.times(t), axis=None)
    values = curve(times).real
    axes = require("matplotlib.pyplot").gca() if ax is None else ax
    if is_log and not axes.has_data():
        axes.set_yscale("log")
    axes.plot(times, values, **style)
    axes.set_xlabel("$t$")
    return axes
