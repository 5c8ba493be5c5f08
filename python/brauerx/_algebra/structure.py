"""Multiplication tables of the class algebra: their data, their use and their merging."""

from collections.abc import Sequence
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.conversion import as_numbers
from .._runtime import checks
from .._runtime.checks import Array, frozen, shown
from .._runtime.objects import Storable
from .._runtime.optional import Size
from .._runtime.progress import steps
from .degree import Degree

COLUMNS = ("a", "b", "c", "power", "value")
_COLUMN_TYPES = (np.int32, np.int32, np.int32, np.int64, np.int64)
_ENTRIES_AT_ONCE = 1 << 16  # keeps the temporaries small, and Ctrl-C prompt


class StructureConstants(Storable):
    """C_a C_b = Σ value · q**power · C_c, as read-only arrays sorted by (a, b, c, power).

    Attributes
    ----------
    k : int
    conjugates : int or None
    group : str
    a, b, c : ndarray of int32
        Positions in `ClassAlgebra(k, conjugates)`.
    power, value : ndarray of int64
    """

    def __init__(
        self, k: int, group: str, columns: Sequence[Array], conjugates: int | None = None
    ) -> None:
        self.k, self.group, self.conjugates = k, group, conjugates
        a, b, c, power, value = map(frozen, columns)
        self.a: NDArray[np.int32] = a
        self.b: NDArray[np.int32] = b
        self.c: NDArray[np.int32] = c
        self.power: NDArray[np.int64] = power
        self.value: NDArray[np.int64] = value

    def __len__(self) -> int:
        return len(self.value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StructureConstants):
            return NotImplemented
        same_algebra = (degree_of(self), self.group) == (degree_of(other), other.group)
        return same_algebra and all(map(np.array_equal, columns_of(self), columns_of(other)))

    def __repr__(self) -> str:
        return f"<StructureConstants: k = {degree_of(self)}, {self.group}, {len(self):,} entries>"

    def _state(self) -> tuple[Any, ...]:
        return self.k, self.group, columns_of(self), *degree_of(self).arguments[1:]


def degree_of(table: StructureConstants) -> Degree:
    return Degree(table.k, table.conjugates)


def columns_of(table: StructureConstants) -> tuple[Array, ...]:
    return tuple(getattr(table, name) for name in COLUMNS)


def element(name: str, value: object, size: int) -> Array:
    """A user's coefficients of an element of an algebra with `size` classes, as an array."""
    array = checks.exact_array(name, value)
    if array.dtype.kind == "O":
        if not all(map(checks.is_scalar, array.flat)):
            raise TypeError(f"{name} must hold numbers, not {shown(value)}")
    elif array.dtype.kind not in "iu":
        array = as_numbers(name, array).values
    if array.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), not {array.shape}")
    return array


def loop_value(q: Any) -> Size:
    """A user's q: any number or expression. A whole one becomes an int, to keep products exact."""
    if not (checks.is_scalar(q) or np.ndim(q) == 0) or isinstance(q, bool | str | None):
        raise TypeError(f"q must be a number or a SymPy expression, not {shown(q)}")
    value = q.item() if isinstance(q, np.generic | np.ndarray) else q
    if not checks.is_symbolic(value) and not isinstance(value, Rational):
        as_numbers("q", value)  # only for its checks
    try:
        return checks.integer("q", value)
    except (TypeError, ValueError):
        return value


def contract(table: StructureConstants, x: Array, y: Array, q: Size) -> Array:
    """The product xy from the entries of `table`: exact unless a factor holds floats."""
    kinds = {x.dtype.kind, y.dtype.kind}
    is_rounded = isinstance(q, float | complex)
    exact = (kinds <= {"i", "u"} and not is_rounded) or "O" in kinds or checks.is_sympy(q)
    dtype = np.dtype(object) if exact else np.result_type(x, y, type(q) if is_rounded else float)
    x, y = x.astype(dtype), y.astype(dtype)
    product = np.zeros(len(x), dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        loops = np.arange(degree_of(table).most_arcs + 1).astype(dtype)
        powers = np.array(q, dtype) ** loops
        for start in steps(range(0, len(table), _ENTRIES_AT_ONCE)):
            some = slice(start, start + _ENTRIES_AT_ONCE)
            a, b, c, power, value = (column[some] for column in columns_of(table))
            np.add.at(product, c, x[a] * y[b] * value.astype(dtype) * powers[power])
    if not exact and not np.isfinite(product).all():
        raise OverflowError("the product overflows a float; integers and Fractions do not")
    whole = exact and all(isinstance(c, int) for c in (*x, *y, q))
    fits = whole and abs(product).max() < 2**63
    return product.astype(np.int64) if fits else product


def merge(degree: Degree, group: str, parts: Sequence[Sequence[Array]]) -> StructureConstants:
    """One sorted table from the columns of sorted parts, no two of which share a pair (a, b).

    The entries of one pair form a run within a part, so only the runs need sorting.
    """
    run_pairs, run_starts, run_lengths = [], [], []  # an array for each part
    for a, b, *_ in parts:
        pairs = a.astype(np.int64) << 32 | b
        starts = np.flatnonzero(np.diff(pairs, prepend=-1))
        run_pairs.append(pairs[starts])
        run_starts.append(starts)
        run_lengths.append(np.diff(starts, append=len(a)))
    order = np.argsort(np.concatenate(run_pairs))
    all_lengths = np.concatenate(run_lengths)
    places = np.empty_like(all_lengths)  # where each run starts in the whole table
    places[order] = np.cumsum(all_lengths[order]) - all_lengths[order]
    columns = [np.empty(all_lengths.sum(), dtype) for dtype in _COLUMN_TYPES]
    for part, starts, lengths in zip(parts, run_starts, run_lengths, strict=True):
        own_places, places = np.split(places, [len(starts)])
        targets = np.repeat(own_places - starts, lengths) + np.arange(len(part[0]))
        for column, values in zip(columns, part, strict=True):
            column[targets] = values
    return StructureConstants(degree.k, group, columns, degree.conjugates)
