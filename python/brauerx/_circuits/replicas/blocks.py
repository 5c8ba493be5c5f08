"""The blocks that layers are computed in."""

from collections.abc import Sequence
from typing import NamedTuple

from .channels import Channel
from .couplings import Coupling


class Action(NamedTuple):
    """A coupling of some sites, if there is one, and then channels on each of them."""

    coupling: Coupling | None
    channels: tuple[Channel, ...] = ()


class Block(NamedTuple):
    sites: tuple[int, ...]
    action: Action


def is_measured(layers: Sequence[Sequence[Block]]) -> bool:
    return any(x.is_measurement for layer in layers for _, (_, channels) in layer for x in channels)
