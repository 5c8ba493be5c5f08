"""Amplitudes from few primes.

The powers of L grow with the number of rates, while the amplitudes that they fix stay short. So
take the partial fractions modulo each prime, and recover the amplitudes themselves as fractions.
"""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from flint import fmpq, nmod_poly

from .._exact.modular import PowerSequences, Primes, primes
from .._runtime.checks import Array
from .._runtime.progress import steps
from .modes import Mode

_SPARE_BITS = 80  # a residue passes for a fraction so much shorter by a chance of 2^-80


def _amplitudes(powers: Array, orders: Counter[int], kept: Sequence[int], p: int) -> list[int]:
    """The residues of Σ powers[j] / s^(j+1) at the kept rates, for each column of `powers`."""
    factors = {rate: nmod_poly([-rate % p, 1], p) ** order for rate, order in orders.items()}
    denominator = nmod_poly([1], p)
    for factor in factors.values():
        denominator *= factor
    columns = (nmod_poly(column[::-1].tolist(), p) for column in powers.T)
    numerators = [(column * denominator).right_shift(len(powers)) for column in columns]
    found = []
    for rate in kept:
        common, inverse, _ = (denominator // factors[rate]).xgcd(factors[rate])
        if not common.is_one():
            raise ZeroDivisionError("two rates agree modulo this prime")
        found += [int((x * inverse % factors[rate])[orders[rate] - 1]) for x in numerators]
    return found


def _fractions(residues: Sequence[int], modulus: int) -> list[fmpq] | None:
    """By Euclid's algorithm, unless some residue is no short fraction. They share most factors."""
    bound, common, found = modulus >> _SPARE_BITS, 1, []
    for residue in residues:
        previous, remainder, before, factor = modulus, residue * common % modulus, 0, 1
        while remainder * abs(factor) > bound:
            quotient, rest = divmod(previous, remainder)
            previous, remainder = remainder, rest
            before, factor = factor, before - quotient * factor
        common *= factor
        if abs(common) > bound or (remainder == 0 and factor != 1):
            return None
        found.append(fmpq(remainder, common))
    return found


def short_modes(
    rates: Sequence[int], sequences: PowerSequences, keep: Collection[int], expected_bits: float
) -> list[tuple[Mode, fmpq]] | None:
    """Those of the real and imaginary part, or None once partial fractions need no more primes."""
    orders = Counter(rates)
    kept = [rate for rate in orders if rate in keep]
    rows: list[list[int]] = []
    count = Primes.count_for(expected_bits + sequences.denominator.bit_length() + _SPARE_BITS)
    while 3 * count < sequences.primes_needed:
        moduli, done = primes(count), len(rows)
        powers = sequences.residues(moduli, done)
        try:
            rows += [
                _amplitudes(powers[i - done], orders, kept, moduli.list[i])
                for i in steps(range(done, count))
            ]
        except ZeroDivisionError:
            return None
        residues = list(map(int, moduli.integers(np.array(rows, np.uint64))))
        if (amplitudes := _fractions(residues, int(moduli.product))) is not None:
            parts = range(powers.shape[2])
            modes = (Mode(0, rate, imaginary=part == 1) for rate in kept for part in parts)
            return [(m, a / sequences.denominator) for m, a in zip(modes, amplitudes, strict=True)]
        count += 1 + count // 2
    return None
