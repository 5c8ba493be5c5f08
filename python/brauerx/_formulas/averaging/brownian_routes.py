"""The routes that average over U(t) without summing over diagrams."""

import math
import sys
from collections.abc import Iterator, Sequence

from ... import _core
from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import Mode, ModeSum
from ..._exact.rational import rational
from ..._moments.entries import entry_moment
from ..._moments.tensors import TensorAction
from ..._runtime import limits
from ..._runtime.objects import lazy
from ..._runtime.progress import steps
from ..operands.letters import symbols_in
from ..operands.operand import Dense
from .brownian import BrownianMatrix
from .contraction import Contractor
from .entry_polynomials import monomials
from .graph import Vertex, WordGraph
from .known_moments import known_mean
from .routes import Route, WeightedGraph

# Only diagrams give an exact mean from a fixed start of whole numbers. Up to this many copies, with
# at most 11!! = 10,395 diagrams, that is chosen over speed.
_FEW_COPIES = 6


def _is_tiny(route: Route[BrownianMatrix]) -> bool:
    """Whether the qᵏ × qᵏ matrix of all k copies fits in an array, and no word holds a symbol."""
    q, k = route.variable.shape[0], route.degree.total
    if not isinstance(q, int):
        return False
    has_symbols = any(symbols_in(word) for word, _ in route.graph.lines)
    is_few = k <= limits.DIAGONALISED_COPIES and q**k <= limits.DIAGONALISED_DIMENSION
    return is_few and not has_symbols


class ByKnownMoments(Route[BrownianMatrix], serves=BrownianMatrix):
    """Recognises the copies as a trace_moment, an entry_moment or a transmission_moment."""

    @classmethod
    def suits(
        cls, variable: BrownianMatrix, graphs: Sequence[WordGraph], contractor: Contractor
    ) -> bool:
        """Whether its means will cancel against those of the other routes, where they must.

        The moments see a fixed start through its rounded eigenvalues, and diagrams see its
        entries. So the two routes must not meet, as they may if some graph has operands.
        """
        if not contractor.is_exact or variable.fixed_factor is None:
            return True
        return not any(graph.tensors or any(word for word, _ in graph.lines) for graph in graphs)

    @lazy
    def _term(self) -> WeightedGraph | None:
        """The one term that remains, or None if the copies make no such moment."""
        legs, rest = self.graph.legs(self.variable)
        conjugated = [copy.is_conjugated for copy, _ in self.graph.copies_of(self.variable)]
        mean = known_mean(self.variable, conjugated, legs, self.contractor.assumed)
        return None if mean is None else (mean, rest)

    def cost(self, to_beat: float) -> float:
        start, copies = self.variable.fixed_factor, self.degree.total
        if start is not None and start.exact and copies <= _FEW_COPIES:
            return math.inf
        try:
            return math.inf if self._term is None else 0
        except _core.TooLargeError:
            if copies > limits.DIAGONALISED_COPIES:  # no other route reaches so far
                raise
            return math.inf

    def terms(self) -> Iterator[WeightedGraph]:
        assert self._term is not None
        yield self._term


class ByDiagonalising(Route[BrownianMatrix], serves=BrownianMatrix):
    """Diagonalises the generator of the mean of all k copies, as a qᵏ × qᵏ matrix of floats.

    This pays for many copies of a tiny matrix, whose diagrams far outnumber those entries. Each
    eigenvalue leaves one graph, with a tensor in the place of the copies.
    """

    @classmethod
    def suits(
        cls, variable: BrownianMatrix, graphs: Sequence[WordGraph], contractor: Contractor
    ) -> bool:
        return not contractor.is_exact

    def cost(self, to_beat: float) -> float:
        """The cube of the dimension qᵏ, as for any dense eigenvalue problem."""
        return self.variable.shape[0] ** (3 * self.degree.total) if _is_tiny(self) else math.inf

    def terms(self) -> Iterator[WeightedGraph]:
        indices = tuple(self._exposed.ends(self.variable))
        rest = self._exposed.without(self.variable)
        process = self.variable.process.without_factor
        for rate, matrix in TensorAction(process, self.degree).modes():
            tensor = Vertex(Dense(matrix.reshape([rest.sizes[i] for i in indices])), indices)
            mode = Mode(0, rate if process.law.depends_on_time else 0)
            decay = ModeSum([(mode, rational(1))], exact=False)
            mean = process.lifted(decay, self.degree.charge)
            yield mean, rest._replace(tensors=[*rest.tensors, tensor])


class ByMonomials(Route[BrownianMatrix], serves=BrownianMatrix):
    """Multiplies a closed graph out in the entries of a tiny matrix. It is slow, but exact."""

    @classmethod
    def suits(
        cls, variable: BrownianMatrix, graphs: Sequence[WordGraph], contractor: Contractor
    ) -> bool:
        return contractor.is_exact  # otherwise diagonalising takes these graphs

    def cost(self, to_beat: float) -> float:
        """The largest finite cost: this is the last resort, for more copies than diagrams take."""
        is_alone = not (self.graph.output or self.graph.without(self.variable).copies)
        return sys.float_info.max if _is_tiny(self) and is_alone else math.inf

    def terms(self) -> Iterator[WeightedGraph]:
        process = self.variable.process.without_factor
        known = self.variable.known_moments
        polynomial = monomials(self._exposed, self.contractor.exact_products)
        means = []
        for monomial, coefficient in steps(polynomial.items()):
            key = ByMonomials, monomial
            if key not in known:
                rows, columns = zip(*monomial, strict=True)
                known[key] = entry_moment(process, rows, columns)
            means.append(known[key] * as_modes(coefficient))
        yield ModeSum.total(means), WordGraph([], [], [], (), self.graph.sizes)
