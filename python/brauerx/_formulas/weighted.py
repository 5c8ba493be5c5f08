"""Sums Σ weight(t) · array, in few terms, and with no rounding that late cancellation magnifies."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from .._curves.decay_basis import DecayBasis
from .._curves.modes import Mode, ModeSum
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.optional import Size, sympy
from .._runtime.progress import steps
from .operands.operand import Dense, Word, whole
from .operands.words import OVERFLOW

_BATCH = 4  # arrays added in one matrix product; more would save little time and cost memory


def _require_room(arrays: int, shape: tuple[Size, ...]) -> None:
    size = 32 * arrays * math.prod(map(whole, shape))
    require_memory(size, f"an output of shape {shape}", "leave fewer indices open")


def summed(
    weights: Sequence[ModeSum], array: Callable[[int], Array], shape: tuple[Size, ...]
) -> list[tuple[ModeSum, Word]]:
    """Σ weights[i] · array(i), with one term for each rate of decay if that makes fewer."""
    kept, by_factor = [], defaultdict[Any, dict[int, ModeSum]](dict)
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
        basis, scale = DecayBasis(list(parts.values())), ModeSum([(Mode(factor=factor), fmpq(1))])
        if len(basis) >= len(parts):
            kept += [(part * scale, i) for i, part in parts.items()]
            continue
        _require_room(len(basis), shape)
        arrays = _combined(basis.coordinates(list(parts.values())), array, list(parts))
        terms += zip((function * scale for function in basis.functions()), arrays, strict=True)
    if kept:
        _require_room(len(kept), shape)
    terms += [(weight, array(i)) for weight, i in steps(kept)]
    if not all(np.isfinite(x).all() for _, x in terms):
        raise OverflowError(OVERFLOW)
    return [(weight, Dense(x if x.imag.any() else x.real).word()) for weight, x in terms]


def _combined(rows: Array, array: Callable[[int], Array], which: list[int]) -> Array:
    """Σ_n rows[n, j] · array(which[n]) for each j, with few of the arrays in memory at a time."""
    total = np.zeros(())
    for start in steps(range(0, len(which), _BATCH)):
        batch = np.array([array(i) for i in which[start : start + _BATCH]])
        factors = rows[start : start + _BATCH].T
        if not start:
            total = np.zeros((len(factors), *batch.shape[1:]))
        total = total.astype(np.result_type(total, batch, factors), copy=False)
        with np.errstate(over="ignore", invalid="ignore"):
            for j in np.flatnonzero(factors.any(axis=1)):
                total[j] += np.tensordot(factors[j], batch, 1)
    return total
