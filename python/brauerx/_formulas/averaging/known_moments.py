"""Recognising the products of copies of U whose means need no diagrams.

They are of three kinds: traces of powers such as tr U² · tr U†, entries such as U₀₁ U*₁₁, and
traces of powers of b b† for a block b of U. Each kind has a function here that gives the mean, or
None if the product is of another kind.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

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

_Mean = TypeVar("_Mean")
_Powers: TypeAlias = tuple[int, ...]  # the exponents p in a product of traces tr Tᵖ
_Link: TypeAlias = Any  # a `Leg.point`: an int, or None in a product that has no loops
_Loop: TypeAlias = list[tuple[bool, bool]]  # whether each copy is transposed, and conjugated


class _Product(NamedTuple):
    """The k copies of a matrix U, and their legs: those of the k rows, then those of the columns.

    In tr(U U†) the two rows are linked, and so are the two columns:

        conjugated = [False, True]      words = [(), (), (), ()]      links = [1, 0, 3, 2]
    """

    variable: BrownianMatrix
    conjugated: list[bool]  # by copy
    words: list[Word]  # by leg, reduced
    links: list[_Link]  # by leg
    assumed: Assumptions

    def loops(self) -> Iterator[_Loop]:
        """The copies in the order of each loop, if all legs are linked.

        A loop that enters a copy at its column, and leaves at its row, reads it transposed.
        """
        k = len(self.conjugated)
        seen = set()
        for point in range(k):
            loop = []
            while point % k not in seen:
                copy = point % k
                seen.add(copy)
                loop.append((point >= k, self.conjugated[copy]))
                other_end = (point + k) % (2 * k)
                point = self.links[other_end]
            if loop:
                yield loop

    def cached(self, moment: Callable[..., _Mean], *arguments: Hashable) -> _Mean:
        """The value of moment(process, *arguments), which is kept with the matrix."""
        known: dict[Hashable, Any] = self.variable.known_moments
        key = (moment, *arguments)
        if key not in known:
            known[key] = moment(self.variable.process, *arguments)
        return known[key]  # type: ignore[no-any-return]

    def constant(self, value: Size) -> ModeSum:
        """A size as a constant curve, in the matrix's symbolic size if it has one."""
        return constant(value, self.variable.zero().symbol)


def _is_in_u_and_adjoint(loop: _Loop) -> bool:
    """Whether a loop holds only U and U†, or only Uᵀ and U*, which is the same read backwards."""
    return len({is_transposed == is_conjugated for is_transposed, is_conjugated in loop}) == 1


def _mean_of_traces(product: _Product) -> ModeSum | None:
    """The mean, if the product is one of traces tr Uᵖ. The inverse U† counts as the power −1."""
    if any(product.words) or None in product.links:
        return None
    powers = []
    for loop in product.loops():
        if product.variable.is_real:  # the inverse is Uᵀ, and tr U⁻ᵖ = tr Uᵖ
            powers.append(abs(sum(-1 if is_transposed else 1 for is_transposed, _ in loop)))
        elif _is_in_u_and_adjoint(loop):
            powers.append(sum(-1 if is_conjugated else 1 for _, is_conjugated in loop))
        else:
            return None
    nonzero = tuple(sorted(filter(None, powers)))
    mean = product.cached(trace_moment, nonzero) if nonzero else ModeSum.constant(1)
    return mean * product.constant(product.variable.shape[0]) ** powers.count(0)  # tr U⁰ = q


def _mean_of_entries(product: _Product) -> ModeSum | None:
    """The mean, if every leg is a basis vector, so that the product is one of entries."""
    if any(link is not None for link in product.links):
        return None
    # The one basis vector of q = 1 is an identity, whose word is empty.
    found = [basis_index(word) if word else 0 for word in product.words]
    if None in found:
        return None
    indices = cast("list[int]", found)
    k = len(product.conjugated)
    product.assumed.whole_number(product.variable.shape[0], least=max(indices) + 1)
    rows, columns = tuple(indices[:k]), tuple(indices[k:])
    return product.cached(conjugated_moment, rows, columns, tuple(product.conjugated))


class _Side(NamedTuple):
    """One of the two sides of a scattering matrix: the indices below q1, or the rest."""

    q1: Size
    is_first: bool


def _side(words: list[Word], q: Size) -> _Side | None:
    """The side on which the words project, if all are the same such projector."""
    operands = {word[0].operand if len(word) == 1 else None for word in words}
    if len(operands) != 1:
        return None
    (operand,) = operands
    if operand is None or operand.projects_on is None:
        return None
    first, last = operand.projects_on
    if first == 0:
        return _Side(last, is_first=True)
    if plain(last - q) == 0:
        return _Side(first, is_first=False)
    return None


def _transmissions(process: Process, q1: Size, products: tuple[_Powers, ...]) -> list[ModeSum]:
    """The mean of each product of traces tr Tᵖ."""
    limits.at_most(limits.TRANSMISSION_ORDER, "the order in T", max(map(sum, products)))
    return transmissions.moments(process, q1, list(products))


def _has_transmission_moments(process: Process, q1: Size) -> bool:
    """Whether `transmissions.moments` applies to sides of the sizes q1 and q − q1."""
    if isinstance(q1, int):
        if q1 % process.group.block:  # the cut would part a symplectic pair of indices
            return False
    elif not process.is_standard:  # the array of a start or a form cannot be cut at a symbol
        return False
    return q1 not in (0, process.q) and not transmissions.needs_diagrams(process, q1)


def _reflections_in_transmissions(orders: list[int]) -> Counter[_Powers]:
    """The product of tr (1 − T)ⁿ over these n, as the coefficient of each product of tr Tᵖ."""
    polynomial: Counter[_Powers] = Counter({(): 1})
    for n in orders:
        before = polynomial
        polynomial = Counter()
        for powers, coefficient in before.items():
            for p in range(n + 1):
                polynomial[tuple(sorted((*powers, p)))] += coefficient * (-1) ** p * math.comb(n, p)
    return polynomial


def _mean_of_blocks(product: _Product) -> ModeSum | None:
    """The mean, if the product is one of traces tr (b b†)ⁿ for one block b of U.

    A transmission block t, from one side to the other, has t t† = T. A reflection block r, within
    one side, has r r† = 1 − T.
    """
    k = len(product.conjugated)
    process = product.variable.process
    # In b b† b b† … rows meet only rows, and columns only columns, each through a projector.
    links = product.links
    if None in links or any((point < k) != (other < k) for point, other in enumerate(links)):
        return None
    rows = _side(product.words[:k], process.q)
    columns = _side(product.words[k:], process.q)
    if rows is None or columns is None or rows.q1 != columns.q1:
        return None
    loops = list(product.loops())
    if not (product.variable.is_real or all(map(_is_in_u_and_adjoint, loops))):
        return None
    q1 = rows.q1
    if not _has_transmission_moments(process, q1):
        return None
    block = process.group.block
    for size in (q1, process.q - q1):
        product.assumed.whole_number(size, least=block, block=block)

    orders = [len(loop) // 2 for loop in loops]
    if rows == columns:
        polynomial = _reflections_in_transmissions(orders)
    else:
        polynomial = Counter({tuple(orders): 1})
    # The trace of T⁰ is the size of the side, and only the other powers need a mean.
    nonzero = {powers: tuple(sorted(filter(None, powers), reverse=True)) for powers in polynomial}
    wanted = tuple(sorted(set(nonzero.values()) - {()}))
    means = dict(zip(wanted, product.cached(_transmissions, q1, wanted), strict=True))
    side_size = product.constant(q1 if rows.is_first else process.q - q1)
    return ModeSum.total(
        side_size ** powers.count(0) * coefficient * means.get(nonzero[powers], 1)
        for powers, coefficient in polynomial.items()
    )


def known_mean(
    variable: BrownianMatrix, conjugated: list[bool], legs: list[Leg], assumed: Assumptions
) -> ModeSum | None:
    """The mean over all copies of a matrix, if they make one of the three kinds of product."""
    is_reshaped = len(legs) != 2 * len(conjugated)
    if is_reshaped or any(leg.point is None and not leg.is_closed for leg in legs):
        return None
    signs, words = zip(*(reduced(leg.word, assumed) for leg in legs), strict=True)
    if not all(signs):
        return variable.zero()
    links = [leg.point for leg in legs]
    # A word between two ends is in the legs of both, and its sign must count only once.
    sign = math.prod(signs[n] for n, link in enumerate(links) if link is None or n < link)
    product = _Product(variable, conjugated, list(words), links, assumed)
    for mean_of in (_mean_of_traces, _mean_of_entries, _mean_of_blocks):
        mean = mean_of(product)
        if mean is not None:
            return mean * sign
    return None
