"""Pictures of diagrams and their sums: rows on the left, columns on the right, strand 0 on top.

Lengths are in units of the distance between strands. They, and the sizes of marks and letters, are
a matter of looks alone.
"""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._runtime.checks import Array
from .._runtime.files import as_path, check_writable, is_stream, writing
from .._runtime.optional import require
from .._runtime.progress import steps
from .groups import Group

_INCHES = 0.2  # between strands
_GAP = 1.6  # between diagrams, for a plus sign
_CLEARANCE = 0.4  # what an arrowhead needs around it
_PER_LINE = 8  # terms of a sum
_CHARACTER = 0.5  # the room for one character of text
_ARC_COLOUR, _LINE_COLOUR = "#c0392b", "#1f3b5c"

Axes: TypeAlias = Any  # Matplotlib's, which is optional


class Picture:
    """A drawing. It shows itself in a notebook; `figure` is its Matplotlib figure."""

    def __init__(self, figure: Any) -> None:
        self.figure = figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file of the kind that its ending names, such as .svg, .pdf or .png."""
        target = as_path("path", path)
        kind = picture_format("path", target)
        with writing(target) as file:
            self.figure.savefig(file, format=kind, dpi=200)

    def _repr_svg_(self) -> str:
        text = io.StringIO()
        self.figure.savefig(text, format="svg")
        return text.getvalue()

    def __repr__(self) -> str:
        return "<Picture: show it in a notebook, or .save(path)>"


def picture_format(name: str, path: Path) -> str:
    """The format that a writable path's ending names. A pipe or device without one gets SVG."""
    kinds = require("matplotlib.backend_bases").FigureCanvasBase.get_supported_filetypes()
    kind = str(path.suffix[1:].lower()) or ("svg" if is_stream(path) else "")
    if kind not in kinds:
        raise ValueError(f"{name} must end in .png, .svg, .pdf or the like, not {path}")
    check_writable(name, path)
    return kind


class DrawnTerm(NamedTuple):
    """One term of an equation: some text such as "+", and diagrams side by side as in a product."""

    text: str
    diagrams: Sequence[Array]


def _place(point: int, k: int, width: float) -> Array:
    """The coordinates of a diagram's point, from its top left corner."""
    return np.array([width if point >= k else 0, -(point % k)], float)


def _edge(low: int, high: int, k: int, width: float) -> Array:
    """Points along the edge from `low` to `high`, a cubic Bézier curve. Longer arcs bulge more."""
    start, end = _place(low, k, width), _place(high, k, width)
    is_arc = (low < k) == (high < k)
    pull = width * (0.16 + 0.38 * (high - low) / max(k - 1, 2) if is_arc else 0.5)
    inwards = [np.array([-pull if p >= k else pull, 0]) for p in (low, high)]
    s = np.linspace(0, 1, 33)[:, None]
    return np.asarray(
        (1 - s) ** 3 * start
        + 3 * s * (1 - s) ** 2 * (start + inwards[0])
        + 3 * s**2 * (1 - s) * (end + inwards[1])
        + s**3 * end
    )


def _clearest_point(edge: Array, obstacles: Array) -> int:
    """The point of an edge that lies nearest its middle, of those far from all else."""
    distance = np.linalg.norm(edge[:, None] - obstacles, axis=2).min(axis=1)
    from_middle = np.abs(np.linspace(-1, 1, len(edge)))
    return int(np.argmax(np.minimum(distance, _CLEARANCE) - 0.05 * from_middle))


def _draw_arrowhead(axes: Axes, edge: Array, at: int, upwards: bool) -> None:
    """Draw an arrowhead at point `at` of an arc, whose points are listed from top to bottom."""
    across, down = edge[at + 1] - edge[at - 1]
    head = require("matplotlib.markers").MarkerStyle("^" if upwards else "v")
    turned = head.rotated(rad=np.arctan2(across, -down))
    axes.plot(*edge[at], marker=turned, markersize=4.5, markeredgewidth=0, color=_ARC_COLOUR)


def _draw_diagram(axes: Axes, partner: Array, corner: Array, width: float, group: Group) -> None:
    """Draw one diagram with its top left point at `corner`.

    Symplectic arcs point down. If the crossings are odd in number the first points up, which shows
    their sign.
    """
    k = len(partner) // 2
    upwards = _core.crossing_signs(group.core, np.ascontiguousarray(partner[None]))[0] < 0
    pairs = [(low, high) for low, high in enumerate(partner.tolist()) if low < high]
    edges = [_edge(low, high, k, width) + corner for low, high in pairs]
    ends = np.array([_place(point, k, width) for point in range(2 * k)]) + corner
    for i, ((low, high), edge) in enumerate(zip(pairs, edges, strict=True)):
        is_arc = (low < k) == (high < k)
        colour = _ARC_COLOUR if is_arc else _LINE_COLOUR
        axes.plot(*edge.T, color=colour, linewidth=1.1, solid_capstyle="round")
        if is_arc and group.has_oriented_arcs:
            obstacles = np.concatenate([ends, *edges[:i], *edges[i + 1 :]])
            _draw_arrowhead(axes, edge, _clearest_point(edge, obstacles), upwards)
            upwards = False
    axes.plot(*ends.T, "o", markersize=2.2, color="black")


def draw(
    equations: Sequence[tuple[str, Sequence[DrawnTerm]]], group: Group, wall: int | None = None
) -> Picture:
    """A picture of equations, each a heading and its terms. Dashes mark the wall, if any."""
    _, first_terms = equations[0]
    k = len(first_terms[0].diagrams[0]) // 2
    width, height = max(3.2, 1.1 * k), k + 1
    figure = require("matplotlib.figure").Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    margin = _CHARACTER * max(len(heading) for heading, _ in equations)
    top, right = 0.0, 0.0
    for heading, terms in steps(equations):
        axes.text(0, top - (k - 1) / 2, heading, ha="right", va="center", fontsize=11)
        for first in range(0, len(terms), _PER_LINE):
            left = 0.0
            for text, diagrams in terms[first : first + _PER_LINE]:
                room = _GAP + _CHARACTER * (len(text) - 1) if text else 0
                axes.text(
                    left + room / 2, top - (k - 1) / 2, text, ha="center", va="center", fontsize=11
                )
                left += room
                for partner in diagrams:
                    _draw_diagram(axes, partner, np.array([left, top]), width, group)
                    if wall is not None and 0 < wall < k:
                        level = [top - wall + 0.5] * 2
                        axes.plot([left, left + width], level, "--", color="grey", linewidth=0.6)
                    left += width
            top -= height
            right = max(right, left)
    axes.set(xlim=(-margin - 0.5, right + 0.5), ylim=(top + 1.5, 0.5))
    axes.set_axis_off()
    figure.set_size_inches(_INCHES * (right + margin + 1), _INCHES * (-top - 1))
    return Picture(figure)
