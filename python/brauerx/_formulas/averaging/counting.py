"""What the diagrams of one random matrix leave of a graph.

The core runs through the diagrams, and sees only integers. This module numbers the graph's words
and indices for it, and turns its counts back into weights and graphs. The `Wiring` that goes in and
the counts that come out are described in cpp/src/formulas/counting.hpp.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._algebra.classes import shared_classes
from ..._curves.complex_amplitudes import as_modes, as_number
from ..._curves.constants import products_of_constants
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.gaussian import ExactNumber
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.progress import steps
from ..operands.letters import basis_index, reduced, transposed
from ..operands.operand import Word
from ..operands.words import ExactOrFloat, WordEvaluator, as_mode_sum, exact_if
from .graph import Leg, Vertex, WordGraph
from .network import fresh_index
from .variables import RandomVariable

# These two are the core's Wiring::none and Wiring::closed_end.
_NONE = -1  # no letter, link, pin or line
_CLOSED_END = 0  # the terminal behind a vector

# The limit on exact products applies only above this many for each remaining graph. The number is a
# choice: it lets a mean pass that has many graphs, but short weights.
_FEW_PRODUCTS_PER_GRAPH = 2


class _Outcomes(NamedTuple):
    """The core's table, with a row for each set of diagrams of one class that leave the same lines.

    A line is a number if it is a loop, or has vectors at both ends. The other lines stay in the
    graph, and the set of them is the row's *shape*, which is unrelated to the shape of an array.
    """

    classes: Array  # the position of the class
    shapes: Array  # the position of the shape
    counts: Array  # how many diagrams there are, each counted with its sign
    numbers: Array  # the positions of the lines that are numbers, padded with _NONE

    def only(self, rows: Array) -> "_Outcomes":
        """The table of the rows that this mask selects."""
        return _Outcomes(*(column[rows] for column in self))


class Counts:
    """The graphs that remain of a mean over one matrix, each with a weight for every class.

    A diagram joins the ends of the copies in pairs. Following it, and the graph's words between the
    ends, gives loops and open lines. In tr(U A Uᵀ B) the identity leaves the loop tr(A B), the swap
    tr(Aᵀ B), and the two arcs tr A · tr B. Diagrams that leave the same lines are counted together.
    """

    def __init__(self, graph: WordGraph, variable: RandomVariable, assumed: Assumptions) -> None:
        diagrams = variable.diagrams(graph.degree(variable))
        points = graph.ends(variable)
        legs, self._rest = graph.legs(variable)
        self._graph = graph
        self._classes = shared_classes(diagrams.degree)
        self._letters: dict[Word, int] = {}  # the core's number for each word
        self._terminals: dict[int, int] = {}  # and for each index at which a leg ends
        # Each end of a diagram stands for several indices if the matrix was reshaped.
        bundle_size = len(points) // (2 * diagrams.degree.total)
        self._sizes = [graph.sizes[i] for i in points[:bundle_size]]

        wiring = self._wiring(legs, variable, assumed)
        self._lines, self._shapes, flat = _core.count_diagrams(
            self._classes.core, diagrams.group.core, wiring, diagrams.which
        )
        # A row has a class, a shape and a count, and then room for a line from each pair of points.
        rows = flat.reshape(-1, 3 + len(points) // 2)
        self._outcomes = _Outcomes(rows[:, 0], rows[:, 1], rows[:, 2], numbers=rows[:, 3:])

    def _wiring(
        self, legs: list[Leg], variable: RandomVariable, assumed: Assumptions
    ) -> _core.Wiring:
        """The legs and the matrix's form in the core's integers."""
        bundle_size = len(self._sizes)
        letters = [self._letter(leg.word) for leg in legs]
        links = [_NONE if leg.point is None else leg.point for leg in legs]
        terminals = list(map(self._terminal, legs))

        # An arc stands for the form Z between rows, and for Z* between columns.
        arcs = [[_NONE] * bundle_size] * 2
        if variable.form is not None:
            arcs = []
            for form in (variable.form, variable.form.conj()):
                factors = form.split(self._sizes, self._sizes, assumed) or ()
                arcs.append([self._letter(factor.word()) for factor in factors])
        transposes = [self._letters[transposed(word)] for word in self._letters]
        # A size may be a symbol, so the core gets the first position in the bundle that has it.
        sizes = [self._sizes.index(size) for size in self._sizes]

        # Two different basis vectors give 0, so diagrams that join them need not be followed.
        basis_indices: list[int | None] = []
        for leg in legs:
            if leg.is_closed and bundle_size == 1:
                _, word = reduced(leg.word, assumed)
                basis_indices.append(basis_index(word))
            else:
                basis_indices.append(None)
        pins = [_NONE if i is None else basis_indices.index(i) for i in basis_indices]
        return _core.Wiring(bundle_size, letters, links, terminals, transposes, sizes, arcs, pins)

    def __len__(self) -> int:
        """The number of graphs that remain, before any is evaluated."""
        return len(self._shapes)

    def _letter(self, word: Word) -> int:
        """The core's number for a word, which is one letter to it. The transpose gets one too."""
        if not word:
            return _NONE
        # Transposing twice writes each symmetric Aᵀ as A, so that equal words get one number.
        word = transposed(transposed(word))
        for reading in (word, transposed(word)):
            self._letters.setdefault(reading, len(self._letters))
        return self._letters[word]

    def _terminal(self, leg: Leg) -> int:
        """The core's number for the place where a leg ends. Indices are counted from 1."""
        if leg.is_closed:
            return _CLOSED_END
        return self._terminals.setdefault(leg.last, 1 + len(self._terminals))

    def _weights_in_numbers(
        self, values: Array
    ) -> Iterator[tuple[int, int, complex | ExactNumber]]:
        """The `_weights` from an array of floats or exact numbers, summed by shape and class."""
        rows = self._nonzero_rows(values != 0)
        terms = rows.counts.astype(values.dtype)
        padded = np.append(values, 1)  # the padding _NONE picks this last value
        shape_and_class = rows.shapes.astype(int) * len(self._classes) + rows.classes
        codes, bins = np.unique(shape_and_class, return_inverse=True)
        sums = np.zeros(len(codes), padded.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            for column in steps(rows.numbers.T):
                terms *= padded[column]
            np.add.at(sums, bins, terms)
        for code, total in zip(codes.tolist(), sums.tolist(), strict=True):
            shape, a = divmod(code, len(self._classes))
            yield shape, a, total

    def _nonzero_rows(self, is_nonzero: Array | list[bool]) -> _Outcomes:
        """The outcomes in which neither the count nor a line is 0, given which lines are not."""
        rows = self._outcomes
        padded = np.append(is_nonzero, True)  # the padding _NONE picks this last value
        return rows.only((rows.counts != 0) & padded[rows.numbers].all(axis=1))

    def _weights_in_symbols(self, values: list[ModeSum]) -> Iterator[tuple[int, int, ModeSum]]:
        """The `_weights` from values with symbols. Each distinct product is taken only once."""
        rows = self._nonzero_rows([bool(value.modes) for value in values])
        if len(rows.counts) > _FEW_PRODUCTS_PER_GRAPH * len(self._shapes):
            way_out = "use fewer different symbols, or arrays in their place"
            what = "the different products of traces"
            limits.at_most(limits.EXACT_PRODUCTS, what, len(rows.counts), way_out=way_out)
        classes, shapes, counts, lines = (column.tolist() for column in rows)
        different = list(dict.fromkeys(map(tuple, lines)))
        factors = [[values[line] for line in row if line != _NONE] for row in different]
        products = dict(zip(different, products_of_constants(factors), strict=True))
        for a, shape, count, row in zip(classes, shapes, counts, steps(lines), strict=True):
            product = products[tuple(row)]
            yield shape, a, product if count == 1 else product * count

    def _weights(self, values: list[ExactOrFloat]) -> Iterator[tuple[int, int, ModeSum]]:
        """Triples of a shape, a class a and a part of its weight, from the values of all lines.

        An outcome's weight is its count times the product of its lines that are numbers. It is
        taken in symbols if a value has some, else exactly if all values are exact, else in floats.
        """
        sums = [value for value in values if isinstance(value, ModeSum)]
        if any(value.symbol is not None or value.factors for value in sums):
            return self._weights_in_symbols(list(map(as_mode_sum, values)))
        if len(sums) == len(values) and all(value.exact for value in sums):
            weights = self._weights_in_numbers(np.array(list(map(as_number, sums)), object))
            return ((shape, a, as_modes(x)) for shape, a, x in weights)
        numbers = np.array([x.limit() if isinstance(x, ModeSum) else x for x in values], complex)
        weights = self._weights_in_numbers(numbers)
        return ((shape, a, as_mode_sum(exact_if(False, x))) for shape, a, x in weights)

    def outcomes(self, evaluator: WordEvaluator) -> Iterator[tuple[WordGraph, dict[int, ModeSum]]]:
        """Each graph that remains, with its weights by the position of the class."""
        word_of_letter = list(self._letters)
        index_of_terminal = [0, *self._terminals]  # the first, for _CLOSED_END, is never read
        values: list[ExactOrFloat] = []
        open_lines: dict[int, tuple[Word, tuple[int, int]]] = {}
        for first, last, *letters in steps(self._lines):
            word = tuple([letter for i in letters for letter in word_of_letter[i]])
            if max(first, last) > _CLOSED_END:  # the line stays in the graph
                open_lines[len(values)] = word, (first, last)
                values.append(ModeSum.constant(1))
            else:
                # An empty loop has the terminals −1 − n, where n tells its size. A line between
                # two vectors is a 1 × 1 matrix.
                size = self._sizes[-1 - first] if first < 0 else 1
                values.append(evaluator.trace(word, size))

        weights: dict[int, dict[int, list[ModeSum]]] = defaultdict(lambda: defaultdict(list))
        for shape, a, weight in self._weights(values):
            weights[shape][a].append(weight)

        for shape, by_class in steps(weights.items()):
            lines = list(self._rest.lines)
            for position in self._shapes[shape]:
                word, terminals = open_lines[position]
                ends = (
                    fresh_index(self._graph.sizes, 1)
                    if end == _CLOSED_END
                    else index_of_terminal[end]
                    for end in terminals
                )
                lines.append(Vertex(word, tuple(ends)))
            graph = self._rest._replace(lines=lines)
            yield graph, {a: ModeSum.total(parts) for a, parts in by_class.items()}
