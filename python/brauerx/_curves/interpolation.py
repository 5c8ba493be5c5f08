"""Closed forms in q, from exact results at enough integers.

Every amplitude is a rational function of q whose denominator and growth are known. So it is fixed
by finitely many values.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from .._exact.rational import RationalFunction
from .._runtime.memory import require_memory
from .._runtime.optional import Expression
from .._runtime.progress import steps
from .._runtime.work import repeated, require_time
from .modes import Mode, ModeSum

_WAY_OUT = "use a lower degree, or an integer q"
_BITS_AT_ONCE = 1e6  # in one operation on many modes; it bounds the memory and the wait for Ctrl-C
_COPIES_HELD = 4  # of each amplitude: its samples, its polynomial, and two while reducing it


def sample_sizes(degree: int, numerator_degree: int, modes: int, smallest: int) -> range:
    """The even q at which to compute a curve of this degree in U, unless that is too much work.

    The curve has so many `modes`, whose amplitudes have numerators of `numerator_degree` in q. All
    sizes are at least twice `smallest`.
    """
    # The part of a doubled rate that is free of q is at most degree·(degree + 1). So at these
    # sizes its multiple of q can be read off by rounding.
    first = 2 * max(2 * degree * (degree + 1) + 1, smallest)
    count = numerator_degree + 2  # one spare size checks the result
    sizes = range(first, first + 2 * count, 2)
    words = count * sizes[-1].bit_length() / 64  # of a numerator's value
    what = f"a closed form with {modes:,} terms of degree {numerator_degree:,} in q"
    require_memory(_COPIES_HELD * modes * count * 8 * (words + 8), what, _WAY_OUT)
    require_time(modes * count**2 * words, _WAY_OUT)
    return sizes


def _polynomials(samples: Sequence[Sequence[fmpq]], sizes: range) -> Iterator[fmpq_poly]:
    """The polynomial through each row of values at `sizes`, by Newton's forward differences.

    One fmpz_poly holds a number of every row, so that FLINT steps through the rows together.
    """
    denominators = [math.lcm(*{int(value.q) for value in row}) for row in samples]
    integers = []
    for values, denominator in zip(samples, denominators, strict=True):
        integers.append([(value * denominator).p for value in values])
    table = [fmpz_poly(list(column)) for column in zip(*integers, strict=True)]
    last = len(sizes) - 1
    for order in range(last):
        for i in range(last, order, -1):
            table[i] -= table[i - 1]
    if not table[last].is_zero():
        raise ArithmeticError("an amplitude is not of the form that interpolation in q assumes")
    # Horner's rule on Σ Δ^j / (j! step^j) · (q − q_0)…(q − q_(j−1)), kept whole by `scale`.
    scale = fmpz(1)
    for j in reversed(range(last)):
        scale *= (j + 1) * sizes.step
        table[j] *= scale
        for i in range(j, last):
            table[i] -= table[i + 1] * sizes[j]
    for row, denominator in enumerate(denominators):
        yield fmpq_poly([power[row] for power in table], denominator * scale)


def closed_form(
    at: Callable[[int], ModeSum], symbol: Expression, sizes: range, denominator: fmpq_poly
) -> ModeSum:
    """The curve in `symbol` that is at(q) for all large even q.

    Each of its amplitudes times `denominator` must be a polynomial in q.
    """
    samples: dict[Mode, list[fmpq]] = {}
    with repeated(len(sizes)):
        for i, q in enumerate(steps(sizes)):
            scale = denominator(q)
            for mode, amplitude in at(q).modes.items():
                slope = (2 * mode.offset + q) // (2 * q)  # the integer nearest to offset/q
                key = Mode(slope, mode.offset - slope * q)
                samples.setdefault(key, [fmpq()] * len(sizes))[i] = amplitude * scale
    modes = list(samples)
    at_once = 1 + int(_BITS_AT_ONCE / (len(sizes) * sizes[-1].bit_length()))
    amplitudes = []
    for first in steps(range(0, len(modes), at_once)):
        rows = [samples.pop(mode) for mode in modes[first : first + at_once]]
        amplitudes += [RationalFunction(top, denominator) for top in _polynomials(rows, sizes)]
    return ModeSum(zip(modes, amplitudes, strict=True), symbol)
