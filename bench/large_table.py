"""The whole k = 10 table: written in shards, killed, resumed, and checked from its files."""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.stats import chi2

import brauerx as bx
from brauerx._cli import main
from tests import oracles

from .measure import in_fresh_process, report

K, PAIRS, PRODUCTS = 10, 300, 2000


def run_command(*arguments: str) -> dict[str, int]:
    return {"status": main(list(arguments))}


def write(folder: Path) -> None:
    command = [sys.executable, "-m", "brauerx", "table", "--k", str(K), "--out", str(folder)]
    start = time.perf_counter()
    first = subprocess.Popen(command)
    while len(list(folder.glob("shard-*"))) < 4 and first.poll() is None:
        time.sleep(0.05)
    first.kill()
    first.wait()
    early = {path: path.stat().st_mtime_ns for path in folder.glob("shard-*")}
    resumed = in_fresh_process(run_command, *command[3:])
    assert resumed["status"] == 0
    assert all(path.stat().st_mtime_ns == written for path, written in early.items())
    shards = json.loads((folder / "job.json").read_text())["shards"]
    detail = f"killed after {len(early)} of {shards} shards"
    report(f"k = {K} table: time", time.perf_counter() - start, " s", detail)
    report("peak memory", resumed["peak"] / 1e9, " GB", at_most=12)
    report("size", sum(path.stat().st_size for path in folder.iterdir()) / 1e9, " GB")


def shuffled(diagram: list[int], rng: np.random.Generator) -> list[int]:
    """A uniformly random diagram of the same class."""
    order = rng.permutation(K).tolist()
    moved = order + [K + strand for strand in order]
    return oracles.partners([(moved[i], moved[j]) for i, j in enumerate(diagram)])


def class_size(label: str) -> int:
    """k! over the symmetries: each word's rotations and reflections, and swaps of equal words."""
    symmetries = 1
    for word, count in Counter(label.split("|")).items():
        turns = [word[i:] + word[:i] for i in range(len(word))]
        own = turns.count(word)
        if "s" in word:  # a cycle without arcs has a direction
            own += [turn[::-1] for turn in turns].count(word)
        symmetries *= own**count * math.factorial(count)
    return math.factorial(K) // symmetries


def loop_counts(arcs: int) -> list[int]:
    """How many diagrams close 0, 1, … loops with one that has so many arcs."""
    polynomial = np.array([math.prod(range(2 * (K - arcs) - 1, 0, -2))])
    for closed in range(arcs):  # the next arc is closed by one partner, and extended by the others
        polynomial = np.convolve(polynomial, [2 * (K - closed) - 2, 1])
    return np.pad(polynomial, (0, K // 2 - arcs)).tolist()


def check(folder: Path) -> None:
    """With nothing from brauerx but one diagram of each class."""
    rng, diagrams = np.random.default_rng(1), bx.ClassAlgebra(K).representatives.tolist()
    labels = [oracles.label(diagram) for diagram in diagrams]
    sizes, n = np.array([class_size(label) for label in labels]), len(labels)
    assert sizes.sum() == math.prod(range(2 * K - 1, 0, -2))
    chosen = {(a, b): Counter() for a, b in rng.integers(n, size=(PAIRS, 2)).tolist()}
    by_pair, by_loops = np.zeros((n, n), np.int64), np.zeros((2, n, K // 2 + 1), np.int64)
    entries = 0
    for path in folder.glob("shard-*"):
        with np.load(path) as shard:
            a, b, c, loops, value = (
                shard[x].astype(int) for x in ("a", "b", "c", "power", "value")
            )
        products, entries = value * sizes[c], entries + len(value)
        np.add.at(by_pair, (a, b), products)
        np.add.at(by_loops[0], (a, loops), products)
        np.add.at(by_loops[1], (b, loops), products)
        for i in np.flatnonzero(np.isin(a * n + b, [x * n + y for x, y in chosen])):
            chosen[a[i], b[i]][labels[c[i]], loops[i]] = products[i] / sizes[a[i]] / sizes[b[i]]
    assert (by_pair == np.outer(sizes, sizes)).all()
    expected = [loop_counts(sum(j < K for j in diagram[:K]) // 2) for diagram in diagrams]
    assert (by_loops == sizes[:, None] * expected).all()
    report("pairs of classes that obey the sum rules", n * n, "", f"all, in {entries:,} entries")

    statistic = freedom = 0.0
    for (a, b), shares in chosen.items():
        drawn = (oracles.compose(diagrams[a], shuffled(diagrams[b], rng)) for _ in range(PRODUCTS))
        seen = Counter((oracles.label(product), loops) for product, loops in drawn)
        assert seen.keys() <= shares.keys()
        cells = np.array([(seen[key], PRODUCTS * share) for key, share in shares.items()])
        is_rare = cells[:, 1] < 5
        cells = np.vstack([cells[~is_rare], cells[is_rare].sum(axis=0)])
        counts, means = cells[cells[:, 1] > 0].T
        statistic += ((counts - means) ** 2 / means).sum()
        freedom += len(means) - 1
    assert chi2.sf(statistic, freedom) > 1e-4
    detail = f"{PAIRS * PRODUCTS:,} products, {freedom:,.0f} degrees of freedom"
    report("frequencies of random products: reduced χ²", statistic / freedom, "", detail)


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder))
        check(Path(folder))
