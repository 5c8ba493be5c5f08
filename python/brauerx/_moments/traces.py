"""Trace moments, through characters: ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t)."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_poly, fmpz

from .. import _core
from .._algebra.groups import Group
from .._exact.modes import Mode, ModeSum
from .._exact.modular import Primes, primes
from .._process.laws import IDENTITY, Law
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import Array
from .._runtime.memory import require_memory

_HIGHEST_DEGREE = 2000  # exact amplitudes have tens of thousands of digits by then
_SUM_BITS = 170  # multiplicities of 127 bits, 2^20 characters, and 8! terms in each


def check_degree(degree: int) -> int:
    if degree > _HIGHEST_DEGREE:
        raise _core.TooLargeError(
            f"the degree in U must be at most {_HIGHEST_DEGREE}, not {checks.shown(degree)}"
        )
    return degree


def _integer_unit(elementary: fmpq_poly, degree: int) -> fmpz:
    """The least power of two u for which each e_j · u**j is an integer; the e_j are dyadic."""
    denominator_bits = {j: elementary[j].q.bit_length() - 1 for j in range(1, degree + 1)}
    return fmpz(2) ** max((math.ceil(bits / j) for j, bits in denominator_bits.items()), default=0)


def _complete_symmetric(e: Sequence[fmpz]) -> list[fmpz]:
    """h_0, h_1, … from the elementary symmetric functions: Σ_j (−1)^j e_j h_(m−j) = 0."""
    signed = [-x if j % 2 else x for j, x in enumerate(e)]
    h = [fmpz(1)]
    for m in range(1, len(e)):
        h.append(-sum((signed[j] * h[m - j] for j in range(1, m + 1)), fmpz()))
    return h


class _Characters:
    """A product of traces as a sum of characters."""

    def __init__(self, group: Group, powers: Sequence[int]) -> None:
        self.group, self.degree = group, check_degree(sum(powers))
        self._expansion = _core.CharacterExpansion(group.core, powers)
        self.sizes, self.contents = self._expansion.sizes(), self._expansion.contents()

    def _hook_characters(self, elementary: fmpq_poly) -> tuple[list[fmpz], fmpz]:
        """χ(V) · unit**size for each hook, and the unit that makes these integers.

        Jacobi–Trudi along the first row: o_(a|b) = Σ_j (−1)^(j−1) (h_(a+j) − h_(a−j)) e_(b+1−j).
        The symplectic character has rows and columns, and so e and h, exchanged.
        """
        unit = _integer_unit(elementary, self.degree)
        e = [(elementary[j] * unit**j).p for j in range(self.degree + 1)]
        h, hooks = _complete_symmetric(e), self._expansion.hooks()
        if self.group.transposes_partitions:
            e, h, hooks = h, e, [(leg, arm) for arm, leg in hooks]
        values = []
        for a, b in hooks:
            value = fmpz()
            for j in range(1, b + 2):
                row = h[a + j] - (h[a - j] * unit ** (2 * j) if j <= a else 0)
                value += row * e[b + 1 - j] * (1 if j % 2 else -1)
            values.append(value)
        return values, unit

    def sums(self, start: Law, q: int, bins: Array) -> list[fmpq]:
        """Σ multiplicity · χ_λ(start) over the λ in each bin, which must all have one size."""
        values, unit = self._hook_characters(start.elementary(q, self.degree))
        sized = zip(values, self._expansion.hooks(), strict=True)
        bits_per_box = max([0.0, *(x.bit_length() / (a + b + 1) for x, (a, b) in sized)])
        count = Primes.count_for(bits_per_box * self.degree + _SUM_BITS)
        sizes = np.zeros(bins.max() + 1, int)
        sizes[bins] = self.sizes
        require_memory(
            16 * count * (len(sizes) + len(values) + count),
            f"{len(sizes):,} exact integers of {50 * count:,} bits",
            "use a lower degree",
        )
        moduli, residues = primes(count), np.empty((count, len(sizes)), np.uint64)
        self._expansion.evaluate(moduli.array, moduli.residues(values), bins, residues)
        totals = zip(moduli.integers(residues), sizes.tolist(), strict=True)
        return [fmpq(total, unit**size) for total, size in totals]


def trace_moment(process: Process, powers: Sequence[int]) -> ModeSum:
    """⟨Π tr U^p⟩ for positive powers."""
    characters = _Characters(process.group, powers)
    # Characters of one content and size share a rate, so they are summed in one bin.
    radix = characters.degree + 1
    codes, bins = np.unique(characters.contents * radix + characters.sizes, return_inverse=True)
    kinds = [divmod(code, radix) for code in codes.tolist()]

    def at_size(sized: Process) -> ModeSum:
        start = sized.conjugacy_class
        modes = (Mode(0, sized.group.rate(sized.q, size, content)) for content, size in kinds)
        sums = characters.sums(start, sized.q, bins)
        return ModeSum(zip(modes, sums, strict=True), exact=start.exact)

    return process.curve(at_size, characters.degree, polynomial=True, growth=characters.degree)


def overlap_moment(process: Process, degree: int) -> ModeSum:
    """⟨(tr U V†)^degree⟩, U and V independent: Σ multiplicity · χ(U(0))²/χ(1) · exp(2 rate t)."""
    if not process.random_start:  # a fixed start drops out of the trace
        moment = trace_moment(Process(process.group, process.q), [1] * check_degree(degree))
        modes = ((Mode(2 * m.slope, 2 * m.offset), a) for m, a in moment.modes.items())
        return ModeSum(modes, moment.symbol)
    characters = _Characters(process.group, [1] * check_degree(degree))
    each = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> ModeSum:
        columns = (
            characters.sizes.tolist(),
            characters.contents.tolist(),
            characters.sums(sized.invariant, sized.q, each),
            characters.sums(IDENTITY, sized.q, each),
        )
        modes = (
            (Mode(0, 2 * sized.group.rate(sized.q, size, content)), at_start**2 / at_identity)
            for size, content, at_start, at_identity in zip(*columns, strict=True)
            if at_identity
        )
        return ModeSum(modes, exact=sized.exact)

    return process.curve(at_size, degree, growth=degree)
