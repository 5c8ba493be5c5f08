"""Brownian paths from the identity, and Haar distributed matrices, in the standard form.

The core draws both. For a large Haar matrix it draws only the Gaussian entries, since LAPACK
orthonormalises them faster.
"""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._algebra.groups import Group
from .._runtime.checks import Array, Floats
from .._runtime.progress import steps
from .._runtime.work import interruptible

_LAPACK_BLOCK = 64  # with room for so many columns, LAPACK can take its blocked QR


def paths_from_identity(
    group: Group, q: int, intervals: Floats, step: float, seeds: NDArray[np.uint64]
) -> tuple[Array, Array]:
    """A path for each seed, of shape (intervals, seeds, q, q), and each matrix's determinant.

    An infinite interval draws from Haar measure on the whole group, and for SU(q) on U(q). The
    caller divides a column by the determinant, which is given as 1 where that is not needed.
    """
    out = np.empty((len(intervals), len(seeds), q, q), float if group.is_real else complex)
    determinants = np.empty(out.shape[:2], out.dtype)
    _core.sample_paths(
        group.core, q, intervals, step, seeds.copy(), out.view(float), determinants.view(float)
    )
    is_large = q // group.block >= _core.FEWEST_LARGE_ROWS
    last_haar = None
    for i, interval in enumerate(intervals.tolist()):
        if interval == math.inf:
            last_haar = i
            if is_large:
                determinants[i] = _gaussians_to_haar(group, out[i])
        elif last_haar is not None:
            determinants[i] = determinants[last_haar]
            if is_large:  # the core had no Haar matrix to go on from, and began at the identity
                for path, haar in zip(out[i], out[last_haar], strict=True):
                    path[...] = interruptible(q**3, np.matmul, path, haar)
    return out, determinants


def _gaussians_to_haar(group: Group, gaussians: Array) -> Array:
    """Turn Gaussian matrices into Haar ones in place, and return their determinants as above."""
    determinants = np.ones(len(gaussians), gaussians.dtype)
    for i, matrix in enumerate(steps(gaussians)):
        matrix[...], sign = interruptible(4 * len(matrix) ** 3, _orthonormalised, matrix)
        if group.has_two_components:
            determinants[i] = sign
        elif group.is_traceless:
            determinants[i] = interruptible(len(matrix) ** 3, np.linalg.slogdet, matrix).sign
        if group.block > 1:
            _restore_quaternions(matrix)
    return determinants


def _orthonormalised(gaussians: Array) -> tuple[Array, float]:
    """The rows after Gram–Schmidt, by LAPACK's blocked QR, and their determinant if they are real.

    Gram–Schmidt leaves R a positive diagonal, and only then is Q Haar distributed. Each of LAPACK's
    reflectors whose weight is not zero has the determinant −1.
    """
    from scipy.linalg import get_lapack_funcs

    factor, expand = (cast(Any, get_lapack_funcs(name, [gaussians])) for name in ("geqrf", "orgqr"))
    room = _LAPACK_BLOCK * len(gaussians)
    reflectors, weights, *_ = factor(gaussians.T, lwork=room)
    signs = np.sign(reflectors.diagonal().real)
    rows = expand(reflectors, weights, lwork=room, overwrite_a=True)[0].T
    rows *= signs[:, None]
    return rows, (-1) ** np.count_nonzero(weights) * signs.prod()


def _restore_quaternions(matrix: Array) -> None:
    """Make each block [[a, b], [−b*, a*]] again. A complex QR keeps that only to its condition."""
    for column, sign in ((0, 1), (1, -1)):
        upper, lower = matrix[::2, column::2], matrix[1::2, 1 - column :: 2]
        upper[...] = (upper + sign * lower.conj()) / 2
        lower[...] = sign * upper.conj()
