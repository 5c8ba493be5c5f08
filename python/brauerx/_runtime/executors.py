"""Work handed to a concurrent.futures.Executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from typing import TypeVar

from .checks import shown
from .progress import POLL_SECONDS, report, steps

_Result = TypeVar("_Result")


def check_executor(executor: object) -> None:
    """Raise TypeError unless `executor` is None or an object with a method `submit`."""
    if executor is not None and (
        isinstance(executor, type) or not callable(getattr(executor, "submit", None))
    ):
        raise TypeError(
            f"executor must be None or a concurrent.futures.Executor, not {shown(executor)}"
        )


def run_all(
    executor: Executor | None,
    work: Callable[..., _Result],
    calls: Sequence[tuple[object, ...]],
) -> Iterator[tuple[int, _Result]]:
    """The position and the result of work(*arguments) for each of `calls`, as they finish.

    Without an executor the calls run here, in order. On any failure the rest are cancelled.
    """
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
            for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
