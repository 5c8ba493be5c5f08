"""From a network, whose axes are bundles, to a graph of single indices."""

from collections import defaultdict
from collections.abc import Sequence

from ..._curves.symbolic.assumptions import Assumptions
from ..operands.operand import Operand
from ..sizes.arithmetic import same_shape
from .graph import Vertex, WordGraph
from .network import Bundle, TensorNetwork, fresh_index
from .variables import MatrixCopy, RandomVariable


def _align(network: TensorNetwork, assumed: Assumptions) -> set[RandomVariable]:
    """Gives all ends of a random matrix the same factors, so that a diagram's line is a bundle of
    lines. Returns the matrices for which that fails, or whose form does not split that way."""
    ends: dict[tuple[RandomVariable, int], list[Bundle]] = defaultdict(list)
    for copy, axes in network.copies:
        for side, axis in zip(copy.variable.sides, axes, strict=True):
            ends[copy.variable, side].append(axis)
    products = [axes for operand, axes in network.operands if operand.is_kronecker_product]
    failed, known = set(), 0
    while known != len(network.sizes):  # one split may call for others
        known = len(network.sizes)
        for axes in products:
            network.align(*axes)
        for (variable, _), own in ends.items():
            if not all(network.align(own[0], axis) for axis in own * 2):
                failed.add(variable)
    for (variable, _), (axis, *_) in ends.items():
        sizes = [network.sizes[i] for i in network.wide(axis)]
        form = variable.form
        if form is not None and len(sizes) > 1 and not form.split(sizes, sizes, assumed):
            failed.add(variable)
    return failed


def _padded(graph: WordGraph, indices: Bundle, length: int) -> Bundle:
    while len(indices) < length:
        indices += (fresh_index(graph.sizes, 1),)
    return indices


def _add(graph: WordGraph, operand: Operand, axes: Sequence[Bundle], assumed: Assumptions) -> None:
    """A fixed tensor on its single indices: in factors if it has them, and otherwise reshaped."""
    sizes = [[graph.sizes[i] for i in axis] for axis in axes]
    factors = operand.split(sizes[0], sizes[1], assumed) if len(axes) == 2 else None
    if factors is not None:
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


def flattened(original: TensorNetwork, assumed: Assumptions) -> WordGraph:
    """Indices of size 1 go, so the output has the right order but not the shape."""
    network = TensorNetwork()
    network.output = network.include(original)
    unsplit = _align(network, assumed)
    graph = WordGraph([], [], [], network.wide(sum(network.output, ())), network.sizes)
    for copy, axes in network.copies:
        ends = map(network.detached if copy.variable in unsplit else network.wide, axes)
        rows, columns = (_padded(graph, end, 1) for end in ends)
        graph.copies.append(Vertex(copy, rows + columns))
    for operand, axes in network.operands:
        _add(graph, operand, list(map(network.wide, axes)), assumed)
    for size in set(network.sizes.values()):
        assumed.whole_number(size)
    return graph


def in_standard_basis(
    original: WordGraph,
    variable: RandomVariable,
    basis: Operand,
    standard: RandomVariable,
    assumed: Assumptions,
) -> WordGraph:
    """The graph with V W U₀ W† for each copy, as `RandomVariable.without_rounded_form` gives it."""
    size, start = variable.shape[0], variable.start
    graph = original.without(variable)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))
    for copy, indices in original.copies_of(variable):
        row, column = indices[: len(indices) // 2], indices[len(indices) // 2 :]
        if start is not None:
            outer, row = row, (fresh_index(graph.sizes, size),)
            _add(graph, start.conj() if copy.is_conjugated else start, (outer, row), assumed)
        inner_row, inner_column = (fresh_index(graph.sizes, size) for _ in range(2))
        left = basis.conj() if copy.is_conjugated else basis
        _add(graph, left, (row, (inner_row,)), assumed)
        _add(graph, left.conj(), (column, (inner_column,)), assumed)
        inner = MatrixCopy(standard).conj() if copy.is_conjugated else MatrixCopy(standard)
        graph.copies.append(Vertex(inner, (inner_row, inner_column)))
    return graph.merged()


def exposed(original: WordGraph, variable: RandomVariable, assumed: Assumptions) -> WordGraph:
    """U = V Ũ for a fixed start V, and Ũ* = Z† Ũ Z. V and Z become vertices of their own."""
    start, form = variable.start, variable.form
    if start is None and form is None:
        return original
    graph = original.without(variable)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))

    def inner(outer: Bundle) -> Bundle:
        return tuple(fresh_index(graph.sizes, graph.sizes[i]) for i in outer)

    for copy, indices in original.copies_of(variable):
        row, column = indices[: len(indices) // 2], indices[len(indices) // 2 :]
        if start is not None:
            outer, row = row, inner(row)
            _add(graph, start.conj() if copy.is_conjugated else start, (outer, row), assumed)
        if copy.is_conjugated and form is not None:
            outer_row, outer_column = row, column
            copy, row, column = copy.conj(), inner(row), inner(column)
            _add(graph, form.conj(), (row, outer_row), assumed)
            _add(graph, form, (column, outer_column), assumed)
        graph.copies.append(Vertex(copy, row + column))
    return graph.merged()
