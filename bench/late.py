"""Late times at k = 20 and beyond, in units of SciPy's sparse product with M_k."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import brauerx as bx

from .measure import duration, in_fresh_process, ratio, report, seconds


def in_products() -> None:
    algebra = bx.ClassAlgebra(20)
    matrix, x = algebra.generator(1024), np.ones(len(algebra))
    unit = seconds(lambda: matrix @ x, 9)
    print(f"  k = 20: one product takes {duration(unit)}")

    def slowest(sizes: list[int], scaled_times: list[float]) -> tuple[float, str]:
        costs = {}
        for q in sizes:
            operator = bx.Orthogonal(q).moment_operator(20)
            for qt in scaled_times:
                call = partial(operator.coefficients, qt / q)
                costs[f"q = {q}, q t = {qt:g}"] = seconds(call, 1 if qt < 3 else 2) / unit
        return max((cost, case) for case, cost in costs.items())

    operator = bx.Orthogonal(1024).moment_operator(20)
    series = algebra._classes.generator.series(bx._core.Group(1), 1024, 3 / 1024)
    np.testing.assert_allclose(operator.coefficients(3 / 1024), series, rtol=1e-10)
    for what, (cost, case), most in (
        ("q = 1024, q t ≥ 3", slowest([1024], [3, 5, 10, 30, 60, 80, 100, 130, 200, 400]), 12),
        ("q = 1024, t = inf", slowest([1024], [np.inf]), 2),
        ("any q ≥ 4k and t", slowest([80, 160], [2.99, 3, 20, 50, 80, 100, 120, 200]), 200),
        ("the same, large q", slowest([1024, 2**40], [2.99, 3]), 200),
    ):
        report(f"k = 20, {what}: slowest time", cost, " products", case, at_most=most)


def from_nothing(k: int) -> dict[str, float]:
    start = time.perf_counter()
    operator = bx.Orthogonal(1024).moment_operator(k)
    row = operator.coefficients(10 / 1024)
    end = time.perf_counter()
    assert np.isclose(row[0], identity_coefficient(k, 1024, 10 / 1024), rtol=1e-10, atol=0)
    return {"time": end - start, "classes": len(row)}


def identity_coefficient(k: int, q: int, t: float) -> float:
    """Σ over partitions of (their tableaux)² / k! · exp(rate · t)."""
    from sympy.utilities.iterables import partitions

    total = 0.0
    for counts in partitions(k):
        rows = sorted((r for r, m in counts.items() for _ in range(m)), reverse=True)
        boxes = [(i, j) for i, length in enumerate(rows) for j in range(length)]
        hooks = math.prod(rows[i] - j + sum(r > j for r in rows[i + 1 :]) for i, j in boxes)
        total += math.factorial(k) / hooks**2 * math.exp(-t * sum(j - i for i, j in boxes))
    return total * math.exp(-k * (q - 1) * t / 2)


def second_core(k: int) -> None:
    """Two separate runs share nothing but the machine, so no threads can gain more than they do."""

    def timed(threads: int) -> float:
        return in_fresh_process(from_nothing, k, threads=threads)["time"]

    with ThreadPoolExecutor(2) as pool:
        rounds = [(timed(1), timed(2), sum(pool.map(timed, [1, 1])) / 4) for _ in range(15)]
    for name, pick in (("best", np.min), ("median", np.median)):
        alone, shared, apart = pick(rounds, axis=0)
        ratio(f"k = {k}, {name}: one thread / two", alone, shared, at_least=1.8)
        ratio(f"k = {k}, {name}: one run / each of two at once", alone, apart)


def run() -> None:
    in_products()
    for k in (20, 22, 24, 26):
        found = in_fresh_process(from_nothing, k, threads=2)
        detail = f"{found['classes']:,} classes, {duration(found['time'])}"
        report(
            f"k = {k}, q t = 10, from nothing: memory",
            found["peak"] / 1e9,
            " GB",
            detail,
            at_most=12,
        )
        if k == 22:
            second_core(k)
