"""Brauer diagrams on the legs of one site. A diagram on a gate is their product over its sites."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._algebra.classes import shared_classes
from ..._algebra.diagrams import compose
from ..._algebra.groups import Group
from ..._moments.class_curves import ClassCurves
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import SiteBasis
from .space import ReplicaSpace, kron_all


def _identity(strands: int) -> Array:
    return np.roll(np.arange(2 * strands, dtype=np.uint8), strands)


class Move(NamedTuple):
    """A generator of the Brauer algebra: the legs i and j are swapped, or joined by two arcs."""

    i: int
    j: int
    joins: bool

    def applied(self, space: ReplicaSpace, x: Array, has_form: bool) -> Array:
        """The move on the rows of x. One site of a symplectic gate carries the form J.

        Among rows or among columns it is the arcs that hold J. The columns carry U* = J⁻¹UJ, so
        between a row and a column J passes from the arcs to the swap.
        """
        move = space.joined if self.joins else space.swapped
        is_row_and_column = self.i < space.order <= self.j
        if not has_form or self.joins == is_row_and_column:
            return move(x, self.i, self.j)
        return -space.twisted(move(space.twisted(x, self.j), self.i, self.j), self.j)

    def partners(self, strands: int) -> Array:
        """The move as a diagram, with the partner of each point."""
        partners = _identity(strands)
        points = [self.i, self.j, strands + self.i, strands + self.j]
        partners[points] = np.array(points)[[1, 0, 3, 2] if self.joins else [3, 2, 1, 0]]
        return partners


def moves(group: Group, order: int) -> list[Move]:
    """The group's moves. A unitary group joins only a row to a column, and swaps only the rest."""
    return [
        Move(i, j, joins)
        for i, j in combinations(range(2 * order), 2)
        for joins in (False, True)
        if not group.is_walled or joins == (i < order <= j)
    ]


class DiagramModule:
    """A site's basis, extended until every move keeps it, with the matrix of each move on it.

    The mean of a random gate is a sum of diagrams, so it keeps the product of its sites' modules.
    """

    def __init__(self, basis: SiteBasis, group: Group, has_form: bool) -> None:
        space, done = basis.space, 0
        generators = moves(group, space.order)
        while done < len(basis):
            new, done = basis.vectors[done:], len(basis)
            for move in generators:
                norm = space.dimension if move.joins else 1  # a closed loop is worth d
                basis = basis.extended(move.applied(space, new, has_form) / norm)
        self.basis = basis
        self.matrices = np.array(
            [basis.coordinates(x.applied(space, basis.vectors, has_form)).T for x in generators]
        )


def generator(modules: Sequence[DiagramModule], group: Group, q: int) -> Array:
    """The generator L of the gate's mean exp(Lt), on the product of its sites' modules.

    It is the sum of all joins, less all swaps, less a multiple of the identity.
    """
    order = modules[0].basis.space.order
    total = -order * float(q - group.twist) * np.eye(math.prod(len(x.basis) for x in modules))
    for number, move in enumerate(moves(group, order)):
        term = kron_all(module.matrices[number] for module in modules)
        total = total + term if move.joins else total - term
    return np.asarray(total.real)


def start_moment(modules: Sequence[DiagramModule], process: Process) -> Array:
    """The mean of a random start on the product of the modules, as a sum over all diagrams.

    A module knows the matrices of the moves only. So the diagrams are not taken from a list, but
    reached breadth first as products of moves that close no loop, each with its matrix by site.
    """
    group, order = process.group, modules[0].basis.space.order
    degree = group.degree(order, order)
    limits.at_most(limits.START_ORDER - (not group.is_walled), "order", order, " with this start")
    classes, strands = shared_classes(degree), degree.total
    entries = float(classes.sizes.sum()) * sum(len(x.basis) ** 2 for x in modules)
    # An entry is complex, and exists up to three times while the next round is formed.
    require_memory(3 * 16 * entries, "the diagrams of this start", "lower the order")
    coefficients = ClassCurves(process, classes).start_in_floats * classes.basis_signs(group)

    diagrams = _identity(strands)[None]
    factors = [np.eye(len(x.basis))[None] for x in modules]
    seen, total, sign = {diagrams.tobytes()}, np.zeros(()), 1
    while len(diagrams):
        weights = sign * coefficients[classes.classify(diagrams)]
        products = len(weights) * math.prod(factor[0].size for factor in factors)
        total = total + interruptible(products, _sum_of_products, weights, factors)
        found = [_new_products(diagrams, x.partners(strands), seen) for x in moves(group, order)]
        parents = [rows for rows, _ in found]
        diagrams = np.concatenate([new for _, new in found])
        factors = [_times_moves(x, parents, m) for x, m in zip(factors, modules, strict=True)]
        sign *= group.sign  # for the symplectic group, each move stands for minus its matrix
    return np.asarray(total.real)


def _new_products(diagrams: Array, move: Array, seen: set[bytes]) -> tuple[list[int], Array]:
    """Which diagrams give a new one, without a loop, when times the move; and those new ones."""
    products, loops = compose(diagrams, move)
    rows = []
    for row in np.flatnonzero(loops == 0).tolist():
        if (key := products[row].tobytes()) not in seen:
            seen.add(key)
            rows.append(row)
    return rows, products[rows]


def _times_moves(matrices: Array, parents: list[list[int]], module: DiagramModule) -> Array:
    """The matrices of the next diagrams on one site: for each move, its parents' times its own."""
    pairs = zip(parents, module.matrices, strict=True)
    return np.concatenate([matrices[rows] @ move for rows, move in pairs])


def _sum_of_products(weights: Array, factors: list[Array]) -> Array:
    """Σ_n weights[n] · kron(factors[0][n], factors[1][n], …)."""
    count = len(factors)
    operands = [x for s, factor in enumerate(factors) for x in (factor, [0, 1 + s, 1 + count + s])]
    total = np.einsum(weights, [0], *operands, range(1, 1 + 2 * count), optimize=("greedy", 2**62))
    return np.asarray(total).reshape(-1, np.prod([factor.shape[1] for factor in factors]))
