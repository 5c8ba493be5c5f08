"""The Haar mean of a monomial in the entries, one column at a time (Gorin and López).

Given the other columns, the last is uniform on a sphere, so Wick's rule removes it and leaves
monomials in the others. The core records those steps as a graph, which serves every q.
"""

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
_BYTES_PER_MONOMIAL = 150  # an estimate of the core's memory, without the exponents
_BYTES_PER_EXPONENT = 10
_HIGHEST_EXPONENT = 2**16 - 1  # the core holds it in 16 bits


def _exponents(block: int, rows: Sequence[int], columns: Sequence[int]) -> Array | None:
    """The exponent of each entry, as a matrix on the rows and columns that occur; None if large.

    The form keeps each `block` of indices together. The columns of the least degree come last.
    """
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
    # Uᵀ has the same law, and each further column multiplies the number of monomials.
    return exponents.T if shape[0] < shape[1] else exponents


def monomial_by_columns(
    process: Process, rows: Sequence[int], columns: Sequence[int]
) -> ModeSum | None:
    """The mean, or None if the form is not the standard one or the work would be too much."""
    group, degree = process.group, len(rows)
    if process.form.given is not None or degree > _HIGHEST_EXPONENT:
        return None
    block, rows = group.beside_mates(rows)
    _, columns = group.beside_mates(columns)
    if (exponents := _exponents(block, rows, columns)) is None:
        return None
    expand = partial(
        _core.HaarMonomial.expand, group.core, exponents.shape[1], exponents.ravel().tolist()
    )
    graph = expand(_FEW_MONOMIALS)
    if graph is None:
        bytes_each = _BYTES_PER_MONOMIAL + _BYTES_PER_EXPONENT * exponents.size
        graph = expand(int(min(limits.HAAR_MONOMIALS, _core.available_memory() / bytes_each)))
    if graph is None:
        return None

    def at_size(sized: Process) -> ModeSum:
        shifts = graph.shifts()
        # The mean is an integer over Π (q + shift), and is at most 1 in size.
        count = Primes.count_for(len(shifts) * math.log2(sized.q + degree))
        require_time(count * (count + len(shifts)), "use a lower degree")
        moduli, residues = primes(count), np.empty((count, 1), np.uint64)
        graph.numerator(moduli.array, moduli.residues([fmpq(sized.q)]), residues)
        divisor = math.prod(sized.q + shift for shift in shifts)
        return ModeSum.constant(fmpq(moduli.integers(residues)[0], divisor))

    return process.curve(at_size, degree, modes=1)
