"""Brauer diagrams as matrices on the operators of one site, and a random gate as a sum of them.

Each of the 2k legs of an operator is one strand. A diagram on a gate is the product of the same
diagram on each of the gate's sites. So the matrices are found site by site, where they are small.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..._algebra.classes import shared_classes
from ..._algebra.elementary import ElementaryDiagram, elementary_diagrams, products_by_length
from ..._algebra.groups import Group
from ..._moments.class_curves import ClassCurves
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.work import interruptible
from .basis import SiteBasis
from .space import ReplicaSpace, kron_all

# The eigenvalues of L are 0 or of the order of −q. One above this multiple of −q is a rounded 0.
_ZERO_RATE = 1e-9


def _applied(diagram: ElementaryDiagram, space: ReplicaSpace, x: Array, has_form: bool) -> Array:
    """A swap or a join, applied to the rows of x. One site of a symplectic gate has the form J.

    Among rows or among columns it is the arcs that hold J. The columns carry U* = J⁻¹UJ, so
    between a row and a column J passes from the arcs to the swap.
    """
    i, j, joins = diagram
    apply = space.joined if joins else space.swapped
    is_row_and_column = i < space.order <= j
    if not has_form or joins == is_row_and_column:
        return apply(x, i, j)
    return -space.with_form(apply(space.with_form(x, j), i, j), j)


class DiagramModule:
    """A site's `basis`, extended until every diagram maps it into itself.

    `matrices` has the matrix of each swap and join, in the order of `elementary_diagrams`. The mean
    of a random gate is a sum of diagrams, so it keeps the product of its sites' modules.
    """

    def __init__(self, basis: SiteBasis, group: Group, has_form: bool) -> None:
        space = basis.space
        elementary = elementary_diagrams(group.degree(space.order, space.order))
        done = 0
        while done < len(basis):
            new = basis.vectors[done:]
            done = len(basis)
            for diagram in elementary:
                norm = space.dimension if diagram.joins else 1  # a closed loop is worth d
                basis = basis.extended(_applied(diagram, space, new, has_form) / norm)
        self.basis = basis
        self.matrices = np.array(
            [basis.coordinates(_applied(x, space, basis.vectors, has_form)).T for x in elementary]
        )


def product_size(modules: Sequence[DiagramModule]) -> int:
    """The dimension of the product of the modules."""
    return math.prod(len(module.basis) for module in modules)


def generator(modules: Sequence[DiagramModule], group: Group, q: int) -> Array:
    """The generator L of the gate's mean exp(Lt), on the product of its sites' modules.

    It is the sum of all joins, less all swaps, less a multiple of the identity.
    """
    order = modules[0].basis.space.order
    total = -order * float(q - group.twist) * np.eye(product_size(modules))
    for number, diagram in enumerate(elementary_diagrams(group.degree(order, order))):
        matrix = kron_all(module.matrices[number] for module in modules)
        total = total + matrix if diagram.joins else total - matrix
    return np.asarray(total.real)


def _eigensystem(modules: tuple[DiagramModule, ...], process: Process) -> tuple[Array, Array]:
    """The eigenvalues of the generator L, with exact zeros, and its eigenvectors in columns."""
    matrix = generator(modules, process.group, process.q)
    rates, vectors = interruptible(10 * len(matrix) ** 3, np.linalg.eigh, matrix)
    return np.where(rates < -_ZERO_RATE * process.q, rates, 0), vectors


def _start_moment(modules: Sequence[DiagramModule], process: Process) -> Array:
    """The mean of a random start on the product of the modules, as a sum over all diagrams."""
    group, order = process.group, modules[0].basis.space.order
    # Without a wall there are (4·order − 1)!! diagrams, far more than the (2·order)! with one.
    highest_order = limits.START_ORDER if group.is_walled else limits.START_ORDER - 1
    limits.at_most(highest_order, "order", order, " with this start")
    degree = group.degree(order, order)
    classes = shared_classes(degree)
    entries = float(classes.sizes.sum()) * sum(len(x.basis) ** 2 for x in modules)
    # An entry is complex, and exists up to three times while the next batch is formed.
    require_memory(3 * 16 * entries, "the diagrams of this start", "lower the order")
    coefficients = ClassCurves(process, classes).start_in_floats * classes.basis_signs(group)

    # Each site has the matrices of all diagrams in the batch, which at first is the identity.
    by_site = [np.eye(len(module.basis))[None] for module in modules]
    total = np.zeros(())
    for length, (batch, rows_by_factor) in enumerate(products_by_length(degree)):
        # For the symplectic group each swap or join stands for minus its matrix.
        weights = group.sign**length * coefficients[classes.classify(batch)]
        work = len(batch) * product_size(modules) ** 2
        total = total + interruptible(work, _sum_of_products, weights, by_site)
        by_site = [
            _next_batch(matrices, rows_by_factor, module)
            for matrices, module in zip(by_site, modules, strict=True)
        ]
    return np.asarray(total.real)


def _next_batch(matrices: Array, rows_by_factor: list[list[int]], module: DiagramModule) -> Array:
    """The matrices of the diagrams with one more factor, on one site."""
    pairs = zip(rows_by_factor, module.matrices, strict=True)
    return np.concatenate([matrices[rows] @ factor for rows, factor in pairs])


def _sum_of_products(weights: Array, by_site: list[Array]) -> Array:
    """The sum Σ_n weights[n] · kron(by_site[0][n], by_site[1][n], …)."""
    # The label 0 is n. The rows of all sites follow, and then their columns.
    sites = len(by_site)
    operands: list[Array | list[int]] = [weights, [0]]
    for site, matrices in enumerate(by_site):
        operands += [matrices, [0, 1 + site, 1 + sites + site]]
    # The huge number lifts NumPy's cap on intermediate arrays, which would force a slow order.
    total = np.einsum(*operands, range(1, 1 + 2 * sites), optimize=("greedy", 2**62))
    return np.asarray(total).reshape(-1, math.prod(matrices.shape[1] for matrices in by_site))


class GateCache:
    """The costly steps that gates of one calculation share, whatever their times."""

    def __init__(self) -> None:
        self.module = cache(DiagramModule)
        self.eigensystem = cache(_eigensystem)
        self.start_moment = cache(_start_moment)
