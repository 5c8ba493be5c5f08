"""Which networks the diagrams make, so that each is contracted once."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._algebra.classes import Classes
from .._algebra.diagrams import diagram_count, diagrams
from .._algebra.groups import Group
from .._runtime.progress import steps

_DIAGRAMS_AT_ONCE = 1 << 15


def edge_kinds(code: int) -> tuple[int, int]:
    return divmod(code, 16)


def distinct_networks(
    classes: Classes, kinds: Sequence[int], group: Group
) -> dict[bytes, dict[int, int]]:
    """For each multiset of edges between kinds of ends, its signed count in each class."""
    k, kind, count = classes.k, np.array(kinds, np.uint8), diagram_count(classes.k)
    found: dict[bytes, dict[int, int]] = {}
    for start in steps(range(0, count, _DIAGRAMS_AT_ONCE)):
        partner = diagrams(k, start, min(start + _DIAGRAMS_AT_ONCE, count))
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
