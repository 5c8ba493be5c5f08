"""What the diagrams of one random matrix leave of a graph. The core counts them."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .. import _core
from .._algebra.classes import Classes
from .._algebra.degree import Degree
from .._exact.modes import ModeSum
from .._process.process import Process
from .._runtime.checks import Array
from .._runtime.progress import steps
from .graph import Graph, Vertex, form_of, is_word
from .network import Copy, Source, fresh_index
from .operands import Form
from .words import Scalar, Word, Words, as_sum, exact_if, transposed

_NONE, _CLOSED_END = -1, 0  # as in the core's Wiring
_MOST_EXACT_OUTCOMES = 300_000  # each is a product of SymPy expressions or long fractions


def has_only_arcs(process: Process, degree: Degree) -> bool:
    return process.is_haar and not process.holds_determinants(degree)


class Counts:
    """The graphs that remain, each with a weight for every class."""

    def __init__(self, graph: Graph, source: Source, classes: Classes) -> None:
        self._graph, self._classes = graph, classes
        self._letters: dict[Word, int] = {}
        copies = graph.copies()[source]
        strands = len(copies[0][1]) // 2
        points = [i for side in (0, strands) for _, at in copies for i in at[side : side + strands]]
        self._sizes = [graph.sizes[i] for i in points[:strands]]
        self._rest = [
            v for v in graph.vertices if not (isinstance(v[0], Copy) and v[0].source == source)
        ]
        letters, links, terminals = self._follow(points)
        arcs = [[_NONE] * strands, [_NONE] * strands]
        if (form := form_of(source.process)) is not None:
            form = Form(self._sizes[-1]) if isinstance(form, Form) else form
            arcs[0][-1], arcs[1][-1] = (self._letter(((x, False),)) for x in (form, form.conj()))
        reverses = [self._letters[transposed(word)] for word in self._letters]
        sizes = [self._sizes.index(size) for size in self._sizes]
        wiring = _core.Wiring(strands, letters, links, terminals, reverses, sizes, arcs)
        process = source.process
        self._lines, self._shapes, rows = _core.count_diagrams(
            classes.core, process.group.core, wiring, has_only_arcs(process, classes.degree)
        )
        self._rows = rows.reshape(-1, 3 + len(points) // 2)

    def __len__(self) -> int:
        return len(self._shapes)

    def _letter(self, word: Word) -> int:
        if not word:
            return _NONE
        word = transposed(transposed(word))  # which unmarks symmetric matrices
        for reading in (word, transposed(word)):
            self._letters.setdefault(reading, len(self._letters))
        return self._letters[word]

    def _follow(self, points: list[int]) -> tuple[list[int], list[int], list[int]]:
        """From each point, past a word if one follows, to another point or to a terminal."""
        uses, at_index = self._graph.uses(), defaultdict(list)
        for point, index in enumerate(points):
            at_index[index].append(point)
        words = {i: v for v in self._rest if is_word(v[0]) for i in v[1] if uses[i] == 2}
        self._terminals: dict[int, int] = {}
        letters, links, terminals, passed = [], [], [], set()
        for point, index in enumerate(points):
            word: Word = ()
            if index in words:
                passed.add(id(words[index]))
                word, (first, last) = words[index]
                word, index = (word, last) if first == index else (transposed(word), first)
            others = [other for other in at_index[index] if other != point]
            is_closed = uses[index] == 1 and self._graph.sizes[index] == 1
            letters.append(self._letter(word))
            links.append(others[0] if others and uses[index] == 2 else _NONE)
            terminals.append(
                _CLOSED_END
                if is_closed
                else self._terminals.setdefault(index, 1 + len(self._terminals))
            )
        self._rest = [vertex for vertex in self._rest if id(vertex) not in passed]
        return letters, links, terminals

    def _weights(self, values: list[Scalar]) -> Iterator[tuple[int, int, ModeSum]]:
        """Shape, class and weight, from the value of each line that is a number."""
        rows = self._rows[self._rows[:, 2] != 0]
        if not all(isinstance(value, ModeSum) for value in values) and not any(
            isinstance(value, ModeSum) and value.free_symbols for value in values
        ):
            numbers = np.array(
                [complex(x.limit()) if isinstance(x, ModeSum) else x for x in values] + [1]
            )
            terms = rows[:, 2].astype(complex)
            with np.errstate(over="ignore", invalid="ignore"):
                for column in rows[:, 3:].T:
                    terms *= numbers[column]
            codes, bins = np.unique(
                rows[:, 1].astype(int) * len(self._classes) + rows[:, 0], return_inverse=True
            )
            sums: Array = np.bincount(bins, terms.real) + 1j * np.bincount(bins, terms.imag)
            for code, total in zip(codes.tolist(), sums.tolist(), strict=True):
                shape, a = divmod(code, len(self._classes))
                yield shape, a, as_sum(exact_if(False, total))
            return
        is_zero = np.array([not as_sum(value).modes for value in values] + [False])
        rows = rows[~is_zero[rows[:, 3:]].any(axis=1)]
        if len(rows) > _MOST_EXACT_OUTCOMES and len(rows) > 2 * len(self._shapes):
            raise _core.TooLargeError(
                f"this formula has {len(rows):,} different products of traces, beyond the limit of "
                f"{_MOST_EXACT_OUTCOMES:,}; use fewer different symbols, or arrays in their place"
            )
        products: dict[tuple[int, ...], ModeSum] = {}
        for a, shape, count, *lines in steps(rows.tolist()):
            if (key := tuple(lines)) not in products:
                factors = (as_sum(values[line]) for line in lines if line != _NONE)
                products[key] = math.prod(factors, start=ModeSum.constant(1))
            yield shape, a, products[key] * count

    def outcomes(self, words: Words) -> Iterator[tuple[Graph, dict[int, ModeSum]]]:
        spelled, indices = list(self._letters), [0, *self._terminals]
        values: list[Scalar] = []
        edges: dict[int, tuple[Word, tuple[int, int]]] = {}
        for first, last, *letters in steps(self._lines):
            word = tuple([letter for i in letters for letter in spelled[i]])
            if max(first, last) > _CLOSED_END:
                edges[len(values)] = word, (first, last)
                values.append(ModeSum.constant(1))
            else:
                values.append(words.trace(word, self._sizes[-1 - first] if first < 0 else 1))
        weights: dict[int, dict[int, list[ModeSum]]] = defaultdict(lambda: defaultdict(list))
        for shape, a, weight in self._weights(values):
            weights[shape][a].append(weight)
        for shape, by_class in steps(weights.items()):
            added: list[Vertex] = []
            for word, terminals in map(edges.__getitem__, self._shapes[shape]):
                ends = (indices[t] if t else fresh_index(self._graph.sizes, 1) for t in terminals)
                added.append((word, tuple(ends)))
            graph = self._graph._replace(vertices=self._rest + added)
            yield graph, {a: ModeSum.total(parts) for a, parts in by_class.items()}
