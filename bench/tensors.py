"""Tensors and networks."""

import itertools

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import expm_multiply

import brauerx as bx

from .measure import in_fresh_process, ratio, report, seconds

Q, K = 6, 7


def sparse_generator() -> scipy.sparse.csr_array:
    index = np.arange(Q**K).reshape((Q,) * K)
    total = -K * (Q - 1) / 2 * scipy.sparse.eye_array(Q**K, format="csr")
    for i, j in itertools.combinations(range(K), 2):
        swap = (-np.ones(Q**K), (index.ravel(), index.swapaxes(i, j).ravel()))
        equal = index.diagonal(0, i, j).reshape(-1, Q)
        join = (np.ones(equal.size * Q), (equal.repeat(Q), np.tile(equal, Q).ravel()))
        total += sum(scipy.sparse.csr_array(part, total.shape) for part in (swap, join))
    return total


def peak_after(batch: int) -> dict[str, float]:
    bx.Orthogonal(Q).moment_operator(K).apply(np.ones((Q**K, batch)), 1)
    return {}


def apply() -> None:
    operator, matrix = bx.Orthogonal(Q).moment_operator(K), sparse_generator()
    x = np.random.default_rng(0).normal(size=Q**K)
    np.testing.assert_allclose(operator.apply(x, 1), expm_multiply(matrix, x), atol=1e-11)
    theirs, ours = (
        seconds(lambda: expm_multiply(matrix, x), 2),
        seconds(lambda: operator.apply(x, 1)),
    )
    ratio("q = 6, k = 7, t = 1: expm_multiply / apply", theirs, ours, at_least=10)
    growth = in_fresh_process(peak_after, 11)["peak"] - in_fresh_process(peak_after, 1)["peak"]
    report(
        "apply: memory for each vector, x and result included", growth / 10 / x.nbytes, " vectors"
    )


def otoc() -> None:
    a, b = np.random.default_rng(0).normal(size=(2, 512, 512))
    for ensemble in (bx.Orthogonal(512), bx.Symplectic(512)):
        one, many = (
            seconds(lambda t=t, ensemble=ensemble: bx.otoc(ensemble, a, b)(t), 3)
            for t in (0.002, np.linspace(0, 0.02, 1000))
        )
        ratio(f"OTOC of {ensemble}: 1000 times / one", many, one, at_most=2)


def run() -> None:
    apply()
    otoc()
