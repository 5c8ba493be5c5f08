"""The coefficients of U_k(t), and sums of them, as exact curves."""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq

from .._algebra.classes import Classes
from .._algebra.groups import Group
from .._algebra.spectrum import all_rates, doubled_generator, physical_rates
from .._exact.modes import Mode, ModeSum
from .._exact.modular import ExactMatrix, PowerSequences, Primes, check_work
from .._exact.partial_fractions import complex_modes, partial_fractions
from .._exact.rational import nearest_float, rational
from .._process.process import Process
from .._runtime.checks import Array, Floats
from .._runtime.memory import require_memory
from .._runtime.objects import lazy
from .._runtime.progress import steps


class ClassCurves:
    """c(t) = V_k exp(M t) for an integer q and the invariant part of the start.

    As in the core, the evolution runs without the basis signs, which are put in when observing.
    """

    def __init__(self, process: Process, classes: Classes) -> None:
        self._process, self._classes = process, classes
        self._group, self._q = process.group, process.q
        self._exact = process.invariant.exact

    @lazy
    def _signs(self) -> Array:
        return self._classes.basis_signs(self._group)

    @lazy
    def _start(self) -> tuple[Array, list[fmpq]]:
        return self._process.invariant.class_values(self._group, self._q, self._classes)

    @lazy
    def start_in_floats(self) -> Floats:
        ids, values = self._start
        signed: Floats = np.array([nearest_float(value) for value in values])[ids] * self._signs
        return signed

    @lazy
    def _physical(self) -> frozenset[int]:
        return physical_rates(self._group, self._q, self._classes.k)

    def _rates(self, arcs: int) -> tuple[int, ...]:
        """A class feels its own level and those with fewer arcs."""
        k = self._classes.k
        return tuple(all_rates(self._group, self._q, range(k, k - 2 * arcs - 1, -2)))

    def _residues_per_class(self, arcs: int) -> int:
        """An estimate: one for each power of L and each prime."""
        k, powers = self._classes.k, len(self._rates(arcs))
        return powers * Primes.count_for(powers * int(k * (k + self._q)).bit_length())

    def _refuse_early(self, arcs: int) -> None:
        """From estimates, since the generator itself can take seconds to build."""
        k, count = self._classes.k, len(self._classes)
        row_length, felt = k * k / 8, self._classes.core.level_start(arcs + 1)
        check_work(self._residues_per_class(arcs) * row_length * felt)
        what = f"exact curves on the {count:,} classes of k = {k}"
        require_memory(130 * row_length * count, what, "use coefficients for numbers")

    def _observe(self, observe: ExactMatrix, arcs: int) -> PowerSequences:
        size = len(self._classes)
        self._refuse_early(arcs)
        # At q = 1 the orthogonal M_k has only its part that is free of q.
        counts, targets, starts = self._classes.generator.matrix(Group.ORTHOGONAL.core, 1)
        sources = np.repeat(np.arange(size), np.diff(starts))
        felt = self._classes.arcs[targets] <= arcs
        lowest = int(counts.min(initial=0))
        values = [fmpq(self._group.sign * n) for n in range(lowest, int(counts.max(initial=0)) + 1)]
        moves = ExactMatrix.of(size, targets[felt], sources[felt], counts[felt] - lowest, values)
        lines = self._classes.k - 2 * self._classes.arcs
        step = doubled_generator(self._group, self._q, lines, moves)
        initial = ExactMatrix.of(size, np.arange(size), 0, *self._start)
        return PowerSequences(initial, step, observe, len(self._rates(arcs)))

    def _observe_classes(self, classes: Array) -> PowerSequences:
        negative = self._signs[classes] < 0
        rows = np.arange(len(classes))
        observe = ExactMatrix.of(len(classes), rows, classes, negative, [fmpq(1), fmpq(-1)])
        return self._observe(observe, int(self._classes.arcs[classes].max()))

    @lazy
    def _every_class(self) -> PowerSequences:
        return self._observe_classes(np.arange(len(self._classes)))

    def _modes(
        self, a: int, together: bool, keep: frozenset[int] | None = None
    ) -> Iterator[tuple[Mode, fmpq]]:
        sequences = self._every_class if together else self._observe_classes(np.array([a]))
        fractions = partial_fractions(self._rates(int(self._classes.arcs[a])))
        return fractions.modes(sequences, a if together else 0, keep)

    def curve(self, a: int, spare_bytes: float, physical: bool = False) -> ModeSum:
        """One coefficient. One run serves all classes, if its residues fit `spare_bytes`.

        `physical` leaves out the rates that cancel in every tensor, so that rounding in what the
        coefficient multiplies cannot wake them.
        """
        if self._process.is_haar:
            ids, values = self._start
            return ModeSum.constant(values[ids[a]] * int(self._signs[a]))
        residues = self._residues_per_class(self._classes.k // 2) * len(self._classes)
        together = 8 * residues < spare_bytes
        return ModeSum(
            self._modes(a, together, self._physical if physical else None), exact=self._exact
        )

    def weighted(self, weights: Sequence[complex] | Sequence[int], exact: bool) -> ModeSum:
        """Σ weights[a] c_a(t), where weights[a] is a linear function of the tensor C_a.

        Only physical rates survive in such a sum. The others are left out, so that rounding in
        the weights cannot wake them.
        """
        parts = [[weight.real for weight in weights], [weight.imag for weight in weights]]
        parts = parts if any(parts[1]) else parts[:1]
        signs = self._signs.tolist()
        values = [rational(w) * sign for part in parts for w, sign in zip(part, signs, strict=True)]
        if self._process.is_haar:
            start_ids, start = self._start
            parts_of_mean = (
                (Mode(imaginary=i >= len(weights)), value * start[start_ids[i % len(weights)]])
                for i, value in enumerate(values)
            )
            return ModeSum(parts_of_mean, exact=exact)
        ids = np.arange(len(values))
        observe = ExactMatrix.of(len(parts), *np.divmod(ids, len(weights)), ids, values)
        arcs = int(self._classes.arcs[observe.columns].max(initial=0))
        modes = complex_modes(
            self._rates(arcs), self._observe(observe, arcs), self._physical, len(parts)
        )
        return ModeSum(modes, exact=exact and self._exact)

    def float_terms(self, reduced: bool) -> dict[Mode, Floats]:
        """The amplitudes of all classes in each mode.

        Reduced: the unphysical terms are zero as tensors, so they may be given any time dependence.
        Together they take the fastest physical decay, which keeps the start as it is.
        """
        size = len(self._classes)
        keep = self._physical if reduced else None
        terms: dict[Mode, Floats] = {}
        for a in steps(range(size)):
            for mode, amplitude in self._modes(a, True, keep):
                if amplitude:
                    if mode not in terms:
                        terms[mode] = np.zeros(size)
                    terms[mode][a] = nearest_float(amplitude)
        if keep is not None:
            fastest = Mode(0, min(keep))
            terms[fastest] = self.start_in_floats - sum(x for m, x in terms.items() if m != fastest)
        return terms
