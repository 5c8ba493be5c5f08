"""Between complex rationals and sums of modes, which keep the two parts in separate modes."""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from .._exact.gaussian import GaussianRational, parts
from .modes import Mode, ModeSum


def terms(mode: Mode, amplitude: Any) -> Iterator[tuple[Mode, fmpq]]:
    """A real mode times a complex amplitude."""
    real, imag = parts(amplitude)
    yield mode, fmpq(real)
    if imag:
        yield mode._replace(imaginary=True), fmpq(imag)


def as_number(constant: ModeSum) -> Any:
    """The exact value of a sum with no time and no symbols, in the simplest type that holds it."""
    real, imag = (constant.modes.get(Mode(imaginary=x), fmpq()) for x in (False, True))
    return GaussianRational(real, imag) if imag else int(real) if real.q == 1 else real


def as_modes(number: Any, mode: Mode = Mode()) -> ModeSum:  # noqa: B008
    return ModeSum(terms(mode, number))
