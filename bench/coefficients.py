"""The exponential against SciPy's, on the same matrix."""

from functools import partial

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import expm_multiply

import brauerx as bx

from .measure import ratio, seconds, seconds_per_call

TIMES = np.linspace(0, 1, 100)


def ours(q: int) -> float:
    return seconds(partial(bx.Orthogonal(q).moment_operator(12).coefficients, TIMES), 10)


def against_expm_multiply(
    ens: bx.Ensemble, degree: tuple[int, ...], target: float, repeats: int
) -> None:
    operator = ens.moment_operator(*degree)
    matrix = operator.algebra.generator(ens.q).T.tocsr()
    identity = np.eye(1, len(operator.algebra))[0]
    results = []
    theirs = seconds(lambda: results.append(expm_multiply(matrix, identity, 0, 1, 100)), repeats)
    for row, peer_row in zip(operator.coefficients(TIMES), results[0], strict=True):
        np.testing.assert_allclose(row, peer_row, rtol=0, atol=1e-8 * np.abs(row).max())
    name = f"k = {' + '.join(map(str, degree))}, q = {ens.q}, 100 times: expm_multiply / ours"
    ratio(name, theirs, seconds(partial(operator.coefficients, TIMES), 10), at_least=target)


def against_expm(q: int, t: float) -> None:
    operator = bx.Orthogonal(q).moment_operator(4)
    matrix = operator.algebra.generator(q).toarray() * t
    theirs = seconds_per_call(lambda: scipy.linalg.expm(matrix), 500)
    mine = seconds_per_call(lambda: operator.coefficients(t), 500)
    ratio(f"k = 4, q = {q}, t = {t}: expm / ours", theirs, mine, at_least=1)


def run() -> None:
    against_expm_multiply(bx.Orthogonal(64), (12,), 5, repeats=5)
    against_expm_multiply(bx.Orthogonal(16384), (12,), 200, repeats=1)
    ratio("k = 12: q = 2^40 / q = 1024", ours(2**40), ours(1024), at_most=2)
    for q, t in [(8, 0.01), (8, 0.1), (8, 1.0), (64, 0.1), (64, 1.0), (2**40, 1.0)]:
        against_expm(q, t)
