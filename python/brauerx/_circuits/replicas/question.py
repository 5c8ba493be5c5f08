"""What is asked of a circuit, and the space that each site needs for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ..._runtime import limits
from .blocks import Block
from .boundaries import Boundary
from .space import ReplicaSpace


@dataclass(frozen=True)
class Question:
    """The number ⟨state| the circuit, taken backwards |observable⟩ on `order` copies.

    The purity of the first of two sites, from |00⟩, is

        Question(2, Boundary([Permutation((1, 0)), Permutation((0, 1))]), Boundary([Ground()] * 2))
    """

    order: int
    observable: Boundary
    state: Boundary
    ideal_copies: int = 0  # how many of the copies feel no noise
    reverses_copies: bool = False  # whether the observable is Hermitian only with them reversed
    weighs_strings: bool = False  # whether the state counts all Pauli strings alike, as an OTOC's
    floor: float = 0.0  # an absolute error that is always accepted, for a value that changes sign
    can_vanish: bool = False  # whether a symmetry may make the value 0


def replica_spaces(
    dimensions: Sequence[int], blocks: Sequence[Block], question: Question
) -> list[ReplicaSpace]:
    """The space of each site's copies, which names only the levels that a matrix tells apart.

    A *level* is here one of a site's basis states. A site on which the state, the observable or a
    channel has a matrix names all its levels.
    """
    order = question.order
    largest = max(dimensions) ** max(order - 1, 1)
    limits.at_most(limits.SITE_DIMENSION, "a site's dimension to the power order − 1", largest)
    named = []
    for site, dimension in enumerate(dimensions):
        operators = question.observable.operators[site] + question.state.operators[site]
        named.append(dimension if any(operator.has_matrices for operator in operators) else 1)
    for sites, (coupling, channels) in blocks:
        levels = [dimensions[site] for site in sites]
        if not any(channel.has_matrices for channel in channels):
            levels = coupling.named_levels(levels) if coupling else [1]
        for site, count in zip(sites, levels, strict=True):
            named[site] = max(named[site], count)
    space = cache(ReplicaSpace)  # equal sites share one object, and so its tables
    return [space(order, d // count, count) for d, count in zip(dimensions, named, strict=True)]
