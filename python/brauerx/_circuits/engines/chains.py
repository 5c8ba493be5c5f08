"""Open chains as matrix product states, with cutoffs that fall until their values agree."""

import itertools
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ... import _core
from ..._runtime import limits
from ..._runtime.memory import require_memory
from ..._runtime.progress import report
from .engine import Engine, UnsuitableError
from .evolution import Evolution
from .guard import Guard
from .light_cone import lined_up
from .line import Line
from .network import CircuitNetwork, jittered

_FIRST_CUTOFF = 0.3  # times rtol; errors are typically ten times the cutoff
_LOOSEST = 1e-4  # rtol; coarser cutoffs save little
_REFINEMENT = 10  # between the cutoffs that are compared
_FINEST = 3e-15  # below it, rounding fills the bonds
_GATE_OVERHEAD = 20_000  # products that take as long as a gate with the smallest bonds
_WAY_OUT = "use a larger rtol or a smaller depth"


def _deepest(depths: Sequence[int], period: int) -> list[int]:
    """For each layer that is the last at some of these ascending depths."""
    return list({depth % period: depth for depth in depths}.values())


class _Trial:
    """All that one cutoff gives: an evolution for each observable and each last layer."""

    def __init__(self, guard: Guard, depths: Sequence[int], cutoff: float, jitters: bool) -> None:
        network = guard.line.network
        period = network.period
        changed = jittered if jitters else np.asarray
        self.cutoff, self._period, self._guard = cutoff, period, guard
        self._runs = {
            last % period: [Evolution(guard, x, last, cutoff, changed) for x in network.observables]
            for last in _deepest(depths, period)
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
        lost_at = self._runs[depth % self._period][0].lost_at
        return self._guard.hidden(self.value, depth, lost_at, self.cutoff)


class MatrixProductEngine(Engine):
    truncates = True

    def __init__(self, network: CircuitNetwork, depths: Sequence[int]) -> None:
        super().__init__(network, depths)
        self._depths = depths

    def cost(self) -> float:
        network, depths = self.network, self.depths
        sites = lined_up(network.sites, network.kept_blocks())
        if sites is None or len(sites) < 2:
            raise UnsuitableError("this circuit is no chain")
        self._line = Line(network, sites)
        rounds = sum(_deepest(depths, network.period)) / network.period
        gates = rounds * sum(map(self._line.gate_count, range(network.period)))
        most = int(limits.CIRCUIT_PRODUCTS / _GATE_OVERHEAD)
        limits.at_most(most, "the gates to apply", int(gates), "", "use fewer sites or layers")
        self._guard = Guard(self._line)
        self._largest_bond = 0
        return gates * _GATE_OVERHEAD

    def _is_right(self, depth: int, trials: Sequence[_Trial], rtol: float) -> bool:
        """The error falls like the cutoff. The coarsest of three rules out agreement by chance."""
        coarse, middle, fine = values = [trial.value(depth) for trial in trials]
        if not all(value.is_finite() for value in values):
            return False
        changes = abs(fine - middle), abs(middle - coarse) / (3 * _REFINEMENT)
        allowed = max(Decimal(rtol) * abs(fine), Decimal(self._line.network.question.floor))
        return max(*changes, trials[-1].hidden(depth)) <= allowed

    def values(self, rtol: float, budget: float) -> list[Decimal]:
        self._budget = budget
        found: dict[int, Decimal] = {}
        missing, trials, fresh = list(self._depths), list[_Trial](), list[Evolution]()
        first = max(min(rtol, _LOOSEST) * _FIRST_CUTOFF, _FINEST * _REFINEMENT**2)
        for number in itertools.count():
            cutoff = first / _REFINEMENT**number
            trials = [*trials[-2:], _Trial(self._guard, missing, cutoff, jitters=number % 2 == 1)]
            fresh = trials[-1].evolutions + fresh  # the slowest start first
            if len(trials) < 3:
                continue
            obstacle, fresh = self._advance(fresh), []
            found |= {x: trials[-1].value(x) for x in missing if self._is_right(x, trials, rtol)}
            missing = [depth for depth in missing if depth not in found]
            if not missing:
                return [found[depth] for depth in self._depths]
            is_hidden = self._guard.hides(trials[-1].value, missing[0], rtol, _FINEST)
            if obstacle or is_hidden or cutoff < _FINEST * _REFINEMENT / 2:
                break
        earlier = range(missing[0] - 1, 0, -1)
        reached = next((depth for depth in earlier if self._is_right(depth, trials, rtol)), 0)
        raise _core.TooLargeError(
            f"this circuit reaches rtol = {rtol:g} at depth {reached}, but not at {missing[0]}: "
            f"{obstacle or 'what counts there may be lost to rounding'}; {_WAY_OUT}"
        )

    def _advance(self, evolutions: list[Evolution]) -> str | None:
        """All of them side by side, to their ends or to the obstacle that is returned."""
        last = max(evolution.depth for evolution in evolutions)
        for step in range(last):
            running = [evolution for evolution in evolutions if evolution.depth > step]
            sweeps = [evolution.next_sweep() for evolution in running]
            gates = sum(stop - start for _, _, start, stop, _, _ in sweeps)
            bond = max(evolution.vector.largest_bond for evolution in running)
            if obstacle := self._obstacle(bond, gates * (last - step), len(running)):
                return obstacle
            _core.sweep(sweeps)
            for evolution in running:
                evolution.finish_step()
            report(step / last)
        return None

    def _obstacle(self, bond: int, gates: int, chains: int) -> str | None:
        widest = self._line.widest
        if bond > limits.BOND:
            return f"its bonds pass the limit of {limits.BOND}"
        if gates * (widest * bond) ** 2 * (bond + widest**2) > self._budget:
            return f"bonds of {bond} pass the limit of {self._budget:g} products"
        if bond > self._largest_bond:
            self._largest_bond = bond
            grown = 8 * chains * len(self._line.sites) * widest * (2 * bond) ** 2
            require_memory(grown, f"this circuit, with bonds of {bond},", _WAY_OUT)
        return None
