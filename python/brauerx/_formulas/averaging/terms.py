"""A formula's terms, each a weight times a network, and how their products multiply out."""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from itertools import product
from typing import TypeAlias, TypeVar

from ... import _core
from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import ModeSum
from ..._runtime import checks, limits
from ..._runtime.checks import shown
from ..._runtime.optional import Size
from ..operands.patterns import IdentityBlock
from .network import Node, TensorNetwork, WeightedNetwork, contracted

WeightedNetworks: TypeAlias = list[WeightedNetwork]  # their sum is meant
_Base = TypeVar("_Base")

# All the terms of a product together may have this many factors. It is a choice that bounds the
# time and memory of multiplying out.
_MOST_FACTORS_IN_ALL = 10 * limits.FACTORS


def single_term(network: TensorNetwork) -> WeightedNetworks:
    """The sum that consists of this network, with the weight 1."""
    return [(ModeSum.constant(1), network)]


def checked_index(index: object, size: Size) -> int:
    """An integer index on an axis of this size. A negative one counts from the end."""
    bounds = (-size, size - 1) if isinstance(size, int) else (None, None)
    return checks.integer("an index", index, *bounds)


def basis_network(index: int, size: Size) -> TensorNetwork:
    """The basis vector `index`: a column, whose second axis of size 1 is summed over."""
    network = TensorNetwork.of(IdentityBlock.unit(index, size))
    network.output.pop()
    return network


def _most_factors(terms: WeightedNetworks) -> int:
    """The largest number of random and fixed tensors in any one term."""
    return max((len(network.copies + network.operands) for _, network in terms), default=0)


def multiplied(
    sums: Sequence[WeightedNetworks], inputs: Sequence[Sequence[int]], output: Sequence[int]
) -> WeightedNetworks:
    """The terms of a product of sums, which is contracted as np.einsum does with these labels."""
    count = math.prod(map(len, sums))
    factors = sum(map(_most_factors, sums))
    if count > limits.TERMS or factors > limits.FACTORS or count * factors > _MOST_FACTORS_IN_ALL:
        raise _core.TooLargeError(
            f"this product expands to {shown(count)} terms of {factors:,} factors, beyond the "
            f"limit of {limits.TERMS:,} terms; add fixed matrices up first, or use a lower power"
        )
    terms = []
    for chosen in product(*sums):
        weights, networks = zip(*chosen, strict=True)
        weight = math.prod(weights[1:], start=weights[0])
        terms.append((weight, contracted(networks, inputs, output)))
    return terms


def require_short_power(terms: WeightedNetworks, n: int) -> None:
    """Refuses a power of this sum whose terms would be too long, before any product is taken."""
    what = "the factors in a term of this power"
    way_out = "use a lower power, or trace_moment or entry_moment"
    limits.at_most(limits.FACTORS, what, n * _most_factors(terms), way_out=way_out)


def power_by_squaring(times: Callable[[_Base, _Base], _Base], base: _Base, n: int) -> _Base:
    """The power n ≥ 1 under the product `times`, by the binary digits of n."""
    power = base
    for digit in f"{n:b}"[1:]:
        power = times(power, power)
        if digit == "1":
            power = times(power, base)
    return power


def distributed(weight: ModeSum, network: TensorNetwork) -> Iterator[WeightedNetwork]:
    """The term with its operands' `summands` multiplied out, if it acts on subsystems.

    A Pauli string, for example, splits into a factor for each subsystem, but a sum does not.
    """
    axes = (axis for _, own in network.copies + network.operands for axis in own)
    has_subsystems = any(len(axis) > 1 for axis in axes)
    sums = [operand.summands() for operand, _ in network.operands] if has_subsystems else []
    if all(summands is None for summands in sums):
        yield weight, network
        return
    choices = [
        [(1, node.tensor)] if summands is None else summands
        for summands, node in zip(sums, network.operands, strict=True)
    ]
    if math.prod(map(len, choices)) > limits.TERMS:  # it may still fit in an array
        yield weight, network
        return
    for chosen in product(*choices):
        term = copy(network)
        term.operands = [
            Node(operand, node.axes)
            for (_, operand), node in zip(chosen, network.operands, strict=True)
        ]
        yield weight * as_modes(math.prod(factor for factor, _ in chosen)), term
