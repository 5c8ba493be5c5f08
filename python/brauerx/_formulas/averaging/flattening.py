"""Turning a network, whose axes are bundles, into a graph of single indices.

The fixed matrices that belong to a random matrix, its start and its form, are written into a graph
here too.
"""

from collections import defaultdict
from collections.abc import Sequence

from ..._curves.symbolic.assumptions import Assumptions
from ..operands.operand import Operand
from ..sizes.arithmetic import same_shape
from .graph import Vertex, WordGraph
from .network import Bundle, TensorNetwork, fresh_index
from .variables import MatrixCopy, RandomVariable


def _align(network: TensorNetwork, assumed: Assumptions) -> set[RandomVariable]:
    """Splits indices until all axes of a random matrix that a diagram may join have equal factors.

    A diagram's line between two axes is then a bundle of lines between single indices. Returns the
    matrices for which that fails, or whose form is no Kronecker product over those factors.
    """
    axes_by_side: dict[tuple[RandomVariable, int], list[Bundle]] = defaultdict(list)
    for copy, axes in network.copies:
        for side, axis in zip(copy.variable.sides, axes, strict=True):
            axes_by_side[copy.variable, side].append(axis)
    products = [axes for operand, axes in network.operands if operand.is_kronecker_product]
    failed = set()
    indices_before = 0
    while indices_before != len(network.sizes):  # one split may call for others
        indices_before = len(network.sizes)
        for axes in products:
            network.align(*axes)
        for (variable, _), own in axes_by_side.items():
            # The first axis gathers all splits in one pass, and hands them on in a second.
            if not all(network.align(own[0], axis) for axis in own * 2):
                failed.add(variable)
    for (variable, _), (axis, *_) in axes_by_side.items():
        sizes = [network.sizes[i] for i in network.squeezed(axis)]
        form = variable.form
        if form is not None and len(sizes) > 1 and not form.split(sizes, sizes, assumed):
            failed.add(variable)
    return failed


def _padded(graph: WordGraph, indices: Bundle, length: int) -> Bundle:
    """The indices, followed by new ones of size 1 until there are `length` of them."""
    while len(indices) < length:
        indices += (fresh_index(graph.sizes, 1),)
    return indices


def _add_operand(
    graph: WordGraph, operand: Operand, axes: Sequence[Bundle], assumed: Assumptions
) -> None:
    """Adds a fixed tensor on these axes to the graph.

    A Kronecker product becomes a line for each factor. Anything else is reshaped to have an axis
    for each index, and becomes a line if it is then a matrix or a vector.
    """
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
    """The graph of a network.

    Indices of size 1 are dropped and bundles are not marked, so the graph's output has the entries
    in the right order, but not the network's shape.
    """
    network = TensorNetwork()
    network.output = network.include(original)
    unsplit = _align(network, assumed)
    output = network.squeezed(sum(network.output, ()))
    graph = WordGraph(copies=[], lines=[], tensors=[], output=output, sizes=network.sizes)
    for copy, axes in network.copies:
        # A matrix whose axes could not be aligned gets one new index for each.
        ends = map(network.detached if copy.variable in unsplit else network.squeezed, axes)
        rows, columns = (_padded(graph, end, 1) for end in ends)
        graph.copies.append(Vertex(copy, rows + columns))
    for operand, axes in network.operands:
        _add_operand(graph, operand, list(map(network.squeezed, axes)), assumed)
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
    """The graph with V W U₀ W† in the place of each copy of a random matrix U.

    V is the fixed start of U. The `basis` W and the matrix U₀, which has the `standard` form, are
    those of `RandomVariable.without_rounded_form`.
    """
    size = variable.shape[0]
    start = variable.fixed_factor
    graph = original.without(variable)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))
    for copy, indices in original.copies_of(variable):
        half = len(indices) // 2
        row, column = indices[:half], indices[half:]
        if start is not None:
            outer = row
            row = (fresh_index(graph.sizes, size),)
            _add_operand(
                graph, start.conj() if copy.is_conjugated else start, (outer, row), assumed
            )
        inner_row, inner_column = (fresh_index(graph.sizes, size) for _ in range(2))
        left = basis.conj() if copy.is_conjugated else basis
        _add_operand(graph, left, (row, (inner_row,)), assumed)
        _add_operand(graph, left.conj(), (column, (inner_column,)), assumed)
        inner = MatrixCopy(standard).conj() if copy.is_conjugated else MatrixCopy(standard)
        graph.copies.append(Vertex(inner, (inner_row, inner_column)))
    return graph.merged()


def exposed(original: WordGraph, variable: RandomVariable, assumed: Assumptions) -> WordGraph:
    """The graph with a random matrix's fixed start V and form Z as vertices of their own.

    Diagrams give the means of the motion Ũ in U = V Ũ. If there is a form, Ũ* = Z† Ũ Z removes the
    conjugates as well. The copies in the result stand for Ũ. This V is the F of `Law`.
    """
    start, form = variable.fixed_factor, variable.form
    if start is None and form is None:
        return original
    graph = original.without(variable)
    graph = graph._replace(lines=list(graph.lines), tensors=list(graph.tensors))

    def inner(outer: Bundle) -> Bundle:
        """New indices of the same sizes, to stand between a fixed matrix and the copy."""
        return tuple(fresh_index(graph.sizes, graph.sizes[i]) for i in outer)

    for copy, indices in original.copies_of(variable):
        half = len(indices) // 2
        row, column = indices[:half], indices[half:]
        if start is not None:
            outer = row
            row = inner(outer)
            _add_operand(
                graph, start.conj() if copy.is_conjugated else start, (outer, row), assumed
            )
        if copy.is_conjugated and form is not None:
            outer_row, outer_column = row, column
            row, column = inner(outer_row), inner(outer_column)
            copy = copy.conj()
            _add_operand(graph, form.conj(), (row, outer_row), assumed)
            _add_operand(graph, form, (column, outer_column), assumed)
        graph.copies.append(Vertex(copy, row + column))
    return graph.merged()
