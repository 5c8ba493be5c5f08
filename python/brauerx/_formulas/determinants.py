"""Determinants in formulas. One of a + bU stays whole, and any other becomes traces of powers.

Those traces may cancel to any number of digits, so their terms are marked to be averaged exactly.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from .._curves.constants import constant, reciprocal
from .._curves.modes import ModeSum
from .._curves.symbolic.assumptions import gathered_assumptions
from .._curves.symbolic.conjugation import conjugate
from .._curves.symbolic.recipes import Recipe, step
from .._exact.partitions import partitions
from .._moments.determinants import Factor, determinant_moment
from .._runtime import limits
from .._runtime.checks import Array, Unwritable
from .averaging.flattening import flattened
from .averaging.like_terms import collected
from .averaging.network import Network, Node, WeightedNetwork, contracted
from .averaging.sources import Copy, Motion
from .formula import (
    Formula,
    WeightedNetworks,
    as_formula,
    matrix_power,
    of_operand,
    recipe_in,
    terms_of,
    trace,
)
from .operands.operand import Operand, as_array
from .operands.words import as_sum, exact_if
from .sizes.arithmetic import same_size


class Determinant(NamedTuple):
    """det(a + rest), where `rest` is b U or a transpose or conjugate of it. It stands among the
    copies of a network, with no axes."""

    source: Motion
    factor: Factor
    rest: Formula

    @property
    def symbols(self) -> tuple[Any, ...]:
        return (*self.factor.a.factors, *self.factor.b.factors)

    def conj(self) -> "Determinant":
        a, b, is_conjugated = self.factor
        factor = Factor(conjugate(a), conjugate(b), not is_conjugated)
        return Determinant(self.source, factor, self.rest.conj())


class _Mark(Operand):
    """The number 1. As a factor it stays with a term through all that is done to a formula."""

    shape = ()

    def matrix(self) -> Array:
        return np.ones(())


_WRITTEN_IN_TRACES = _Mark()


def is_written_in_traces(network: Network) -> bool:
    """Whether the term stems from the expansion of a determinant, and so must not be rounded."""
    return any(operand is _WRITTEN_IN_TRACES for operand, _ in network.fixed)


def _in_traces(a: ModeSum, rest: Formula) -> WeightedNetworks:
    """det(a + M) = Σ a^(n−m) e_m(M), with Newton's formula for the elementary functions e_m."""
    n, summands = rest.shape[0], len(terms_of(rest))
    orders = range(n + 1) if a.modes else [n]
    if n > limits.DETERMINANT_SIZE or (
        sum(len(partitions(m)) * summands**m for m in orders) > limits.DETERMINANT_TERMS
    ):
        raise Unwritable(
            f"this determinant of size {n} has no route; large ones must be of a + b·U, with U in "
            "no other factor of the term, or be estimated with sample()"
        )
    traces = {p: trace(matrix_power(rest, p)) for p in range(1, n + 1)}
    mark, terms = of_operand(_WRITTEN_IN_TRACES, Recipe("fixed", 1)), []
    for powers in (x for m in orders for x in partitions(m)):
        symmetries = math.prod(p**x * math.factorial(x) for p, x in Counter(powers).items())
        scale = a ** (n - sum(powers)) * reciprocal(
            symmetries * (-1) ** (sum(powers) - len(powers))
        )
        factors = math.prod((traces[p] for p in powers), start=mark)
        terms += [(weight * scale, network) for weight, network in terms_of(factors)]
    return collected(terms)


def _multiple_of_identity(network: Network) -> ModeSum | None:
    graph = flattened(network).merged()
    if graph.copies or graph.tensors or len(graph.lines) != 1 or len(graph.output) != 2:
        return None
    ((word, ends),) = graph.lines
    if len(word) > 1 or sorted(ends) != sorted(set(graph.output)) or len(network.output[0]) != 1:
        return None
    if not word:
        return constant(1)
    operand = word[0].operand
    if operand.entries != math.prod(operand.shape):
        return None
    array = as_array(operand.matrix())
    is_multiple = np.array_equal(array, array[0, 0] * np.eye(len(array)))
    return as_sum(exact_if(operand.exact, array[0, 0].item())) if is_multiple else None


def _whole_copy(network: Network) -> Copy | None:
    graph = flattened(network).merged()
    if len(graph.copies) != 1 or graph.lines or graph.tensors or len(set(graph.output)) != 2:
        return None
    ((copy, ends),) = graph.copies
    is_whole = sorted(ends) == sorted(graph.output)
    return copy if is_whole and isinstance(copy.source, Motion) else None


@step("det")
def det(a: Any) -> Formula:
    """The determinant of a square formula.

    Products of determinants of x + y·U and of their conjugates, for numbers or symbols x and y,
    have a fast route. Any other is written out in traces, so it must be small. Those are averaged
    in fractions, and lose no digits however much the scales of the entries differ.

    Parameters
    ----------
    a : Formula
        Its size is an integer.

    Examples
    --------
    >>> U = bx.Unitary(3, bx.Haar()).matrix()
    >>> bx.mean(abs(bx.det(bx.identity(3) - U)) ** 4)
    Curve(50)
    """
    matrix = as_formula("a", a)
    if len(matrix.shape) != 2 or not same_size(*matrix.shape):
        raise ValueError(f"a determinant needs a square matrix, not the shape {matrix.shape}")
    if not all(isinstance(size, int) for size in matrix.shape):
        raise Unwritable(f"a determinant has no route at the symbolic size {matrix.shape[0]}")
    shift, others = ModeSum(), []
    with gathered_assumptions() as assumed:
        for weight, network in terms_of(matrix):
            if _determinants(network) or (multiple := _multiple_of_identity(network)) is None:
                others.append((weight, network))
            else:
                shift += weight * multiple
        is_single = len(others) == 1 and not _determinants(others[0][1])
        copy = _whole_copy(others[0][1]) if is_single else None
    recipe = Recipe("det", recipe_in(matrix), assuming=assumed)
    rest = Formula(matrix.shape, others, recipe)
    if copy is None:
        return Formula((), _in_traces(shift, rest), recipe)
    assert isinstance(copy.source, Motion)
    network, factor = Network(), Factor(shift, others[0][0], copy.is_conjugated)
    network.copies.append(Node(Determinant(copy.source, factor, rest), ()))
    return Formula((), [(constant(1), network)], recipe)


def _determinants(network: Network) -> list[Determinant]:
    return [tensor for tensor, axes in network.copies if not axes]


def resolved(weight: ModeSum, original: Network) -> Iterator[WeightedNetwork]:
    """Terms with no determinants. A matrix that stands nowhere else is averaged over."""
    by_source = defaultdict(list)
    for determinant in _determinants(original):
        by_source[determinant.source].append(determinant)
    if not by_source:
        yield weight, original
        return
    network = Network()
    network.output = network.include(original)
    network.copies = [node for node in network.copies if node.axes]
    elsewhere, expansions = {copy.source for copy, _ in network.copies}, []
    for source, own in by_source.items():
        if source in elsewhere:
            expansions += [_in_traces(x.factor.a, x.rest) for x in own]
        else:
            weight *= source.held(determinant_moment(source.process, [x.factor for x in own]))
    count, what = math.prod(map(len, expansions)), "the terms of these determinants"
    limits.at_most(limits.DETERMINANT_TERMS, what, count, way_out="estimate it with sample()")
    axes = range(len(network.output))
    for terms in product(*expansions):
        weights, networks = zip((weight, network), *terms, strict=True)
        yield reduce(mul, weights), contracted(networks, [axes] + [()] * len(terms), axes)
