"""Many sums of modes at once, in a basis in which nothing cancels.

A mean with open indices is Σ weight(t) · array. The amplitudes of single modes are as large as q^k
and cancel, so none may be rounded. Order the decay rates λ_0 ≥ λ_1 ≥ …, and let p_j(t) be the
chance that a walker who leaves state i for i + 1 at the rate λ_i is in state j. Then

    f(t) = Σ_j α_j p_j(t),    α_j = [Π_{i<j} (1 + ∂_t/λ_i) f](0),

which is Newton's interpolation at the rates. Each factor removes the fastest mode left and shrinks
the others, so the α are of the size of the data, and the p are positive. Both may be rounded.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from .._exact.rational import nearest_float, rational
from .._runtime.checks import Array, Floats
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .evaluation import Evaluator
from .modes import Mode, ModeSum

_TAYLOR_TERMS = 18  # past the first that reaches a state, for a step of at most 1/2λ
_AT_A_TIME = 4096  # times, whose states then stay in the cache
_E_FOLDS = 800  # after which no float holds what is left of a mode: the least is exp(−745)
_E_FOLDS_PER_STATE = 10  # an allowance for the wait in each state, whose mean is at most one


class DecayBasis:
    """The functions p_j that span some sums of modes, which have no symbols and do not grow.

    A rate is repeated once for each power of t that goes with it. For f = 1/4 − 3/2·exp(−2t) +
    9/4·exp(−4t) the rates are 4, 2 and 0, and

        p_0 = exp(−4t),    p_1 = 2·exp(−2t) − 2·exp(−4t),    p_2 = 1 − p_0 − p_1,
        α = (1, −1/2, 1/4).
    """

    def __init__(self, sums: Sequence[ModeSum]) -> None:
        copies: Counter[object] = Counter()  # of each rate
        for mode in {mode for total in sums for mode in total.modes}:
            copies[mode.offset] = max(copies[mode.offset], mode.power + 1)
        offsets = sorted(copies, key=rational)  # the fastest decay first
        self._modes = [Mode(0, offset, n) for offset in offsets for n in range(copies[offset])]
        self._position = {(mode.offset, mode.power): i for i, mode in enumerate(self._modes)}

    def __len__(self) -> int:
        return len(self._modes)

    @lazy
    def _table(self) -> fmpq_mat:
        """The coordinates α of each single mode, in a row."""
        rates = [-mode.rate for mode in self._modes]
        rows = []
        for mode, own in steps(list(zip(self._modes, rates, strict=True))):
            polynomial = fmpq_poly([0] * mode.power + [1])  # in t, times exp(−own·t)
            row = [polynomial[0]]
            for rate in rates[:-1]:
                polynomial = (polynomial * (rate - own) + polynomial.derivative()) / rate
                row.append(polynomial[0])
            rows.append(row)
        return fmpq_mat(rows)

    def functions(self) -> list[ModeSum]:
        """The basis functions p_j, as exact sums of modes."""
        rows = self._table.inv().tolist()
        return [ModeSum(zip(self._modes, row, strict=True)) for row in rows]

    def coordinates(self, sums: Sequence[ModeSum]) -> Array:
        """The coordinates α of each sum, rounded, in a row."""
        parts = 2 if any(total.is_complex for total in sums) else 1
        amplitudes = fmpq_mat(parts * len(sums), len(self))
        for i, total in enumerate(sums):
            for mode, amplitude in total.modes.items():
                row = parts * i + int(mode.imaginary)
                amplitudes[row, self._position[mode.offset, mode.power]] = amplitude
        exact: list[fmpq] = (amplitudes * self._table).entries()
        found = np.array(list(map(nearest_float, exact))).reshape(len(sums), parts, len(self))
        return found[:, 0] + 1j * found[:, 1] if parts == 2 else found[:, 0]

    def __call__(self, times: Floats) -> Floats:
        """The p_j at a flat array of times, with a row for each time."""
        rates = np.array([nearest_float(-mode.rate) for mode in self._modes])
        values = np.zeros((len(times), len(self)))
        slowest = rates[rates > 0].min(initial=np.inf)
        is_settled = times >= (_E_FOLDS + _E_FOLDS_PER_STATE * len(self)) / slowest
        values[is_settled, -1] = 1 if rates[-1] == 0 else 0  # only a last rate of 0 holds on
        moving = np.flatnonzero(~is_settled)
        for first in steps(range(0, len(moving), _AT_A_TIME)):
            some = moving[first : first + _AT_A_TIME]
            values[some] = _walk(rates, times[some])
        return values


def _walk(rates: Floats, times: Floats) -> Floats:
    """The walker's chances p_j at each time, found by adding only positive numbers.

    A time is a short rest, which a Taylor series covers, plus its binary digits. Each digit is a
    step twice as long as the one before, whose matrix is the square of the one before.
    """
    size = len(rates)
    duration = 2.0 ** -math.frexp(2 * rates[0])[1]  # the largest power of two below 1/(2λ_0)
    # The generator plus the largest rate has no negative entry, and nor has its Taylor series.
    shifted = duration * (np.diag(rates[0] - rates) + np.diag(rates[:-1], 1))
    step, term = np.zeros((size, size)), np.eye(size)
    first_rows = []  # of the terms, since the walker starts in state 0
    for n in range(1, size + _TAYLOR_TERMS):
        step += term
        first_rows.append(term[0])
        term = term @ shifted / n
    step *= np.exp(-rates[0] * duration)
    rest = np.fmod(times, duration)
    powers = np.vander(rest / duration, len(first_rows), increasing=True)
    states: Floats = powers @ np.array(first_rows)
    states *= np.exp(-rates[0] * rest)[:, None]
    while duration <= times.max():
        np.fill_diagonal(step, np.exp(-rates * duration))  # squaring would double its error
        takes_it = np.flatnonzero(np.fmod(times, 2 * duration) >= duration)
        states[takes_it] = states[takes_it] @ step
        step = step @ step
        duration *= 2
    return states


def evaluator(sums: Sequence[ModeSum]) -> Callable[[Floats], Array]:
    """A function from a flat array of times to the values of many sums, a row for each time."""
    sums = [total.in_numbers for total in sums]
    if any(mode.grows for total in sums for mode in total.modes):
        each = list(map(Evaluator, sums))
        return lambda times: np.transpose([evaluate(times) for evaluate in each])
    basis = DecayBasis([*sums, ModeSum.constant(1)])
    coordinates = basis.coordinates(sums).T
    return lambda times: basis(times) @ coordinates
