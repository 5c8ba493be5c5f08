"""The classes of diagrams on k strands, as the layers use them.

A class is an orbit of diagrams under relabelling the strands. The mean of U^⊗k is unchanged by
relabelling, so it has one coefficient for each class. docs/conventions.md explains the labels.
"""

from numbers import Integral
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._exact.partitions import Partition
from .._runtime import checks
from .._runtime.checks import Array, frozen, shown
from .._runtime.memory import allocate
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .degree import Degree
from .diagrams import Diagram
from .groups import Group
from .names import labels_by_name

_LARGEST_KEPT = 14  # strands; classes up to here stay in memory for good, about 3 MB


class Classes:
    """The core's classes, with what is computed from them once. `ClassAlgebra` is their front.

    A class is known by its position, and the arrays have an entry for each. Three strands have:

        position   0        1       2      3       4
        labels     p|p|p    pp|p    ppp    ns|p    nps
        sizes      1        3       2      3       6
        arcs       0        0       0      1       1
        cycles     3        2       1      2       1
    """

    def __init__(self, degree: Degree) -> None:
        if degree.total >= 2**31:  # the core words the refusal of any k that fits its int
            raise _core.TooLargeError(f"k must be at most 26 for classes, not {degree}")
        self.degree, self.strands = degree, degree.total
        self.core = _core.Classes(*degree.arguments)

    def __len__(self) -> int:
        return self.core.count()

    @lazy
    def labels(self) -> tuple[str, ...]:
        return tuple([self.core.label(a) for a in steps(range(len(self)))])

    @lazy
    def sizes(self) -> Array:
        """The number of diagrams in each class: int64 if all fit, and otherwise Python integers."""
        low, high = self.core.size_halves().reshape(-1, 2).T
        if high.any() or low.max() >= 2**63:
            return frozen(high.astype(object) * 2**64 + low.astype(object))
        return frozen(low.astype(np.int64))

    @lazy
    def arcs(self) -> NDArray[np.int64]:
        """The number of arcs on each side of each class's diagrams, which is its level."""
        starts = [self.core.level_start(f) for f in range(self.degree.most_arcs + 2)]
        return frozen(np.repeat(np.arange(len(starts) - 1), np.diff(starts)))

    @lazy
    def representatives(self) -> NDArray[np.uint8]:
        """One diagram of each class, as a row of partners."""
        return frozen(self.core.representatives().reshape(len(self), 2 * self.strands))

    @lazy
    def cycles(self) -> NDArray[np.int64]:
        """The number of cycles of each class, which is that of the words in its label."""
        return frozen(np.bitwise_count(self.core.cycle_types()).astype(np.int64))

    @lazy
    def generator(self) -> _core.Generator:
        """The matrix M of the generator L on the class sums, for any group and q."""
        return _core.Generator(self.core)

    def cycle_types(self, first: int = 0) -> tuple[Array, list[Partition]]:
        """The cycle type, or lengths of the words, of each class from position `first` on.

        Many classes share a type, so the result is an index for each class and the list of types.
        """
        # The core lays a class's words end to end, and sets a bit at the last strand of each.
        masks, ids = np.unique(self.core.cycle_types()[first:], return_inverse=True)
        types = []
        for mask in masks.tolist():
            word_ends = [i + 1 for i in range(self.strands) if mask >> i & 1]
            types.append(tuple(np.diff([0, *word_ends]).tolist()))
        return ids, types

    def basis_signs(self, group: Group) -> NDArray[np.int64]:
        """The factors between the paper's basis tensors and the Brauer algebra's class sums."""
        return self.core.basis_signs(group.core)

    def classify(self, points: NDArray[np.uint8]) -> NDArray[np.int32]:
        """The position of each diagram's class. The last axis of `points` lists the partners."""
        out = allocate(points.shape[:-1], np.int32, "the classes", "classify fewer at once")
        self.core.classify(np.ascontiguousarray(points), out)
        return out

    def position(self, name: str, key: object) -> int:
        """The position of a class, from its label, name in the paper, diagram or position."""
        if not isinstance(key, str | Diagram):
            return checks.integer(name, key, 0, len(self) - 1)
        if isinstance(key, Diagram) and key.k == self.strands:
            return int(self.classify(np.array([key.partner], np.uint8))[0])
        names = labels_by_name(self.degree)
        label = key.label if isinstance(key, Diagram) else names.get(key, key)
        position = self.core.find(label) if label.isascii() else None
        if position is None:
            raise ValueError(
                f"{name} must be a class of k = {self.degree}, not {shown(key)}: give a label "
                f"such as {self.core.label(len(self) - 1)!r} or one of the names {' '.join(names)}"
            )
        return position

    def positions(self, name: str, keys: object) -> list[int] | None:
        """The positions of one class or several, in the order given and once each, or None."""
        if keys is None:
            return None
        keys = [keys] if isinstance(keys, str | Diagram | Integral) else keys
        unordered = isinstance(keys, set | frozenset)
        listed = checks.sequence(name, list(keys) if unordered else keys, "classes")  # type: ignore[call-overload]
        found = dict.fromkeys(self.position(name, key) for key in listed)
        return sorted(found) if unordered else list(found)


_in_use: WeakValueDictionary[Degree, Classes] = WeakValueDictionary()
_kept: dict[Degree, Classes] = {}


def shared_classes(degree: Degree) -> Classes:
    """The one `Classes` of a degree, with its one generator. Large ones go with their users."""
    classes = _in_use.get(degree)
    if classes is None:
        classes = _in_use[degree] = Classes(degree)
        if degree.total <= _LARGEST_KEPT:
            _kept[degree] = classes
    return classes
