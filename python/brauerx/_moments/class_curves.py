"""The coefficients of U_k(t), and sums of them, as exact curves."""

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
from .solver import Solver


class ClassCurves:
    """c(t) = V_k exp(M t) for an integer q and the invariant part of the start.

    As in the core, the evolution runs without the basis signs, which are put in when observing. The
    lift of SU(q) is left to the caller.
    """

    def __init__(self, process: Process, classes: Classes) -> None:
        self._process, self._classes = process, classes
        self._group, self._q = process.group, process.q
        self._exact = process.law.invariant.exact

    @lazy
    def _signs(self) -> Array:
        return self._classes.basis_signs(self._group)

    @lazy
    def _start(self) -> tuple[Array, list[list[fmpq]]]:
        """An index for each class into the values' real parts and, if any, imaginary parts."""
        process, classes = self._process, self._classes
        if process.holds_determinants(classes.degree):
            return np.arange(len(classes)), [self._haar_limits()]
        ids, values = process.law.class_values(self._group, self._q, classes)
        real, imaginary = (
            [fmpq(x) for x in part] for part in zip(*map(parts, values), strict=True)
        )
        return ids, [real, imaginary] if any(imaginary) else [real]

    def _haar_limits(self) -> list[fmpq]:
        moving = ClassCurves(self._process.from_identity, self._classes)
        lasting = frozenset([-int(self._group.lift(self._q, self._classes.degree.charge))])
        terms = (moving._modes(a, True, lasting) for a in steps(range(len(self._classes))))
        return [sum((amplitude for _, amplitude in modes), fmpq()) for modes in terms]

    @lazy
    def start_in_floats(self) -> Array:
        ids, values = self._start
        real, *imaginary = (
            np.array(list(map(nearest_float, x)))[ids] * self._signs for x in values
        )
        return np.asarray(real + 1j * imaginary[0] if imaginary else real)

    @lazy
    def _physical(self) -> frozenset[int]:
        return physical_rates(self._group, self._q, self._classes.degree)

    def _rates(self, arcs: int) -> tuple[int, ...]:
        """A class feels its own level and those with fewer arcs."""
        levels = map(self._classes.degree.lines, range(arcs + 1))
        return tuple(all_rates(self._group, self._q, levels))

    def _residues_per_class(self, arcs: int) -> int:
        """An estimate: one for each power of L and each prime."""
        k, powers = self._classes.strands, len(self._rates(arcs))
        return powers * Primes.count_for(powers * int(k * (k + self._q)).bit_length())

    def _refuse_early(self, arcs: int) -> None:
        """From estimates, since the generator itself can take seconds to build."""
        k, count = self._classes.strands, len(self._classes)
        row_length, felt = k * k / 8, self._classes.core.level_start(arcs + 1)
        require_time(self._residues_per_class(arcs) * row_length * felt, WAY_OUT)
        what = f"exact curves on the {count:,} classes of k = {self._classes.degree}"
        require_memory(130 * row_length * count, what, "use coefficients for numbers")

    def _observe(self, observe: ExactMatrix, arcs: int) -> list[Solver]:
        """For each part of the start."""
        size = len(self._classes)
        self._refuse_early(arcs)
        # The moves are M_k of the group with no signs, less the decay that it has at that q.
        plain = Group.of(self._classes.degree)
        lines = self._classes.strands - 2 * self._classes.arcs
        counts, targets, starts = self._classes.generator.matrix(plain.core, 1)
        sources = np.repeat(np.arange(size), np.diff(starts))
        idle = sources == targets
        counts[idle] -= plain.rate(1, lines[targets[idle]], 0) / 2
        felt = self._classes.arcs[targets] <= arcs
        counts = counts[felt]
        lowest = int(counts.min(initial=0))
        values = [fmpq(self._group.sign * n) for n in range(lowest, int(counts.max(initial=0)) + 1)]
        moves = ExactMatrix.of(size, targets[felt], sources[felt], counts - lowest, values)
        ids, start = self._start
        systems = (
            (ExactMatrix.of(size, np.arange(size), 0, ids, x), moves, observe) for x in start
        )
        return [Solver(self._group, self._q, lines, x, self._rates(arcs)) for x in systems]

    def _observe_classes(self, classes: Array) -> list[Solver]:
        negative = self._signs[classes] < 0
        rows = np.arange(len(classes))
        observe = ExactMatrix.of(len(classes), rows, classes, negative, [fmpq(1), fmpq(-1)])
        return self._observe(observe, int(self._classes.arcs[classes].max()))

    @lazy
    def _every_class(self) -> list[Solver]:
        return self._observe_classes(np.arange(len(self._classes)))

    def _modes(
        self, a: int, together: bool, keep: frozenset[int] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        by_part = self._every_class if together else self._observe_classes(np.array([a]))
        rates = self._rates(int(self._classes.arcs[a]))
        for part, solver in enumerate(by_part):
            for mode, amplitude in solver.modes(a if together else 0, keep, rates):
                yield mode._replace(imaginary=True) if part else mode, amplitude

    def curve(self, a: int, spare_bytes: float, physical: bool = False) -> ModeSum:
        """One coefficient. One run serves all classes, if its residues fit `spare_bytes`.

        `physical` leaves out the rates that cancel in every tensor, so that rounding in what the
        coefficient multiplies cannot wake them.
        """
        if not self._process.law.moves:
            ids, (values,) = self._start
            return ModeSum.constant(values[ids[a]] * int(self._signs[a]))
        residues = self._residues_per_class(self._classes.degree.most_arcs) * len(self._classes)
        together = 8 * residues < spare_bytes
        return ModeSum(
            self._modes(a, together, self._physical if physical else None), exact=self._exact
        )

    def weighted(self, weights: Sequence[complex] | Sequence[int], exact: bool) -> ModeSum:
        """Σ weights[a] c_a(t), where weights[a] is a linear function of the tensor C_a.

        Only physical rates survive in such a sum. The others are left out, so that rounding in
        the weights cannot wake them.
        """
        if not self._process.law.moves:
            terms = (self.curve(a, 0) * ModeSum.rounded(w) for a, w in enumerate(weights) if w)
            return ModeSum(ModeSum.total(terms).modes.items(), exact=exact)
        rows = [[weight.real for weight in weights], [weight.imag for weight in weights]]
        rows = rows if any(rows[1]) else rows[:1]
        signs = self._signs.tolist()
        values = [rational(w) * sign for part in rows for w, sign in zip(part, signs, strict=True)]
        ids = np.arange(len(values))
        observe = ExactMatrix.of(len(rows), *np.divmod(ids, len(weights)), ids, values)
        solvers = self._observe(observe, int(self._classes.arcs[observe.columns].max(initial=0)))
        return ModeSum.total(
            solver.complex_curve(self._physical, exact and self._exact) * constant(unit)
            for unit, solver in zip([1, 1j], solvers, strict=False)
        )

    def every_curve(self, reduced: bool) -> list[ModeSum]:
        """Reduced: the unphysical terms are zero as tensors, so they may have any time dependence.

        Together they take the fastest physical decay, which keeps the start as it is.
        """
        keep, (ids, start) = self._physical if reduced else None, self._start
        curves = []
        for a, sign in enumerate(steps(self._signs.tolist())):
            modes = list(self._modes(a, True, keep))
            for imaginary, values in enumerate(start if keep else []):
                rest = sign * values[ids[a]] - sum(x for m, x in modes if m.imaginary == imaginary)
                modes.append((Mode(0, min(self._physical), imaginary=bool(imaginary)), rest))
            curves.append(ModeSum(modes))
        return curves
