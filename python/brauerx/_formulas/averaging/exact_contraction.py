"""The values of graphs with no rounding at all: each float counts as the fraction that it is.

A determinant that is written out in traces needs this. With A = diag(1000, 1, 0.001) the terms of
|det A U|² reach 1e18, and add up to 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from ..._curves.complex_amplitudes import as_modes
from ..._curves.instants import without_floats
from ..._curves.modes import ModeSum
from ..._exact.gaussian import parts
from ..._runtime import limits
from ..._runtime.optional import Size
from ..._runtime.progress import steps
from ..operands.letters import mapped, reduced, symbols_in
from ..operands.operand import Letter, Operand, Symbolic, Word
from ..operands.patterns import IdentityBlock
from ..operands.words import ExactOrFloat
from .contraction import Contractor
from .exact_graphs import exact_arrays, exact_number, object_einsum
from .graph import Vertex, WordGraph
from .network import fresh_index
from .spelling import needs_spelling
from .variables import RandomVariable


def _in_fractions(operand: Operand) -> Operand:
    """The operand for a product with symbols, where SymPy would round its floats."""
    return operand if operand.exact else Symbolic(without_floats(operand.to_sympy()))


def _as_exact(value: ExactOrFloat) -> ModeSum:
    """The same value, marked as exact."""
    assert isinstance(value, ModeSum)
    return ModeSum(value.modes.items(), value.symbol)


class ExactContractor(Contractor):
    """A contractor whose numbers are all marked as exact, so that no later step rounds them.

    The caller marks a term as rounded if there were floats in it. Floats are still tried first,
    since they are exact for small whole numbers.
    """

    is_exact = True

    @classmethod
    def like(cls, contractor: Contractor) -> "ExactContractor":
        """An exact contractor with the symbolic size of another, and its set of assumptions."""
        return cls(contractor.assumed, contractor._symbol)  # noqa: SLF001

    def held(self, variable: RandomVariable, mean: ModeSum) -> ModeSum:
        return variable.held_precisely(mean)

    def trace(self, word: Word, size: Size = 1) -> ExactOrFloat:
        if symbols_in(word):
            return _as_exact(super().trace(mapped(word, _in_fractions), size))
        with suppress(OverflowError):
            value = super().trace(word, size)
            if isinstance(value, ModeSum) and value.exact:
                return value
        sign, word = reduced(word, self.assumed, cyclic=True)
        return self.exact_products.trace(word) * sign

    def _number(self, part: WordGraph) -> ExactOrFloat:
        if needs_spelling(part):
            lines = [Vertex(mapped(word, _in_fractions), at) for word, at in part.lines]
            return _as_exact(super()._number(part._replace(lines=lines)))
        with suppress(OverflowError):
            value = super()._number(part)
            if isinstance(value, ModeSum) and value.exact:
                return value
        return exact_number(part, self.exact_products)

    def by_entries(
        self, terms: Iterable[tuple[ModeSum, WordGraph]]
    ) -> list[tuple[ModeSum, WordGraph]]:
        """A sum of graphs with open indices, as an exact curve and a basis vector per entry.

        Summed in floats, the arrays would lose their digits to cancellation, as traces would. The
        terms are left as they are if they hold symbols, or have many entries but no arrays.
        """
        listed = list(terms)
        graphs = [graph for _, graph in listed]
        if not graphs or not graphs[0].output or any(map(needs_spelling, graphs)):
            return listed
        size = math.prod(graphs[0].sizes[i] for i in graphs[0].output)
        has_arrays = any(operand.stored_entries for graph in graphs for operand in graph.operands())
        if size > limits.DETERMINANT_ENTRIES and not has_arrays:
            return listed
        what = "the entries of an array with a determinant in it"
        limits.at_most(limits.DETERMINANT_ENTRIES, what, size, way_out="index it before the mean")
        summands = defaultdict(list)
        for weight, graph in steps(listed):
            array = object_einsum(exact_arrays(graph, self.exact_products), graph.output)
            for place, value in enumerate(steps(array.ravel().tolist())):
                if any(parts(value)):
                    summands[place].append(weight * as_modes(value))
        return [(ModeSum.total(x), _basis_vector(place, size)) for place, x in summands.items()]


def _basis_vector(place: int, size: int) -> WordGraph:
    """The graph of the vector of this size that has a 1 at `place`."""
    sizes: dict[int, Size] = {}
    index = fresh_index(sizes, size)
    end = fresh_index(sizes, 1)
    line = Vertex((Letter(IdentityBlock.unit(place, size)),), (index, end))
    return WordGraph(copies=[], lines=[line], tensors=[], output=(index,), sizes=sizes)
