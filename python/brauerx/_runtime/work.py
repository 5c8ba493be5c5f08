"""Refusing work that would take too long, and letting Ctrl-C into work that NumPy cannot stop."""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from .. import _core
from .limits import MODULAR_PRODUCTS
from .progress import POLL_SECONDS, report

_T = TypeVar("_T")

BRIEF = 1e8  # operations that are over before a user could press Ctrl-C
_CALL_OVERHEAD = 200  # a rough cost of one operation in Python, in modular products

_repeats: ContextVar[int] = ContextVar("repeats", default=1)


def require_time(products: float, way_out: str) -> None:
    """Refuse exact work that would take too long. Its cost counts modular products of words."""
    total = products * _repeats.get()
    if total > MODULAR_PRODUCTS:
        raise _core.TooLargeError(
            f"this exact result needs {min(total, 1e300):.2g} modular products, beyond the limit "
            f"of {MODULAR_PRODUCTS:g}; {way_out}"
        )


def long_product(bits: float) -> float:
    """The cost of multiplying two integers of this length from Python, for `require_time`."""
    words = min(bits, 1e100) / 64  # the cap keeps the power within a float
    # The exponent lies between those of Karatsuba's method and of Toom's, which GMP uses.
    return _CALL_OVERHEAD + math.pow(words, 1.5)


@contextmanager
def repeated(times: int) -> Iterator[None]:
    """A block whose work is done so many times, so that its first round is refused for them all."""
    token = _repeats.set(_repeats.get() * times)
    try:
        yield
    finally:
        _repeats.reset(token)


def interruptible(operations: float, work: Callable[..., _T], *arguments: Any, **named: Any) -> _T:
    """Run linear algebra, which NumPy cannot stop, so that Ctrl-C still returns at once.

    Large work runs on a thread of its own, and if abandoned finishes there. It must change nothing.
    """
    # Only the main thread receives Ctrl-C.
    wanted = operations >= BRIEF and threading.current_thread() is threading.main_thread()
    if not wanted or _core.threads_that_fit(2) < 2:
        return work(*arguments, **named)
    outcome: Future[_T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(*arguments, **named))
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=copy_context().run, args=[run]).start()
    except RuntimeError:  # the system grants no thread, or the interpreter is exiting
        run()
    while not wait([outcome], POLL_SECONDS).done:
        report(None)
    return outcome.result()
