"""Independent parts of a circuit. If both ends are products, the parts' values multiply."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ..replicas.blocks import Block
from ..replicas.boundaries import Boundary, SiteOperator
from .network import CircuitNetwork


class Part(NamedTuple):
    """Connected sites of a light cone as a circuit of their own, numbered from 0."""

    dimensions: tuple[int, ...]
    layers: tuple[tuple[Block, ...], ...]
    observable: tuple[SiteOperator, ...]
    state: tuple[SiteOperator, ...]

    def network(self, whole: CircuitNetwork, depths: list[int], floor: float) -> CircuitNetwork:
        ends = Boundary(self.observable), Boundary(self.state)
        question = replace(whole.question, observable=ends[0], state=ends[1], floor=floor)
        return CircuitNetwork(self.dimensions, self.layers, question, depths)


def _components(network: CircuitNetwork) -> list[list[int]]:
    """The sets of sites that the gates in the light cone connect, each in ascending order."""
    neighbours: dict[int, list[int]] = {site: [] for site in network.sites}
    for (first, *others), _ in network.kept_blocks():
        neighbours[first] += others
        for site in others:
            neighbours[site].append(first)
    components, seen = [], set()
    for start in network.sites:
        if start not in seen:
            seen.add(start)
            component = [start]
            for site in component:  # which grows on the way
                new = set(neighbours[site]) - seen
                seen |= new
                component += new
            components.append(sorted(component))
    return components


def independent_parts(network: CircuitNetwork) -> Counter[Part]:
    """How often each part occurs. There are none if the network does not fall apart."""
    observable, state = network.question.observable.operators, network.question.state.operators
    if any(len(operators) > 1 for operators in (*observable, *state)):
        return Counter()
    components = _components(network)
    if len(components) == 1:
        return Counter()

    layers: list[list[list[Block]]] = [[[] for _ in network.layers] for _ in components]
    owner = {site: number for number, sites in enumerate(components) for site in sites}
    position = {site: i for sites in components for i, site in enumerate(sites)}
    for number, (layer, kept) in enumerate(zip(network.layers, network.blocks, strict=True)):
        for sites, action in (layer[block] for block in kept):
            renumbered = tuple(position[site] for site in sites)
            layers[owner[sites[0]]][number].append(Block(renumbered, action))
    return Counter(
        Part(
            tuple(network.dimensions[site] for site in sites),
            tuple(map(tuple, own_layers)),
            tuple(observable[site][0] for site in sites),
            tuple(state[site][0] for site in sites),
        )
        for sites, own_layers in zip(components, layers, strict=True)
    )


def common_factor(network: CircuitNetwork) -> float:
    """The number in front of the two products, which no part has."""
    ends = network.question.observable, network.question.state
    return math.prod(float(end.weights(network.sites[:1])[0].item()) for end in ends)
