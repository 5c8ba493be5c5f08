"""Complex numbers with rational parts."""

from typing import Any, TypeAlias

from flint import fmpq

from .rational import nearest_float, rational


class GaussianRational:
    """It mixes with integers and FLINT's rationals, so real data need not pay for it."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any = 0) -> None:
        self.real, self.imag = fmpq(real), fmpq(imag)

    @classmethod
    def of(cls, value: complex) -> "GaussianRational":
        return cls(rational(value.real), rational(value.imag))

    def __add__(self, other: Any) -> "GaussianRational":
        real, imag = parts(other)
        return GaussianRational(self.real + real, self.imag + imag)

    def __mul__(self, other: Any) -> "GaussianRational":
        real, imag = parts(other)
        return GaussianRational(
            self.real * real - self.imag * imag, self.real * imag + self.imag * real
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> "GaussianRational":
        power = GaussianRational(1)
        for digit in f"{exponent:b}":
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


ExactNumber: TypeAlias = Any  # an int, one of FLINT's rationals, or a GaussianRational


def simplest(value: ExactNumber) -> ExactNumber:
    """The number as an int if it is one, or else as a rational if it is real."""
    real, imag = parts(value)
    if imag:
        return value
    return real if isinstance(real, int) or real.q != 1 else int(real)


def parts(value: Any) -> tuple[Any, Any]:
    return (value.real, value.imag) if isinstance(value, GaussianRational) else (value, 0)


def squared_size(value: Any) -> fmpq:
    real, imag = parts(value)
    return fmpq(real * real + imag * imag)


def nearest(number: Any) -> complex:
    """In floats, and real if it can be."""
    real, imag = (nearest_float(rational(part)) for part in parts(number))
    return complex(real, imag) if imag else real
