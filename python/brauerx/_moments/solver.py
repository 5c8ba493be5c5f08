"""Exact curves from a small generator whose rates are known."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from flint import fmpq

from .._algebra.groups import Group
from .._curves.modes import Mode, ModeSum
from .._curves.partial_fractions import partial_fractions
from .._curves.reconstruction import short_modes
from .._exact.modular import ExactMatrix, PowerSequences
from .._runtime.checks import Array


class Solver:
    """observe · exp(L t) · initial, from the first powers of L and partial fractions.

    L is `moves`, its part that is free of q, plus the decay of states with these `degrees` in U.
    `rates` holds its eigenvalues, doubled, as often as they can repeat in a Jordan block. The
    `depth` is that of `PowerSequences`.
    """

    def __init__(
        self,
        group: Group,
        q: int,
        degrees: Array,
        system: tuple[ExactMatrix, ExactMatrix, ExactMatrix],
        rates: Sequence[int],
        depth: int = 0,
    ) -> None:
        initial, moves, observe = system
        states = np.arange(len(degrees))
        decay = [fmpq(group.rate(q, n, 0)) for n in range(degrees.max() + 1)]
        doubled = moves.scaled(2) + ExactMatrix.of(len(degrees), states, states, degrees, decay)
        self._powers = PowerSequences(initial, doubled, observe, len(rates), depth)
        self._rates, self._observed = tuple(rates), observe.height

    def modes(
        self, row: int, keep: Collection[int] | None, rates: tuple[int, ...] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        """Of one observed row, which may feel fewer `rates`. With `keep`, only those of these."""
        return partial_fractions(rates or self._rates).modes(self._powers, row, keep)

    def complex_curve(self, keep: Collection[int], exact: bool, bits: float = math.inf) -> ModeSum:
        """Whose real and, if any, imaginary part are the rows; `bits` estimates an amplitude."""
        short = bits < math.inf and short_modes(self._rates, self._powers, keep, bits)
        long = (
            (mode._replace(imaginary=row == 1), amplitude)
            for row in range(self._observed)
            for mode, amplitude in self.modes(row, keep)
        )
        return ModeSum(short or long, exact=exact)
