"""Means of monomials in the entries of U(t).

L closes on the monomials with the same rows and columns, which are few when indices repeat. When
they do not, or the start is random, the monomial is instead summed over the diagrams of each class.

On the unitary groups a conjugated entry U*_ij has the indices ~i and ~j, which are negative.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import singledispatch
from itertools import accumulate

import numpy as np
from flint import fmpq

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.spectrum import Tails, all_rates, most_rates, physical_rates
from .._curves.constants import constant
from .._curves.modes import ModeSum
from .._exact.gaussian import GaussianRational
from .._exact.modular import ExactMatrix
from .._process.law import Law
from .._process.laws import HaarLaw
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .class_curves import ClassCurves
from .haar import monomial_by_columns
from .solver import Solver
from .symmetry import vanishes

_FEW_MONOMIALS = 20_000  # a closure this small takes about a second, so it is tried first
_MOST_CELLS = 200  # the closure on more would outgrow its limit in the first step

_Route = Callable[[Process], ModeSum]


def _degree(group: Group, rows: Sequence[int]) -> Degree:
    conjugates = sum(i < 0 for i in rows)
    return group.degree(len(rows) - conjugates, conjugates)


def _tails(rows: Sequence[int], columns: Sequence[int]) -> Tails:
    """Symmetry among equal indices leaves only partitions that dominate their multiplicities."""
    multiplicities = (sorted(Counter(x).values(), reverse=True) for x in (rows, columns))
    in_rows, in_columns = map(accumulate, multiplicities)
    fewest_in_first_rows = map(max, in_rows, in_columns)
    return tuple(len(rows) - boxes for boxes in fewest_in_first_rows)


def _as_real_system(
    size: int,
    terms: tuple[Array, Array, Array],
    weights: Sequence[GaussianRational],
    values: dict[int, GaussianRational],
) -> tuple[int, ExactMatrix, ExactMatrix]:
    """The parts (real, or real and imaginary), the moves and the initial values of a closure.

    A complex system is a real one of twice the size, with blocks [[Re, −Im], [Im, Re]].
    """
    sources, targets, ids = terms
    parts = 2 if any(x.imag for x in (*weights, *values.values())) else 1
    height, states = parts * size, np.array(list(values), int)
    moves = initial = ExactMatrix.of(height, [], [], [], [])
    for i in range(parts):
        start = [x.imag if i else x.real for x in values.values()]
        initial += ExactMatrix.of(height, states + i * size, 0, np.arange(len(start)), start)
        for j in range(parts):
            block = [(i - j) * w.imag if i != j else w.real for w in weights]
            moves += ExactMatrix.of(height, sources + i * size, targets + j * size, ids, block)
    return parts, moves, initial


class _Monomial:
    def __init__(self, process: Process, rows: Sequence[int], columns: Sequence[int]) -> None:
        self.process, self.degree = process, len(rows)
        limits.at_most(limits.ENTRY_DEGREE, "the degree in U", self.degree)
        distinct_rows, distinct_columns = sorted(set(rows)), sorted(set(columns))
        places = zip(
            map(distinct_rows.index, rows), map(distinct_columns.index, columns), strict=True
        )
        self.sides, self.wall = _degree(process.group, rows), sum(i < 0 for i in distinct_rows)
        self.cells = Counter(sorted(places, key=lambda cell: cell[0] < self.wall))  # U before U*
        if len(self.cells) > _MOST_CELLS:
            raise self.too_large()
        self.tails = (
            _tails([i for i in rows if i >= 0], [j for j in columns if j >= 0]),
            _tails([i for i in rows if i < 0], [j for j in columns if j < 0]),
        )
        self.row_form = process.form.block(distinct_rows)
        self.column_form = process.form.block(distinct_columns).conj()
        self.start = process.law.line_weights(distinct_rows, distinct_columns)

    def most_rates(self) -> int:
        """Each level has at most as many as the ways to fill the rows below the first."""
        shapes = math.prod(tail + 1 for side in self.tails for tail in side)
        return min((self.degree // 2 + 1) * shapes, most_rates(self.degree))

    def too_large(self) -> Exception:
        degree, diagrams = limits.ENTRY_DEGREE_BY_CLASSES, limits.PARTIAL_DIAGRAMS
        limit = f"degree {degree} and {diagrams:,} partial diagrams"
        if not self.process.law.is_random:
            limit += f", and that of {limits.MONOMIALS:,} related monomials"
        return _core.TooLargeError(
            f"a monomial of degree {self.degree} in {len(self.cells)} different entries is beyond "
            f"the limit of {limit}; use a lower degree, or estimate it with sample()"
        )

    def by_classes(self) -> _Route | None:
        if self.degree > limits.ENTRY_DEGREE_BY_CLASSES:
            return None
        rows, columns = np.array(list(self.cells)).T
        edges = np.empty((2 * len(rows),) * 2, complex)
        edges[0::2, 0::2] = self.row_form[np.ix_(rows, rows)]
        edges[1::2, 1::2] = self.column_form[np.ix_(columns, columns)].T
        edges[0::2, 1::2] = self.start[np.ix_(rows, columns)]
        edges[1::2, 0::2] = edges[0::2, 1::2].T
        classes, copies = shared_classes(self.sides), list(self.cells.values())
        plain = int(np.count_nonzero(rows >= self.wall))
        sums = _core.weigh_classes(
            classes.core, copies, edges.tolist(), plain, limits.PARTIAL_DIAGRAMS
        )
        if sums is None:
            return None
        # A walk reads its arcs as Z and Z†, and then has the trace q. The Brauer algebra's diagram
        # differs from that by the sign of its cycles.
        group = self.process.group
        cycle_signs = group.sign ** (self.degree - classes.cycles)
        weights = (classes.basis_signs(group) * cycle_signs * np.array(sums)).tolist()
        return lambda sized: ClassCurves(sized, classes).weighted(weights, sized.exact)

    def by_closure(self, limit: int) -> _Route | None:
        if self.process.law.is_random:
            return None
        require_memory(3000 * limit, f"up to {limit:,} monomials", "use a lower degree")
        factors = [(*cell, exponent) for cell, exponent in self.cells.items()]
        links = (self.row_form != 0).tolist(), (self.column_form != 0).tolist()
        closure = _core.close_monomial(factors, *links, self.wall, limit)
        if closure is None:
            return None
        size, flat_factors, sources, targets, counts, joins = closure
        owner, row, column, exponent = flat_factors.reshape(-1, 4).T
        degrees = np.bincount(owner, exponent, size).astype(int)
        ids, weights = self._weights(counts, joins)
        values = self._start_values(size, owner, row, column, exponent)
        parts, moves, initial = _as_real_system(size, (sources, targets, ids), weights, values)
        observe = ExactMatrix.of(parts, np.arange(parts), np.arange(parts) * size, 0, [fmpq(1)])
        levels = [self.sides.lines((self.degree - n) // 2) for n in np.unique(degrees).tolist()]

        def at_size(sized: Process) -> ModeSum:
            group, q = sized.group, sized.q
            keep = physical_rates(group, q, self.sides, self.tails)
            # A rounded start or form lies beside the group, where the other rates show faintly.
            rates = sorted(keep) if sized.exact else all_rates(group, q, levels, self.tails)
            system, depth = (initial, moves, observe), len(levels) - 1
            solver = Solver(group, q, np.tile(degrees, parts), system, rates, depth)
            # An amplitude has about as many factors q + content as the degree, above and below.
            bits = 2 * self.degree * math.log2(q + self.degree)
            return solver.complex_curve(keep, sized.exact, bits)

        return at_size

    def _weights(self, counts: Array, joins: Array) -> tuple[Array, list[GaussianRational]]:
        """The distinct weights of the closure's terms, and which each term has."""
        kinds = np.unique(joins)
        span = int(counts.max(initial=0)) + 1
        codes = np.searchsorted(kinds, joins) * span + counts
        distinct = np.unique(codes)
        weights = []
        for code in distinct.tolist():
            join, count = int(kinds[code // span]), code % span
            weight = GaussianRational.of(-1)
            if join >= 0:
                i, r, j, c = (join >> shift & 0xFFF for shift in (36, 24, 12, 0))
                weight = GaussianRational.of(self.row_form[i, r]) * GaussianRational.of(
                    self.column_form[j, c]
                )
            weights.append(weight * count)
        return np.searchsorted(distinct, codes), weights

    def _start_values(
        self, size: int, owner: Array, row: Array, column: Array, exponent: Array
    ) -> dict[int, GaussianRational]:
        """The monomials that are not zero at the start."""
        alive = np.bincount(owner, self.start[row, column] == 0, size) == 0
        values = dict.fromkeys(np.flatnonzero(alive).tolist(), GaussianRational.of(1))
        powers = {
            cell: [GaussianRational.of(1), GaussianRational.of(x)]
            for cell, x in np.ndenumerate(self.start)
        }
        for state, i, j, n in np.array([owner, row, column, exponent]).T[alive[owner]].tolist():
            known = powers[i, j]
            while len(known) <= n:
                known.append(known[-1] * known[1])
            values[state] *= known[n]
        return values


def entry_moment(process: Process, rows: Sequence[int], columns: Sequence[int]) -> ModeSum:
    if not rows:
        return process.one()
    degree = _degree(process.group, rows)
    if process.holds_determinants(degree):
        return entry_moment(process.from_identity, rows, columns).at_limit()
    if process.cancels(degree) or vanishes(process, rows, columns):
        return process.zero()
    return _entry_moment(process.law, process, rows, columns)


@singledispatch
def _entry_moment(
    law: Law, process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum:
    return _by_cheapest_route(process, rows, columns)


@_entry_moment.register
def _entry_moment_over_haar(
    law: HaarLaw, process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum:
    mean = monomial_by_columns(process, rows, columns)
    return _by_cheapest_route(process, rows, columns) if mean is None else mean


def _by_cheapest_route(process: Process, rows: Sequence[int], columns: Sequence[int]) -> ModeSum:
    monomial = _Monomial(process, rows, columns)
    route = (
        monomial.by_closure(_FEW_MONOMIALS)
        or monomial.by_classes()
        or monomial.by_closure(limits.MONOMIALS)
    )
    if route is None:
        raise monomial.too_large()
    return process.curve(
        route, monomial.degree, monomial.most_rates(), charge=monomial.sides.charge
    )


def conjugated_moment(
    process: Process, rows: Sequence[int], columns: Sequence[int], conjugated: Sequence[bool]
) -> ModeSum | None:
    """By U*_ij = Z*_ir U_rc Z_jc; None unless that is a single term."""
    indices, weights = [list(rows), list(columns)], []
    for n in (n for n, flag in enumerate(conjugated) if flag):
        for side in (0, 1):
            (indices[side][n], value), *others = process.form.row(indices[side][n]).items()
            if others:
                return None
            if value != 1:
                weights.append(constant(value if side else value.conjugate()))
    return math.prod(weights, start=entry_moment(process, *indices))
