"""Independent parts of a circuit. If both ends are products, the parts' values multiply."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ..replicas.blocks import Block
from ..replicas.boundaries import Boundary, SiteOperator
from .pruned_circuit import PrunedCircuit


class IndependentPart(NamedTuple):
    """Connected sites of a light cone as a circuit of their own, numbered from 0."""

    dimensions: tuple[int, ...]
    layers: tuple[tuple[Block, ...], ...]
    observable: tuple[SiteOperator, ...]
    state: tuple[SiteOperator, ...]

    def pruned(self, whole: PrunedCircuit, floor: float) -> PrunedCircuit:
        """The part, with its share of the question to the whole circuit, at the same depths."""
        question = replace(
            whole.question,
            observable=Boundary(self.observable),
            state=Boundary(self.state),
            floor=floor,
        )
        return PrunedCircuit(self.dimensions, self.layers, question, whole.depths)


def _components(circuit: PrunedCircuit) -> list[list[int]]:
    """The sets of sites that the gates in the light cone connect, each in ascending order."""
    neighbours: dict[int, list[int]] = {site: [] for site in circuit.sites}
    for (first, *others), _ in circuit.kept_blocks():
        neighbours[first] += others
        for site in others:
            neighbours[site].append(first)
    components, seen = [], set()
    for start in circuit.sites:
        if start not in seen:
            seen.add(start)
            component = [start]
            for site in component:  # the list grows on the way
                new = set(neighbours[site]) - seen
                seen |= new
                component += new
            components.append(sorted(component))
    return components


def independent_parts(circuit: PrunedCircuit) -> Counter[IndependentPart]:
    """The parts, and how often each occurs. There are none if the circuit does not fall apart."""
    observable = circuit.question.observable.operators
    state = circuit.question.state.operators
    if any(len(operators) > 1 for operators in (*observable, *state)):
        return Counter()
    components = _components(circuit)
    if len(components) == 1:
        return Counter()

    layers: list[list[list[Block]]] = [[[] for _ in circuit.layers] for _ in components]
    owner = {site: number for number, sites in enumerate(components) for site in sites}
    position = {site: i for sites in components for i, site in enumerate(sites)}
    for number, layer in enumerate(circuit.kept_layers):
        for sites, action in layer:
            renumbered = tuple(position[site] for site in sites)
            layers[owner[sites[0]]][number].append(Block(renumbered, action))
    return Counter(
        IndependentPart(
            tuple(circuit.dimensions[site] for site in sites),
            tuple(map(tuple, own_layers)),
            tuple(observable[site][0] for site in sites),
            tuple(state[site][0] for site in sites),
        )
        for sites, own_layers in zip(components, layers, strict=True)
    )


def common_factor(circuit: PrunedCircuit) -> float:
    """The number in front of the two products, which no part has."""
    ends = circuit.question.observable, circuit.question.state
    return math.prod(float(end.bond_tensors(circuit.sites[:1])[0].item()) for end in ends)
