"""The numbers that the engines work with: real floats, with their powers of two kept apart."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..._runtime.checks import Array, Floats

ENTRY_ERROR = 2e-16  # about the error of a gate's entries, which is one rounding of 1


def scaled(mantissa: float, exponent: int) -> Decimal:
    """The number mantissa · 2^exponent. Values on many sites leave the range of a float."""
    return Decimal(mantissa) * Decimal(2) ** exponent


def real_tensors(tensors: Sequence[Array]) -> list[Floats]:
    """The real part of a matrix product, as real tensors (bond, coordinate, bond).

    Each complex entry a + ib becomes the block [[a, b], [−b, a]], which doubles the bonds. The real
    part of a product of such blocks is its first entry.
    """
    if any(tensor.imag.any() for tensor in tensors):
        one = np.eye(2)[:, None]
        i = np.array([[0.0, 1], [-1, 0]])[:, None]
        tensors = [np.kron(x.real, one) + np.kron(x.imag, i) for x in tensors]
        tensors[0] = tensors[0][:1]
        tensors[-1] = tensors[-1][:, :, :1]
    return [np.ascontiguousarray(tensor.real) for tensor in tensors]
