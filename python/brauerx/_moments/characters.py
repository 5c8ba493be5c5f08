"""A product of traces as a sum of characters, and those characters at a start."""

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
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time

_LARGEST_WITH_WEIGHTS = 100  # a larger group has no fewer characters within any reach
_SUM_BITS = 40  # 2^20 characters with 8! terms in each, or 2^24 whose size is known
_WAY_OUT = "use a lower degree"


def _integer_unit(elementary: fmpq_poly) -> fmpz:
    """The least power of two u for which each e_j · u**j is an integer; the e_j are dyadic."""
    denominator_bits = [e.q.bit_length() - 1 for e in elementary.coeffs()]
    least = (math.ceil(bits / j) for j, bits in enumerate(denominator_bits) if j)
    return fmpz(2) ** max(least, default=0)


def _around(centres: Collection[int], reach: int, last: int) -> Iterator[int]:
    """From 0 to `last`, the numbers within reach of some centre, ascending."""
    unseen = 0
    for centre in sorted(centres):
        yield from range(max(unseen, centre - reach), min(last, centre + reach) + 1)
        unseen = centre + reach + 1


def _complete_symmetric(e: Sequence[fmpz], wanted: Sequence[int]) -> dict[int, fmpz]:
    """The h_n of d numbers with these elementary symmetric functions, for ascending n.

    h_n leads the remainder of x^(n + d − 1) by their polynomial, so squaring reaches any n.
    """
    d, x = len(e) - 1, fmpz_poly([0, 1])
    polynomial = fmpz_poly([-value if j % 2 else value for j, value in enumerate(e)][::-1])
    remainder, reached, h = x ** (d - 1), 0, {}
    for n in steps(wanted):
        jump = x if n > reached else x**0
        for digit in f"{n - reached:b}"[1:]:
            jump = jump * jump * x ** int(digit) % polynomial
        remainder, reached = (remainder.left_shift(1) if jump == x else remainder * jump), n
        remainder %= polynomial
        h[n] = remainder[d - 1]
    return h


def _gaussian_moment(n: int, variance: int, mean: int) -> int:
    previous, moment = 0, 1
    for j in range(n):
        previous, moment = moment, mean * moment + j * variance * previous
    return moment


class CharacterSum:
    """Π tr U^p = Σ multiplicity · χ_λ(U), at every q, or at a `small` one with this determinant."""

    def __init__(
        self, group: Group, powers: Sequence[int], small: int | None, determinant: int
    ) -> None:
        self._group, self._degree = group, sum(map(abs, powers))
        self._expansion = _core.CharacterExpansion(group.core, powers, small, determinant)
        self.sizes, self.contents = self._expansion.sizes(), self._expansion.contents()

    def _dimension_bits(self, q: int, roots: int) -> float:
        """Of any χ(V): at most a tensor's dimension, and Weyl's product over the positive roots."""
        return min(self._degree * math.log2(q), roots * math.log2(2 * self._degree + q + 1)) + 1

    def _primes_for(self, character_bits: float) -> int:
        return Primes.count_for(character_bits + self._expansion.multiplicity_bits() + _SUM_BITS)

    def _refuse_if_too_large(self, count: int, numbers: int, hook_work: float) -> None:
        """For `count` primes, so many long `numbers`, and the products that the hooks take."""
        what = f"{numbers:,} exact integers of {count * PRIME_BITS:,} bits"
        require_memory(32 * count * (numbers + count), what, _WAY_OUT)
        require_time(hook_work + count**2 * numbers + count * self._expansion.products(), _WAY_OUT)


class Characters(CharacterSum):
    """For an orthogonal or symplectic U of this size and determinant; q may be a symbol."""

    highest_degree = limits.TRACE_DEGREE

    def __init__(self, group: Group, powers: Sequence[int], q: object, determinant: int) -> None:
        small = q if isinstance(q, int) and q <= _LARGEST_WITH_WEIGHTS else None
        super().__init__(group, list(map(abs, powers)), small, determinant)  # the traces are real
        self._hooks = self._expansion.hooks()

    @classmethod
    def over_haar(cls, group: Group, powers: Sequence[int], q: object) -> fmpq:
        """The multiplicity of the trivial character.

        While the pairings of the factors are independent tensors, the traces have the moments of
        independent Gaussians with the variance p and, for even p, the mean ±1 (Diaconis and Evans;
        Hughes and Rudnick).
        """
        if not isinstance(q, int) or group.block * sum(map(abs, powers)) <= 2 * q:
            means = {p: 0 if p % 2 else group.sign for p in map(abs, powers)}
            counts = Counter(map(abs, powers)).items()
            return fmpq(math.prod(_gaussian_moment(n, p, means[p]) for p, n in counts))
        components = HAAR.components(group)
        parts = (cls(group, powers, q, law.determinant).trivial(law, q) for law in components)
        return sum(parts, fmpq()) / len(components)

    def trivial(self, start: ClassLaw, q: int) -> fmpq:
        """The Haar mean on the component of `start`: the part that does not decay."""
        lasting = self._group.rate(q, self.sizes.astype(object), self.contents.astype(object)) == 0
        # On SO(q) a universal character of size q can be the determinant.
        sizes = self.sizes[lasting]
        bins = np.full(len(self.sizes), -1)
        bins[lasting] = np.unique(sizes, return_inverse=True)[1]
        return sum(self.sums(start, q, bins), fmpq())

    def _bits(self, q: int, unit_bits: int) -> float:
        """Of any χ(V) · unit**size."""
        return self._dimension_bits(q, min(q, 2**30) ** 2 // 4 + 1) + self._degree * unit_bits

    def _hook_characters(self, elementary: fmpq_poly) -> tuple[list[fmpz], fmpz]:
        """χ(V) · unit**size for each hook, and the unit that makes these integers.

        Jacobi–Trudi along the first row: o_(a|b) = Σ_j (−1)^(j−1) (h_(a+j) − h_(a−j)) e_(b+1−j).
        The symplectic character has rows and columns, and so e and h, exchanged.
        """
        unit = _integer_unit(elementary)
        scaled = [(value * unit**j).p for j, value in enumerate(elementary.coeffs())]
        scaled += [fmpz()] * (len(scaled) == 1)
        reach = len(scaled) + max((leg for _, leg in self._hooks), default=0)
        wanted = list(_around({arm for arm, _ in self._hooks}, reach, self._degree))
        e, h, hooks = dict(enumerate(scaled)), _complete_symmetric(scaled, wanted), self._hooks
        if self._group.transposes_partitions:
            e, h, hooks = h, e, [(leg, arm) for arm, leg in hooks]
        squares, zeros, values = [unit ** (2 * j) for j in range(1, reach + 1)], repeat(0), []
        for a, b in steps(hooks):
            last = min(b + 1, reach)  # further on, one of the factors is zero
            above = map(h.get, range(a + 1, a + last + 1), zeros)
            below = map(mul, map(h.get, range(a - 1, a - last - 1, -1), zeros), squares)
            terms = list(
                map(mul, map(sub, above, below), map(e.get, range(b, b - last, -1), zeros))
            )
            values.append(sum(terms[::2], fmpz()) - sum(terms[1::2]))
        return values, unit

    def sums(self, start: ClassLaw, q: int, bins: Array) -> list[fmpq]:
        """Σ multiplicity · χ_λ(start) over the λ of each bin, all of one size. Bin −1 is none."""
        if bins.max(initial=-1) < 0:
            return []
        sizes = np.zeros(bins.max() + 1, int)
        sizes[bins[bins >= 0]] = self.sizes[bins >= 0]
        bits, longest = self._bits(q, 0 if start.exact else TRACE_BITS), min(q, self._degree) + 1
        hook_terms = sum(min(max(hook) + 1, longest) for hook in self._hooks) + longest**2
        numbers = len(sizes) + len(self._hooks) + 3 * longest
        self._refuse_if_too_large(
            self._primes_for(bits), numbers, hook_terms * long_product(bits / 2)
        )
        values, unit = self._hook_characters(start.elementary(q, self._degree))
        per_box = (
            x.bit_length() / (a + b + 1) for x, (a, b) in zip(values, self._hooks, strict=True)
        )
        bits = min(max(per_box, default=0) * self._degree, self._bits(q, unit.bit_length() - 1))
        count = self._primes_for(bits)
        moduli, residues = primes(count), np.empty((count, len(sizes)), np.uint64)
        self._expansion.evaluate(moduli.array, moduli.residues(values), bins, residues)
        totals = zip(moduli.integers(residues), sizes.tolist(), strict=True)
        return [fmpq(total, unit**size) for total, size in totals]
