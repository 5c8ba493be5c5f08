"""Taking apart the sums over an index that a basis vector pins to one value.

Entrywise products make indices that many vertices share, and words cannot be joined across those.
But if a basis vector e stands on such an index, then Σ_i e_i A_ij B_ik = (eᵀA)_j (eᵀB)_k: each
vertex gets an e of its own, and the graph falls into simpler parts.
"""

from ..._curves.symbolic.assumptions import Assumptions
from ..operands.letters import reduced
from ..operands.operand import Word
from ..operands.words import narrowed
from .graph import Vertex, WordGraph, reversed_line
from .network import fresh_index


def _pin(graph: WordGraph, line: Vertex, index: int, vector: Word) -> WordGraph:
    """The graph with the basis `vector`, which `line` holds, on each other vertex at `index`."""
    other_lines = list(graph.lines)
    other_lines.remove(line)
    vectors: list[Vertex] = []

    def unshared(i: int) -> int:
        """A new index that ends in the vector if i is the pinned one, and otherwise i."""
        if i != index:
            return i
        new = fresh_index(graph.sizes, graph.sizes[index])
        vectors.append(Vertex(vector, (new, fresh_index(graph.sizes, 1))))
        return new

    copies, lines, tensors = (
        [Vertex(content, tuple(map(unshared, indices))) for content, indices in vertices]
        for vertices in (graph.copies, other_lines, graph.tensors)
    )
    return graph._replace(copies=copies, lines=lines + vectors, tensors=tensors).merged()


def pinned(graph: WordGraph, assumed: Assumptions) -> tuple[int, WordGraph]:
    """A factor 0 or ±1, and the graph without the summed indices that basis vectors pin."""
    uses = graph.uses()
    # An index that stands exactly twice is an ordinary matrix product, and needs no pinning.
    shared = {i for i, count in uses.items() if count != 2 and graph.sizes[i] != 1}
    if not shared:
        return 1, graph

    # A word may turn out to be a basis vector, or an identity, once it is multiplied out.
    sign = 1
    lines = []
    for word, indices in graph.lines:
        factor, word = reduced(word, assumed)
        if not factor:
            return 0, graph
        sign *= factor
        letters = tuple(x for x in narrowed(word, assumed) if x.operand.word())
        lines.append(Vertex(letters, indices))
    has_new_identities = any(
        old.content and not new.content for new, old in zip(lines, graph.lines, strict=True)
    )
    graph = graph._replace(lines=lines)
    if has_new_identities:
        factor, graph = pinned(graph.merged(), assumed)
        return sign * factor, graph

    for line in lines:
        for word, (index, end) in (line, reversed_line(line)):
            is_vector = len(word) == 1 and graph.sizes[end] == 1 and uses[end] == 1
            is_pinnable = index in shared and index not in graph.output
            if is_vector and is_pinnable and word[0].operand.unit_position:
                factor, graph = pinned(_pin(graph, line, index, word), assumed)
                return sign * factor, graph
    return sign, graph
