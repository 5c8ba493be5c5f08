"""Formulas that must find a fast route: a power of a sum, and a matrix held at t = inf."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import brauerx as bx

from .measure import in_fresh_process, ratio, report

ROUNDS = 3
COPIES = {"Orthogonal": 8, "Symplectic": 8, "Unitary": 10, "SpecialUnitary": 10}


def timed(work: Callable[[], Any]) -> dict[str, Any]:
    start = time.process_time()
    value = complex(work())
    return {"time": time.process_time() - start, "value": [value.real, value.imag]}


def power_of_a_sum() -> dict[str, Any]:
    w = bx.SpecialUnitary(3).matrix()
    return timed(lambda: bx.mean((bx.trace(w) + bx.trace(w.H)) ** 12).limit)


def correlator(group: str, is_held: bool) -> dict[str, Any]:
    ensemble = getattr(bx, group)
    u = ensemble(12).matrix(math.inf) if is_held else ensemble(12, bx.Haar()).matrix()
    a, b = np.random.default_rng(0).normal(size=(2, 12, 12))
    return timed(lambda: bx.mean(bx.trace((u @ a @ u.H @ b) ** (COPIES[group] // 2))).limit)


def fastest(job: Callable[..., Any], *arguments: object) -> dict[str, Any]:
    runs = (in_fresh_process(job, *arguments) for _ in range(ROUNDS))
    return min(runs, key=lambda run: run["time"])


def run() -> None:
    report("(tr W + tr W†)¹² on SU(3)", fastest(power_of_a_sum)["time"], " s", at_most=1)
    for group, copies in COPIES.items():
        held, haar = (fastest(correlator, group, is_held) for is_held in (True, False))
        assert np.allclose(held["value"], haar["value"], rtol=1e-10)
        what = f"{copies} copies from {group}(12): held at inf / Haar()"
        ratio(what, held["time"], haar["time"], at_most=1.5)
