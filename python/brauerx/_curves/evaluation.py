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

_TOLERANCE = 9e-14
_EPSILON = 2.0**-53
_CROWD = 12  # the times that repay a Taylor series
_NO_ROUND_NUMBER = fmpq(1009, 997)  # since a polynomial in t may vanish at a round one

# FLINT keeps one working precision for the whole process.
_precision_lock = threading.RLock()


def _renew_lock() -> None:
    global _precision_lock
    _precision_lock = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    with _precision_lock, ctx.workprec(bits):
        yield


def _two_floats(value: arb) -> tuple[float, float]:
    return float(value), float(value - float(value))


class Evaluator:
    """The values of a sum of modes with no symbol, at flat times."""

    def __init__(self, total: ModeSum) -> None:
        self._total = total = total.in_numbers
        self._parts = [_RealSum(_terms(total, x)) for x in sorted({False, total.is_complex})]

    def __call__(self, times: Floats) -> Array:
        real, *imaginary = (part(times) for part in self._parts)
        values: Array = real + 1j * imaginary[0] if imaginary else real
        for end, exact_value in ((0, self._total.at_start), (np.inf, self._total.at_limit)):
            if (here := times == end).any():
                try:
                    values[here] = exact_value().limit()
                except OverflowError as error:
                    raise OverflowError(f"no float holds the value at t = {end}: {error}") from None
        return values


def _in_balls(
    terms: _Terms, t: float | fmpq, bits: int, wanted: int, least: int
) -> tuple[arb, int]:
    """The sum to `wanted` bits, or 0 if below 2**least, and the precision that it took."""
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
    return [(a, m.power, m.rate) for m, a in total.modes.items() if m.imaginary == imaginary]


def digits_lost(total: ModeSum, decades: int) -> int:
    """The most digits that cancel in a sum of modes with no symbols, at any time.

    It is tried once in each decade, from so many `decades` before the fastest mode decays until
    the slowest has. So a zero crossing, where all digits cancel and none matter, does not count.
    """
    rates = [abs(mode.rate) for mode in total.modes if mode.rate] or [fmpq(1)]
    fastest, slowest = (
        math.log10(int(x.p)) - math.log10(int(x.q)) for x in (max(rates), min(rates))
    )
    lost, bits = 0, 128
    for terms in (_terms(total, imaginary) for imaginary in (False, True)):
        if len({amplitude > 0 for amplitude, _, _ in terms}) < 2:
            continue
        sizes = [(abs(amplitude), power, rate) for amplitude, power, rate in terms]
        for decade in steps(range(-math.ceil(fastest) - decades, 3 - math.floor(slowest))):
            time = _NO_ROUND_NUMBER * fmpq(10) ** decade
            value, bits = _in_balls(terms, time, max(128, bits // 2), 8, -WIDEST_EXPONENT)
            if value != 0:
                size, _ = _in_balls(sizes, time, 128, 8, -WIDEST_EXPONENT)
                with _precision(64):
                    lost = max(lost, math.ceil(float((size / abs(value)).log()) / math.log(10)))
    return lost


def value_at(total: ModeSum, t: float) -> ModeSum:
    """To twice a float's digits, and with no underflow, for use in products."""
    balls = (_in_balls(_terms(total, x), t, 256, 106, -WIDEST_EXPONENT)[0] for x in (False, True))
    real, imaginary = (dyadic(*ball.man_exp()) for ball in balls)
    return ModeSum([(Mode(), real), (Mode(imaginary=True), imaginary)], exact=False)


class _RealSum:
    """Σ amplitude · t**power · exp(rate · t)."""

    def __init__(self, terms: _Terms) -> None:
        self._terms = terms

    def __call__(self, times: Floats) -> Floats:
        """The values at flat `times`; NaN at 0 and inf, which exact arithmetic should settle."""
        values = np.empty_like(times)
        _core.sum_exponentials(self._float_terms, times, _TOLERANCE, values)
        hard = np.flatnonzero(np.isnan(values))
        hard = hard[(times[hard] > 0) & (times[hard] < np.inf)]
        if len(hard):
            distinct, which = np.unique(times[hard], return_inverse=True)
            values[hard] = self._with_cancellation(distinct)[which]
        return values

    @lazy
    def _float_terms(self) -> list[tuple[float, ...]]:
        with _precision(128):
            return [
                (1 if a > 0 else -1, power, *_two_floats(abs(arb(a)).log()), *_two_floats(arb(r)))
                for a, power, r in self._terms
            ]

    def _with_cancellation(self, times: Floats) -> Floats:
        values = np.full_like(times, np.nan)
        rates = [rate for _, _, rate in self._terms]
        spread = max(rates) - min(rates)
        if len(times) >= _CROWD and spread and not any(power for _, power, _ in self._terms):
            width = 2.0 ** (1 - int(spread.ceil()).bit_length())
            for shrink in (1, 2.0**-6, 2.0**-12):  # closing in on zero crossings
                self._fill_crowded_cells(times, values, width * shrink)
        bits = 128
        for i in steps(np.flatnonzero(np.isnan(values))):
            values[i], bits = self._at(float(times[i]), bits)
        return values

    def _at(self, t: float, bits: int) -> tuple[float, int]:
        """The value, and the precision that it took. `bits` is that of the time before."""
        value, bits = _in_balls(self._terms, t, max(128, bits // 2), 56, -1080)
        if math.isinf(float(value)):
            raise OverflowError(
                f"the value at t = {t} overflows a float; .terms and .to_sympy() are exact"
            )
        return float(value), bits

    def _fill_crowded_cells(self, times: Floats, values: Floats, width: float) -> None:
        """`width` is a power of two, so that a time's place within its cell is exact."""
        pending = np.flatnonzero(np.isnan(values) & (times < width * 2.0**52))
        cells, first, counts = np.unique(
            np.floor(times[pending] / width), return_index=True, return_counts=True
        )
        expansions: dict[int, _CellExpansion] = {}
        bits = 128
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
        self._terms, self._bits = terms, bits + 64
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
        """NaN where the bound fails."""
        with _precision(self._bits):
            sizes = [a * (arb(start) * rate).exp() for a, _, rate in self._terms]
            series = (self._powers * arb_mat(len(sizes), 1, sizes)).entries()
            scale = max(b.abs_upper() for b in series)
            coefficients = np.array([float(b / scale) for b in series] + [0.0])
            radii = [float(b.rad() / scale) for b in series]
            left_out = 3 * sum(map(abs, sizes), arb(0)) / math.factorial(self._degree) / scale
            growth, unit = float(self._growth), float(scale)
            errors = np.array([*radii, float(left_out)])
        if not 1e-280 < unit < 1e280 or abs(growth) > 100:
            return np.full_like(u, np.nan)
        # Horner's rule rounds coefficient j at most 2j + 2 times.
        errors += np.abs(coefficients) * _EPSILON * (2 * np.arange(len(errors)) + 2)
        kept = 1 + int(np.flatnonzero(np.abs(coefficients) > 2.0**-64)[-1])
        dropped = np.abs(coefficients[kept:]).sum() + errors[kept:].sum()
        values: Floats = np.polyval(coefficients[:kept][::-1], u)
        bound = np.polyval([dropped, *errors[:kept][::-1]], u) + 1e-300
        values[bound > (_TOLERANCE - _EPSILON * (6 + 2 * abs(growth))) * np.abs(values)] = np.nan
        return values * unit * np.exp(growth * u)
