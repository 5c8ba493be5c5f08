"""The pairings of a whole chain, which outlast all else and are the first that truncation loses."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._runtime.checks import Array
from .line import Line, combined, overlap

_CANCELLED = Decimal("1e-13")  # of the sum of the terms' sizes


def _parts(vectors: Sequence[Array]) -> list[list[Array]]:
    """The tensors whose real parts are the real and, if there is one, the imaginary part."""
    real = [vector[None, :, None] for vector in vectors]
    if not any(vector.imag.any() for vector in vectors):
        return [real]
    return [real, [-1j * real[0], *real[1:]]]


def _exact_overlap(a: _core.Chain, b: _core.Chain) -> Decimal:
    """0, if it is no more than rounding."""
    sizes = overlap(*(_core.Chain(list(map(abs, x.tensors)), x.exponent) for x in (a, b)))
    value = overlap(a, b)
    return value if abs(value) > _CANCELLED * sizes else Decimal(0)


class Probe(NamedTuple):
    """One pairing as a bra, in its real and perhaps its imaginary part."""

    parts: list[_core.Chain]
    is_conserved: bool


class Pairings:
    """The part of a vector along the conserved ones is known exactly at every depth."""

    def __init__(self, line: Line) -> None:
        self._state = line.state
        self.probes: list[Probe] = []
        self._bras: list[_core.Chain] = []
        self._kets: list[_core.Chain] = []
        for pairing in line.network.reduced.pairings:
            vectors = line.network.reduced.pairing(pairing, line.sites)
            self.probes.append(Probe(list(map(line.bra, _parts(vectors))), line.conserves(vectors)))
            if self.probes[-1].is_conserved:
                self._bras += self.probes[-1].parts
                self._kets += map(line.ket, _parts(vectors))
        gram = [[float(overlap(bra, ket)) for ket in self._kets] for bra in self._bras]
        self._inverse = [list(map(Decimal, row)) for row in _inverse(np.array(gram)).tolist()]
        self._values = [_exact_overlap(line.state, ket) for ket in self._kets]

    @property
    def any_conserved(self) -> bool:
        return bool(self._kets)

    def _amounts(self, overlaps: Sequence[Decimal]) -> list[Decimal]:
        return [sum(map(Decimal.__mul__, row, overlaps), Decimal(0)) for row in self._inverse]

    def _value(self, overlaps: Sequence[Decimal]) -> Decimal:
        return sum(map(Decimal.__mul__, self._values, self._amounts(overlaps)), Decimal(0))

    def lasting_value(self, observable: _core.Chain) -> Decimal:
        """What the state sees of the conserved part of an observable that is still exact."""
        return self._value([_exact_overlap(bra, observable) for bra in self._bras])

    def passing_value(self, vector: _core.Chain) -> Decimal:
        """What the state sees of the rest."""
        return overlap(self._state, vector) - self._value([overlap(x, vector) for x in self._bras])

    def without(self, vector: _core.Chain) -> _core.Chain:
        """The vector less its conserved part, once that has become a fair share of it."""
        amounts = self._amounts([overlap(bra, vector) for bra in self._bras])
        shares = (x * x * overlap(ket, ket) for x, ket in zip(amounts, self._kets, strict=True))
        if max(shares, default=0) > overlap(vector, vector) / 100:
            for amount, ket in zip(amounts, self._kets, strict=True):
                vector = combined(vector, -amount, ket)
        return vector

    def seen_in(self, observable: _core.Chain) -> list[Probe]:
        return [x for x in self.probes if any(_exact_overlap(y, observable) for y in x.parts)]


def _inverse(gram: Array) -> Array:
    """Of nearly orthogonal vectors, of which some may repeat. Tiny entries must keep their digits.

    Elimination does that, where a singular value decomposition would drown them.
    """
    kept: list[int] = []
    for i in range(len(gram)):
        if np.linalg.eigvalsh(gram[np.ix_([*kept, i], [*kept, i])])[0] > 1e-9:
            kept.append(i)
    inverse = np.zeros((len(gram), len(gram)))
    if kept:
        inverse[np.ix_(kept, kept)] = np.linalg.inv(gram[np.ix_(kept, kept)])
    return inverse
