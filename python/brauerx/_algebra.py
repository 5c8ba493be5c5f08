"""The algebra of class sums of Brauer diagrams."""

from collections.abc import Iterable
from concurrent.futures import Executor
from numbers import Integral
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _core
from ._checks import Array, frozen, shown
from ._diagrams import Diagram, as_partners, diagrams
from ._executors import check_executor, run_all
from ._groups import Group
from ._names import labels_by_name, names_by_label
from ._objects import Storable, lazy
from ._pictures import Glued, Picture, draw
from ._runtime import progress
from ._structure import StructureConstants, contract, element, merge

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LARGEST_TABLE_KEPT = 8  # about 50 MB
_MOST_PARTS = 1024
_PRODUCTS_PER_PART = 4e7  # a few tenths of a second
_MOST_DRAWN = 1000


class ClassAlgebra(Storable):
    """The span of the class sums on k strands, in which U_k(t) lies.

    A class is an orbit of diagrams under relabelling the strands. Classes are ordered by their
    number of arcs, with the identity first, and are generated without listing diagrams.

    Parameters
    ----------
    k : int
        From 1 to 26, as memory allows.

    Examples
    --------
    >>> algebra = bx.ClassAlgebra(3)
    >>> algebra.labels
    ('p|p|p', 'pp|p', 'ppp', 'ns|p', 'nps')
    >>> algebra.sizes
    array([1, 3, 2, 3, 6])
    >>> algebra.index("S'")
    4
    """

    def __init__(self, k: int) -> None:
        self._k = _checks.integer("k", k, 1)
        if self._k >= 2**31:
            raise _core.TooLargeError(f"k must be at most 26 for classes, not {shown(k)}")
        self._classes = _core.Classes(self._k)
        self._tables: dict[Group, StructureConstants] = {}

    @property
    def k(self) -> int:
        """The number of strands."""
        return self._k

    def __len__(self) -> int:
        return self._classes.count()

    @lazy
    def labels(self) -> tuple[str, ...]:
        """Each class's label: a word for each cycle, joined by `|`."""
        return tuple([self._classes.label(a) for a in range(len(self))])

    @lazy
    def sizes(self) -> Array:
        """The diagrams in each class: int64 up to k = 20, Python integers beyond."""
        low, high = self._classes.size_halves().reshape(-1, 2).T
        if high.any() or low.max() >= 2**63:
            return frozen(high.astype(object) * 2**64 + low.astype(object))
        return frozen(low.astype(np.int64))

    @lazy
    def arcs(self) -> NDArray[np.int64]:
        """The arcs on each side of a class's diagrams."""
        starts = [self._classes.level_start(f) for f in range(self.k // 2 + 2)]
        return frozen(np.repeat(np.arange(self.k // 2 + 1), np.diff(starts)))

    @lazy
    def representatives(self) -> NDArray[np.uint8]:
        """One diagram of each class, shape (len(self), 2k)."""
        return frozen(self._classes.representatives().reshape(len(self), -1))

    @lazy
    def _cycles(self) -> NDArray[np.int64]:
        """The words in each class's label."""
        return frozen(np.bitwise_count(self._classes.cycle_types()).astype(np.int64))

    @lazy
    def _generator(self) -> _core.Generator:
        return _core.Generator(self._classes)

    def index(self, key: str | Diagram) -> int:
        """The position of a class, given its label, its name in the paper or a diagram in it."""
        if not isinstance(key, str | Diagram):
            raise TypeError(f"key must be a label, a name or a Diagram, not {shown(key)}")
        return self._position("key", key)

    def _position(self, name: str, key: object) -> int:
        """As `index`, but a position stands for itself."""
        if not isinstance(key, str | Diagram):
            return _checks.integer(name, key, 0, len(self) - 1)
        names = labels_by_name(self.k)
        label = key.label if isinstance(key, Diagram) else names.get(key, key)
        position = self._classes.find(label) if label.isascii() else None
        if position is None:
            raise ValueError(
                f"{name} must be a class of k = {self.k}, not {shown(key)}: give a label such as "
                f"{self._classes.label(len(self) - 1)!r} or one of the names {' '.join(names)}"
            )
        return position

    def classify(self, diagrams: ArrayLike) -> NDArray[np.int32]:
        """The position of each diagram's class: shape (..., 2k) gives shape (...).

        Examples
        --------
        >>> bx.ClassAlgebra(2).classify(bx.diagrams(2))
        array([2, 0, 1], dtype=int32)
        """
        points = as_partners("diagrams", diagrams)
        if points.shape[-1] != 2 * self.k:
            raise ValueError(f"diagrams must have shape (..., {2 * self.k}), not {points.shape}")
        out = _checks.allocate(points.shape[:-1], np.int32, "the classes", "classify fewer at once")
        self._classes.classify(np.ascontiguousarray(points), out)
        return out

    def generator(self, q: int, group: str = "orthogonal") -> "csr_array[np.float64]":
        """The paper's M_k, with L C_a = Σ_b M[a, b] C_b, as a sparse matrix.

        Examples
        --------
        >>> bx.ClassAlgebra(2).generator(5).toarray()
        array([[-4., -1.,  1.],
               [-1., -4.,  1.],
               [ 0.,  0.,  0.]])
        """
        from scipy.sparse import csr_array

        kind = Group.named(group)
        size = float(kind.matrix_size(q))
        values, columns, starts = self._generator.matrix(kind.core, size)
        # SciPy would widen the columns to match 64-bit offsets.
        offsets = starts.astype(np.int32) if starts[-1] < 2**31 else starts
        return csr_array((values, columns, offsets), shape=(len(self), len(self)))

    def structure_constants(
        self,
        group: str = "orthogonal",
        rows: Iterable[int | str | Diagram] | None = None,
        *,
        executor: Executor | None = None,
    ) -> StructureConstants:
        """The exact multiplication table: C_a C_b = Σ value · q**power · C_c.

        A product costs the size of its smaller class, so the whole table is within reach up to
        about k = 10, the rows of S and X to k = 20. From k = 6 the algebra does not commute.

        Parameters
        ----------
        group : {"orthogonal", "symplectic"}
        rows : sequence, optional
            The a's, as positions, labels, names or diagrams. By default all.
        executor : concurrent.futures.Executor, optional
            Computes the table in parts of equal cost, with the same result.

        Examples
        --------
        >>> table = bx.ClassAlgebra(2).structure_constants("symplectic", rows=["S"])
        >>> print(table.b, table.c, table.power, table.value)  # S I = S, S X = −S, S S = q S
        [0 1 2] [2 2 2] [0 0 1] [ 1 -1  1]
        """
        kind, positions = Group.named(group), self._rows(rows)
        check_executor(executor)
        if executor is None:
            return self._products(kind, positions)
        parts, size = self._split(positions)
        _checks.require_memory(1.3 * size, f"the table for k = {self.k}", "choose rows")
        calls = [(self.k, str(kind), positions, part, parts) for part in range(parts)]
        done = run_all(executor, table_part, calls, f"k = {self.k} table")
        return merge(self.k, str(kind), [table._columns() for _, table in done])

    def _split(self, rows: list[int] | None) -> tuple[int, float]:
        """How many parts to cut a table into, and the memory that the whole would take."""
        most = min(len(self), _MOST_PARTS)
        products, size = _core.product_cost(self._classes, rows, most)
        return min(most, max(8, int(products / _PRODUCTS_PER_PART), int(size / 1e9))), size

    def _rows(self, rows: object, name: str = "rows") -> list[int] | None:
        if rows is None:
            return None
        keys = [rows] if isinstance(rows, str | Diagram | Integral) else rows
        keys = list(keys) if isinstance(keys, set | frozenset) else keys
        return sorted(
            {self._position(name, key) for key in _checks.sequence(name, keys, "classes")}
        )

    def _products(
        self,
        group: Group,
        rows: list[int] | None = None,
        columns: list[int] | None = None,
        part: int = 0,
        parts: int = 1,
    ) -> StructureConstants:
        with progress(f"k = {self.k} table", wanted=parts == 1) as report:
            arrays = _core.structure_constants(
                self._classes, group.core, rows, columns, part, parts, report
            )
        return StructureConstants(self.k, str(group), arrays)

    def _whole_table(self, group: Group) -> StructureConstants:
        table = self._tables.get(group) or self._products(group)
        if self.k <= _LARGEST_TABLE_KEPT:
            self._tables[group] = table
        return table

    def multiply(self, x: ArrayLike, y: ArrayLike, q: Any, group: str = "orthogonal") -> Array:
        """The coefficients of (Σ x_a C_a)(Σ y_b C_b). Only non-zero pairs cost time.

        Parameters
        ----------
        x, y : array_like of shape (len(self),)
            Floats give floats. Integers, Fractions and SymPy expressions give exact results.
        q : int or sympy.Symbol
        group : {"orthogonal", "symplectic"}

        Examples
        --------
        >>> S = [0, 0, 0, 1, 0]
        >>> bx.ClassAlgebra(3).multiply(S, S, q=7)  # q S + S'
        array([0, 0, 0, 7, 1])
        """
        kind = Group.named(group)
        q = kind.size_or_symbol(q)
        left, right = element("x", x, len(self)), element("y", y, len(self))
        rows, columns = np.flatnonzero(left != 0).tolist(), np.flatnonzero(right != 0).tolist()
        if self.k <= _LARGEST_TABLE_KEPT and 2 * len(rows) * len(columns) > len(self) ** 2:
            return contract(self._whole_table(kind), left, right, q)
        return contract(self._products(kind, rows, columns), left, right, q)

    def draw(
        self, classes: Iterable[int | str | Diagram] | None = None, group: str = "orthogonal"
    ) -> Picture:
        """The class sums, diagram by diagram: those given, or all. Up to 1000 diagrams and k = 8.

        Examples
        --------
        >>> bx.ClassAlgebra(3).draw(["S", "S'"], "symplectic").save("sums.svg")
        """
        kind, chosen = Group.named(group), self._rows(classes, "classes")
        if chosen == []:
            raise ValueError("classes must name at least one class, not []")
        positions = chosen or range(len(self))
        count = self.sizes[positions].sum()
        if count > _MOST_DRAWN or self.k > 8:
            raise _core.TooLargeError(
                f"{shown(count)} diagrams of k = {self.k} are beyond the limit of {_MOST_DRAWN} "
                "and k = 8 for a picture; choose classes, or draw their representatives"
            )
        everything, names = diagrams(self.k), names_by_label(self.k)
        membership, equations = self.classify(everything), []
        for a in positions:
            members, label = everything[membership == a], self.labels[a]
            terms = [Glued("+" if i else "=", [partner]) for i, partner in enumerate(members)]
            equations.append((f"{names[label]}: {label}" if label in names else label, terms))
        return draw(equations, kind)

    def __eq__(self, other: object) -> bool:
        return self.k == other.k if isinstance(other, ClassAlgebra) else NotImplemented

    def __hash__(self) -> int:
        return hash((ClassAlgebra, self.k))

    def __repr__(self) -> str:
        return f"ClassAlgebra({self.k})"

    def _state(self) -> tuple[Any, ...]:
        return (self.k,)


_LARGEST_KEPT = 14  # about 3 MB
_in_use: WeakValueDictionary[int, ClassAlgebra] = WeakValueDictionary()
_kept: dict[int, ClassAlgebra] = {}


def shared_algebra(k: int) -> ClassAlgebra:
    """One algebra, and so one generator, for each k. Large ones are freed with their last user."""
    algebra = _in_use.get(k)
    if algebra is None:
        algebra = _in_use[k] = ClassAlgebra(k)
        if k <= _LARGEST_KEPT:
            _kept[k] = algebra
    return algebra


def table_part(
    k: int, group: str, rows: list[int] | None, part: int, parts: int
) -> StructureConstants:
    """What a worker of an executor runs."""
    return shared_algebra(k)._products(Group.named(group), rows, None, part, parts)
