"""Indices beyond the floats, and symbolic sizes that divide each other without showing it."""

import pickle

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Haar, mean
from brauerx import Unitary as Un

k, n, q = sympy.symbols("k n q")
HALF = 2**63
GROUPS = [bx.Orthogonal, bx.Symplectic, Un, bx.SpecialUnitary]


@pytest.mark.parametrize(
    "listed",
    [
        lambda i: [0, i],
        lambda i: (0.0, i),
        lambda i: [np.int8(0), np.uint64(i)],
        lambda i: [0, sympy.Integer(i)],
        lambda i: [0, i - 2 * HALF],
        lambda i: np.array([0, i], np.uint64),
        lambda i: range(0, i + 1, i),
    ],
)
def test_index_lists_stay_exact(listed):
    picked = Un(2**64).matrix()[listed(HALF + 1), listed(HALF + 2)]
    assert mean(pickle.loads(pickle.dumps(picked)))(0).tolist() == [1, 0]
    assert mean(Un(2**64).matrix()[listed(HALF + 1), HALF + 1])(0).tolist() == [0, 1]


@pytest.mark.parametrize("kind", [int, np.uint64, sympy.Integer])
@pytest.mark.parametrize("group", GROUPS)
def test_single_indices_stay_exact(group, kind):
    ens, i, j = group(2**64), kind(HALF + 1), kind(HALF + 2)
    u = ens.matrix()
    assert [mean(u[i, x])(0) for x in (i, j)] == [1, 0]
    assert [mean(u)[int(i), int(x)](0) for x in (i, j)] == [1, 0]
    assert [ens.entry_moment([0, i], [0, x])(0) for x in (i, j)] == [1, 0]
    assert mean(u[i : kind(HALF + 6) : kind(2), kind(HALF + 3)])(0).tolist() == [0, 1, 0]
    assert bx.purity(ens, i, (2, HALF))(0) == pytest.approx(1)


@pytest.mark.parametrize("key", [[0, 1.5], np.array([0.5]), 1.5, np.s_[:1.5], np.s_[0.5::2]])
def test_a_fraction_is_no_index(key):
    with pytest.raises(ValueError, match="must be an integer"):
        Un(4).matrix()[key]


@pytest.mark.parametrize(("size", "dims"), [(2**n, (2**k, 2 ** (n - k))), (q, (2, q / 2))])
def test_the_purity_of_sizes_that_are_quotients(size, dims):
    assert sympy.simplify(bx.purity(Un(size), 0, dims).limit - sum(dims) / (size + 1)) == 0


def reduced_purity(u, first, second):
    rho = bx.partial_trace(u[:, :1] @ u[:, :1].H, (first, second), 1)
    return bx.trace(rho @ rho)


def local_factor(u, first, second):
    v = bx.kron(Un(first, Haar()).matrix(), bx.identity(second))
    return bx.trace(u @ v @ u.H @ v.H)


def inferred_size(u, first, _):
    blocks = u.reshape(first, -1, *u.shape[1:])
    return np.sum(blocks[1] * blocks[1].conj()) * u[3, 3]


def cuts_that_do_not_nest(u, first, second):
    turned = u[:, 1].reshape(first, second).T.reshape(first, second)
    return np.sum(turned * u[:, 1].reshape(first, second).conj())


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize(
    "formula", [reduced_purity, local_factor, inferred_size, cuts_that_do_not_nest]
)
@pytest.mark.parametrize(
    ("dims", "values"),
    [((2**k, 2 ** (n - k)), {k: 1, n: 3}), ((2, q / 2), {q: 12}), ((q / k, k), {q: 12, k: 4})],
    ids=str,
)
def test_sizes_that_are_quotients_against_numbers(group, formula, dims, values):
    general = mean(formula(group(sympy.powsimp(dims[0] * dims[1])).matrix(), *dims))
    first, second = (int(sympy.S(x).subs(values)) for x in dims)
    at_once = mean(formula(group(first * second).matrix(), first, second))
    assert_allclose(general.subs(values)([0, 0.1, np.inf]), at_once([0, 0.1, np.inf]), atol=1e-12)


def test_a_quotient_must_be_whole_in_the_end():
    with pytest.raises(ValueError, match="q/2 is an integer"):
        bx.purity(Un(q), 0, (2, q / 2)).subs(q, 5)


def test_an_empty_formula_reshapes():
    assert (Un(3).matrix() @ np.zeros((3, 0))).reshape(-1, 2).shape == (0, 2)


@pytest.mark.parametrize("key", [np.s_[:, 1], np.s_[:, 1:2], np.s_[:, -1:]], ids=str)
@pytest.mark.parametrize("dims", [(k, n), (k, n + 1), (1, n + 1), (k + 1, n + 1)], ids=str)
def test_a_symplectic_column_has_norm_one(dims, key):
    column = bx.Symplectic(dims[0] * dims[1]).matrix()[key].reshape(dims)
    assert mean(np.sum(column * column.conj())) == 1
