"""The random circuits of tests/circuits/long_circuits, in this build and in release cc98052."""

import os
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from .measure import in_fresh_process, other_python, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "circuits"))
from long_circuits import cases, search

FOR_EACH_KIND = 170
AT_A_TIME = 85


def outcomes(kind: str, first: int) -> dict:
    results = [search.run(kind, seed) for seed in range(first, first + AT_A_TIME)]
    wrong = [str(result) for result in results if result.outcome == "wrong"]
    return {"counts": Counter(result.outcome for result in results), "wrong": wrong}


def _search(python: str) -> tuple[dict[str, Counter], list[str]]:
    """The outcomes of each kind, and the wrong cases, with one process on each core."""
    batches = [(kind, x) for kind in cases.KINDS for x in range(0, FOR_EACH_KIND, AT_A_TIME)]
    counts, wrong = {kind: Counter() for kind in cases.KINDS}, []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as executor:
        jobs = [
            (kind, executor.submit(in_fresh_process, outcomes, kind, x, threads=1, python=python))
            for kind, x in batches
        ]
        for kind, job in tqdm(jobs, leave=False, disable=None):
            counts[kind].update(job.result()["counts"])
            wrong += job.result()["wrong"]
    return counts, wrong


def _tally(counts: Counter) -> str:
    return ", ".join(f"{counts[name]} {name}" for name in search.OUTCOMES if counts[name])


def _report_shares(build: str, by_kind: dict[str, Counter]) -> None:
    """Cases for which a build has no interface are left out of its shares."""
    counts = sum(by_kind.values(), Counter())
    asked = counts.total() - counts["no interface"]
    report(f"{build}: refused", 100 * counts["refused"] / asked, "%", _tally(counts))
    report(f"{build}: given up after {search.SECONDS} s", 100 * counts["slow"] / asked, "%")
    report(f"{build}: wrong", 100 * counts["wrong"] / asked, "%")


def run() -> None:
    ours, wrong = _search(sys.executable)
    for case in wrong:
        print(f"  {case}", flush=True)
    release = other_python("circuits")
    theirs = _search(release)[0] if release else None
    for kind, counts in ours.items():
        beside = f"release: {_tally(theirs[kind])}" if theirs else ""
        print(f"  {kind:18} {_tally(counts):44} {beside}".rstrip())
    total = sum(ours.values(), Counter())
    report("cases", total.total() - total["no interface"], "", at_least=3000)
    report("wrong values", total["wrong"], "", at_most=0)
    _report_shares("this build", ours)
    if theirs:
        _report_shares("release", theirs)
