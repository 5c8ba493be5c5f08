"""Products and sums that are built many at a time, against SymPy's own arithmetic."""

import random
from functools import reduce
from operator import matmul

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx._curves.expressions import products, sum_of_products

q, x = sympy.symbols("q x")
real = sympy.Symbol("r", real=True)
A, B = (sympy.MatrixSymbol(name, q, q) for name in "AB")
TRACES = [sympy.Trace(word) for word in (A, B, A * B, A * B.T, A * A * B)]
PLAIN = [*TRACES, TRACES[0] ** 2, A[0, 1], x, 1 / x, q**2, q + 1, (q + 1) ** -2, 1 / (q - 1)]
NUMBERS = [sympy.S(text) for text in ("1", "-1", "2", "-3/7", "0.5", "1.0", "I", "2*I", "pi")]
SIMPLIFYING = [
    *(sympy.S(text) for text in ("0", "sqrt(2)", "sqrt(6)", "2**x", "3**x", "(1/2)**x", "E")),
    *(sympy.S(text) for text in ("exp(x)", "exp(-x)", "sqrt(x)", "x**q", "sqrt(x*q)", "2.0*q + 4")),
    *(abs(real), real, sympy.sign(x), sympy.sqrt(q + 1), 2 * q * TRACES[1] / (q + 1)),
]


@pytest.mark.parametrize("pool", [PLAIN, PLAIN + NUMBERS, PLAIN + NUMBERS + SIMPLIFYING])
def test_the_expressions_are_those_of_sympy(pool):
    """SymPy's equality compares the arguments in order, so a wrong order fails too."""
    draw = random.Random(1)
    for _ in range(150):
        rows = [draw.choices(pool, k=draw.randint(1, 4)) for _ in range(draw.randint(0, 6))]
        expected = [sympy.Mul(*row) for row in rows]
        assert products(rows) == expected
        assert sum_of_products(rows) == sympy.Add(*expected)


def test_a_mean_with_hundreds_of_products_of_traces(rng):
    def mean(size, matrices):
        w = bx.Unitary(size, bx.Haar()).matrix()
        turned = [w @ a @ w.conj().T @ b for a, b in zip(matrices[:4], matrices[4:], strict=True)]
        return bx.mean(bx.trace(reduce(matmul, turned)))

    symbols = [sympy.MatrixSymbol(name, q, q) for name in "ABCDEFGH"]
    general = mean(q, symbols)
    terms = general.limit.args
    assert len(terms) == 24**2
    assert general.limit == sympy.Add(*(sympy.Mul(*term.args) for term in terms))
    arrays = rng.integers(-3, 4, (8, 4, 4)) + 1j * rng.integers(-3, 4, (8, 4, 4))
    curve = general.subs({q: 4, **dict(zip(symbols, arrays, strict=True))})
    assert_allclose(curve(np.inf), mean(4, arrays)(np.inf), rtol=1e-11)
