"""Formulas in NumPy's arrays of objects, joined formulas, and foreign arrays on their left."""

import operator
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Orthogonal as O
from brauerx import Unitary as Un
from brauerx import mean

q = sympy.Symbol("q")
ROTATION = np.array([[0, 1], [-1, 0]])
R, V, u = O(2, ROTATION).matrix(), Un(2).matrix(), Un(1).matrix()[0, 0]


def test_an_array_of_a_formula_has_its_shape():
    x = np.array([1, 2])
    assert_allclose(mean(np.asarray(R).T)(0), ROTATION.T)
    assert mean(x.dot(R @ x))(0) == 0
    assert_allclose(mean(np.array([R[0], R[1]]) @ x)(0), [2, -1])
    assert mean(np.imag(np.stack([u, u]))[0] ** 2).limit == Fraction(1, 2)


def test_numpy_on_a_scalar_formula():
    assert u.size == 1
    assert mean(np.squeeze(u)) == mean(u)
    assert_allclose(mean(np.block([[u, u], [u, u]]))(1), np.full((2, 2), np.exp(-0.5)))


def test_numpys_other_spellings():
    assert mean(np.linalg.trace(V)) == mean(bx.trace(V))
    assert mean(abs(V.prod(axis=(0, 1))) ** 2).limit == Fraction(1, 30)
    assert_allclose(mean(np.tensordot(V, V, (0, [1])))(0.3), mean((V @ V).T)(0.3))


def test_the_inverse_is_the_adjoint_or_is_refused_by_name():
    assert_allclose(mean(np.linalg.inv(V) @ V)(0.7), np.eye(2), atol=1e-14)
    with pytest.raises(TypeError, match=r"np\.linalg\.inv .*\.H"):
        np.linalg.inv(V + V.T)


@pytest.mark.parametrize("row", [Un(2**100).matrix()[0], Un(100).matrix()[0] + 1])
def test_a_long_product_is_refused_before_it_is_begun(row):
    with pytest.raises(bx.TooLargeError, match=r"np\.prod"):
        np.prod(row)


@pytest.mark.parametrize("formula", [Un(q).matrix(), O(33).matrix(), O(16).matrix() ** 100])
def test_a_large_formula_stays_one_item_with_a_warning(formula):
    with pytest.warns(UserWarning, match="single item"):
        assert np.asarray(formula)[()] is formula
    with pytest.raises(TypeError, match=r"bx\.einsum"):
        np.tril(formula)


def test_the_largest_formula_that_is_written_out():
    assert np.asarray(O(32).matrix()).shape == (32, 32)


@pytest.mark.parametrize("size", [q, 2**40])
def test_blocks_of_any_size(size):
    w, one = Un(size).matrix(), bx.identity(size)
    joined = np.block([[w, one], [2 * one, w.H]])
    assert mean(bx.trace(joined @ joined.H)).limit == 7 * size
    assert (np.hstack([w, w]).shape, np.vstack([w, w[0]]).shape) == (
        (size, 2 * size),
        (size + 1, size),
    )


@pytest.mark.filterwarnings("ignore:. multiplies", "ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("size", [2, 40])
@pytest.mark.parametrize(
    "convert",
    [
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
        scipy.sparse.dia_array,
        np.ma.array,
        np.matrix,
        lambda x: x.astype(object),
    ],
)
def test_other_arrays_on_the_left_hand_over_to_the_whole_formula(convert, size):
    left, start = np.triu(np.arange(size**2).reshape(size, size)), np.eye(size)[::-1]
    formula = O(size, start).matrix()
    for operation in (operator.matmul, operator.add, operator.sub, operator.mul):
        result = operation(convert(left), formula)
        assert type(result) is bx.Formula
        assert len(result._terms) <= 2
        assert_allclose(mean(result)(0), operation(left, start), atol=1e-10)
    assert_allclose(mean(convert(left) * formula[0, -1])(0), left, atol=1e-10)


@pytest.mark.filterwarnings("ignore:matplotlib not found")
def test_qutip_on_the_left_hands_over_without_a_warning():
    flip = pytest.importorskip("qutip").sigmax()
    assert_allclose(mean(flip + R)(0), flip.full() + ROTATION)


def test_stacked_scalars_work_as_the_array_of_objects_did():
    w = O(3).matrix()
    scalars = [w[0, 0], w[1, 1], w[0, 1]] * 50
    stack, weights = np.stack(scalars), np.arange(150)
    assert [mean(x) for x in stack[:3]] == [mean(x) for x in stack[:3].tolist()]
    assert mean(stack[1] * stack[-3]) == mean(w[1, 1] * w[0, 0])
    assert mean(stack.sum()) == mean(sum(stack)) == 50 * mean(sum(scalars[:3]))
    assert mean(stack.dot(weights)) == mean(sum(map(operator.mul, scalars, weights)))
    squares = 50 * mean(sum(x * x for x in scalars[:3]))
    for total in (stack @ stack, np.sum(stack * stack), sum(abs(stack) ** 2), (stack**2).sum()):
        assert mean(total) == squares
    assert mean(np.prod(2 * stack[:30:3])) == 2**10 * mean(w[0, 0] ** 10)
    assert mean(np.var(stack[:2])) == mean((w[0, 0] - w[1, 1]) ** 2 / 4)


def test_a_power_of_a_square_of_stacked_scalars_warns():
    square = np.stack([np.stack([u, 2 * u]), np.stack([3 * u, u])])
    with pytest.warns(UserWarning, match="matrix_power"):
        assert_allclose(mean(square**2)(0), [[1, 4], [9, 1]])
    assert_allclose(mean(np.linalg.matrix_power(square, 2))(0), [[7, 4], [6, 7]])


def test_stacked_scalars_and_real_parts_unpickle_in_a_new_process():
    stored = pickle.dumps(np.stack([np.real(u), u, u.conj()]))
    program = "import pickle, sys, brauerx; x = pickle.load(sys.stdin.buffer)"
    program += "; print(brauerx.mean(x[0] * x[1] * x[2] * x[0]).limit)"
    run = subprocess.run([sys.executable, "-c", program], input=stored, capture_output=True)
    assert run.stdout.strip() == b"1/2", run.stderr


def test_a_formula_is_neither_changed_nor_listed_without_end():
    with pytest.raises(TypeError, match=r"np\.array"):
        np.stack([u, u])[0] = 0
    for formula in (u, Un(q).matrix(), Un(2**100).matrix()):
        with pytest.raises(TypeError, match="no rows"):
            iter(formula)


def test_a_comparison_is_not_silent():
    assert V in [V]
    assert {u: 1}[u] == 1
    with pytest.warns(UserWarning, match="equals only itself"):
        assert not (np.asarray(R) == ROTATION).any()
