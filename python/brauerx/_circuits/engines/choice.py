"""Answers a question at many depths, by the route that suits the circuit."""

import decimal
import math
import sys
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ... import _core
from ..._runtime import checks, limits
from ..._runtime.checks import Floats, shown
from ..replicas.blocks import Block
from ..replicas.reduction import Question
from .chains import MatrixProductEngine
from .dense import DenseEngine
from .engine import Engine
from .network import CircuitNetwork

ENGINES: list[type[Engine]] = [DenseEngine, MatrixProductEngine]

_BRIEF = 3e8  # products; an engine that needs no more and truncates nothing goes first

_WIDE_RANGE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def _values(network: CircuitNetwork, depths: list[int], rtol: float) -> list[Decimal]:
    costs, refusals = {}, []
    for kind in ENGINES:
        try:
            engine = kind(network, depths)
            costs[engine] = engine.cost()
        except _core.TooLargeError as refusal:
            refusals.append(refusal)
    budget = min((x for e, x in costs.items() if not e.truncates), default=limits.CIRCUIT_PRODUCTS)
    for engine in sorted(costs, key=lambda x: (x.truncates == (budget < _BRIEF), costs[x])):
        try:
            return engine.values(rtol, budget)
        except _core.TooLargeError as refusal:
            refusals.insert(0, refusal)
    raise refusals[0]


def answer(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depth: object,
    rtol: object,
    factors: Sequence[float | Decimal] = (),
) -> Floats:
    """The values, times the factors, in the shape of `depth`."""
    given = checks.exact_array("depth", depth)
    asked = checks.integers("depth", given.ravel().tolist(), 0)
    tolerance = checks.positive("rtol", rtol)
    if not 1e-15 <= tolerance < 1:
        raise ValueError(f"rtol must be at least 1e-15 and below 1, not {shown(rtol)}")
    if not asked:
        return np.empty(given.shape)
    limits.at_most(limits.DEPTH, "depth", max(asked))
    with decimal.localcontext(_WIDE_RANGE):
        network = CircuitNetwork(dimensions, layers, question, max(asked))
        essential = list(map(network.essential_depth, asked))
        depths = sorted(set(essential))
        found = dict(zip(depths, _values(network, depths, tolerance), strict=True))
        factor = math.prod(map(Decimal, factors))
        values = [found[x] * factor for x in essential]
        for at, value in zip(asked, values, strict=True):
            if value and not sys.float_info.min <= abs(float(value)) <= sys.float_info.max:
                raise _core.TooLargeError(
                    f"the value at depth {at}, {value:.6e}, is beyond the range of a float"
                )
    shaped: Floats = np.array(list(map(float, values))).reshape(given.shape)[()]
    return shaped
