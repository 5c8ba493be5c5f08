"""Random paths U(t)."""

import math
from concurrent.futures import Executor
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._algebra.groups import Group
from .._process.process import Process
from .._runtime import checks, limits
from .._runtime.checks import Array, Floats, shown
from .._runtime.executors import check_executor, run_all
from .._runtime.memory import WORTH_A_MESSAGE, require_memory
from .._runtime.progress import steps
from .._runtime.work import interruptible

_DEFAULT_STEP = 0.1  # over q
_MOST_CHUNKS = 256  # keeps many workers busy, at little cost in messages
_LAPACK_BLOCK = 64
_SLAB = 1 << 16  # numbers that NumPy works on at a time, which keeps Ctrl-C prompt


def _orthonormalised(gaussians: Array) -> tuple[Array, float]:
    """Its rows after Gram and Schmidt, by LAPACK's blocked QR, and their determinant if real."""
    from scipy.linalg import get_lapack_funcs

    factor, expand = (cast(Any, get_lapack_funcs(name, [gaussians])) for name in ("geqrf", "orgqr"))
    room = _LAPACK_BLOCK * len(gaussians)
    reflectors, weights, *_ = factor(gaussians.T, lwork=room)
    signs = np.sign(reflectors.diagonal().real)
    rows = expand(reflectors, weights, lwork=room, overwrite_a=True)[0].T
    rows *= signs[:, None]
    return rows, (-1) ** np.count_nonzero(weights) * signs.prod()


def _restore_quaternions(matrix: Array) -> None:
    """A QR in complex numbers keeps the blocks [[a, b], [−b*, a*]] only to its condition."""
    for column, sign in ((0, 1), (1, -1)):
        upper, lower = matrix[::2, column::2], matrix[1::2, 1 - column :: 2]
        upper[...] = (upper + sign * lower.conj()) / 2
        lower[...] = sign * upper.conj()


def _finish_large(group: Group, gaussians: Array) -> Array:
    """Turns the core's Gaussian matrices into Haar ones, and returns the determinants to keep."""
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


def _paths(
    group: Group, q: int, intervals: Floats, step: float, seeds: NDArray[np.uint64]
) -> tuple[Array, Array]:
    """In the standard form, of shape (intervals, seeds, q, q), and the determinant of each.

    An infinite interval draws from Haar measure on the whole group, and for SU(q) on U(q).
    """
    out = np.empty((len(intervals), len(seeds), q, q), float if group.is_real else complex)
    determinants, drawn = np.empty(out.shape[:2], out.dtype), None
    _core.sample_paths(
        group.core, q, intervals, step, seeds.copy(), out.view(float), determinants.view(float)
    )
    is_large = q // group.block >= _core.FEWEST_LARGE_ROWS
    for i, interval in enumerate(intervals.tolist()):
        if interval == math.inf:
            drawn = i
            if is_large:
                determinants[i] = _finish_large(group, out[i])
        elif drawn is not None:
            determinants[i] = determinants[drawn]
            for path in range(len(seeds) if is_large else 0):
                out[i, path] = interruptible(q**3, np.matmul, out[i, path], out[drawn, path])
    return out, determinants


def _finish(process: Process, paths: Array, member: Array | None, axes: Array) -> Array:
    """From paths that begin at the identity, and the axes of their starts, in the standard form."""
    if member is not None:
        paths = axes @ member @ axes.conj().mT @ paths
    if (basis := process.form.basis) is not None:
        paths = basis @ paths @ basis.conj().T
    return paths if process.law.factor is None else process.law.factor @ paths


def _draw(process: Process, intervals: Floats, step: float, seeds: NDArray[np.uint64]) -> Array:
    """A path for each row of `seeds`, which has one seed for the walk and one for the start."""
    group, q = process.group, process.q
    paths, determinants = _paths(group, q, intervals, step, seeds[:, 0])
    # A path stays on one component: that of its first draw, or else that of the identity.
    kept = determinants[:1] if len(process.law.components(group)) > 1 else 1
    paths[..., 0] *= (kept / determinants)[..., None]
    basis = process.form.basis
    member = interruptible(0 if basis is None else q**3, process.law.member, q, basis)
    if member is None and basis is None and process.law.factor is None:
        return paths
    out = paths if basis is None else np.empty(paths.shape, complex)
    per_slab = 1 + _SLAB // (q * q * max(1, len(intervals)))
    draws = np.array([] if member is None else [np.inf])
    for first in steps(range(0, len(seeds), per_slab)):
        chosen = slice(first, first + per_slab)
        slab, (axes, _) = paths[:, chosen], _paths(group, q, draws, step, seeds[chosen, 1])
        out[:, chosen] = interruptible(q * slab.size, _finish, process, slab, member, axes)
    return out


def _seeds(rng: Any, count: int) -> NDArray[np.uint64]:
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a seed from 0 up or a numpy.random.Generator, not {shown(rng)}"
        ) from None
    if type(generator.bit_generator) is np.random.PCG64:  # the same numbers, ten times as fast
        return generator.bit_generator.random_raw((count, 2))
    return generator.integers(2**64, size=(count, 2), dtype=np.uint64)


def sample(
    process: Process, t: object, size: object, rng: object, step: object, executor: Executor | None
) -> Array:
    q = process.size("sampling")
    times, batch = checks.times(t), checks.batch_shape("size", size)
    count = math.prod(batch)
    longest_step = _DEFAULT_STEP / q if step is None else checks.positive("step", step)
    check_executor(executor)
    asked = times.ravel().tolist()  # NumPy's overhead would outweigh one small matrix
    distinct = sorted(set(asked))
    shape = (*times.shape, *batch, q, q)
    real = process.is_real
    matrices = 2 * times.size * count + 6 * min(count, _core.thread_count())
    if (needed := matrices * q * q * (8 if real else 16) + 24 * count) > WORTH_A_MESSAGE:
        require_memory(needed, f"samples of shape {shown(shape)}", "draw fewer at once")
    # By then the distance to Haar measure, at most about q·exp(−(q − 1)t/2), is below rounding.
    settled = (2 * math.log(q) + 75) / max(q - 1, 1)
    gaps = [b - a if b - a <= settled else math.inf for a, b in pairwise([0.0, *distinct])]
    if gaps:
        gaps[0] = process.law.equivalent_time(gaps[0])
    intervals = np.array(gaps, float)
    if max(filter(math.isfinite, gaps), default=0) > limits.SAMPLE_STEPS * longest_step:
        raise _core.TooLargeError(
            f"step = {longest_step} needs over {limits.SAMPLE_STEPS:g} steps; raise it"
        )
    seeds = _seeds(rng, count)
    if executor is None:
        paths = _draw(process, intervals, longest_step, seeds)
    else:
        paths = np.empty((len(intervals), count, q, q), float if real else complex)
        chunks = np.array_split(np.arange(count), max(1, min(count, _MOST_CHUNKS)))
        calls = [(process, intervals, longest_step, seeds[chunk]) for chunk in chunks]
        for i, drawn in run_all(executor, _draw, calls):
            paths[:, chunks[i]] = drawn
    return (paths if distinct == asked else paths[np.searchsorted(distinct, asked)]).reshape(shape)
