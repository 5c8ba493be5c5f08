"""The gates that an observable can feel, and whether they form a line."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array
from ..replicas.blocks import Block


class Layout(NamedTuple):
    """Of one layer: all sites of its blocks, and the block that each belongs to."""

    sites: Array
    owners: Array
    stirs: Array  # whether each block changes the observable's own operators

    @classmethod
    def of(cls, layer: Sequence[Block], stirs: Callable[[Block], bool]) -> "Layout":
        sites = np.array([site for block in layer for site in block.sites], int)
        owners = np.repeat(np.arange(len(layer)), np.array([len(x.sites) for x in layer], int))
        return cls(sites, owners, np.array(list(map(stirs, layer)), bool))


class LightCone:
    """Going back from the end of a circuit, a block counts once it stirs or meets one that did."""

    def __init__(self, layouts: Sequence[Layout], mixed: Array, depth: int) -> None:
        """`mixed` marks the sites on which the observable is no single letter."""
        self.reached, self._period, self._depth = mixed.copy(), len(layouts), depth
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

    def ever_kept(self, number: int) -> list[int]:
        """The blocks of a layer that count at its first use, where the cone is widest."""
        is_used = number < self._depth
        return np.flatnonzero(self.kept(self._depth - 1 - number)).tolist() if is_used else []


def lined_up(all_sites: Sequence[int], blocks: Sequence[Block]) -> list[int] | None:
    """The sites in an order in which every gate joins neighbours, if there is one."""
    neighbours: dict[int, set[int]] = {site: set() for site in all_sites}
    for sites, _ in blocks:
        for site in sites:
            neighbours[site].update(set(sites) - {site})
    if any(len(others) > 2 for others in neighbours.values()):
        return None
    order: dict[int, None] = {}
    for end in (site for site, others in neighbours.items() if len(others) < 2):
        ahead = {end} - order.keys()
        while ahead:
            order[site := ahead.pop()] = None
            ahead = {other for other in neighbours[site] if other not in order}
    return list(order) if len(order) == len(neighbours) else None
