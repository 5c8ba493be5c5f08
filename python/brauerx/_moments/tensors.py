"""U_k(t) on the q^k space. Only L itself is applied, so no growing coefficient can enter."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.spectrum import physical_rates
from .._inputs.conversion import as_numbers
from .._process.forms import standard_form
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array, Floats, shown
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import shows_progress, steps
from .._runtime.work import interruptible
from .class_curves import ClassCurves

_ROUNDING_E_FOLDS = 38  # a mode that has fallen so far is lost to rounding
_PER_DIAGRAM = 100  # classifying one costs as much as so many entries
_PANEL = 1 << 17  # numbers evolved at a time when forming the matrix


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


class TensorAction:
    """U_k(t) = left^⊗k · V_k · exp(L t) · right^⊗k, with the middle in the standard, real form."""

    def __init__(self, process: Process, degree: Degree) -> None:
        self._degree, k = degree, degree.total
        if k == 0:  # the empty product feels no start
            process = Process(process.group, process.q, standard_form(process.group))
        self._process, self._k, self._q = process, k, process.size("tensors")
        self.dimension: int = self._q**k
        self._left, self._right = process.form.basis, _adjoint(process.form.basis)
        if (factor := process.law.factor) is not None:
            self._left = factor if self._left is None else factor @ self._left
        self._is_complex = process.law.is_complex(process.group)
        sides = (m for m in (self._left, self._right) if m is not None)
        self.dtype = np.result_type(complex if self._is_complex else float, *sides)

    def require_memory(self, shape: tuple[int, ...], copies: float, way_out: str) -> None:
        require_memory(
            math.prod(shape) * self.dtype.itemsize * math.ceil(copies),
            f"U_{self._k} at q = {shown(self._q)}, on arrays of shape "
            f"({', '.join(map(shown, shape))}),",
            way_out,
        )

    def _space(self, batch: int) -> _core.TensorSpace:
        return _core.TensorSpace(
            self._process.group.core, self._q, self._k, batch, self._degree.sides[1]
        )

    @lazy
    def _rates(self) -> Floats:
        """Ascending. A single rate is given a neighbour, so that they span an interval."""
        rates = sorted(physical_rates(self._process.group, self._q, self._degree))
        return np.array([rate / 2 for rate in [rates[0] - 2] * (len(rates) == 1) + rates])

    def _exponential_series(self, times: Floats) -> Floats:
        """exp(rate·t) in Chebyshev polynomials over the rates, a row for each time.

        Once the second rate has died against the top one, only a factor changes. That bounds the
        degree for every t, inf included.
        """
        from scipy.special import ive

        lowest, second, top = self._rates[[0, -2, -1]]
        settled = np.minimum(times, _ROUNDING_E_FOLDS / (top - second))
        z = settled[:, None] * (top - lowest) / 2
        degree = int(np.sqrt(80 * z.max())) + 20  # I_j(z)·exp(−z) falls like exp(−j²/2z)
        series: Floats = 2 * ive(np.arange(degree), z)
        series[:, 0] /= 2
        series[series < 1e-17] = 0
        series = series[:, : np.flatnonzero(series.any(axis=0))[-1] + 1]
        slowest = float(int(2 * top) + self._process.group.lift(self._q, self._degree.charge)) / 2
        with np.errstate(over="ignore", under="ignore"):
            return series * np.exp(slowest * times)[:, None] if slowest else series

    def _polynomials(self, series: Floats, x: Floats) -> Floats:
        """Each row's Chebyshev series in L, applied to x."""
        lowest, top = self._rates[[0, -1]]
        diagonal = self._process.group.rate(self._q, self._k, 0) / 2
        scale = 2 / (top - lowest)
        shift = scale * (diagonal - (top + lowest) / 2)
        out = np.empty((len(series), *x.shape))
        self._space(x.shape[1]).chebyshev_series(scale, shift, np.ascontiguousarray(series), x, out)
        return out

    def _random_start(self, x: Floats, coefficients: Array) -> Floats:
        """V_k x. It is no function of L, so it has to be summed over diagrams."""
        classes, k, q = shared_classes(self._degree), self._degree, self._q
        in_level = np.bincount(classes.arcs, classes.sizes.astype(float)).tolist()
        entries = sum(
            int(count) * (q ** k.lines(arcs).total * x.shape[1] + _PER_DIAGRAM)
            for arcs, count in enumerate(in_level)
        )
        if entries > limits.DIAGRAM_ENTRIES:
            raise _core.TooLargeError(
                f"a random start at q = {q}, k = {k} sums {shown(entries)} entries of diagrams, "
                f"beyond the limit of {limits.DIAGRAM_ENTRIES:g}; use bx.mean or the moments"
            )
        out = np.zeros(x.shape)
        self._space(x.shape[1]).add_class_sums(classes.core, coefficients.copy(), x, out)
        return out

    @lazy
    def _start(self) -> Array:
        return ClassCurves(self._process, shared_classes(self._degree)).start_in_floats

    def _middle(self, times: Floats, x: Array, adjoint: bool = False) -> Array:
        """V_k exp(L t) x for each time. It is symmetric, so its adjoint is its conjugate."""
        if not self._process.law.moves:
            return self._over_haar(len(times), x.view(float)).view(x.dtype)
        started = x
        if self._process.law.is_random:
            started = self._random_start(x.view(float), self._start.real).view(x.dtype)
        if self._is_complex:
            imaginary = self._random_start(x.view(float), self._start.imag).view(x.dtype)
            started = started + (-1j if adjoint else 1j) * imaginary
        series = self._exponential_series(times)
        return self._polynomials(series, started.view(float)).view(started.dtype)

    def _over_haar(self, times: int, x: Floats) -> Floats:
        """The invariants of the whole group are those that L and a reflection leave."""
        kept = np.full(1, not self._process.cancels(self._degree))
        if self._process.group.has_two_components:
            mirror = np.arange(self._q) == 0
            for _ in range(self._k):
                kept = (kept[:, None] ^ mirror).ravel()
            kept &= self._k % 2 == 0
        if not kept.any():
            return np.zeros((times, *x.shape))
        settled = self._polynomials(self._exponential_series(np.array([np.inf])), x * kept[:, None])
        return settled.repeat(times, axis=0) if times > 1 else settled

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
        """Shape (times, q^k, batch) from x of shape (q^k, batch)."""
        dtype = np.result_type(self.dtype, x)
        if x.size == 0 or times.size == 0:
            return np.empty((len(times), *x.shape), dtype)
        copies = (len(times) * (1 + (dtype != x.dtype)) + 4) * dtype.itemsize / self.dtype.itemsize
        self.require_memory(x.shape, copies, "use fewer times or vectors at once")
        left, right = self._left, self._right
        if adjoint:
            left, right = _adjoint(right), _adjoint(left)
        with np.errstate(over="ignore", invalid="ignore"):
            standard = np.ascontiguousarray(_on_each_index(right, x, self._degree))
            evolved = self._middle(times, standard, adjoint)
            out = evolved.astype(dtype, copy=False)
            for block in out if left is not None else ():
                block[...] = _on_each_index(left, block, self._degree)
        if not np.isfinite(out).all():
            raise OverflowError("the result overflows a float; scale x down")
        return out

    def _from_standard(self, matrix: Floats) -> Array:
        transposed = None if self._right is None else self._right.T
        half_done = _on_each_index(transposed, matrix.T, self._degree).T
        return _on_each_index(self._left, half_done, self._degree)

    def _dense_middle(self, times: Floats, out: Array) -> None:
        """It commutes with permuting like indices, so the columns with sorted ones give all."""
        n, shape = self.dimension, (self._q,) * self._k
        digits = np.indices(shape).reshape(self._k, n).T
        behind_wall = np.arange(self._k) >= self._degree.k
        orders = np.argsort(digits + self._q * behind_wall, axis=1, kind="stable")
        in_order = np.take_along_axis(digits, orders, 1) @ self._q ** np.arange(self._k)[::-1]
        computed, source = np.unique(in_order, return_inverse=True)
        width = max(8, _PANEL // n)
        for first in steps(range(0, len(computed), width)):
            units = (np.arange(n)[:, None] == computed[first : first + width]).astype(float)
            columns = self._middle(times, units).transpose(2, 0, 1).copy()
            for j in np.flatnonzero((first <= source) & (source < first + width)):
                column = columns[source[j] - first].reshape(len(times), *shape)
                row = out[:, j].reshape(column.shape)  # the middle is symmetric
                row.transpose(0, *(1 + orders[j]))[...] = column

    def dense(self, times: Floats) -> Array:
        """Shape (times, q^k, q^k)."""
        n, copies = self.dimension, len(times) + 3 * (self._left is not None)
        self.require_memory((n, n), max(copies, 1), "apply and einsum need no dense matrix")
        out = np.empty((len(times), n, n), self.dtype)
        if n == 1:  # which may have more indices than NumPy has axes
            return self.apply(np.ones((1, 1)), times)
        if times.size:
            self._dense_middle(times, out)
        for matrix in out if self._left is not None else ():
            matrix[...] = self._from_standard(matrix.real)
        return out

    def modes(self) -> Iterator[tuple[int, Array]]:
        """The terms of U_k(t) = Σ exp(rate·t/2)·matrix, by diagonalising L; without the lift."""
        n = self.dimension
        self.require_memory((n, n), 8, "use a smaller q or k")
        lowest, top = self._rates[[0, -1]]
        as_series = np.array([[top + lowest, top - lowest]]) / 2
        rates, vectors = interruptible(
            n**3, np.linalg.eigh, self._polynomials(as_series, np.eye(n))[0]
        )
        rates = np.round(2 * rates).astype(int)
        started = vectors
        if self._process.law.is_random:
            start = np.empty((1, n, n), complex if self._is_complex else float)
            self._dense_middle(np.zeros(1), start)
            started = interruptible(n**3, np.matmul, start[0], vectors)
        for rate in steps(np.unique(rates).tolist()):
            factors = started[:, rates == rate], vectors[:, rates == rate].T
            yield rate, self._from_standard(interruptible(n**3, np.matmul, *factors))
