"""Monomials over Haar measure, one column at a time."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from flint import fmpq

from .. import _core
from .._curves.modes import ModeSum
from .._exact.modular import Primes, primes
from .._process.process import Process
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.work import require_time

_FEW_MONOMIALS = 5000  # done before the system could say how much memory is left
_BYTES_PER_MONOMIAL = 150
_HIGHEST_EXPONENT = 2**16 - 1  # the core holds it in 16 bits


def _exponents(block: int, rows: Sequence[int], columns: Sequence[int]) -> Array | None:
    """The monomial on its blocks of rows and columns, with the lightest columns last."""
    places = []
    for indices in (rows, columns):
        heaviest_first = Counter(index // block for index in indices).most_common()
        position = {index: i for i, (index, _) in enumerate(heaviest_first)}
        places.append([block * position[index // block] + index % block for index in indices])
    shape = [(max(side) // block + 1) * block for side in places]
    if math.prod(shape) > limits.HAAR_BLOCK:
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
    if process.form.given is not None or degree > _HIGHEST_EXPONENT:
        return None
    (block, rows), (_, columns) = map(group.beside_mates, (rows, columns))
    if (exponents := _exponents(block, rows, columns)) is None:
        return None
    expand = partial(
        _core.HaarMonomial.expand, group.core, exponents.shape[1], exponents.ravel().tolist()
    )
    size = _BYTES_PER_MONOMIAL + 10 * exponents.size
    graph = expand(_FEW_MONOMIALS) or expand(
        int(min(limits.HAAR_MONOMIALS, _core.available_memory() / size))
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
