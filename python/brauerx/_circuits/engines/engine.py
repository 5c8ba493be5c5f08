"""The interface that all engines share, and their ways to refuse.

Costs are counted in *products*, that is, in multiplications of two floats.
"""

import math
from abc import ABC, abstractmethod
from decimal import Decimal

from ... import _core
from .pruned_circuit import PrunedCircuit


class UnsuitableError(_core.TooLargeError):
    """An engine is not made for this kind of circuit. Any other refusal tells a user more."""


class RtolError(_core.TooLargeError):
    """A refusal that a larger rtol would avoid."""

    reason: str
    least_rtol: float


def rtol_refusal(reason: str, least_rtol: float) -> RtolError:
    """A refusal that advises the least power of ten from `least_rtol` on."""
    advised = 10.0 ** math.ceil(math.log10(least_rtol))
    way_out = f"use rtol={advised:g}" if advised < 1 else "no rtol would do"
    refusal = RtolError(f"{reason}; {way_out}")
    refusal.reason, refusal.least_rtol = reason, least_rtol
    return refusal


class Engine(ABC):
    """One way to compute the values of a pruned `circuit` at its `depths`, which ascend.

    An engine that cannot give a right value raises `TooLargeError`, and the next one is tried. A
    new engine is a subclass with `cost` and `values`, listed in `choice.ENGINES`.
    """

    # An engine that truncates learns its cost only as it runs.
    truncates = False

    def __init__(self, circuit: PrunedCircuit) -> None:
        self.circuit = circuit
        self.depths = circuit.depths

    @abstractmethod
    def cost(self) -> float:
        """The number of products that the engine needs, or the least number if it truncates.

        This is quick, and raises if the circuit is beyond the engine's limits.
        """

    @abstractmethod
    def values(self, rtol: float, budget: float) -> list[Decimal]:
        """The value at each depth, right to `rtol`, with the factor of the untouched sites.

        An engine that truncates gives up once it foresees more than `budget` products.
        """
