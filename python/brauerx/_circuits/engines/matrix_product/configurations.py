"""How the two ends of a circuit see its slow parts, and how fast the gates can damp those.

A random gate keeps a pairing that all its sites share, and damps all else. So what lasts are
*configurations*, in which each site holds one pairing: long stretches of the same pairing, with
domain walls between them.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ...._runtime.checks import Array, Floats
from ...._runtime.objects import lazy
from ...replicas.basis import SiteBasis, unit_rows
from ...replicas.blocks import Block
from ...replicas.boundaries import Ground, Permutation, SiteOperator
from ...replicas.space import ReplicaSpace, kron_all
from ..pruned_circuit import PrunedCircuit
from .schedule import Schedule
from .stretches import UNSEEN, PairingView, Stretches

_LOG2_ALIKE = math.log2(0.01)  # a state that sees each permutation with this share sees them alike

# A *dip* is what one period can take from one configuration against another. After it, the
# configuration must still be ten times larger than what is discarded.
_LOG2_DIP_MARGIN = math.log2(0.1)

# If all gates damp by more than this share, a discarded part is taken to last for one step only.
# The changes between trials then follow such parts, since their sizes have no gaps.
_FORGETFUL = 0.1

# The identity's shares in an observable for which it helps to keep its digits. A larger one
# survives anyway. Beside a smaller one, the errors of the other parts grow faster than it does.
_LOG2_IDENTITY_SHARES = math.log2(1e-40), math.log2(1e-6)


def _traceless_part(vector: Array) -> Array:
    """A site's vector without its first coordinate, which is the identity's, at length 1."""
    part: Array = unit_rows(np.append(0, vector[1:])[None])[0]
    return part


class Configurations:
    """What the bounds on hidden parts need to know of a circuit, before any end has evolved.

    Names that begin with `log2` give the binary logarithm of what their docstrings describe.
    """

    def __init__(self, circuit: PrunedCircuit, schedule: Schedule, conserves: bool) -> None:
        """`conserves` says whether any pairing is conserved."""
        self._circuit = circuit
        self._schedule = schedule
        # At order 1 the records of measurements have the total weight 1, and need no care.
        self.is_measured = len(circuit.observables) > 1 and not conserves
        # Several separate chains and rings count too.
        self.is_chain_or_ring = max(map(len, schedule.neighbours.values())) <= 2
        self._overlaps = cache(self._overlaps_with_pairings)
        self._view = cache(lambda operator, space: PairingView.of(self._overlaps(operator, space)))

    def _overlaps_with_pairings(self, operator: SiteOperator, space: ReplicaSpace) -> Floats:
        """The moduli of an operator's overlaps with the pairings, over a pairing's squared norm."""
        pairings: Array = np.concatenate([space.pairing(x) for x in self._circuit.reduced.pairings])
        square = float(space.dimension) ** space.order
        overlaps: Floats = abs(pairings @ operator.vector(space)[0]) / square
        return overlaps

    def _observable_view(self, site: int) -> PairingView | None:
        """How the observable sees the pairings on a site, unless it is a sum there."""
        operators = self._circuit.question.observable.operators[site]
        return self._view(operators[0], self._circuit.spaces[site]) if len(operators) == 1 else None

    @lazy
    def log2_state_purity(self) -> float:
        """The state's least overlap with a permutation, which is tr ρ^order."""
        circuit = self._circuit
        if circuit.question.weighs_strings:  # then it sees the swap d times as much as the identity
            return -sum(math.log2(circuit.dimensions[site]) for site in circuit.sites)
        count = math.factorial(circuit.question.order)  # the permutations are the first pairings
        states = circuit.question.state.operators
        kinds = Counter((states[site][0], circuit.spaces[site]) for site in circuit.sites)
        logarithms = []
        for (state, space), sites in kinds.items():
            overlaps = self._overlaps(state, space)[:count]
            logarithms.append(sites * math.log2(overlaps.min() / overlaps.max()))
        return sum(logarithms)

    @lazy
    def shortest_period(self) -> int:
        """The fewest layers after which the circuit repeats. A list may spell out many periods."""
        numbers: dict[object, int] = {}
        layers = [numbers.setdefault(frozenset(x), len(numbers)) for x in self._circuit.kept_layers]
        used = (layers * 2)[: self._circuit.depths[-1]]
        for shift in range(1, len(layers)):
            if used[shift:] == used[: len(used) - shift]:
                return shift
        return len(layers)

    def _log2_damping_of(self, block: Block) -> float:
        """The largest factor by which one block can shrink one configuration against another."""
        reduced = self._circuit.reduced
        # Each entry is one operator, given by its coordinates on each of the block's sites.
        operators = [reduced.pairing(pairing, block.sites) for pairing in reduced.pairings]
        identity, *other_pairings = operators
        if block.action.has_noise:  # it attacks what is traceless, far more than a pairing
            operators += [list(map(_traceless_part, pairing)) for pairing in other_pairings]
        # An operator stands on all the block's sites, or on one of two beside the identity.
        configurations = [kron_all(on_sites) for on_sites in operators]
        if len(block.sites) == 2:
            configurations += [np.kron(left, identity[1]) for left, _ in operators]
            configurations += [np.kron(identity[0], right) for _, right in operators]
        matrix = reduced.matrix(block)
        lengths = np.linalg.norm(np.array(configurations) @ matrix.T, axis=1)
        if not block.action.is_random:
            # With no random gate to mix them, the block may single out any operator.
            lengths = np.append(lengths, np.linalg.norm(matrix, axis=0))
        return math.log2(lengths.max() / max(lengths.min(), UNSEEN))

    @lazy
    def _log2_damping_by_kind(self) -> dict[Hashable, float]:
        schedule = self._schedule
        return {schedule.kind(x): self._log2_damping_of(x) for x in schedule.one_of_each_kind}

    @lazy
    def lasting_steps(self) -> float:
        """The number of steps over which the weakest random gate lets a discarded part last."""
        schedule = self._schedule
        random = [block for block in schedule.one_of_each_kind if block.action.is_random]
        weakest = min((self._log2_damping_by_kind[schedule.kind(x)] for x in random), default=0)
        return max(1, _FORGETFUL / (weakest * math.log(2))) if weakest > 0 else math.inf

    @lazy
    def _log2_damping_by_layer(self) -> Floats:
        """The damping of the strongest block in each layer of the period."""
        by_layer = []
        for layer in self._circuit.kept_layers:
            kinds = map(self._schedule.kind, layer)
            by_layer.append(max((self._log2_damping_by_kind[x] for x in kinds), default=0.0))
        return np.array(by_layer)

    def log2_damping(self, depth: int) -> float:
        """The most that so many layers shrink one configuration against another, at one place."""
        by_layer = self._log2_damping_by_layer
        periods, layers = divmod(depth, len(by_layer))
        return float(periods * by_layer.sum() + by_layer[:layers].sum())

    def log2_dip(self, depth: int) -> float:
        """The most that one period can shrink one configuration against another."""
        return self.log2_damping(min(depth, self.shortest_period))

    def keeps_ranking(self, depth: int, log2_discarded: float) -> bool:
        """Whether an end that discards this share keeps every slow configuration through a period.

        Only then is a configuration that decays more slowly than another at least as safe.
        """
        return self.log2_dip(depth) + log2_discarded <= _LOG2_DIP_MARGIN

    @lazy
    def log2_collision_size(self) -> float | None:
        """The observable's overlap with any configuration if it counts collisions, or None."""
        circuit = self._circuit
        operators = circuit.question.observable.operators
        if isinstance(operators[circuit.sites[0]][-1], Permutation):
            return None
        # The overlaps of its operators on a site add up, and the first pairing is as good as any.
        kinds = Counter((operators[site], circuit.spaces[site]) for site in circuit.sites)
        logarithms = []
        for (on_site, space), sites in kinds.items():
            overlap = sum(self._overlaps(operator, space)[0] for operator in on_site)
            logarithms.append(sites * math.log2(overlap))
        return sum(logarithms)

    @lazy
    def one_end_sees_all(self) -> bool:
        """Whether one end sees all configurations alike: a nearly pure state, or collisions."""
        return self.log2_collision_size is not None or self.log2_state_purity >= _LOG2_ALIKE

    @lazy
    def matrix_sites(self) -> int:
        """The number of sites on which the observable has a matrix. A sum counts as one site."""
        operators = [self._circuit.question.observable.operators[x] for x in self._circuit.sites]
        with_matrices = [x for x in operators if any(y.has_matrices for y in x)]
        return 1 if any(len(x) > 1 for x in with_matrices) else len(with_matrices)

    @lazy
    def can_keep_identity(self) -> bool:
        """Whether it would help the observable to keep the digits of its identity's part."""
        if self.is_measured or not any(x.action.has_noise for x in self._schedule.blocks):
            return False
        views = map(self._observable_view, self._circuit.sites)
        least, most = _LOG2_IDENTITY_SHARES
        return least <= sum(x.identity_over_best for x in views if x) < most

    @lazy
    def stretches(self) -> Stretches | None:
        """The stretches of alike sites, if the argument from them holds.

        It needs a chain or a ring of random gates, no measurements, and a product as observable.
        """
        circuit = self._circuit
        couplings = (x.action.coupling for x in self._schedule.blocks if len(x.sites) > 1)
        are_random = all(x and (x.is_random or x.is_noise) for x in couplings)
        views = {site: view for site in circuit.sites if (view := self._observable_view(site))}
        if self.is_measured or circuit.question.weighs_strings or len(views) < len(circuit.sites):
            return None
        if not (self.is_chain_or_ring and are_random):
            return None
        return Stretches(circuit, self._schedule, views.__getitem__)

    @lazy
    def log2_domain_wall_cost(self) -> float:
        """The most by which one domain wall lowers a purity in one layer, from a pure state."""
        reduced, order = self._circuit.reduced, self._circuit.question.order
        cycle, identity = Permutation.cycle(order), Permutation.identity(order)

        def product(operators: Sequence[SiteOperator], bases: Sequence[SiteBasis]) -> Array:
            pairs = zip(operators, bases, strict=True)
            return kron_all(reduced.coordinates((x,), basis)[0] for x, basis in pairs)

        least = 1.0
        for block in self._schedule.one_of_each_kind:
            bases = reduced.bases_on(block.sites)
            if len(bases) == 2:
                state = product((Ground(), Ground()), bases).conj() @ reduced.matrix(block)
                for domain_wall in ((cycle, identity), (identity, cycle)):
                    least = min(least, abs(complex(state @ product(domain_wall, bases))))
        return -math.log2(least) if least else math.inf
