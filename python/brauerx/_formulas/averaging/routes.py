"""The ways to average a graph over one of its random matrices."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from ... import _core
from ..._algebra.degree import Degree
from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import Mode, ModeSum
from ..._exact.rational import rational
from ..._moments.entries import entry_moment
from ..._moments.tensors import TensorAction
from ..._runtime import limits
from ..._runtime.checks import shown
from ..._runtime.objects import lazy
from ..._runtime.progress import steps
from ..operands.letters import symbols_in
from ..operands.operand import Dense
from ..operands.words import Words
from .counting import Counts
from .direct import direct_mean
from .exact_contraction import ExactContractor
from .flattening import exposed
from .graph import Graph, Vertex
from .sources import Motion, Source

WeightedGraph: TypeAlias = tuple[ModeSum, Graph]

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

    @property
    def _is_tiny(self) -> bool:
        """Whether all copies of the matrix together have few entries, and meet only numbers."""
        q, k = self.source.shape[0], self.degree.total
        if not (isinstance(self.source, Motion) and isinstance(q, int)):
            return False
        has_symbols = any(symbols_in(word) for word, _ in self.graph.lines)
        is_few = k <= limits.DIAGONALISED_COPIES and q**k <= limits.DIAGONALISED_DIMENSION
        return is_few and not has_symbols

    def cost(self, to_beat: float) -> float:
        """In operations on floats; inf where it does not apply. Above `to_beat` a bound will do."""
        raise NotImplementedError

    def terms(self, words: Words) -> Iterator[WeightedGraph]:
        """The graphs that remain, each with a function of the matrix's own time."""
        raise NotImplementedError


class Directly(Route):
    """By the routes of trace_moment, entry_moment and transmission_moment."""

    @lazy
    def _term(self) -> WeightedGraph | None:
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

    def terms(self, words: Words) -> Iterator[WeightedGraph]:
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

    def terms(self, words: Words) -> Iterator[WeightedGraph]:
        coefficient = self.source.coefficients(self.degree)
        for rest, weights in self._counts.outcomes(words):
            yield ModeSum.total(x * coefficient(a) for a, x in steps(weights.items())), rest


class ByDiagonalising(Route):
    """With many copies of a tiny matrix, diagrams far outnumber the entries of the operator."""

    def cost(self, to_beat: float) -> float:
        return self.source.shape[0] ** (3 * self.degree.total) if self._is_tiny else math.inf

    def terms(self, words: Words) -> Iterator[WeightedGraph]:
        assert isinstance(self.source, Motion)
        indices, rest = tuple(self._exposed.ends(self.source)), self._exposed.without(self.source)
        process = replace(self.source.process, fixed=None)
        for rate, matrix in TensorAction(process, self.degree).modes():
            tensor = Vertex(Dense(matrix.reshape([rest.sizes[i] for i in indices])), indices)
            decay = ModeSum([(Mode(0, 0 if process.is_haar else rate), rational(1))], exact=False)
            mean = process.lifted(decay, self.degree.charge)
            yield mean, rest._replace(tensors=[*rest.tensors, tensor])


class ByMonomials(Route):
    """Multiplies a closed graph out in the entries of a tiny matrix. It is slow, but exact."""

    def cost(self, to_beat: float) -> float:
        """It is the last resort, for more copies than diagrams can take."""
        is_alone = not (self.graph.output or self.graph.without(self.source).copies)
        return sys.float_info.max if self._is_tiny and is_alone else math.inf

    def terms(self, words: Words) -> Iterator[WeightedGraph]:
        assert isinstance(self.source, Motion)
        assert isinstance(words, ExactContractor)
        process, known = replace(self.source.process, fixed=None), self.source.known
        means = []
        for monomial, coefficient in steps(words.monomials(self._exposed).items()):
            if (key := (ByMonomials, monomial)) not in known:
                known[key] = entry_moment(process, *zip(*monomial, strict=True))
            means.append(known[key] * as_modes(coefficient))
        yield ModeSum.total(means), Graph([], [], [], (), self.graph.sizes)


Routes: TypeAlias = Sequence[type[Route]]

ROUTES: Routes = [Directly, ByDiagonalising, ByDiagrams]  # those with a quickly known cost first


def exact_routes(source: Source, graphs: Sequence[Graph]) -> Routes:
    """The routes by which the means of these graphs cancel wherever they should.

    Diagonalising works in floats. The direct routes see a fixed start through its rounded
    eigenvalues, and diagrams see its entries, so the two must not meet.
    """
    has_operands = any(graph.tensors or any(word for word, _ in graph.lines) for graph in graphs)
    if source.start is not None and has_operands:
        return [ByDiagrams, ByMonomials]
    return [Directly, ByDiagrams, ByMonomials]


def cheapest_route(graph: Graph, source: Source, degree: Degree, routes: Routes) -> Route:
    if (haar := source.as_haar(degree)) is not None:
        with suppress(_core.TooLargeError):  # a few monomials reach further from a fixed start
            return cheapest_route(graph, haar, degree, routes)
    best, least = None, math.inf
    for kind in routes:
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
