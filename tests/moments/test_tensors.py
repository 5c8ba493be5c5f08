import pickle
import string

import numpy as np
import oracles
import pytest
import scipy.sparse.linalg
from numpy.testing import assert_allclose
from oracles import complex_normal

import brauerx as bx
from brauerx import U

TIMES = [0, 1e-9, 0.3, 20, np.inf]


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
    assert_allclose(linear.rmatvec(x[:, 1]), dense.conj().T @ x[:, 1], atol=1e-13)
    assert_allclose(linear.T @ x, dense.T @ x, atol=1e-13)
    assert_allclose(linear.rmatmat(x), linear.H @ x, atol=1e-13)
    assert b"scipy" not in pickle.dumps([linear, linear.H])
    assert operator.apply(np.empty((64, 0)), [0, 1]).shape == (2, 64, 0)
