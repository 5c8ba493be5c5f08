"""The coefficients of U_k(t), and sums of them, as exact curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from .._algebra.classes import Classes
from .._algebra.spectrum import all_rates, doubled_generator, physical_rates
from .._exact.constants import constant
from .._exact.gaussian import parts
from .._exact.modes import Mode, ModeSum
from .._exact.modular import ExactMatrix, PowerSequences, Primes, check_work
from .._exact.partial_fractions import complex_modes, partial_fractions
from .._exact.rational import nearest_float, rational
from .._process.process import Process
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import steps


class ClassCurves:
    """c(t) = V_k exp(M t) for an integer q and the invariant part of the start.

    As in the core, the evolution runs without the basis signs, which are put in when observing. The
    lift of SU(q) is left to the caller.
    """

    def __init__(self, process: Process, classes: Classes) -> None:
        self._process, self._classes = process, classes
        self._group, self._q = process.group, process.q
        self._exact = process.invariant.exact

    @lazy
    def _signs(self) -> Array:
        return self._classes.basis_signs(self._group)

    @lazy
    def _start(self) -> tuple[Array, list[list[fmpq]]]:
        """An index for each class into the values' real parts and, if any, imaginary parts."""
        process, classes = self._process, self._classes
        if process.holds_determinants(classes.degree):
            return np.arange(len(classes)), [self._haar_limits()]
        ids, values = process.invariant.class_values(self._group, self._q, classes)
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
        check_work(self._residues_per_class(arcs) * row_length * felt)
        what = f"exact curves on the {count:,} classes of k = {self._classes.degree}"
        require_memory(130 * row_length * count, what, "use coefficients for numbers")

    def _observe(self, observe: ExactMatrix, arcs: int) -> list[PowerSequences]:
        """For each part of the start."""
        size = len(self._classes)
        self._refuse_early(arcs)
        # At q = 1 the orthogonal M_k has only its part that is free of q. No walled move is idle.
        counts, targets, starts = self._classes.generator.matrix(self._classes.plain_group.core, 1)
        sources = np.repeat(np.arange(size), np.diff(starts))
        felt = self._classes.arcs[targets] <= arcs
        felt &= (sources != targets) | (not self._group.is_walled)
        counts = counts[felt]
        lowest = int(counts.min(initial=0))
        values = [fmpq(self._group.sign * n) for n in range(lowest, int(counts.max(initial=0)) + 1)]
        moves = ExactMatrix.of(size, targets[felt], sources[felt], counts - lowest, values)
        lines = self._classes.strands - 2 * self._classes.arcs
        step = doubled_generator(self._group, self._q, lines, moves)
        ids, start = self._start
        initials = (ExactMatrix.of(size, np.arange(size), 0, ids, part) for part in start)
        return [PowerSequences(x, step, observe, len(self._rates(arcs))) for x in initials]

    def _observe_classes(self, classes: Array) -> list[PowerSequences]:
        negative = self._signs[classes] < 0
        rows = np.arange(len(classes))
        observe = ExactMatrix.of(len(classes), rows, classes, negative, [fmpq(1), fmpq(-1)])
        return self._observe(observe, int(self._classes.arcs[classes].max()))

    @lazy
    def _every_class(self) -> list[PowerSequences]:
        return self._observe_classes(np.arange(len(self._classes)))

    def _modes(
        self, a: int, together: bool, keep: frozenset[int] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        by_part = self._every_class if together else self._observe_classes(np.array([a]))
        fractions = partial_fractions(self._rates(int(self._classes.arcs[a])))
        for part, sequences in enumerate(by_part):
            for mode, amplitude in fractions.modes(sequences, a if together else 0, keep):
                yield mode._replace(imaginary=True) if part else mode, amplitude

    def curve(self, a: int, spare_bytes: float, physical: bool = False) -> ModeSum:
        """One coefficient. One run serves all classes, if its residues fit `spare_bytes`.

        `physical` leaves out the rates that cancel in every tensor, so that rounding in what the
        coefficient multiplies cannot wake them.
        """
        if self._process.is_haar:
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
        rows = [[weight.real for weight in weights], [weight.imag for weight in weights]]
        rows = rows if any(rows[1]) else rows[:1]
        signs = self._signs.tolist()
        values = [rational(w) * sign for part in rows for w, sign in zip(part, signs, strict=True)]
        if self._process.is_haar:
            start_ids, (start,) = self._start
            parts_of_mean = (
                (Mode(imaginary=i >= len(weights)), value * start[start_ids[i % len(weights)]])
                for i, value in enumerate(values)
            )
            return ModeSum(parts_of_mean, exact=exact)
        ids = np.arange(len(values))
        observe = ExactMatrix.of(len(rows), *np.divmod(ids, len(weights)), ids, values)
        arcs = int(self._classes.arcs[observe.columns].max(initial=0))
        means = (
            ModeSum(complex_modes(self._rates(arcs), sequences, self._physical, len(rows)))
            * constant(unit)
            for unit, sequences in zip([1, 1j], self._observe(observe, arcs), strict=False)
        )
        return ModeSum(ModeSum.total(means).modes.items(), exact=exact and self._exact)

    def float_terms(self, reduced: bool) -> dict[Mode, Array]:
        """The amplitudes of all classes in each mode.

        Reduced: the unphysical terms are zero as tensors, so they may be given any time dependence.
        Together they take the fastest physical decay, which keeps the start as it is.
        """
        size = len(self._classes)
        keep = self._physical if reduced else None
        terms: dict[Mode, Array] = defaultdict(lambda: np.zeros(size, self.start_in_floats.dtype))
        for a in steps(range(size)):
            for mode, amplitude in self._modes(a, True, keep):
                if amplitude:
                    unit = 1j if mode.imaginary else 1
                    terms[mode._replace(imaginary=False)][a] += unit * nearest_float(amplitude)
        if keep is not None:
            fastest = Mode(0, min(keep))
            terms[fastest] = self.start_in_floats - sum(x for m, x in terms.items() if m != fastest)
        return terms
