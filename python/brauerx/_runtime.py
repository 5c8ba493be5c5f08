"""Threads, vector kernels, Ctrl-C and progress bars."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, NamedTuple, TypeVar

from . import _checks, _core
from ._checks import shown

_T = TypeVar("_T")


class Runtime(NamedTuple):
    """What calls from this thread run on."""

    threads: int
    kernel: str
    available_kernels: tuple[str, ...]


def runtime() -> Runtime:
    """The threads and the vector kernel in use, and the kernels that this processor has.

    Examples
    --------
    >>> bx.runtime().available_kernels[0]
    'scalar'
    """
    return Runtime(_core.thread_count(), _core.kernel_name(), tuple(_core.available_kernels()))


@contextmanager
def using(*, threads: int | None = None, kernel: str | None = None) -> Iterator[None]:
    """Within the block, calls from this Python thread use these settings. No result changes.

    Parameters
    ----------
    threads : int, optional
        By default OMP_NUM_THREADS, or else the CPUs that the process may run on.
    kernel : str, optional
        One of `runtime().available_kernels`. By default BRAUERX_KERNEL, or else the fastest.

    Examples
    --------
    >>> with bx.using(threads=1, kernel="scalar"):
    ...     bx.runtime()[:2]
    (1, 'scalar')
    """
    if kernel is not None and not isinstance(kernel, str):
        raise TypeError(f"kernel must be a name such as 'scalar', not {shown(kernel)}")
    with ExitStack() as undo:
        if threads is not None:
            count = _checks.integer("threads", threads, 1, 4096)
            undo.callback(_core.set_thread_count, _core.set_thread_count(count))
        if kernel is not None:
            undo.callback(_core.set_kernel, _core.set_kernel(kernel.lower()))
        yield


def interruptible(operations: float, work: Callable[..., _T], *arguments: Any, **named: Any) -> _T:
    """Run linear algebra, which NumPy cannot stop, so that Ctrl-C still returns at once.

    Large work runs on a thread of its own, and if abandoned finishes there. It must change nothing.
    """
    if operations < 1e8:
        return work(*arguments, **named)
    helper = ThreadPoolExecutor(1)
    try:
        return helper.submit(copy_context().run, partial(work, *arguments, **named)).result()
    finally:
        helper.shutdown(wait=False)


@contextmanager
def progress(description: str, wanted: bool = True) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the fraction done. Shows only on long work at a terminal."""
    with ExitStack() as stack:
        bar = None

        def report(fraction: float) -> None:
            nonlocal bar
            if bar is None:
                from tqdm import tqdm

                layout = "{l_bar}{bar}| {elapsed}<{remaining}"
                bar = stack.enter_context(
                    tqdm(desc=description, total=1, bar_format=layout, delay=1, leave=False)
                )
            bar.update(min(fraction, 1 - 1e-9) - bar.n)

        at_terminal = sys.stderr is not None and sys.stderr.isatty()
        yield report if wanted and at_terminal else lambda fraction: None
