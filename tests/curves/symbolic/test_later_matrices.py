"""Matrices put into a closed form give what they give at once, and inverses of unitaries."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Pauli, mean, trace
from brauerx import Unitary as Un

q, x = sympy.symbols("q x")
A, B = (sympy.MatrixSymbol(name, q, q) for name in "AB")
W, V = Un(q).matrix(), Un(2).matrix()
TIMES = [0, 0.01, np.inf]


@pytest.mark.parametrize(
    ("write", "size"),
    [
        (lambda w, a, b: w @ a @ w.H @ b.T, 2),
        (lambda w, a, b: w @ a @ w.H @ b.T, 40),
        (lambda w, a, b: trace(w @ a @ b) * (w.conj() @ b)[0, 1], 2),
        (lambda w, a, b: trace((w @ (a - 2 * b)).H @ w @ a), 33),
    ],
)
def test_in_any_order(write, size, rng):
    a, b = rng.normal(size=(2, size, 2 * size)).view(complex) / size
    expected = mean(write(Un(size).matrix(), a, b))(TIMES)
    general = mean(write(W, A, B))
    assert_allclose(general.subs({q: size, A: a, B: b})(TIMES), expected, atol=1e-13)
    for order in itertools.permutations([(q, size), (A, a), (B, b)]):
        result = general
        for pair in order:
            result = pickle.loads(pickle.dumps(result.subs(*pair)))
        assert_allclose(result(TIMES), expected, atol=1e-13)


@pytest.mark.parametrize("size", [2, 40])
def test_the_closed_form_while_the_size_is_left(size, rng):
    a = rng.normal(size=(size, 2 * size)).view(complex)
    limit = mean(trace(W @ A @ W.H @ A.adjoint()) + (W @ A @ A.T @ W.H)[0, 0]).subs(A, a).limit
    expected = (abs(a.trace()) ** 2 + (a @ a.T).trace()) / size
    assert complex(limit.subs(q, size)) == pytest.approx(expected)


def test_a_determinant_of_unequal_scales():
    matrix = sympy.MatrixSymbol("A", 3, 3)
    general = mean(bx.det(bx.SpecialUnitary(3).matrix() @ matrix))
    array = np.array([[1e6, 0.1, 0], [0, 0.3, 0], [0, 0, 1e-6]])
    assert_allclose(general.subs(matrix, array)(TIMES), 0.3, rtol=1e-14)


def test_the_array_is_copied():
    array = np.diag([1.0, 0.5])
    waiting = mean(trace(W @ A)).subs(A, array)
    array[0, 0] = 7
    assert waiting.subs(q, 2)(0) == 1.5


def test_matrices_too_large_to_form():
    general, string = mean(trace(W @ A @ W.H @ A) / q), Pauli("XY" * 50)
    assert general.subs({q: 2**100, A: string}).terms == ((1, 0, -(2**100)),)
    twice = mean(trace(W @ (2 * A.adjoint() * A - A * A.T)) / q).subs({q: 2**100, A: 1j * string})
    assert twice(0) == 3
    sparse = scipy.sparse.eye_array(10**5, k=1)
    assert mean(trace(W @ A @ A.T)).subs({q: 10**5, A: sparse})(0) == 10**5 - 1
    assert mean(trace(V @ sympy.MatrixSymbol("K", 2, 2))).subs(
        sympy.MatrixSymbol("K", 2, 2), Pauli("I")
    ) == mean(trace(V))


def test_symbols_for_symbols():
    general, a, b = mean(trace(W @ A @ B.T) + trace(A)), np.diag([1, 2]), np.diag([5, 7])
    exchanged = general.subs({A: B, B: 2 * A})
    assert exchanged.subs({q: 2, A: a, B: b})(0) == 2 * 19 + 12
    assert general.subs(A, A + B).subs({q: 2, A: a, B: b})(0) == 19 + 74 + 15


def test_a_replaced_trace_stays_replaced():
    general = mean(trace(W @ A @ W.H @ A)).subs(sympy.Trace(A), x)
    assert general.subs({q: 2, A: np.eye(2)}).limit == x**2 / 2


def test_curves_that_were_combined():
    first, second = mean(trace(W @ A)), mean(W @ A @ W.H)[0, 0] * sympy.Trace(B)
    total = (first * second + first).derivative()
    a, b, u = np.diag([1, 2]), np.diag([3, 4]), Un(2).matrix()
    first, second = mean(trace(u @ a)), mean(u @ a @ u.H)[0, 0] * 7
    expected = (first * second + first).derivative()(TIMES)
    assert_allclose(total.subs({q: 2, A: a, B: b})(TIMES), expected)


START = np.array([[0.6, 0.8j], [0.8, -0.6j]])
FROM_START = Un(2, START).matrix()


@pytest.mark.parametrize(
    "text",
    [
        "V.T",
        "V @ V",
        "-1j * V.conj() @ Y @ V",
        "V @ START",
        "np.kron(V, V.T) @ np.kron(np.eye(2), V)",
    ],
)
def test_the_inverse_of_a_product_of_unitaries(text):
    names = {"np": np, "START": START}
    formula = eval(text, names | {"V": FROM_START, "Y": Pauli("Y")})
    matrix = eval(text, names | {"V": START, "Y": np.array([[0, -1j], [1j, 0]])})
    assert_allclose(mean(formula**-2)(0), np.linalg.matrix_power(matrix, -2), atol=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "2 * V",
        "x * V",
        "V + V.T",
        "V * V * V",
        "V * trace(V)",
        "V @ np.diag([1, 2])",
        "bx.ginibre(2)",
        "Un(3).matrix()[:2, :2]",
        "Un(4).matrix().reshape(2, 2, 2, 2).transpose(0, 3, 2, 1).reshape(4, 4)",
        "bx.partial_trace(Un(4).matrix(), (2, 2), [0])",
        "np.outer(V.reshape(-1), V.reshape(-1))",
    ],
)
def test_other_inverses_are_refused(text):
    formula = eval(text)
    with pytest.raises(TypeError, match=r"np\.linalg\.inv"):
        formula**-1


def test_reshaping_in_either_order():
    for order in "CF":
        found = mean(FROM_START.reshape(4, order=order))(0)
        assert_allclose(found, START.reshape(4, order=order), atol=1e-14)


def test_a_huge_power_is_refused_before_it_is_taken():
    with pytest.raises(bx.TooLargeError, match="this power"):
        abs(bx.Orthogonal(3).matrix()[0, 0]) ** 10**6


K, L = (sympy.MatrixSymbol(name, 2, 2) for name in "KL")
COMPLEX = np.array([[1, 2j], [3, 4]])


@pytest.mark.parametrize("scale", [1, 0.5])
def test_an_entry_of_a_symbol_is_complex(scale):
    array, entry = scale * COMPLEX, V[0, 0]
    for factor, value in ((K[0, 1], array[0, 1]), ((K * K)[0, 1], (array @ array)[0, 1])):
        assert mean(abs(factor * entry) ** 2).subs(K, array)(0) == pytest.approx(abs(value) ** 2)
        assert mean(np.conj(factor * entry)).subs(K, array)(0) == pytest.approx(value.conjugate())
    later = mean(abs(x * entry) ** 2).subs(x, K[0, 1]).subs(K, array)
    assert later(0) == pytest.approx(4 * scale**2)


def test_exact_matrices_stay_exact():
    root = sympy.sqrt(2)
    assert mean(trace(V @ K @ L)).subs({K: sympy.diag(root, 1), L: sympy.diag(root, -2)}) == 0
    assert mean(trace(V @ K)).subs(K, sympy.diag(10**400, 1 - 10**400))(0) == 1
    assert abs(mean(trace(V @ K)).subs(K, sympy.diag(root, 1)).evalf(0, 40) - 1 - root) < 1e-38
    assert mean(trace(W @ A)).subs({q: 40, A: sympy.eye(40) / 3}).terms[0][0] == Fraction(40, 3)
    assert repr(mean(V @ K @ V.H).subs(K, np.diag([1, 2]))[1, 1].limit) == "Fraction(3, 2)"


def test_a_symbol_that_has_a_value_takes_no_other():
    general = mean(trace(W @ A))
    total = general.subs(A, np.diag([10, 20])) + general
    assert total.subs({q: 2, A: np.diag([0.5, 0.25])})(0) == 30.75


def test_an_expression_that_breaks_an_assumption():
    k, n = sympy.symbols("k n")
    corner = mean(trace(W[:k, :k]))
    assert [corner.subs(k, new).to_sympy(0) for new in (2 * q, q + n, -n)] == [q, q, q - n]
    with pytest.raises(ValueError, match="from 0 to q"):
        bx.heat_conductance(bx.Orthogonal(q), k).subs(k, 2 * q)


def test_a_determinant_whose_traces_overflow():
    determinant = bx.det(bx.Orthogonal(4).matrix() @ np.diag([1e80, 1e-80, 1, 1]))
    assert_allclose(mean(determinant)(TIMES), 1)


def test_a_sum_with_a_mask_is_refused():
    with pytest.raises(TypeError, match=r"np\.sum"):
        np.sum(V, where=np.eye(2, dtype=bool))


def test_a_matrix_before_its_size_and_a_broken_assumption():
    held = Un(q).matrix(x)
    twirled = mean(held @ A @ held.H).subs(A, np.diag([0.5, 1.5])).subs(x, np.inf)
    assert_allclose(twirled.subs(q, 2)(0), np.eye(2))


def test_a_determinant_whose_size_comes_last():
    general, array = mean(bx.det((W @ A)[:2, :2])), np.array([[1e9, 0.1], [0, 3e-10]])
    assert general.subs(A, array).subs(q, 2)(0) == pytest.approx(0.3, rel=1e-14)
