"""The sum of diagrams that has given overlaps with each diagram.

The mean V_k of V^⊗k over a conjugacy class is a sum of diagrams, and its overlap with any one
diagram is a product of traces of V. Solving with the diagrams' Gram matrix gives its coefficients.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq_mat, fmpq_poly

from .._algebra.classes import Classes
from .._algebra.groups import Group
from .._algebra.tables import whole_table
from .._algebra.weingarten import content_product
from .._exact.gaussian import ExactNumber, GaussianRational, parts
from .._exact.partitions import partitions
from .._runtime.progress import steps


def windings(classes: Classes) -> list[list[int]]:
    """The powers j of the factors tr V^j in the overlap of V^⊗k with a diagram of each class."""
    words = [label.split("|") for label in classes.labels]
    if classes.degree.is_walled:
        return [[word.count("u") - word.count("v") for word in cycles] for cycles in words]
    return [list(map(_winding, cycles)) for cycles in words]


def _winding(word: str) -> int:
    """The strands that a cycle walks upwards less those that it walks downwards, in size."""
    direction, total = 1, 0
    for letter in word:
        if letter != "p":  # an arc turns the walk round
            direction = -direction
        total += direction
    return abs(total)


def coefficients_from_traces(
    group: Group, q: int, classes: Classes, traces: Sequence[ExactNumber]
) -> list[GaussianRational]:
    """The coefficient of each class in V_k, given each class's product of `traces`.

    The Gram matrix is singular for small q. Its eigenvalues are known, so its pseudo-inverse is a
    polynomial in it.
    """
    with_cycles = zip(traces, classes.cycles.tolist(), strict=True)
    overlaps = fmpq_mat([list(parts(trace * group.sign**cycles)) for trace, cycles in with_cycles])
    gram = _gram_matrix(classes, group.loop(q))
    eigenvalues = {content_product(group, mu, q) for mu in partitions(classes.strands)} - {0}
    x = fmpq_poly([0, 1])
    vanishing = math.prod((1 - x / value for value in eigenvalues), start=fmpq_poly([1]))
    inverse = (1 - vanishing) // x  # it equals 1/x at each of the eigenvalues
    solution = 0 * overlaps
    for coefficient in steps(inverse.coeffs()[::-1]):
        solution = gram * solution + coefficient * overlaps
    return [GaussianRational(real, imaginary) for real, imaginary in solution.tolist()]


def _gram_matrix(classes: Classes, loop: int) -> fmpq_mat:
    """G[a, b] = tr(C_aᵀ C_b)/|a|: the overlap of one diagram of class a with the class sum b."""
    table, size = whole_table(classes, Group.of(classes.degree)), len(classes)
    counts = np.zeros((size, size, classes.strands + 1), np.int64)  # by a, b and number of loops
    np.add.at(
        counts,
        (table.a, table.b, table.power + classes.cycles[table.c]),
        table.value * classes.sizes[table.c] // classes.sizes[table.a],
    )
    powers = np.array([loop**n for n in range(classes.strands + 1)], object)
    transposes = [classes.core.transpose(a) for a in range(size)]
    return fmpq_mat((counts[transposes].astype(object) @ powers).tolist())
