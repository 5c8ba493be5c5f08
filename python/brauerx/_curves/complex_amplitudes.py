"""Between complex rationals and sums of modes, which keep the two parts in separate modes."""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from .._exact.gaussian import Gaussian, parts
from .modes import Mode, ModeSum


def terms(mode: Mode, amplitude: Any) -> Iterator[tuple[Mode, fmpq]]:
    """A real mode times a complex amplitude."""
    real, imag = parts(amplitude)
    yield mode, fmpq(real)
    if imag:
        yield mode._replace(imaginary=True), fmpq(imag)


def as_number(constant: ModeSum) -> Any:
    """Of a sum with no time and no symbols: an int if it can be, else a rational or a Gaussian."""
    real, imag = (constant.modes.get(Mode(imaginary=x), fmpq()) for x in (False, True))
    return Gaussian(real, imag) if imag else int(real) if real.q == 1 else real


def as_modes(number: Any, mode: Mode = Mode()) -> ModeSum:  # noqa: B008
    return ModeSum(terms(mode, number))
