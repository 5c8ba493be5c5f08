"""Trace moments, through characters: ⟨χ_λ(U(t))⟩ = χ_λ(U(0)) exp(rate_λ t)."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpq_poly, fmpz

from . import _checks, _core
from ._checks import Array
from ._curves import Curve, Mode
from ._groups import Group
from ._modular import Primes, primes
from ._process import IDENTITY, Process
from ._spectrum import rate
from ._starts import ConjugacyClass, Reflection

_HIGHEST_DEGREE = 2000
_SUM_BITS = 170  # multiplicities of 127 bits, 2^20 characters, and 8! terms in each


def check_degree(degree: int) -> int:
    if degree > _HIGHEST_DEGREE:
        raise _core.TooLargeError(
            f"the degree in U must be at most {_HIGHEST_DEGREE}, not {_checks.shown(degree)}"
        )
    return degree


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
        n = self.degree
        unit = fmpz(2) ** max(
            [0, *(-(-(elementary[j].q.bit_length() - 1) // j) for j in range(1, n + 1))]
        )
        e = [(elementary[j] * unit**j).p for j in range(n + 1)]
        signed = [-x if j % 2 else x for j, x in enumerate(e)]
        h = [fmpz(1)]
        for m in range(1, n + 1):
            h.append(-sum((signed[j] * h[m - j] for j in range(1, m + 1)), fmpz()))
        hooks = self._expansion.hooks()
        if self.group is Group.SYMPLECTIC:
            e, h, hooks = h, e, [(leg, arm) for arm, leg in hooks]
        values = []
        for a, b in hooks:
            value = fmpz()
            for j in range(1, b + 2):
                row = h[a + j] - (h[a - j] * unit ** (2 * j) if j <= a else 0)
                value += row * e[b + 1 - j] * (1 if j % 2 else -1)
            values.append(value)
        return values, unit

    def sums(self, start: Reflection | ConjugacyClass, q: int, bins: Array) -> list[fmpq]:
        """Σ multiplicity · χ_λ(start) over the λ in each bin, which must all have one size."""
        values, unit = self._hook_characters(start._elementary(q, self.degree))
        sized = zip(values, self._expansion.hooks(), strict=True)
        bits_per_box = max([0.0, *(x.bit_length() / (a + b + 1) for x, (a, b) in sized)])
        count = Primes.count_for(bits_per_box * self.degree + _SUM_BITS)
        sizes = np.zeros(bins.max() + 1, int)
        sizes[bins] = self.sizes
        _checks.require_memory(
            16 * count * (len(sizes) + len(values) + count),
            f"{len(sizes):,} exact integers of {50 * count:,} bits",
            "use a lower degree",
        )
        moduli, residues = primes(count), np.empty((count, len(sizes)), np.uint64)
        self._expansion.evaluate(moduli.array, moduli.residues(values), bins, residues)
        totals = zip(moduli.integers(residues), sizes.tolist(), strict=True)
        return [fmpq(total, unit**size) for total, size in totals]


def trace_moment(process: Process, powers: Sequence[int]) -> Curve:
    """⟨Π tr U^p⟩ for positive powers."""
    characters = _Characters(process.group, powers)
    codes = characters.contents * (characters.degree + 1) + characters.sizes
    distinct, bins = np.unique(codes, return_inverse=True)
    kinds = [divmod(code, characters.degree + 1) for code in distinct.tolist()]

    def at_size(sized: Process) -> Curve:
        start = sized.conjugacy_class
        modes = (Mode(0, rate(sized.group, sized.q, size, content)) for content, size in kinds)
        sums = characters.sums(start, sized.q, bins)
        return Curve(zip(modes, sums, strict=True), exact=isinstance(start, Reflection))

    return process.curve(at_size, characters.degree, polynomial=True, growth=characters.degree)


def overlap_moment(process: Process, degree: int) -> Curve:
    """⟨(tr U V†)^degree⟩, U and V independent: Σ multiplicity · χ(U(0))²/χ(1) · exp(2 rate t)."""
    if not process.random_start:  # a fixed start drops out of the trace
        moment = trace_moment(Process(process.group, process.q), [1] * check_degree(degree))
        modes = ((Mode(2 * m.slope, 2 * m.offset), a) for m, a in moment._modes.items())
        return Curve(modes, moment._symbol)
    characters = _Characters(process.group, [1] * check_degree(degree))
    each = np.arange(len(characters.sizes))

    def at_size(sized: Process) -> Curve:
        columns = (
            characters.sizes.tolist(),
            characters.contents.tolist(),
            characters.sums(sized.invariant, sized.q, each),
            characters.sums(IDENTITY, sized.q, each),
        )
        modes = (
            (Mode(0, 2 * rate(sized.group, sized.q, size, content)), at_start**2 / at_identity)
            for size, content, at_start, at_identity in zip(*columns, strict=True)
            if at_identity
        )
        return Curve(modes, exact=sized.exact)

    return process.curve(at_size, degree, growth=degree)
