"""A product of traces as a sum of characters, and the values of those characters at a start.

The core expands Π tr U^p = Σ multiplicity · χ_λ(U). By Giambelli's formula each χ_λ is a
determinant of the characters of hooks, partitions with one row and one column. Those are found here
from the start's symmetric functions, and the core takes the determinants modulo primes.

The core works in integers. The symmetric functions of a start in floats are *dyadic*: their
denominators are powers of two. They become integers when each eigenvalue is multiplied by a power
of two, the `unit`. Then χ_λ gains unit**|λ|.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import repeat
from operator import mul, sub

import numpy as np
from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from .. import _core
from .._algebra.groups import Group
from .._exact.modular import PRIME_BITS, Primes, primes
from .._process.law import ClassLaw
from .._process.laws import HAAR, TRACE_BITS
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.optional import Size
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time

# A small group has fewer characters than the universal ones, which hold at every q. Beyond this
# size that is so only at degrees that are out of reach anyway.
_LARGEST_SMALL_GROUP = 100
# The bits that a sum may have beyond its largest term: it has up to 2^20 characters with 8! terms
# in each determinant, or 2^24 characters whose size is known.
_SUM_BITS = 40
_BYTES_PER_PRIME = 32  # an estimate for one long integer, as residues and as a number
_HUGE_SIZE = 2**30  # Weyl's bound is of no use by then, and a cap keeps it within a float
_WAY_OUT = "use a lower degree"


class CharacterSum:
    """Π tr U^p = Σ multiplicity · χ_λ(U), with the size |λ| and the content of each λ that occurs.

    On O(q), (tr U)² = χ_(2) + χ_(1,1) + χ_(), with the sizes 2, 2, 0 and the contents 1, −1, 0.

    The sum holds at every q. If a `small` q is given, it need hold only there, and only on the
    component with this `determinant`, which may take fewer characters.
    """

    def __init__(
        self, group: Group, powers: Sequence[int], small: int | None, determinant: int
    ) -> None:
        self._group, self._degree = group, sum(map(abs, powers))
        self._expansion = _core.CharacterExpansion(group.core, powers, small, determinant)
        self.sizes, self.contents = self._expansion.sizes(), self._expansion.contents()

    def _dimension_bits(self, q: int) -> float:
        """A bound on the bits of any χ(V), which is at most the dimension of its representation.

        That is at most a tensor's dimension, and at most Weyl's product over the positive roots.
        """
        square = min(q, _HUGE_SIZE) ** 2
        roots = square // 2 if self._group.is_walled else square // 4 + 1
        return min(self._degree * math.log2(q), roots * math.log2(2 * self._degree + q + 1)) + 1

    def _primes_for(self, character_bits: float) -> int:
        """How many primes a sum of characters takes, if each has so many bits."""
        return Primes.count_for(character_bits + self._expansion.multiplicity_bits() + _SUM_BITS)

    def _refuse_if_too_large(self, prime_count: int, numbers: int, hook_work: float) -> None:
        """Refuse unless so many long `numbers` fit, and the hooks and determinants end in time."""
        what = f"{numbers:,} exact integers of {prime_count * PRIME_BITS:,} bits"
        require_memory(_BYTES_PER_PRIME * prime_count * (numbers + prime_count), what, _WAY_OUT)
        conversions = prime_count**2 * numbers  # to residues and back
        determinants = prime_count * self._expansion.products()
        require_time(hook_work + conversions + determinants, _WAY_OUT)


class Characters(CharacterSum):
    """The sum for an orthogonal or symplectic U of this size and determinant."""

    highest_degree = limits.TRACE_DEGREE

    def __init__(self, group: Group, powers: Sequence[int], q: Size, determinant: int) -> None:
        small = q if isinstance(q, int) and q <= _LARGEST_SMALL_GROUP else None
        super().__init__(group, list(map(abs, powers)), small, determinant)  # the traces are real
        self._hooks = self._expansion.hooks()

    @classmethod
    def over_haar(cls, group: Group, powers: Sequence[int], q: Size) -> fmpq:
        """The Haar mean of the product, which is the multiplicity of the trivial character.

        While the pairings of the factors are independent tensors, the traces have the moments of
        independent Gaussians with the variance p and, for even p, the mean ±1 (Diaconis and Evans;
        Hughes and Rudnick).
        """
        if not isinstance(q, int) or group.block * sum(map(abs, powers)) <= 2 * q:
            moments = (
                _gaussian_moment(count, variance=p, mean=0 if p % 2 else group.sign)
                for p, count in Counter(map(abs, powers)).items()
            )
            return fmpq(math.prod(moments))
        starts = HAAR.components(group)
        means = (cls(group, powers, q, start.determinant).late_mean(start, q) for start in starts)
        return sum(means, fmpq()) / len(starts)

    def sums(self, start: ClassLaw, q: int, bins: Array) -> list[fmpq]:
        """Σ multiplicity · χ_λ(start) over the λ of each bin.

        `bins` has the number of each λ's bin, or −1 to leave it out. All λ in a bin have one size.
        """
        if bins.max(initial=-1) < 0:
            return []
        sizes = np.zeros(bins.max() + 1, int)
        sizes[bins[bins >= 0]] = self.sizes[bins >= 0]
        self._refuse_early(start, q, len(sizes))
        hook_values, unit = self._hook_characters(start.elementary(q, self._degree))
        # The hooks in each term of a determinant have |λ| boxes in all, which gives a second bound.
        bits_per_box = (
            value.bit_length() / (arm + leg + 1)
            for value, (arm, leg) in zip(hook_values, self._hooks, strict=True)
        )
        bits_by_hooks = max(bits_per_box, default=0) * self._degree
        count = self._primes_for(min(bits_by_hooks, self._bits(q, unit.bit_length() - 1)))
        moduli, residues = primes(count), np.empty((count, len(sizes)), np.uint64)
        self._expansion.evaluate(moduli.array, moduli.residues(hook_values), bins, residues)
        totals = zip(moduli.integers(residues), sizes.tolist(), strict=True)
        return [fmpq(total, unit**size) for total, size in totals]

    def late_mean(self, start: ClassLaw, q: int) -> fmpq:
        """The Haar mean on the component of `start`: the characters whose rate is 0."""
        conserved = (
            self._group.doubled_rate(q, self.sizes.astype(object), self.contents.astype(object))
            == 0
        )
        # They can differ in size, since on SO(q) a universal character of size q can be det U.
        bins = np.full(len(self.sizes), -1)
        bins[conserved] = np.unique(self.sizes[conserved], return_inverse=True)[1]
        return sum(self.sums(start, q, bins), fmpq())

    def _bits(self, q: int, unit_bits: int) -> float:
        """A bound on the bits of any χ_λ(V) · unit**|λ|."""
        return self._dimension_bits(q) + self._degree * unit_bits

    def _refuse_early(self, start: ClassLaw, q: int, bin_count: int) -> None:
        """Refuse `sums` from bounds, before the hooks are computed."""
        bits = self._bits(q, 0 if start.exact else TRACE_BITS)
        elementary_count = min(q, self._degree) + 1
        hook_terms = sum(min(max(hook) + 1, elementary_count) for hook in self._hooks)
        hook_work = (hook_terms + elementary_count**2) * long_product(bits / 2)
        numbers = bin_count + len(self._hooks) + 3 * elementary_count
        self._refuse_if_too_large(self._primes_for(bits), numbers, hook_work)

    def _hook_characters(self, elementary: fmpq_poly) -> tuple[list[fmpz], fmpz]:
        """χ(V) · unit**size for each hook, and the unit that makes these integers.

        With the elementary and complete symmetric functions e and h, the Jacobi–Trudi determinant
        of the hook with the arm a and the leg b, expanded along its first row, is

            o_(a|b) = Σ_(j ≥ 1) (−1)^(j−1) (h_(a+j) − h_(a−j)) e_(b+1−j).

        The symplectic character has rows and columns, and so e and h, exchanged.
        """
        unit = _integer_unit(elementary)
        scaled = [(value * unit**j).p for j, value in enumerate(elementary.coeffs())]
        if len(scaled) == 1:  # the recurrence for h needs at least e_1
            scaled.append(fmpz())
        most_terms = len(scaled) + max((leg for _, leg in self._hooks), default=0)
        wanted = list(_around({arm for arm, _ in self._hooks}, most_terms, self._degree))
        e, h = dict(enumerate(scaled)), _complete_symmetric(scaled, wanted)
        hooks = self._hooks
        if self._group.transposes_partitions:
            e, h = h, e
            hooks = [(leg, arm) for arm, leg in hooks]
        # h_(a−j) has 2j factors of the unit fewer than h_(a+j).
        missing_units = [unit ** (2 * j) for j in range(1, most_terms + 1)]
        zeros, values = repeat(0), []
        for a, b in steps(hooks):  # this loop is hot, so it runs over j by `map`
            last = min(b + 1, most_terms)  # further on, one of the factors is zero
            above = map(h.get, range(a + 1, a + last + 1), zeros)
            below = map(mul, map(h.get, range(a - 1, a - last - 1, -1), zeros), missing_units)
            of_leg = map(e.get, range(b, b - last, -1), zeros)
            terms = list(map(mul, map(sub, above, below), of_leg))
            values.append(sum(terms[::2], fmpz()) - sum(terms[1::2]))
        return values, unit


def _integer_unit(elementary: fmpq_poly) -> fmpz:
    """The least power of two u for which each e_j · u**j is an integer; the e_j are dyadic."""
    denominator_bits = [e.q.bit_length() - 1 for e in elementary.coeffs()]
    least = (math.ceil(bits / j) for j, bits in enumerate(denominator_bits) if j)
    return fmpz(2) ** max(least, default=0)


def _around(centres: Collection[int], reach: int, last: int) -> Iterator[int]:
    """The numbers from 0 to `last` that lie within reach of some centre, ascending."""
    unseen = 0
    for centre in sorted(centres):
        yield from range(max(unseen, centre - reach), min(last, centre + reach) + 1)
        unseen = centre + reach + 1


def _complete_symmetric(e: Sequence[fmpz], wanted: Sequence[int]) -> dict[int, fmpz]:
    """The h_n of d numbers with these elementary symmetric functions, for ascending `wanted` n.

    h_n is the coefficient of x^(d − 1) in the remainder of x^(n + d − 1) by the polynomial that has
    those numbers as roots. So repeated squaring reaches any n.
    """
    d, x = len(e) - 1, fmpz_poly([0, 1])
    polynomial = fmpz_poly([-value if j % 2 else value for j, value in enumerate(e)][::-1])
    remainder, reached, h = x ** (d - 1), 0, {}
    for n in steps(wanted):
        if n == reached + 1:
            remainder = remainder.left_shift(1) % polynomial
        elif n > reached:
            power = x  # it becomes x^(n − reached), binary digit by digit
            for digit in f"{n - reached:b}"[1:]:
                power = power * power * x ** int(digit) % polynomial
            remainder = remainder * power % polynomial
        reached = n
        h[n] = remainder[d - 1]
    return h


def _gaussian_moment(n: int, variance: int, mean: int) -> int:
    """⟨xⁿ⟩ for a Gaussian x, by ⟨x^(j+1)⟩ = mean ⟨x^j⟩ + j variance ⟨x^(j−1)⟩."""
    previous, moment = 0, 1
    for j in range(n):
        previous, moment = moment, mean * moment + j * variance * previous
    return moment
