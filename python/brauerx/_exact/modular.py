"""Exact integers from the core's residues modulo word-size primes.

Powers of a matrix have long entries. The core therefore computes them modulo several primes, in
machine words, and the Chinese remainder theorem recovers the integers. A bound on their size says
in advance how many primes that takes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .._runtime.work import require_time
from .rational import nearest_float

PRIME_BITS = 50  # the core's modular arithmetic takes primes below 2**50
_RESIDUES_AT_ONCE = 100_000  # in one call of FLINT, which Ctrl-C cannot stop
WAY_OUT = "use a lower degree, or coefficients or sample for numbers"


@cache
def _prime_below(bound: int) -> int:
    """The largest prime below `bound` of the form 4n + 1, modulo which −1 has a square root.

    FLINT's test for probable primes, Baillie–PSW, has no exception below 2^64.
    """
    largest_candidate = (bound - 2) // 4 * 4 + 1
    return next(n for n in range(largest_candidate, 0, -4) if fmpz(n).is_probable_prime())


class Primes:
    """The `count` largest primes 4n + 1 below 2**PRIME_BITS, and the way to residues and back.

    A shorter list is the beginning of a longer one, so residues stay of use when primes are added.
    """

    def __init__(self, count: int) -> None:
        # `_basis` and its cofactors are each `count` integers of about `count` words.
        require_memory(16 * count**2, f"exact integers of {PRIME_BITS * count:,} bits", WAY_OUT)
        self.list = [_prime_below(2**PRIME_BITS)]
        for _ in range(count - 1):
            self.list.append(_prime_below(self.list[-1]))
        self.array = np.array(self.list, np.uint64)
        self.product = fmpz(math.prod(self.list))

    @lazy
    def _basis(self) -> fmpz_mat:
        """The row of integers that are each 1 modulo one prime and 0 modulo all the others."""
        cofactors = [self.product // p for p in self.list]
        basis = [c * pow(int(c % p), -1, p) for c, p in zip(cofactors, self.list, strict=True)]
        return fmpz_mat(1, len(basis), basis)

    @lazy
    def imaginary_units(self) -> Array:
        """A square root of −1 for each prime, as a column of Python integers."""
        return np.array([[int(fmpz(p - 1).sqrtmod(p))] for p in self.list], object)

    @staticmethod
    def count_for(bits: float) -> int:
        """The number of primes that recover signed integers of so many bits."""
        # One bit is for the sign and one is spare. Each prime falls just short of PRIME_BITS.
        return int((bits + 2) / (PRIME_BITS - 0.01)) + 1

    def residues(self, values: Sequence[fmpq] | Sequence[fmpz]) -> NDArray[np.uint64]:
        """The rationals modulo each prime, in an array of shape (primes, values)."""
        numerators = np.array([int(value.numerator) for value in values], object)
        denominators = [int(value.denominator) for value in values]
        out = np.empty((len(self.list), len(values)), np.uint64)
        for i in steps(range(len(out))):
            row, p = out[i], self.list[i]
            inverse = {d: pow(d, -1, p) for d in set(denominators)}
            if inverse == {1: 1}:  # all values are integers
                row[:] = numerators % p
            else:
                row[:] = numerators * np.array([inverse[d] for d in denominators], object) % p
        return out

    def integers(self, residues: NDArray[np.uint64]) -> list[fmpz]:
        """The inverse of `residues`, for integers below half the product of the primes."""
        half = self.product // 2
        values: list[fmpz] = []
        step = 1 + _RESIDUES_AT_ONCE // len(self.list)
        for start in steps(range(0, residues.shape[1], step)):
            sums = self._basis * fmpz_mat(residues[:, start : start + step].tolist())
            values += [(value + half) % self.product - half for value in sums.entries()]
        return values


primes = lru_cache(maxsize=64)(Primes)


@dataclass(frozen=True)
class ExactMatrix:
    """A sparse rational matrix: entry (rows[i], columns[i]) gains values[ids[i]].

    Few values are different, so each is stored, and reduced modulo the primes, only once. For
    example:

        [[1/2, 3], [0, 1/2]] has height 2, rows [0, 0, 1], columns [0, 1, 1], ids [0, 1, 0]
        and values [1/2, 3].
    """

    height: int
    rows: Array
    columns: Array
    ids: Array
    values: list[fmpq]

    @classmethod
    def of(
        cls,
        height: int,
        rows: ArrayLike,
        columns: ArrayLike,
        ids: ArrayLike,
        values: Sequence[fmpq],
    ) -> "ExactMatrix":
        """The matrix with these indices, which are broadcast together. Zeros are left out."""
        i, j, which = np.broadcast_arrays(*(np.asarray(x, np.int32) for x in (rows, columns, ids)))
        kept = np.array([bool(value) for value in values], bool)[which]
        return cls(height, i[kept], j[kept], which[kept], list(values))

    def __add__(self, other: "ExactMatrix") -> "ExactMatrix":
        return ExactMatrix(
            self.height,
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.ids, other.ids + len(self.values)]),
            self.values + other.values,
        )

    def scaled(self, factor: fmpz | int) -> "ExactMatrix":
        values = [value * factor for value in self.values]
        return ExactMatrix(self.height, self.rows, self.columns, self.ids, values)

    def denominator(self) -> fmpz:
        """The least common denominator of the values."""
        return fmpz(math.lcm(*{int(value.q) for value in self.values}))

    def norm_bits(self) -> float:
        """The log2 of the largest sum of absolute values in a row, or 0 if that is negative.

        It bounds the bits that a vector's entries gain in a product with the matrix.
        """
        # Dividing by 2**shift brings the values within the range of a float.
        shift = max([0, *(value.p.bit_length() - value.q.bit_length() for value in self.values)])
        sizes = np.array([nearest_float(abs(value) / 2**shift) for value in self.values])
        largest = np.bincount(self.rows, sizes[self.ids], minlength=1).max()
        return max(0.0, shift + math.log2(largest + 1e-9))  # a zero matrix has no logarithm

    def for_core(self, moduli: Primes, first: int) -> tuple[Array, Array, Array, Array]:
        """The compressed rows (starts, columns, ids), and the residues from prime `first` on."""
        order = np.argsort(self.rows, kind="stable")
        start = np.concatenate([[0], np.bincount(self.rows, minlength=self.height).cumsum()])
        return start, self.columns[order], self.ids[order], moduli.residues(self.values)[first:]


class PowerSequences:
    """The vectors observe · step^j · initial for j < count, exactly; `initial` is one column.

    Each row of `observe` gives one sequence in j. The values are found as integers over one common
    `denominator`. For that, any fractions in `step` must be dyadic, and no product of its entries
    along a path may hold more than `depth` of them.
    """

    def __init__(
        self,
        initial: ExactMatrix,
        step: ExactMatrix,
        observe: ExactMatrix,
        count: int,
        depth: int = 0,
    ) -> None:
        scale_in = initial.denominator() * step.denominator() ** depth
        scale_out = observe.denominator()
        self.denominator = scale_in * scale_out
        initial, observe = initial.scaled(scale_in), observe.scaled(scale_out)
        bits = initial.norm_bits() + (count - 1) * step.norm_bits() + observe.norm_bits()
        self.primes_needed = Primes.count_for(bits)
        self._count = count
        self._matrices = initial, step, observe

    def residues(self, moduli: Primes, first: int = 0) -> NDArray[np.uint64]:
        """The values times `denominator`, modulo the primes from `first` on: (primes, j, rows)."""
        _, step, observe = self._matrices
        prime_count, count = len(moduli.list), self._count
        values = sum(len(matrix.values) for matrix in self._matrices)
        words_per_prime = count * (observe.height + 8) + values  # with room to recover a row
        index_bytes = 24 * len(step.ids)  # the entries of `step`, while they are sorted by row
        require_memory(
            8 * prime_count * words_per_prime + index_bytes,
            f"{count * observe.height:,} exact integers of {PRIME_BITS * prime_count:,} bits",
            "use a lower degree",
        )
        require_time(prime_count * count * len(step.ids), WAY_OUT)
        out = np.empty((prime_count - first, count, observe.height), np.uint64)
        initial_rows, step_rows, observe_rows = (m.for_core(moduli, first) for m in self._matrices)
        _core.power_residues(
            moduli.array[first:], initial_rows, step_rows, observe_rows, count, out
        )
        return out

    @lazy
    def _all_residues(self) -> NDArray[np.uint64]:
        return self.residues(primes(self.primes_needed))

    def numerators(self, row: int, count: int) -> list[fmpz]:
        """The first `count` values of one observed row, times `denominator`."""
        residues = self._all_residues[:, :count, row]
        return primes(self.primes_needed).integers(residues)
