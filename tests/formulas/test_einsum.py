import numpy as np
import opt_einsum
import pytest
from numpy.testing import assert_allclose
from oracles import complex_normal

import brauerx as bx
from brauerx import U

TIMES = [0, 1e-9, 0.3, 20, np.inf]


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(
    ("subscripts", "operands"),
    [
        ("ab,bc,cd,da->", ["A", U, "A", U.H]),
        ("ab,cd", [U.conj(), U.T]),
        ("ab,ab,ab,ab->a", [U, U.conj(), U, U.conj()]),
        ("aa,bc,cbd,de,,fe->f", [U.H, U.conj(), "T", U.conj(), 2.0, U]),
        ("...a,ab,cb,dd->c...", ["T", U, U.conj(), U.T]),
    ],
)
def test_einsum_against_the_dense_operator(subscripts, operands, q, make_ensemble, rng):
    ens = make_ensemble(q)
    fixed = {"A": complex_normal(rng, q, q), "T": complex_normal(rng, q, q, q)}
    operands = [fixed.get(x, x) if isinstance(x, str) else x for x in operands]
    copies = [i for i, x in enumerate(operands) if isinstance(x, type(U))]
    k, form = len(copies), ens.form
    inputs, arrow, output = subscripts.partition("->")
    inputs = inputs.split(",")

    # Each copy becomes the linear map from the entries of U to its own.
    units = np.eye(q * q).reshape(q, q, q, q)
    spelled = list(operands)
    for i, row, column in zip(copies, "ABCD", "WXYZ", strict=False):
        name = repr(operands[i])
        spelled[i] = form.conj().T @ units @ form if name in ("U.conj()", "U.H") else units
        spelled[i] = spelled[i].mT if name in ("U.T", "U.H") else spelled[i]
        inputs[i] = row + column + inputs[i]
    whole = ",".join([*inputs, "ABCD"[:k] + "WXYZ"[:k]]) + arrow + output
    mean = ens.einsum(subscripts, *operands)
    for t in (0.2, np.inf):
        tensor = ens.moment_operator(k).to_dense(t).reshape((q,) * 2 * k)
        expected = np.einsum(whole, *spelled, tensor, optimize=("greedy", 10**7))
        assert_allclose(mean(t), expected, atol=1e-11)


def test_einsum_of_many_copies_takes_every_start(make_ensemble):
    ens = make_ensemble(2)
    mean = ens.einsum("aa,bc,cb,de,ef,fd->", U.H, U, U, U.conj(), U.conj(), U.conj())
    assert_allclose(mean(TIMES), ens.trace_moment([1, 2, 3], normalized=False)(TIMES), atol=1e-11)


def test_einsum_by_diagrams_where_they_are_dependent():
    """q = 4 is below k, and q^k too large for the dense route."""
    ens = bx.Orthogonal(4)
    first = np.eye(4)[0]
    mean = ens.einsum("a,b" + ",ab" * 8 + "->", first, first, *[U] * 8)
    assert_allclose(mean(TIMES), ens.entry_moment([0] * 8, [0] * 8)(TIMES), atol=1e-11)


def test_einsum_at_huge_q_and_without_copies():
    ens, times = bx.Orthogonal(2**40), np.array([0, 1, 3, np.inf]) / 2**40
    expected = ens.trace_moment([3], normalized=False)(times)
    assert_allclose(ens.einsum("ab,bc,ca", U, U, U)(times), expected, rtol=1e-11)
    assert ens.einsum("a,a", [1, 2], [3, 4])([0, np.inf]).tolist() == [11, 11]


@pytest.mark.parametrize("subscripts", ["ab->ab", "ab->ba", "aa->a"])
def test_a_result_does_not_follow_its_operand(subscripts):
    matrix = np.arange(9.0).reshape(3, 3)
    expected, mean = (
        np.einsum(subscripts, matrix).copy(),
        bx.Orthogonal(3).einsum(subscripts, matrix),
    )
    matrix[:] = 7
    assert np.array_equal(mean(1), expected)


@pytest.mark.parametrize(
    "arguments",
    [
        ("ij,tj,ti->t", U, np.ones((2, 3)), np.ones((1, 3))),
        ("ij,ij", U, np.full((1, 3), 2)),
        ("...j, ...j -> ...", U, np.arange(6).reshape(2, 1, 3)),
        ("Ba,aA", U, np.arange(6).reshape(3, 2)),
        (b"ij,jk", U, np.ones((3, 0))),
        ("ij,k->ij", U, np.ones(0)),
        ("ij,,j", U, 2, [True, False, True]),
        (U, [0, 1], np.arange(6).reshape(3, 2), [1, 2]),
        (U, [30, 1], np.arange(6).reshape(3, 2), [1, 2]),
        (np.arange(6).reshape(2, 3), (..., np.int64(4)), U, [4, 0], [0, ...]),
        (U, [0, 0], []),
    ],
)
def test_what_numpy_takes(arguments):
    """The mean of one copy is exp(−t) times the identity."""
    expected = np.einsum(*(np.exp(-0.3) * np.eye(3) if x is U else x for x in arguments))
    assert_allclose(bx.Orthogonal(3).einsum(*arguments, optimize=True)(0.3), expected, strict=True)


def test_more_indices_than_letters():
    operands, ring = [U, *[np.eye(3)] * 75], [(i, (i + 1) % 76) for i in range(76)]
    lettered = ",".join("".join(map(opt_einsum.get_symbol, pair)) for pair in ring)
    interleaved = [part for pair in zip(operands, ring, strict=True) for part in pair]
    for arguments in ([lettered, *operands], interleaved):
        assert bx.Orthogonal(3).einsum(*arguments)(0.3) == pytest.approx(3 * np.exp(-0.3))
