"""Determinants whose entries differ widely in scale, against exact arithmetic."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
import sympy

import brauerx as bx

q, z = sympy.symbols("q z")
TIMES = [0, 1e-30, 1e-9, 0.3, 5, np.inf]
GROUPS = [bx.Orthogonal, bx.Symplectic, bx.Unitary, bx.SpecialUnitary]


def in_fractions(array):
    """Real and imaginary parts as SymPy's rationals."""
    exact = np.vectorize(lambda x: sympy.Rational(x.real) + sympy.I * sympy.Rational(x.imag), "O")
    return sympy.Matrix(exact(np.asarray(array, complex)))


def by_entries(ens, polynomial):
    """The curve of polynomial(U), multiplied out by SymPy into exact moments of U's entries."""
    u = sympy.Matrix(ens.q, ens.q, lambda i, j: sympy.Symbol(f"u{i}{j}"))
    conjugate = sympy.Matrix(ens.q, ens.q, lambda i, j: sympy.Symbol(f"v{i}{j}"))
    matrix = ens.matrix()
    entries = [x[i, j] for x in (matrix, matrix.conj()) for i, j in np.ndindex(ens.q, ens.q)]
    expanded = sympy.Poly(polynomial(u, conjugate.T), *u, *conjugate)
    total = 0 * bx.mean(entries[0])
    for powers, coefficient in expanded.terms():
        factors = [x for x, n in zip(entries, powers, strict=True) for _ in range(n)]
        total += coefficient * bx.mean(math.prod(factors))
    return total


def leibniz(matrix):
    n = matrix.rows
    return sum(
        sympy.LeviCivita(*order) * math.prod(matrix[i, order[i]] for i in range(n))
        for order in permutations(range(n))
    )


def badly_scaled(rng, size, is_complex):
    """Its rows, or its columns, have the scales 1e6, …, 1e-6 in some order."""
    matrix = rng.normal(size=(size, size)) + 1j * is_complex * rng.normal(size=(size, size))
    matrix *= rng.permutation(np.logspace(6, -6, size))
    return matrix if rng.integers(2) else matrix.T


MATRICES = {
    "product": lambda u, adjoint, a, b: a @ u @ b,
    "sum": lambda u, adjoint, a, b: a + u @ b,
    "conjugated": lambda u, adjoint, a, b: u @ a @ adjoint + b,
    "block": lambda u, adjoint, a, b: (a @ u + b)[:2, :2],
    "transposed": lambda u, adjoint, a, b: a @ u + u.T @ b,
}


def check_random_case(seed, size):
    rng = np.random.default_rng(seed)
    groups = [x for x in GROUPS if size % 2 == 0 or x is not bx.Symplectic]
    ens = groups[seed % len(groups)](size)
    written = list(MATRICES.values())[seed % len(MATRICES)]
    a, b = (badly_scaled(rng, size, rng.integers(2)) for _ in range(2))
    expected = by_entries(ens, lambda *u: leibniz(written(*u, in_fractions(a), in_fractions(b))))
    u, held = ens.matrix(), ens.matrix(TIMES[1 + seed % 3])
    found = bx.mean(bx.det(written(u, u.H, a, b)))
    np.testing.assert_allclose(found(TIMES), expected(TIMES), rtol=1e-12)
    at_one_time = bx.mean(bx.det(written(held, held.H, a, b)))
    np.testing.assert_allclose(at_one_time(0), expected(TIMES[1 + seed % 3]), rtol=1e-12)


@pytest.mark.parametrize(("seed", "size"), [(x, 2) for x in range(5)] + [(6, 3)])
def test_unequal_scales_agree_with_exact_arithmetic(seed, size):
    check_random_case(seed, size)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(7, 27))
def test_more_unequal_scales_agree_with_exact_arithmetic(seed):
    check_random_case(seed, 2 if seed % len(MATRICES) == 2 else 3)


def test_a_fixed_factor_gives_its_determinant():
    haar = bx.Unitary(3, bx.Haar()).matrix()
    squared = bx.mean(abs(bx.det(np.diag([1000, 1, 0.001]) @ haar)) ** 2)
    assert squared(0) == pytest.approx(1, rel=1e-14)
    assert isinstance(squared.limit, float)
    whole = bx.mean(bx.det(np.diag([10**5, 1, 1, 1]) @ bx.Unitary(4).matrix()))
    assert whole(0) == 100000
    assert whole.terms == ((Fraction(100000), 0, -2),)


def test_a_start_of_floats_is_one_more_matrix():
    rng = np.random.default_rng(0)
    start = np.linalg.qr(rng.normal(size=(4, 4)))[0]
    u = bx.Orthogonal(4, start).matrix()
    # The large multiple of U cancels in all columns but the first.
    found = bx.mean(bx.det(1e9 * u + u @ np.diag([0, 1 - 1e9, 1 - 1e9, 1 - 1e9])))
    np.testing.assert_allclose(found(TIMES), 1e9 * np.linalg.det(start), rtol=1e-12)


def test_an_array_with_a_determinant_in_it():
    scales, u = np.diag([1e6, 0.3, 1e-6]), bx.Orthogonal(3).matrix()
    found = bx.mean(bx.det(scales @ u) * u)
    np.testing.assert_allclose(found(TIMES), 0.3 * bx.mean(u)(TIMES), rtol=1e-12)


def test_an_entrywise_product_in_a_determinant():
    ens = bx.Unitary(3)
    a = badly_scaled(np.random.default_rng(0), 3, True)
    expected = by_entries(ens, lambda u, _: leibniz(u.multiply_elementwise(in_fractions(a))))
    found = bx.mean(bx.det(np.multiply(ens.matrix(), a)))
    np.testing.assert_allclose(found(TIMES), expected(TIMES), rtol=1e-12)


def test_a_sum_of_pauli_strings_in_a_determinant():
    h = 1e8 * bx.Pauli("ZI") + 1e8 * bx.Pauli("II") + 0.1 * bx.Pauli("IZ")
    found = bx.mean(bx.det(h @ bx.SpecialUnitary(4).matrix() @ np.diag([0.5, 1, 1, 1])))
    np.testing.assert_allclose(found(TIMES), -0.5 * 4e16 * 0.01, rtol=1e-12)


@pytest.mark.parametrize("size", [q, 2, 1000, 2**40])
def test_the_determinant_of_a_block(size):
    block = bx.Unitary(size).matrix()[:2, :2]
    assert sympy.simplify(bx.mean(abs(bx.det(block)) ** 2).limit * size * (size - 1)) == 2
    scaled = bx.mean(abs(bx.det(np.array([[1e6, 1e6], [1e-6, 2e-6]]) @ block)) ** 2)
    n = 7 if size is q else size
    assert scaled.subs(q, n)([0, np.inf]) == pytest.approx([1, 2 / (n * (n - 1))], rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "ens",
    [
        bx.Orthogonal(2, np.array([[0.6, 0.8], [0.8, -0.6]])),
        bx.Symplectic(2),
        bx.Unitary(2, np.diag([1, 1j])),
        bx.SpecialUnitary(2, bx.Haar()),
    ],
    ids=str,
)
def test_a_tiny_matrix_with_too_many_copies_for_diagrams(ens):
    a, u = np.array([[1e6, 0.1j], [0, 1e-6j]]), ens.matrix()
    rest = u[0, 0] ** 4 * u[0, 0].conj() ** 5 * u[1, 1].conj()
    found = bx.mean(bx.det(a @ u) * rest)
    expected = 1j * bx.mean((u[0, 0] * u[1, 1] - u[0, 1] * u[1, 0]) * rest)
    assert abs(expected(0.3)) > 1e-3
    np.testing.assert_allclose(found(TIMES), expected(TIMES), rtol=1e-12, atol=1e-14)


def test_a_number_that_is_given_later():
    u, given = bx.SpecialUnitary(3).matrix(), 1e6 + 0.3
    curve = bx.mean(bx.det(z * u + u @ np.diag([0.1, -1e6, -1e6]))).subs(z, given)
    np.testing.assert_allclose(curve(TIMES), (given + 0.1) * (given - 1e6) ** 2, rtol=1e-12)


@pytest.mark.parametrize("group", [bx.Orthogonal, bx.Symplectic])
@pytest.mark.parametrize("start", [lambda _: None, lambda v: v, bx.ConjugacyClass])
def test_a_form_of_floats_loses_no_digits(group, start):
    basis = bx.Unitary(4).sample(np.inf, rng=0)
    element = basis @ group(4).sample(1, rng=0) @ basis.conj().T
    u = group(4, start(element), basis @ group(4).form @ basis.T).matrix()
    a = np.diag([1e12, 1, 1, 1]) @ (np.eye(4) + np.tri(4))
    for matrix in a @ u, u.conj() @ a:
        np.testing.assert_allclose(bx.mean(bx.det(matrix))(TIMES), 16e12, rtol=1e-12)
