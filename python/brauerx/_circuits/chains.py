"""Open chains as matrix product states, with cutoffs that fall until two of them agree.

Agreement says nothing of a part that both have lost, so the way to each pairing is watched too.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from .. import _core
from .._runtime import limits
from .._runtime.memory import require_memory
from .._runtime.progress import report
from .evolution import Evolution
from .line import Line
from .network import Network, jittered
from .pairings import Pairings

_FIRST_CUTOFF = 1e-3  # times rtol
_REFINEMENT = 30  # between the cutoffs that are compared
_FINEST = 3e-15  # below it, rounding fills the bonds
_GATE_OVERHEAD = 20_000  # products that take as long as a gate with the smallest bonds
_WAY_OUT = "use a larger rtol or a smaller depth"


class _Trial:
    """All that one cutoff gives: an evolution for each observable and each last layer."""

    def __init__(self, route: "ChainRoute", depths: Sequence[int], cutoff: float, jitters: bool):
        line, period = route.line, route.line.network.period
        changed = jittered if jitters else np.asarray
        self.cutoff, self._period, self._route = cutoff, period, route
        self._runs = {
            last % period: [
                Evolution(
                    line, route.pairings, x, last, cutoff, changed, route.is_watched and not i
                )
                for i, x in enumerate(line.network.observables)
            ]
            for last in {depth % period: depth for depth in sorted(depths)}.values()
        }

    @property
    def evolutions(self) -> list[Evolution]:
        return [evolution for runs in self._runs.values() for evolution in runs]

    def value(self, depth: int) -> Decimal:
        """Not a number, if it did not get there."""
        runs = self._runs.get(depth % self._period, [])
        parts = [run.values.get(depth, Decimal("nan")) for run in runs] or [Decimal("nan")]
        return parts[0] / parts[1] if len(parts) > 1 else parts[0]

    def hidden(self, depth: int) -> Decimal:
        """The most that lost parts can add: they were below the cutoff, and have not grown."""
        lost_at = self._runs[depth % self._period][0].lost_at
        if lost_at is None or depth <= lost_at:
            return Decimal(0)
        before = range(depth % self._period, max(lost_at, depth % self._period) + 1, self._period)
        then, earlier = before[-1], before[len(before) // 2]
        hidden = Decimal(self.cutoff) * abs(self.value(then))
        if self._route.walls is None or then == earlier or not self.value(earlier):
            return hidden
        # What is not restored still has a wall, and decays at its share of the rate of them all.
        decay = min(abs(self.value(then) / self.value(earlier)), Decimal(1))
        return hidden * decay ** (Decimal(depth - then) / (then - earlier) / self._route.walls)


class ChainRoute:
    def __init__(self, network: Network, sites: list[int], depths: Sequence[int]) -> None:
        self.line, self._depths = Line(network, sites), depths
        rounds = sum({depth % network.period: depth for depth in depths}.values()) / network.period
        gates = rounds * sum(map(self.line.gate_count, range(network.period)))
        most = int(limits.CIRCUIT_PRODUCTS / _GATE_OVERHEAD)
        limits.at_most(most, "the gates to apply", int(gates), "", "use fewer sites or layers")
        self.pairings = Pairings(self.line)
        is_regular = self.pairings.any_conserved and self.line.is_uniform
        self.walls = network.question.observable.walls(sites) if is_regular else None
        # With one wall at most, a part can only outlast the rest as a pairing, which is restored.
        self.is_watched = self.walls is None or self.walls > 1
        self._largest_bond = 0

    def _excess(self, depth: int, coarse: _Trial, fine: _Trial, rtol: float) -> float:
        """The estimated error over the allowed one."""
        value, other = fine.value(depth), coarse.value(depth)
        if not (value.is_finite() and other.is_finite()):
            return math.inf
        error = max(abs(value - other), fine.hidden(depth))
        allowed = max(Decimal(rtol) * abs(value), Decimal(self.line.network.question.floor))
        return float(error / allowed) if error else 0.0

    def values(self, rtol: float) -> list[Decimal]:
        found: dict[int, Decimal] = {}
        missing = list(self._depths)
        cutoff = max(min(rtol, 1e-3) * _FIRST_CUTOFF, _FINEST * _REFINEMENT)
        coarse = _Trial(self, missing, cutoff, jitters=True)
        fresh, jitters = coarse.evolutions, False
        while True:
            fine = _Trial(self, missing, max(coarse.cutoff / _REFINEMENT, _FINEST), jitters)
            obstacle = self._advance(fine.evolutions + fresh)
            for depth in missing:
                if self._excess(depth, coarse, fine, rtol) <= 1:
                    found[depth] = fine.value(depth)
            missing = [depth for depth in missing if depth not in found]
            if not missing:
                return [found[depth] for depth in self._depths]
            if obstacle or fine.cutoff < 3 * _FINEST:
                earlier = range(missing[0] - 1, 0, -1)
                reached = next((x for x in earlier if self._excess(x, coarse, fine, rtol) <= 1), 0)
                raise _core.TooLargeError(
                    f"this circuit reaches rtol = {rtol:g} at depth {reached}, but not at "
                    f"{missing[0]}: {obstacle or 'what counts there may be lost to rounding'}; "
                    f"{_WAY_OUT}"
                )
            coarse, fresh, jitters = fine, [], not jitters

    def _advance(self, evolutions: list[Evolution]) -> str | None:
        """All of them side by side, to their ends or to the obstacle that is returned."""
        last = max(evolution.depth for evolution in evolutions)
        for step in range(last):
            running = [evolution for evolution in evolutions if evolution.depth > step]
            sweeps = [evolution.next_sweep() for evolution in running]
            gates = sum(stop - start for _, _, start, stop, _ in sweeps)
            bond = max(evolution.vector.largest_bond for evolution in running)
            if obstacle := self._obstacle(bond, gates * (last - step), len(running)):
                return obstacle
            _core.sweep(sweeps)
            for evolution in running:
                evolution.finish_step()
            report(step / last)
        return None

    def _obstacle(self, bond: int, gates: int, chains: int) -> str | None:
        widest = self.line.widest
        if bond > limits.BOND:
            return f"its bonds pass the limit of {limits.BOND}"
        if 3 * gates * widest**2 * bond**3 > limits.CIRCUIT_PRODUCTS:
            return f"bonds of {bond} pass the limit of {limits.CIRCUIT_PRODUCTS:g} products"
        if bond > self._largest_bond:
            self._largest_bond = bond
            grown = 8 * chains * len(self.line.sites) * widest * (2 * bond) ** 2
            require_memory(grown, f"this circuit, with bonds of {bond},", _WAY_OUT)
        return None
