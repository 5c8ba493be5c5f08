"""Averaging a sum of terms over its random matrices, one matrix at a time.

Different random matrices are independent, so the mean over one treats the others as fixed. It turns
each graph into a sum of graphs. Their closed parts are then evaluated and equal graphs are added
up, which keeps the sum short for the next matrix.
"""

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
from ..operands.words import as_mode_sum
from .contraction import Contractor
from .counting import Counts
from .determinants import is_written_in_traces, without_determinants
from .exact_contraction import ExactContractor
from .flattening import exposed, flattened, in_standard_basis
from .graph import WordGraph
from .like_terms import collected
from .network import TensorNetwork, WeightedNetwork
from .routes import WeightedGraph, cheapest_route, routes_for
from .terms import distributed
from .variables import RandomVariable

_BYTES_PER_VALUE = 32  # a complex number, and as much again for temporary arrays


def averaged(terms: Iterable[WeightedNetwork], contractor: Contractor) -> list[WeightedGraph]:
    """The mean of a sum of terms: graphs of fixed tensors, each with its function of time.

    Terms from the expansion of a determinant may cancel to any number of digits, so they are
    averaged apart from the others, with no rounding.
    """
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
    operands += [
        x for copy, _ in network.copies for x in (copy.variable.fixed_factor, copy.variable.form)
    ]
    return ModeSum.constant(1, exact=all(x is None or x.exact or x.is_rational() for x in operands))


def _averaged(terms: Iterable[WeightedNetwork], contractor: Contractor) -> list[WeightedGraph]:
    """The mean of terms that hold no determinant, with one contractor for all."""
    networks = (x for term in terms for x in distributed(*term))
    graphs = ((weight, flattened(network, contractor.assumed)) for weight, network in networks)
    left = _simplified(graphs, contractor)
    while True:
        unfinished = next((graph for _, graph in left if graph.copies), None)
        if unfinished is None:
            return left
        variable = _next_variable(unfinished)
        left = _simplified(_averaged_over(variable, left, contractor), contractor)


def _may_have_unequal_scales(terms: list[WeightedGraph]) -> bool:
    """Whether some fixed matrix in the terms may have entries of unequal scales.

    The *slices*, which have only the entries 0 and 1, are the `IdentityBlock`s.
    """
    return any(not isinstance(x, IdentityBlock) for _, graph in terms for x in graph.operands())


def _averaged_over(
    variable: RandomVariable, terms: list[WeightedGraph], contractor: Contractor
) -> Iterator[WeightedGraph]:
    """The terms averaged over one random matrix, each by its cheapest route."""
    # A form of floats is unitary only to rounding, so its diagrams would not cancel exactly.
    # The matrix is then replaced by one with the standard form, which a later turn averages over.
    if contractor.is_exact and _may_have_unequal_scales(terms):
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
    """The same sum with closed parts moved into the weights, and equal graphs added up."""
    graphs: dict[Hashable, WordGraph] = {}
    weights: dict[Hashable, list[ModeSum]] = defaultdict(list)
    for weight, graph in terms:
        if weight.modes:
            numbers, rest = contractor.simplified(graph)
            if numbers:
                weight = weight * reduce(mul, map(as_mode_sum, numbers))
            key = rest.key()
            graphs.setdefault(key, rest)
            weights[key].append(weight)
    return [(ModeSum.total(weights[key]), graph) for key, graph in graphs.items()]


def _next_variable(graph: WordGraph) -> RandomVariable:
    """The random matrix to average over next, which should leave the fewest graphs.

    The *ends* of a matrix are the indices on its copies. Ends that share an index with each other
    tend to close into loops, which are numbers. Ends on a tensor do not, so they count against a
    matrix.
    """
    on_tensors = {i for _, indices in graph.tensors for i in indices}

    def rank(variable: RandomVariable) -> tuple[bool, int]:
        ends = graph.ends(variable)
        degree = graph.degree(variable)
        diagrams = (variable.as_haar(degree) or variable).diagrams(degree)
        # A matrix with too many diagrams goes last. Averaging over the others may leave it in a
        # product for which there is a route without diagrams.
        waits = diagrams.number > limits.DIAGRAMS
        repeated = len(ends) - len(set(ends))
        return waits, len(set(ends) & on_tensors) - repeated

    variables: dict[RandomVariable, None] = dict.fromkeys(x.variable for x, _ in graph.copies)
    return min(variables, key=rank)


def by_class(network: TensorNetwork) -> Array:
    """The values of a network with each class sum of diagrams in the place of its random matrix.

    The network has one random matrix, and no symbols. Row a holds the flattened value for class a,
    so the mean is the sum of the rows, each times its class's coefficient.
    """
    assumed = Assumptions()  # it stays empty, since arrays have no symbolic sizes
    contractor = Contractor(assumed)
    numbers, graph = contractor.simplified(flattened(network, assumed))
    variable = _next_variable(graph)  # there is only one
    size = math.prod(graph.sizes[i] for i in graph.output)
    classes = len(shared_classes(graph.degree(variable)))
    require_memory(
        _BYTES_PER_VALUE * classes * size, f"{size:,} values for each class", "use a smaller q"
    )
    values = np.zeros((classes, size), complex)
    counts = Counts(exposed(graph, variable, assumed), variable, assumed)
    for remaining, weights in counts.outcomes(contractor):
        more, rest = contractor.simplified(remaining)
        factor = math.prod(complex(as_mode_sum(x).limit()) for x in numbers + more)
        array = factor * contractor.array(rest).ravel()
        for a, weight in weights.items():
            values[a] += complex(weight.limit()) * array
    return values
