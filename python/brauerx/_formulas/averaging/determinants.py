"""Determinants in the terms of a formula.

det(a + b U) stays whole, as one node of a network, since a product of such determinants has a mean
of its own at any size. Every other determinant is written in traces of powers, and so is that one
if U stands elsewhere in the term too. The traces may cancel to any number of digits, so their terms
are marked to be averaged exactly.

All this is settled before a `Route` is chosen: it turns one term into many, and decides whether
they are contracted in floats or in fractions.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import product
from operator import mul
from typing import NamedTuple

import numpy as np

from ..._curves.constants import constant, reciprocal
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.conjugation import conjugate
from ..._exact.partitions import partitions
from ..._moments.determinants import Factor
from ..._runtime import limits
from ..._runtime.checks import Array, Unwritable
from ..._runtime.optional import Expression
from ..operands.operand import Operand, as_array
from ..operands.words import as_mode_sum, exact_if
from .flattening import flattened
from .like_terms import collected
from .network import Node, TensorNetwork, WeightedNetwork, contracted
from .terms import (
    WeightedNetworks,
    multiplied,
    power_by_squaring,
    require_short_power,
    single_term,
)
from .variables import MatrixCopy, RandomVariable


class Determinant(NamedTuple):
    """det(a + b M), where the network `matrix` is M: a random matrix, transposed or conjugated.

    `factor` holds a and b. A determinant stands among the copies of a network, with no axes.
    """

    variable: RandomVariable
    factor: Factor
    matrix: TensorNetwork

    @property
    def symbols(self) -> tuple[Expression, ...]:
        """The symbols that `conj` conjugates."""
        return (*self.factor.a.factors, *self.factor.b.factors)

    def conj(self) -> "Determinant":
        a, b, is_conjugated = self.factor
        factor = Factor(conjugate(a), conjugate(b), not is_conjugated)
        return Determinant(self.variable, factor, self.matrix.conj())

    def in_traces(self) -> WeightedNetworks:
        """The same determinant as a polynomial in the traces of powers of M."""
        return _in_traces(self.factor.a, [(self.factor.b, self.matrix)], self.variable.shape[0])


def _determinants(network: TensorNetwork) -> list[Determinant]:
    """The determinants in a network, which are the only ones of its copies without axes."""
    return [tensor for tensor, axes in network.copies if not axes]


class _Mark(Operand):
    """The number 1, as a factor that marks a term through all that is done to a formula."""

    shape = ()

    def matrix(self) -> Array:
        return np.ones(())


_WRITTEN_IN_TRACES = _Mark()


def is_written_in_traces(network: TensorNetwork) -> bool:
    """Whether the term stems from the expansion of a determinant, and so must not be rounded."""
    return any(operand is _WRITTEN_IN_TRACES for operand, _ in network.operands)


def _matrix_product(left: WeightedNetworks, right: WeightedNetworks) -> WeightedNetworks:
    return multiplied([left, right], [(0, 1), (1, 2)], (0, 2))


def _trace_of_power(matrix: WeightedNetworks, p: int) -> WeightedNetworks:
    require_short_power(matrix, p)
    return multiplied([power_by_squaring(_matrix_product, matrix, p)], [(0, 0)], ())


def _term_count(matrix: WeightedNetworks, orders: Iterable[int]) -> int:
    """How many terms the e_m of these orders have: one product of m matrices for each partition."""
    return sum(len(partitions(m)) * len(matrix) ** m for m in orders)


def _in_traces(a: ModeSum, matrix: WeightedNetworks, n: int) -> WeightedNetworks:
    """det(a + M) = Σ_m a^(n−m) e_m(M) for an n × n matrix M, in traces of the powers of M.

    Newton's formula gives the elementary symmetric function e_m as a sum over the partitions λ of
    m. The product Π tr M^(λ_i) has the sign of a permutation with those cycle lengths, and is
    divided by the number of permutations that commute with one.
    """
    orders = range(n + 1) if a.modes else [n]
    if n > limits.DETERMINANT_SIZE or _term_count(matrix, orders) > limits.DETERMINANT_TERMS:
        raise Unwritable(
            f"this determinant of size {n} has no route; large ones must be of a + b·U, with U in "
            "no other factor of the term, or be estimated with sample()"
        )
    traces = {p: _trace_of_power(matrix, p) for p in range(1, n + 1)}
    mark = single_term(TensorNetwork.of(_WRITTEN_IN_TRACES))
    terms = []
    for m in orders:
        for powers in partitions(m):
            sign = (-1) ** (m - len(powers))
            commuting = math.prod(p**x * math.factorial(x) for p, x in Counter(powers).items())
            scale = a ** (n - m) * reciprocal(sign * commuting)
            of_traces = mark
            for p in powers:
                of_traces = multiplied([of_traces, traces[p]], [(), ()], ())
            terms += [(weight * scale, network) for weight, network in of_traces]
    return collected(terms)


def _multiple_of_identity(network: TensorNetwork, assumed: Assumptions) -> ModeSum | None:
    """The number c if the network is plainly c times the identity matrix."""
    if _determinants(network):
        return None
    graph = flattened(network, assumed).merged()
    if graph.copies or graph.tensors or len(graph.lines) != 1 or len(graph.output) != 2:
        return None
    ((word, ends),) = graph.lines
    if len(word) > 1 or sorted(ends) != sorted(set(graph.output)) or len(network.output[0]) != 1:
        return None
    if not word:
        return constant(1)
    operand = word[0].operand
    if not operand.is_full_array:
        return None
    array = as_array(operand.matrix())
    is_multiple = np.array_equal(array, array[0, 0] * np.eye(len(array)))
    return as_mode_sum(exact_if(operand.exact, array[0, 0].item())) if is_multiple else None


def _lone_copy(network: TensorNetwork, assumed: Assumptions) -> MatrixCopy | None:
    """The copy of a random matrix, if the network is just that or its transpose."""
    if _determinants(network):
        return None
    graph = flattened(network, assumed).merged()
    if len(graph.copies) != 1 or graph.lines or graph.tensors or len(set(graph.output)) != 2:
        return None
    ((copy, ends),) = graph.copies
    return copy if sorted(ends) == sorted(graph.output) else None


def determinant_terms(matrix: WeightedNetworks, n: int, assumed: Assumptions) -> WeightedNetworks:
    """The determinant of an n × n matrix: one `Determinant` if it can stay whole, else traces."""
    # The matrix is a times the identity, plus the other terms.
    a = ModeSum()
    others = []
    for weight, network in matrix:
        multiple = _multiple_of_identity(network, assumed)
        if multiple is None:
            others.append((weight, network))
        else:
            a += weight * multiple
    copy = _lone_copy(others[0][1], assumed) if len(others) == 1 else None
    if copy is None or not copy.variable.has_determinant_moments:
        return _in_traces(a, others, n)
    ((b, of_copy),) = others
    determinant = Determinant(copy.variable, Factor(a, b, copy.is_conjugated), of_copy)
    network = TensorNetwork()
    network.copies.append(Node(determinant, ()))
    return single_term(network)


def without_determinants(weight: ModeSum, original: TensorNetwork) -> Iterator[WeightedNetwork]:
    """One term as a sum of terms that hold no `Determinant`.

    A random matrix that stands only in determinants is averaged over here. The determinants of
    any other are written in traces.
    """
    by_variable = defaultdict(list)
    for determinant in _determinants(original):
        by_variable[determinant.variable].append(determinant)
    if not by_variable:
        yield weight, original
        return
    network = TensorNetwork()
    network.output = network.include(original)
    network.copies = [node for node in network.copies if node.axes]
    elsewhere = {copy.variable for copy, _ in network.copies}
    expansions = []
    for variable, own in by_variable.items():
        if variable in elsewhere:
            expansions += [determinant.in_traces() for determinant in own]
        else:
            weight *= variable.held(variable.determinant_moment([x.factor for x in own]))
    count = math.prod(map(len, expansions))
    what = "the terms of these determinants"
    limits.at_most(limits.DETERMINANT_TERMS, what, count, way_out="estimate it with sample()")
    axes = range(len(network.output))
    for terms in product(*expansions):
        weights, networks = zip((weight, network), *terms, strict=True)
        yield reduce(mul, weights), contracted(networks, [axes] + [()] * len(terms), axes)
