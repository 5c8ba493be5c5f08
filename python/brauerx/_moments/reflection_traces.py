"""Transmission moments from a fixed start, by the equation of motion of the reflection's traces.

With P the projector on the first q1 modes, the reflection block r = P U P has the traces
p_m = tr (r r†)^m. By Itô's rule L closes on their products, one for each partition, so solver.py
applies. Since t t† = 1 − r r†, a product of the tr T^p is a sum of those.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import fmpq

from .._algebra.groups import Group
from .._algebra.spectrum import physical_rates
from .._curves.modes import ModeSum
from .._exact.modular import ExactMatrix
from .._exact.partitions import Partition, partition, partitions
from .._process.process import Process
from .._runtime.checks import Array
from .._runtime.work import interruptible
from .solver import LinearSystem, Solver
from .spherical import doubled_content

# Transmissions are rounded to so many binary places, and all that follows is exact. It is a choice:
# more than a float has, so that a small one keeps some digits, but each place lengthens integers.
_TRANSMISSION_BITS = 80


def by_reflection_traces(
    process: Process, start: Array, q1: int, products: Sequence[Partition]
) -> list[ModeSum]:
    """⟨Π tr T^p⟩ for each product, if U(0) is the matrix `start`."""
    group, q, degree = process.group, process.q, max(map(sum, products))
    side, traces = _start_traces(group, start, q1, degree)
    shapes = [shape for n in range(degree + 1) for shape in partitions(n)]
    position = {shape: i for i, shape in enumerate(shapes)}

    moves: Counter[tuple[int, int]] = Counter()
    for shape, source in position.items():
        for powers, weight in _moves(shape, side, group):
            moves[source, position[partition(powers)]] += weight * side ** powers.count(0)
    initial = {(i, 0): math.prod(traces[m] for m in shape) for shape, i in position.items()}
    observed = {
        (row, position[shape]): weight
        for row, powers in enumerate(products)
        for shape, weight in _in_reflections(powers, side).items()
    }
    system = LinearSystem(
        _matrix(len(shapes), initial),
        _matrix(len(shapes), moves),
        _matrix(len(products), observed),
        np.array([2 * sum(shape) for shape in shapes]),
    )
    # The rates are those of the spherical functions, once for each degree that has them.
    levels = {(2 * sum(shape), doubled_content(group, shape)) for shape in shapes}
    rates = sorted(group.doubled_rate(q, size, content) for size, content in levels)
    solver = Solver(group, q, system, rates)
    keep = physical_rates(group, q, group.degree(degree, degree))
    return [ModeSum(solver.modes(row, keep), exact=False) for row in range(len(products))]


def _start_traces(group: Group, start: Array, q1: int, degree: int) -> tuple[int, list[fmpq]]:
    """The size of the smaller side, and the p_m of its reflection at the start for m ≤ degree.

    Both sides have the same transmissions, but for zeros, so either can be followed.
    """
    singular = interruptible(len(start) ** 3, np.linalg.svdvals, start[:q1, q1:])
    amplitudes = singular[:: group.block].tolist()  # one of each Kramers pair
    scale = 2**_TRANSMISSION_BITS
    reflections = [1 - fmpq(round(a * a * scale), scale) for a in amplitudes]
    traces = [group.block * sum((r**m for r in reflections), fmpq()) for m in range(degree + 1)]
    return group.block * len(reflections), traces


def _moves(shape: Partition, q1: int, group: Group) -> Iterator[tuple[list[int], int]]:
    """The terms of L Π p_m without its −(q ∓ 1) Σm, each as its m and a weight.

    The noise cuts a trace in two or joins two into one. The caller replaces p_0 by q1.
    """
    for i, m in enumerate(shape):
        rest = [*shape[:i], *shape[i + 1 :]]
        yield [*rest, m], -group.twist * m * m
        yield [*rest, m - 1], m * q1 + group.twist * m * (m - 1)
        for cut in range(1, m):
            yield [*rest, cut, m - cut], -m
            yield [*rest, cut - 1, m - cut], m
        for j, n in enumerate(shape[:i]):
            others = [*rest[:j], *rest[j + 1 :]]
            yield [*others, m + n], -2 * group.alpha * m * n
            yield [*others, m + n - 1], 2 * group.alpha * m * n


def _in_reflections(powers: Partition, q1: int) -> Counter[Partition]:
    """Π tr T^p as a sum of products of the p_m, by T = 1 − r r† and p_0 = q1."""
    product = Counter({partition([]): 1})
    for p in powers:
        earlier, product = product, Counter()
        for shape, weight in earlier.items():
            product[shape] += weight * q1
            for m in range(1, p + 1):
                product[partition([*shape, m])] += weight * (-1) ** m * math.comb(p, m)
    return product


def _matrix(height: int, entries: Mapping[tuple[int, int], int | fmpq]) -> ExactMatrix:
    rows, columns = np.array(list(entries)).T
    values = [fmpq(value) for value in entries.values()]
    return ExactMatrix.of(height, rows, columns, np.arange(len(values)), values)
