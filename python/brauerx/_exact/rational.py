"""Exact numbers: FLINT's rationals, and rational functions of q built on its polynomials."""

from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz

from .._runtime.optional import Expression, sympy

_ROUNDED_BITS = 40  # in a rounded amplitude, longer integers stem from the digits of floats
_HASHED_POINT = 1009  # polynomials are hashed by their value at this q, which is seldom a root
# Numbers are kept between 2**-20,000 and 2**20,000. Since q is at most 2**1000, even twenty factors
# of q bring nothing from beyond back to 1.
WIDEST_EXPONENT = 20_000


def rational(value: Any) -> fmpq:
    """An int, Fraction or float, exactly."""
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if hasattr(value, "as_integer_ratio"):
        return fmpq(*map(int, value.as_integer_ratio()))
    return fmpq(int(value.numerator), int(value.denominator))


def dyadic(mantissa: Any, exponent: Any) -> fmpq:
    """The rational mantissa · 2**exponent, which may lie far beyond the range of a float."""
    size = int(mantissa).bit_length() + int(exponent)
    if not mantissa or size < -WIDEST_EXPONENT:
        return fmpq()
    if size > WIDEST_EXPONENT:
        raise OverflowError("a number in this curve overflows a float")
    return int(mantissa) * fmpq(2) ** int(exponent)


def fraction(value: fmpq) -> Fraction:
    """FLINT's rational as Python's, which is what users get."""
    return Fraction(int(value.p), int(value.q))


def nearest_float(value: fmpq) -> float:
    return int(value.p) / int(value.q)


class RationalFunction:
    """A quotient of polynomials in q, in lowest terms with a monic denominator.

    Coefficients are listed from the constant up, so RationalFunction([1], [0, -1, 1]) is 1/(q² −
    q).
    """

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
        """The value as a rational function; a number becomes a constant one."""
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

    def to_sympy(self, symbol: Expression, exact: bool = True) -> Expression:
        """The function of `symbol` in factored form, as the paper prints its coefficients.

        Unless `exact`, the number in front is a float, and a factor whose coefficients stem from
        floats is made monic and shown in floats.
        """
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
def _sympy_polynomial(coefficients: tuple[int, ...], symbol: Expression) -> Expression:
    return sympy.Add(*(c * symbol**n for n, c in enumerate(coefficients)))


def size_in_bits(value: Exact) -> int:
    """The size of a value, for estimates of cost. Each coefficient counts a word more."""
    if isinstance(value, fmpq):
        return value.p.bit_length() + value.q.bit_length()
    parts = value.numerator, value.denominator
    return sum(len(p) * (64 + p.numer().height_bits() + p.denom().bit_length()) for p in parts)
