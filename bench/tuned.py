"""Jobs with no peer but release 0.1.0, each from nothing in a fresh process."""

import numpy as np

import brauerx as bx

from .measure import against, seconds


def monomial() -> bx.Curve:
    rows, columns = np.divmod(np.repeat(np.arange(9), [2, 4, 2, 4, 2, 2, 2, 2, 4]), 3)
    return bx.Orthogonal(64).entry_moment(rows, columns)


def reflected(q: int, k: int) -> bx.MomentOperator:
    return bx.Orthogonal(q, bx.Reflection()).moment_operator(k)


JOBS = {
    "k = 20, the rows of S and X": lambda: bx.ClassAlgebra(20).structure_constants(rows=["S", "X"]),
    "a curve of degree 24 in a 3 × 3 block": monomial,
    "apply from a reflection, q = 5, k = 7": lambda: reflected(5, 7).apply(np.ones(5**7), 1),
    "to_dense from a reflection, q = 2, k = 8": lambda: reflected(2, 8).to_dense(1),
}


def timed(name: str) -> dict[str, float]:
    return {name: seconds(JOBS[name], 1)}


def run() -> None:
    for name in JOBS:
        against("release", timed, name, at_least=5)
