"""What two truncations may both have lost, though they agree.

A part that was once below the cutoff matters only if it decays more slowly than the rest. Such a
part has turned into one pairing over a stretch of the chain. If that is the whole chain and the
pairing is conserved, `Pairings` restores it. The other cases are estimated here.
"""

import math
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from itertools import chain, pairwise

import numpy as np

from ..replicas.boundaries import Boundary, Ground, Permutation
from .line import Line
from .pairings import Pairings

# Logarithms of the identity's share of an observable, between which chains keep that part apart.
# A larger one survives anyway. Beside a smaller one, the errors of other parts grow faster than it.
_FAINTEST, _FAINT = math.log(1e-40), math.log(1e-6)


class Guard:
    def __init__(self, line: Line) -> None:
        self.line, self.pairings = line, Pairings(line)
        observable, blocks = line.network.question.observable, line.network.kept_blocks()
        self._bonds = [block for block in blocks if len(block.sites) == 2]
        self._is_regular = self.pairings.any_conserved and self._is_uniform()
        self._walls = observable.walls(line.sites)
        self._share = self._identity_share(observable)
        is_noisy = any(x.is_noise for block in blocks for x in block.action.channels)
        self.keeps_identity = is_noisy and _FAINTEST <= self._share < _FAINT
        self._drops_identity = is_noisy and self._share < _FAINTEST
        # Without the identity's part, no overlap with it is left to watch.
        self._is_blind = self._drops_identity and observable.removed > 0
        # With one wall at most, only a pairing of the whole chain outlasts the rest.
        self.is_watched = not self._is_regular or self._walls > 1 or self._drops_identity
        lasting = self.pairings.lasting_value(line.observable(observable, line.network.depths[-1]))
        self._identity_value = (
            abs(lasting * line.network.untouched(observable)) + observable.removed
        )

    def _is_uniform(self) -> bool:
        """Whether one random gate is on every bond and all inner sites fare alike.

        Otherwise a wall could find a weak link.
        """
        fates: dict[int, Counter[object]] = {site: Counter() for site in self.line.sites[1:-1]}
        for sites, (coupling, channels) in chain(*self.line.network.layers):
            for site in filter(fates.__contains__, sites):
                fates[site].update([coupling, *channels] if coupling else channels)
        if any(a != b for a, b in pairwise(fates.values())):
            return False
        couplings = {action.coupling for _, action in self._bonds}
        joined = {frozenset(sites) for sites, _ in self._bonds}
        is_one_kind = len(couplings) == 1 and all(x and x.is_random for x in couplings)
        return is_one_kind and len(joined) == len(self.line.sites) - 1

    def _identity_share(self, observable: Boundary) -> float:
        """Its logarithm. Traceless operators do not count, since they can stay few."""
        operators, bulk = self.line.network.reduced.operators, np.array(observable.bulk)
        vectors = (bulk @ operators(observable, site)[: len(bulk)] for site in self.line.sites)
        return sum(math.log(abs(x[0]) / np.linalg.norm(x)) for x in vectors if x[0])

    def hidden(
        self, value: Callable[[int], Decimal], depth: int, lost_at: int | None, cutoff: float
    ) -> Decimal:
        """What may be missing at this depth, if the way to a pairing was lost at that step."""
        lost_at = 0 if self._is_blind else lost_at
        if lost_at is None or depth <= lost_at:
            return Decimal(0)
        period = self.line.network.period
        before = range(depth % period, max(lost_at, depth % period) + 1, period)
        then, earlier = before[-1], before[len(before) // 2]
        at_most = Decimal(cutoff) * abs(value(then))  # no part grows
        if not self._is_regular:
            return at_most
        hidden = Decimal(0)
        if self._drops_identity:
            hidden = self._beside_identity(abs(value(depth)), depth, cutoff)
        if self._walls <= 1:
            return hidden
        if then > earlier and value(earlier):
            # What is not restored still has a wall, and decays at its share of the rate of all.
            decay = min(abs(value(then) / value(earlier)), Decimal(1))
            at_most *= decay ** (Decimal(depth - then) / (then - earlier) / self._walls)
        return max(hidden, at_most)

    def hides(
        self, value: Callable[[int], Decimal], depth: int, rtol: float, cutoff: float
    ) -> bool:
        """Whether too much may be missing at this cutoff, however well all else converges."""
        if value(depth).is_nan():
            return False
        return self.hidden(value, depth, None, cutoff) > Decimal(rtol) * abs(value(depth))

    def _beside_identity(self, value: Decimal, depth: int, cutoff: float) -> Decimal:
        """The parts in which noise has left the identity on one side of a wall.

        With a fraction f of the chain as the identity, such a part is worth identity^f ·
        value^(1 − f), times what its one or two walls have cost. Small f are not lost.
        """
        count, identity = len(self.line.sites), self._identity_value
        least = Decimal(math.log(cutoff) / self._share)
        largest = max(identity**least * value ** (1 - least), identity)
        decay = abs((identity / value).ln()) / count if identity and value else Decimal(0)
        fractions = min(Decimal(count), 1 + 1 / decay) if decay else Decimal(count)
        cost = Decimal(self._wall_survival()) ** (depth // self.line.network.period)
        return largest * fractions * cost * (2 + count * cost)

    def _wall_survival(self) -> float:
        """The purity across one gate. A wall meets at least one in each period."""
        reduced, block = self.line.network.reduced, self._bonds[0]
        identity = tuple(range(self.line.network.question.order))
        left, right = (reduced.bases[site] for site in block.sites)
        sides = (left, Permutation((*identity[1:], 0))), (right, Permutation(identity))
        wall = np.kron(*(reduced.coordinates((letter,), basis)[0] for basis, letter in sides))
        state = np.kron(*(reduced.coordinates((Ground(),), basis)[0] for basis in (left, right)))
        return min(1.0, float(abs(state @ reduced.matrix(block) @ wall)))
