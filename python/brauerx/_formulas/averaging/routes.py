"""The ways to average a graph over one of its random matrices, and the choice between them.

Weingarten calculus serves every kind of random matrix, and is here. The routes that only U(t) has
are in `brownian_routes.py`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from ... import _core
from ..._algebra.degree import Degree
from ..._curves.modes import ModeSum
from ..._runtime import limits
from ..._runtime.checks import shown
from ..._runtime.objects import lazy
from ..._runtime.progress import steps
from .contraction import Contractor
from .counting import Counts
from .flattening import exposed
from .graph import WordGraph
from .variables import RandomVariable

WeightedGraph: TypeAlias = tuple[ModeSum, WordGraph]
Routes: TypeAlias = list[type["Route[Any]"]]
_Kind = TypeVar("_Kind", bound=RandomVariable)

# Costs are counted in operations on floats. These are rough numbers of operations that LAPACK does
# in the time of one step of Weingarten calculus.
_OPERATIONS_PER_GRAPH = 2e7  # evaluating one remaining graph
_OPERATIONS_PER_DIAGRAM = 2e4  # counting one diagram

# Diagrams may give an exact mean where another route rounds. How much time that is worth is a
# choice: they are preferred while they leave fewer graphs than the first number, and up to the
# second they are counted to find that out, even where the counting alone is slower than a rival.
_FEW_GRAPHS = 500
_FEW_DIAGRAMS = 20_000

_ROUTES_BY_KIND: dict[type, Routes] = defaultdict(list)


@dataclass
class Route(Generic[_Kind]):
    """One way to average a graph over one of its random matrices, which has this degree in it.

    A new route is a subclass with a `cost` and its `terms`. It names the kind of random matrix
    that it serves, as in `class ByDiagrams(Route[Kind], serves=Kind)`, and is then offered every
    graph with a matrix of that class or of a subclass.
    """

    graph: WordGraph
    variable: _Kind
    degree: Degree
    contractor: Contractor

    def __init_subclass__(cls, serves: type[RandomVariable]) -> None:
        super().__init_subclass__()
        _ROUTES_BY_KIND[serves].append(cls)

    @classmethod
    def suits(cls, variable: _Kind, graphs: Sequence[WordGraph], contractor: Contractor) -> bool:
        """Whether the route may be taken for any of these graphs, whose means will be added.

        The means must cancel exactly if the contractor `is_exact`, and a route that rounds would
        spoil that.
        """
        return True

    def cost(self, to_beat: float) -> float:
        """The work in operations on floats, or inf if the route does not apply to the graph.

        If the work is above `to_beat`, any number above that will do.
        """
        raise NotImplementedError

    def terms(self) -> Iterator[WeightedGraph]:
        """The graphs that remain, each with a function of the matrix's own time."""
        raise NotImplementedError

    @lazy
    def _exposed(self) -> WordGraph:
        """The graph with the matrix's fixed start and form written out as vertices."""
        return exposed(self.graph, self.variable, self.contractor.assumed)


class ByDiagrams(Route[RandomVariable], serves=RandomVariable):
    """Weingarten calculus: each diagram in the place of the copies, times its coefficient."""

    @lazy
    def _counts(self) -> Counts:
        return Counts(self._exposed, self.variable, self.contractor.assumed)

    def cost(self, to_beat: float) -> float:
        diagrams = self.variable.diagrams(self.degree).number
        if diagrams > limits.DIAGRAMS:
            return math.inf
        # An array with open indices is in floats by any route, so there only speed matters.
        counting = diagrams * _OPERATIONS_PER_DIAGRAM
        if self.graph.output and diagrams > _FEW_DIAGRAMS and counting > to_beat:
            return counting
        graphs_left = len(self._counts)
        return 0 if graphs_left < _FEW_GRAPHS else graphs_left * _OPERATIONS_PER_GRAPH

    def terms(self) -> Iterator[WeightedGraph]:
        coefficient = self.variable.coefficients(self.degree)
        for rest, weights in self._counts.outcomes(self.contractor):
            mean = ModeSum.total(weight * coefficient(a) for a, weight in steps(weights.items()))
            yield mean, rest


def routes_for(
    variable: RandomVariable, graphs: Sequence[WordGraph], contractor: Contractor
) -> Routes:
    """The routes that serve this random matrix and suit these graphs.

    The routes of its own class come first, in the order in which they are defined. Diagrams come
    last, since their cost may take long to find, and is not asked for once a route costs nothing.
    """
    serving = [route for kind in type(variable).__mro__ for route in _ROUTES_BY_KIND.get(kind, ())]
    return [route for route in serving if route.suits(variable, graphs, contractor)]


def cheapest_route(
    routes: Routes,
    graph: WordGraph,
    variable: RandomVariable,
    degree: Degree,
    contractor: Contractor,
) -> Route[Any]:
    """The first of the routes with the least cost for this graph."""
    haar = variable.as_haar(degree)
    if haar is not None:
        # If Haar's routes refuse, the matrix's own are still tried: from a fixed start they reach
        # further for a few monomials.
        with suppress(_core.TooLargeError):
            return cheapest_route(routes, graph, haar, degree, contractor)
    best, least = None, math.inf
    for kind in routes:
        route = kind(graph, variable, degree, contractor)
        cost = route.cost(least)
        if cost < least:
            best, least = route, cost
        if least == 0:
            break
    if best is None:
        diagrams = variable.diagrams(degree).number
        raise _core.TooLargeError(
            f"{degree.total} copies of one random matrix make {shown(diagrams)} diagrams, "
            f"beyond the limit of {limits.DIAGRAMS:,}; products of traces of powers, of entries or "
            "of traces of a block's powers reach further, and sample() anywhere"
        )
    return best
