"""One progress bar for each public call, fed by loops in Python and by the core's polls.

A loop over `steps(items)` divides the present part of the bar equally among the items, so nested
loops need know nothing of each other. Without a terminal there is no bar, and `steps` returns the
items as they are.
"""

import functools
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from .. import _core

_P = ParamSpec("_P")
_T = TypeVar("_T")

POLL_SECONDS = 0.2  # how often a waiting thread wakes for the bar and Ctrl-C, to seem prompt
_DELAY = 1.0  # seconds; shorter work shows nothing
_NEARLY_DONE = 1 - 1e-9  # the furthest that a bar goes while work remains


class _Bar:
    """A bar from 0 to 1, of which the innermost step of the work covers `low` to `low + width`."""

    def __init__(self, description: str) -> None:
        self.low, self.width = 0.0, 1.0
        self._description = description
        self._due = time.monotonic() + _DELAY
        self._shown: Any = None  # tqdm's bar, once it is due

    def show(self, fraction: float) -> None:
        """Move the bar to this fraction of the innermost step."""
        if self._shown is None:
            if time.monotonic() < self._due:
                return
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._shown = tqdm(
                desc=self._description, total=1, bar_format=layout, leave=False, miniters=0
            )
        position = min(self.low + self.width * fraction, _NEARLY_DONE)
        self._shown.update(position - self._shown.n)

    def close(self) -> None:
        if self._shown is not None:
            self._shown.close()


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)


def at_terminal() -> bool:
    """Whether the standard error, where bars and messages go, is a terminal."""
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # absent or closed
        return False


def with_progress(
    description: str, work: Callable[_P, _T], /, *arguments: _P.args, **named: _P.kwargs
) -> _T:
    """Run `work` with a bar, unless it is part of work that has one."""
    if _bar.get() is not None or not at_terminal():
        return work(*arguments, **named)
    bar = _Bar(description)
    token = _bar.set(bar)
    try:
        return work(*arguments, **named)
    finally:
        _bar.reset(token)
        bar.close()


def shows_progress(description: str) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """A decorator that gives a bar to a public function or method that can take seconds."""

    def decorate(work: Callable[_P, _T]) -> Callable[_P, _T]:
        @functools.wraps(work)
        def shown(*arguments: _P.args, **named: _P.kwargs) -> _T:
            return with_progress(description, work, *arguments, **named)

        return shown

    return decorate


def report(fraction: float | None) -> None:
    """Show which fraction of the innermost step is done. None only moves the clock."""
    if (bar := _bar.get()) is not None:
        bar.show(fraction or 0)


def steps(items: Collection[_T]) -> Iterable[_T]:
    """The items, each as an equal part of the present step."""
    bar = _bar.get()
    return items if bar is None else _counted(items, bar)


def _counted(items: Collection[_T], bar: _Bar) -> Iterator[_T]:
    """The items, while the bar's innermost step is narrowed to the share of each in turn."""
    low, width = bar.low, bar.width
    try:
        for done, item in enumerate(items):
            bar.width = width / len(items)
            bar.low = low + done * bar.width
            bar.show(0)
            yield item
    finally:
        bar.low, bar.width = low, width


_core.set_progress_hook(report)
