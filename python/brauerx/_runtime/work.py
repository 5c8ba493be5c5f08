"""Ctrl-C and progress bars for long work."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

_T = TypeVar("_T")

BRIEF = 1e8  # operations that are over before a user could press Ctrl-C


def interruptible(operations: float, work: Callable[..., _T], *arguments: Any, **named: Any) -> _T:
    """Run linear algebra, which NumPy cannot stop, so that Ctrl-C still returns at once.

    Large work runs on a thread of its own, and if abandoned finishes there. It must change nothing.
    """
    if operations < BRIEF:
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
