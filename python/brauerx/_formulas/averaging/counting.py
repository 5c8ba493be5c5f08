"""What the diagrams of one random matrix leave of a graph. The core counts them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._algebra.classes import shared_classes
from ..._curves.complex_amplitudes import as_modes, as_number
from ..._curves.constants import products_of_constants
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.progress import steps
from ..operands.letters import basis_index, reduced, transposed
from ..operands.operand import Word
from ..operands.words import Scalar, WordEvaluator, as_sum, exact_if
from .graph import Leg, Vertex, WordGraph
from .network import fresh_index
from .variables import RandomVariable

_NONE, _CLOSED_END = -1, 0  # as in the core's Wiring


class _Outcomes(NamedTuple):
    """A row for each kind of diagram. Its lines that are numbers are padded with _NONE."""

    classes: Array
    shapes: Array  # which lines are left that are no numbers
    counts: Array  # signed
    numbers: Array

    def only(self, rows: Array) -> "_Outcomes":
        return _Outcomes(*(column[rows] for column in self))


class Counts:
    """The graphs that remain, each with a weight for every class.

    A diagram joins the ends of the copies in pairs. Following it, and the graph's words between the
    ends, gives loops and open lines. In tr(U A Uᵀ B) the identity leaves the loop tr(A B), the swap
    tr(Aᵀ B), and the two arcs tr A · tr B. Diagrams that leave the same lines are counted together.
    """

    def __init__(self, graph: WordGraph, variable: RandomVariable, assumed: Assumptions) -> None:
        diagrams, points = variable.diagrams(graph.degree(variable)), graph.ends(variable)
        self._graph, self._classes = graph, shared_classes(diagrams.degree)
        self._letters: dict[Word, int] = {}
        self._terminals: dict[int, int] = {}
        legs, self._rest = graph.legs(variable)
        strands = len(points) // (2 * diagrams.degree.total)
        self._sizes = [graph.sizes[i] for i in points[:strands]]
        letters = [self._letter(leg.word) for leg in legs]
        links = [_NONE if leg.point is None else leg.point for leg in legs]
        terminals = list(map(self._terminal, legs))
        arcs = [[_NONE] * strands] * 2
        if variable.form is not None:
            arcs = []
            for form in (variable.form, variable.form.conj()):
                factors = form.split(self._sizes, self._sizes, assumed) or ()
                arcs.append([self._letter(factor.word()) for factor in factors])
        reverses = [self._letters[transposed(word)] for word in self._letters]
        sizes = [self._sizes.index(size) for size in self._sizes]
        # Two different basis vectors give 0, so diagrams that join them need not be followed.
        places = [
            basis_index(reduced(x.word, assumed)[1]) if x.is_closed and strands == 1 else None
            for x in legs
        ]
        pins = [_NONE if place is None else places.index(place) for place in places]
        wiring = _core.Wiring(strands, letters, links, terminals, reverses, sizes, arcs, pins)
        self._lines, self._shapes, flat = _core.count_diagrams(
            self._classes.core, diagrams.group.core, wiring, diagrams.which
        )
        rows = flat.reshape(-1, 3 + len(points) // 2)
        self._outcomes = _Outcomes._make([*rows.T[:3], rows[:, 3:]])

    def __len__(self) -> int:
        return len(self._shapes)

    def _letter(self, word: Word) -> int:
        if not word:
            return _NONE
        word = transposed(transposed(word))  # which unmarks symmetric matrices
        for reading in (word, transposed(word)):
            self._letters.setdefault(reading, len(self._letters))
        return self._letters[word]

    def _terminal(self, leg: Leg) -> int:
        if leg.is_closed:
            return _CLOSED_END
        return self._terminals.setdefault(leg.last, 1 + len(self._terminals))

    def _weights_in_numbers(self, numbers: Array) -> Iterator[tuple[int, int, Any]]:
        """Shape, class and weight, from floats or exact objects for the lines that are numbers."""
        rows = self._with_weight(numbers != 0)
        terms, numbers = rows.counts.astype(numbers.dtype), np.append(numbers, 1)
        kinds = rows.shapes.astype(int) * len(self._classes) + rows.classes
        codes, bins = np.unique(kinds, return_inverse=True)
        sums = np.zeros(len(codes), numbers.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            for column in steps(rows.numbers.T):
                terms *= numbers[column]
            np.add.at(sums, bins, terms)
        for code, total in zip(codes.tolist(), sums.tolist(), strict=True):
            yield *divmod(code, len(self._classes)), total

    def _with_weight(self, is_nonzero: Any) -> _Outcomes:
        rows = self._outcomes
        return rows.only((rows.counts != 0) & np.append(is_nonzero, True)[rows.numbers].all(axis=1))

    def _weights_in_symbols(self, values: list[ModeSum]) -> Iterator[tuple[int, int, ModeSum]]:
        rows = self._with_weight([bool(value.modes) for value in values])
        if len(rows.counts) > 2 * len(self._shapes):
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

    def _weights(self, values: list[Scalar]) -> Iterator[tuple[int, int, ModeSum]]:
        sums = [value for value in values if isinstance(value, ModeSum)]
        if any(value.symbol is not None or value.factors for value in sums):
            return self._weights_in_symbols(list(map(as_sum, values)))
        if len(sums) == len(values) and all(value.exact for value in sums):
            weights = self._weights_in_numbers(np.array(list(map(as_number, sums)), object))
            return ((shape, a, as_modes(x)) for shape, a, x in weights)
        numbers = np.array([x.limit() if isinstance(x, ModeSum) else x for x in values], complex)
        weights = self._weights_in_numbers(numbers)
        return ((shape, a, as_sum(exact_if(False, x))) for shape, a, x in weights)

    def outcomes(self, evaluator: WordEvaluator) -> Iterator[tuple[WordGraph, dict[int, ModeSum]]]:
        spelled, indices = list(self._letters), [0, *self._terminals]
        values: list[Scalar] = []
        edges: dict[int, tuple[Word, tuple[int, int]]] = {}
        for first, last, *letters in steps(self._lines):
            word = tuple([letter for i in letters for letter in spelled[i]])
            if max(first, last) > _CLOSED_END:
                edges[len(values)] = word, (first, last)
                values.append(ModeSum.constant(1))
            else:
                values.append(evaluator.trace(word, self._sizes[-1 - first] if first < 0 else 1))
        weights: dict[int, dict[int, list[ModeSum]]] = defaultdict(lambda: defaultdict(list))
        for shape, a, weight in self._weights(values):
            weights[shape][a].append(weight)
        for shape, by_class in steps(weights.items()):
            lines = list(self._rest.lines)
            for word, terminals in map(edges.__getitem__, self._shapes[shape]):
                ends = (indices[t] if t else fresh_index(self._graph.sizes, 1) for t in terminals)
                lines.append(Vertex(word, tuple(ends)))
            graph = self._rest._replace(lines=lines)
            yield graph, {a: ModeSum.total(parts) for a, parts in by_class.items()}
