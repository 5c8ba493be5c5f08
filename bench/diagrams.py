"""Composing and listing diagrams, on one thread."""

import itertools
from functools import partial

import numpy as np

import brauerx as bx

from . import sage_peer
from .measure import duration, peer, ratio, report, seconds

BATCH = 500_000
PEER_BATCH = 2000


def random_diagrams(k: int, seed: int) -> np.ndarray:
    order = np.random.default_rng(seed).permuted(np.tile(np.arange(2 * k), (BATCH, 1)), axis=1)
    partner = np.empty((BATCH, 2 * k), np.uint8)
    np.put_along_axis(partner, order, order[:, np.arange(2 * k) ^ 1], axis=1)
    return partner


def sage_product(a: np.ndarray, b: np.ndarray) -> float | None:
    if not (sage := sage_peer.load()):
        return None
    products, loops = bx.compose(a, b)
    left, right, expected = (sage_peer.convert(sage, x) for x in (a, b, products))

    def work() -> list[object]:
        return [x.compose(y, check=False) for x, y in zip(left, right, strict=True)]

    assert work() == list(zip(expected, loops.tolist(), strict=True))
    return seconds(work, 3) / len(a)


def libsemigroups_product(a: np.ndarray, b: np.ndarray) -> float | None:
    if not (library := peer("libsemigroups_pybind11")):
        return None
    left, right, expected = (
        [library.Bipartition(sage_peer.blocks(partner)) for partner in x]
        for x in (a, b, bx.compose(a, b)[0])
    )

    def work() -> list[object]:
        return [x * y for x, y in zip(left, right, strict=True)]

    assert work() == expected
    return seconds(work) / len(a)


def products(k: int) -> None:
    a, b = random_diagrams(k, 1), random_diagrams(k, 2)
    times = {}
    for kernel in bx.runtime().available_kernels:
        with bx.using(kernel=kernel):
            times[kernel] = seconds(partial(bx.compose, a, b), 7) / BATCH
    print(f"  k = {k}, a product:", ", ".join(f"{n} {duration(t)}" for n, t in times.items()))
    peers = [
        ("scalar kernel", times["scalar"], 8),
        ("Sage", sage_product(a[:PEER_BATCH], b[:PEER_BATCH]), 1000),
        ("libsemigroups", libsemigroups_product(a[:PEER_BATCH], b[:PEER_BATCH]), 50),
    ]
    for name, theirs, target in peers:
        if theirs:
            goal = {"at_least": target} if k == 8 else {}
            ratio(f"k = {k} product: {name} / ours", theirs, times[bx.runtime().kernel], **goal)


def listing() -> None:
    count = len(bx.diagrams(8))
    ours = seconds(partial(bx.diagrams, 8))
    fill = seconds(partial(np.full, (count, 16), 1, np.uint8))
    report("listing k = 8: ours / filling the array", ours / fill, detail=duration(ours))
    if sage := sage_peer.load():
        assert set(sage.BrauerDiagrams(5)) == set(sage_peer.convert(sage, bx.diagrams(5)))
        sample = 20_000
        theirs = seconds(lambda: list(itertools.islice(sage.BrauerDiagrams(8), sample)), 3)
        ratio("listing k = 8, a diagram: Sage / ours", theirs / sample, ours / count, at_least=300)


def run() -> None:
    with bx.using(threads=1):
        for k in (8, 16, 32):
            products(k)
        listing()
