"""The gates that an observable can feel."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime.checks import Array


class Layout(NamedTuple):
    """Of one layer: all sites of its blocks, and the block that each belongs to."""

    sites: Array
    owners: Array
    stirs: Array  # whether each block changes the observable's own letters


class Cone:
    """Going back from the end of a circuit, a block counts once it stirs or meets one that did."""

    def __init__(self, layouts: Sequence[Layout], mixed: Array, depth: int) -> None:
        """`mixed` marks the sites on which the observable is no single letter."""
        self.reached, self._period = mixed.copy(), len(layouts)
        self._kept: list[Array] = []
        quiet = 0
        while len(self._kept) < depth and quiet < self._period:
            sites, owners, stirs = layouts[(depth - 1 - len(self._kept)) % self._period]
            kept = stirs | (np.bincount(owners, self.reached[sites], len(stirs)) > 0)
            touched = sites[kept[owners]]
            quiet = quiet + 1 if self.reached[touched].all() else 0
            self.reached[touched] = True
            self._kept.append(kept)

    def kept(self, step: int) -> Array:
        """Which blocks count in the layer that lies so many steps before the last."""
        last_round = len(self._kept) - self._period
        if step >= len(self._kept):
            step = last_round + (step - last_round) % self._period
        return self._kept[step]
