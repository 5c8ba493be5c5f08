"""Answers a question at many depths, by the route that suits the circuit."""

import decimal
import math
import sys
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from .. import _core
from .._runtime import checks, limits
from .._runtime.checks import Floats, shown
from .chains import ChainRoute
from .cone import lined_up
from .dense import DenseRoute
from .gates import Block
from .network import Network
from .reduction import Question

SMALL_VECTOR = 1 << 20  # up to here the dense route is about as fast, and it truncates nothing

_WIDE_RANGE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def _values(network: Network, depths: list[int], rtol: float) -> list[Decimal]:
    dense = DenseRoute(network, depths)
    sites = lined_up(network.sites, network.kept_blocks()) if dense.size > SMALL_VECTOR else None
    if sites is None:
        return dense.values(rtol)
    try:
        budget = dense.checked_cost()
    except _core.TooLargeError:
        return ChainRoute(network, sites, depths, limits.CIRCUIT_PRODUCTS).values(rtol)
    try:  # a chain's cost shows only as its bonds grow
        return ChainRoute(network, sites, depths, budget).values(rtol)
    except _core.TooLargeError:
        return dense.values(rtol)


def answer(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depth: object,
    rtol: object,
    factors: Sequence[float] = (),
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
        network = Network(dimensions, layers, question, max(asked))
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
