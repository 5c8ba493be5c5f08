"""A network with single indices, in which matrices that follow each other make one word."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple, TypeAlias

from .._algebra.degree import Degree
from .._process.process import Process
from .network import Bundle, Copy, Network, Node, Source
from .operands import Dense, Flips, Form, Operand, Size, Unit, as_array, dense, identity
from .words import transposed

Vertex: TypeAlias = tuple[Any, tuple[int, ...]]  # a Copy, a Word or a Dense, and its indices


class Graph(NamedTuple):
    """A copy has its row's indices and then its column's. A vector is a matrix of one column."""

    vertices: list[Vertex]
    output: tuple[int, ...]
    sizes: dict[int, Size]

    def uses(self) -> Counter[int]:
        """How often each index stands; an open one counts as if it stood many times more."""
        return Counter([i for _, indices in self.vertices for i in indices] + [*self.output] * 3)

    def copies(self) -> dict[Source, list[tuple[Copy, tuple[int, ...]]]]:
        """Of each random matrix, conjugates last."""
        found = defaultdict(list)
        for tensor, indices in self.vertices:
            if isinstance(tensor, Copy):
                found[tensor.source].append((tensor, indices))
        return {
            x: sorted(copies, key=lambda copy: copy[0].conjugated) for x, copies in found.items()
        }

    def degree(self, source: Source) -> Degree:
        conjugated = [copy.conjugated for copy, _ in self.copies()[source]]
        return source.process.group.degree(conjugated.count(False), conjugated.count(True))

    def key(self) -> Hashable:
        """Equal for graphs that differ only in the names of their indices, in most cases."""
        names = {index: n for n, index in enumerate(dict.fromkeys(self.output))}
        others = [vertex for vertex in self.vertices if not is_word(vertex[0])]
        fixed = tuple((x, tuple(names.setdefault(i, len(names)) for i in at)) for x, at in others)
        words = []
        for word, (i, j) in (v for v in self.vertices if is_word(v[0])):
            is_reversed = names.get(j, math.inf) < names.get(i, math.inf)
            words.append((j, i, transposed(word)) if is_reversed else (i, j, word))
        words.sort(key=lambda edge: (names.get(edge[0], math.inf), hash(edge[2])))
        edges = tuple(
            (names.setdefault(i, len(names)), names.setdefault(j, len(names)), word)
            for i, j, word in words
        )
        return (
            tuple(names[i] for i in self.output),
            fixed,
            edges,
            tuple(self.sizes[i] for i in names),
        )


def is_word(tensor: object) -> bool:
    return type(tensor) is tuple


def form_of(process: Process) -> Operand | None:
    """Z up to its phase, which is free since Z and Z* come in equal numbers; None is 1."""
    if process.form is None:
        return Form(process.q) if process.group.has_oriented_arcs else None
    return dense(process.form if process.form.real.any() else process.form.imag, process.exact)


def _expose_starts_and_forms(network: Network) -> None:
    """U = V Ũ for a fixed start V, and Ũ* = Z† Ũ Z. V and Z become nodes of their own."""
    nodes, network.nodes = network.nodes, []
    for tensor, axes in nodes:
        if isinstance(tensor, Copy):
            process, (row, column) = tensor.source.process, axes
            if process.fixed is not None:
                start, inner = dense(process.fixed, process.exact), network.axis(process.q)
                network.nodes.append(
                    Node(start.conj() if tensor.conjugated else start, (row, inner))
                )
                row = inner
            if tensor.conjugated and (form := form_of(process)) is not None:
                inner_row, inner_column = network.axis(process.q), network.axis(process.q)
                network.nodes += [
                    Node(form.conj(), (inner_row, row)),
                    Node(form, (inner_column, column)),
                ]
                row, column = inner_row, inner_column
            stays_conjugated = tensor.conjugated and process.group.is_walled
            tensor, axes = Copy(tensor.source, stays_conjugated), (row, column)
        network.nodes.append(Node(tensor, axes))


def _wide(network: Network, bundle: Bundle) -> Bundle:
    return tuple(i for i in network.current(bundle) if network.sizes[i] != 1)


def _align_all(network: Network) -> set[Source]:
    """Gives all ends of a random matrix the same factors, so that a diagram's line is a bundle of
    lines. Returns the matrices for which that fails, or whose form does not split that way."""
    groups: dict[object, list[Bundle]] = defaultdict(list)
    for n, (tensor, axes) in enumerate(network.nodes):
        if tensor is None or isinstance(tensor, Copy | Flips | Form):
            groups[tensor.source if isinstance(tensor, Copy) else n] += axes
    failed, known = set(), 0
    while known != len(network.sizes):
        known = len(network.sizes)
        failed |= {
            key
            for key, ends in groups.items()
            if not all(network.align(ends[0], end) for end in ends * 2)
        }
    for source in (key for key in groups if isinstance(key, Source)):
        form, ends = form_of(source.process), _wide(network, groups[source][0])
        splits = isinstance(form, Form) and form.factors(network.sizes_of(ends) or [1])
        if form is not None and len(ends) > 1 and not splits:
            failed.add(source)
    return {key for key in failed if isinstance(key, Source)}


def _vertices(network: Network, tensor: Operand | None, axes: list[Bundle]) -> Iterator[Vertex]:
    """A fixed tensor on its single indices: in factors if it has them, and otherwise reshaped."""
    sizes = [network.sizes_of(axis) for axis in axes]
    indices = sum(axes, ())
    factors: object = None
    if isinstance(tensor, Unit):
        for unit, index in zip(tensor.factors(sizes[0]), indices, strict=True):
            yield ((unit, False),), (index, *network.axis(1))
        return
    if len(axes) == 2 and sizes[0] == sizes[1] and not isinstance(tensor, Dense):
        if tensor is None:
            factors = [None] * len(sizes[0])
        elif isinstance(tensor, Flips | Form):
            factors = tensor.factors(sizes[0])
    if isinstance(factors, list):
        for factor, i, j in zip(factors, *axes, strict=True):
            yield () if factor is None else ((factor, False),), (i, j)
    elif tensor is not None and not isinstance(tensor, Dense) and max(map(len, axes)) <= 1:
        yield ((tensor, False),), tuple(i for axis in axes for i in axis or network.axis(1))
    else:
        if not isinstance(tensor, Dense):
            matrix = identity(math.prod(sizes[0])).array if tensor is None else tensor.matrix()
            tensor = dense(as_array(matrix), tensor is None or tensor.exact)
        while len(indices) < 2:
            indices += network.axis(1)
        shaped = tensor.reshaped(tuple(network.sizes[i] for i in indices))
        yield ((shaped, False),) if len(indices) == 2 else shaped, indices


def flattened(original: Network) -> Graph:
    """Indices of size 1 go, so the output has the right order but not the shape."""
    network = Network()
    network.output = network.include(original)
    _expose_starts_and_forms(network)
    whole_matrices = _align_all(network)
    for n, (tensor, axes) in enumerate(network.nodes[:]):
        if isinstance(tensor, Copy) and tensor.source in whole_matrices:
            network.nodes[n] = Node(tensor, tuple(map(network.detached, axes)))
    vertices: list[Vertex] = []
    for tensor, axes in network.nodes:
        wide = [_wide(network, axis) for axis in axes]
        if isinstance(tensor, Copy):
            vertices.append((tensor, tuple(i for axis in wide for i in axis or network.axis(1))))
        else:
            vertices += _vertices(network, tensor, wide)
    return Graph(vertices, _wide(network, sum(network.output, ())), network.sizes)


def merged(graph: Graph) -> Graph:
    """With identities taken out, and words joined across the indices that only they share."""
    renamed: dict[int, int] = {}

    def root(index: int) -> int:
        while index in renamed:
            index = renamed[index]
        return index

    kept, loops = [], []
    for tensor, indices in graph.vertices:
        if is_word(tensor) and not tensor:
            inner, outer = sorted(map(root, indices), key=graph.output.__contains__)
            if inner == outer or inner not in graph.output:
                renamed |= {} if inner == outer else {inner: outer}
                loops.append(outer)
                continue
        kept.append((tensor, indices))
    vertices: list[Vertex] = [(tensor, tuple(map(root, indices))) for tensor, indices in kept]
    used = {i for _, indices in vertices for i in indices}
    vertices += [((), (i, i)) for i in dict.fromkeys(map(root, loops)) if i not in used]

    uses = graph._replace(vertices=vertices).uses()
    result = [vertex for vertex in vertices if not is_word(vertex[0])]
    ends: dict[int, list[Vertex]] = {}  # a word so far, in a box, by each index that it may grow at
    boxes: list[list[Vertex]] = []
    for word, (i, j) in (vertex for vertex in vertices if is_word(vertex[0])):
        for _ in range(2):
            if i != j and i in ends:
                before, (first, last) = ends.pop(i).pop()
                before, first = (before, first) if last == i else (transposed(before), last)
                ends.pop(first, None)
                word, i = before + word, first
            word, i, j = transposed(word), j, i
        boxes.append([(word, (i, j))])
        ends |= {index: boxes[-1] for index in (i, j) if uses[index] == 2 and i != j}
    return graph._replace(vertices=result + [vertex for box in boxes for vertex in box])


def pieces(vertices: list[Vertex]) -> list[list[Vertex]]:
    """The connected parts, each in the order given."""
    at_index = defaultdict(list)
    for n, (_, indices) in enumerate(vertices):
        for index in indices:
            at_index[index].append(n)
    seen: set[int] = set()
    found = []
    for first in (n for n in range(len(vertices)) if n not in seen):
        members = [first]
        seen.add(first)
        for member in members:
            neighbours = {n for index in vertices[member][1] for n in at_index.pop(index, ())}
            members += neighbours - seen
            seen |= neighbours
        found.append([vertices[n] for n in sorted(members)])
    return found
