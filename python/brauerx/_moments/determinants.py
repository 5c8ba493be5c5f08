"""Means of products of n determinants det(a + b U), and of their conjugates.

The product is Π F(w) over the eigenvalues w of U, or over w = z + 1/z for each pair z, 1/z, with a
polynomial F of degree n. By Weyl's formula a character is a Slater determinant of polynomials φ_h,
and it decays at a rate that sums ℓ_h² over the weights ℓ_h that it occupies. Multiplying by Π F(w)
leaves n holes among the lowest weights: Pieri's rule. So by Cauchy and Binet the sum over all
characters is one n × n determinant,

    det Σ_h φ_h[x_1, …, x_i] · ⟨φ_h | w^j G⟩ · exp(ℓ_h² t/2),

with divided differences at the roots x of F, and G the characteristic polynomial of the start.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import singledispatch
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from .._core import TooLargeError
from .._curves.complex_amplitudes import as_modes, as_number, terms
from .._curves.constants import constant, with_factors
from .._curves.modes import Mode, ModeSum
from .._exact.gaussian import ExactNumber, GaussianRational, parts
from .._process.law import ClassLaw, Law
from .._process.laws import HaarLaw
from .._process.process import Process
from .._runtime import limits
from .._runtime.optional import sympy
from .._runtime.progress import steps


class Factor(NamedTuple):
    """det(a + b U), or det(a + b U*), for constants a and b that may hold symbols."""

    a: ModeSum
    b: ModeSum
    is_conjugated: bool


def determinant_moment(process: Process, factors: Sequence[Factor]) -> ModeSum:
    """The mean of the product of these determinants, at an integer q."""
    symbolic = {x for a, b, _ in factors for x in (a, b) if x.factors or x.symbol}
    _refuse_if_too_large(process.q, len(factors), len(symbolic))
    # The roots of F divide by a and b, and that cancels only if each is a single symbol.
    names = {x: sympy.Dummy() for x in symbolic}
    named = {x: constant(name) for x, name in names.items()}
    simple = [Factor(named.get(a, a), named.get(b, b), flag) for a, b, flag in factors]
    mean = _product_mean(process.law, process, simple)
    if not names:
        return mean
    values = {name: x.expression() for x, name in names.items()}
    mean = with_factors(mean, lambda x: x.xreplace(values), None)
    return ModeSum(mean.modes.items(), exact=mean.exact and all(x.exact for x in names))


def _refuse_if_too_large(q: int, n: int, symbols: int) -> None:
    """Refuse n determinants from an estimate of the products of amplitudes that they take."""
    minors = 2**n
    rates = min(q + n, 2**60) ** 3 * n**2  # the cap only keeps the number short
    monomials = (q + 1) ** min(symbols, n)  # each symbol has the powers from 0 to q
    if minors * rates * monomials > limits.DETERMINANT_WORK:
        raise TooLargeError(
            f"a product of {n} determinants at q = {q} is beyond the limit, which is about q = 100 "
            "for four of them; use numbers for symbols, or estimate it with sample()"
        )


@singledispatch
def _product_mean(law: Law, process: Process, factors: Sequence[Factor]) -> ModeSum:
    """The mean of the product, where each a and b is a number or a single symbol."""
    start = law.conjugacy_class
    route = _on_unitary_group if process.group.is_walled else _in_reciprocal_pairs
    mean = route(process, start, factors)
    return ModeSum(mean.modes.items(), exact=mean.exact and start.exact)


@_product_mean.register
def _product_over_haar(law: HaarLaw, process: Process, factors: Sequence[Factor]) -> ModeSum:
    starts = law.components(process.group)
    late = (_product_mean(x, process.with_law(x), factors).at_limit() for x in starts)
    return ModeSum.total(late) * ModeSum.constant(fmpq(1, len(starts)))


def _on_unitary_group(process: Process, start: ClassLaw, factors: Sequence[Factor]) -> ModeSum:
    """The mean on U(q) or SU(q), where w is an eigenvalue and φ_h = w^h.

    det(a + b U*) = det(b + a U) / det U, and that division lowers every weight by one.
    """
    q, lowered = process.q, sum(factor.is_conjugated for factor in factors)
    pairs = [(b, a) if is_conjugated else (a, b) for a, b, is_conjugated in factors]
    linear = [(alpha, beta) for alpha, beta in pairs if beta.modes]
    constants = [alpha**q for alpha, beta in pairs if not beta.modes]
    polynomial = start.characteristic(q, q)[::-1]  # det(w − V)
    overlaps = [[0] * j + polynomial for j in range(len(linear))]
    powers = _Orbitals(rank=q, shift=Fraction(1 - q, 2) - lowered, first=0, second=0, later=0)
    mean = powers.mean(linear, overlaps)
    inverse_determinant = GaussianRational(*parts(polynomial[0] * (-1) ** q)).inverse()
    mean *= as_modes(inverse_determinant) ** lowered * math.prod(constants)

    def with_true_rate(mode: Mode) -> Mode:
        """The rate was counted from that of det U^(−lowered), and lacks the lift of SU(q)."""
        charge = mode.slope - q * lowered
        rate = mode.offset - q * lowered**2 + process.group.lift(q, charge)
        return mode._replace(slope=0, offset=rate)

    return mean.with_modes((with_true_rate(mode), x) for mode, x in mean.modes.items())


def _in_reciprocal_pairs(process: Process, start: ClassLaw, factors: Sequence[Factor]) -> ModeSum:
    """The mean on O(q) or the symplectic group, where the φ_h are Chebyshev polynomials.

    A pair of eigenvalues gives a² + b² + a b w. One that stays at ±1 gives a ± b.
    """
    q, is_orthogonal = process.q, process.group.is_real
    unpaired = _unpaired_eigenvalues(q, start.determinant) if is_orthogonal else []
    rank = (q - len(unpaired)) // 2
    pairs = [(a * a + b * b, a * b) for a, b, _ in factors]
    linear = [(alpha, beta) for alpha, beta in pairs if beta.modes]

    # det(1 − zV) holds Weyl's denominator, except on the symplectic group, where that is 1 − z².
    elementary = start.elementary(q, q)
    polynomial = fmpq_poly([elementary[n] * (-1) ** n for n in range(q + 1)])
    if not is_orthogonal:
        polynomial *= fmpq_poly([1, 0, -1])
    overlaps = []
    for j in range(len(linear)):
        overlaps.append([polynomial[rank + j - h] for h in range(rank + j + 1)])
        polynomial *= fmpq_poly([1, 0, 1])  # z·w

    shift = Fraction(len(unpaired), 2) if is_orthogonal else Fraction(1)
    chebyshev = _Orbitals(rank, shift, first=sum(unpaired), second=1 if shift else 2, later=1)
    mean = chebyshev.mean(linear, overlaps)
    mean = mean.with_modes((mode._replace(slope=0), x) for mode, x in mean.modes.items())
    constants = [a + b * z for a, b, _ in factors for z in unpaired]
    constants += [alpha**rank for alpha, beta in pairs if not beta.modes]
    return math.prod(constants, start=mean)


def _unpaired_eigenvalues(q: int, determinant: int) -> list[int]:
    """The eigenvalues ±1 that every matrix in this component of O(q) has."""
    if q % 2:
        return [determinant]
    return [1, -1] if determinant < 0 else []


class _Orbitals(NamedTuple):
    """The polynomials φ_h(w), from φ_0 = 1, of which a character is a Slater determinant."""

    rank: int  # how many of them a character occupies: the number of the w
    shift: Fraction  # φ_h has the weight ℓ_h = h + shift
    first: int  # φ_1 = w + first
    second: int  # φ_2 = w φ_1 − second
    later: int  # φ_(h+1) = w φ_h − later φ_(h−1)

    def mean(
        self, linear: list[tuple[ModeSum, ModeSum]], overlaps: list[list[ExactNumber]]
    ) -> ModeSum:
        """The mean of Π F(w), for F = Π (α + β w) and the start's ⟨φ_h | w^j G⟩ by j and h.

        Rates are counted from that of the lowest character. The `slope` of each mode is borrowed to
        count the boxes of its character, and the caller must clear it.
        """
        n = len(linear)
        differences = self._divided_differences([a * _inverse(b) * -1 for a, b in linear])
        # These are ℓ_h² − ℓ_0², and twice the shift is an integer.
        squares = [h * (h + int(2 * self.shift)) for h in range(self.rank + n)]
        columns = []
        for j, overlap_by_h in enumerate(steps(overlaps)):
            top = self.rank + j  # the hole of the lowest character
            decays = [
                as_modes(overlap, Mode(top - h, squares[h] - squares[top]))
                for h, overlap in enumerate(overlap_by_h)
            ]
            terms_by_h = list(zip(decays, differences, strict=False))
            columns.append([ModeSum.total(x * row[i] for x, row in terms_by_h) for i in range(n)])
        leading = math.prod((beta * -1 for _, beta in linear), start=ModeSum.constant(1))
        return _determinant(columns) * leading**self.rank

    def _divided_differences(self, roots: list[ModeSum]) -> list[list[ModeSum]]:
        """φ_h[x_1, …, x_i] by h and i. The recurrence divides by nothing, so roots may coincide.

        Leibniz's rule gives (w f)[x_1, …, x_i] = x_i f[x_1, …, x_i] + f[x_1, …, x_(i−1)].
        """
        n, zero = len(roots), ModeSum()
        differences = [[ModeSum.constant(1)] + [zero] * (n - 1)]
        for h in steps(range(self.rank + n - 1)):
            own = differences[h]
            if h == 0:
                subtracted, weight = own, -self.first
            else:
                subtracted, weight = differences[h - 1], self.second if h == 1 else self.later
            shorter = [zero, *own]
            differences.append(
                [x * own[i] + shorter[i] - subtracted[i] * weight for i, x in enumerate(roots)]
            )
        return differences


def _inverse(monomial: ModeSum) -> ModeSum:
    """The reciprocal of a complex number times one product of symbols."""
    ((factor, modes),) = monomial.by_factor().items()
    number = GaussianRational(*parts(as_number(ModeSum(modes)))).inverse()
    return monomial.with_modes(terms(Mode(factor=1 if factor == 1 else 1 / factor), number))


def _determinant(columns: list[list[ModeSum]]) -> ModeSum:
    """The determinant by Laplace's expansion, which divides by nothing."""
    minors: dict[tuple[int, ...], ModeSum] = {(): ModeSum.constant(1)}  # by their rows
    for size, column in enumerate(steps(columns), 1):
        smaller, minors = minors, {}
        for rows in steps(list(combinations(range(len(columns)), size))):
            minors[rows] = ModeSum.total(
                column[row] * (-1) ** (size - 1 - n) * smaller[rows[:n] + rows[n + 1 :]]
                for n, row in enumerate(rows)
            )
    return minors.popitem()[1]
