"""NumPy's indices on an array of curves, at every size."""

import numpy as np
import pytest
import sympy
from numpy import s_
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Unitary as Un
from brauerx import mean

q, t = sympy.symbols("q t")
KEYS = [
    *(s_[:2, :2], s_[-2:, -3:], s_[1, :5:2], s_[-1:-4:-1, -2], s_[3::-1, None, :2], s_[-2:3, :1]),
    *(s_[[0, 1, -1], [1, 1, -2]], s_[[[0], [-1]], ..., [1, -2]], s_[:12, :12], s_[True, 0, :2]),
    *(s_[np.int8(1), np.array(0)], s_[[], :2]),
]


@pytest.mark.parametrize("size", [2**100, q])
def test_a_corner_of_a_huge_matrix(size):
    corner = mean(Un(size).matrix())[:2, :2]
    assert corner.to_sympy().as_explicit() == sympy.exp(-size * t / 2) * sympy.eye(2)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_indices_as_in_numpy(key):
    huge = mean(Un(2**100).matrix() @ bx.Pauli("I" * 99 + "Y"))
    assert_allclose(huge[key](0), np.kron(np.eye(16), [[0, -1j], [1j, 0]])[key])
    assert np.shape(huge[key](0)) == np.eye(32)[key].shape
    for size in (32, 4) if huge[key](0).size else ():  # in the small one, the corners meet
        assert_allclose(mean(Un(q).matrix())[key].subs(q, size)(0), np.eye(size)[key])


def test_long_steps_and_large_indices():
    array = mean(Un(2**100).matrix())
    assert_allclose(array[:: 2**99, [2**99, 2**63 + 1]](0), [[0, 0], [1, 0]])
    assert_allclose(array[:300, 1:301](0), np.eye(300, k=-1))


def test_a_block_of_a_matrix_symbol():
    matrix = sympy.MatrixSymbol("A", q, q)
    block = mean(Un(q).matrix() @ matrix)[:2, -1]
    assert list(block.to_sympy(0)) == [matrix[0, q - 1], matrix[1, q - 1]]
    assert_allclose(block.subs({q: 3, matrix: np.arange(9).reshape(3, 3)})(0), [2, 5])


def test_more_axes():
    w = Un(q).matrix()
    array = mean(bx.einsum("ij,kl->ikjl", w, w.conj()))
    key = s_[:2, :2, 1, [0, 1]]
    assert_allclose(array[key].subs(q, 3)(0.4), array.subs(q, 3)(0.4)[key], atol=1e-15)


def test_refusals():
    with pytest.raises(bx.TooLargeError, match="smaller block"):
        mean(Un(2**100).matrix())[0]
    with pytest.raises(TypeError, match="grows with"):
        mean(Un(q).matrix())[1:-1, 0]
    for key in (s_[2**100, 0], s_[0, 0, 0], s_[0.5, 0], s_[[0, 1], [0, 1, 2]]):
        with pytest.raises(IndexError):
            mean(Un(2**100).matrix())[key]
