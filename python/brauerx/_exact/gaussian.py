"""Complex numbers with rational parts."""

from typing import Any, TypeAlias

from flint import fmpq

from .rational import nearest_float, rational

ExactNumber: TypeAlias = Any  # an int, one of FLINT's rationals, or a GaussianRational


class GaussianRational:
    """A complex number with rational parts: GaussianRational(fmpq(1, 2), -3) is 1/2 − 3i.

    It adds to and multiplies with integers and FLINT's rationals, so real data can stay in those
    faster types.
    """

    __slots__ = ("imag", "real")

    def __init__(self, real: ExactNumber, imag: ExactNumber = 0) -> None:
        self.real, self.imag = fmpq(real), fmpq(imag)

    @classmethod
    def of(cls, value: complex) -> "GaussianRational":
        """The exact value of a complex number; a float counts as the fraction that it is."""
        return cls(rational(value.real), rational(value.imag))

    def __add__(self, other: ExactNumber) -> "GaussianRational":
        real, imag = parts(other)
        return GaussianRational(self.real + real, self.imag + imag)

    def __mul__(self, other: ExactNumber) -> "GaussianRational":
        real, imag = parts(other)
        return GaussianRational(
            self.real * real - self.imag * imag, self.real * imag + self.imag * real
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "GaussianRational":
        power = GaussianRational(1)
        for digit in f"{exponent:b}":  # square and multiply
            power *= power
            if digit == "1":
                power *= self
        return power

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __neg__(self) -> "GaussianRational":
        return GaussianRational(-self.real, -self.imag)

    def conjugate(self) -> "GaussianRational":
        return GaussianRational(self.real, -self.imag)

    def inverse(self) -> "GaussianRational":
        return self.conjugate() * (1 / squared_size(self))


def simplest(value: ExactNumber) -> ExactNumber:
    """The number as an int if it is one, or else as a rational if it is real."""
    real, imag = parts(value)
    if imag:
        return value
    return real if isinstance(real, int) or real.q != 1 else int(real)


def parts(value: ExactNumber) -> tuple[ExactNumber, ExactNumber]:
    """The real and the imaginary part."""
    return (value.real, value.imag) if isinstance(value, GaussianRational) else (value, 0)


def squared_size(value: ExactNumber) -> fmpq:
    """The squared modulus |value|²."""
    real, imag = parts(value)
    return fmpq(real * real + imag * imag)


def nearest(number: ExactNumber) -> complex:
    """The nearest complex number in floats, or a plain float if that has no imaginary part."""
    real, imag = (nearest_float(rational(part)) for part in parts(number))
    return complex(real, imag) if imag else real
