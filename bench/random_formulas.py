"""The laws of tests/fuzz on 24,000 random formulas, in about ten minutes on two cores."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

from .measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import fuzz

FOR_EACH_LAW = 2000
AT_A_TIME = 100
# How many formulas meet a limit of tests/fuzz/refusals.py. A change of the grammar changes them.
PINNED_REFUSALS = {
    "start": 0,
    "exact": 0,
    "determinant": 0,
    "dense": 0,
    "contraction": 0,
    "numbers": 15,
    "closed form": 73,
    "later": 70,
    "sizes": 208,
    "conjugate": 84,
    "series": 208,
    "pickle": 78,
}


def run() -> None:
    batches = [range(first, first + AT_A_TIME) for first in range(0, FOR_EACH_LAW, AT_A_TIME)]
    passed, refused, failed = 0, Counter[str](), 0
    with ProcessPoolExecutor() as executor:
        jobs = [
            (law, executor.submit(fuzz.search, law, seeds))
            for seeds in batches
            for law in fuzz.LAWS
        ]
        for law, job in tqdm(jobs, leave=False, disable=None):
            counts, failures = job.result()
            passed, failed = passed + counts["passed"], failed + len(failures)
            refused[law] += counts["refused"]
            for failure in failures:
                print(f"  {failure}", flush=True)
    report("formulas that obey their law", passed, "", at_least=20_000)
    for law in fuzz.LAWS:
        pinned = f"pinned at {PINNED_REFUSALS[law]}"
        report(f"refused at a documented limit: {law}", refused[law], "", pinned)
    changed = sum(refused[law] != PINNED_REFUSALS[law] for law in fuzz.LAWS)
    report("laws whose count of refusals differs from its pin", changed, "", at_most=0)
    report("failures", failed, "", at_most=0)
