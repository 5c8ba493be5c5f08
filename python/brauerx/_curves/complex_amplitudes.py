"""Conversion between complex rationals and sums of modes, which keep the two parts apart."""

from collections.abc import Iterator

from flint import fmpq

from .._exact.gaussian import ExactNumber, GaussianRational, parts
from .modes import Mode, ModeSum


def terms(mode: Mode, amplitude: ExactNumber) -> Iterator[tuple[Mode, fmpq]]:
    """A real mode times a complex amplitude, as one or two modes with real amplitudes."""
    real, imag = parts(amplitude)
    yield mode, fmpq(real)
    if imag:
        yield mode._replace(imaginary=True), fmpq(imag)


def as_number(constant: ModeSum) -> ExactNumber:
    """The exact value of a sum with no time and no symbols, in the simplest type that holds it."""
    real, imag = (constant.modes.get(Mode(imaginary=x), fmpq()) for x in (False, True))
    if imag:
        return GaussianRational(real, imag)
    return int(real) if real.q == 1 else real


def as_modes(number: ExactNumber, mode: Mode = Mode()) -> ModeSum:  # noqa: B008
    """The sum that is a complex number times a real mode, by default the constant one."""
    return ModeSum(terms(mode, number))
