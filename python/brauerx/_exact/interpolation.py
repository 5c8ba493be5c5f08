"""Closed forms in q, from exact results at enough integers.

Every amplitude is a rational function of q whose denominator divides that of the Weingarten
function, and whose growth is known. So it is fixed by finitely many values.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly

from .modes import Mode, ModeSum
from .rational import RationalFunction


@lru_cache(maxsize=8)
def _inverse_vandermonde(sizes: range) -> fmpq_mat:
    return fmpq_mat([[q**n for n in range(len(sizes))] for q in sizes]).inv()


def closed_form(
    at: Callable[[int], ModeSum],
    symbol: Any,
    degree: int,
    denominator: fmpq_poly,
    growth: int = 0,
    smallest: int = 0,
) -> ModeSum:
    """The curve that is at(q) for all large even q ≥ `smallest`.

    Its amplitudes times `denominator` must be polynomials, and grow at most like q**growth.
    """
    # At these sizes a rate's multiple of q can be read off. The one spare size checks the result.
    first = 2 * max(2 * degree * (degree + 1) + 1, smallest)
    sizes = range(first, first + 2 * (denominator.degree() + growth + 2), 2)
    samples: dict[Mode, list[fmpq]] = {}
    for i, q in enumerate(sizes):
        scale = denominator(q)
        for mode, amplitude in at(q).modes.items():
            slope = (2 * mode.offset + q) // (2 * q)
            key = Mode(slope, mode.offset - slope * q)
            samples.setdefault(key, [fmpq()] * len(sizes))[i] = amplitude * scale
    if not samples:
        return ModeSum([], symbol)
    values = fmpq_mat(list(samples.values())).transpose()
    polynomials = (_inverse_vandermonde(sizes) * values).transpose().tolist()
    if any(coefficients[-1] for coefficients in polynomials):
        raise ArithmeticError("an amplitude is not of the form that interpolation in q assumes")
    amplitudes = (RationalFunction(coefficients, denominator) for coefficients in polynomials)
    return ModeSum(zip(samples, amplitudes, strict=True), symbol)
