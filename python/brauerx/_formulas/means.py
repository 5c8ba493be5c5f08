"""`bx.mean` and `bx.variance`: from the terms of a formula to a curve or an array of curves.

`averaging/` takes the random matrices out, and leaves weights, which are functions of t, times
graphs of fixed operands. The mean of a scalar is the sum of those weights. Open indices leave
graphs too, and each becomes a word here, so that a `CurveArray` can hold it.
"""

import sys
from collections.abc import Callable, Sequence
from typing import Any, cast

from .._curves.curve import Curve
from .._curves.modes import ModeSum
from .._curves.symbolic.assumptions import Assumptions, matrix_sizes
from .._curves.symbolic.recipes import Recipe, step
from .._runtime.optional import Size
from .._runtime.progress import shows_progress
from . import weighted
from .averaging.contraction import Contractor
from .averaging.elimination import averaged
from .averaging.graph import WordGraph, reversed_line
from .averaging.routes import WeightedGraph
from .averaging.spelling import needs_spelling, spelled_matrix
from .curve_array import CurveArray
from .formula import FormulaLike, as_formula, recipe_in, terms_of
from .operands.letters import reduced, symbols_in, transposed
from .operands.operand import Letter, Word
from .operands.patterns import IdentityBlock
from .operands.words import OVERFLOW
from .sizes.arithmetic import as_matrix_shape
from .sizes.places import require_consistent


@step("mean")
@shows_progress("averaging")
def mean(formula: FormulaLike) -> Curve | CurveArray:
    """The mean of a formula over all its random matrices, as a function of t.

    Each diagram of a matrix leaves loops, and each loop is the trace of a word in the fixed
    matrices. So the work grows with the copies of a matrix in one term, and hardly with q. Where
    it stands only in traces of its powers or in entries, faster routes take over.

    Parameters
    ----------
    formula : Formula

    Returns
    -------
    Curve, or CurveArray if the formula has a shape.

    See Also
    --------
    Ensemble.matrix, trace, einsum

    References
    ----------
    B. Collins and P. Śniady, "Integration with respect to the Haar measure on unitary, orthogonal
    and symplectic group".

    Examples
    --------
    >>> q = sympy.Symbol("q")
    >>> U, A = bx.Orthogonal(q).matrix(), sympy.MatrixSymbol("A", q, q)
    >>> bx.mean(bx.trace(U @ A) ** 2).limit
    Trace(A*A.T)/q
    """
    checked = as_formula("formula", formula)
    terms, shape = terms_of(checked), checked.shape
    variables = {copy.variable for _, network in terms for copy, _ in network.copies}
    # This zero carries the symbolic size in which the weights are written, if there is one.
    zero = ModeSum.total(variable.zero() for variable in variables)
    assumed = Assumptions()
    contractor = Contractor(assumed, zero.symbol)
    remaining = averaged(terms, contractor)
    words = _as_words(shape, remaining, contractor) if shape else []
    sizes = {size for variable in variables for size in variable.shape}
    assumed.update(matrix_sizes(sizes, recipe_in(checked).assumptions))
    recipe = Recipe("mean", recipe_in(checked), assuming=assumed)
    require_consistent(recipe.assumptions)
    if shape:
        return CurveArray(shape, words, recipe)
    total = ModeSum.total([zero, *(weight for weight, _ in remaining)])
    is_rounded = not total.exact and total.symbol is None
    if is_rounded and any(abs(a) > int(sys.float_info.max) for a in total.modes.values()):
        raise OverflowError(OVERFLOW)
    return Curve(total, recipe)


# These are `mean` itself, typed for callers that know whether their formula has a shape.
scalar_mean = cast("Callable[[Any], Curve]", mean)
array_mean = cast("Callable[[Any], CurveArray]", mean)


def variance(formula: FormulaLike) -> Curve:
    """The mean of |x|², minus |mean|², for a scalar formula x.

    Parameters
    ----------
    formula : Formula

    Examples
    --------
    >>> bx.variance(bx.trace(bx.Orthogonal(5).matrix())).limit
    Fraction(1, 1)
    """
    x = as_formula("formula", formula)
    if x.shape:
        raise ValueError(f"formula must be a scalar, not of shape {x.shape}; index it first")
    average = scalar_mean(x)
    return scalar_mean(x * x.conj()) - average * average._conjugate()  # noqa: SLF001


def _as_matrix_unit(shape: Sequence[Size], graph: WordGraph, assumed: Assumptions) -> Word | None:
    """The graph as a matrix unit |i⟩⟨j|, if each of its open indices ends in a basis vector.

    The items of a list of scalar formulas give such graphs. Their weights stay exact in this way,
    whereas a sum of arrays would round them.
    """
    positions = {}
    for line in graph.lines:
        word, (index, end) = line if line.indices[0] in graph.output else reversed_line(line)
        sign, word = reduced(word, assumed)
        if sign != 1 or len(word) != 1 or graph.sizes[end] != 1 or index in positions:
            return None
        positions[index] = word[0].operand.unit_position
    if graph.tensors or set(positions) != set(graph.output):
        return None
    flat = 0  # the place of the entry in the flattened array
    for index in graph.output:
        if (position := positions[index]) is None:
            return None
        flat = flat * graph.sizes[index] + position[0]
    rows, columns = as_matrix_shape(shape)
    if not isinstance(rows * columns, int) or not isinstance(flat, int):
        return None
    return (Letter(IdentityBlock(rows, columns, flat // columns, flat % columns, 1)),)


def _as_unformed_product(shape: Sequence[Size], graph: WordGraph) -> Word | None:
    """The word on the graph's only line, if that is the whole result and is best left unformed.

    A product of numbers that has a full array among its factors is left to be multiplied out.
    """
    if len(shape) > 2 or len(graph.lines) != 1 or graph.tensors:
        return None
    word, (row, column) = graph.lines[0]
    rows, columns = as_matrix_shape(shape)
    # An index of size 1 is not among the open ones, so a single row begins with its column index.
    first_if_backwards = row if rows == 1 else column
    if graph.output[:1] == (first_if_backwards,):
        word = transposed(word)
        row, column = column, row
    has_shape = row != column and (graph.sizes[row], graph.sizes[column]) == (rows, columns)
    ends_are_open = graph.output == tuple(i for i in (row, column) if graph.sizes[i] != 1)
    has_full_array = any(operand.is_full_array for operand, _ in word) and not symbols_in(word)
    if not has_shape or not ends_are_open or has_full_array:
        return None
    return word or (Letter(IdentityBlock.filling(rows)),)


def _as_words(
    shape: tuple[Size, ...], terms: list[WeightedGraph], contractor: Contractor
) -> list[tuple[ModeSum, Word]]:
    """The averaged terms as weights times words. Graphs that give no word are formed as arrays."""
    assumed = contractor.assumed
    unformed: list[tuple[ModeSum, Word]] = []
    weights, graphs = [], []  # of the terms that need an array
    for weight, graph in terms:
        word = _as_matrix_unit(shape, graph, assumed) or _as_unformed_product(shape, graph)
        # Next to traces of symbols, a swap reads better by its name than by its entries. To
        # *spell* a graph is to write it as a SymPy expression.
        has_only_bare_lines = graph.lines and not any(letters for letters, _ in graph.lines)
        is_named = weight.factors and has_only_bare_lines and not graph.tensors
        if not word and (needs_spelling(graph) or is_named):
            word = spelled_matrix(graph, as_matrix_shape(shape)[0], assumed)
        if word:
            sign, word = reduced(word, assumed)
            unformed.append((weight * sign, word))
        else:
            weights.append(weight)
            graphs.append(graph)
    formed = weighted.summed(weights, lambda i: contractor.array(graphs[i]).reshape(shape), shape)
    return [*formed, *unformed]
