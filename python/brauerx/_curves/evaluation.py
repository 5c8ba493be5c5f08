"""Sums of exponentials with exact amplitudes, to 1e-13 whatever the cancellation.

Three routes, each with an error bound, pass on the times that they cannot settle: floats in the
core, a Taylor series where such times crowd together, and ball arithmetic one time at a time.
"""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from .. import _core
from .._exact.rational import WIDEST_EXPONENT, dyadic
from .._runtime.checks import Array, Floats
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .modes import Mode, ModeSum

_Terms = Sequence[tuple[fmpq, int, fmpq]]  # amplitude, power and rate

_TOLERANCE = 9e-14  # relative; just within the 1e-13 that is promised
_EPSILON = 2.0**-53  # the relative error of one rounding
_FIRST_BITS = 128  # the precision that ball arithmetic tries first, and doubles as needed
_FLOAT_BITS = 56  # a float's 53, and a few to round them correctly
_BELOW_FLOATS = -1080  # the smallest float is 2**-1074
_ROUGH_BITS = 8  # enough to count the digits that cancel
_CROWD = 12  # the times that repay a Taylor series
_NO_ROUND_NUMBER = fmpq(1009, 997)  # since a polynomial in t may vanish at a round one

# FLINT keeps one working precision for the whole process.
_precision_lock = threading.RLock()


def _renew_lock() -> None:
    """Give a forked child a lock of its own, since the thread that held the old one is gone."""
    global _precision_lock
    _precision_lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    """A block in which this thread has FLINT's ball arithmetic to itself, at so many bits."""
    with _precision_lock, ctx.workprec(bits):
        yield


def _two_floats(value: arb) -> tuple[float, float]:
    """The nearest float and the remainder, which together hold twice a float's digits."""
    return float(value), float(value - float(value))


class Evaluator:
    """The function from a flat array of times to the values of a sum of modes with no symbols."""

    def __init__(self, total: ModeSum) -> None:
        self._total = total = total.in_numbers
        self._parts = [_RealSum(_terms(total, imaginary=False))]
        if total.is_complex:
            self._parts.append(_RealSum(_terms(total, imaginary=True)))

    def __call__(self, times: Floats) -> Array:
        real, *imaginary = (part(times) for part in self._parts)
        values: Array = real + 1j * imaginary[0] if imaginary else real
        for end, exact_value in ((0, self._total.at_start), (np.inf, self._total.at_limit)):
            here = times == end
            if here.any():
                try:
                    values[here] = exact_value().limit()
                except OverflowError as error:
                    raise OverflowError(f"no float holds the value at t = {end}: {error}") from None
        return values


def _in_balls(
    terms: _Terms, t: float | fmpq, bits: int, wanted: int, least: int
) -> tuple[arb, int]:
    """The sum at time t to `wanted` bits, and the precision that it took, starting from `bits`.

    A sum below 2**least is 0. One above 2**-least is returned at once, for the caller to refuse.
    """
    while True:
        with _precision(bits):
            time = arb(t)
            total = sum((a * time**power * (time * rate).exp() for a, power, rate in terms), arb(0))
            if total.abs_upper() < arb(2) ** least:
                return arb(0), bits
            if total.rel_accuracy_bits() > wanted or total.abs_lower() > arb(2) ** -least:
                return total.mid(), bits
        bits *= 2


def _terms(total: ModeSum, imaginary: bool) -> _Terms:
    """The terms of the real or of the imaginary part of a sum."""
    return [(a, m.power, m.rate) for m, a in total.modes.items() if m.imaginary == imaginary]


def _log10(value: fmpq) -> float:
    """The logarithm of a positive rational, which may lie beyond the range of a float."""
    return math.log10(int(value.p)) - math.log10(int(value.q))


def digits_lost(total: ModeSum, decades: int) -> int:
    """The most digits that cancel in a sum of modes with no symbols, at any time.

    It is tried once in each decade, from so many `decades` before the fastest mode decays until
    the slowest has. So a zero crossing, where all digits cancel and none matter, does not count.
    """
    rates = [abs(mode.rate) for mode in total.modes if mode.rate] or [fmpq(1)]
    first_decade = -math.ceil(_log10(max(rates))) - decades
    last_decade = 2 - math.floor(_log10(min(rates)))  # 100 lifetimes of the slowest mode, or more
    lost, bits = 0, _FIRST_BITS
    for terms in (_terms(total, imaginary) for imaginary in (False, True)):
        if len({amplitude > 0 for amplitude, _, _ in terms}) < 2:
            continue  # terms of one sign do not cancel
        sizes = [(abs(amplitude), power, rate) for amplitude, power, rate in terms]
        for decade in steps(range(first_decade, last_decade + 1)):
            time = _NO_ROUND_NUMBER * fmpq(10) ** decade
            bits = max(_FIRST_BITS, bits // 2)
            value, bits = _in_balls(terms, time, bits, _ROUGH_BITS, -WIDEST_EXPONENT)
            if value != 0:
                size, _ = _in_balls(sizes, time, _FIRST_BITS, _ROUGH_BITS, -WIDEST_EXPONENT)
                with _precision(64):
                    lost = max(lost, math.ceil(float((size / abs(value)).log()) / math.log(10)))
    return lost


def value_at(total: ModeSum, t: float) -> ModeSum:
    """The value at time t as a constant sum, with twice a float's digits and no underflow."""
    parts = []
    for imaginary in (False, True):
        ball, _ = _in_balls(_terms(total, imaginary), t, 2 * _FIRST_BITS, 2 * 53, -WIDEST_EXPONENT)
        parts.append((Mode(imaginary=imaginary), dyadic(*ball.man_exp())))
    return ModeSum(parts, exact=False)


class _RealSum:
    """The function Σ amplitude · t**power · exp(rate · t), with real amplitudes."""

    def __init__(self, terms: _Terms) -> None:
        self._terms = terms

    def __call__(self, times: Floats) -> Floats:
        """The values at flat `times`; NaN at 0 and inf, which exact arithmetic should settle."""
        values = np.empty_like(times)
        _core.sum_exponentials(self._float_terms, times, _TOLERANCE, values)
        hard = np.flatnonzero(np.isnan(values))  # where the core's error bound has failed
        hard = hard[(times[hard] > 0) & (times[hard] < np.inf)]
        if len(hard):
            distinct, which = np.unique(times[hard], return_inverse=True)
            values[hard] = self._with_cancellation(distinct)[which]
        return values

    @lazy
    def _float_terms(self) -> list[tuple[float, ...]]:
        """The terms for the core: sign, power, and log|amplitude| and rate in two floats each."""
        with _precision(_FIRST_BITS):
            return [
                (1 if a > 0 else -1, power, *_two_floats(abs(arb(a)).log()), *_two_floats(arb(r)))
                for a, power, r in self._terms
            ]

    def _with_cancellation(self, times: Floats) -> Floats:
        """The values at ascending times at which floats lose too many digits."""
        values = np.full_like(times, np.nan)
        rates = [rate for _, _, rate in self._terms]
        spread = max(rates) - min(rates)
        if len(times) >= _CROWD and spread and not any(power for _, power, _ in self._terms):
            # A power of two below 2/spread keeps each rate within 1/width of the middle one.
            width = 2.0 ** (1 - int(spread.ceil()).bit_length())
            for shrink in (1, 2.0**-6, 2.0**-12):  # closing in on zero crossings
                self._fill_crowded_cells(times, values, width * shrink)
        bits = _FIRST_BITS
        for i in steps(np.flatnonzero(np.isnan(values))):
            values[i], bits = self._at(float(times[i]), bits)
        return values

    def _at(self, t: float, bits: int) -> tuple[float, int]:
        """The value, and the precision that it took. `bits` is that of the time before."""
        value, bits = _in_balls(
            self._terms, t, max(_FIRST_BITS, bits // 2), _FLOAT_BITS, _BELOW_FLOATS
        )
        if math.isinf(float(value)):
            raise OverflowError(
                f"the value at t = {t} overflows a float; .terms and .to_sympy() are exact"
            )
        return float(value), bits

    def _fill_crowded_cells(self, times: Floats, values: Floats, width: float) -> None:
        """Fill in missing values by a Taylor series, in each cell of time that holds a crowd.

        The cells' `width` is a power of two, so that a time's place within its cell is exact.
        """
        pending = np.flatnonzero(np.isnan(values) & (times < width * 2.0**52))
        cells, first, counts = np.unique(
            np.floor(times[pending] / width), return_index=True, return_counts=True
        )
        expansions: dict[int, _CellExpansion] = {}
        bits = _FIRST_BITS
        crowded = counts >= _CROWD
        busy = list(zip(cells[crowded], first[crowded], counts[crowded], strict=True))
        for cell, begin, count in steps(busy):
            members = pending[begin : begin + count]
            _, bits = self._at(float(times[members[-1]]), bits)
            if bits not in expansions:
                expansions[bits] = _CellExpansion(self._terms, width, bits)
            values[members] = expansions[bits](float(cell * width), times[members] / width - cell)


class _CellExpansion:
    """The sum at start + u·width, 0 ≤ u < 1, as exp(centre·width·u) times a polynomial in u.

    The cancellation happens once, in the polynomial's coefficients. Every rate is within 1/width of
    the centre, so what the series leaves out is below e·u^degree/degree! of the terms' sizes.
    """

    def __init__(self, terms: _Terms, width: float, bits: int) -> None:
        self._terms = terms
        self._bits = bits + 64  # a word more than the value at one time of the cell took
        # The series ends where 1/n! is below that precision.
        self._degree = next(n for n in range(self._bits) if math.factorial(n) >> self._bits)
        rates = [rate for _, _, rate in terms]
        with _precision(self._bits):
            centre = (max(rates) + min(rates)) / 2
            self._growth = arb(centre) * width
            offsets = [arb(rate - centre) * width for rate in rates]
            rows = [[arb(1)] * len(rates)]
            for j in range(1, self._degree):
                rows.append([power * x / j for power, x in zip(rows[-1], offsets, strict=True)])
            self._powers = arb_mat(rows)

    def __call__(self, start: float, u: Floats) -> Floats:
        """The values at the places u of the cell from `start`; NaN where the error bound fails."""
        with _precision(self._bits):
            sizes = [a * (arb(start) * rate).exp() for a, _, rate in self._terms]
            series = (self._powers * arb_mat(len(sizes), 1, sizes)).entries()
            scale = max(b.abs_upper() for b in series)
            coefficients = np.array([float(b / scale) for b in series] + [0.0])
            radii = [float(b.rad() / scale) for b in series]
            left_out = 3 * sum(map(abs, sizes), arb(0)) / math.factorial(self._degree) / scale
            growth, unit = float(self._growth), float(scale)
            errors = np.array([*radii, float(left_out)])
        if not 1e-280 < unit < 1e280 or abs(growth) > 100:  # too near the ends of the floats
            return np.full_like(u, np.nan)
        # Horner's rule rounds coefficient j at most 2j + 2 times.
        errors += np.abs(coefficients) * _EPSILON * (2 * np.arange(len(errors)) + 2)
        # The largest coefficient is 1. Those far below its rounding go into the error instead.
        kept = 1 + int(np.flatnonzero(np.abs(coefficients) > 2.0**-64)[-1])
        dropped = np.abs(coefficients[kept:]).sum() + errors[kept:].sum()
        values: Floats = np.polyval(coefficients[:kept][::-1], u)
        bound = np.polyval([dropped, *errors[:kept][::-1]], u) + 1e-300
        last_roundings = _EPSILON * (6 + 2 * abs(growth))  # of the scale and the exponential below
        values[bound > (_TOLERANCE - last_roundings) * np.abs(values)] = np.nan
        return values * unit * np.exp(growth * u)
