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

_LEAST_SAVING = 3  # a choice: this route is tried while it needs so many times fewer primes
_SPARE_BITS = 80  # a residue passes for a fraction so much shorter by a chance of 2^-80


def _amplitudes(powers: Array, orders: Counter[int], kept: Sequence[int], p: int) -> list[int]:
    """The amplitude of each kept rate modulo the prime p, for each column of `powers`.

    It is the coefficient of 1/(s − rate) in the partial fractions of Σ powers[j] / s^(j+1), whose
    poles have these `orders`.
    """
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
    """The short fractions that have these residues, or None if some residue has none.

    Euclid's algorithm on the modulus and a residue keeps remainder ≡ factor · residue, and stops
    when both are short. The fractions share most of their denominators, so each residue is first
    multiplied by the `common` denominator so far.
    """
    bound = modulus >> _SPARE_BITS
    common = 1
    found = []
    for residue in residues:
        previous, remainder = modulus, residue * common % modulus
        previous_factor, factor = 0, 1
        while remainder * abs(factor) > bound:
            quotient, rest = divmod(previous, remainder)
            previous, remainder = remainder, rest
            previous_factor, factor = factor, previous_factor - quotient * factor
        common *= factor
        if abs(common) > bound or (remainder == 0 and factor != 1):
            return None
        found.append(fmpq(remainder, common))
    return found


def short_modes(
    rates: Sequence[int], sequences: PowerSequences, keep: Collection[int], expected_bits: float
) -> list[tuple[Mode, fmpq]] | None:
    """The modes with the rates in `keep`, or None if few primes do not suffice.

    The observed rows of `sequences` are a curve's real and, if there are two, imaginary part.
    `expected_bits` is a guess at an amplitude's size, from which the number of primes grows by
    halves.
    """
    orders = Counter(rates)
    kept = [rate for rate in orders if rate in keep]
    rows: list[list[int]] = []  # the amplitudes modulo each prime so far
    count = Primes.count_for(expected_bits + sequences.denominator.bit_length() + _SPARE_BITS)
    while _LEAST_SAVING * count < sequences.primes_needed:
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
        amplitudes = _fractions(residues, int(moduli.product))
        if amplitudes is not None:
            parts = range(powers.shape[2])
            modes = (Mode(0, rate, imaginary=part == 1) for rate in kept for part in parts)
            return [(m, a / sequences.denominator) for m, a in zip(modes, amplitudes, strict=True)]
        count += 1 + count // 2
    return None
