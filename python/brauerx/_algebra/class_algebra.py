"""`ClassAlgebra`, the public front of the classes and their tables."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._runtime.checks import Array, shown
from .._runtime.executors import check_executor
from .._runtime.objects import Value
from .._runtime.progress import shows_progress, with_progress
from . import tables
from .classes import shared_classes
from .degree import Degree
from .diagrams import Diagram, as_partners, diagrams
from .groups import Group
from .names import names_by_label
from .pictures import DrawnTerm, Picture, draw
from .structure import StructureConstants, element, loop_value

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_DRAWN = 1000  # diagrams; more take minutes and fit no page
_MOST_STRANDS_DRAWN = 8  # the members are picked from a list of all diagrams


class _Unstated(str):
    """The type of the default group's name, which marks it as not given by the user.

    Signatures show "orthogonal", while a walled algebra takes the default to mean "unitary".
    """

    __slots__ = ()


_OWN_GROUP = _Unstated("orthogonal")


class ClassAlgebra(Value):
    """The span of the class sums on k strands, in which U_k(t) lies.

    A class is an orbit of diagrams under relabelling the strands. Classes are ordered by their
    number of arcs, with the identity first, and are generated without listing diagrams.

    Parameters
    ----------
    k : int
        From 0 to 26, as memory allows.
    conjugates : int, optional
        Gives the walled algebra of the unitary groups, with so many strands of U* after the k of U.
        Its methods need no group.

    References
    ----------
    R. Brauer, "On algebras which are connected with the semisimple continuous groups".

    Examples
    --------
    >>> algebra = bx.ClassAlgebra(3)
    >>> algebra.labels
    ('p|p|p', 'pp|p', 'ppp', 'ns|p', 'nps')
    >>> algebra.sizes
    array([1, 3, 2, 3, 6])
    >>> algebra.index("S'")
    4
    >>> bx.ClassAlgebra(2, conjugates=1).labels
    ('u|u|v', 'uu|v', 'uv|u', 'uuv')
    """

    @shows_progress("classes")
    def __init__(self, k: int, conjugates: int | None = None) -> None:
        self._classes = shared_classes(Degree.checked(k, conjugates))

    def _group(self, name: str) -> Group:
        """The group that a user named, or by default the one whose diagrams these are."""
        group = Group.of(self._classes.degree) if name is _OWN_GROUP else Group.named(name)
        group.check_degree(self._classes.degree)
        return group

    @property
    def k(self) -> int:
        """The number of strands of U."""
        return self._classes.degree.k

    @property
    def conjugates(self) -> int | None:
        """The number of strands of U*; None without a wall."""
        return self._classes.degree.conjugates

    def __len__(self) -> int:
        return len(self._classes)

    @property
    @shows_progress("labels")
    def labels(self) -> tuple[str, ...]:
        """Each class's label: a word for each cycle, joined by `|`."""
        return self._classes.labels

    @property
    @shows_progress("sizes")
    def sizes(self) -> Array:
        """The diagrams in each class: int64 up to k = 20, Python integers beyond."""
        return self._classes.sizes

    @property
    def arcs(self) -> NDArray[np.int64]:
        """The arcs on each side of a class's diagrams."""
        return self._classes.arcs

    @property
    @shows_progress("representatives")
    def representatives(self) -> NDArray[np.uint8]:
        """One diagram of each class, shape (len(self), 2k), with k + conjugates for k."""
        return self._classes.representatives

    def index(self, key: str | Diagram) -> int:
        """The position of a class, given its label, its name in the paper or a diagram in it.

        Parameters
        ----------
        key : str or Diagram

        Examples
        --------
        >>> algebra = bx.ClassAlgebra(2)
        >>> algebra.index("ns"), algebra.index("S"), algebra.index(bx.Diagram([1, 0, 3, 2]))
        (2, 2, 2)
        """
        if not isinstance(key, str | Diagram):
            raise TypeError(f"key must be a label, a name or a Diagram, not {shown(key)}")
        return self._classes.position("key", key)

    @shows_progress("classifying")
    def classify(self, diagrams: ArrayLike) -> NDArray[np.int32]:
        """The position of each diagram's class: shape (..., 2k) gives shape (...).

        Parameters
        ----------
        diagrams : array_like of shape (..., 2k)
            Each point's partner, as `diagrams` and `compose` give them.

        Examples
        --------
        >>> bx.ClassAlgebra(2).classify(bx.diagrams(2))
        array([2, 0, 1], dtype=int32)
        """
        points = as_partners("diagrams", diagrams)
        if points.shape[-1] != (width := 2 * self._classes.strands):
            raise ValueError(f"diagrams must have shape (..., {width}), not {points.shape}")
        return self._classes.classify(points)

    @shows_progress("generator")
    def generator(self, q: int, group: str = _OWN_GROUP) -> "csr_array[np.float64]":
        """The paper's M_k, with L C_a = Σ_b M[a, b] C_b, as a sparse matrix.

        Parameters
        ----------
        q : int
            The matrix size.
        group : {"orthogonal", "symplectic"}
            A walled algebra needs none.

        Examples
        --------
        >>> bx.ClassAlgebra(2).generator(5).toarray()
        array([[-4., -1.,  1.],
               [-1., -4.,  1.],
               [ 0.,  0.,  0.]])
        """
        from scipy.sparse import csr_array

        kind = self._group(group)
        size = float(kind.matrix_size(q))
        values, columns, starts = self._classes.generator.matrix(kind.core, size)
        # SciPy would widen the columns to match 64-bit offsets.
        offsets = starts.astype(np.int32) if starts[-1] < 2**31 else starts
        return csr_array((values, columns, offsets), shape=(len(self), len(self)))

    def structure_constants(
        self,
        group: str = _OWN_GROUP,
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
            A walled algebra needs none.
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
        kind = self._group(group)
        positions = self._classes.positions("rows", rows)
        check_executor(executor)
        title = f"k = {self._classes.degree} table"
        return with_progress(title, tables.table, self._classes, kind, positions, executor)

    @shows_progress("multiplying")
    def multiply(self, x: ArrayLike, y: ArrayLike, q: Any, group: str = _OWN_GROUP) -> Array:
        """The coefficients of (Σ x_a C_a)(Σ y_b C_b). Only non-zero pairs cost time.

        Parameters
        ----------
        x, y : array_like of shape (len(self),)
            Floats give floats. Integers, Fractions and SymPy expressions give exact results.
        q : number or SymPy expression
            The algebra exists for any, and not only for the sizes of matrices.
        group : {"orthogonal", "symplectic"}
            A walled algebra needs none.

        Examples
        --------
        >>> S = [0, 0, 0, 1, 0]
        >>> bx.ClassAlgebra(3).multiply(S, S, q=7)  # q S + S'
        array([0, 0, 0, 7, 1])
        """
        kind = self._group(group)
        q = loop_value(q)
        left, right = element("x", x, len(self)), element("y", y, len(self))
        return tables.multiply(self._classes, kind, left, right, q)

    @shows_progress("drawing")
    def draw(
        self, classes: Iterable[int | str | Diagram] | None = None, group: str = _OWN_GROUP
    ) -> Picture:
        """The class sums, diagram by diagram: those given, or all. Up to 1000 diagrams and k = 8.

        Parameters
        ----------
        classes : sequence, optional
            Positions, labels, names or diagrams, in the order to draw them.
        group : {"orthogonal", "symplectic"}
            A walled algebra needs none.

        Returns
        -------
        A picture that shows itself in a notebook. Its `save` writes .svg, .png or .pdf.

        Examples
        --------
        >>> bx.ClassAlgebra(3).draw(["S", "S'"], "symplectic").save("sums.svg")
        """
        kind = self._group(group)
        chosen = self._classes.positions("classes", classes)
        if chosen == []:
            raise ValueError("classes must name at least one class, not []")
        positions = chosen or range(len(self))
        count = self.sizes[positions].sum()
        if count > _MOST_DRAWN or self._classes.strands > _MOST_STRANDS_DRAWN:
            raise _core.TooLargeError(
                f"{shown(count)} diagrams of k = {self._classes.degree} are beyond the limit of "
                f"{_MOST_DRAWN} and k = {_MOST_STRANDS_DRAWN} for a picture; choose classes, or "
                "draw their representatives"
            )
        degree = self._classes.degree
        names = names_by_label(degree)
        everything = diagrams(degree.total)
        everything = everything[degree.allows(everything)]
        membership = self.classify(everything)
        equations = []
        for a in positions:
            members, label = everything[membership == a], self.labels[a]
            terms = [DrawnTerm("+" if i else "=", [partner]) for i, partner in enumerate(members)]
            equations.append((f"{names[label]}: {label}" if label in names else label, terms))
        return draw(equations, kind, degree.wall)

    def __repr__(self) -> str:
        wall = "" if self.conjugates is None else f", conjugates={self.conjugates}"
        return f"ClassAlgebra({self.k}{wall})"

    def _state(self) -> tuple[Any, ...]:
        return self._classes.degree.arguments
