"""Which networks the diagrams make, so that each is contracted once."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import _core
from .._algebra.classes import Classes
from .._algebra.diagrams import diagram_count, diagrams
from .._algebra.groups import Group
from .._runtime.checks import Array
from .._runtime.progress import steps

_DIAGRAMS_AT_ONCE = 1 << 15


def edge_kinds(code: int) -> tuple[int, int]:
    return divmod(code, 16)


def _diagrams(k: int, only_arcs: bool) -> Iterator[Array]:
    if not only_arcs:
        for start in steps(range(0, diagram_count(k), _DIAGRAMS_AT_ONCE)):
            yield diagrams(k, start, min(start + _DIAGRAMS_AT_ONCE, diagram_count(k)))
    elif k % 2 == 0:
        sides = diagrams(k // 2)
        yield np.hstack([sides.repeat(len(sides), axis=0), np.tile(sides + k, (len(sides), 1))])


def distinct_networks(
    classes: Classes, kinds: Sequence[int], group: Group, only_arcs: bool
) -> dict[bytes, dict[int, int]]:
    """For each multiset of edges between kinds of ends, its signed count in each class."""
    k, kind = classes.k, np.array(kinds, np.uint8)
    found: dict[bytes, dict[int, int]] = {}
    for partner in _diagrams(k, only_arcs):
        begins_edge = partner > np.arange(2 * k)
        first = kind[np.nonzero(begins_edge)[1]].reshape(-1, k)
        second = kind[partner[begins_edge]].reshape(-1, k)
        # Edges are read from the lower kind. Reading an arc the other way round transposes Z.
        reversals = (first > second).sum(axis=1)
        signs = group.sign**reversals * _core.crossing_signs(group.core, partner)
        codes = np.sort(16 * np.minimum(first, second) + np.maximum(first, second), axis=1)
        rows = zip(codes, classes.classify(partner).tolist(), signs.tolist(), strict=True)
        for edges, a, sign in rows:
            by_class = found.setdefault(edges.tobytes(), {})
            by_class[a] = by_class.get(a, 0) + sign
    return found
