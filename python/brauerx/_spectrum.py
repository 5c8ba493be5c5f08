"""The known rates of L, and the curve that they and its first powers determine.

Each partition λ of k, k − 2, … has the rate −|λ|(q ∓ 1)/2 − content(λ). Rates are kept doubled, as
integers, so "rate" here means an eigenvalue of 2L.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from flint import fmpq, fmpz, fmpz_poly

from ._checks import Array
from ._curves import Mode
from ._groups import Group
from ._modular import ExactMatrix, PowerSequences

# The most boxes that a partition may have below its first, second, … row; none below the rest.
Tails: TypeAlias = tuple[int, ...]


@lru_cache(maxsize=1 << 14)
def _contents(n: int, widest: int, tails: Tails, two_columns: int) -> frozenset[int]:
    """Of the partitions of n within these bounds, the last on the first two columns together."""
    if n == 0:
        return frozenset([0])
    found: set[int] = set()
    for first in range(max(1, n - tails[0] if tails else n), min(n, widest) + 1):
        rest, left = n - first, two_columns - min(first, 2)
        if left >= 0:
            lower = tuple(min(tail, rest) for tail in tails[1 : rest + 1])
            below = _contents(rest, min(first, rest), lower, min(left, rest))
            found.update(content - rest + first * (first - 1) // 2 for content in below)
    return frozenset(found)


def rate(group: Group, q: int, size: int, content: int) -> int:
    return -size * (q - group.sign) - 2 * content


def all_rates(group: Group, q: int, sizes: Iterable[int], tails: Tails | None = None) -> list[int]:
    """Once for each size that has them: L is diagonalisable within a level, but not across."""
    return sorted(
        rate(group, q, n, content)
        for n in sizes
        for content in _contents(n, n, (n,) * n if tails is None else tails, n)
    )


def physical_rates(group: Group, q: int, k: int, tails: Tails | None = None) -> frozenset[int]:
    """The rates that L has on tensors of degree k: those of the group's own representations."""
    within_rank = ((k,) * k if tails is None else tails)[: min(k, q // group.block - 1)]
    return frozenset(
        rate(group, q, n, content)
        for n in range(k, -1, -2)
        for content in _contents(n, n, within_rank, min(q, n))
    )


def doubled_generator(group: Group, q: int, degrees: Array, moves: ExactMatrix) -> ExactMatrix:
    """2L on states of these degrees, from the part of L that is free of q."""
    states = np.arange(len(degrees))
    decay = [fmpq(rate(group, q, n, 0)) for n in range(degrees.max() + 1)]
    return moves.scaled(2) + ExactMatrix.of(len(degrees), states, states, degrees, decay)


class PartialFractions:
    """Turns the powers m_j = ⟨(2L)^j⟩ of an observable into its terms, given all its rates.

    The Laplace transform Σ m_j / s^(j+1) is P(s)/Q(s) with Q = Π(s − rate), so the first len(rates)
    powers give P, and each pole of order p + 1 a term t^p exp(rate·t/2).
    """

    def __init__(self, rates: Sequence[int]) -> None:
        self.count = len(rates)
        self._denominator = math.prod((fmpz_poly([-r, 1]) for r in rates), start=fmpz_poly([1]))
        orders = Counter(rates)
        self._highest_order = max(orders.values())
        series = _taylor_polynomials(self._denominator, 2 * self._highest_order)
        self._poles = {r: [p(r) for p in series[m : 2 * m]] for r, m in orders.items()}

    def modes(
        self, sequences: PowerSequences, row: int, keep: Collection[int] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        """With `keep`, only the pure exponentials of those rates."""
        powers = fmpz_poly(sequences.numerators(row, self.count)[::-1])
        numerator = (powers * self._denominator).right_shift(self.count)
        series = _taylor_polynomials(numerator, self._highest_order)
        for r, divisor in self._poles.items():
            if keep is not None and r not in keep:
                continue
            quotient: list[fmpq] = []
            for i in range(len(divisor)):
                known = sum(quotient[j] * divisor[i - j] for j in range(i))
                quotient.append((fmpq(series[i](r)) - known) / divisor[0])
            for power in range(len(divisor) if keep is None else 1):
                scale = sequences.denominator * fmpz(math.factorial(power) << power)
                yield Mode(0, r, power), quotient[-1 - power] / scale


def _taylor_polynomials(polynomial: fmpz_poly, count: int) -> list[fmpz_poly]:
    """The j-th derivatives over j!."""
    series = [polynomial]
    for j in range(1, count):
        series.append(series[-1].derivative() / j)
    return series


partial_fractions = lru_cache(maxsize=256)(PartialFractions)


def complex_modes(
    rates: Sequence[int], sequences: PowerSequences, keep: Collection[int], parts: int
) -> Iterator[tuple[Mode, fmpq]]:
    """The terms of an observable whose real and, if any, imaginary part are the rows observed."""
    fractions = PartialFractions(rates)
    for part in range(parts):
        for mode, amplitude in fractions.modes(sequences, part, keep):
            yield mode._replace(imaginary=part == 1), amplitude
