"""Averaging graphs over their random matrices, one at a time, merging the graphs that remain."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import reduce
from operator import mul

import numpy as np

from .._algebra.classes import shared_classes
from .._curves.modes import ModeSum
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.progress import steps
from .contraction import Contractor
from .counting import Counts
from .determinants import resolved
from .flattening import exposed, flattened
from .graph import Graph
from .network import Network
from .paulis import distributed
from .routes import Term, cheapest_route
from .sources import Source
from .words import as_sum


def averaged(terms: Iterable[tuple[ModeSum, Network]], contractor: Contractor) -> list[Term]:
    """Graphs of fixed tensors, each with its function of time."""
    networks = (x for term in terms for plain in resolved(*term) for x in distributed(*plain))
    left = _simplified(((weight, flattened(x)) for weight, x in networks), contractor)
    while source := next((_most_closed(graph) for _, graph in left if graph.copies), None):
        left = _simplified(_without(source, left, contractor), contractor)
    return left


def _without(source: Source, terms: list[Term], contractor: Contractor) -> Iterator[Term]:
    for weight, graph in steps(terms):
        degree = graph.degree(source)
        if not degree.total:
            yield weight, graph
        elif not source.vanishes(degree):
            for mean, rest in cheapest_route(graph, source, degree).terms(contractor):
                yield weight * source.held(mean), rest


def _simplified(terms: Iterable[Term], contractor: Contractor) -> list[Term]:
    """With numbers moved into the weights, and equal graphs added up."""
    graphs: dict[Hashable, Graph] = {}
    weights: dict[Hashable, list[ModeSum]] = defaultdict(list)
    for weight, graph in terms:
        if weight.modes:
            numbers, rest = contractor.simplified(graph)
            graphs.setdefault(key := rest.key(), rest)
            weights[key].append(weight * reduce(mul, map(as_sum, numbers)) if numbers else weight)
    return [(ModeSum.total(weights[key]), graph) for key, graph in graphs.items()]


def _most_closed(graph: Graph) -> Source:
    """The matrix whose ends lead back to itself most often, which leaves the fewest graphs."""
    tied = {i for _, indices in graph.tensors for i in indices}

    def open_ends(source: Source) -> tuple[bool, int]:
        own = graph.ends(source)
        # Too many copies wait, since the others may leave them a product with a route of its own.
        waits = source.diagrams(graph.degree(source)).number > limits.DIAGRAMS
        return waits, len(set(own) & tied) - (len(own) - len(set(own)))

    return min(dict.fromkeys(copy.source for copy, _ in graph.copies), key=open_ends)  # type: ignore[no-any-return]


def by_class(network: Network) -> Array:
    """The flat value with each class sum in the place of the one random matrix."""
    contractor = Contractor()
    numbers, graph = contractor.simplified(flattened(network))
    source, size = _most_closed(graph), math.prod(graph.sizes[i] for i in graph.output)
    classes = len(shared_classes(graph.degree(source)))
    require_memory(32 * classes * size, f"{size:,} values for each class", "use a smaller q")
    values = np.zeros((classes, size), complex)
    for remaining, weights in Counts(exposed(graph, source), source).outcomes(contractor):
        more, rest = contractor.simplified(remaining)
        factor = math.prod(complex(as_sum(x).limit()) for x in numbers + more)
        array = factor * contractor.array(rest).ravel()
        for a, weight in weights.items():
            values[a] += complex(weight.limit()) * array
    return values
