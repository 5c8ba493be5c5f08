"""Means over Haar measure, by routes that know no time."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from flint import fmpq

from .. import _core
from .._exact.modes import ModeSum
from .._exact.modular import Primes, primes
from .._process.laws import ReflectionLaw
from .._process.process import Process
from .._runtime.checks import Array
from .._runtime.work import require_time
from . import unitary_characters
from .characters import Characters

_FEW_MONOMIALS = 5000  # done before the system could say how much memory is left
_MOST_MONOMIALS = 3_000_000  # several seconds
_MOST_CELLS = 150  # in the block of rows and columns; beyond, diagrams are the fewer
_BYTES_PER_MONOMIAL = 150
_HIGHEST_EXPONENT = 2**16 - 1  # the core holds it in 16 bits


def _gaussian_moment(n: int, variance: int, mean: int) -> int:
    previous, moment = 0, 1
    for j in range(n):
        previous, moment = moment, mean * moment + j * variance * previous
    return moment


def traces(process: Process, powers: Sequence[int]) -> ModeSum:
    """⟨Π tr U^p⟩.

    While the pairings of the factors are independent tensors, the traces have the moments of
    independent Gaussians with the variance p and, for even p, the mean ±1 (Diaconis and Evans;
    Hughes and Rudnick). Beyond, it is the multiplicity of the trivial character.
    """
    group, q = process.group, process.q
    if group.is_walled:
        return process.one() * ModeSum.constant(unitary_characters.over_haar(powers, q))
    if process.symbolic or group.block * sum(powers) <= 2 * q:
        counts = Counter(powers).items()
        moments = (_gaussian_moment(n, p, 0 if p % 2 else group.sign) for p, n in counts)
        return process.one() * math.prod(moments)
    components = [ReflectionLaw(m) for m in range(1 + group.has_two_components)]
    means = (Characters(group, powers, q, law.determinant).trivial(law, q) for law in components)
    return ModeSum.constant(sum(means, fmpq()) / len(components))


def _exponents(block: int, rows: Sequence[int], columns: Sequence[int]) -> Array | None:
    """The monomial on its blocks of rows and columns, with the lightest columns last."""
    places = []
    for indices in (rows, columns):
        heaviest_first = Counter(index // block for index in indices).most_common()
        position = {index: i for i, (index, _) in enumerate(heaviest_first)}
        places.append([block * position[index // block] + index % block for index in indices])
    shape = [(max(side) // block + 1) * block for side in places]
    if math.prod(shape) > _MOST_CELLS:
        return None
    exponents = np.zeros(shape, int)
    np.add.at(exponents, (places[0], places[1]), 1)
    # Uᵀ has the same law, and each column multiplies the monomials.
    return exponents.T if shape[0] < shape[1] else exponents


def monomial_by_columns(
    process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum | None:
    """None for a form of the user's, or a monomial that spreads too far."""
    group, degree = process.group, len(rows)
    if process.form is not None or degree > _HIGHEST_EXPONENT:
        return None
    if group.is_walled:  # an entry and its conjugate make a block
        rows, columns = ([2 * max(i, ~i) + (i < 0) for i in side] for side in (rows, columns))
    if (exponents := _exponents(2 if group.is_walled else group.block, rows, columns)) is None:
        return None
    expand = partial(
        _core.HaarMonomial.expand, group.core, exponents.shape[1], exponents.ravel().tolist()
    )
    size = _BYTES_PER_MONOMIAL + 10 * exponents.size
    graph = expand(_FEW_MONOMIALS) or expand(
        int(min(_MOST_MONOMIALS, _core.available_memory() / size))
    )
    if graph is None:
        return None

    def at_size(sized: Process) -> ModeSum:
        shifts = graph.shifts()
        count = Primes.count_for(len(shifts) * math.log2(sized.q + degree))  # the mean is at most 1
        require_time(count * (count + len(shifts)), "use a lower degree")
        moduli, residues = primes(count), np.empty((count, 1), np.uint64)
        graph.numerator(moduli.array, moduli.residues([fmpq(sized.q)]), residues)
        divisor = math.prod(sized.q + shift for shift in shifts)
        return ModeSum.constant(fmpq(moduli.integers(residues)[0], divisor))

    return process.curve(at_size, degree, modes=1)
