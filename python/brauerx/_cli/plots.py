"""The pictures of `--plot`. Their thresholds are a matter of looks."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from .._algebra.pictures import Axes, Picture
from .._curves.plotting import wants_log_scale
from .._runtime.checks import Floats
from .._runtime.optional import require
from .output import Result

_MOST_CLASSES = 12  # in one panel, which shows the largest
_LARGEST_IN_DIGITS = 1024  # a larger q that is a power of two is written as one
_FEWEST_UNMARKED = 15  # points; a line with fewer shows each as a dot
_FLOOR = 1e-6  # values so far below the lowest peak of a class would stretch the scale
_ROW, _ROWS = 0.03, 8  # each line's crosses get a row, within the lowest quarter of the plot


def _draw_line(axes: Axes, times: Floats, values: Floats, **style: Any) -> Any:
    """Draw one line and return its colour. A value at t = inf is a dotted level."""
    order = np.argsort(times)
    finite = order[np.isfinite(times[order])]
    marker = "o" if len(finite) < _FEWEST_UNMARKED else None
    (line,) = axes.plot(times[finite], values[finite], marker=marker, markersize=4, **style)
    if len(finite) < len(times) and np.isfinite(values[order[-1]]):
        axes.axhline(values[order[-1]], color=line.get_color(), linestyle=":", linewidth=1)
    return line.get_color()


def _mark_refused(axes: Axes, points: Floats, colour: Any, row: int) -> None:
    """Draw crosses just above the horizontal axis. That for t = inf stands at its right end."""
    height = _ROW * (1 + row % _ROWS)
    style = {"color": colour, "clip_on": False}
    finite = points[np.isfinite(points)]
    axes.plot(finite, [height] * len(finite), "x", transform=axes.get_xaxis_transform(), **style)
    if len(finite) < len(points):
        axes.plot([1], [height], "x", transform=axes.transAxes, **style)


def _size_label(q: int) -> str:
    is_power = q > _LARGEST_IN_DIGITS and q.bit_count() == 1
    return f"$q = 2^{{{q.bit_length() - 1}}}$" if is_power else f"$q = {q}$"


def _title(result: Result) -> str:
    """The group, the start and the like, in words."""
    given = result.parameters
    parts = [f"{given['group']} group"]
    if given.get("reduced"):
        parts.append("reduced")
    if given.get("haar"):
        parts.append("Haar measure")
    if "q1" in given:
        parts.append(f"$q_1 = {given['q1']}$")
    if given["reflections"]:
        parts.append(f"from {given['reflections']} × eigenvalue $-1$")
    return ", ".join(parts)


def _draw_classes(axes: Axes, result: Result, labels: list[str], which: int) -> None:
    """Draw the sizes of the largest coefficients at q number `which`, on a logarithmic scale."""
    sizes = np.abs(result.values[which])
    colours = require("matplotlib").colormaps["tab20"]
    largest = np.sort(np.argsort(-sizes.max(axis=0), kind="stable")[:_MOST_CLASSES])
    floor = _FLOOR * min(filter(None, sizes.max(axis=0)[largest]), default=1)
    for i, a in enumerate(largest):
        visible = np.where(sizes[:, a] > floor, sizes[:, a], np.nan)
        colour = colours(2 * i % 20 + i // 10)  # the ten dark ones first, then the light ones
        _draw_line(axes, result.times, visible, label=labels[a], color=colour)
    shown = f": the {len(largest)} largest of {len(labels)}" if len(largest) < len(labels) else ""
    axes.set_title(f"{_title(result)}, {_size_label(result.sizes[which])}{shown}")
    if sizes.any():
        axes.set_yscale("log")


def _draw_sweep(axes: Axes, result: Result) -> str:
    """Draw against the depth, or else the longest axis of numbers, and return that axis's name."""
    swept = result.axes
    numeric = [name for name, x in swept.items() if name != "q" and not isinstance(x[0], str)]
    along = max(
        numeric, key=lambda name: (name == "depth" and len(swept[name]) > 1, len(swept[name]))
    )
    values = np.moveaxis(result.values, list(swept).index(along), -1)
    points = np.array(swept.pop(along), float)
    marked = 0
    for key, line in zip(product(*swept.values()), values.reshape(-1, len(points)), strict=True):
        # A line's label names what varies between the lines, or else q.
        varying = [(name, x) for name, x in zip(swept, key, strict=True) if len(swept[name]) > 1]
        given = varying or [("q", key[0])]
        parts = (x if isinstance(x, str) else f"{name} = {x:.4g}" for name, x in given)
        colour = _draw_line(axes, points, line, label=", ".join(parts))
        if np.isnan(line).any():
            _mark_refused(axes, points[np.isnan(line)], colour, marked)
            marked += 1
    if marked:
        axes.plot([], [], "x", color="black", label="refused")
    return along


def plot(result: Result, quantity: str, path: Path, log_times: bool) -> None:
    """Save a picture of the result, with `quantity` on its vertical axis.

    Coefficients of classes get a panel for each q, and everything else one panel.
    """
    panels = 1 if result.labels is None else len(result.sizes)
    figure = require("matplotlib.figure").Figure((6.4, 3.8 * panels), layout="constrained")
    for which, axes in enumerate(figure.subplots(panels, squeeze=False)[:, 0]):
        along = "t"
        if result.labels is not None:
            _draw_classes(axes, result, result.labels, which)
        elif result.sweep:
            along = _draw_sweep(axes, result)
        else:
            for q, values in zip(result.sizes, result.values, strict=True):
                _draw_line(axes, result.times, values, label=_size_label(q))
        if result.labels is None:
            axes.set_title(_title(result))
            if wants_log_scale(result.values[~np.isnan(result.values)]):
                axes.set_yscale("log")
        scale = "log" if log_times and along == "t" else "linear"
        axes.set(xlabel="$t$" if along == "t" else along, ylabel=quantity, xscale=scale)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    Picture(figure).save(path)
