"""Contracting fixed tensors."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.work import BRIEF, interruptible


class Operand(NamedTuple):
    array: Array
    indices: tuple[int, ...]


def contract(operands: Sequence[Operand], output: Sequence[int]) -> Array:
    import opt_einsum

    arguments: list[Any] = [part for operand in operands for part in operand]
    path: Any = "greedy"
    sizes = {i: n for array, indices in operands for i, n in zip(indices, array.shape, strict=True)}
    operations = math.prod(sizes.values())
    if operations > BRIEF:  # only then does a better order repay the search
        path, plan = opt_einsum.contract_path(*arguments, output, optimize="auto")
        operations, largest = int(plan.opt_cost), int(plan.largest_intermediate)
        way_out = "leave fewer indices open, or split large tensors into factors"
        require_memory(48 * largest, f"an intermediate of {largest:,} numbers", way_out)
    with np.errstate(over="ignore", invalid="ignore"):
        return finite(
            np.asarray(
                interruptible(operations, opt_einsum.contract, *arguments, output, optimize=path)
            )
        )


def finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise OverflowError("a contraction overflows a float; scale the operands down")
    return values


def connected_pieces(operands: Sequence[Operand]) -> list[list[Operand]]:
    pieces: list[tuple[set[int], list[Operand]]] = []
    for operand in operands:
        indices, members = set(operand.indices), [operand]
        for other_indices, others in pieces:
            if not other_indices.isdisjoint(operand.indices):
                indices |= other_indices
                members += others
        pieces = [piece for piece in pieces if piece[0].isdisjoint(operand.indices)]
        pieces.append((indices, members))
    return [members for _, members in pieces]
