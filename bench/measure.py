"""Timing and reporting for the benchmarks."""

import gc
import importlib
import json
import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from types import ModuleType
from typing import Any


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs."""
    gc.collect()  # or sweeping up after the imports may fall in a short job, and outlast it
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def seconds_per_call(work: Callable[[], object], calls: int) -> float:
    """For work too short to time alone: the mean in the best of several loops."""
    return min(timeit.repeat(work, number=calls, repeat=9)) / calls


def in_fresh_process(
    job: Callable[..., Any], *arguments: object, threads: int = 0, python: str = sys.executable
) -> Any:
    """Run job(*arguments) with cold caches, and add the peak memory in bytes to its dict."""
    program = (
        f"import json, {job.__module__} as module\n"
        f"result = module.{job.__name__}(*{arguments!r})\n"
        "peak = [line for line in open('/proc/self/status') if line.startswith('VmHWM')]\n"
        "print(json.dumps({**result, 'peak': 1024 * int(peak[0].split()[1])}))"
    )
    limit = {"OMP_NUM_THREADS": str(threads)} if threads else {}
    if python != sys.executable:  # it must import its own brauerx, and not this one
        limit["PYTHONPATH"] = ""
    return json.loads(subprocess.check_output([python, "-c", program], env=os.environ | limit))


def peer(module: str) -> ModuleType | None:
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"  skipped: {module} is not installed; `scripts/bench --peers` installs the peers")
        return None


def duration(time_taken: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if time_taken >= size:
            return f"{time_taken / size:.3g} {unit}"
    return f"{time_taken / 1e-9:.3g} ns"


def report(
    what: str,
    value: float,
    unit: str = "×",
    detail: str = "",
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"  {what:58} {figure + unit:>10}  {verdict:24} {detail}".rstrip(), flush=True)


def ratio(what: str, numerator: float, denominator: float, **target: float) -> None:
    """Report the ratio of two times."""
    detail = f"{duration(numerator)} / {duration(denominator)}"
    report(what, numerator / denominator, "×", detail, **target)


def other_python(build: str) -> str | None:
    """The Python of 0.1.0 (release), 0.2.0 (previous), 0.3.0 (circuits) or the wheel."""
    python = os.environ.get(f"BRAUERX_{build.upper()}_PYTHON", f"build/{build}/bin/python")
    if os.path.exists(python):
        return python
    print(f"  skipped: the {build} is not built; `scripts/bench --peers` builds it")
    return None


def against(
    build: str, job: Callable[..., Any], *arguments: object, rounds: int = 1, **target: float
) -> None:
    """`job` returns times by name, and may use only what both builds have.

    They take turns, and the round with the median ratio counts: a best time of each would compare
    the machine's quietest moments, which only one of them may get.
    """
    pythons = [sys.executable, *filter(None, [other_python(build)])]
    runs = [[in_fresh_process(job, *arguments, python=p) for p in pythons] for _ in range(rounds)]
    for name in list(runs[0][0])[:-1]:  # the last is the peak memory
        by_round = ([run[name] for run in both] for both in runs)
        ours, *theirs = sorted(by_round, key=lambda times: times[-1] / times[0])[rounds // 2]
        if theirs:
            ratio(f"{name}: {build} / this build", theirs[0], ours, **target)
        else:
            report(name, ours, " s")
