"""Averaging graphs over their random matrices, one at a time, merging the graphs that remain."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import reduce
from operator import mul

import numpy as np

from ..._algebra.classes import shared_classes
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.progress import steps
from ..operands.patterns import IdentityBlock
from ..operands.words import as_sum
from .contraction import Contractor
from .counting import Counts
from .determinants import is_written_in_traces, without_determinants
from .exact_contraction import ExactContractor
from .flattening import exposed, flattened, in_standard_basis
from .graph import WordGraph
from .like_terms import collected
from .network import TensorNetwork
from .routes import WeightedGraph, cheapest_route, routes_for
from .terms import distributed
from .variables import RandomVariable


def averaged(
    terms: Iterable[tuple[ModeSum, TensorNetwork]], contractor: Contractor
) -> list[WeightedGraph]:
    """Graphs of fixed tensors, each with its function of time."""
    plain, cancelling = [], []
    for weight, network in collected(x for term in terms for x in without_determinants(*term)):
        if is_written_in_traces(network):
            cancelling.append((weight * _exactness(network), network))
        else:
            plain.append((weight, network))
    left = _averaged(plain, contractor)
    if cancelling:
        exact = ExactContractor.like(contractor)
        left += exact.by_entries(_averaged(cancelling, exact))
    return left


def _exactness(network: TensorNetwork) -> ModeSum:
    """The number 1, which is marked as rounded if any matrix of the network is."""
    operands = [operand for operand, _ in network.operands]
    operands += [x for copy, _ in network.copies for x in (copy.variable.start, copy.variable.form)]
    return ModeSum.constant(1, exact=all(x is None or x.exact or x.is_rational() for x in operands))


def _averaged(
    terms: Iterable[tuple[ModeSum, TensorNetwork]], contractor: Contractor
) -> list[WeightedGraph]:
    networks = (x for term in terms for x in distributed(*term))
    graphs = ((weight, flattened(network, contractor.assumed)) for weight, network in networks)
    left = _simplified(graphs, contractor)
    while variable := next((_most_closed(graph) for _, graph in left if graph.copies), None):
        left = _simplified(_without(variable, left, contractor), contractor)
    return left


def _has_more_than_slices(terms: list[WeightedGraph]) -> bool:
    """Whether some fixed matrix in the terms may have entries of unequal scales."""
    return any(not isinstance(x, IdentityBlock) for _, graph in terms for x in graph.operands())


def _without(
    variable: RandomVariable, terms: list[WeightedGraph], contractor: Contractor
) -> Iterator[WeightedGraph]:
    """The terms averaged over one random matrix, each by its cheapest route."""
    # A form of floats is unitary only to rounding, so its diagrams would not cancel exactly.
    if contractor.is_exact and _has_more_than_slices(terms):
        standard = variable.without_rounded_form()
        if standard is not None:
            for weight, graph in terms:
                yield weight, in_standard_basis(graph, variable, *standard, contractor.assumed)
            return
    routes = routes_for(variable, [graph for _, graph in terms], contractor)
    for weight, graph in steps(terms):
        degree = graph.degree(variable)
        if not degree.total:
            yield weight, graph
        elif not (variable.as_haar(degree) or variable).vanishes(degree, contractor.assumed):
            route = cheapest_route(routes, graph, variable, degree, contractor)
            for mean, rest in route.terms():
                yield weight * contractor.held(variable, mean), rest


def _simplified(terms: Iterable[WeightedGraph], contractor: Contractor) -> list[WeightedGraph]:
    """With numbers moved into the weights, and equal graphs added up."""
    graphs: dict[Hashable, WordGraph] = {}
    weights: dict[Hashable, list[ModeSum]] = defaultdict(list)
    for weight, graph in terms:
        if weight.modes:
            numbers, rest = contractor.simplified(graph)
            graphs.setdefault(key := rest.key(), rest)
            weights[key].append(weight * reduce(mul, map(as_sum, numbers)) if numbers else weight)
    return [(ModeSum.total(weights[key]), graph) for key, graph in graphs.items()]


def _most_closed(graph: WordGraph) -> RandomVariable:
    """The matrix whose ends lead back to itself most often, which leaves the fewest graphs."""
    tied = {i for _, indices in graph.tensors for i in indices}

    def open_ends(variable: RandomVariable) -> tuple[bool, int]:
        own, degree = graph.ends(variable), graph.degree(variable)
        # Too many copies wait, since the others may leave them a product with a route of its own.
        waits = (variable.as_haar(degree) or variable).diagrams(degree).number > limits.DIAGRAMS
        return waits, len(set(own) & tied) - (len(own) - len(set(own)))

    return min(dict.fromkeys(copy.variable for copy, _ in graph.copies), key=open_ends)  # type: ignore[no-any-return]


def by_class(network: TensorNetwork) -> Array:
    """The flat value with each class sum in the place of the one random matrix."""
    assumed = Assumptions()  # it stays empty, since arrays have no symbolic sizes
    contractor = Contractor(assumed)
    numbers, graph = contractor.simplified(flattened(network, assumed))
    variable, size = _most_closed(graph), math.prod(graph.sizes[i] for i in graph.output)
    classes = len(shared_classes(graph.degree(variable)))
    require_memory(32 * classes * size, f"{size:,} values for each class", "use a smaller q")
    values = np.zeros((classes, size), complex)
    counts = Counts(exposed(graph, variable, assumed), variable, assumed)
    for remaining, weights in counts.outcomes(contractor):
        more, rest = contractor.simplified(remaining)
        factor = math.prod(complex(as_sum(x).limit()) for x in numbers + more)
        array = factor * contractor.array(rest).ravel()
        for a, weight in weights.items():
            values[a] += complex(weight.limit()) * array
    return values
