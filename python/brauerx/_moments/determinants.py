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
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from .._core import TooLargeError
from .._curves.complex_amplitudes import as_modes, as_number, terms
from .._curves.constants import constant, with_factors
from .._curves.modes import Mode, ModeSum
from .._exact.gaussian import GaussianRational, parts
from .._process.law import Law
from .._process.laws import HaarLaw
from .._process.process import Process
from .._runtime import limits
from .._runtime.optional import sympy
from .._runtime.progress import steps


class Factor(NamedTuple):
    """det(a + b U), or det(a + b U*)."""

    a: ModeSum
    b: ModeSum
    is_conjugated: bool


def _inverse(monomial: ModeSum) -> ModeSum:
    """Of a complex number times one product of symbols."""
    ((factor, modes),) = monomial.by_factor().items()
    number = GaussianRational(*parts(as_number(ModeSum(modes)))).inverse()
    return monomial.with_modes(terms(Mode(factor=1 if factor == 1 else 1 / factor), number))


def _determinant(columns: list[list[ModeSum]]) -> ModeSum:
    """By Laplace's expansion, which divides by nothing."""
    minors = {(): ModeSum.constant(1)}
    for size, column in enumerate(steps(columns), 1):
        minors = {
            rows: ModeSum.total(  # type: ignore[misc]
                column[row] * (-1) ** (size - 1 - n) * minors[rows[:n] + rows[n + 1 :]]  # type: ignore[index]
                for n, row in enumerate(rows)
            )
            for rows in steps(list(combinations(range(len(columns)), size)))
        }
    return minors.popitem()[1]


class _Spectrum(NamedTuple):
    """`rank` free eigenvalues, with φ_(h+1) = w φ_h − step(h) and the weights ℓ_h = h + shift."""

    rank: int
    shift: Fraction
    first: int  # φ_1 = w + first
    second: int  # φ_2 = w φ_1 − second
    later: int  # φ_(h+1) = w φ_h − later φ_(h−1)
    start: list[list[Any]]  # ⟨φ_h | w^j G⟩ by j and h

    def mean(self, linear: list[tuple[ModeSum, ModeSum]]) -> ModeSum:
        """Of Π (α + β w). Each mode's slope counts the boxes of its character."""
        n, zero, one = len(linear), ModeSum(), ModeSum.constant(1)
        roots = [alpha * _inverse(beta) * -1 for alpha, beta in linear]
        differences = [[one] + [zero] * (n - 1)]
        for h in steps(range(self.rank + n - 1)):
            own = differences[h]
            before, step = (
                (own, -self.first)
                if h == 0
                else (differences[h - 1], self.second if h == 1 else self.later)
            )
            lower = [zero, *own]
            differences.append(
                [x * own[i] + lower[i] - before[i] * step for i, x in enumerate(roots)]
            )
        squares = [_whole((h + self.shift) ** 2 - self.shift**2) for h in range(self.rank + n)]
        columns = []
        for j, overlaps in enumerate(steps(self.start)):
            top = self.rank + j
            decays = [
                as_modes(x, Mode(top - h, squares[h] - squares[top]))
                for h, x in enumerate(overlaps)
            ]
            columns.append(
                [
                    ModeSum.total(x * y[i] for x, y in zip(decays, differences, strict=False))
                    for i in range(n)
                ]
            )
        leading = math.prod((beta * -1 for _, beta in linear), start=one) ** self.rank
        return _determinant(columns) * leading


def _whole(value: Fraction) -> int:
    assert value.denominator == 1
    return int(value)


def _unitary(process: Process, factors: Sequence[Factor]) -> ModeSum:
    """det(a + b U*) = det(b + a U) / det U, and that division lowers every weight by one."""
    q, lowered = process.q, sum(factor.is_conjugated for factor in factors)
    pairs = [(b, a) if is_conjugated else (a, b) for a, b, is_conjugated in factors]
    linear = [(alpha, beta) for alpha, beta in pairs if beta.modes]
    polynomial = process.law.conjugacy_class.characteristic(q, q)[::-1]
    start = [[0] * j + polynomial for j in range(len(linear))]
    mean = _Spectrum(q, Fraction(1 - q, 2) - lowered, 0, 0, 0, start).mean(linear)
    inverse = GaussianRational(*parts(polynomial[0] * (-1) ** q)).inverse()
    mean *= as_modes(inverse) ** lowered * math.prod(a**q for a, beta in pairs if not beta.modes)
    return mean.with_modes(
        (
            m._replace(
                slope=0,
                offset=m.offset - q * lowered**2 + process.group.lift(q, m.slope - q * lowered),
            ),
            x,
        )
        for m, x in mean.modes.items()
    )


def _paired(process: Process, factors: Sequence[Factor]) -> ModeSum:
    """A pair of eigenvalues gives a² + b² + a b w. One that is fixed at ±1 gives a ± b."""
    q, law = process.q, process.law.conjugacy_class
    fixed = (
        []
        if not process.group.is_real
        else [law.determinant]
        if q % 2
        else [1, -1][: 2 * (law.determinant < 0)]
    )
    rank = (q - len(fixed)) // 2
    pairs = [(a * a + b * b, a * b) for a, b, _ in factors]
    linear = [(alpha, beta) for alpha, beta in pairs if beta.modes]
    # The characteristic polynomial holds Weyl's denominator, except on the symplectic group.
    elementary = law.elementary(q, q)
    polynomial = fmpq_poly([elementary[n] * (-1) ** n for n in range(q + 1)])
    polynomial *= fmpq_poly([1] if process.group.is_real else [1, 0, -1])
    start = []
    for j in range(len(linear)):
        start.append([polynomial[rank + j - h] for h in range(rank + j + 1)])
        polynomial *= fmpq_poly([1, 0, 1])
    shift = Fraction(len(fixed) if process.group.is_real else 2, 2)
    mean = _Spectrum(rank, shift, sum(fixed), 1 if shift else 2, 1, start).mean(linear)
    mean = mean.with_modes((m._replace(slope=0), x) for m, x in mean.modes.items())
    constants = [a + b * z for a, b, _ in factors for z in fixed]
    return math.prod(
        constants + [alpha**rank for alpha, beta in pairs if not beta.modes], start=mean
    )


@singledispatch
def _product_mean(law: Law, process: Process, factors: Sequence[Factor]) -> ModeSum:
    """The mean of the product, where each a and b is a number or a single symbol."""
    mean = (_unitary if process.group.is_walled else _paired)(process, factors)
    return ModeSum(mean.modes.items(), exact=mean.exact and law.conjugacy_class.exact)


@_product_mean.register
def _product_over_haar(law: HaarLaw, process: Process, factors: Sequence[Factor]) -> ModeSum:
    starts = law.components(process.group)
    late = (_product_mean(x, process.with_law(x), factors).at_limit() for x in starts)
    return ModeSum.total(late) * ModeSum.constant(fmpq(1, len(starts)))


def determinant_moment(process: Process, factors: Sequence[Factor]) -> ModeSum:
    """For an integer q."""
    n, q = len(factors), process.q
    symbolic = {x for factor in factors for x in factor[:2] if x.factors or x.symbol}
    work = min(q + n, 2**60) ** 3 * 2**n * n**2 * (q + 1) ** min(len(symbolic), n)
    if work > limits.DETERMINANT_WORK:
        raise TooLargeError(
            f"a product of {n} determinants at q = {q} is beyond the limit, which is about q = 100 "
            "for four of them; use numbers for symbols, or estimate it with sample()"
        )
    # Roots divide by a and b, and that cancels only if each is a single symbol.
    names = {x: sympy.Dummy() for x in symbolic}
    short = {x: constant(name) for x, name in names.items()}
    plain = [Factor(short.get(a, a), short.get(b, b), flag) for a, b, flag in factors]
    mean = _product_mean(process.law, process, plain)
    if not names:
        return mean
    values = {name: x.expression() for x, name in names.items()}
    mean = with_factors(mean, lambda x: x.xreplace(values), None)
    return ModeSum(mean.modes.items(), exact=mean.exact and all(x.exact for x in names))
