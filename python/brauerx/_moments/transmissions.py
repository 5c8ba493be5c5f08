"""Moments of the transmission eigenvalues, those of T = t t† for t = U[:q1, q1:].

A product Π tr T^p is named by the partition of its powers. This module picks the route for a start:
spherical.py in general, reflection_traces.py for a fixed matrix, and zonal polynomials for Haar
measure.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial, singledispatch
from itertools import pairwise

import numpy as np
from flint import fmpq

from .._algebra.weingarten import content_ratio, spherical_sum
from .._curves.constants import constant, reciprocal
from .._curves.modes import ModeSum
from .._exact.partitions import Partition, partitions
from .._process.law import Law
from .._process.laws import FixedLaw, HaarLaw
from .._process.process import Process
from .._runtime.optional import Expression, Size
from .._runtime.progress import steps
from .._runtime.work import repeated
from .reflection_traces import by_reflection_traces
from .spherical import by_spherical_functions

_FORM_ROUNDING = 1e-14  # what a change of basis within the sides leaves between them

_Route = Callable[[Process, int, Sequence[Partition]], list[ModeSum]]  # at integer q and q1


def needs_diagrams(process: Process, q1: Size) -> bool:
    """Whether `moments` does not apply: the form mixes the sides, or the start's class is complex.

    The rounded eigenvalues of such a class lie slightly off the unit circle, so the characters of
    high moments would not cancel as they must.
    """
    form = process.form.given
    mixes_sides = form is not None and np.abs(form[:q1, q1:]).max() > _FORM_ROUNDING
    return bool(mixes_sides or process.law.is_complex(process.group))


def moments(process: Process, q1: Size, products: list[Partition]) -> list[ModeSum]:
    """⟨Π tr T^p⟩ for each product. Neither side may be empty."""
    return _moments(process.law, process, q1, products)


@singledispatch
def _moments(law: Law, process: Process, q1: Size, products: list[Partition]) -> list[ModeSum]:
    return _at_any_sizes(by_spherical_functions, process, q1, products)


@_moments.register
def _moments_from_matrix(
    law: FixedLaw, process: Process, q1: Size, products: list[Partition]
) -> list[ModeSum]:
    return by_reflection_traces(process, law.matrix, q1, products)


@_moments.register
def _moments_over_haar(
    law: HaarLaw, process: Process, q1: Size, products: list[Partition]
) -> list[ModeSum]:
    return _at_any_sizes(_by_zonal_polynomials, process, q1, products)


def _by_zonal_polynomials(
    process: Process, q1: int, products: Sequence[Partition]
) -> list[ModeSum]:
    """The Haar means. A product of traces is a sum of zonal polynomials Z.

    For the projectors P and Q on the two sides, ⟨Z(P U Q U†)⟩ = Z(P) Z(Q) / Z(1).
    """
    group = process.group
    weight = partial(content_ratio, group, above=(q1, process.q - q1), below=process.q)

    def moment(powers: Partition) -> fmpq:
        (total,) = spherical_sum(group, sum(powers), weight, [powers])
        return fmpq(group.sign ** len(powers)) * fmpq(total)

    return [ModeSum.constant(moment(powers)) for powers in products]


def _at_any_sizes(
    route: _Route, process: Process, q1: Size, products: list[Partition]
) -> list[ModeSum]:
    """The moments by a `route` that needs integers, where q and q1 may be symbols."""
    degree = max(map(sum, products))
    # Each partition has one rate, and the contents of those with n boxes take few values.
    most_modes = sum(min(len(partitions(n)), 2 * n * n + 1) for n in range(degree + 1))

    def at_q1(side: int) -> list[ModeSum]:
        at_q = cache(lambda q: route(replace(process, q=q), side, products))

        def moment(i: int) -> ModeSum:
            return process.curve(lambda x: at_q(x.q)[i], 2 * degree, most_modes, smallest=side)

        return list(map(moment, steps(range(len(products)))))

    if isinstance(q1, int):
        return at_q1(q1)
    # Each loop of a diagram gives q1 or q − q1, so a moment is a polynomial in q1.
    return _interpolated(at_q1, q1, 2 * degree, process.zero().symbol)


def _interpolated(
    at: Callable[[int], list[ModeSum]], q1: Expression, degree: int, q: Expression | None
) -> list[ModeSum]:
    """Polynomials of this degree in q1, by Newton's formula from their values at 0, 1, 2, …."""
    with repeated(degree + 1):
        differences = [at(n) for n in steps(range(degree + 1))]
    binomial, totals = constant(1), differences[0]
    for n in range(1, degree + 1):
        differences = [
            list(map(ModeSum.__sub__, later, earlier)) for earlier, later in pairwise(differences)
        ]
        binomial = binomial * constant(q1 - (n - 1), q) * reciprocal(n)
        totals = [total + binomial * x for total, x in zip(totals, differences[0], strict=True)]
    return totals
