"""Complex numbers with rational parts."""

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from .modes import Mode, ModeSum
from .rational import nearest_float, rational


class Gaussian:
    """It mixes with integers and FLINT's rationals, so real data need not pay for it."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any = 0) -> None:
        self.real, self.imag = fmpq(real), fmpq(imag)

    @classmethod
    def of(cls, value: complex) -> "Gaussian":
        return cls(rational(value.real), rational(value.imag))

    def __add__(self, other: Any) -> "Gaussian":
        real, imag = parts(other)
        return Gaussian(self.real + real, self.imag + imag)

    def __mul__(self, other: Any) -> "Gaussian":
        real, imag = parts(other)
        return Gaussian(self.real * real - self.imag * imag, self.real * imag + self.imag * real)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "Gaussian":
        power = Gaussian(1)
        for digit in f"{exponent:b}":
            power *= power
            if digit == "1":
                power *= self
        return power

    def __neg__(self) -> "Gaussian":
        return Gaussian(-self.real, -self.imag)

    def conjugate(self) -> "Gaussian":
        return Gaussian(self.real, -self.imag)

    def inverse(self) -> "Gaussian":
        return self.conjugate() * (1 / squared_size(self))


def parts(value: Any) -> tuple[Any, Any]:
    return (value.real, value.imag) if isinstance(value, Gaussian) else (value, 0)


def squared_size(value: Any) -> fmpq:
    real, imag = parts(value)
    return fmpq(real * real + imag * imag)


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


def nearest(number: Any) -> complex:
    """In floats, and real if it can be."""
    real, imag = (nearest_float(rational(part)) for part in parts(number))
    return complex(real, imag) if imag else real
