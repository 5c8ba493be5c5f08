"""A circuit as a picture: a wire for each site, with time running to the right."""

from collections.abc import Sequence
from typing import Any

from .._algebra.pictures import Picture
from .._runtime import limits
from .._runtime.optional import require
from .replicas.blocks import Block
from .replicas.joint_noise import JointNoise

_INCHES = 0.4  # between wires
_LARGEST = 24  # inches; larger circuits are drawn smaller
_RANDOM, _FIXED, _NOISE, _MEASURED = "#9ecae1", "#d9d9d9", "#e6550d", "#31a354"


def _columns(layer: Sequence[Block]) -> list[list[Block]]:
    """A layer in columns, so that gates whose sites interleave stand side by side."""
    columns: list[list[Block]] = []
    for block in sorted(layer, key=lambda block: max(block.sites) - min(block.sites)):
        low, high = min(block.sites), max(block.sites)
        for column in columns:
            if all(max(sites) < low or high < min(sites) for sites, _ in column):
                column.append(block)
                break
        else:
            columns.append([block])
    return columns or [[]]


def _draw_block(axes: Any, block: Block, x: float, scale: float) -> None:
    """One box for a gate on neighbours, or else a box on each site and a line between them."""
    sites, (coupling, channels) = block
    marker_style = {
        "markersize": 6 * scale,
        "markeredgewidth": 0.5 * scale,
        "markeredgecolor": "black",
    }
    if isinstance(coupling, JointNoise):
        axes.plot(
            [x] * len(sites), sites, "o-", color=_NOISE, linewidth=1.5 * scale, **marker_style
        )
    elif coupling is not None:
        low, high = min(sites), max(sites)
        boxes = [(low, high)] if high - low < len(sites) else [(site, site) for site in sites]
        if len(boxes) > 1:
            axes.plot([x, x], [low, high], color="black", linewidth=1.5 * scale, zorder=2)
        style = {"edgecolor": "black", "linewidth": 0.6 * scale, "zorder": 3}
        for top, bottom in boxes:
            box = require("matplotlib.patches").Rectangle((x - 0.35, top - 0.35), 0.7, 0.7, **style)
            box.set(height=bottom - top + 0.7, facecolor=_RANDOM if coupling.is_random else _FIXED)
            axes.add_artist(box)
            middle = (top + bottom) / 2
            axes.text(x, middle, coupling.label, ha="center", va="center", fontsize=8 * scale)
        x += 0.6
    for i, channel in enumerate(channels):
        marker, colour = ("o", _NOISE) if channel.is_noise else ("s", _FIXED)
        if channel.is_measurement:
            marker, colour = "D", _MEASURED
        axes.plot([x + 0.35 * i] * len(sites), sites, marker, color=colour, **marker_style)


def draw(count: int, layers: Sequence[Sequence[Block]], depth: int) -> Picture:
    """The picture. Boxes are gates, diamonds are measurements, and dots are noise."""
    limits.at_most(limits.DRAWN, "sites times layers", count * max(depth, 1), " in a picture")
    placed, x = [], 0.0
    for number in range(depth):
        layer = layers[number % len(layers)]
        marks = max((len(a.channels) for _, a in layer if a.coupling is not None), default=0)
        for column in _columns(layer):
            # Channels on an idle site line up with those behind gates.
            placed += [(b, x + 0.6 * bool(marks and not b.action.coupling)) for b in column]
            x += 1.1 + 0.35 * marks
    width, height = x + 1.6, count + 0.2
    scale = min(1, _LARGEST / (_INCHES * max(width, height)))
    figure = require("matplotlib.figure").Figure(
        (_INCHES * scale * width, _INCHES * scale * height)
    )
    axes = figure.add_axes((0, 0, 1, 1))
    axes.hlines(range(count), -0.8, x - 0.3, color="grey", linewidth=0.8 * scale, zorder=1)
    for site in range(count):
        axes.text(-0.9, site, str(site), ha="right", va="center", fontsize=8 * scale)
    for block, position in placed:
        _draw_block(axes, block, position, scale)
    axes.set(xlim=(-1.6, x), ylim=(count - 0.4, -0.6))
    axes.set_axis_off()
    return Picture(figure)
