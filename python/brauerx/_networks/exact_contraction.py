"""The values of graphs with no rounding at all: each float counts as the fraction that it is.

A determinant that is written out in traces needs this. With A = diag(1000, 1, 0.001) the terms of
|det A U|² reach 1e18, and add up to 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from .._curves.complex_amplitudes import as_modes
from .._curves.instants import without_floats
from .._curves.modes import ModeSum
from .._exact.gaussian import parts
from .._runtime import limits
from .._runtime.progress import steps
from .contraction import Contractor
from .entry_polynomials import Monomial, Polynomial
from .exact_products import contracted
from .graph import Graph, Vertex
from .letters import mapped, reduced, symbols_in
from .network import fresh_index
from .operands import Letter, Operand, Size, Symbolic, Word
from .patterns import Ones
from .spelling import needs_spelling
from .words import Scalar


def _in_fractions(operand: Operand) -> Operand:
    """The operand for a product with symbols, where SymPy would round its floats."""
    return operand if operand.exact else Symbolic(without_floats(operand.to_sympy()))


def _as_exact(value: Scalar) -> ModeSum:
    assert isinstance(value, ModeSum)
    return ModeSum(value.modes.items(), value.symbol)


class ExactContractor(Contractor):
    """A contractor whose numbers are all marked as exact, so that no later step rounds them.

    Its caller marks a term as rounded if there were floats in it. Floats are still tried first,
    since they are exact for small whole numbers.
    """

    @classmethod
    def like(cls, contractor: Contractor) -> "ExactContractor":
        """A new one for the same symbolic size."""
        return cls(contractor._symbol)  # noqa: SLF001

    def trace(self, word: Word, size: Size = 1) -> Scalar:
        if symbols_in(word):
            return _as_exact(super().trace(mapped(word, _in_fractions), size))
        with suppress(OverflowError):
            value = super().trace(word, size)
            if isinstance(value, ModeSum) and value.exact:
                return value
        sign, word = reduced(word, cyclic=True)
        return self._exact.trace(word) * sign

    def monomials(self, graph: Graph) -> dict[Monomial, Any]:
        """A closed graph in one tiny random matrix, multiplied out in the entries of that."""
        entries = Polynomial.entries(graph.copies[0].content.shape[0])
        copies = [Vertex(entries[int(copy.is_conjugated)], at) for copy, at in graph.copies]
        lifted = np.frompyfunc(entries.flat[0].constant, 1, 1)
        arrays = [Vertex(lifted(array), at) for array, at in self._exact.arrays(graph)]
        polynomial: Polynomial = contracted(copies + arrays, ()).item()
        return polynomial.coefficients()

    def _number(self, part: Graph) -> Scalar:
        if needs_spelling(part):
            lines = [Vertex(mapped(word, _in_fractions), at) for word, at in part.lines]
            return _as_exact(super()._number(part._replace(lines=lines)))
        with suppress(OverflowError):
            value = super()._number(part)
            if isinstance(value, ModeSum) and value.exact:
                return value
        return self._exact.number(part)

    def by_entries(self, terms: Iterable[tuple[ModeSum, Graph]]) -> list[tuple[ModeSum, Graph]]:
        """A sum of graphs with open indices as one exact curve for each entry, since its arrays
        would cancel as traces do. Graphs with symbols stay, and so do large ones with no arrays."""
        listed = list(terms)
        graphs = [graph for _, graph in listed]
        if not graphs or not graphs[0].output or any(map(needs_spelling, graphs)):
            return listed
        size = math.prod(graphs[0].sizes[i] for i in graphs[0].output)
        has_arrays = any(operand.entries for graph in graphs for operand in operands_in(graph))
        if size > limits.DETERMINANT_ENTRIES and not has_arrays:
            return listed
        what = "the entries of an array with a determinant in it"
        limits.at_most(limits.DETERMINANT_ENTRIES, what, size, way_out="index it before the mean")
        summands = defaultdict(list)
        for weight, graph in steps(listed):
            array = contracted(self._exact.arrays(graph), graph.output)
            for place, value in enumerate(steps(array.ravel().tolist())):
                if any(parts(value)):
                    summands[place].append(weight * as_modes(value))
        return [(ModeSum.total(x), _basis_vector(place, size)) for place, x in summands.items()]


def operands_in(graph: Graph) -> list[Operand]:
    in_lines = [letter.operand for word, _ in graph.lines for letter in word]
    return in_lines + [tensor for tensor, _ in graph.tensors]


def _basis_vector(place: int, size: int) -> Graph:
    sizes: dict[int, Size] = {}
    index, end = fresh_index(sizes, size), fresh_index(sizes, 1)
    return Graph([], [Vertex((Letter(Ones.unit(place, size)),), (index, end))], [], (index,), sizes)
