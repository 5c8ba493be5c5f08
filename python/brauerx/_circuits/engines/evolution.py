"""One observable on its way back through a chain, at one cutoff."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ... import _core
from ..._runtime.checks import Floats
from ..replicas.boundaries import Boundary
from .guard import Guard
from .line import Line, overlap
from .pairings import Probe

Sweep = tuple[_core.Chain, _core.Layer, int, int, float, bool]

_LOST = Decimal("0.01")  # the share of a pairing's overlap at which it no longer counts as kept


class Watch:
    """Finds the step at which truncation begins to lose the way to a pairing."""

    def __init__(self, line: Line, probe: Probe) -> None:
        self._line, self._probe, self._leak = line, probe, Decimal(0)
        self._moved: dict[tuple[int, int, int], list[_core.Chain]] = {}
        self._expected: list[Decimal] = []

    def _before(self, window: tuple[int, int, int]) -> list[_core.Chain]:
        """The bra that sees before a layer what the pairing sees after it."""
        if self._probe.is_conserved:
            return self._probe.parts
        if window not in self._moved:
            copies = [_core.Chain(part.tensors, part.exponent) for part in self._probe.parts]
            layer = self._line.layer(window[0], np.transpose)
            _core.sweep([(copy, layer, *window[1:], 1e-15, False) for copy in copies])
            self._moved = dict(list(self._moved.items())[-2:]) | {window: copies}
        return self._moved[window]

    def expect(self, vector: _core.Chain, window: tuple[int, int, int]) -> None:
        self._expected = [overlap(part, vector) for part in self._before(window)]

    def is_lost(self, vector: _core.Chain) -> bool:
        found = [overlap(part, vector) for part in self._probe.parts]
        errors = (abs(a - b) for a, b in zip(found, self._expected, strict=True))
        self._leak += max(errors) / (max(map(abs, self._expected)) or 1)
        return self._leak > _LOST


class Evolution:
    """It gives the values at `depth`, and at each depth that is fewer by whole periods."""

    def __init__(
        self,
        guard: Guard,
        observable: Boundary,
        depth: int,
        cutoff: float,
        changed: Callable[[Floats], Floats],
    ) -> None:
        line, pairings = guard.line, guard.pairings
        self._line, self._pairings, self._changed = line, pairings, changed
        self._truncation = cutoff, guard.keeps_identity
        self.depth, self.steps = depth, 0
        self.vector = line.observable(observable, depth)
        self._factor = line.network.untouched(observable)
        self._lasting = pairings.lasting_value(self.vector)
        is_watched = guard.is_watched and observable is line.network.question.observable
        probes = pairings.seen_in(self.vector) if is_watched else []
        self._watches = [Watch(line, probe) for probe in probes]
        self.lost_at: int | None = None
        self.values: dict[int, Decimal] = {}
        self._record()

    def next_sweep(self) -> Sweep:
        window = self._line.window(self.depth, self.steps)
        for watch in self._watches:
            watch.expect(self.vector, window)
        return (
            self.vector,
            self._line.layer(window[0], self._changed),
            *window[1:],
            *self._truncation,
        )

    def finish_step(self) -> None:
        if any(watch.is_lost(self.vector) for watch in self._watches):
            self.lost_at, self._watches = self.steps, []
        self.steps += 1
        self._record()

    def _record(self) -> None:
        if (self.depth - self.steps) % self._line.network.period:
            return
        if self._pairings.any_conserved and not self._lasting:
            # The value then decays for ever, below whatever errors have left of that part.
            self.vector = self._pairings.without(self.vector)
        passing = self._pairings.passing_value(self.vector)
        self.values[self.steps] = self._factor * (self._lasting + passing)
