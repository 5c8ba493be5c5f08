import string

import numpy as np
import oracles
import pytest
import scipy.sparse.linalg
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import U

TIMES = [0, 1e-9, 0.3, 20, np.inf]


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


@pytest.mark.parametrize(("q", "k"), [(2, 1), (2, 8), (4, 4), (6, 3)])
def test_tensors_are_the_exponential_of_the_covariance(q, k, group, ensemble, form_kind, rng):
    form = oracles.standard_form(group, q)
    if form_kind == "random form":
        form = oracles.random_form(group, q, rng)
    ens = ensemble(q, form=form)
    operator = ens.moment_operator(k)
    expected = np.array([oracles.moment_operator(form, k, t) for t in TIMES])
    assert_allclose(operator.to_dense(TIMES), expected, atol=1e-12)
    x = complex_normal(rng, q**k, 3)
    assert_allclose(operator.apply(x, TIMES), expected @ x, atol=1e-11)
    assert_allclose(operator.apply(x.real[:, 0], 0.3), expected[2] @ x.real[:, 0], atol=1e-11)

    rows, columns = string.ascii_lowercase[:k], string.ascii_uppercase[:k]
    copies = ",".join(map(str.__add__, rows, columns))
    mean = ens.einsum(f"{copies},{columns}->{rows}", *[U] * k, x[:, 0].reshape((q,) * k))
    assert_allclose(mean(TIMES).reshape(len(TIMES), -1), expected @ x[:, 0], atol=1e-11)


@pytest.mark.parametrize("q", [1, 3])
def test_odd_sizes(q):
    expected = [oracles.moment_operator(np.eye(q), 5, t) for t in (*TIMES, 1e300)]
    assert_allclose(
        bx.Orthogonal(q).moment_operator(5).to_dense([*TIMES, 1e300]), expected, atol=1e-12
    )


def test_apply_on_a_space_of_many_blocks(group, ensemble, rng):
    q, k = 6, 6
    x = rng.normal(size=q**k)
    generator = oracles.lindbladian(oracles.standard_form(group, q), k)
    result = ensemble(q).moment_operator(k).apply(x, 0.05)
    assert_allclose(result, scipy.sparse.linalg.expm_multiply(0.05 * generator, x), atol=1e-12)


def test_linear_operator_and_its_adjoint(make_ensemble, rng):
    operator = make_ensemble(4).moment_operator(3)
    dense, linear, x = (
        operator.to_dense(0.2),
        operator.linear_operator(0.2),
        complex_normal(rng, 64, 2),
    )
    assert linear.dtype == dense.dtype
    assert_allclose(linear @ x, dense @ x, atol=1e-13)
    assert_allclose(linear.H @ x[:, 0], dense.conj().T @ x[:, 0], atol=1e-13)
    assert operator.apply(np.empty((64, 0)), [0, 1]).shape == (2, 64, 0)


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
