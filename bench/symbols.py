"""Means in matrix symbols, which have thousands of products of traces."""

import time
from collections.abc import Sequence
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np
import sympy
from numpy.testing import assert_allclose

import brauerx as bx

from .measure import duration, in_fresh_process, report

SIZE = 6  # of the arrays that check a mean; no smaller than the number of pairs


def alternating_mean(size: Any, matrices: Sequence[Any], is_haar: bool) -> Any:
    """The mean of tr Π W A_i W† B_i, where the matrices are A_1, B_1, A_2, and so on."""
    w = (bx.Unitary(size, bx.Haar()) if is_haar else bx.Unitary(size)).matrix()
    pairs = zip(matrices[::2], matrices[1::2], strict=True)
    return bx.mean(bx.trace(reduce(matmul, (w @ a @ w.conj().T @ b for a, b in pairs))))


def mean_and_limit(pairs: int, is_haar: bool) -> dict[str, float]:
    q = sympy.Symbol("q")
    symbols = [sympy.MatrixSymbol(f"{name}{i}", q, q) for i in range(pairs) for name in "AB"]
    start = time.perf_counter()
    mean = alternating_mean(q, symbols, is_haar)
    limit = mean.limit
    taken = time.perf_counter() - start

    arrays = np.random.default_rng(1).integers(-3, 4, (2 * pairs, SIZE, SIZE))
    values = dict(zip(symbols, arrays, strict=True))
    expected = alternating_mean(SIZE, list(arrays), is_haar)
    traces = {}
    for trace in {x for term in limit.args for x in term.args if isinstance(x, sympy.Trace)}:
        letters = trace.arg.args if trace.arg.is_MatMul else [trace.arg]
        traces[trace] = sympy.Integer(reduce(matmul, map(values.get, letters)).trace())
    assert limit.xreplace({q: sympy.Integer(SIZE), **traces}) == expected.limit
    if not is_haar:
        assert_allclose(mean.subs({q: SIZE, **values})(0.1), expected(0.1), rtol=1e-10)
    return {"time": taken, "products": len(limit.args)}


def twirl(size: int, is_later: bool) -> dict[str, float]:
    """The mean of W A W†, with the array put into the closed form or given at once."""
    q, array = sympy.Symbol("q"), np.random.default_rng(1).normal(size=(size, size))
    symbol, w = sympy.MatrixSymbol("A", q, q), bx.Unitary(q).matrix()
    closed_form = bx.mean(w @ symbol @ w.H)
    small = bx.Unitary(2).matrix()
    bx.mean(small @ array[:2, :2] @ small.H)(1)  # so that neither way pays for the imports
    start = time.perf_counter()
    if is_later:
        mean = closed_form.subs({q: size, symbol: array})
    else:
        u = bx.Unitary(size).matrix()
        mean = bx.mean(u @ array @ u.H)
    values = mean(1 / size)
    taken = time.perf_counter() - start
    centre = array.trace() / size * np.eye(size)
    assert_allclose(values, centre + (array - centre) / np.e, atol=1e-12)
    return {"time": taken}


def later_against_at_once(size: int) -> None:
    later, at_once = (
        min(in_fresh_process(twirl, size, is_later)["time"] for _ in range(3))
        for is_later in (True, False)
    )
    what = f"subs of a {size} × {size} array / (twice at once + 50 ms)"
    detail = f"{duration(later)} later, {duration(at_once)} at once"
    report(what, later / (2 * at_once + 0.05), "×", detail, at_most=1)


def run() -> None:
    """Each mean gets a fresh process, since SymPy caches."""
    for size in (128, 1280):
        later_against_at_once(size)
    for pairs, is_haar, target in ((5, True, 3), (3, False, None)):
        found = in_fresh_process(mean_and_limit, pairs, is_haar)
        what = f"tr Π W A W† B with its limit, {pairs} pairs, {'Haar' if is_haar else 'Brownian'}"
        detail = f"{found['products']:,} products in the limit, {found['peak'] / 1e6:.0f} MB"
        report(what, found["time"], " s", detail, at_most=target)
