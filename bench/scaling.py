"""Large k, from nothing to coefficients: q = 1024 at t = 0.001, 0.01, 0.1, 1 and inf."""

import time

import numpy as np

import brauerx as bx

from .measure import duration, in_fresh_process, ratio, report


def from_nothing(k: int) -> dict[str, float]:
    start = time.perf_counter()
    operator = bx.Orthogonal(1024).moment_operator(k)
    non_zeros = operator.algebra._generator.non_zeros()
    built = time.perf_counter()
    operator.coefficients([0.001, 0.01, 0.1, 1, np.inf])
    end = time.perf_counter()
    return {"build": built - start, "evolve": end - built, "all": end - start, "nnz": non_zeros}


def run() -> None:
    two = in_fresh_process(from_nothing, 20, threads=2)
    one = in_fresh_process(from_nothing, 20, threads=1)
    split = f"building {duration(two['build'])}, exponentiating {duration(two['evolve'])}"
    report("k = 20: time", two["all"], " s", split)
    report("k = 20: peak memory", two["peak"] / 1e9, " GB", at_most=3)
    ratio("k = 20: one thread / two", one["all"], two["all"], at_least=1.6)
