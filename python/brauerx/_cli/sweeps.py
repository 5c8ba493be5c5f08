"""Running the points of a sweep, alone or on all ranks, and keeping what was not refused."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from .._core import TooLargeError
from .._runtime.checks import Floats
from .._runtime.executors import run_all
from .._runtime.progress import POLL_SECONDS, report, with_progress
from .._runtime.settings import runtime, using
from .launchers import abort_ranks, rank_count
from .statuses import BAD_INPUT, INTERRUPTED
from .streams import erase_progress, tell_error

REFUSALS = (TooLargeError, MemoryError)  # they concern one point; other errors end the sweep


class Outcome(NamedTuple):
    """The values at one point of a sweep. Those that were refused are NaN, for the reason given."""

    values: Floats
    refusal: str | None = None


Point = tuple[Any, ...]  # an ensemble, a time, and a value of each further swept parameter
Work = Callable[..., Outcome]  # takes the items of a point


class DepthSearch:
    """The depths at which a circuit answers, when it may refuse some.

    A circuit refuses one stretch of depths: mostly all beyond some depth, but also the first few,
    or those around the depth at which noise takes over. Bisection finds the ends of that stretch.
    """

    def __init__(self, ask: Callable[[list[int]], Floats], depths: Sequence[int]) -> None:
        self._ask = ask
        self.found: dict[int, float] = {}
        self.reason = ""  # why the first of the refused depths was refused
        ascending = sorted(set(depths))
        if self._answers(ascending):
            return
        first_refused = self._first_refused(ascending)
        reason = self.reason
        # If the deepest answers, the stretch has a far end, which is sought from above.
        later = ascending[:first_refused:-1]
        if later and self._answers(later[:1]):
            self._first_refused([*later[1:], ascending[first_refused]])
        self.reason = reason

    def _answers(self, depths: list[int]) -> bool:
        """Whether the circuit answers at all these depths. Its values or its reason are kept."""
        try:
            self.found.update(zip(depths, self._ask(depths), strict=True))
        except REFUSALS as refusal:
            self.reason = str(refusal) or type(refusal).__name__
            return False
        return True

    def _first_refused(self, depths: list[int]) -> int:
        """The position of the first depth that is refused, given that one of them is."""
        low, high = 0, len(depths)
        while high - low > 1:
            middle = (low + high) // 2
            if self._answers(depths[low:middle]):
                low = middle
            else:
                high = middle
        return low


def _on_own_thread(threads: int, work: Work, *point: Any) -> Outcome:
    with using(threads=threads):  # the setting of the main thread does not reach this one
        return work(*point)


def _on_all_ranks(
    others: Executor, work: Work, points: Sequence[Point]
) -> Iterator[tuple[int, Outcome]]:
    """Each point's position and outcome, as they finish. A rank that is done gets the next point.

    Rank 0 computes on a second thread, so that it stays free to serve the others and to report.
    """
    running: dict[Future[Outcome], tuple[int, Executor]] = {}
    waiting = list(enumerate(points))[::-1]  # the next point is the last
    threads = runtime().threads
    with ThreadPoolExecutor(1) as own:
        idle = [*[others] * (rank_count() - 1), own]  # an entry for each rank that has no point
        try:
            while waiting or running:
                while waiting and idle:
                    position, point = waiting.pop()
                    rank = idle.pop()
                    call = (_on_own_thread, threads, work) if rank is own else (work,)
                    running[rank.submit(*call, *point)] = position, rank
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    position, rank = running.pop(future)
                    idle.append(rank)
                    yield position, future.result()
                report(1 - (len(waiting) + len(running)) / len(points))
        except KeyboardInterrupt:
            abort_ranks(INTERRUPTED)
        except Exception as error:
            if running:  # nothing else stops a point that has begun
                tell_error(error)
                abort_ranks(BAD_INPUT)
            raise


def run_sweep(
    executor: Executor | None, work: Work, points: Sequence[Point]
) -> tuple[Floats, list[str]]:
    """The values of each point, in rows, and the refusals, each of which is told as it comes."""
    outcomes: dict[int, Outcome] = {}

    def gather() -> None:
        if executor is None:
            finished = run_all(None, work, points)
        else:
            finished = _on_all_ranks(executor, work, points)
        for position, outcome in finished:
            outcomes[position] = outcome
            if outcome.refusal:
                erase_progress()
                tell_error(outcome.refusal)

    with_progress("sweep", gather)
    ordered = [outcomes[position] for position in range(len(points))]
    return np.array([x.values for x in ordered]), [x.refusal for x in ordered if x.refusal]
