"""Both ends of a circuit, evolved at one pair of cutoffs."""

from collections.abc import Sequence
from typing import NamedTuple

from .... import _core
from ...._runtime import limits
from ...._runtime.checks import Floats
from .decay import state_sizes
from .ends import Ends
from .evolved_ends import Evolution, EvolvedEnds

GATE_OVERHEAD = 8000  # products that take as long as a gate with the smallest bonds
STATE, OBSERVABLE = 0, 1  # where each end stands in a pair of numbers

# Beyond this, a trial keeps only some of its vectors, and computes the others again when needed.
# The choice trades memory against time.
_STORED_BYTES = 6e8


class Settings(NamedTuple):
    """How a trial truncates. The last two help where the state loses what the observable sees."""

    cutoffs: tuple[float, float]  # the share of its norm that a truncation of each end may discard
    # Whether the gates of the observable and between the ends have other rounding errors.
    jitters: bool = False
    # Whether the observable's parts that are the identity on one side of a bond keep their own
    # digits. Under noise they outlast the rest, however small they are at first.
    keeps_identity: bool = False
    # Whether the state drops what lies on the sites that the light cone has left.
    follows_cone: bool = False


def by_last_layer(depths: Sequence[int], period: int) -> dict[int, list[int]]:
    """The depths that end with each layer of the period. One evolution serves them all."""
    groups: dict[int, list[int]] = {}
    for depth in depths:
        groups.setdefault(depth % period, []).append(depth)
    return groups


class Trial:
    """An evolution of the state, and one of each observable for each layer that can be the last.

    `cutoffs`, `products`, `largest_losses` and `typical_losses` are pairs, indexed by STATE and
    OBSERVABLE.
    """

    def __init__(
        self,
        ends: Ends,
        depths: Sequence[int],
        settings: Settings,
        budget: float,
        before: "Trial | None",
    ) -> None:
        """Evolves the ends far enough for these ascending depths, or raises if that is too much."""
        self.ends = ends
        self.settings = settings
        self.cutoffs = settings.cutoffs
        groups = by_last_layer(depths, ends.circuit.period)
        count = 1 + len(groups) * len(ends.circuit.observables)  # the number of evolutions

        def evolution(end: _core.End, depth: int, cutoff: float, keeps_identity: bool) -> Evolution:
            shares = budget / count, _STORED_BYTES / count
            steps = ends.schedule.step_count(depth)
            return Evolution(end, steps, cutoff, keeps_identity, limits.BOND, *shares)

        start = ends.state_in_cone(depths[-1]) if settings.follows_cone else ends.state
        state = evolution(start, depths[-1], self.cutoffs[STATE], keeps_identity=False)
        observables: list[Evolution] = []
        self._evolved: dict[int, list[EvolvedEnds]] = {layer: [] for layer in groups}
        for layer, alike in groups.items():
            for end in ends.observables(alike[-1]):
                start = end.jittered if settings.jitters else end.core
                own = evolution(start, alike[-1], self.cutoffs[OBSERVABLE], settings.keeps_identity)
                observables.append(own)
                pair = EvolvedEnds(ends, state, end, own, alike, settings.jitters)
                self._evolved[layer].append(pair)
        _core.evolve([state, *observables])

        # Only the whole state tells how slowly a part can decay, so one that follows the light cone
        # takes that from the trial before.
        whole = state.log2_norms + ends.log2_pairing_norm
        if before is not None and settings.follows_cone:
            whole = before.whole_state[: len(whole)]
        configurations = ends.configurations
        period = ends.schedule.step_count(configurations.shortest_period)
        losses = state.log2_losses(len(ends.circuit.sites))
        self.state_sizes = state_sizes(whole, losses, period, configurations.log2_state_purity)
        self.whole_state: Floats = whole if settings.follows_cone else self.state_sizes.whole

        # The overhead is what one evolution costs even with the smallest bonds.
        self.overhead = GATE_OVERHEAD * ends.schedule.gate_count(depths[-1])
        self.largest_bond = max(x.largest_bond for x in (state, *observables))
        self.products = state.products, sum(x.products for x in observables)
        largest = max(float(x.largest_losses[-1]) for x in observables)
        self.largest_losses = float(state.largest_losses[-1]), largest
        self.typical_losses = state.typical_loss, max(x.typical_loss for x in observables)
        self.cost = sum(self.products) + self.overhead * count

    def evolved(self, depth: int) -> list[EvolvedEnds]:
        """The state with each of the circuit's observables."""
        return self._evolved[depth % self.ends.circuit.period]

    def ends_agree(self, depth: int) -> bool:
        """Whether the state agrees with each observable on the decaying part, at every instant."""
        return all(pair.agree(depth) for pair in self.evolved(depth))
