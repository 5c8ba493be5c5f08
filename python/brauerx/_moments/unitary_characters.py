"""A product of traces and conjugate traces as a sum of characters, and their values at a start.

A character of U(q) has two partitions, one for U and one for U*. The core evaluates it modulo
primes from the coefficients of det(1 − xV) and of det(1 − xV⁻¹).
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from flint import fmpq, fmpz

from .. import _core
from .._algebra.groups import Group
from .._exact.gaussian import ExactNumber, GaussianRational, parts
from .._exact.modular import Primes, primes
from .._process.law import ClassLaw
from .._process.laws import EIGENVALUE_BITS
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.optional import Size
from .._runtime.progress import steps
from .characters import CharacterSum


class UnitaryCharacters(CharacterSum):
    """The sum for a unitary U of size q. A negative power stands for the conjugate trace."""

    highest_degree = limits.UNITARY_TRACE_DEGREE

    def __init__(self, group: Group, powers: Sequence[int], q: Size, determinant: int) -> None:
        small = q if isinstance(q, int) and q < sum(map(abs, powers)) else None
        super().__init__(group, powers, small, determinant)
        self._conjugates = -sum(p for p in powers if p < 0)

    @staticmethod
    def over_haar(group: Group, powers: Sequence[int], q: Size) -> fmpq:
        """The Haar mean: the overlap of the characters of U with those of U*.

        On SU(q), partitions that differ by whole columns of height q have the same character.
        """
        plain, conjugated = sorted(p for p in powers if p > 0), sorted(-p for p in powers if p < 0)
        larger, smaller = sorted([plain, conjugated], key=sum, reverse=True)
        charge = sum(larger) - sum(smaller)
        if not isinstance(q, int) or (q >= sum(larger) and not charge):
            # The traces have the moments of independent complex Gaussians (Diaconis and Evans).
            if larger != smaller:
                return fmpq()
            return fmpq(math.prod(p**n * math.factorial(n) for p, n in Counter(larger).items()))
        of_larger, of_smaller = (_core.symmetric_characters(side, q) for side in (larger, smaller))
        total, columns = fmpq(), charge // q
        for shape, multiplicity in steps(of_smaller.items()):
            if len(shape) > q:
                continue
            partner = shape
            if columns:
                partner = tuple(length + columns for length in shape + (0,) * (q - len(shape)))
            total += multiplicity * of_larger.get(partner, 0)
        return total

    def sums(self, start: ClassLaw, q: int, bins: Array) -> list[ExactNumber]:
        """Σ multiplicity · χ(start) over the characters of each bin; complex where they must be."""
        # Below this size universal characters vanish or coincide, which needs V's exact inverse.
        # Then χ(V) · det(V)**conjugates is a polynomial in the eigenvalues, of a higher degree.
        is_small = q < self._degree
        polynomial_degree = self._degree + (q - 2) * self._conjugates if is_small else self._degree
        scale_bits = 0 if start.exact else EIGENVALUE_BITS * polynomial_degree
        count = self._primes_for(self._dimension_bits(q) + scale_bits)
        highest = min(q, self._degree)  # the last coefficient of det(1 − xV) that is needed
        numbers = int(bins.max(initial=-1)) + 2 * highest + 3  # the bins and both polynomials
        if not start.exact:  # each is complex, and is evaluated twice
            numbers *= 4
        self._refuse_if_too_large(count, numbers, count * self._degree * highest)

        moduli, of_start = primes(count), start.characteristic(q, highest)
        if start.exact:  # the polynomial is real, so V⁻¹ has the same one
            coefficients = moduli.residues(of_start + of_start)
            return moduli.integers(self._evaluate(moduli, coefficients, bins))
        scale = GaussianRational(fmpz(2) ** scale_bits)
        if is_small:
            determinant = of_start[-1]  # up to its sign
            of_inverse = [c * determinant.inverse() for c in reversed(of_start)]
            scale *= determinant**self._conjugates
        else:
            of_inverse = [c.conjugate() for c in of_start]
        return self._complex_sums(moduli, of_start + of_inverse, scale, bins)

    def _evaluate(self, moduli: Primes, coefficients: Array, bins: Array) -> Array:
        """The residues of the sums, of shape (primes, bins), from those of the polynomials."""
        out = np.empty((len(moduli.list), bins.max(initial=-1) + 1), np.uint64)
        self._expansion.evaluate_pairs(moduli.array, coefficients.astype(np.uint64), bins, out)
        return out

    def _complex_sums(
        self, moduli: Primes, coefficients: list[ExactNumber], scale: GaussianRational, bins: Array
    ) -> list[GaussianRational]:
        """The sums for complex coefficients, given that times `scale` they are Gaussian integers.

        Modulo each prime, −1 has two roots ±i. Evaluating with each gives a + bi and a − bi.
        """
        p, i = np.array(moduli.list, object)[:, None], moduli.imaginary_units
        real, imaginary = (
            moduli.residues(part).astype(object)
            for part in zip(*map(parts, [*coefficients, scale]), strict=True)
        )
        plus, minus = (  # the last column of the residues is the scale
            self._evaluate(moduli, residues[:, :-1], bins).astype(object) * residues[:, -1:]
            for residues in steps([(real + i * imaginary) % p, (real - i * imaginary) % p])
        )
        twice_a = moduli.integers(((plus + minus) % p).astype(np.uint64))
        twice_b = moduli.integers(((minus - plus) * i % p).astype(np.uint64))
        inverse = (2 * scale).inverse()
        return [GaussianRational(*pair) * inverse for pair in zip(twice_a, twice_b, strict=True)]
