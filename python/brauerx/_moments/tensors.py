"""U_k(t) as an operator on the q^k space: applied to vectors, as a matrix, or mode by mode."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._inputs.conversion import as_numbers
from .._process.forms import standard_form
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array, Floats, shown
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import shows_progress, steps
from .._runtime.work import interruptible
from .chebyshev import TensorGenerator
from .class_curves import ClassCurves

_ENTRIES_PER_DIAGRAM = 100  # finding a diagram's class costs as much as adding so many entries
# A dense matrix is evolved in panels of columns. Their size is a choice: a megabyte stays in the
# cache, and a least width spreads the cost of each call over several columns.
_PANEL_ENTRIES = 1 << 17
_NARROWEST_PANEL = 8
WORKING_VECTORS = 4  # the copies of x that `apply` needs beside its results
_MATRICES_FOR_MODES = 8  # an estimate for L, its eigenvectors, LAPACK's room and one mode


class TensorAction:
    """U_k(t) = left^⊗k · V_k exp(L t) · right^⊗k, at an integer q.

    The *middle*, V_k exp(L t), is taken in the group's standard form, where the diagrams are real.
    With the start's fixed factor F and the form's change of basis W, left = F W and right = W†.
    Either is None if it is the identity. Vectors are columns, in np.kron's order.
    """

    def __init__(self, process: Process, degree: Degree) -> None:
        if degree.total == 0:  # the empty product depends on neither start nor form
            process = Process(process.group, process.q, standard_form(process.group))
        self._process, self._degree = process, degree
        self._k, self._q = degree.total, process.size("tensors")
        self._generator = TensorGenerator(process.group, self._q, degree)
        self.dimension: int = self._q**self._k
        self._left, self._right = process.form.basis, _adjoint(process.form.basis)
        if (factor := process.law.factor) is not None:
            self._left = factor if self._left is None else factor @ self._left
        self._is_complex = process.law.is_complex(process.group)
        sides = (side for side in (self._left, self._right) if side is not None)
        self.dtype = np.result_type(complex if self._is_complex else float, *sides)

    def require_memory(self, shape: tuple[int, ...], copies: float, way_out: str) -> None:
        """Refuse unless so many arrays of this shape and of the operator's type fit."""
        require_memory(
            math.prod(shape) * self.dtype.itemsize * math.ceil(copies),
            f"U_{self._k} at q = {shown(self._q)}, on arrays of shape "
            f"({', '.join(map(shown, shape))}),",
            way_out,
        )

    @shows_progress("applying")
    def on_vectors(self, x: ArrayLike, times: Floats, adjoint: bool) -> Array:
        """`apply` on what a user passes, in any shape."""
        vectors = as_numbers("x", x).values
        if vectors.shape[:1] != (self.dimension,):
            raise ValueError(
                f"x must have q**k = {shown(self.dimension)} rows, not shape {vectors.shape}"
            )
        out = self.apply(vectors.reshape(self.dimension, -1), times.ravel(), adjoint)
        return out.reshape(times.shape + vectors.shape)

    def apply(self, x: Array, times: Floats, adjoint: bool = False) -> Array:
        """U_k(t) x or U_k(t)† x, of shape (times, q^k, batch), for x of shape (q^k, batch)."""
        dtype = np.result_type(self.dtype, x)
        if x.size == 0 or times.size == 0:
            return np.empty((len(times), *x.shape), dtype)
        results = len(times) if dtype == x.dtype else 2 * len(times)  # converting copies them
        copies = (results + WORKING_VECTORS) * dtype.itemsize / self.dtype.itemsize
        self.require_memory(x.shape, copies, "use fewer times or vectors at once")
        left, right = self._left, self._right
        if adjoint:
            left, right = _adjoint(right), _adjoint(left)
        with np.errstate(over="ignore", invalid="ignore"):
            standard = np.ascontiguousarray(_on_each_index(right, x, self._degree))
            evolved = self._middle(times, standard, adjoint)
            out = evolved.astype(dtype, copy=False)
            if left is not None:
                for at_one_time in out:
                    at_one_time[...] = _on_each_index(left, at_one_time, self._degree)
        if not np.isfinite(out).all():
            raise OverflowError("the result overflows a float; scale x down")
        return out

    def dense(self, times: Floats) -> Array:
        """The matrices U_k(t), of shape (times, q^k, q^k)."""
        n, has_sides = self.dimension, self._left is not None
        copies = len(times) + 3 if has_sides else len(times)  # the sides' products need room
        self.require_memory((n, n), max(copies, 1), "apply and einsum need no dense matrix")
        out = np.empty((len(times), n, n), self.dtype)
        if n == 1:  # q = 1 may have more indices than NumPy has axes
            return self.apply(np.ones((1, 1)), times)
        if times.size:
            self._write_dense_middle(times, out)
        if has_sides:
            for matrix in out:
                matrix[...] = self._between_sides(matrix.real)
        return out

    def modes(self) -> Iterator[tuple[int, Array]]:
        """The terms of U_k(t) = Σ exp(rate·t/2)·matrix, by diagonalising L; without the lift."""
        n = self.dimension
        self.require_memory((n, n), _MATRICES_FOR_MODES, "use a smaller q or k")
        eigenvalues, vectors = interruptible(n**3, np.linalg.eigh, self._generator.matrix())
        rates = np.round(2 * eigenvalues).astype(int)
        started = vectors
        if self._process.law.is_random:
            start = np.empty((1, n, n), complex if self._is_complex else float)
            self._write_dense_middle(np.zeros(1), start)
            started = interruptible(n**3, np.matmul, start[0], vectors)
        for rate in steps(np.unique(rates).tolist()):
            factors = started[:, rates == rate], vectors[:, rates == rate].T
            yield rate, self._between_sides(interruptible(n**3, np.matmul, *factors))

    def _middle(self, times: Floats, x: Array, adjoint: bool = False) -> Array:
        """V_k exp(L t) x for each time. The middle is symmetric, so its adjoint is its conjugate.

        Real operators take a complex x as twice as many real columns.
        """
        law = self._process.law
        if not law.depends_on_time:
            return self._over_haar(len(times), x.view(float)).view(x.dtype)
        started = x
        if law.is_random:
            started = self._sum_diagrams(self._start.real, x.view(float)).view(x.dtype)
        if self._is_complex:
            imaginary = self._sum_diagrams(self._start.imag, x.view(float)).view(x.dtype)
            started = started + (-1j if adjoint else 1j) * imaginary
        return self._generator.evolve(times, started.view(float)).view(started.dtype)

    @lazy
    def _start(self) -> Array:
        """The coefficients of V_k."""
        return ClassCurves(self._process, shared_classes(self._degree)).start_in_floats

    def _sum_diagrams(self, coefficients: Array, x: Floats) -> Floats:
        """Σ coefficients[a] C_a x. V_k is no function of L, so it takes every diagram."""
        classes, degree, q = shared_classes(self._degree), self._degree, self._q
        diagrams_by_arcs = np.bincount(classes.arcs, classes.sizes.astype(float)).tolist()
        entries = sum(
            int(count) * (q ** degree.lines(arcs).total * x.shape[1] + _ENTRIES_PER_DIAGRAM)
            for arcs, count in enumerate(diagrams_by_arcs)
        )
        if entries > limits.DIAGRAM_ENTRIES:
            raise _core.TooLargeError(
                f"a random start at q = {q}, k = {degree} sums {shown(entries)} entries of "
                f"diagrams, beyond the limit of {limits.DIAGRAM_ENTRIES:g}; use bx.mean or the "
                "moments"
            )
        out = np.zeros(x.shape)
        self._generator.space(x.shape[1]).add_class_sums(classes.core, coefficients.copy(), x, out)
        return out

    def _over_haar(self, repeats: int, x: Floats) -> Floats:
        """The projection of x on the group's invariants, which needs no diagrams.

        exp(L t) tends to the projection for the component of the identity. The invariants of all of
        O(q) are also even under a reflection of the first axis, so the odd entries are dropped.
        """
        kept = np.full(1, not self._process.cancels(self._degree))
        if self._process.group.has_two_components:
            is_reflected = np.arange(self._q) == 0
            for _ in range(self._k):
                kept = (kept[:, None] ^ is_reflected).ravel()
            kept &= self._k % 2 == 0
        if not kept.any():
            return np.zeros((repeats, *x.shape))
        projected = self._generator.evolve(np.array([np.inf]), x * kept[:, None])
        return projected.repeat(repeats, axis=0) if repeats > 1 else projected

    def _write_dense_middle(self, times: Floats, out: Array) -> None:
        """Write the middle at each time into `out`.

        It commutes with permuting the indices on either side of the wall. So only the columns
        whose indices are sorted are computed, and the others are transposes of those as tensors.
        """
        n, shape = self.dimension, (self._q,) * self._k
        indices = np.indices(shape).reshape(self._k, n).T
        behind_wall = np.arange(self._k) >= self._degree.k
        orders = np.argsort(indices + self._q * behind_wall, axis=1, kind="stable")
        place_values = self._q ** np.arange(self._k)[::-1]
        sorted_columns = np.take_along_axis(indices, orders, 1) @ place_values
        computed, source = np.unique(sorted_columns, return_inverse=True)
        width = max(_NARROWEST_PANEL, _PANEL_ENTRIES // n)
        for first in steps(range(0, len(computed), width)):
            units = (np.arange(n)[:, None] == computed[first : first + width]).astype(float)
            columns = self._middle(times, units).transpose(2, 0, 1).copy()
            for j in np.flatnonzero((first <= source) & (source < first + width)):
                column = columns[source[j] - first].reshape(len(times), *shape)
                row = out[:, j].reshape(column.shape)  # the middle is symmetric
                row.transpose(0, *(1 + orders[j]))[...] = column

    def _between_sides(self, matrix: Floats) -> Array:
        """left^⊗k · matrix · right^⊗k."""
        transposed = None if self._right is None else self._right.T
        times_right = _on_each_index(transposed, matrix.T, self._degree).T
        return _on_each_index(self._left, times_right, self._degree)


def _on_each_index(matrix: Array | None, x: Array, degree: Degree) -> Array:
    """matrix^⊗k ⊗ matrix*^⊗conjugates on columns. Each product moves the first index to the end."""
    if matrix is None:
        return x
    shape = x.shape
    for i in range(degree.total):
        factor = matrix.T if i < degree.k else matrix.T.conj()
        x = interruptible(x.size * len(matrix), np.matmul, x.reshape(len(matrix), -1).T, factor)
    return x.reshape(shape[::-1]).T


def _adjoint(matrix: Array | None) -> Array | None:
    return None if matrix is None else matrix.conj().T
