"""What each Haar gate does to the axes of the state. That follows from the layout of the circuit.

Let gates on (0, 1) and (2, 3) be followed by one on (1, 2). The new gate takes one site from each
of the two axes. Both stay, for the sites 0 and 3, and the state gains a third axis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...._runtime.checks import Array
from ...replicas.blocks import Block
from ...replicas.boundaries import SiteOperator
from ...replicas.channels import Channel
from ...replicas.invariants import Invariants
from ...replicas.space import ReplicaSpace
from ..pruned_circuit import PrunedCircuit

# The operators at one end of a wire: a gate's pairings, or those of a boundary.
WireEnd = Invariants | tuple[SiteOperator, ...]


class Wire(NamedTuple):
    """One site between two gates, or between a gate and a boundary, and the channels on the way."""

    space: ReplicaSpace
    early: WireEnd
    channels: tuple[Channel, ...]
    late: WireEnd


@dataclass(eq=False)
class PairingAxis:
    """An axis of the state. It counts the `pairings` of the latest gate on its `sites`."""

    sites: dict[int, Invariants]
    pairings: list[int] = field(default_factory=list)  # their numbers in `all_pairings`


class Handover(NamedTuple):
    """The passing of some sites from an axis to a new gate.

    On the fewer sites that remain, some pairings may be sums of others, and the axis then shrinks.
    """

    axis: PairingAxis
    wires: tuple[Wire, ...]
    old_pairings: list[int]
    new_length: int  # 0 if the axis has no site left
    expansion: Array | None  # the old pairings as sums of those that remain, if they differ


class GatePlan(NamedTuple):
    """All that is needed to apply one gate, except for the overlaps along its wires."""

    handovers: list[Handover]
    from_state: tuple[Wire, ...]  # the sites for which this is the first gate
    pairings: list[int]  # those that are independent on all its sites
    weingarten: Array  # the inverse of their Gram matrix
    to_observable: tuple[Wire, ...]  # the sites that leave the light cone here
    expansion: Array | None  # the pairings as sums of those that the other sites need
    axis: PairingAxis

    def array_sizes(self, size: int) -> list[int]:
        """The entries of each array that the gate makes from a state of this size, in turn."""
        sizes = [size]
        size *= len(self.pairings)
        for handover in self.handovers:
            size = size // len(handover.old_pairings) * max(handover.new_length, 1)
            sizes.append(size)
        return [*sizes, size // len(self.pairings) * max(len(self.axis.pairings), 1)]


class GatePlanner:
    """Follows which axis each site belongs to as the gates go by, and the channels since then."""

    def __init__(self, circuit: PrunedCircuit) -> None:
        self._circuit = circuit
        self._cone = circuit.cone(circuit.depths[-1])
        # A site has None before its first gate, and no entry once it has left the light cone.
        self.axes: dict[int, PairingAxis | None] = dict.fromkeys(circuit.sites)
        self._channels: dict[int, tuple[Channel, ...]] = dict.fromkeys(circuit.sites, ())

    def wire(self, site: int, late: WireEnd) -> Wire:
        """The wire from a site's latest gate, or else from the state, to this end."""
        axis = self.axes[site]
        early = self._circuit.question.state.operators[site] if axis is None else axis.sites[site]
        return Wire(self._circuit.spaces[site], early, self._channels[site], late)

    def plans(self, layer: int) -> Iterator[GatePlan]:
        """The plans for the gates of a layer. Each must be used before the next is asked for."""
        blocks = self._circuit.layers[layer % self._circuit.period]
        for number in self._cone.kept(layer):
            sites, (coupling, channels) = blocks[number]
            if coupling is None:
                self._channels[sites[0]] += channels
            else:
                yield self._plan(blocks[number], layer)

    def _shrink(self, axis: PairingAxis) -> Array | None:
        """Keeps the pairings that are independent on the axis's sites, and gives the expansion."""
        old_pairings = axis.pairings
        if not axis.sites:
            axis.pairings = []
            return np.ones((1, len(old_pairings)))
        dimension = math.prod(self._circuit.dimensions[site] for site in axis.sites)
        on_last_site = next(reversed(axis.sites.values()))  # only that one can have the form
        independent, expansion, _ = on_last_site.weingarten(dimension)
        if len(independent) >= len(old_pairings):
            return None
        axis.pairings = independent
        return expansion[:, old_pairings]

    def _handover(self, axis: PairingAxis, wires: list[Wire]) -> Handover:
        old_pairings = axis.pairings
        expansion = self._shrink(axis)
        return Handover(axis, tuple(wires), old_pairings, len(axis.pairings), expansion)

    def _plan(self, block: Block, layer: int) -> GatePlan:
        circuit = self._circuit
        sites, (coupling, channels) = block
        assert coupling is not None
        invariants = coupling.invariants([circuit.spaces[site] for site in sites])
        assert invariants is not None
        q = math.prod(circuit.dimensions[site] for site in sites)
        pairings, _, weingarten = invariants[-1].weingarten(q)
        new = PairingAxis(dict(zip(sites, invariants, strict=True)), pairings)

        incoming: dict[PairingAxis | None, list[Wire]] = {}
        for site in sites:
            old = self.axes[site]
            incoming.setdefault(old, []).append(self.wire(site, new.sites[site]))
            if old is not None:
                del old.sites[site]
            self.axes[site] = new
            self._channels[site] = channels
        from_state = tuple(incoming.get(None, ()))
        handovers = [self._handover(old, x) for old, x in incoming.items() if old is not None]
        handovers.sort(key=lambda x: x.new_length)  # those that shrink the vector go first

        # A site that no later gate touches meets the observable at once. With measurements one
        # vector has to serve both observables, so they must agree there.
        leaving = []
        for site in sites:
            is_last = self._cone.last_layer[site] == layer
            if is_last and len({x.operators[site] for x in circuit.observables}) == 1:
                leaving.append(self.wire(site, circuit.question.observable.operators[site]))
                del self.axes[site], new.sites[site]
        expansion = self._shrink(new)
        return GatePlan(handovers, from_state, pairings, weingarten, tuple(leaving), expansion, new)
