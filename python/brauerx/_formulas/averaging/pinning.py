"""Entrywise products make indices that many vertices share. This takes some of them apart."""

from ..._curves.symbolic.assumptions import Assumptions
from ..operands.letters import reduced
from ..operands.operand import Word
from ..operands.words import narrowed
from .graph import Vertex, WordGraph, reversed_line
from .network import fresh_index


def _pin(graph: WordGraph, line: Vertex, index: int, unit: Word) -> WordGraph:
    """Σ_i e_i A_ij B_ik is (eᵀA)_j (eᵀB)_k for the basis vector e, which `line` is."""
    lines = list(graph.lines)
    lines.remove(line)

    def own(i: int) -> int:
        if i != index:
            return i
        new = fresh_index(graph.sizes, graph.sizes[index])
        units.append(Vertex(unit, (new, fresh_index(graph.sizes, 1))))
        return new

    units: list[Vertex] = []
    copies, lines, tensors = (
        [Vertex(x, tuple(map(own, indices))) for x, indices in vertices]
        for vertices in (graph.copies, lines, graph.tensors)
    )
    return graph._replace(copies=copies, lines=lines + units, tensors=tensors).merged()


def pinned(graph: WordGraph, assumed: Assumptions) -> tuple[int, WordGraph]:
    """A factor 0 or ±1, and the graph without the shared or summed indices that have one value."""
    uses, sign = graph.uses(), 1
    shared = {i for i, count in uses.items() if count != 2 and graph.sizes[i] != 1}
    if not shared:
        return 1, graph
    lines = []
    for word, indices in graph.lines:
        factor, word = reduced(word, assumed)
        if not factor:
            return 0, graph
        sign *= factor
        letters = tuple(x for x in narrowed(word, assumed) if x.operand.word())
        lines.append(Vertex(letters, indices))
    has_new_identities = any(
        new.content == () != old.content for new, old in zip(lines, graph.lines, strict=True)
    )
    graph = graph._replace(lines=lines)
    if has_new_identities:
        factor, graph = pinned(graph.merged(), assumed)
        return sign * factor, graph
    for line in lines:
        for word, (index, end) in (line, reversed_line(line)):
            is_vector = len(word) == 1 and graph.sizes[end] == 1 == uses[end]
            if is_vector and index in shared - set(graph.output) and word[0].operand.unit_position:
                factor, graph = pinned(_pin(graph, line, index, word), assumed)
                return sign * factor, graph
    return sign, graph
