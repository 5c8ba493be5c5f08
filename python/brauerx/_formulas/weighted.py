"""Sums Σ weight(t) · array, in few terms, and with no rounding that late cancellation magnifies.

A mean may have many arrays, while their weights share a few rates of decay. The weights are then
expanded in a `DecayBasis` of functions f_j(t), and the arrays are added up for each function:

    Σ_i w_i(t) A_i = Σ_j f_j(t) Σ_i c_ij A_i,  where  w_i = Σ_j c_ij f_j.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from flint import fmpq

from .._curves.decay_basis import DecayBasis
from .._curves.modes import Mode, ModeSum
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.optional import Expression, Size, sympy
from .._runtime.progress import steps
from .operands.operand import BYTES_PER_COMPLEX, Dense, Word, integer_size
from .operands.words import OVERFLOW

_BATCH = 4  # arrays added in one matrix product; more would save little time and cost memory


def _require_room(arrays: int, shape: tuple[Size, ...]) -> None:
    size = (
        2 * BYTES_PER_COMPLEX * arrays * math.prod(map(integer_size, shape))
    )  # with a copy of each
    require_memory(size, f"an output of shape {shape}", "leave fewer indices open")


def summed(
    weights: Sequence[ModeSum], array: Callable[[int], Array], shape: tuple[Size, ...]
) -> list[tuple[ModeSum, Word]]:
    """Σ weights[i] · array(i), with one term for each rate of decay if that makes fewer.

    The arrays come from a function, so that they need not all be in memory at once.
    """
    kept: list[tuple[ModeSum, int]] = []  # the weights that keep their own array, and its number
    # Weights are combined only where they have the same symbolic factor, such as a trace.
    by_factor: dict[Expression, dict[int, ModeSum]] = defaultdict(dict)
    for i, weight in enumerate(weight.in_numbers for weight in weights):
        # The exponentials of a matrix held at a symbolic time cancel each other, as modes do.
        is_held = any(factor.has(sympy.exp) for factor in weight.factors)
        if is_held or weight.symbol is not None or any(mode.grows for mode in weight.modes):
            kept.append((weight, i))
            continue
        for factor, modes in weight.by_factor().items():
            by_factor[factor][i] = ModeSum(modes, exact=weight.exact)
    terms: list[tuple[ModeSum, Array]] = []
    for factor, parts in by_factor.items():
        basis = DecayBasis(list(parts.values()))
        scale = ModeSum([(Mode(factor=factor), fmpq(1))])
        if len(basis) >= len(parts):
            kept += [(part * scale, i) for i, part in parts.items()]
            continue
        _require_room(len(basis), shape)
        coordinates = basis.coordinates(list(parts.values()))
        arrays = _combined(coordinates, array, list(parts))
        terms += zip((function * scale for function in basis.functions()), arrays, strict=True)
    if kept:
        _require_room(len(kept), shape)
    terms += [(weight, array(i)) for weight, i in steps(kept)]
    if not all(np.isfinite(x).all() for _, x in terms):
        raise OverflowError(OVERFLOW)
    return [(weight, Dense(x if x.imag.any() else x.real).word()) for weight, x in terms]


def _combined(coordinates: Array, array: Callable[[int], Array], which: list[int]) -> Array:
    """Σ_n coordinates[n, j] · array(which[n]) for each j, with few arrays in memory at a time."""
    total = np.zeros(())
    for start in steps(range(0, len(which), _BATCH)):
        batch = np.array([array(i) for i in which[start : start + _BATCH]])
        factors = coordinates[start : start + _BATCH].T
        if start == 0:  # The first batch tells the shape.
            total = np.zeros((len(factors), *batch.shape[1:]))
        total = total.astype(np.result_type(total, batch, factors), copy=False)
        with np.errstate(over="ignore", invalid="ignore"):
            for j in np.flatnonzero(factors.any(axis=1)):
                total[j] += np.tensordot(factors[j], batch, 1)
    return total
