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
from .determinants import is_written_in_traces, resolved
from .exact_contraction import ExactContractor, operands_in
from .flattening import exposed, flattened, in_standard_basis
from .graph import Graph
from .like_terms import collected
from .network import Network
from .patterns import Ones
from .paulis import distributed
from .routes import ROUTES, Term, cheapest_route, exact_routes
from .sources import Motion, Source
from .words import as_sum


def averaged(terms: Iterable[tuple[ModeSum, Network]], contractor: Contractor) -> list[Term]:
    """Graphs of fixed tensors, each with its function of time."""
    plain, cancelling = [], []
    for weight, network in collected(x for term in terms for x in resolved(*term)):
        if is_written_in_traces(network):
            cancelling.append((weight * _exactness(network), network))
        else:
            plain.append((weight, network))
    left = _averaged(plain, contractor)
    if cancelling:
        exact = ExactContractor.like(contractor)
        left += exact.by_entries(_averaged(cancelling, exact))
    return left


def _exactness(network: Network) -> ModeSum:
    """The number 1, which is marked as rounded if any matrix of the network is."""
    operands = [operand for operand, _ in network.fixed]
    operands += [x for copy, _ in network.copies for x in (copy.source.start, copy.source.form)]
    return ModeSum.constant(1, exact=all(x is None or x.exact or x.is_rational() for x in operands))


def _averaged(terms: Iterable[tuple[ModeSum, Network]], contractor: Contractor) -> list[Term]:
    networks = (x for term in terms for x in distributed(*term))
    left = _simplified(((weight, flattened(x)) for weight, x in networks), contractor)
    while source := next((_most_closed(graph) for _, graph in left if graph.copies), None):
        left = _simplified(_without(source, left, contractor), contractor)
    return left


def _meets_rounded_form(source: Source, terms: list[Term]) -> bool:
    """Whether the matrix has a form of floats, and is multiplied by more than slices.

    Such a form is unitary only to rounding, so its diagrams would not cancel where they should.
    """
    if source.form is None or source.form.exact or source.form.is_rational():
        return False
    return any(not isinstance(x, Ones) for _, graph in terms for x in operands_in(graph))


def _without(source: Source, terms: list[Term], contractor: Contractor) -> Iterator[Term]:
    routes, held = ROUTES, source.held
    if isinstance(contractor, ExactContractor):
        if isinstance(source, Motion) and _meets_rounded_form(source, terms):
            standard = source.with_standard_form()
            yield from ((w, in_standard_basis(graph, source, standard)) for w, graph in terms)
            return
        routes, held = exact_routes(source, [graph for _, graph in terms]), source.held_precisely
    for weight, graph in steps(terms):
        degree = graph.degree(source)
        if not degree.total:
            yield weight, graph
        elif not (source.as_haar(degree) or source).vanishes(degree):
            for mean, rest in cheapest_route(graph, source, degree, routes).terms(contractor):
                yield weight * held(mean), rest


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
        own, degree = graph.ends(source), graph.degree(source)
        # Too many copies wait, since the others may leave them a product with a route of its own.
        waits = (source.as_haar(degree) or source).diagrams(degree).number > limits.DIAGRAMS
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
