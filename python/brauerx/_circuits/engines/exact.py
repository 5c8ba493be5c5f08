"""The base of the engines that truncate nothing. They must still answer for their rounding.

A generous bound settles most values. For the others the circuit is *rerun*, with larger and random
errors in all its numbers, which shows how much rounding can change the value. A value that is lost
in rounding is refused, unless it can be shown to vanish by symmetry.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._runtime import limits
from ..._runtime.checks import Array, shown
from ..._runtime.memory import require_memory
from ..replicas.blocks import Action, Block
from ..replicas.joint_noise import JointError
from ..replicas.overlaps import Rounded
from ..replicas.typical import TYPICAL_RATE, has_small_entries, typical_channel, typical_rate
from .engine import Engine, rtol_refusal
from .pruned_circuit import PrunedCircuit

_FEWER_SITES = "use fewer sites or layers; circuits of two-site gates can be much larger"

# The error of a computed entry, as a share of the terms it is made of. It is twice the typical one,
# because the entries of a gate tend to err all in one direction, which random errors do not.
ROUNDING = 1e-15
UNDERFLOW = 1e-280  # in a vector of length near 1, entries below this may have lost digits

# The manual promises this accuracy, as a share of the value or of 1, however large rtol is.
_ACCURACY = Decimal("1e-10")
_FADED = Decimal("1e-6")  # a value that decays below 1e-10 was below this at 7/8 of the depth
_MAGNIFICATION = 1024  # a rerun's errors are so much larger, lest their effect be rounded away
_BYTES_PER_ENTRY = 9  # a float, and an eighth more as headroom

# After 1, 2, … reruns, the error is taken as the largest change times this. Normal changes are
# that much below their standard deviation, in all reruns at once, in one case of a thousand.
_MARGINS = (1000, 30, 8, 4, 3)

# An engine passes all its computed numbers through such a function, which may add errors to them.
Perturbation = Callable[[Rounded], Array]


def require_vector(entries: int, circuit: PrunedCircuit) -> None:
    """Refuses a vector for this circuit that memory cannot hold."""
    what = f"this circuit, with {len(circuit.sites)} sites in its light cone,"
    require_memory(_BYTES_PER_ENTRY * entries, what, _FEWER_SITES)


class BoundedValue(NamedTuple):
    """A value and the most that it may be wrong by."""

    value: Decimal
    error: Decimal
    underflow: Decimal  # the part of the error that no rerun shows

    @classmethod
    def of_observables(cls, values: Sequence["BoundedValue"]) -> "BoundedValue":
        """The value that the observables give. With measurements the second divides the first."""
        if len(values) == 1:
            return values[0]
        top, bottom = values
        ratio = top.value / bottom.value
        error = (top.error + abs(ratio) * bottom.error) / abs(bottom.value)
        underflow = (top.underflow + abs(ratio) * bottom.underflow) / abs(bottom.value)
        return cls(ratio, error, underflow)

    @property
    def accuracy(self) -> Decimal:
        """The largest error that any rtol allows."""
        return _ACCURACY * max(abs(self.value), Decimal(1))

    @property
    def is_lost(self) -> bool:
        """Whether the value is close to 0, and no more than rounding."""
        return abs(self.value) <= self.error <= _ACCURACY


def _unperturbed(numbers: Rounded) -> Array:
    return numbers.values


def _random_errors(seed: int) -> Perturbation:
    """A perturbation that adds normal errors, far larger than rounding but in proportion to it."""
    rng = np.random.default_rng(seed)

    def perturbed(numbers: Rounded) -> Array:
        errors = rng.normal(0, _MAGNIFICATION * ROUNDING, numbers.values.shape)
        values: Array = numbers.values + errors * numbers.sizes
        return values

    return perturbed


def _at_typical_rates(layers: Sequence[Sequence[Block]], depth: int) -> list[list[Block]]:
    """The layers at typical times, and with as much noise as leaves a value visible at the end."""
    rate = TYPICAL_RATE / max(depth, 1)

    @cache
    def typical(action: Action) -> Action:
        coupling = action.coupling and action.coupling.typical
        if isinstance(coupling, JointError):
            coupling = replace(coupling, p=typical_rate(coupling.p, rate))
        return Action(coupling, tuple(typical_channel(x, rate) for x in action.channels))

    return [[Block(sites, typical(action)) for sites, action in layer] for layer in layers]


def _earlier_depths(depth: int, period: int) -> list[int]:
    """The depth, and ever smaller ones with the same last layer, in steps of about an eighth."""
    depths = [depth]
    while depths[-1] >= 2 * period:
        depths.append(depths[-1] - period * max(1, depths[-1] // (8 * period)))
    return depths


def _is_abrupt_zero(history: Sequence[BoundedValue]) -> bool:
    """Whether a value is lost at the first of some falling depths, and has not faded on the way."""
    last_seen = next((x for x in history if not x.is_lost), None)
    return history[0].is_lost and (last_seen is None or abs(last_seen.value) > _FADED)


class ExactEngine(Engine):
    """An engine whose only errors are those of rounding. A subclass gives `cost` and `_run`."""

    @abstractmethod
    def _run(self, perturbed: Perturbation) -> list[BoundedValue]:
        """The value at each depth with a generous error, once all numbers are `perturbed`."""

    def _require_time(self, products: float) -> None:
        """Refuses a run of so many products, if that is beyond the limit."""
        if products > limits.CIRCUIT_PRODUCTS:
            raise _core.TooLargeError(
                f"this circuit needs over the limit of {limits.CIRCUIT_PRODUCTS:g} products to "
                f"reach depth {shown(self.depths[-1])}; {_FEWER_SITES}"
            )

    def _bounded_values(self, is_settled: Callable[[BoundedValue], bool]) -> list[BoundedValue]:
        """The values, with errors that are refined until all are settled or the reruns end."""

        def is_beyond_hope(x: BoundedValue, change: Decimal) -> bool:
            """Whether a value that is clearly not 0 stays unsettled even with the least margin."""
            least = x._replace(error=_MARGINS[-1] * change)
            return not is_settled(least) and abs(x.value) > x.error

        best = self._run(_unperturbed)
        changes = [Decimal(0)] * len(best)
        for seed, margin in enumerate(_MARGINS):
            if all(map(is_settled, best)):
                break
            for i, rerun in enumerate(self._run(_random_errors(seed))):
                value, error, underflow = best[i]
                changes[i] = max(changes[i], abs(rerun.value - value) / _MAGNIFICATION)
                last_digit = abs(value) * Decimal(ROUNDING)
                error = min(error, margin * changes[i] + last_digit + underflow)
                best[i] = BoundedValue(value, error, underflow)
            if seed > 0 and any(map(is_beyond_hope, best, changes)):
                break
        return best

    def values(self, rtol: float, budget: float) -> list[Decimal]:
        floor = Decimal(self.circuit.question.floor)

        def is_right(x: BoundedValue) -> bool:
            allowed = min(Decimal(rtol) * abs(x.value), x.accuracy)
            return x.value.is_finite() and x.error <= max(allowed, floor)

        found = dict(zip(self.depths, self._bounded_values(is_right), strict=True))
        doubtful = [depth for depth in self.depths if not is_right(found[depth])]
        for depth in doubtful:
            if not (found[depth].value.is_finite() and found[depth].is_lost):
                raise self._refusal(depth, found[depth], rtol)
        # Depths within a factor of 8 can share their typical rates.
        for _, alike in groupby(doubtful, lambda depth: depth.bit_length() // 3):
            depths = list(alike)
            for depth, vanishes in zip(depths, self._vanishes(depths), strict=True):
                if not vanishes:
                    raise self._refusal(depth, found[depth], rtol)
                found[depth] = found[depth]._replace(value=Decimal(0))
        return [found[depth].value for depth in self.depths]

    def _vanishes(self, depths: Sequence[int]) -> list[bool]:
        """Whether values that are lost in rounding are zero, and not merely small.

        A symmetry does not depend on times and rates, so they must be lost at typical ones too.
        Noise that has no rate to lower can still wear a value down, but then it fades by degrees.
        """
        circuit, question = self.circuit, self.circuit.question
        # Channels on one site have typical forms. Small entries anywhere else leave the case open.
        couplings = {block.action.coupling for block in circuit.kept_blocks()}
        operators = {*question.observable.operators, *question.state.operators}
        if not question.can_vanish or has_small_entries((*couplings, *operators)):
            return [False] * len(depths)
        histories = [_earlier_depths(depth, circuit.period) for depth in depths]
        layers = _at_typical_rates(circuit.layers, depths[-1])
        asked = sorted(set().union(*histories))
        typical = PrunedCircuit(circuit.dimensions, layers, question, asked)
        engine = type(self)(typical)
        engine.cost()  # raises if that circuit is too large
        bounded = engine._bounded_values(lambda x: abs(x.value) > x.error)  # noqa: SLF001
        found = dict(zip(typical.depths, bounded, strict=True))
        return [
            _is_abrupt_zero([found[typical.essential_depth(depth)] for depth in history])
            for history in histories
        ]

    def _refusal(self, depth: int, found: BoundedValue, rtol: float) -> _core.TooLargeError:
        """The refusal of a value that is not right to `rtol`, with the best advice there is."""
        value, error, _ = found
        if not value.is_finite() or error >= abs(value):
            return _core.TooLargeError(
                f"the value at depth {depth} is lost in rounding, at any rtol: "
                f"it is at most {abs(value) + error:.1e}"
            )
        effect = f"at depth {depth}, where it may change {value:.3g} by {error:.1g}"
        if error > found.accuracy:
            return _core.TooLargeError(
                f"rounding keeps this circuit from an error of {_ACCURACY:g} {effect}; "
                "use a smaller depth"
            )
        reason = f"rounding keeps this circuit from rtol = {rtol:.2g} {effect}"
        return rtol_refusal(reason, float(error / abs(value)))
