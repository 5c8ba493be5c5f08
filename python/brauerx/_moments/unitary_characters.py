"""A product of traces and conjugate traces as a sum of characters, and those at a start."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from .. import _core
from .._algebra.groups import Group
from .._exact.gaussian import GaussianRational, parts
from .._exact.modular import Primes, primes
from .._process.law import ClassLaw
from .._process.laws import EIGENVALUE_BITS
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.progress import steps
from .characters import CharacterSum


class UnitaryCharacters(CharacterSum):
    """As `Characters`, with signed powers."""

    highest_degree = limits.UNITARY_TRACE_DEGREE

    def __init__(self, group: Group, powers: Sequence[int], q: object, determinant: int) -> None:
        small = q if isinstance(q, int) and q < sum(map(abs, powers)) else None
        super().__init__(group, powers, small, determinant)
        self._k = sum(p for p in powers if p > 0)

    def _evaluate(self, moduli: Primes, coefficients: Array, bins: Array) -> Array:
        out = np.empty((len(moduli.list), bins.max(initial=-1) + 1), np.uint64)
        self._expansion.evaluate_pairs(moduli.array, coefficients.astype(np.uint64), bins, out)
        return out

    def _complex_sums(
        self, moduli: Primes, coefficients: list[Any], scale: GaussianRational, bins: Array
    ) -> list[GaussianRational]:
        """Times `scale` they are Gaussian integers. Each root of −1 gives one equation for them."""
        p, i = np.array(moduli.list, object)[:, None], moduli.imaginary_units
        real, imag = (
            moduli.residues(part).astype(object)
            for part in zip(*map(parts, [*coefficients, scale]), strict=True)
        )
        first, second = (
            self._evaluate(moduli, values[:, :-1], bins).astype(object) * values[:, -1:]
            for values in steps([(real + i * imag) % p, (real - i * imag) % p])
        )
        twice = (first + second) % p, (second - first) * i % p
        inverse = (2 * scale).inverse()
        doubled = zip(*(moduli.integers(x.astype(np.uint64)) for x in twice), strict=True)
        return [GaussianRational(*pair) * inverse for pair in doubled]

    def sums(self, start: ClassLaw, q: int, bins: Array) -> list[Any]:
        """Σ multiplicity · χ(start) over the characters of each bin; complex where they must be."""
        conjugates, longest = self._degree - self._k, min(q, self._degree)
        # Below this size universal characters vanish or coincide, which needs V's exact inverse.
        # Then χ(V) · det(V)**conjugates is a polynomial in the eigenvalues.
        is_small = q < self._degree
        factors = self._k + (q - 1) * conjugates if is_small else self._degree
        scale_bits = 0 if start.exact else EIGENVALUE_BITS * factors
        count = self._primes_for(self._dimension_bits(q, min(q, 2**30) ** 2 // 2) + scale_bits)
        numbers = (1 if start.exact else 4) * (int(bins.max(initial=-1)) + 2 * longest + 3)
        self._refuse_if_too_large(count, numbers, count * self._degree * longest)
        moduli, plain = primes(count), start.characteristic(q, longest)
        if start.exact:  # a reflection is its own inverse
            return moduli.integers(self._evaluate(moduli, moduli.residues(plain * 2), bins))
        scale, determinant = GaussianRational(fmpz(2) ** scale_bits), plain[-1]
        if is_small:
            inverse = [c * determinant.inverse() for c in reversed(plain)]
            scale *= determinant**conjugates
        else:
            inverse = [c.conjugate() for c in plain]
        return self._complex_sums(moduli, plain + inverse, scale, bins)

    @staticmethod
    def over_haar(group: Group, powers: Sequence[int], q: object) -> fmpq:
        """The overlap of the two sides' characters, up to a power of the determinant."""
        plain, conjugated = ([abs(p) for p in powers if p * sign > 0] for sign in (1, -1))
        larger, smaller = sorted([sorted(plain), sorted(conjugated)], key=sum, reverse=True)
        charge = sum(larger) - sum(smaller)
        if not isinstance(q, int) or (q >= sum(larger) and not charge):  # Diaconis and Evans
            symmetries = (p ** (n := larger.count(p)) * math.factorial(n) for p in set(larger))
            return fmpq(math.prod(symmetries) * (larger == smaller))
        first, second = (_core.symmetric_characters(side, q) for side in (larger, smaller))
        total, columns = fmpq(), charge // q
        for mu, character in steps(second.items()):
            if len(mu) <= q:
                raised = [length + columns for length in mu + (0,) * (q - len(mu))]
                total += character * first.get(tuple(raised) if columns else mu, 0)
        return total
