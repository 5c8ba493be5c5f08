"""The ways to average a graph over one of its random matrices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from .. import _core
from .._algebra.degree import Degree
from .._curves.modes import Mode, ModeSum
from .._exact.rational import rational
from .._moments.tensors import TensorAction
from .._runtime import limits
from .._runtime.checks import shown
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .counting import Counts
from .direct import direct_mean
from .flattening import exposed
from .graph import Graph, Vertex
from .operands import Dense
from .sources import Motion, Source
from .words import Words, symbols_in

Term: TypeAlias = tuple[ModeSum, Graph]

_OPERATIONS_PER_GRAPH = 2e7  # what LAPACK does in the time that one remaining graph takes
_OPERATIONS_PER_DIAGRAM = 2e4  # and in the time that counting one diagram takes
_FEW_COPIES = 6
_FEW_GRAPHS = 500
_FEW_DIAGRAMS = 20_000


@dataclass
class Route:
    graph: Graph
    source: Source
    degree: Degree

    @lazy
    def _exposed(self) -> Graph:
        return exposed(self.graph, self.source)

    def cost(self, to_beat: float) -> float:
        """In operations on floats; inf where it does not apply. Above `to_beat` a bound will do."""
        raise NotImplementedError

    def terms(self, words: Words) -> Iterator[Term]:
        """The graphs that remain, each with a function of the matrix's own time."""
        raise NotImplementedError


class Directly(Route):
    """By the routes of trace_moment, entry_moment and transmission_moment."""

    @lazy
    def _term(self) -> Term | None:
        assert isinstance(self.source, Motion)
        leads, rest = self.graph.leads(self.source)
        conjugated = [copy.is_conjugated for copy, _ in self.graph.copies_of(self.source)]
        mean = direct_mean(self.source, conjugated, leads)
        return None if mean is None else (mean, rest)

    def cost(self, to_beat: float) -> float:
        start, k = self.source.start, self.degree.total
        stays_exact = start is not None and start.exact and k <= _FEW_COPIES  # by diagrams alone
        try:
            applies = isinstance(self.source, Motion) and not stays_exact and self._term
        except _core.TooLargeError:
            if k > limits.DIAGONALISED_COPIES:
                raise
            return math.inf
        return 0 if applies else math.inf

    def terms(self, words: Words) -> Iterator[Term]:
        assert self._term is not None
        yield self._term


class ByDiagrams(Route):
    """Weingarten calculus: each diagram in the place of the copies, times its coefficient."""

    @property
    def diagrams(self) -> int:
        return self.source.diagrams(self.degree).number

    @lazy
    def _counts(self) -> Counts:
        return Counts(self._exposed, self.source)

    def cost(self, to_beat: float) -> float:
        """Small work counts as none, since it may be exact. With open indices nothing is."""
        if self.diagrams > limits.DIAGRAMS:
            return math.inf
        counting = self.diagrams * _OPERATIONS_PER_DIAGRAM
        if self.graph.output and self.diagrams > _FEW_DIAGRAMS and counting > to_beat:
            return counting
        return 0 if len(self._counts) < _FEW_GRAPHS else len(self._counts) * _OPERATIONS_PER_GRAPH

    def terms(self, words: Words) -> Iterator[Term]:
        coefficient = self.source.coefficients(self.degree)
        for rest, weights in self._counts.outcomes(words):
            yield ModeSum.total(x * coefficient(a) for a, x in steps(weights.items())), rest


class ByDiagonalising(Route):
    """With many copies of a tiny matrix, diagrams far outnumber the entries of the operator."""

    def cost(self, to_beat: float) -> float:
        q, k = self.source.shape[0], self.degree.total
        if not (isinstance(self.source, Motion) and isinstance(q, int)):
            return math.inf
        is_tiny = k <= limits.DIAGONALISED_COPIES and q**k <= limits.DIAGONALISED_DIMENSION
        has_symbols = any(symbols_in(word) for word, _ in self.graph.lines)
        return q ** (3 * k) if is_tiny and not has_symbols else math.inf

    def terms(self, words: Words) -> Iterator[Term]:
        assert isinstance(self.source, Motion)
        indices, rest = tuple(self._exposed.ends(self.source)), self._exposed.without(self.source)
        process = replace(self.source.process, fixed=None)
        for rate, matrix in TensorAction(process, self.degree).modes():
            tensor = Vertex(Dense(matrix.reshape([rest.sizes[i] for i in indices])), indices)
            decay = ModeSum([(Mode(0, 0 if process.is_haar else rate), rational(1))], exact=False)
            mean = process.lifted(decay, self.degree.charge)
            yield mean, rest._replace(tensors=[*rest.tensors, tensor])


_ROUTES = [Directly, ByDiagonalising, ByDiagrams]  # those whose cost is quickly known come first


def cheapest_route(graph: Graph, source: Source, degree: Degree) -> Route:
    best, least = None, math.inf
    for kind in _ROUTES:
        route = kind(graph, source, degree)
        if least and (cost := route.cost(least)) < least:
            best, least = route, cost
    if best is None:
        diagrams = ByDiagrams(graph, source, degree).diagrams
        raise _core.TooLargeError(
            f"{degree.total} copies of one random matrix make {shown(diagrams)} diagrams, "
            f"beyond the limit of {limits.DIAGRAMS:,}; products of traces of powers, of entries or "
            "of traces of a block's powers reach further, and sample() anywhere"
        )
    return best
