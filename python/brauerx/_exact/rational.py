"""Exact numbers: FLINT's rationals, and rational functions of q built on its polynomials."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz

from .._runtime.optional import sympy

_ROUNDED_BITS = 40  # in a rounded amplitude, longer integers stem from the digits of floats
_HASHED_POINT = 1009  # polynomials are hashed by their value at this q, which is seldom a root
WIDEST_EXPONENT = 20_000  # of 2: even twenty factors of the largest q bring nothing back from there


def rational(value: Any) -> fmpq:
    """An int, Fraction or float, exactly."""
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if hasattr(value, "as_integer_ratio"):
        return fmpq(*map(int, value.as_integer_ratio()))
    return fmpq(int(value.numerator), int(value.denominator))


def dyadic(mantissa: Any, exponent: Any) -> fmpq:
    """mantissa · 2**exponent, far beyond the range of a float."""
    size = int(mantissa).bit_length() + int(exponent)
    if not mantissa or size < -WIDEST_EXPONENT:
        return fmpq()
    if size > WIDEST_EXPONENT:
        raise OverflowError("a number in this curve overflows a float")
    return int(mantissa) * fmpq(2) ** int(exponent)


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def nearest_float(value: fmpq) -> float:
    return int(value.p) / int(value.q)


class RationalFunction:
    """A quotient of polynomials in q, in lowest terms with a monic denominator."""

    __slots__ = ("_hash", "denominator", "numerator")

    def __init__(self, numerator: Any, denominator: Any = 1) -> None:
        top, bottom = fmpq_poly(numerator), fmpq_poly(denominator)
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom[bottom.degree()]
            top, bottom = top // common, bottom // common
        self.numerator: fmpq_poly = top
        self.denominator: fmpq_poly = bottom
        self._hash: int | None = None

    @classmethod
    def of(cls, value: "Exact") -> "RationalFunction":
        return value if isinstance(value, RationalFunction) else cls(value)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return NotImplemented
        return bool(self.numerator == other.numerator and self.denominator == other.denominator)

    def __hash__(self) -> int:
        if self._hash is None:
            parts = self.numerator, self.denominator
            self._hash = hash(tuple((p.numer()(_HASHED_POINT), p.denom()) for p in parts))
        return self._hash

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        if self.denominator == other.denominator:
            return RationalFunction(self.numerator + other.numerator, self.denominator)
        return RationalFunction(
            self.numerator * other.denominator + other.numerator * self.denominator,
            self.denominator * other.denominator,
        )

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        return RationalFunction(
            self.numerator * other.numerator, self.denominator * other.denominator
        )

    def inverse(self) -> "RationalFunction":
        return RationalFunction(self.denominator, self.numerator)

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(-self.numerator, self.denominator)

    def to_sympy(self, symbol: Any, exact: bool = True) -> Any:
        """In factored form, as the paper prints its coefficients; with floats unless `exact`."""
        scale = fmpq(1)
        factors = []
        for polynomial, exponent in ((self.numerator, 1), (self.denominator, -1)):
            content, irreducibles = polynomial.numer().factor()
            scale *= fmpq(content, polynomial.denom()) ** exponent
            for factor, power in irreducibles:
                shown = _sympy_polynomial(tuple(map(int, factor.coeffs())), symbol)
                if not exact and factor.height_bits() > _ROUNDED_BITS:
                    leading = factor[factor.degree()]
                    scale *= fmpq(leading) ** (power * exponent)
                    shown = sympy.nfloat(shown / int(leading))
                factors.append(shown ** (power * exponent))
        number = sympy.Rational(int(scale.p), int(scale.q))
        return sympy.Mul(number if exact else number.evalf(), *factors)


Exact: TypeAlias = fmpq | RationalFunction


@lru_cache(maxsize=1024)
def _sympy_polynomial(coefficients: tuple[int, ...], symbol: Any) -> Any:
    return sympy.Add(*(c * symbol**n for n, c in enumerate(coefficients)))


def size_in_bits(value: Exact) -> int:
    if isinstance(value, fmpq):
        return value.p.bit_length() + value.q.bit_length()
    parts = value.numerator, value.denominator
    return sum(len(p) * (64 + p.numer().height_bits() + p.denom().bit_length()) for p in parts)
