"""Exact curves from a generator L whose eigenvalues are known.

The Laplace transform of f(t) = observe · exp(L t) · initial is a rational function with known
poles. So as many derivatives of f at t = 0 as there are poles fix it, and partial fractions give
the amplitude of each exponential. No eigenvector is ever needed.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .._algebra.groups import Group
from .._curves.modes import Mode, ModeSum
from .._curves.partial_fractions import partial_fractions
from .._curves.reconstruction import short_modes
from .._exact.modular import ExactMatrix, PowerSequences
from .._runtime.checks import Array


class LinearSystem(NamedTuple):
    """Means on which L closes: the coefficients of all classes, say, or related monomials."""

    initial: ExactMatrix  # one column, with their values at t = 0
    moves: ExactMatrix  # L without its diagonal −degree · (q ∓ 1)/2, and so free of q
    observe: ExactMatrix  # a row for each wanted combination of them
    degrees: Array  # the degree in U of each


class Solver:
    """The exact curves observe · exp(L t) · initial of a system, at an integer q.

    `rates` holds the eigenvalues of 2L, each as often as it can repeat in a Jordan block. If some
    moves are fractions, `depth` is the most of them that one path through the system can cross.
    """

    def __init__(
        self, group: Group, q: int, system: LinearSystem, rates: Sequence[int], depth: int = 0
    ) -> None:
        initial, moves, observe, degrees = system
        states = np.arange(len(degrees))
        decay = [fmpq(group.doubled_rate(q, degree, 0)) for degree in range(degrees.max() + 1)]
        doubled = moves.scaled(2) + ExactMatrix.of(len(degrees), states, states, degrees, decay)
        self._powers = PowerSequences(initial, doubled, observe, len(rates), depth)
        self._rates, self._rows = tuple(rates), observe.height

    def modes(
        self, row: int, keep: Collection[int] | None, rates: tuple[int, ...] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        """The modes and amplitudes of one observed row.

        Only those with a rate in `keep` are found, unless that is None. If the row is known to hold
        fewer `rates` than the system, passing them saves work.
        """
        return partial_fractions(rates or self._rates).modes(self._powers, row, keep)

    def complex_curve(self, keep: Collection[int], exact: bool, bits: float = math.inf) -> ModeSum:
        """The curve whose real part is the first row, and whose imaginary part is any second one.

        `bits` estimates the length of an amplitude. Short ones can be found from few primes.
        """
        if bits < math.inf and (short := short_modes(self._rates, self._powers, keep, bits)):
            return ModeSum(short, exact=exact)
        modes = (
            (mode._replace(imaginary=row == 1), amplitude)
            for row in range(self._rows)
            for mode, amplitude in self.modes(row, keep)
        )
        return ModeSum(modes, exact=exact)
