"""Random paths U(t)."""

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._algebra.groups import Group
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import Array, Floats, shown
from .._runtime.executors import check_executor, run_all
from .._runtime.memory import require_memory
from .._runtime.progress import steps
from .._runtime.work import interruptible

_DEFAULT_STEP = 0.1  # over q
_MOST_STEPS = 1e9  # minutes for the smallest matrix
_MOST_CHUNKS = 256  # keeps many workers busy, at little cost in messages
_SLAB = 1 << 16  # numbers that NumPy works on at a time, which keeps Ctrl-C prompt


def _paths(
    group: Group, q: int, intervals: Floats, step: float, seeds: NDArray[np.uint64]
) -> Array:
    """In the standard form, of shape (intervals, seeds, q, q)."""
    out = np.empty((len(intervals), len(seeds), q, q), float if group.is_real else complex)
    _core.sample_paths(group.core, q, intervals, step, np.ascontiguousarray(seeds), out.view(float))
    return out


def _finish(process: Process, paths: Array, axes: Array | None, has_haar: bool) -> Array:
    """From paths that begin at the identity, and the axes of their starts, in the standard form."""
    start, basis = process.invariant, process.basis
    if has_haar and process.group.has_two_components:
        paths = paths.copy()
        paths[..., 0] *= np.linalg.slogdet(paths).sign[..., None]  # from O(q) to SO(q)
    if axes is not None:
        paths = axes @ start.member(process.q, basis) @ axes.conj().mT @ paths
    if basis is not None:
        paths = basis @ paths @ basis.conj().T
    return paths if process.fixed is None else process.fixed @ paths


def _draw(process: Process, intervals: Floats, step: float, seeds: NDArray[np.uint64]) -> Array:
    """A path for each row of `seeds`, which has one seed for the walk and one for the start."""
    group, q, has_haar = process.group, process.q, bool(np.isinf(intervals).any())
    paths = _paths(group, q, intervals, step, seeds[:, 0])
    out = paths if process.basis is None else np.empty(paths.shape, complex)
    per_slab = 1 + _SLAB // (q * q * max(1, len(intervals)))
    for first in steps(range(0, len(seeds), per_slab)):
        chosen, axes = slice(first, first + per_slab), None
        if process.random_start:
            axes = _paths(group, q, np.array([np.inf]), step, seeds[chosen, 1])
        slab = paths[:, chosen]
        out[:, chosen] = interruptible(q * slab.size, _finish, process, slab, axes, has_haar)
    return out


def _checked_step(step: object, q: int) -> float:
    if step is None:
        return _DEFAULT_STEP / q
    return checks.positive("step", step)


def _generator(rng: Any) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a seed from 0 up or a numpy.random.Generator, not {shown(rng)}"
        ) from None


def sample(
    process: Process, t: object, size: object, rng: object, step: object, executor: Executor | None
) -> Array:
    q = process.size("sampling")
    times, batch = checks.times(t), checks.batch_shape("size", size)
    count = math.prod(batch)
    longest_step = _checked_step(step, q)
    check_executor(executor)
    distinct, which = np.unique(times, return_inverse=True)
    shape = (*times.shape, *batch, q, q)
    real = process.has_identity_form
    require_memory(
        ((2 * times.size * count + 3 * _core.thread_count()) * q * q) * (8 if real else 16)
        + 24 * count,
        f"samples of shape {shown(shape)}",
        "draw fewer at once",
    )
    # By then the distance to Haar measure, at most about q·exp(−(q − 1)t/2), is below rounding.
    intervals = np.diff(distinct, prepend=0)
    intervals[intervals > (2 * math.log(q) + 75) / max(q - 1, 1)] = np.inf
    if intervals[np.isfinite(intervals)].max(initial=0) > _MOST_STEPS * longest_step:
        raise _core.TooLargeError(
            f"step = {longest_step} needs over {_MOST_STEPS:g} steps; raise it"
        )
    seeds = _generator(rng).integers(2**64, size=(count, 2), dtype=np.uint64)
    if executor is None:
        paths = _draw(process, intervals, longest_step, seeds)
    else:
        paths = np.empty((len(intervals), count, q, q), float if real else complex)
        chunks = np.array_split(np.arange(count), max(1, min(count, _MOST_CHUNKS)))
        calls = [(process, intervals, longest_step, seeds[chunk]) for chunk in chunks]
        for i, drawn in run_all(executor, _draw, calls):
            paths[:, chunks[i]] = drawn
    return (paths if np.array_equal(distinct, times.ravel()) else paths[which]).reshape(shape)
