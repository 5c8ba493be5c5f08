"""Samples of U(t): paths from the identity, put behind their starts and into the ensemble's form.

Each path has two seeds of its own, for its motion and for its start. So the result does not depend
on how the paths are shared out among threads or workers.
"""

import math
from concurrent.futures import Executor
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._process.process import Process
from .._runtime import checks, limits
from .._runtime.checks import Array, Floats, shown
from .._runtime.executors import check_executor, run_all
from .._runtime.memory import WORTH_A_MESSAGE, require_memory
from .._runtime.progress import steps
from .._runtime.work import interruptible
from .paths import paths_from_identity

_DEFAULT_STEP = 0.1  # over q; a choice between speed and a bias of second order in the step
_MOST_CHUNKS = 256  # keeps many workers busy, at little cost in messages
_SLAB = 1 << 16  # numbers that NumPy works on at a time, which keeps Ctrl-C prompt
_ROUNDING_E_FOLDS = 37.5  # exp(−37.5) = 5e-17
_MATRICES_PER_THREAD = 6  # an estimate of the working room
_BYTES_PER_PATH = 24  # its two seeds, and a copy of one for the core


def sample(
    process: Process, t: object, size: object, rng: object, step: object, executor: Executor | None
) -> Array:
    """`Ensemble.sample`, with the user's arguments."""
    q = process.size("sampling")
    times, batch = checks.times(t), checks.batch_shape("size", size)
    count = math.prod(batch)
    longest_step = _DEFAULT_STEP / q if step is None else checks.positive("step", step)
    check_executor(executor)
    asked = times.ravel().tolist()  # NumPy's overhead would outweigh one small matrix
    distinct = sorted(set(asked))
    shape = (*times.shape, *batch, q, q)
    is_real = process.is_real
    matrices = 2 * times.size * count + _MATRICES_PER_THREAD * min(count, _core.thread_count())
    needed = matrices * q * q * (8 if is_real else 16) + _BYTES_PER_PATH * count
    if needed > WORTH_A_MESSAGE:
        require_memory(needed, f"samples of shape {shown(shape)}", "draw fewer at once")
    intervals = _intervals(process, distinct, longest_step)
    seeds = _seeds(rng, count)
    if executor is None:
        paths = _draw(process, intervals, longest_step, seeds)
    else:
        paths = np.empty((len(intervals), count, q, q), float if is_real else complex)
        chunks = np.array_split(np.arange(count), max(1, min(count, _MOST_CHUNKS)))
        calls = [(process, intervals, longest_step, seeds[chunk]) for chunk in chunks]
        for i, drawn in run_all(executor, _draw, calls):
            paths[:, chunks[i]] = drawn
    if distinct != asked:
        paths = paths[np.searchsorted(distinct, asked)]
    return paths.reshape(shape)


def _intervals(process: Process, times: list[float], longest_step: float) -> Floats:
    """The intervals from 0 through ascending `times`, with inf where a path forgets its past."""
    # After a time t the distance to Haar measure is at most about q·exp(−(q − 1)t/2).
    q = process.q
    mixing_time = 2 * (math.log(q) + _ROUNDING_E_FOLDS) / max(q - 1, 1)
    gaps = [b - a if b - a <= mixing_time else math.inf for a, b in pairwise([0.0, *times])]
    if gaps:
        gaps[0] = process.law.equivalent_time(gaps[0])
    if max(filter(math.isfinite, gaps), default=0) > limits.SAMPLE_STEPS * longest_step:
        raise _core.TooLargeError(
            f"step = {longest_step} needs over {limits.SAMPLE_STEPS:g} steps; raise it"
        )
    return np.array(gaps, float)


def _seeds(rng: Any, count: int) -> NDArray[np.uint64]:
    """Two seeds for each of so many paths, from whatever np.random.default_rng takes."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a seed from 0 up or a numpy.random.Generator, not {shown(rng)}"
        ) from None
    if type(generator.bit_generator) is np.random.PCG64:  # the same numbers, ten times as fast
        return generator.bit_generator.random_raw((count, 2))
    return generator.integers(2**64, size=(count, 2), dtype=np.uint64)


def _draw(process: Process, intervals: Floats, step: float, seeds: NDArray[np.uint64]) -> Array:
    """A path for each row of `seeds`, of shape (intervals, seeds, q, q)."""
    group, q, law, basis = process.group, process.q, process.law, process.form.basis
    paths, determinants = paths_from_identity(group, q, intervals, step, seeds[:, 0])
    # A path stays on one component: that of the identity or, if the law has two, of its first draw.
    kept = determinants[:1] if len(law.components(group)) > 1 else 1
    paths[..., 0] *= (kept / determinants)[..., None]
    member = interruptible(0 if basis is None else q**3, law.member, q, basis)
    if member is None and process.is_standard:
        return paths
    out = paths if basis is None else np.empty(paths.shape, complex)
    per_slab = 1 + _SLAB // (q * q * max(1, len(intervals)))
    haar_draws = np.array([] if member is None else [np.inf])
    for first in steps(range(0, len(seeds), per_slab)):
        chosen = slice(first, first + per_slab)
        slab = paths[:, chosen]
        axes, _ = paths_from_identity(group, q, haar_draws, step, seeds[chosen, 1])
        out[:, chosen] = interruptible(q * slab.size, _from_start, process, slab, member, axes)
    return out


def _from_start(process: Process, paths: Array, member: Array | None, axes: Array) -> Array:
    """F · W (O member O† · path) W†, for the random `axes` O and the form's change of basis W."""
    if member is not None:
        paths = axes @ member @ axes.conj().mT @ paths
    if (basis := process.form.basis) is not None:
        paths = basis @ paths @ basis.conj().T
    if (factor := process.law.factor) is not None:
        paths = factor @ paths
    return paths
