"""The engine for circuits of gates on one or two sites, on any graph that is narrow enough."""

import math
from decimal import Decimal

from .... import _core
from ...._runtime import limits
from ...._runtime.objects import lazy
from ..engine import Engine, rtol_refusal
from ..pruned_circuit import PrunedCircuit
from .ends import Ends
from .estimate import TRIALS_COMPARED
from .refinement import Refinement
from .schedule import Schedule
from .trial import GATE_OVERHEAD, by_last_layer

_LOOSEST_ADVICE = 0.1  # a larger error is itself too uncertain to advise it as rtol

# A refusal tries so many smaller depths, to name one that works. Each may take so many products,
# about a second, unless the refused depth took far longer. More would only delay the refusal.
_PROBES = 4
_PROBE_PRODUCTS = 2e9


def _refinement(
    circuit: PrunedCircuit, schedule: Schedule, rtol: float, budget: float
) -> Refinement:
    return Refinement(Ends(circuit, schedule, rtol), circuit.depths, rtol, budget)


class MatrixProductEngine(Engine):
    """The engine that evolves the state forwards and the observable backwards, and truncates both.

    What each truncation of one end discards is added back, as the other end weighs it. The error
    that remains is the product of the two ends' errors.
    """

    truncates = True

    @lazy
    def _schedule(self) -> Schedule:
        return Schedule(self.circuit)

    def cost(self) -> float:
        groups = by_last_layer(self.depths, self.circuit.period).values()
        by_observable = sum(self._schedule.gate_count(alike[-1]) for alike in groups)
        by_state = self._schedule.gate_count(self.depths[-1])
        gates = by_state + by_observable * len(self.circuit.observables)
        per_gate = TRIALS_COMPARED * GATE_OVERHEAD
        most = int(limits.CIRCUIT_PRODUCTS / per_gate)
        limits.at_most(most, "the gates and swaps to apply", gates, "", "use fewer sites or layers")
        return gates * per_gate

    def values(self, rtol: float, budget: float) -> list[Decimal]:
        search = _refinement(self.circuit, self._schedule, rtol, budget)
        if search.run():
            return [search.found[depth] for depth in self.depths]

        depth = search.missing[0]
        works = max((x for x in search.found if x < depth), default=0)
        if budget >= limits.CIRCUIT_PRODUCTS:  # else an exact engine is still to answer
            probe_budget = max(_PROBE_PRODUCTS, search.spent / _PROBES)
            works = self._deepest_answer(works, depth, rtol, probe_budget)
        if works:
            outcome = f"reaches rtol = {rtol:g} at depth {works}, but not at {depth}"
        else:
            outcome = f"does not reach rtol = {rtol:g} at depth {depth}"
        reason = f"this circuit {outcome}: {search.obstacle}"
        least_rtol = 2 * search.least_rtol()  # the 2 leaves room for other cutoffs
        if least_rtol < _LOOSEST_ADVICE:
            raise rtol_refusal(reason, least_rtol)
        raise _core.TooLargeError(f"{reason}; use a smaller depth")

    def _deepest_answer(self, works: int, fails: int, rtol: float, budget: float) -> int:
        """A depth that works, between one that does and one that does not, by a short bisection."""
        whole = self.circuit
        for _ in range(_PROBES):
            middle = round(math.sqrt(max(works, 1) * fails))
            if not works < middle < fails:
                break
            circuit = PrunedCircuit(whole.dimensions, whole.layers, whole.question, [middle])
            if _refinement(circuit, Schedule(circuit), rtol, budget).run():
                works = middle
            else:
                fails = middle
        return works
