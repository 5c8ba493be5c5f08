"""Whole multiplication tables, each in a fresh process."""

import time
from collections import Counter

import brauerx as bx

from . import sage_peer
from .measure import in_fresh_process, ratio, report, seconds


def whole_table(k: int) -> dict[str, float]:
    return {"time": seconds(lambda: bx.ClassAlgebra(k).structure_constants(), 1)}


def sage_table(k: int) -> float | None:
    """The time of Sage's products alone: each representative times every diagram."""
    if not (sage := sage_peer.load()):
        return None
    algebra = bx.ClassAlgebra(k)
    diagrams = sage_peer.convert(sage, bx.diagrams(k))
    classes = algebra.classify(bx.diagrams(k)).tolist()
    class_of = dict(zip(diagrams, classes, strict=True))
    counts: Counter[tuple[int, ...]] = Counter()
    total = 0.0
    for a, fixed in enumerate(sage_peer.convert(sage, algebra.representatives)):
        start = time.perf_counter()
        products = [fixed.compose(diagram, check=False) for diagram in diagrams]
        total += time.perf_counter() - start
        counts.update((a, b, class_of[d], n) for b, (d, n) in zip(classes, products, strict=True))
    table, sizes = algebra.structure_constants(), algebra.sizes
    keys = zip(table.a, table.b, table.c, table.power, strict=True)
    assert counts == dict(zip(keys, table.value * sizes[table.c] / sizes[table.a], strict=True))
    return total


def best(k: int, threads: int) -> dict[str, float]:
    runs = [in_fresh_process(whole_table, k, threads=threads) for _ in range(3)]
    return min(runs, key=lambda run: run["time"])


def run() -> None:
    eight, nine, nine_alone = best(8, 2), best(9, 2), best(9, 1)
    if theirs := sage_table(6):
        ratio(
            "Sage's 457,380 products for k = 6 / our k = 8 table", theirs, eight["time"], at_least=1
        )
    ratio("k = 9 table / k = 8 table", nine["time"], eight["time"], at_most=50)
    report("k = 9 table: peak memory", nine["peak"] / 1e9, " GB", at_most=4)
    ratio("k = 9 table: one thread / two", nine_alone["time"], nine["time"], at_least=1.8)
