"""Computing multiplication tables, whole or in parts."""

from concurrent.futures import Executor
from functools import lru_cache

import numpy as np

from .. import _core
from .._runtime.checks import Array
from .._runtime.executors import run_all
from .._runtime.memory import require_memory
from .._runtime.optional import Size
from .classes import Classes, shared_classes
from .degree import Degree
from .groups import Group
from .structure import StructureConstants, columns_of, contract, merge

_LARGEST_KEPT = 8  # strands; whole tables up to here are cached, at about 50 MB each
_FEWEST_PARTS, _MOST_PARTS = 8, 1024  # enough for a few workers, and few enough for one folder
_PRODUCTS_PER_PART = 4e7  # a few tenths of a second
_BYTES_PER_PART = 1e9  # a choice of the memory that one worker may be asked for
_MERGING_ALLOWANCE = 1.3  # a choice: room beyond the core's estimate, for merging the parts


def products(
    classes: Classes,
    group: Group,
    rows: list[int] | None = None,
    columns: list[int] | None = None,
    part: int = 0,
    parts: int = 1,
) -> StructureConstants:
    """The table of the left factors `rows` and the right factors `columns`, or one part of it.

    None stands for all classes.
    """
    arrays = _core.structure_constants(classes.core, group.core, rows, columns, part, parts)
    return StructureConstants(classes.degree.k, str(group), arrays, classes.degree.conjugates)


_kept_table = lru_cache(maxsize=2)(products)


def whole_table(classes: Classes, group: Group) -> StructureConstants:
    """The table of all products, from the cache if it is small."""
    return (_kept_table if classes.strands <= _LARGEST_KEPT else products)(classes, group)


def multiply(classes: Classes, group: Group, x: Array, y: Array, q: Size) -> Array:
    """The coefficients of the product xy, from as much of the table as their non-zeros need."""
    rows, columns = np.flatnonzero(x != 0).tolist(), np.flatnonzero(y != 0).tolist()
    # With over half of all pairs, the table that can be kept costs little more.
    if classes.strands <= _LARGEST_KEPT and 2 * len(rows) * len(columns) > len(classes) ** 2:
        return contract(whole_table(classes, group), x, y, q)
    return contract(products(classes, group, rows, columns), x, y, q)


def split(classes: Classes, rows: list[int] | None) -> tuple[int, float]:
    """How many parts to cut a table into, and the memory that the whole would take."""
    most = min(len(classes), _MOST_PARTS)
    cost, size = _core.product_cost(classes.core, rows, most)
    wanted = max(_FEWEST_PARTS, int(cost / _PRODUCTS_PER_PART), int(size / _BYTES_PER_PART))
    return min(most, wanted), size


def table_part(
    degree: Degree, group: str, rows: list[int] | None, part: int, parts: int
) -> StructureConstants:
    """One part of a table, from arguments that can be pickled for a worker of an executor."""
    return products(shared_classes(degree), Group.named(group), rows, None, part, parts)


def table(
    classes: Classes, group: Group, rows: list[int] | None, executor: Executor | None
) -> StructureConstants:
    """The table of these rows, computed here or in parts by the executor."""
    if executor is None:
        return products(classes, group, rows)
    degree = classes.degree
    parts, size = split(classes, rows)
    require_memory(_MERGING_ALLOWANCE * size, f"the table for k = {degree}", "choose rows")
    calls = [(degree, str(group), rows, part, parts) for part in range(parts)]
    done = run_all(executor, table_part, calls)
    return merge(degree, str(group), [columns_of(part) for _, part in done])
