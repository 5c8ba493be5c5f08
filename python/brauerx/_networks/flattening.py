"""From a network, whose axes are bundles, to a graph of single indices."""

from collections import defaultdict
from collections.abc import Sequence

from .._curves.symbolic.assumptions import assume_whole
from .graph import Graph, Vertex
from .network import Bundle, Network, fresh_index
from .operands import Operand, dense
from .sizes import same_shape
from .sources import Copy, Motion, Source


def _align(network: Network) -> set[Source]:
    """Gives all ends of a random matrix the same factors, so that a diagram's line is a bundle of
    lines. Returns the matrices for which that fails, or whose form does not split that way."""
    ends: dict[tuple[Source, int], list[Bundle]] = defaultdict(list)
    for copy, axes in network.copies:
        for side, axis in zip(copy.source.sides, axes, strict=True):
            ends[copy.source, side].append(axis)
    products = [axes for operand, axes in network.fixed if operand.is_product]
    failed, known = set(), 0
    while known != len(network.sizes):  # one split may call for others
        known = len(network.sizes)
        for axes in products:
            network.align(*axes)
        for (source, _), own in ends.items():
            if not all(network.align(own[0], axis) for axis in own * 2):
                failed.add(source)
    for (source, _), (axis, *_) in ends.items():
        sizes = [network.sizes[i] for i in network.wide(axis)]
        if source.form is not None and len(sizes) > 1 and not source.form.split(sizes, sizes):
            failed.add(source)
    return failed


def _padded(graph: Graph, indices: Bundle, length: int) -> Bundle:
    while len(indices) < length:
        indices += (fresh_index(graph.sizes, 1),)
    return indices


def _add(graph: Graph, operand: Operand, axes: Sequence[Bundle]) -> None:
    """A fixed tensor on its single indices: in factors if it has them, and otherwise reshaped."""
    sizes = [[graph.sizes[i] for i in axis] for axis in axes]
    if len(axes) == 2 and (factors := operand.split(*sizes)) is not None:
        rows, columns = (_padded(graph, axis, len(factors)) for axis in axes)
        for factor, row, column in zip(factors, rows, columns, strict=True):
            graph.lines.append(Vertex(factor.word(), (row, column)))
        return
    indices = _padded(graph, sum(axes, ()), 2)
    shape = tuple(graph.sizes[i] for i in indices)
    array = operand.reshaped(shape)
    if len(indices) == 2 and same_shape(array.shape, shape):
        graph.lines.append(Vertex(array.word(), indices))
    else:
        graph.tensors.append(Vertex(array, indices))


def flattened(original: Network) -> Graph:
    """Indices of size 1 go, so the output has the right order but not the shape."""
    network = Network()
    network.output = network.include(original)
    unsplit = _align(network)
    graph = Graph([], [], [], network.wide(sum(network.output, ())), network.sizes)
    for copy, axes in network.copies:
        ends = map(network.detached if copy.source in unsplit else network.wide, axes)
        rows, columns = (_padded(graph, end, 1) for end in ends)
        graph.copies.append(Vertex(copy, rows + columns))
    for operand, axes in network.fixed:
        _add(graph, operand, list(map(network.wide, axes)))
    for size in set(network.sizes.values()):
        assume_whole(size)
    return graph


def in_standard_basis(original: Graph, source: Motion, standard: Motion) -> Graph:
    """U = V W U₀ W†, where U₀ is `standard`, V a fixed start and W the basis of U's form."""
    assert source.process.form.basis is not None
    basis, size = dense(source.process.form.basis), source.process.q
    graph = original.without(source)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))
    for copy, indices in original.copies_of(source):
        row, column = indices[: len(indices) // 2], indices[len(indices) // 2 :]
        if (start := source.start) is not None:
            outer, row = row, (fresh_index(graph.sizes, size),)
            _add(graph, start.conj() if copy.is_conjugated else start, (outer, row))
        inner_row, inner_column = (fresh_index(graph.sizes, size) for _ in range(2))
        left = basis.conj() if copy.is_conjugated else basis
        _add(graph, left, (row, (inner_row,)))
        _add(graph, left.conj(), (column, (inner_column,)))
        inner = Copy(standard).conj() if copy.is_conjugated else Copy(standard)
        graph.copies.append(Vertex(inner, (inner_row, inner_column)))
    return graph.merged()


def exposed(original: Graph, source: Source) -> Graph:
    """U = V Ũ for a fixed start V, and Ũ* = Z† Ũ Z. V and Z become vertices of their own."""
    start, form = source.start, source.form
    if start is None and form is None:
        return original
    graph = original.without(source)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))

    def inner(outer: Bundle) -> Bundle:
        return tuple(fresh_index(graph.sizes, graph.sizes[i]) for i in outer)

    for copy, indices in original.copies_of(source):
        row, column = indices[: len(indices) // 2], indices[len(indices) // 2 :]
        if start is not None:
            outer, row = row, inner(row)
            _add(graph, start.conj() if copy.is_conjugated else start, (outer, row))
        if copy.is_conjugated and form is not None:
            outer_row, outer_column = row, column
            copy, row, column = copy.conj(), inner(row), inner(column)
            _add(graph, form.conj(), (row, outer_row))
            _add(graph, form, (column, outer_column))
        graph.copies.append(Vertex(copy, row + column))
    return graph.merged()
