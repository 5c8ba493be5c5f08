"""A circuit as a picture: a wire for each site, with time running to the right."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._algebra.pictures import Picture
from .._runtime import limits
from .._runtime.optional import require
from .replicas.blocks import Block
from .replicas.couplings import Coupling
from .replicas.joint_noise import JointNoise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# All sizes and colours are a matter of taste. Lengths are in units of the distance between wires.
_INCHES = 0.4  # that unit
_LARGEST = 24  # inches; larger circuits are drawn smaller
_BOX = 0.7  # the side of a gate's box on one site
_COLUMN = 1.1  # the width of a column of gates without channels
_FIRST_MARK = 0.6  # from the middle of a gate to the mark of its first channel
_MARK = 0.35  # from one such mark to the next
_MARGIN = 1.6  # to the left of the first gates, for the numbers of the sites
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


def _draw_gate(
    axes: "Axes", sites: Sequence[int], coupling: Coupling, x: float, scale: float
) -> None:
    """Draws one box for a gate on neighbours, or a box on each site and a line through them."""
    low, high = min(sites), max(sites)
    are_neighbours = high - low < len(sites)
    boxes = [(low, high)] if are_neighbours else [(site, site) for site in sites]
    if not are_neighbours:
        axes.plot([x, x], [low, high], color="black", linewidth=1.5 * scale, zorder=2)
    colour = _RANDOM if coupling.is_random else _FIXED
    style = {"facecolor": colour, "edgecolor": "black", "linewidth": 0.6 * scale, "zorder": 3}
    for top, bottom in boxes:
        corner = x - _BOX / 2, top - _BOX / 2
        height = bottom - top + _BOX
        axes.add_artist(require("matplotlib.patches").Rectangle(corner, _BOX, height, **style))
        middle = (top + bottom) / 2
        axes.text(x, middle, coupling.label, ha="center", va="center", fontsize=8 * scale)


def _draw_block(axes: "Axes", block: Block, x: float, scale: float) -> None:
    """Draws a block's coupling at x, and then a mark for each of its channels on each site."""
    sites, (coupling, channels) = block

    def mark(position: float, symbol: str, colour: str) -> None:
        axes.plot(
            [position] * len(sites),
            sites,
            symbol,
            color=colour,
            linewidth=1.5 * scale,
            markersize=6 * scale,
            markeredgewidth=0.5 * scale,
            markeredgecolor="black",
        )

    if isinstance(coupling, JointNoise):
        mark(x, "o-", _NOISE)
    elif coupling is not None:
        _draw_gate(axes, sites, coupling, x, scale)
        x += _FIRST_MARK
    for i, channel in enumerate(channels):
        if channel.is_measurement:
            mark(x + _MARK * i, "D", _MEASURED)
        elif channel.is_noise:
            mark(x + _MARK * i, "o", _NOISE)
        else:
            mark(x + _MARK * i, "s", _FIXED)


def draw(count: int, layers: Sequence[Sequence[Block]], depth: int) -> Picture:
    """A picture of `count` sites. Boxes are gates, diamonds measurements, and dots noise."""
    limits.at_most(limits.DRAWN, "sites times layers", count * max(depth, 1), " in a picture")
    placed, x = [], 0.0
    for number in range(depth):
        layer = layers[number % len(layers)]
        marks = max((len(action.channels) for _, action in layer if action.coupling), default=0)
        for column in _columns(layer):
            for block in column:
                # Channels on an idle site line up with those behind gates.
                is_shifted = marks > 0 and block.action.coupling is None
                placed.append((block, x + _FIRST_MARK if is_shifted else x))
            x += _COLUMN + _MARK * marks
    width, height = x + _MARGIN, count + 0.2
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
    axes.set(xlim=(-_MARGIN, x), ylim=(count - 0.4, -0.6))
    axes.set_axis_off()
    return Picture(figure)
