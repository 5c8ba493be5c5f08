"""Moments of the transmission eigenvalues, those of T = t t† for t = U[:q1, q1:].

With P the projector on the first q1 modes, tr T^p is a sum of the p_m = tr (P U P U†)^m. A fixed
start evolves those. The identity and starts with random axes take the route of spherical.py.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial, singledispatch
from typing import Any

import numpy as np
from flint import fmpq

from .._algebra.groups import Group
from .._algebra.spectrum import physical_rates
from .._algebra.weingarten import content_ratio, spherical_sum
from .._curves.constants import constant, reciprocal
from .._curves.modes import ModeSum
from .._exact.modular import ExactMatrix
from .._exact.partitions import Partition, contents, partition, partitions
from .._process.law import Law
from .._process.laws import FixedLaw, HaarLaw
from .._process.process import Process
from .._runtime.progress import steps
from .._runtime.work import interruptible, repeated
from .solver import Solver
from .spherical import by_spherical_functions

_FORM_ROUNDING = 1e-14  # what a change of basis within the sides leaves between them


def _moves(shape: Partition, q1: int, group: Group) -> Iterator[tuple[list[int], int]]:
    """L Π p_m without its −(q ∓ 1) Σm, by Itô's rule; p_0 = q1 is left to the caller."""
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


def _start_traces(process: Process, q1: int, order: int) -> tuple[int, list[fmpq]]:
    """The size of the block to follow, either of which gives G, and its p_m at the start."""
    start = process.law.factor
    assert start is not None
    block = process.group.block
    singular = interruptible(process.q**3, np.linalg.svdvals, start[:q1, q1:])
    amplitudes = singular[::block].tolist()
    reflections = [1 - fmpq(round(a * a * 2**80), 2**80) for a in amplitudes]
    traces = [block * sum((r**m for r in reflections), fmpq()) for m in range(order + 1)]
    return block * len(reflections), traces


def _in_reflections(powers: Partition, q1: int) -> Counter[Partition]:
    """Π tr T^p as a sum of products of the p_m, by T = 1 − r r† and p_0 = q1."""
    product = Counter({partition([]): 1})
    for p in powers:
        factors, product = product, Counter()
        for shape, weight in factors.items():
            for m in range(p + 1):
                product[partition([*shape, m])] += (
                    weight * (-1) ** m * math.comb(p, m) * (1 if m else q1)
                )
    return product


def by_closure(process: Process, q1: int, products: Sequence[Partition]) -> list[ModeSum]:
    """L closes on the products of the p_m, one for each partition. The start is fixed."""
    group, q, degree = process.group, process.q, max(map(sum, products))
    q1, traces = _start_traces(process, q1, degree)
    shapes = [shape for n in range(degree + 1) for shape in partitions(n)]
    position = {shape: i for i, shape in enumerate(shapes)}

    def matrix(height: int, entries: Mapping[tuple[int, int], int | fmpq]) -> ExactMatrix:
        rows, columns = np.array(list(entries)).T
        values = [fmpq(value) for value in entries.values()]
        return ExactMatrix.of(height, rows, columns, np.arange(len(values)), values)

    moves: Counter[tuple[int, int]] = Counter()
    for shape, source in position.items():
        for parts, weight in _moves(shape, q1, group):
            moves[source, position[partition(parts)]] += weight * q1 ** parts.count(0)
    degrees = np.array([2 * sum(shape) for shape in shapes])
    initial = {(i, 0): math.prod(traces[m] for m in shape) for shape, i in position.items()}
    observed = {
        (row, position[shape]): weight
        for row, powers in enumerate(products)
        for shape, weight in _in_reflections(powers, q1).items()
    }
    # The representations that occur have each row (symplectic: each column) of a shape doubled, or
    # the shape on both sides of the wall.
    levels = {
        (sum(s), 2 * group.sign * sum(contents(s, group.alpha)) + group.twist * sum(s))
        for s in shapes
    }
    rates = sorted(group.rate(q, 2 * n, content) for n, content in levels)
    size = len(shapes)
    system = matrix(size, initial), matrix(size, moves), matrix(len(products), observed)
    solver = Solver(group, q, degrees, system, rates)
    keep = physical_rates(group, q, group.degree(degree, degree))
    return [ModeSum(solver.modes(i, keep), exact=False) for i in range(len(products))]


def over_haar(process: Process, q1: int, products: Sequence[Partition]) -> list[ModeSum]:
    """A product of traces is a sum of zonal polynomials Z, and ⟨Z(P U Q U†)⟩ = Z(P) Z(Q) / Z(1)."""
    group = process.group
    weight = partial(content_ratio, group, above=(q1, process.q - q1), below=process.q)

    def moment(powers: Partition) -> fmpq:
        return fmpq(group.sign ** len(powers)) * fmpq(
            *spherical_sum(group, sum(powers), weight, [powers])
        )

    return [ModeSum.constant(moment(powers)) for powers in products]


def _in_any_q1(
    at: Callable[[int], list[ModeSum]], q1: Any, degree: int, symbol: Any
) -> list[ModeSum]:
    """Each loop of a diagram gives q1 or q − q1, so Newton's formula on 0, 1, 2, … is exact."""
    with repeated(2 * degree + 1):
        differences = [at(n) for n in steps(range(2 * degree + 1))]
    binomial, totals = constant(1), differences[0]
    for n in range(1, 2 * degree + 1):
        pairs = zip(differences[1:], differences, strict=False)
        differences = [list(map(ModeSum.__sub__, later, earlier)) for later, earlier in pairs]
        binomial = binomial * constant(q1 - (n - 1), symbol) * reciprocal(n)
        totals = [total + binomial * x for total, x in zip(totals, differences[0], strict=True)]
    return totals


def needs_diagrams(process: Process, q1: Any) -> bool:
    """Whether `moments` does not apply: the form mixes the sides, or the start's class is complex.

    The rounded eigenvalues of such a class lie slightly off the unit circle, so the characters of
    high moments would not cancel as they must.
    """
    form = process.form.given
    mixes_sides = form is not None and np.abs(form[:q1, q1:]).max() > _FORM_ROUNDING
    return bool(mixes_sides or process.law.is_complex(process.group))


def moments(process: Process, q1: Any, wanted: list[Partition]) -> list[ModeSum]:
    """⟨Π tr T^p⟩ for each product, with modes on both sides."""
    return _moments(process.law, process, q1, wanted)


@singledispatch
def _moments(law: Law, process: Process, q1: Any, wanted: list[Partition]) -> list[ModeSum]:
    return _at_any_sizes(by_spherical_functions, process, q1, wanted)


@_moments.register
def _from_matrix(
    law: FixedLaw, process: Process, q1: Any, wanted: list[Partition]
) -> list[ModeSum]:
    return by_closure(process, q1, wanted)


@_moments.register
def _from_haar(law: HaarLaw, process: Process, q1: Any, wanted: list[Partition]) -> list[ModeSum]:
    return _at_any_sizes(over_haar, process, q1, wanted)


def _at_any_sizes(
    route: Callable[[Process, int, Sequence[Partition]], list[ModeSum]],
    process: Process,
    q1: Any,
    wanted: list[Partition],
) -> list[ModeSum]:
    """The moments by a `route` that needs integers, where q and q1 may be symbols."""
    degree = max(map(sum, wanted))
    modes = sum(min(len(partitions(n)), 2 * n * n + 1) for n in range(degree + 1))

    def at(first_modes: int) -> list[ModeSum]:
        by_size = cache(lambda q: route(replace(process, q=q), first_modes, wanted))

        def moment(i: int) -> ModeSum:
            return process.curve(lambda x: by_size(x.q)[i], 2 * degree, modes, smallest=first_modes)

        return list(map(moment, steps(range(len(wanted)))))

    return at(q1) if isinstance(q1, int) else _in_any_q1(at, q1, degree, process.zero().symbol)
