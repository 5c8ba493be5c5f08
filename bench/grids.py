"""Grids of times, each from nothing in a fresh process, against release 0.1.0."""

import time

import numpy as np

import brauerx as bx

from .measure import against

GRIDS = {
    "one time, q t = 3": lambda q: 3 / q,
    "5 times, 0.001 to inf": lambda q: [0.001, 0.01, 0.1, 1, np.inf],
    "100 times in [0, 1]": lambda q: np.linspace(0, 1, 100),
    "100 times, q t from 0.01 to 1000": lambda q: np.geomspace(0.01, 1000, 100) / q,
    "1000 times, q t to 20": lambda q: np.linspace(0, 20, 1000) / q,
    "1000 times in [0, 2]": lambda q: np.linspace(0, 2, 1000),
}


def from_nothing(k: int, q: int) -> dict[str, float]:
    """The classes are kept up to k = 14, so there only the first grid pays for them."""
    found = {}
    for name, grid in GRIDS.items():
        times, runs = grid(q), []
        for _ in range(1 if k > 14 else 4):
            start = time.perf_counter()
            bx.Orthogonal(q).moment_operator(k).coefficients(times)
            runs.append(time.perf_counter() - start)
        found[f"k = {k}, q = {q}, {name}"] = min(runs)
    return found


def run() -> None:
    for k in (4, 8, 12, 16):
        for q in (4 * k, 1024, 2**40):
            against("release", from_nothing, k, q, rounds=3 if k > 14 else 7, at_least=1)
