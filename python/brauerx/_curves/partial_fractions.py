"""The modes of an observable, from the rates of L and the observable's first powers of L."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from flint import fmpq, fmpz, fmpz_poly

from .._exact.modular import PowerSequences
from .._runtime.progress import steps
from .modes import Mode


class PartialFractions:
    """The map from the powers m_j = ⟨(2L)^j⟩ of an observable to its modes, given all its rates.

    The Laplace transform Σ m_j / s^(j+1) is P(s)/Q(s) with Q = Π(s − rate), so the first len(rates)
    powers give P, and each pole of order p + 1 a term t^p exp(rate·t/2).
    """

    def __init__(self, rates: Sequence[int]) -> None:
        self.count = len(rates)
        self._denominator = math.prod((fmpz_poly([-r, 1]) for r in rates), start=fmpz_poly([1]))
        orders = Counter(rates)
        self._highest_order = max(orders.values())
        series = _taylor_polynomials(self._denominator, 2 * self._highest_order)
        # At a root r of order m, these are the first m Taylor coefficients of Q/(s − r)^m.
        self._poles = {r: [p(r) for p in series[m : 2 * m]] for r, m in steps(orders.items())}

    def modes(
        self, sequences: PowerSequences, row: int, keep: Collection[int] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        """The modes and amplitudes of one observed row of `sequences`.

        With `keep`, only the pure exponentials of those rates are returned.
        """
        powers = fmpz_poly(sequences.numerators(row, self.count)[::-1])
        numerator = (powers * self._denominator).right_shift(self.count)
        series = _taylor_polynomials(numerator, self._highest_order)
        for r, divisor in steps(self._poles.items()):
            if keep is not None and r not in keep:
                continue
            quotient: list[fmpq] = []  # the Taylor coefficients of P·(s − r)^m/Q at r
            for i in range(len(divisor)):
                known = sum(quotient[j] * divisor[i - j] for j in range(i))
                quotient.append((fmpq(series[i](r)) - known) / divisor[0])
            for power in range(len(divisor) if keep is None else 1):
                # The inverse transform of 1/(s − r)^(p+1) is (t/2)^p exp(r·t/2)/p!.
                scale = sequences.denominator * fmpz(math.factorial(power) << power)
                yield Mode(0, r, power), quotient[-1 - power] / scale


def _taylor_polynomials(polynomial: fmpz_poly, count: int) -> list[fmpz_poly]:
    """The polynomial's j-th derivative over j!, for each j below `count`."""
    series = [polynomial]
    for j in range(1, count):
        series.append(series[-1].derivative() / j)
    return series


partial_fractions = lru_cache(maxsize=256)(PartialFractions)
