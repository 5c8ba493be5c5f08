"""Products that have a route of their own: of traces of powers, entries, or traces of a block.

Each reader takes the legs of a matrix with k copies: those of its k rows, and then those of its
columns. It returns None if they are of another kind.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..._curves.constants import constant
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._moments import transmissions
from ..._moments.entries import conjugated_moment
from ..._moments.traces import trace_moment
from ..._process.process import Process
from ..._runtime import limits
from ..._runtime.optional import Size
from ..operands.letters import basis_index, reduced
from ..operands.operand import Word
from ..sizes.arithmetic import plain
from .brownian import BrownianMatrix
from .graph import Leg


class _Product(NamedTuple):
    variable: BrownianMatrix
    conjugated: list[bool]
    words: list[Word]
    links: list[Any]
    assumed: Assumptions

    def loops(self) -> Iterator[list[tuple[bool, bool]]]:
        """For each copy along a loop, whether it is transposed, and whether conjugated."""
        k, seen = len(self.conjugated), set()
        for point in range(k):
            loop = []
            while point % k not in seen:
                seen.add(point % k)
                loop.append((point >= k, self.conjugated[point % k]))
                point = self.links[(point + k) % (2 * k)]
            if loop:
                yield loop

    def by(self, route: Callable[..., Any], *arguments: Any) -> Any:
        known, key = self.variable.known_moments, (route, *arguments)
        if key not in known:
            known[key] = route(self.variable.process, *arguments)
        return known[key]

    def constant(self, value: Size) -> ModeSum:
        return constant(value, self.variable.zero().symbol)


def _traces(product: _Product) -> ModeSum | None:
    """U and U† commute, and so do Uᵀ and U*."""
    if any(product.words) or None in product.links:
        return None
    powers = []
    for loop in product.loops():
        if product.variable.is_real:
            powers.append(abs(sum(1 - 2 * is_transposed for is_transposed, _ in loop)))
        elif len({is_transposed == is_conjugated for is_transposed, is_conjugated in loop}) == 1:
            powers.append(sum(1 - 2 * is_conjugated for _, is_conjugated in loop))
        else:
            return None
    others = tuple(sorted(filter(None, powers)))
    mean = product.by(trace_moment, others) if others else ModeSum.constant(1)
    return mean * product.constant(product.variable.shape[0]) ** powers.count(0)


def _entries(product: _Product) -> ModeSum | None:
    if any(link is not None for link in product.links):
        return None
    indices: list[Any] = [basis_index(x) if x else 0 for x in product.words]  # empty if q = 1
    if None in indices:
        return None
    k = len(product.conjugated)
    product.assumed.whole_number(product.variable.shape[0], least=max(indices) + 1)
    arguments = tuple(indices[:k]), tuple(indices[k:]), tuple(product.conjugated)
    return product.by(conjugated_moment, *arguments)  # type: ignore[no-any-return]


def _side(words: list[Word], q: Size) -> tuple[Size, bool] | None:
    """If all are one projector, on the first q1 indices or on the rest: q1, and which."""
    operands = {word[0].operand if len(word) == 1 else None for word in words}
    operand = operands.pop()
    if operands or operand is None or operand.projects_on is None:
        return None
    first, last = operand.projects_on
    return (last, True) if first == 0 else (first, False) if plain(last - q) == 0 else None


def _transmissions(process: Process, q1: Size, products: tuple[Any, ...]) -> list[ModeSum]:
    limits.at_most(limits.TRANSMISSION_ORDER, "the order in T", max(map(sum, products)))
    return transmissions.moments(process, q1, list(products))


def _blocks(product: _Product) -> ModeSum | None:
    """A block t between the sides has t t† = T, and one within a side has r r† = 1 − T."""
    k, process, links = len(product.conjugated), product.variable.process, product.links
    if None in links or any((point < k) != (other < k) for point, other in enumerate(links)):
        return None
    loops, rows = list(product.loops()), _side(product.words[:k], process.q)
    columns = _side(product.words[k:], process.q)
    alternates = all(len({x == y for x, y in loop}) == 1 for loop in loops)
    if not (
        rows and columns and rows[0] == columns[0] and (alternates or product.variable.is_real)
    ):
        return None
    (q1, is_first), block = rows, process.group.block
    if isinstance(q1, int) and q1 % block:
        return None
    if not isinstance(q1, int) and not process.is_standard:
        return None
    if q1 in (0, process.q) or transmissions.needs_diagrams(process, q1):
        return None
    for side in (q1, process.q - q1):
        product.assumed.whole_number(side, least=block, block=block)
    # By the powers of T; the power 0 is the size of the side.
    polynomial = Counter({tuple(len(loop) // 2 for loop in loops): 1})
    if rows == columns:
        polynomial = Counter({(): 1})
        for n in (len(loop) // 2 for loop in loops):
            polynomial, before = Counter(), polynomial
            for powers, x in before.items():
                for m in range(n + 1):
                    polynomial[tuple(sorted((*powers, m)))] += x * (-1) ** m * math.comb(n, m)
    shapes = {powers: tuple(sorted(filter(None, powers), reverse=True)) for powers in polynomial}
    wanted = tuple(sorted(set(shapes.values()) - {()}))
    means = dict(zip(wanted, product.by(_transmissions, q1, wanted), strict=True))
    size = product.constant(q1 if is_first else process.q - q1)
    return ModeSum.total(
        size ** powers.count(0) * x * means.get(shapes[powers], 1)
        for powers, x in polynomial.items()
    )


def known_mean(
    variable: BrownianMatrix, conjugated: list[bool], legs: list[Leg], assumed: Assumptions
) -> ModeSum | None:
    """The mean over all copies of a matrix, if they make one of the three kinds of product."""
    if len(legs) != 2 * len(conjugated) or any(x.point is None and not x.is_closed for x in legs):
        return None
    signs, words = zip(*(reduced(leg.word, assumed) for leg in legs), strict=True)
    if not all(signs):
        return variable.zero()
    links = [leg.point for leg in legs]
    # A word between two ends is read from both.
    sign = math.prod(x for n, x in enumerate(signs) if links[n] is None or n < links[n])  # type: ignore[operator]
    product = _Product(variable, conjugated, list(words), links, assumed)
    means = (reader(product) for reader in (_traces, _entries, _blocks))
    return next((mean * sign for mean in means if mean is not None), None)
