"""The interface that all engines share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from decimal import Decimal

from ... import _core
from .network import CircuitNetwork


class UnsuitableError(_core.TooLargeError):
    """An engine is not made for this kind of circuit. Any other refusal tells a user more."""


class RtolError(_core.TooLargeError):
    """A refusal that a larger rtol would avoid."""

    reason: str
    least_rtol: float


def rtol_refusal(reason: str, least_rtol: float) -> RtolError:
    advised = 10.0 ** math.ceil(math.log10(least_rtol))
    way_out = f"use rtol={advised:g}" if advised < 1 else "no rtol would do"
    refusal = RtolError(f"{reason}; {way_out}")
    refusal.reason, refusal.least_rtol = reason, least_rtol
    return refusal


class Engine(ABC):
    """One way to contract a circuit's network at some depths, which ascend.

    An engine that cannot give a right value raises `TooLargeError`, and the next one is tried.
    """

    # An engine that truncates learns its cost only as it runs.
    truncates = False

    def __init__(self, network: CircuitNetwork, depths: Sequence[int]) -> None:
        self.network, self.depths = network, depths

    @abstractmethod
    def cost(self) -> float:
        """The number of products that the engine needs, or the least number if it truncates.

        This is quick, and raises if the network is beyond the engine's limits.
        """

    @abstractmethod
    def values(self, rtol: float, budget: float) -> list[Decimal]:
        """The value at each depth, right to `rtol`.

        An engine that truncates gives up once it foresees more than `budget` products.
        """
