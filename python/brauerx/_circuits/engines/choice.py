"""Chooses the engine for a circuit, by what each says that it would cost."""

from collections.abc import Iterator
from decimal import Decimal

from ..._core import TooLargeError
from ..._runtime import limits
from .dense import DenseEngine
from .engine import Engine, RtolError, UnsuitableError
from .haar.engine import HaarEngine
from .matrix_product.engine import MatrixProductEngine
from .pruned_circuit import PrunedCircuit

# The engines that are quickest to tell their cost come first.
ENGINES: list[type[Engine]] = [HaarEngine, DenseEngine, MatrixProductEngine]

_BRIEF = 3e8  # products, about a tenth of a second: not worth a search for a cheaper engine


def _candidates(
    circuit: PrunedCircuit, declined: list[TooLargeError]
) -> Iterator[tuple[Engine, float]]:
    """The engines that may answer, the most promising first, each with its budget of products.

    An engine is *exact* if it does not truncate, though it still rounds. One that costs less than
    `_BRIEF` goes first. Otherwise those that truncate may spend what the cheapest exact one would,
    and the exact ones follow. The refusals of the rest join `declined`.
    """
    costs: dict[Engine, float] = {}
    for kind in ENGINES:
        try:
            engine = kind(circuit)
            cost = engine.cost()
        except TooLargeError as refusal:
            declined.append(refusal)
            continue
        if cost < _BRIEF and not engine.truncates:
            yield engine, cost
        else:
            costs[engine] = cost
    exact = sorted((engine for engine in costs if not engine.truncates), key=costs.__getitem__)
    budget = costs[exact[0]] if exact else limits.CIRCUIT_PRODUCTS
    yield from ((engine, budget) for engine in costs if engine.truncates)
    yield from ((engine, costs[engine]) for engine in exact)


def _most_helpful(failed: list[TooLargeError], declined: list[TooLargeError]) -> TooLargeError:
    """The refusal to show, among those of the engines that ran and of those that would not."""
    # The best advice is an rtol that works. Next, an engine that ran knows how far it got.
    advising = [refusal for refusal in failed if isinstance(refusal, RtolError)]
    if advising:
        return min(advising, key=lambda refusal: refusal.least_rtol)
    if failed:
        return failed[0]
    too_large = [refusal for refusal in declined if not isinstance(refusal, UnsuitableError)]
    return (too_large or declined)[-1]


def values_by_best_engine(circuit: PrunedCircuit, rtol: float) -> list[Decimal]:
    """The values at the circuit's depths, from the first engine that can vouch for them."""
    declined: list[TooLargeError] = []
    failed: list[TooLargeError] = []
    for engine, budget in _candidates(circuit, declined):
        try:
            return engine.values(rtol, budget)
        except TooLargeError as refusal:
            failed.append(refusal)
    raise _most_helpful(failed, declined)
