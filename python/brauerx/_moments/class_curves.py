"""The coefficients of U_k(t), and sums of them, as exact curves.

The coefficients obey the linear equation c′ = c M, and the eigenvalues of M are known, so solver.py
applies. A rate is *physical* if L has it on tensors. For small q the class sums are linearly
dependent, and M has further rates, whose terms add up to the zero tensor.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from .._algebra.classes import Classes
from .._algebra.groups import Group
from .._algebra.spectrum import all_rates, physical_rates
from .._curves.constants import constant
from .._curves.modes import Mode, ModeSum
from .._exact.gaussian import parts
from .._exact.modular import WAY_OUT, ExactMatrix, Primes
from .._exact.rational import nearest_float, rational
from .._process.process import Process
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import steps
from .._runtime.work import require_time
from .solver import LinearSystem, Solver

_BYTES_PER_MOVE = 130  # an estimate for one entry of M, with the index arrays that are made from it
_BYTES_PER_RESIDUE = 8


class ClassCurves:
    """The coefficients c(t) = V_k exp(M t) at an integer q, without the start's fixed factor.

    On O(8) from the identity, the class "ns" of k = 2 has the curve 1/8 − exp(−8t)/8.

    As in the core, the evolution runs without the basis signs, which are put in when observing. The
    lift of SU(q) is left to the caller; see `Process.lifted`.
    """

    def __init__(self, process: Process, classes: Classes) -> None:
        self._process, self._classes = process, classes
        self._group, self._q = process.group, process.q
        self._exact = process.law.invariant.exact

    def curve(self, a: int, spare_bytes: float, physical: bool = False) -> ModeSum:
        """The coefficient of class a. One run serves all classes, if it fits in `spare_bytes`.

        `physical` leaves out the rates that cancel in every tensor, so that rounding in what the
        coefficient multiplies cannot wake them.
        """
        if not self._process.law.depends_on_time:
            ids, (values,) = self._start
            return ModeSum.constant(values[ids[a]] * int(self._signs[a]))
        residues = self._residues_per_class(self._classes.degree.most_arcs) * len(self._classes)
        together = _BYTES_PER_RESIDUE * residues < spare_bytes
        keep = self._physical_rates if physical else None
        return ModeSum(self._modes(a, together, keep), exact=self._exact)

    def weighted(self, weights: Sequence[complex] | Sequence[int], exact: bool) -> ModeSum:
        """Σ weights[a] c_a(t), where weights[a] is a linear function of the class sum C_a.

        Only physical rates survive in such a sum. The others are left out, so that rounding in
        the weights cannot wake them.
        """
        if not self._process.law.depends_on_time:  # each coefficient is a constant
            terms = (self.curve(a, 0) * ModeSum.rounded(w) for a, w in enumerate(weights) if w)
            return ModeSum(ModeSum.total(terms).modes.items(), exact=exact)
        real, imaginary = [w.real for w in weights], [w.imag for w in weights]
        rows = [real, imaginary] if any(imaginary) else [real]
        signs = self._signs.tolist()
        values = [rational(w) * sign for row in rows for w, sign in zip(row, signs, strict=True)]
        ids = np.arange(len(values))
        observe = ExactMatrix.of(len(rows), *np.divmod(ids, len(weights)), ids, values)
        most_arcs = int(self._classes.arcs[observe.columns].max(initial=0))
        return ModeSum.total(
            solver.complex_curve(self._physical_rates, exact and self._exact) * constant(unit)
            for unit, solver in zip([1, 1j], self._solvers(observe, most_arcs), strict=False)
        )

    def every_curve(self, reduced: bool) -> list[ModeSum]:
        """The coefficients of all classes: the paper's, or `reduced` ones, which are bounded.

        The unphysical terms are zero as tensors, so they may have any time dependence. Reducing
        gives them all the fastest physical decay, which keeps the values at t = 0 as they are.
        """
        keep = self._physical_rates if reduced else None
        ids, start = self._start
        curves = []
        for a, sign in enumerate(steps(self._signs.tolist())):
            modes = list(self._modes(a, True, keep))
            if keep:
                for is_imaginary, values in zip([False, True], start, strict=False):
                    physical_part = sum(x for mode, x in modes if mode.imaginary == is_imaginary)
                    fastest = Mode(0, min(keep), imaginary=is_imaginary)
                    modes.append((fastest, sign * values[ids[a]] - physical_part))
            curves.append(ModeSum(modes))
        return curves

    @lazy
    def start_in_floats(self) -> Array:
        """The coefficients at t = 0, with the basis signs."""
        ids, start = self._start
        real, *imaginary = (
            np.array(list(map(nearest_float, values)))[ids] * self._signs for values in start
        )
        return np.asarray(real + 1j * imaginary[0] if imaginary else real)

    @lazy
    def _signs(self) -> Array:
        return self._classes.basis_signs(self._group)

    @lazy
    def _start(self) -> tuple[Array, list[list[fmpq]]]:
        """The law's `class_values`, split into real parts and, if any, imaginary parts."""
        process, classes = self._process, self._classes
        if process.holds_determinants(classes.degree):
            return np.arange(len(classes)), [self._limits_from_identity()]
        ids, values = process.law.class_values(self._group, self._q, classes)
        pairs = list(map(parts, values))
        real, imaginary = [fmpq(x) for x, _ in pairs], [fmpq(y) for _, y in pairs]
        return ids, [real, imaginary] if any(imaginary) else [real]

    def _limits_from_identity(self) -> list[fmpq]:
        """The Haar coefficients on SU(q): the terms whose decay the lift just cancels."""
        moving = ClassCurves(self._process.from_identity, self._classes)
        conserved = frozenset([-int(self._group.lift(self._q, self._classes.degree.charge))])
        terms = (moving._modes(a, True, conserved) for a in steps(range(len(self._classes))))
        return [sum((amplitude for _, amplitude in modes), fmpq()) for modes in terms]

    @lazy
    def _physical_rates(self) -> frozenset[int]:
        return physical_rates(self._group, self._q, self._classes.degree)

    def _rates(self, arcs: int) -> tuple[int, ...]:
        """The rates in a class with so many arcs. L removes none, so later levels do not count."""
        levels = map(self._classes.degree.lines, range(arcs + 1))
        return tuple(all_rates(self._group, self._q, levels))

    def _modes(
        self, a: int, together: bool, keep: frozenset[int] | None
    ) -> Iterator[tuple[Mode, fmpq]]:
        """The terms of class a, from the run for all classes `together` or from one of its own."""
        solvers = self._solvers_for_all if together else self._solvers_for(np.array([a]))
        rates = self._rates(int(self._classes.arcs[a]))
        for is_imaginary, solver in zip([False, True], solvers, strict=False):
            for mode, amplitude in solver.modes(a if together else 0, keep, rates):
                yield mode._replace(imaginary=True) if is_imaginary else mode, amplitude

    @lazy
    def _solvers_for_all(self) -> list[Solver]:
        return self._solvers_for(np.arange(len(self._classes)))

    def _solvers_for(self, wanted: Array) -> list[Solver]:
        """The solvers whose rows are the coefficients of the `wanted` classes."""
        is_negative = self._signs[wanted] < 0
        rows = np.arange(len(wanted))
        observe = ExactMatrix.of(len(wanted), rows, wanted, is_negative, [fmpq(1), fmpq(-1)])
        return self._solvers(observe, int(self._classes.arcs[wanted].max()))

    def _solvers(self, observe: ExactMatrix, arcs: int) -> list[Solver]:
        """A solver for the real part of the start, and one for any imaginary part.

        No class in `observe` has more than so many `arcs`.
        """
        self._refuse_if_too_large(arcs)
        size = len(self._classes)
        lines = self._classes.strands - 2 * self._classes.arcs
        moves = self._moves(lines, arcs)
        ids, start = self._start
        solvers = []
        for values in start:
            initial = ExactMatrix.of(size, np.arange(size), 0, ids, values)
            system = LinearSystem(initial, moves, observe, lines)
            solvers.append(Solver(self._group, self._q, system, self._rates(arcs)))
        return solvers

    def _moves(self, lines: Array, arcs: int) -> ExactMatrix:
        """The part of Mᵀ that is free of q, up to so many `arcs`. Each class has so many `lines`.

        It is M at q = 1 for the group without signs, less the decay on its diagonal.
        """
        size, unsigned = len(self._classes), Group.of(self._classes.degree)
        counts, targets, row_starts = self._classes.generator.matrix(unsigned.core, 1)
        sources = np.repeat(np.arange(size), np.diff(row_starts))
        diagonal = sources == targets
        counts[diagonal] -= unsigned.doubled_rate(1, lines[targets[diagonal]], 0) / 2
        needed = self._classes.arcs[targets] <= arcs
        counts = counts[needed]
        lowest, highest = int(counts.min(initial=0)), int(counts.max(initial=0))
        values = [fmpq(self._group.sign * count) for count in range(lowest, highest + 1)]
        return ExactMatrix.of(size, targets[needed], sources[needed], counts - lowest, values)

    def _residues_per_class(self, arcs: int) -> int:
        """An estimate: one for each power of L and each prime. The norm of 2L is about k(k + q)."""
        k, powers = self._classes.strands, len(self._rates(arcs))
        return powers * Primes.count_for(powers * int(k * (k + self._q)).bit_length())

    def _refuse_if_too_large(self, arcs: int) -> None:
        """Refuse from estimates, since the generator itself can take seconds to build."""
        k, count = self._classes.strands, len(self._classes)
        row_length = k * k / 8  # roughly the entries in a row of M
        needed = self._classes.core.level_start(arcs + 1)
        require_time(self._residues_per_class(arcs) * row_length * needed, WAY_OUT)
        what = f"exact curves on the {count:,} classes of k = {self._classes.degree}"
        require_memory(_BYTES_PER_MOVE * row_length * count, what, "use coefficients for numbers")
