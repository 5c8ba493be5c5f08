"""Answers a question at many depths, by the engines that suit the circuit."""

import decimal
import math
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from ... import _core
from ..._runtime import checks, limits
from ..._runtime.checks import Floats, shown
from ..._runtime.memory import require_memory
from ..replicas.blocks import Block
from ..replicas.reduction import Question
from .dense import DenseEngine
from .engine import Engine, RtolError, UnsuitableError, rtol_refusal
from .haar import HaarEngine
from .matrix_product.engine import MatrixProductEngine
from .network import CircuitNetwork
from .parts import common_factor, independent_parts

# In the order of what it takes to learn their cost.
ENGINES: list[type[Engine]] = [HaarEngine, DenseEngine, MatrixProductEngine]

_BRIEF = 3e8  # products, about a tenth of a second: not worth a search for a cheaper engine
_BYTES_PER_DEPTH = 500  # for its value and its error, as Python's objects
_HOPEFUL_REFUSALS = 3  # of independent parts, after which we stop looking for one that is 0

_WIDE_RANGE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def _candidates(
    network: CircuitNetwork, refusals: list[_core.TooLargeError]
) -> Iterator[tuple[Engine, float]]:
    """The engines that may answer, the most promising first, each with its budget of products.

    An exact engine goes first if it is brief. Otherwise those that truncate may spend what the
    cheapest exact one would, and the exact ones follow. Engines that decline join the `refusals`.
    """
    costs: dict[Engine, float] = {}
    for kind in ENGINES:
        try:
            engine = kind(network, network.depths)
            cost = engine.cost()
        except _core.TooLargeError as refusal:
            refusals.append(refusal)
            continue
        if cost < _BRIEF and not engine.truncates:
            yield engine, cost
        else:
            costs[engine] = cost
    exact = sorted((engine for engine in costs if not engine.truncates), key=costs.__getitem__)
    budget = costs[exact[0]] if exact else limits.CIRCUIT_PRODUCTS
    yield from ((engine, budget) for engine in costs if engine.truncates)
    yield from ((engine, costs[engine]) for engine in exact)


def _by_engines(network: CircuitNetwork, rtol: float) -> list[Decimal]:
    """The values at the network's depths, from the first engine that can vouch for them."""
    declined: list[_core.TooLargeError] = []
    failed: list[_core.TooLargeError] = []
    for engine, budget in _candidates(network, declined):
        try:
            return engine.values(rtol, budget)
        except _core.TooLargeError as refusal:
            failed.append(refusal)
    # The best advice is an rtol that works. Next, an engine that ran knows how far it got.
    if advising := [refusal for refusal in failed if isinstance(refusal, RtolError)]:
        raise min(advising, key=lambda refusal: refusal.least_rtol)
    if failed:
        raise failed[0]
    raise min(reversed(declined), key=lambda x: isinstance(x, UnsuitableError))


def _values(network: CircuitNetwork, rtol: float) -> list[Decimal]:
    """The values at the network's depths, as a product over its independent parts."""
    depths, untouched = network.depths, network.untouched(network.question.observable)
    outside, floor = network.untouched_error(), network.question.floor
    if outside > rtol / 2 and not (floor and abs(untouched) <= floor):
        raise _core.TooLargeError(
            f"rounding keeps this circuit from rtol = {rtol:g}, since it may change the factor "
            f"{untouched:.3g} from the sites that no gate changes by {outside:.1g} of itself"
        )
    if not untouched:
        return [Decimal(0)] * len(depths)
    rtol -= min(outside, rtol / 2)
    parts = independent_parts(network)
    if not parts:
        return _by_engines(network, rtol)

    # Relative errors add up, and so do floors, since no part exceeds its scale.
    count = parts.total()
    share, floor = math.log1p(rtol) / count, floor / count
    values = [untouched * Decimal(common_factor(network))] * len(depths)
    if len(network.observables) > 1:
        values = [value / network.untouched(network.observables[1]) for value in values]
    refusals = []
    for part, repeats in parts.items():
        own = part.network(network, depths, floor)
        try:
            found = dict(zip(own.depths, _values(own, share), strict=True))
        except _core.TooLargeError as refusal:
            refusals.append(refusal)  # another part may yet make the product 0
            if network.question.can_vanish and len(refusals) < _HOPEFUL_REFUSALS:
                continue
            break
        factors = (found[own.essential_depth(depth)] ** repeats for depth in depths)
        values = [value * factor for value, factor in zip(values, factors, strict=True)]
        if not any(values):
            return values
    if refusals:
        prefix = f"this circuit has {count} independent parts that share rtol. For one of them:"
        if isinstance(first := refusals[0], RtolError):
            raise rtol_refusal(f"{prefix} {first.reason}", 2 * count * first.least_rtol)
        raise _core.TooLargeError(f"{prefix} {first}")
    return values


def _first_full_depth(network: CircuitNetwork) -> int:
    """The depth from which a Haar gate can spare the bases the observable's own operators."""
    waiting, depth = set(network.projectable), 1
    for number, layer in enumerate(network.layers):
        if waiting:
            waiting.difference_update(*(sites for sites, action in layer if action.coupling))
            depth = number + 1
    return depth


def _values_by_depth(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depths: Sequence[int],
    rtol: float,
) -> dict[int, Decimal]:
    """Early depths get networks of their own, so that they do not enlarge the late ones' bases."""
    network = CircuitNetwork(dimensions, layers, question, depths)
    full = _first_full_depth(network)
    groups: dict[tuple[bool, bool], list[int]] = {}
    for depth in sorted(depths, reverse=True):  # the deepest are the likeliest to be refused
        essential = network.essential_depth(depth)
        groups.setdefault((essential > 0, essential >= full), []).append(depth)

    found: dict[int, Decimal] = {}
    for group in groups.values():
        own = network if len(groups) == 1 else CircuitNetwork(dimensions, layers, question, group)
        values = dict(zip(own.depths, _values(own, rtol), strict=True))
        found |= {depth: values[own.essential_depth(depth)] for depth in group}
    return found


def _checked_depths(depth: object) -> tuple[list[int], tuple[int, ...]]:
    """The depths in one list, and their shape. A range is checked before it is written out."""
    if isinstance(depth, range) and depth:
        ends = checks.integers("depth", sorted([depth[0], depth[-1]]), 0)
        limits.at_most(limits.DEPTH, "depth", ends[-1])
    if isinstance(depth, range | np.ndarray):
        count = len(depth) if isinstance(depth, range) else depth.size
        require_memory(_BYTES_PER_DEPTH * count, f"a list of {count:,} depths", "ask for fewer")
    given = checks.exact_array("depth", depth)
    depths = checks.integers("depth", given.ravel().tolist(), 0)
    limits.at_most(limits.DEPTH, "depth", max(depths, default=0))
    return depths, given.shape


def answer(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depth: object,
    rtol: object,
    factors: Sequence[float | Decimal] = (),
) -> Floats:
    """The values, times the factors, in the shape of `depth`."""
    depths, shape = _checked_depths(depth)
    tolerance = checks.positive("rtol", rtol)
    if not 1e-15 <= tolerance < 1:
        raise ValueError(f"rtol must be at least 1e-15 and below 1, not {shown(rtol)}")
    if not depths:
        return np.empty(shape)
    with decimal.localcontext(_WIDE_RANGE):
        try:
            found = _values_by_depth(dimensions, layers, question, depths, tolerance)
        except (RtolError, UnsuitableError) as refusal:  # users know only the public class
            raise _core.TooLargeError(str(refusal)) from None
        factor = math.prod(map(Decimal, factors))
        values = [found[x] * factor for x in depths]
        for at, value in zip(depths, values, strict=True):
            # A value with a floor may be rounded to 0, which is well within its error.
            underflows = value and not question.floor and abs(float(value)) < sys.float_info.min
            if underflows or abs(float(value)) > sys.float_info.max:
                raise _core.TooLargeError(
                    f"the value at depth {at}, {value:.6e}, is beyond the range of a float"
                )
    shaped: Floats = np.array([float(value) + 0.0 for value in values]).reshape(shape)[()]
    return shaped
