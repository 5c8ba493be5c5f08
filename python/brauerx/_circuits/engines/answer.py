"""Answers a question at many depths: checks them, divides the work, and turns values into floats.

Until the last step a value is a `Decimal`, since on many sites it can leave the range of a float.
"""

import decimal
import math
import sys
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..._core import TooLargeError
from ..._runtime import checks, limits
from ..._runtime.checks import Floats, shown
from ..._runtime.memory import require_memory
from ..replicas.blocks import Block
from ..replicas.question import Question
from .choice import values_by_best_engine
from .engine import RtolError, UnsuitableError, rtol_refusal
from .parts import IndependentPart, common_factor, independent_parts
from .pruned_circuit import PrunedCircuit

_LEAST_RTOL = 1e-15  # a few roundings of the result itself
_BYTES_PER_DEPTH = 500  # for its value and its error, as Python's objects

# If one independent part is refused, another may yet make the product 0. Each refusal can take
# long, so the search for a zero ends after this many.
_HOPEFUL_REFUSALS = 3

# This has Python's usual 28 digits, but the widest range of exponents, and never raises.
_WIDE_RANGE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def answer(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depth: object,
    rtol: object,
    factors: Sequence[Decimal] = (),
) -> Floats:
    """The question's values, times the factors, in the shape of `depth`."""
    depths, shape = _checked_depths(depth)
    tolerance = checks.positive("rtol", rtol)
    if not _LEAST_RTOL <= tolerance < 1:
        raise ValueError(f"rtol must be at least {_LEAST_RTOL:g} and below 1, not {shown(rtol)}")
    if not depths:
        return np.empty(shape)
    with decimal.localcontext(_WIDE_RANGE):
        try:
            found = _values_by_depth(dimensions, layers, question, depths, tolerance)
        except (RtolError, UnsuitableError) as refusal:  # users know only the public class
            raise TooLargeError(str(refusal)) from None
        factor = math.prod(factors)
        values = [_as_float(found[x] * factor, x, question) for x in depths]
    shaped: Floats = np.array(values).reshape(shape)[()]
    return shaped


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


def _as_float(value: Decimal, depth: int, question: Question) -> float:
    """The value at a depth as a float, unless it is beyond their range."""
    rounded = float(value)
    # A value with a floor may be rounded to 0, which is well within its error.
    underflows = value != 0 and not question.floor and abs(rounded) < sys.float_info.min
    if underflows or abs(rounded) > sys.float_info.max:
        raise TooLargeError(
            f"the value at depth {depth}, {value:.6e}, is beyond the range of a float"
        )
    return rounded + 0.0  # turns −0 into 0


def _values_by_depth(
    dimensions: Sequence[int],
    layers: Sequence[Sequence[Block]],
    question: Question,
    depths: Sequence[int],
    rtol: float,
) -> dict[int, Decimal]:
    """The value at each depth.

    Early depths are computed apart. Before a site has met its first Haar gate, its basis must hold
    the observable's own operators, and that would enlarge the bases for the late depths too.
    """
    whole = PrunedCircuit(dimensions, layers, question, depths)
    first_late = whole.first_projected_depth()
    groups: dict[tuple[bool, bool], list[int]] = {}
    for depth in sorted(depths, reverse=True):  # the deepest are the likeliest to be refused
        essential = whole.essential_depth(depth)
        groups.setdefault((essential > 0, essential >= first_late), []).append(depth)

    found: dict[int, Decimal] = {}
    for group in groups.values():
        circuit = whole if len(groups) == 1 else PrunedCircuit(dimensions, layers, question, group)
        values = dict(zip(circuit.depths, _values(circuit, rtol), strict=True))
        found |= {depth: values[circuit.essential_depth(depth)] for depth in group}
    return found


def _values(circuit: PrunedCircuit, rtol: float) -> list[Decimal]:
    """The values at the circuit's depths.

    The *untouched* sites, those outside the light cone, may use up half of `rtol`.
    """
    untouched = circuit.untouched_factor(circuit.question.observable)
    untouched_error = circuit.untouched_error()
    floor = circuit.question.floor
    is_below_floor = floor > 0 and abs(untouched) <= floor
    if untouched_error > rtol / 2 and not is_below_floor:
        raise TooLargeError(
            f"rounding keeps this circuit from rtol = {rtol:g}, since it may change the factor "
            f"{untouched:.3g} from the sites that no gate changes by {untouched_error:.1g} "
            "of itself"
        )
    if not untouched:
        return [Decimal(0)] * len(circuit.depths)
    rtol -= min(untouched_error, rtol / 2)
    parts = independent_parts(circuit)
    if not parts:
        return values_by_best_engine(circuit, rtol)

    factor = untouched * Decimal(common_factor(circuit))
    if len(circuit.observables) > 1:
        factor /= circuit.untouched_factor(circuit.observables[1])
    return _product_of_parts(circuit, factor, parts, rtol)


def _product_of_parts(
    whole: PrunedCircuit, factor: Decimal, parts: Counter[IndependentPart], rtol: float
) -> list[Decimal]:
    """The factor times the values of the independent parts, at the whole circuit's depths."""
    # Relative errors add up, and so do floors, since no part exceeds its scale.
    count = parts.total()
    part_rtol = math.log1p(rtol) / count
    part_floor = whole.question.floor / count
    values = [factor] * len(whole.depths)
    refusals = []
    for part, repeats in parts.items():
        circuit = part.pruned(whole, part_floor)
        try:
            found = dict(zip(circuit.depths, _values(circuit, part_rtol), strict=True))
        except TooLargeError as refusal:
            refusals.append(refusal)
            if whole.question.can_vanish and len(refusals) < _HOPEFUL_REFUSALS:
                continue
            break
        for i, depth in enumerate(whole.depths):
            values[i] *= found[circuit.essential_depth(depth)] ** repeats
        if not any(values):
            return values
    if not refusals:
        return values

    prefix = f"this circuit has {count} independent parts that share rtol. For one of them:"
    first = refusals[0]
    if isinstance(first, RtolError):
        # The 2 makes up for the half that the untouched sites may take.
        raise rtol_refusal(f"{prefix} {first.reason}", 2 * count * first.least_rtol)
    raise TooLargeError(f"{prefix} {first}")
