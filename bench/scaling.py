"""Large k, from nothing to coefficients: q = 1024 at t = 0.001, 0.01, 0.1, 1 and inf."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import brauerx as bx

from .measure import duration, in_fresh_process, ratio, report, seconds


def from_nothing(k: int) -> dict[str, float]:
    start = time.perf_counter()
    operator = bx.Orthogonal(1024).moment_operator(k)
    non_zeros = operator.algebra._classes.generator.non_zeros()
    built = time.perf_counter()
    operator.coefficients([0.001, 0.01, 0.1, 1, np.inf])
    end = time.perf_counter()
    return {"build": built - start, "evolve": end - built, "all": end - start, "nnz": non_zeros}


def nothing() -> dict[str, float]:
    return {}


def best(k: int, threads: int, repeats: int) -> dict[str, float]:
    runs = [in_fresh_process(from_nothing, k, threads=threads) for _ in range(repeats)]
    return min(runs, key=lambda run: run["all"])


def describe(k: int, run: dict[str, float], **memory: float) -> None:
    split = f"building {duration(run['build'])}, exponentiating {duration(run['evolve'])}"
    report(f"k = {k}: time", run["all"], " s", split)
    report(f"k = {k}: peak memory", run["peak"] / 1e9, " GB", **memory)


def bandwidth() -> None:
    """Both on two threads, in turns. The product is credited with 8 bytes for each non-zero and
    32 for each row, and with nothing for its padding or its reads of x."""
    algebra = bx.ClassAlgebra(20)
    generator, x, out = algebra._classes.generator, np.ones(len(algebra)), np.empty(len(algebra))
    halves = np.ones((2, 2**28), np.uint8)
    reading, product = [], []
    with ThreadPoolExecutor(2) as pool, bx.using(threads=2):
        for _ in range(20):
            reading.append(seconds(lambda: list(pool.map(np.max, halves)), 2))
            product.append(seconds(lambda: generator.sparse_product(x, out), 4))
    ours = (8 * generator.non_zeros() + 32 * len(algebra)) / min(product)
    theirs = halves.nbytes / min(reading)
    detail = f"{ours / 1e9:.3g} GB/s / {theirs / 1e9:.3g} GB/s"
    report("k = 20: sparse product / streaming read", ours / theirs, "×", detail, at_least=0.5)


def run() -> None:
    small, large, alone = best(16, 2, 5), best(20, 2, 3), best(20, 1, 2)
    describe(20, large, at_most=3)
    ratio("k = 20: one thread / two", alone["all"], large["all"], at_least=1.6)
    per_entry = [run["all"] / run["nnz"] for run in (large, small)]
    ratio("time for each non-zero: k = 20 / k = 16", *per_entry, at_most=2)
    idle = in_fresh_process(nothing)["peak"]
    more, less = ((run["peak"] - idle) / run["nnz"] for run in (large, small))
    detail = f"{more:.3g} bytes / {less:.3g} bytes"
    report("memory for each non-zero: k = 20 / k = 16", more / less, "×", detail, at_most=2)
    bandwidth()
