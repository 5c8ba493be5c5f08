"""`bx.mean`."""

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
from .formula import as_formula, recipe_in, terms_of
from .operands.letters import reduced, symbols_in, transposed
from .operands.operand import Letter, Word
from .operands.patterns import IdentityBlock
from .operands.words import OVERFLOW
from .sizes.arithmetic import as_matrix_shape
from .sizes.places import require_consistent


@step("mean")
@shows_progress("averaging")
def mean(formula: Any) -> Curve | CurveArray:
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
    zero = ModeSum.total(variable.zero() for variable in variables)
    assumed = Assumptions()
    contractor = Contractor(assumed, zero.symbol)
    left = averaged(terms, contractor)
    pieces = _pieces(shape, left, contractor) if shape else []
    sizes = {size for variable in variables for size in variable.shape}
    assumed.update(matrix_sizes(sizes, recipe_in(checked).assumptions))
    recipe = Recipe("mean", recipe_in(checked), assuming=assumed)
    require_consistent(recipe.assumptions)
    if shape:
        return CurveArray(shape, pieces, recipe)
    total = ModeSum.total([zero, *(weight for weight, _ in left)])
    is_rounded = not total.exact and total.symbol is None
    if is_rounded and any(abs(a) > int(sys.float_info.max) for a in total.modes.values()):
        raise OverflowError(OVERFLOW)
    return Curve(total, recipe)


scalar_mean = cast("Callable[[Any], Curve]", mean)
array_mean = cast("Callable[[Any], CurveArray]", mean)


def variance(formula: Any) -> Curve:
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
    first = scalar_mean(x)
    return scalar_mean(x * x.conj()) - first * first._conjugate()  # noqa: SLF001


def _single_entry(shape: Sequence[Size], graph: WordGraph, assumed: Assumptions) -> Word | None:
    """The graph as a matrix unit, if it is one, as for an item of a list. Its curve stays exact."""
    units = {}
    for line in graph.lines:
        word, (index, end) = line if line.indices[0] in graph.output else reversed_line(line)
        sign, word = reduced(word, assumed)
        if sign != 1 or len(word) != 1 or graph.sizes[end] != 1 or index in units:
            return None
        units[index] = word[0].operand.unit_position
    if graph.tensors or set(units) != set(graph.output) or None in units.values():
        return None
    flat = 0
    for index in graph.output:
        flat = flat * graph.sizes[index] + units[index][0]  # type: ignore[index]
    rows, columns = as_matrix_shape(shape)
    if not isinstance(rows * columns, int) or not isinstance(flat, int):
        return None
    return (Letter(IdentityBlock(rows, columns, flat // columns, flat % columns, 1)),)


def _unformed(shape: Sequence[Size], graph: WordGraph) -> Word | None:
    """The graph as one matrix, unless that is no larger than a factor of it."""
    if len(shape) > 2 or len(graph.lines) != 1 or graph.tensors:
        return None
    ((word, (i, j)),), shape = graph.lines, as_matrix_shape(shape)
    if graph.output[:1] == (i if shape[0] == 1 else j,):
        word, i, j = transposed(word), j, i
    fits = i != j and [graph.sizes[i], graph.sizes[j]] == list(shape)
    is_open = graph.output == tuple(x for x in (i, j) if graph.sizes[x] != 1)
    is_full = any(x.is_full_array for x, _ in word) and not symbols_in(word)
    return (
        word or (Letter(IdentityBlock.filling(shape[0])),)
        if fits and is_open and not is_full
        else None
    )


def _pieces(
    shape: tuple[Size, ...], terms: list[WeightedGraph], contractor: Contractor
) -> list[tuple[ModeSum, Word]]:
    pieces: list[tuple[ModeSum, Word]] = []
    weights, graphs = [], []
    assumed = contractor.assumed
    for weight, graph in terms:
        word = _single_entry(shape, graph, assumed) or _unformed(shape, graph)
        # Next to traces of symbols, a swap reads better by its name.
        is_named = weight.factors and not any(word for word, _ in graph.lines) and graph.lines
        if not word and (needs_spelling(graph) or (is_named and not graph.tensors)):
            word = spelled_matrix(graph, as_matrix_shape(shape)[0], assumed)
        if word:
            sign, word = reduced(word, assumed)
            pieces.append((weight * sign, word))
        else:
            weights.append(weight)
            graphs.append(graph)
    formed = weighted.summed(weights, lambda i: contractor.array(graphs[i]).reshape(shape), shape)
    return [*formed, *pieces]
