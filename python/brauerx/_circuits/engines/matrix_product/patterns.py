"""How the two ends of a circuit see the patterns of pairings, of which its slow parts are made."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ...._runtime.checks import Array, Floats
from ...._runtime.objects import lazy
from ...replicas.basis import SiteBasis, unit
from ...replicas.blocks import Block
from ...replicas.boundaries import Ground, Permutation, SiteOperator
from ...replicas.space import ReplicaSpace, kron_all
from ..network import CircuitNetwork
from .schedule import Schedule
from .stretches import UNSEEN, Stretches, View

_LOG2_ALIKE = math.log2(0.01)  # a state that sees each permutation with this share sees them alike
_LOG2_DIP_MARGIN = math.log2(0.1)  # a dip within a period must stay this far from being discarded

# Gates that damp by more than this share count as forgetting at once. The trials' own changes
# follow what they discard, since its sizes then have no gaps.
_FORGETFUL = 0.1

# The identity's shares in an observable for which it helps to keep its digits. A larger one
# survives anyway. Beside a smaller one, the errors of the other parts grow faster than it does.
_LOG2_IDENTITY_SHARES = math.log2(1e-40), math.log2(1e-6)


class Patterns:
    """What the bounds on hidden parts need to know of a circuit, before any end has evolved."""

    def __init__(self, network: CircuitNetwork, schedule: Schedule, conserves: bool) -> None:
        """`conserves` says whether any pairing is conserved."""
        self._network, self._schedule = network, schedule
        # At order 1 the records of measurements have the total weight 1, and need no care.
        self.is_measured = len(network.observables) > 1 and not conserves
        self.is_chain_or_ring = (
            max(map(len, schedule.neighbours.values())) <= 2
        )  # or several of them
        self._overlaps = cache(self._overlaps_with_pairings)
        self._view = cache(lambda operator, space: View.of(self._overlaps(operator, space)))

    def _overlaps_with_pairings(self, operator: SiteOperator, space: ReplicaSpace) -> Floats:
        """Their moduli, as shares of a pairing's squared norm."""
        pairings: Array = np.concatenate([space.pairing(x) for x in self._network.reduced.pairings])
        square = float(space.dimension) ** space.order
        overlaps: Floats = abs(pairings @ operator.vector(space)[0]) / square
        return overlaps

    def _observable_view(self, site: int) -> View | None:
        """How the observable sees the pairings on a site, unless it is a sum there."""
        operators = self._network.question.observable.operators[site]
        return self._view(operators[0], self._network.spaces[site]) if len(operators) == 1 else None

    @lazy
    def log2_state_purity(self) -> float:
        """The binary logarithm of tr ρ^order, the state's least overlap with a permutation."""
        network = self._network
        if network.question.weighs_strings:  # then it sees the swap d times as much as the identity
            return -sum(math.log2(network.dimensions[site]) for site in network.sites)
        count = math.factorial(network.question.order)  # the permutations are the first pairings
        states = network.question.state.operators
        kinds = Counter((states[site][0], network.spaces[site]) for site in network.sites)
        overlaps = {kind: self._overlaps(*kind)[:count] for kind in kinds}
        return sum(kinds[kind] * math.log2(x.min() / x.max()) for kind, x in overlaps.items())

    @lazy
    def repeat(self) -> int:
        """The fewest layers after which the circuit repeats. A list may spell out many periods."""
        numbers: dict[object, int] = {}
        layers = [numbers.setdefault(frozenset(x), len(numbers)) for x in self._schedule.layers]
        used = (layers * 2)[: self._network.depths[-1]]
        shifts = range(1, len(layers))
        return next((x for x in shifts if used[x:] == used[: len(used) - x]), len(layers))

    @lazy
    def _log2_damping_by_kind(self) -> dict[Hashable, float]:
        """By how much one gate of each kind can shrink one pattern against another."""
        reduced = self._network.reduced

        def damping(block: Block) -> float:
            # The patterns are a pairing on all the gate's sites, or beside the identity.
            identity, *others = on_sites = [
                reduced.pairing(x, block.sites) for x in reduced.pairings
            ]
            if block.action.has_noise:  # it attacks what is traceless, far more than a pairing
                on_sites += [[unit(np.append(0, x[1:])[None])[0] for x in y] for y in others]
            patterns = [kron_all(x) for x in on_sites]
            if len(block.sites) == 2:
                patterns += [np.kron(x[0], identity[1]) for x in on_sites]
                patterns += [np.kron(identity[0], x[1]) for x in on_sites]
            matrix = reduced.matrix(block)
            lengths = np.linalg.norm(np.array(patterns) @ matrix.T, axis=1)
            if not (block.action.coupling and block.action.coupling.is_random):
                # With no random gate to mix them, it may single out any operator.
                lengths = np.append(lengths, np.linalg.norm(matrix, axis=0))
            return math.log2(lengths.max() / max(lengths.min(), UNSEEN))

        schedule = self._schedule
        return {schedule.kind(block): damping(block) for block in schedule.one_of_each_kind}

    @lazy
    def memory(self) -> float:
        """The number of steps over which the weakest random gate lets a discarded part last."""
        schedule = self._schedule
        random = (
            x
            for x in schedule.one_of_each_kind
            if x.action.coupling and x.action.coupling.is_random
        )
        weakest = min((self._log2_damping_by_kind[schedule.kind(x)] for x in random), default=0)
        return max(1, _FORGETFUL / (weakest * math.log(2))) if weakest > 0 else math.inf

    @lazy
    def _log2_damping_by_layer(self) -> Floats:
        kind, layers, by_kind = (
            self._schedule.kind,
            self._schedule.layers,
            self._log2_damping_by_kind,
        )
        return np.array([max((by_kind[kind(x)] for x in layer), default=0.0) for layer in layers])

    def log2_damping(self, depth: int) -> float:
        """By how much so many layers can shrink one pattern against another, at one place."""
        by_layer = self._log2_damping_by_layer
        periods, layers = divmod(depth, len(by_layer))
        return float(periods * by_layer.sum() + by_layer[:layers].sum())

    def log2_dip(self, depth: int) -> float:
        """By how much one period can shrink one pattern against another."""
        return self.log2_damping(min(depth, self.repeat))

    def keeps_ranking(self, depth: int, log2_discarded: float) -> bool:
        """Whether an end that discards this share cannot lose a slow pattern within one period.

        Only then is a pattern that decays more slowly than another at least as safe.
        """
        return self.log2_dip(depth) + log2_discarded <= _LOG2_DIP_MARGIN

    @lazy
    def log2_collision_size(self) -> float | None:
        """The overlap with any pattern of an observable that counts collisions, else None."""
        network, operators = self._network, self._network.question.observable.operators
        if isinstance(operators[network.sites[0]][-1], Permutation):
            return None
        # Those of its operators on a site add up, and the first pairing is as good as any.
        kinds = Counter((operators[site], network.spaces[site]) for site in network.sites)
        on_site = {(x, space): sum(self._overlaps(y, space)[0] for y in x) for x, space in kinds}
        return sum(kinds[kind] * math.log2(overlap) for kind, overlap in on_site.items())

    @lazy
    def one_end_sees_all(self) -> bool:
        """Whether the state is nearly pure, or the observable counts collisions."""
        return self.log2_collision_size is not None or self.log2_state_purity >= _LOG2_ALIKE

    @lazy
    def matrix_sites(self) -> int:
        """The number of sites on which the observable has a matrix. A sum counts as one site."""
        operators = [self._network.question.observable.operators[x] for x in self._network.sites]
        with_matrices = [x for x in operators if any(y.has_matrices for y in x)]
        return 1 if any(len(x) > 1 for x in with_matrices) else len(with_matrices)

    @lazy
    def can_keep_identity(self) -> bool:
        """Whether it would help the observable to keep the digits of its identity's part."""
        if self.is_measured or not any(x.action.has_noise for x in self._schedule.blocks):
            return False
        views = map(self._observable_view, self._network.sites)
        least, most = _LOG2_IDENTITY_SHARES
        return least <= sum(x.identity_over_best for x in views if x) < most

    @lazy
    def stretches(self) -> Stretches | None:
        """The stretches of alike sites, if the argument from them holds.

        It needs a chain or a ring of random gates, no measurements, and a product as observable.
        """
        network = self._network
        couplings = (x.action.coupling for x in self._schedule.blocks if len(x.sites) > 1)
        are_random = all(x and (x.is_random or x.is_noise) for x in couplings)
        views = {site: view for site in network.sites if (view := self._observable_view(site))}
        if self.is_measured or network.question.weighs_strings or len(views) < len(network.sites):
            return None
        if not (self.is_chain_or_ring and are_random):
            return None
        return Stretches(network, self._schedule, views.__getitem__)

    @lazy
    def log2_wall_cost(self) -> float:
        """The most by which one wall lowers a purity in one layer, as it does from a pure state."""
        reduced, order = self._network.reduced, self._network.question.order
        cycle, identity = Permutation((*range(1, order), 0)), Permutation(tuple(range(order)))

        def product(operators: Sequence[SiteOperator], bases: Sequence[SiteBasis]) -> Array:
            pairs = zip(operators, bases, strict=True)
            return kron_all(reduced.coordinates((x,), basis)[0] for x, basis in pairs)

        least = 1.0
        for block in self._schedule.one_of_each_kind:
            bases = [reduced.bases[site] for site in block.sites]
            if len(bases) == 2:
                state = product((Ground(), Ground()), bases).conj() @ reduced.matrix(block)
                for wall in ((cycle, identity), (identity, cycle)):
                    least = min(least, abs(complex(state @ product(wall, bases))))
        return -math.log2(least) if least else math.inf
