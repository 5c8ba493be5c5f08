"""One progress bar for each public call, fed by loops in Python and by the core's polls."""

import functools
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from .. import _core

_P = ParamSpec("_P")
_T = TypeVar("_T")

_DELAY = 1.0  # seconds; shorter work shows nothing


class _Bar:
    """The innermost step of the work covers the part from `low` to `low + width`."""

    def __init__(self, description: str) -> None:
        self.low, self.width = 0.0, 1.0
        self._description, self._due = description, time.monotonic() + _DELAY
        self._shown: Any = None

    def show(self, fraction: float) -> None:
        if self._shown is None:
            if time.monotonic() < self._due:
                return
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._shown = tqdm(
                desc=self._description, total=1, bar_format=layout, leave=False, miniters=0
            )
        self._shown.update(min(self.low + self.width * fraction, 1 - 1e-9) - self._shown.n)

    def close(self) -> None:
        if self._shown is not None:
            self._shown.close()


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)


def at_terminal() -> bool:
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
    """For public functions and methods that can take seconds."""

    def decorate(work: Callable[_P, _T]) -> Callable[_P, _T]:
        @functools.wraps(work)
        def shown(*arguments: _P.args, **named: _P.kwargs) -> _T:
            return with_progress(description, work, *arguments, **named)

        return shown

    return decorate


def report(fraction: float | None) -> None:
    """The part of the innermost step that is done; None only moves the clock."""
    if (bar := _bar.get()) is not None:
        bar.show(fraction or 0)


def steps(items: Collection[_T]) -> Iterable[_T]:
    """The items, each as an equal part of the present step."""
    bar = _bar.get()
    return items if bar is None else _counted(items, bar)


def _counted(items: Collection[_T], bar: _Bar) -> Iterator[_T]:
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
