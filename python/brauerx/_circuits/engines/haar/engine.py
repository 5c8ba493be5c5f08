"""When the engine for Haar gates applies, what it costs, and its run through the layers."""

import math
from itertools import pairwise

from ...._runtime.progress import report
from ..engine import UnsuitableError
from ..exact import BoundedValue, ExactEngine, Perturbation, require_vector
from .plan import GatePlanner
from .state import HaarState

_MOST_PAIRINGS = 120  # the 945 of real gates at order 5 take a minute to invert exactly
_GATE_OVERHEAD = 300_000  # products that take as long as NumPy's calls for one gate
_ENTRY_OVERHEAD = 10  # products that take as long as a gate's passes over one entry in memory
_ARRAYS = 3  # a gate holds the vector, a transposed copy and the result at once

# The cost is judged by so many periods. The light cone is widest at the start, and the axes soon
# repeat with the layers.
_PERIODS_FORESEEN = 3


class HaarEngine(ExactEngine):
    """The engine that follows the pairings on the latest gates, and forms no gate's matrix."""

    def cost(self) -> float:
        if not self._applies():
            raise UnsuitableError("this circuit has other gates than Haar gates, or a sum as state")
        planner = GatePlanner(self.circuit)
        layers = min(self.depths[-1], _PERIODS_FORESEEN * self.circuit.period)
        size, largest, products = 1, 0, 0.0
        for layer in range(layers):
            for plan in planner.plans(layer):
                sizes = plan.array_sizes(size)
                if max(sizes) > largest:
                    largest = max(sizes)
                    require_vector(_ARRAYS * largest, self.circuit)
                products += _GATE_OVERHEAD + max(sizes) * (_ENTRY_OVERHEAD + len(plan.pairings))
                size = sizes[-1]
        products *= self.depths[-1] / max(layers, 1)
        self._require_time(products)
        return products

    def _applies(self) -> bool:
        """Whether the state is a product, and Haar gates are all that couples the sites."""
        circuit = self.circuit
        if any(len(operators) > 1 for operators in circuit.question.state.operators):
            return False
        pairings_of_any_legs = math.prod(range(1, 2 * circuit.question.order, 2))
        coupled: set[int] = set()
        for sites, (coupling, _) in circuit.kept_blocks():
            if coupling is not None:
                invariants = coupling.invariants([circuit.spaces[site] for site in sites])
                if invariants is None:
                    return False
                if invariants[0].any_legs and pairings_of_any_legs > _MOST_PAIRINGS:
                    return False
                coupled.update(sites)
        # A site without a gate would gather its channels for ever.
        touched = {site for sites, _ in circuit.kept_blocks() for site in sites}
        return self.depths[-1] <= circuit.period or coupled == touched

    def _run(self, perturbed: Perturbation) -> list[BoundedValue]:
        planner = GatePlanner(self.circuit)
        state = HaarState(self.circuit, perturbed)
        values = []
        largest = 0
        for done, depth in pairwise([0, *self.depths]):
            for layer in range(done, depth):
                for plan in planner.plans(layer):
                    size = max(plan.array_sizes(state.vector.size))
                    if size > largest:  # `cost` has foreseen only the first layers
                        largest = size
                        require_vector(_ARRAYS * largest, self.circuit)
                    state.apply(plan)
                    report(layer / self.depths[-1])
            by_observable = [state.value(x, planner) for x in self.circuit.observables]
            values.append(BoundedValue.of_observables(by_observable))
        return values
