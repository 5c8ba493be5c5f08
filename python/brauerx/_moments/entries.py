"""Means of monomials in the entries of U(t): the cases that are plain, and the choice of a route.

On the unitary groups a conjugated entry U*_ij has the indices ~i and ~j, which are negative.
"""

import math
from collections.abc import Sequence
from functools import singledispatch

from .._curves.constants import constant
from .._curves.modes import ModeSum
from .._process.law import Law
from .._process.laws import HaarLaw
from .._process.process import Process
from .haar_entries import monomial_by_columns
from .monomials import Monomial, degree_of
from .selection_rules import vanishes


def entry_moment(process: Process, rows: Sequence[int], columns: Sequence[int]) -> ModeSum:
    """⟨Π_n U[rows[n], columns[n]]⟩."""
    if not rows:
        return process.one()
    degree = degree_of(process.group, rows)
    if process.holds_determinants(degree):
        return entry_moment(process.from_identity, rows, columns).at_limit()
    if process.cancels(degree) or vanishes(process, rows, columns):
        return process.zero()
    return _entry_moment(process.law, process, rows, columns)


@singledispatch
def _entry_moment(
    law: Law, process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum:
    return Monomial(process, rows, columns).mean()


@_entry_moment.register
def _entry_moment_over_haar(
    law: HaarLaw, process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum:
    mean = monomial_by_columns(process, rows, columns)
    return Monomial(process, rows, columns).mean() if mean is None else mean


def conjugated_moment(
    process: Process, rows: Sequence[int], columns: Sequence[int], conjugated: Sequence[bool]
) -> ModeSum | None:
    """The mean of a monomial in which some entries are conjugated.

    Each of those is replaced by U*_ij = Σ Z*_ir U_rc Z_jc. The result is None if the form Z makes
    that a sum of several terms.
    """
    rows, columns, weights = list(rows), list(columns), []
    for n, is_conjugated in enumerate(conjugated):
        if not is_conjugated:
            continue
        for indices in (rows, columns):
            (mate, value), *others = process.form.row(indices[n]).items()
            if others:
                return None
            indices[n] = mate
            if value != 1:
                weights.append(constant(value.conjugate() if indices is rows else value))
    return math.prod(weights, start=entry_moment(process, rows, columns))
