"""A network with single indices, in which matrices that follow each other make one word."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

from ..._algebra.degree import Degree
from ..._runtime.optional import Size
from ..operands.letters import transposed
from ..operands.operand import Operand, Word
from .variables import RandomVariable


class Vertex(NamedTuple):
    content: Any
    indices: tuple[int, ...]


class Leg(NamedTuple):
    """What hangs on one index of a copy: a word, which leads to the index `last`.

    There it meets another end of the same random matrix, whose number is `point`, or it is closed
    by a vector, or neither.
    """

    word: Word
    last: int
    point: int | None
    is_closed: bool


def reversed_line(line: Vertex) -> Vertex:
    return Vertex(transposed(line.content), line.indices[::-1])


class WordGraph(NamedTuple):
    """What averaging works on. tr(U A B Uᵀ C) is

        copies = [(U, (1, 2)), (U, (4, 3))]      lines = [(A B, (2, 3)), (C, (4, 1))]

    A copy has its row's indices and then its column's. A line is a word between two indices, and
    the empty word is the identity. A vector is a line that ends in an index of size 1. `tensors`
    are arrays with more axes.
    """

    copies: list[Vertex]
    lines: list[Vertex]
    tensors: list[Vertex]
    output: tuple[int, ...]
    sizes: dict[int, Size]

    def operands(self) -> list[Operand]:
        """The fixed matrices in its lines, and its tensors."""
        in_lines = [letter.operand for word, _ in self.lines for letter in word]
        return in_lines + [tensor for tensor, _ in self.tensors]

    def uses(self) -> Counter[int]:
        """How often each index stands; an open one counts as if it stood many times more."""
        vertices = self.copies + self.lines + self.tensors
        return Counter([i for _, indices in vertices for i in indices] + [*self.output] * 3)

    def copies_of(self, variable: RandomVariable) -> list[Vertex]:
        """Conjugates last."""
        own = (vertex for vertex in self.copies if vertex.content.variable == variable)
        return sorted(own, key=lambda vertex: vertex.content.is_conjugated)

    def ends(self, variable: RandomVariable) -> list[int]:
        """The indices of a diagram's points."""
        return variable.points([vertex.indices for vertex in self.copies_of(variable)])

    def legs(self, variable: RandomVariable) -> tuple[list[Leg], "WordGraph"]:
        """One for each of the `ends`, and the graph without the copies and the words passed."""
        points, uses, at_index = self.ends(variable), self.uses(), defaultdict(list)
        for point, index in enumerate(points):
            at_index[index].append(point)
        words = {i: line for line in self.lines for i in line.indices if uses[i] == 2}
        legs, passed = [], set()
        for point, index in enumerate(points):
            word: Word = ()
            if index in words:
                passed.add(line := words[index])
                word, (_, index) = line if line.indices[0] == index else reversed_line(line)
            others = [other for other in at_index[index] if other != point]
            linked = others[0] if others and uses[index] == 2 else None
            legs.append(Leg(word, index, linked, uses[index] == 1 and self.sizes[index] == 1))
        lines = [line for line in self.lines if line not in passed]
        return legs, self.without(variable)._replace(lines=lines)

    def degree(self, variable: RandomVariable) -> Degree:
        conjugated = [copy.is_conjugated for copy, _ in self.copies_of(variable)]
        return variable.group.degree(conjugated.count(False), conjugated.count(True))

    def without(self, variable: RandomVariable) -> "WordGraph":
        return self._replace(copies=[x for x in self.copies if x.content.variable != variable])

    def key(self) -> Hashable:
        """Equal for graphs that differ only in the names of their indices, in most cases."""
        names = {index: n for n, index in enumerate(dict.fromkeys(self.output))}

        def renamed(vertices: list[Vertex]) -> tuple[Any, ...]:
            return tuple((x, *[names.setdefault(i, len(names)) for i in at]) for x, at in vertices)

        def rank(index: int) -> float:
            return names.get(index, math.inf)

        others = renamed(self.copies + self.tensors)
        lines = [
            reversed_line(x) if rank(x.indices[1]) < rank(x.indices[0]) else x for x in self.lines
        ]
        lines.sort(key=lambda line: (rank(line.indices[0]), hash(line.content)))
        named = renamed(lines)
        return tuple(map(rank, self.output)), others, named, tuple(self.sizes[i] for i in names)

    def _without_identities(self) -> "WordGraph":
        """Their two indices become one, unless both are open. A loop of them leaves one."""
        renamed: dict[int, int] = {}

        def root(index: int) -> int:
            while index in renamed:
                index = renamed[index]
            return index

        kept, loops = [], []
        for line in self.lines:
            inner, outer = sorted(map(root, line.indices), key=self.output.__contains__)
            if line.content or (inner != outer and inner in self.output):
                kept.append(line)
                continue
            if inner != outer:
                renamed[inner] = outer
            loops.append(outer)
        copies, lines, tensors = (
            [Vertex(x, tuple(map(root, indices))) for x, indices in vertices]
            for vertices in (self.copies, kept, self.tensors)
        )
        used = {i for _, indices in copies + lines + tensors for i in indices}
        lines += [Vertex((), (i, i)) for i in dict.fromkeys(map(root, loops)) if i not in used]
        return WordGraph(copies, lines, tensors, self.output, self.sizes)

    def merged(self) -> "WordGraph":
        """With identities taken out, and words joined across the indices that only they share."""
        graph = self._without_identities()
        uses, lines = graph.uses(), dict[int, Vertex]()
        growing: dict[int, int] = {}  # the line so far that an index may lengthen
        for n, line in enumerate(graph.lines):
            for _end in range(2):
                first, last = line.indices
                if first != last and first in growing:
                    before = lines.pop(growing.pop(first))
                    before = before if before.indices[1] == first else reversed_line(before)
                    growing.pop(before.indices[0], None)
                    line = Vertex(before.content + line.content, (before.indices[0], last))
                line = reversed_line(line)
            lines[n] = line
            if line.indices[0] != line.indices[1]:
                growing |= {index: n for index in line.indices if uses[index] == 2}
        return graph._replace(lines=list(lines.values()))

    def closed_parts(self) -> tuple[list["WordGraph"], "WordGraph"]:
        """The connected parts that are mere numbers, and the rest."""
        neighbours: dict[int, list[int]] = defaultdict(list)
        for _, indices in self.lines + self.tensors:
            for index in indices:
                neighbours[index] += indices
        part: dict[int, int | None] = {}  # None for what reaches a copy or the output

        def flood(indices: list[int], label: int | None) -> None:
            while indices:
                if (index := indices.pop()) not in part:
                    part[index] = label
                    indices += neighbours[index]

        flood([*self.output, *(i for _, indices in self.copies for i in indices)], None)
        parts: dict[int | None, WordGraph] = defaultdict(
            lambda: WordGraph([], [], [], (), self.sizes)
        )
        parts[None] = self._replace(lines=[], tensors=[])
        for kind in ("lines", "tensors"):
            for vertex in getattr(self, kind):
                flood([vertex.indices[0]], vertex.indices[0])
                getattr(parts[part[vertex.indices[0]]], kind).append(vertex)
        rest = parts.pop(None)
        return list(parts.values()), rest
