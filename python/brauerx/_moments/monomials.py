"""The two general routes to the mean of a monomial in the entries of U(t).

By closure: L takes a monomial to others with the same rows and columns. These are few when indices
repeat, so their linear equation can be solved at high degrees. It needs a start that is not random.

By classes: the mean is Σ_a c_a(t) · (the monomial's entry of the class sum C_a). This serves any
start and any indices, but only low degrees.

On the unitary groups a conjugated entry U*_ij has the indices ~i and ~j, which are negative.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.spectrum import Tails, all_rates, most_rates, physical_rates
from .._curves.modes import ModeSum
from .._exact.gaussian import GaussianRational
from .._exact.modular import ExactMatrix
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .class_curves import ClassCurves
from .solver import LinearSystem, Solver

_FEW_MONOMIALS = 20_000  # a closure this small takes about a second, so it is tried first
_MOST_ENTRIES = 200  # the closure on more different entries would outgrow its limit in one step
_BYTES_PER_MONOMIAL = 3000  # an estimate, with its factors and its row of L
_INDEX_BITS = 12  # the core packs four indices of the form into one integer, with so many bits each

_AtSize = Callable[[Process], ModeSum]  # the mean at any integer q, as `Process.curve` takes it


def degree_of(group: Group, rows: Sequence[int]) -> Degree:
    """The copies of U and of U* in a monomial with these rows."""
    conjugates = sum(i < 0 for i in rows)
    return group.degree(len(rows) - conjugates, conjugates)


class _Factors(NamedTuple):
    """The factors U[row, column]**exponent of all monomials in a closure, as parallel arrays."""

    monomial: Array
    row: Array
    column: Array
    exponent: Array


class Monomial:
    """Π_n U[rows[n], columns[n]], with its rows and columns renumbered among those that occur.

    U[3, 7]² U[5, 7] has the exponents {(0, 0): 2, (1, 0): 1}. Sorting puts the rows of U* first,
    and the wall lies between them and those of U.
    """

    def __init__(self, process: Process, rows: Sequence[int], columns: Sequence[int]) -> None:
        limits.at_most(limits.ENTRY_DEGREE, "the degree in U", len(rows))
        self._process, self._degree = process, degree_of(process.group, rows)
        distinct_rows, distinct_columns = sorted(set(rows)), sorted(set(columns))
        self._wall = sum(i < 0 for i in distinct_rows)
        places = zip(
            map(distinct_rows.index, rows), map(distinct_columns.index, columns), strict=True
        )
        # The core wants the factors of U before those of U*.
        self._exponents = Counter(sorted(places, key=lambda place: place[0] < self._wall))
        if len(self._exponents) > _MOST_ENTRIES:
            raise self._too_large()
        self._tails = (
            _tails([i for i in rows if i >= 0], [j for j in columns if j >= 0]),
            _tails([i for i in rows if i < 0], [j for j in columns if j < 0]),
        )
        # What an arc between rows, an arc between columns and a through line stand for.
        self._row_form = process.form.block(distinct_rows)
        self._column_form = process.form.block(distinct_columns).conj()
        self._lines = process.law.line_weights(distinct_rows, distinct_columns)

    def mean(self) -> ModeSum:
        """The mean by the first route that does not give up."""
        at_size = (
            self._by_closure(_FEW_MONOMIALS)
            or self._by_classes()
            or self._by_closure(limits.MONOMIALS)
        )
        if at_size is None:
            raise self._too_large()
        degree = self._degree
        return self._process.curve(at_size, degree.total, self._most_rates(), charge=degree.charge)

    def _most_rates(self) -> int:
        """A bound: each level has at most as many as the ways to fill the rows below the first."""
        shapes = math.prod(tail + 1 for side in self._tails for tail in side)
        levels = self._degree.total // 2 + 1
        return min(levels * shapes, most_rates(self._degree.total))

    def _too_large(self) -> Exception:
        degree, diagrams = limits.ENTRY_DEGREE_BY_CLASSES, limits.PARTIAL_DIAGRAMS
        limit = f"degree {degree} and {diagrams:,} partial diagrams"
        if not self._process.law.is_random:
            limit += f", and that of {limits.MONOMIALS:,} related monomials"
        return _core.TooLargeError(
            f"a monomial of degree {self._degree.total} in {len(self._exponents)} different "
            f"entries is beyond the limit of {limit}; use a lower degree, or estimate it with "
            "sample()"
        )

    def _by_classes(self) -> _AtSize | None:
        if self._degree.total > limits.ENTRY_DEGREE_BY_CLASSES:
            return None
        rows, columns = np.array(list(self._exponents)).T
        # The weight of an edge between two ends. End 2n is the row of entry n, 2n + 1 its column.
        edges = np.empty((2 * len(rows),) * 2, complex)
        edges[0::2, 0::2] = self._row_form[np.ix_(rows, rows)]
        edges[1::2, 1::2] = self._column_form[np.ix_(columns, columns)].T
        edges[0::2, 1::2] = self._lines[np.ix_(rows, columns)]
        edges[1::2, 0::2] = edges[0::2, 1::2].T
        classes, copies = shared_classes(self._degree), list(self._exponents.values())
        unconjugated = int(np.count_nonzero(rows >= self._wall))
        sums = _core.weigh_classes(
            classes.core, copies, edges.tolist(), unconjugated, limits.PARTIAL_DIAGRAMS
        )
        if sums is None:
            return None
        # The core walks along each cycle, reading its arcs as Z and Z†, so a loop has the trace q.
        # The Brauer algebra's diagram differs from that by the sign of its cycles.
        group = self._process.group
        cycle_signs = group.sign ** (self._degree.total - classes.cycles)
        weights = (classes.basis_signs(group) * cycle_signs * np.array(sums)).tolist()
        return lambda sized: ClassCurves(sized, classes).weighted(weights, sized.exact)

    def _by_closure(self, limit: int) -> _AtSize | None:
        """The route on at most `limit` related monomials. This one is the first of them."""
        if self._process.law.is_random:
            return None
        what = f"up to {limit:,} monomials"
        require_memory(_BYTES_PER_MONOMIAL * limit, what, "use a lower degree")
        first = [(*place, exponent) for place, exponent in self._exponents.items()]
        links = (self._row_form != 0).tolist(), (self._column_form != 0).tolist()
        closure = _core.close_monomial(first, *links, self._wall, limit)
        if closure is None:
            return None
        size, flat_factors, sources, targets, counts, joins = closure
        factors = _Factors(*flat_factors.reshape(-1, 4).T)
        degrees = np.bincount(factors.monomial, factors.exponent, size).astype(int)
        ids, weights = self._weights(counts, joins)
        values = self._start_values(size, factors)
        system = _real_system(degrees, (sources, targets, ids), weights, values)
        total = self._degree.total
        levels = [self._degree.lines((total - n) // 2) for n in np.unique(degrees).tolist()]

        def at_size(sized: Process) -> ModeSum:
            group, q = sized.group, sized.q
            keep = physical_rates(group, q, self._degree, self._tails)
            # A rounded start or form lies beside the group, so the other rates have tiny terms.
            rates = sorted(keep) if sized.exact else all_rates(group, q, levels, self._tails)
            # Only entries of the form can be fractions, and each takes a path one level down.
            solver = Solver(group, q, system, rates, depth=len(levels) - 1)
            # An amplitude has about as many factors q + content as the degree, above and below.
            bits = 2 * total * math.log2(q + total)
            return solver.complex_curve(keep, sized.exact, bits)

        return at_size

    def _weights(self, counts: Array, joins: Array) -> tuple[Array, list[GaussianRational]]:
        """The index of each term of L among the distinct weights, and those weights."""
        distinct_joins = np.unique(joins)
        span = int(counts.max(initial=0)) + 1
        codes = np.searchsorted(distinct_joins, joins) * span + counts
        distinct_codes = np.unique(codes)
        weights = []
        for code in distinct_codes.tolist():
            join_id, count = divmod(code, span)
            weights.append(self._weight(int(distinct_joins[join_id])) * count)
        return np.searchsorted(distinct_codes, codes), weights

    def _weight(self, join: int) -> GaussianRational:
        """L takes U_ij U_rc to −U_ic U_rj (a negative `join`) and Z_ir Z*_jc (packed indices)."""
        if join < 0:
            return GaussianRational.of(-1)
        i, r, j, c = ((join >> place * _INDEX_BITS) % 2**_INDEX_BITS for place in (3, 2, 1, 0))
        row_arc, column_arc = self._row_form[i, r], self._column_form[j, c]
        return GaussianRational.of(row_arc) * GaussianRational.of(column_arc)

    def _start_values(self, size: int, factors: _Factors) -> dict[int, GaussianRational]:
        """The values at t = 0 of those among so many monomials that are not zero there."""
        is_zero_factor = self._lines[factors.row, factors.column] == 0
        is_nonzero = np.bincount(factors.monomial, is_zero_factor, size) == 0
        values = dict.fromkeys(np.flatnonzero(is_nonzero).tolist(), GaussianRational.of(1))
        powers = {
            place: [GaussianRational.of(1), GaussianRational.of(entry)]
            for place, entry in np.ndenumerate(self._lines)
        }
        needed = np.array(factors).T[is_nonzero[factors.monomial]]
        for monomial, row, column, exponent in needed.tolist():
            known = powers[row, column]
            while len(known) <= exponent:
                known.append(known[-1] * known[1])
            values[monomial] *= known[exponent]
        return values


def _tails(rows: Sequence[int], columns: Sequence[int]) -> Tails:
    """The most boxes below the first, second, … row of any partition whose rate can occur.

    Symmetry among equal indices leaves only partitions that dominate their multiplicities.
    """
    multiplicities = (sorted(Counter(x).values(), reverse=True) for x in (rows, columns))
    in_rows, in_columns = map(accumulate, multiplicities)
    fewest_in_first_rows = map(max, in_rows, in_columns)
    return tuple(len(rows) - boxes for boxes in fewest_in_first_rows)


def _real_system(
    degrees: Array,
    terms: tuple[Array, Array, Array],
    weights: Sequence[GaussianRational],
    values: dict[int, GaussianRational],
) -> LinearSystem:
    """The system of a closure, which observes its first monomial.

    `terms` are the source, the target and the index into `weights` of each term of L. A complex
    system becomes a real one of twice the size, with the blocks [[Re, −Im], [Im, Re]].
    """
    sources, targets, ids = terms
    size = len(degrees)
    parts = 2 if any(x.imag for x in (*weights, *values.values())) else 1
    height, nonzero = parts * size, np.array(list(values), int)
    moves = initial = ExactMatrix.of(height, [], [], [], [])
    for i in range(parts):
        start = [x.imag if i else x.real for x in values.values()]
        initial += ExactMatrix.of(height, nonzero + i * size, 0, np.arange(len(start)), start)
        for j in range(parts):
            block = [w.real if i == j else (i - j) * w.imag for w in weights]
            moves += ExactMatrix.of(height, sources + i * size, targets + j * size, ids, block)
    observe = ExactMatrix.of(parts, np.arange(parts), np.arange(parts) * size, 0, [fmpq(1)])
    return LinearSystem(initial, moves, observe, np.tile(degrees, parts))
