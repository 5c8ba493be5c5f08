"""A network with single indices, in which matrices that follow each other make one word."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

from ..._algebra.degree import Degree
from ..._runtime.optional import Size
from ..operands.letters import transposed
from ..operands.operand import Operand, Word
from .variables import RandomVariable

# What stands at a vertex: a MatrixCopy among a graph's copies, a Word among its lines, and an
# Operand among its tensors. The exact contractions put arrays there.
Content: TypeAlias = Any

# An index that stands twice is a link, and one that stands once is a loose end. An open index must
# pass for neither, so it counts as standing this many times more.
_USES_OF_OPEN_INDEX = 3


class Vertex(NamedTuple):
    """A random matrix, a word or a tensor in a graph, and the indices that it stands on."""

    content: Content
    indices: tuple[int, ...]


class Leg(NamedTuple):
    """What hangs on one index of a copy: a word, maybe empty, which leads to the index `last`.

    If the leg meets another end of the same random matrix there and nothing else, `point` is that
    end's position in `WordGraph.ends`. The leg `is_closed` if it just stops, as the vector v in U v
    does. Otherwise it leads into the rest of the graph, or to the output.
    """

    word: Word
    last: int
    point: int | None
    is_closed: bool


def reversed_line(line: Vertex) -> Vertex:
    """The same line read from its other end: A on (i, j) is Aᵀ on (j, i)."""
    return Vertex(transposed(line.content), line.indices[::-1])


class WordGraph(NamedTuple):
    """The form of a term that averaging works on. The graph of tr(U A B Uᵀ C) is

        copies = [(U, (1, 2)), (U, (4, 3))]      lines = [(A B, (2, 3)), (C, (4, 1))]

    A copy has its row's indices and then its column's. A line is a word between two indices, and
    the empty word is the identity. A vector is a line that ends in an index of size 1. `tensors`
    are arrays with more axes. Indices that are not in `output` are summed over, and any number of
    vertices may share one.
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
        """How often each index stands on a vertex. An open index gets a count above 2."""
        vertices = self.copies + self.lines + self.tensors
        on_vertices = [i for _, indices in vertices for i in indices]
        return Counter(on_vertices + [*self.output] * _USES_OF_OPEN_INDEX)

    def copies_of(self, variable: RandomVariable) -> list[Vertex]:
        """The copies of one random matrix, with its conjugates last."""
        own = (vertex for vertex in self.copies if vertex.content.variable == variable)
        return sorted(own, key=lambda vertex: vertex.content.is_conjugated)

    def ends(self, variable: RandomVariable) -> list[int]:
        """The indices on the copies of one random matrix, in the order of a diagram's points."""
        return variable.points([vertex.indices for vertex in self.copies_of(variable)])

    def legs(self, variable: RandomVariable) -> tuple[list[Leg], "WordGraph"]:
        """A leg for each of the `ends`, and the graph without those copies and the legs' words."""
        ends = self.ends(variable)
        uses = self.uses()
        points_at = defaultdict(list)
        for point, index in enumerate(ends):
            points_at[index].append(point)
        line_at = {i: line for line in self.lines for i in line.indices if uses[i] == 2}
        legs = []
        in_legs = set()
        for point, first in enumerate(ends):
            word: Word = ()
            last = first
            if first in line_at:
                line = line_at[first]
                in_legs.add(line)
                word, (_, last) = line if line.indices[0] == first else reversed_line(line)
            others = [other for other in points_at[last] if other != point]
            linked = others[0] if others and uses[last] == 2 else None
            is_closed = uses[last] == 1 and self.sizes[last] == 1
            legs.append(Leg(word, last, linked, is_closed))
        lines = [line for line in self.lines if line not in in_legs]
        return legs, self.without(variable)._replace(lines=lines)

    def degree(self, variable: RandomVariable) -> Degree:
        """How many copies of a random matrix and of its conjugate the graph holds."""
        conjugated = [copy.is_conjugated for copy, _ in self.copies_of(variable)]
        return variable.group.degree(conjugated.count(False), conjugated.count(True))

    def without(self, variable: RandomVariable) -> "WordGraph":
        """The graph without the copies of one random matrix. Its other lists are shared."""
        return self._replace(copies=[x for x in self.copies if x.content.variable != variable])

    def key(self) -> Hashable:
        """A label by which equal graphs are recognised, whatever the names of their indices.

        The indices are numbered as they first appear: in the output, the copies, the tensors and
        then the lines. Graphs with equal keys are equal. The reverse holds in most cases, and
        where it fails the same work is only done twice.
        """
        names = {index: n for n, index in enumerate(dict.fromkeys(self.output))}

        def renamed(vertices: list[Vertex]) -> tuple[Hashable, ...]:
            return tuple((x, *[names.setdefault(i, len(names)) for i in at]) for x, at in vertices)

        def rank(index: int) -> float:
            return names.get(index, math.inf)

        copies_and_tensors = renamed(self.copies + self.tensors)
        # Lines have no order or direction of their own, so they take both from the names so far.
        lines = [
            reversed_line(x) if rank(x.indices[1]) < rank(x.indices[0]) else x for x in self.lines
        ]
        lines.sort(key=lambda line: (rank(line.indices[0]), hash(line.content)))
        renamed_lines = renamed(lines)
        sizes = tuple(self.sizes[i] for i in names)
        return tuple(map(rank, self.output)), copies_and_tensors, renamed_lines, sizes

    def _without_identities(self) -> "WordGraph":
        """The graph with the two indices of each identity made one, unless both are open.

        An index that is then left on no vertex keeps an identity from itself to itself, so that a
        sum over it still gives its size.
        """
        renamed: dict[int, int] = {}

        def root(index: int) -> int:
            while index in renamed:
                index = renamed[index]
            return index

        kept = []
        survivors = []  # the index that is left of each identity
        for line in self.lines:
            # If just one index is open it is `outer`, since that one must keep its name.
            inner, outer = sorted(map(root, line.indices), key=self.output.__contains__)
            if line.content or (inner != outer and inner in self.output):
                kept.append(line)
                continue
            if inner != outer:
                renamed[inner] = outer
            survivors.append(outer)
        copies, lines, tensors = (
            [Vertex(x, tuple(map(root, indices))) for x, indices in vertices]
            for vertices in (self.copies, kept, self.tensors)
        )
        used = {i for _, indices in copies + lines + tensors for i in indices}
        lines += [Vertex((), (i, i)) for i in dict.fromkeys(map(root, survivors)) if i not in used]
        return WordGraph(copies, lines, tensors, self.output, self.sizes)

    def merged(self) -> "WordGraph":
        """The graph without identities, and with words joined across indices only they share."""
        graph = self._without_identities()
        uses = graph.uses()
        lines: dict[int, Vertex] = {}  # the joined lines so far, by the number of their last piece
        growing: dict[int, int] = {}  # which of them ends at an index where another may go on
        for n, line in enumerate(graph.lines):
            # Each pass joins on what ends at the line's first index, and then turns the line round.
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
        """The connected parts that are mere numbers, and the rest of the graph.

        A part is a number if it reaches neither a random matrix nor an open index.
        """
        neighbours: dict[int, list[int]] = defaultdict(list)
        for _, indices in self.lines + self.tensors:
            for index in indices:
                neighbours[index] += indices
        # Each index is labelled by one index of its part, or by None if it belongs to the rest.
        part: dict[int, int | None] = {}

        def flood(indices: list[int], label: int | None) -> None:
            while indices:
                index = indices.pop()
                if index not in part:
                    part[index] = label
                    indices += neighbours[index]

        flood([*self.output, *(i for _, indices in self.copies for i in indices)], None)
        parts: dict[int | None, WordGraph] = defaultdict(
            lambda: WordGraph([], [], [], (), self.sizes)
        )
        parts[None] = self._replace(lines=[], tensors=[])
        for kind in ("lines", "tensors"):
            for vertex in getattr(self, kind):
                first = vertex.indices[0]
                flood([first], label=first)
                getattr(parts[part[first]], kind).append(vertex)
        rest = parts.pop(None)
        return list(parts.values()), rest
