"""A circuit as it is computed: each layer is a list of blocks that share no site."""

from collections.abc import Sequence
from typing import NamedTuple

from .channels import Channel
from .couplings import Coupling


class Action(NamedTuple):
    """What happens to some sites: a coupling of them, if any, and then channels on each alone.

    In a noisy brickwork a bond has `Action(Random(…), (Depolarizing(p),))`, and an idle site has
    `Action(None, (Depolarizing(p),))`. Equal actions are computed once, wherever they stand.
    """

    coupling: Coupling | None
    channels: tuple[Channel, ...] = ()

    @property
    def is_random(self) -> bool:
        return self.coupling is not None and self.coupling.is_random

    @property
    def has_noise(self) -> bool:
        is_noise = self.coupling is not None and self.coupling.is_noise
        return is_noise or any(channel.is_noise for channel in self.channels)


class Block(NamedTuple):
    """An action in its place, such as `Block((2, 3), action)`. The sites are in np.kron's order."""

    sites: tuple[int, ...]
    action: Action


def is_measured(layers: Sequence[Sequence[Block]]) -> bool:
    """Whether any site is ever measured."""
    actions = (block.action for layer in layers for block in layer)
    return any(channel.is_measurement for action in actions for channel in action.channels)
