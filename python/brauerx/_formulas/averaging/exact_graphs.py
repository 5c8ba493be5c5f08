"""The fixed tensors of a graph as arrays of fractions, and their contraction."""

import numpy as np

from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import ModeSum
from ..._runtime.checks import Array
from ..._runtime.work import long_product, require_time
from ..operands.exact_products import WAY_OUT, ExactProducts, exact_array, require_room
from ..operands.letters import reduced
from ..operands.operand import Letter, integer_size
from ..operands.patterns import IdentityBlock
from .graph import Vertex, WordGraph

# The cost of one product and one sum of complex fractions, which take about ten calls from Python.
_COST_PER_TERM = 10 * long_product(0)


def exact_arrays(graph: WordGraph, products: ExactProducts) -> list[Vertex]:
    """The fixed tensors and lines of a graph with no symbols, as arrays of objects."""
    arrays = [Vertex(exact_array(tensor), indices) for tensor, indices in graph.tensors]
    for word, (i, j) in graph.lines:
        if not word and i == j:  # the diagonal of an identity
            arrays.append(Vertex(np.ones(integer_size(graph.sizes[i]), object), (i,)))
            continue
        letters = word or (Letter(IdentityBlock.filling(graph.sizes[i])),)
        sign, word = reduced(letters, products.assumed)
        arrays.append(Vertex(sign * products.product(word).entries(), (i, j)))
    return arrays


def object_einsum(arrays: list[Vertex], output: tuple[int, ...]) -> Array:
    """The contraction of arrays of objects, which leaves the indices in `output` open."""
    import opt_einsum

    arguments = [part for vertex in arrays for part in vertex]
    path, plan = opt_einsum.contract_path(*arguments, output, optimize="auto")
    require_room((int(plan.largest_intermediate),))
    require_time(int(plan.opt_cost) * _COST_PER_TERM, WAY_OUT)
    value = opt_einsum.contract(*arguments, output, optimize=path, backend="object")
    return np.asarray(value, object)


def exact_number(graph: WordGraph, products: ExactProducts) -> ModeSum:
    """The value of a graph with no open index, in fractions."""
    return as_modes(object_einsum(exact_arrays(graph, products), ()).item())
