"""exp(L t) on vectors of the q^k space, as a Chebyshev series in L.

L is Hermitian there, and its rates are known. Only L itself is applied, so the coefficients that
grow with t at small q never enter.
"""

import numpy as np

from .. import _core
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.spectrum import physical_rates
from .._runtime.checks import Floats
from .._runtime.objects import lazy

_ROUNDING_E_FOLDS = 38  # exp(−38) = 3e-17, so a mode that has fallen so far is lost to rounding
_SMALLEST_TERM = 1e-17  # the terms of a series add up to 1, so smaller ones are lost to rounding
# Term j is I_j(z) exp(−z), which falls like exp(−j²/2z). So many e-folds take it below the smallest
# term. That law holds only for large z, and the spare terms serve the rest.
_SERIES_E_FOLDS = 40
_SPARE_TERMS = 20


class TensorGenerator:
    """The generator L on real tensors with an index for each copy of U, in the standard form."""

    def __init__(self, group: Group, q: int, degree: Degree) -> None:
        self._group, self._q, self._degree = group, q, degree

    def space(self, batch: int) -> _core.TensorSpace:
        """The core's view of so many tensors, as the columns of a matrix with q^k rows."""
        copies, conjugates = self._degree.total, self._degree.sides[1]
        return _core.TensorSpace(self._group.core, self._q, copies, batch, conjugates)

    def evolve(self, times: Floats, x: Floats) -> Floats:
        """exp(L t) x, of shape (times, *x.shape), with the lift of SU(q)."""
        return self._apply_series(self._exponential_series(times), x)

    def matrix(self) -> Floats:
        """L as a dense matrix, without the lift of SU(q)."""
        lowest, top = self._eigenvalues[[0, -1]]
        linear_series = np.array([[top + lowest, top - lowest]]) / 2
        matrix: Floats = self._apply_series(linear_series, np.eye(self._q**self._degree.total))[0]
        return matrix

    @lazy
    def _eigenvalues(self) -> Floats:
        """The distinct eigenvalues, ascending. A lone one gets a neighbour, to span an interval."""
        rates = sorted(physical_rates(self._group, self._q, self._degree))
        if len(rates) == 1:
            rates.insert(0, rates[0] - 2)
        return np.array([rate / 2 for rate in rates])

    def _exponential_series(self, times: Floats) -> Floats:
        """exp(L t) in Chebyshev polynomials on the interval of the eigenvalues, a row for each t.

        Once the second mode has died against the top one, only a factor changes. That bounds the
        length of the series for every t, inf included.
        """
        from scipy.special import ive

        lowest, second, top = self._eigenvalues[[0, -2, -1]]
        settled = np.minimum(times, _ROUNDING_E_FOLDS / (top - second))
        z = settled[:, None] * (top - lowest) / 2
        length = int(np.sqrt(2 * _SERIES_E_FOLDS * z.max())) + _SPARE_TERMS
        series: Floats = 2 * ive(np.arange(length), z)  # that of exp((L − top) t)
        series[:, 0] /= 2
        series[series < _SMALLEST_TERM] = 0
        series = series[:, : np.flatnonzero(series.any(axis=0))[-1] + 1]
        lifted_top = float(int(2 * top) + self._group.lift(self._q, self._degree.charge)) / 2
        with np.errstate(over="ignore", under="ignore"):
            return series * np.exp(lifted_top * times)[:, None] if lifted_top else series

    def _apply_series(self, series: Floats, x: Floats) -> Floats:
        """Each row's Chebyshev series, applied to x. The eigenvalues are mapped onto [−1, 1]."""
        lowest, top = self._eigenvalues[[0, -1]]
        diagonal = self._group.doubled_rate(self._q, self._degree.total, 0) / 2
        scale = 2 / (top - lowest)
        shift = scale * (diagonal - (top + lowest) / 2)
        out = np.empty((len(series), *x.shape))
        self.space(x.shape[1]).chebyshev_series(scale, shift, np.ascontiguousarray(series), x, out)
        return out
