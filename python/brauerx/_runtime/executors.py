"""Work handed to a concurrent.futures.Executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from typing import Any, TypeVar

from .checks import shown
from .progress import report, steps

_T = TypeVar("_T")


def check_executor(executor: object) -> None:
    if executor is not None and (
        isinstance(executor, type) or not callable(getattr(executor, "submit", None))
    ):
        raise TypeError(
            f"executor must be None or a concurrent.futures.Executor, not {shown(executor)}"
        )


def run_all(
    executor: Executor | None,
    work: Callable[..., _T],
    calls: Sequence[tuple[Any, ...]],
) -> Iterator[tuple[int, _T]]:
    """Each call's position and result, as they finish. On any failure the rest are cancelled."""
    if executor is None:
        for i in steps(range(len(calls))):
            yield i, work(*calls[i])
        return
    pending = {}
    try:
        for i, arguments in enumerate(calls):
            pending[executor.submit(work, *arguments)] = i
        while pending:
            report(1 - len(pending) / len(calls))
            for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
