"""Brauer diagrams on the legs of one site. A diagram on a gate is their product over its sites."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._algebra.classes import shared_classes
from ..._algebra.groups import Group
from ..._moments.class_curves import ClassCurves
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import SiteBasis
from .space import ReplicaSpace, kron_all


class Move(NamedTuple):
    """A generator of the diagrams: two legs cross, or are joined by arcs."""

    i: int
    j: int
    joins: bool

    def applied(self, space: ReplicaSpace, x: Array, has_form: bool) -> Array:
        """The columns carry U* = J⁻¹UJ, so across the wall J passes from the arcs to the swap."""
        move = space.joined if self.joins else space.swapped
        if not has_form or self.joins == (self.i < space.order <= self.j):
            return move(x, self.i, self.j)
        return -space.twisted(move(space.twisted(x, self.j), self.i, self.j), self.j)

    def partners(self, strands: int) -> Array:
        partners = np.roll(np.arange(2 * strands, dtype=np.uint8), strands)
        points = [self.i, self.j, strands + self.i, strands + self.j]
        partners[points] = np.array(points)[[1, 0, 3, 2] if self.joins else [3, 2, 1, 0]]
        return partners


def moves(group: Group, order: int) -> list[Move]:
    return [
        Move(i, j, joins)
        for i, j in combinations(range(2 * order), 2)
        for joins in (False, True)
        if not group.is_walled or joins == (i < order <= j)
    ]


class DiagramModule:
    """The smallest basis around another that diagrams keep, with the matrix of each move on it."""

    def __init__(self, basis: SiteBasis, group: Group, has_form: bool) -> None:
        space, done = basis.space, 0
        generators = moves(group, space.order)
        while done < len(basis):
            new, done = basis.vectors[done:], len(basis)
            for move in generators:
                largest = space.dimension if move.joins else 1
                basis = basis.extended(move.applied(space, new, has_form) / largest)
        self.basis = basis
        self.matrices = np.array(
            [basis.coordinates(x.applied(space, basis.vectors, has_form)).T for x in generators]
        )


def generator(modules: Sequence[DiagramModule], group: Group, q: int) -> Array:
    """L on the product of the modules."""
    order = modules[0].basis.space.order
    total = -order * float(q - group.twist) * np.eye(math.prod(len(x.basis) for x in modules))
    for number, move in enumerate(moves(group, order)):
        term = kron_all(module.matrices[number] for module in modules)
        total = total + term if move.joins else total - term
    return np.asarray(total.real)


def start_moment(modules: Sequence[DiagramModule], process: Process) -> Array:
    """The mean of a random start on the product of the modules, as a sum over all diagrams.

    Each diagram is reached as a product of moves that closes no loop.
    """
    group, order = process.group, modules[0].basis.space.order
    degree = group.degree(order, order)
    limits.at_most(limits.START_ORDER - (not group.is_walled), "order", order, " with this start")
    classes, strands = shared_classes(degree), degree.total
    entries = float(classes.sizes.sum()) * sum(len(x.basis) ** 2 for x in modules)
    require_memory(48 * entries, "the diagrams of this start", "lower the order")
    coefficients = ClassCurves(process, classes).start_in_floats * classes.basis_signs(group)

    diagrams = np.roll(np.arange(2 * strands, dtype=np.uint8), strands)[None]
    factors = [np.eye(len(x.basis))[None] for x in modules]
    seen, total, sign = {diagrams.tobytes()}, np.zeros(()), 1
    while len(diagrams):
        weights = sign * coefficients[classes.classify(diagrams)]
        products = len(weights) * math.prod(factor[0].size for factor in factors)
        total = total + interruptible(products, _sum_of_products, weights, factors)
        steps = [_new_products(diagrams, x.partners(strands), seen) for x in moves(group, order)]
        diagrams = np.concatenate([products for _, products in steps])
        factors = [
            np.concatenate([old[rows] @ x for (rows, _), x in zip(steps, m.matrices, strict=True)])
            for old, m in zip(factors, modules, strict=True)
        ]
        sign *= group.sign  # for the symplectic group, each move stands for minus its matrix
    return np.asarray(total.real)


def _new_products(diagrams: Array, move: Array, seen: set[bytes]) -> tuple[list[int], Array]:
    products, loops = np.empty_like(diagrams), np.empty(len(diagrams), np.int64)
    _core.compose(len(move) // 2, diagrams, np.tile(move, (len(diagrams), 1)), products, loops)
    rows = []
    for row in np.flatnonzero(loops == 0).tolist():
        if (key := products[row].tobytes()) not in seen:
            seen.add(key)
            rows.append(row)
    return rows, products[rows]


def _sum_of_products(weights: Array, factors: list[Array]) -> Array:
    """Σ_n weights[n] · kron(factors[0][n], factors[1][n], …)."""
    count = len(factors)
    operands = [x for s, factor in enumerate(factors) for x in (factor, [0, 1 + s, 1 + count + s])]
    total = np.einsum(weights, [0], *operands, range(1, 1 + 2 * count), optimize=("greedy", 2**62))
    return np.asarray(total).reshape(-1, np.prod([factor.shape[1] for factor in factors]))
