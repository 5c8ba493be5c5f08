"""Calls that are remembered or cut short give what the long way gives, errors included."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import brauerx as bx


@pytest.mark.parametrize("bad", [(2, True), (2, [1]), (2, "1"), (2, 1.5)])
def test_a_remembered_weingarten_function_lets_no_bad_type_through(bad):
    assert bx.weingarten((2, 1), 20) == bx.weingarten(iter([2, 1]), 20)
    with pytest.raises((TypeError, ValueError), match="coset_type"):
        bx.weingarten(bad, 20)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (((0, True), (0, 1)), "rows"),
        (((0, 1), (0, [1])), "cols"),
        (((0,), (1, 0, 1)), "one length"),
        (((0, 1), (0, 1), ()), "conj"),
        (((0, 1), (0, 1), (False, "no")), "conj"),
    ],
)
def test_a_remembered_monomial_lets_no_bad_argument_through(arguments, name):
    ens = bx.Unitary(3)
    assert ens.entry_moment((0, 1), (0, 1)) != ens.entry_moment((0, 1), (0, 1), (False, True))
    with pytest.raises((TypeError, ValueError), match=name):
        ens.entry_moment(*arguments)


def test_threads_share_what_is_remembered_and_pickles_leave_it_out():
    ens = bx.Orthogonal(5, bx.Haar())
    fresh = pickle.dumps(ens)
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda i: ens.entry_moment([i % 5] * 2, [0, 0]).limit * 5, range(200))
    assert set(found) == {1}
    assert pickle.dumps(ens) == fresh


@pytest.mark.parametrize("k", [1, 8, 32])
def test_one_product_is_that_of_the_batch(k):
    rng, a = np.random.default_rng(k), np.empty((2, 2 * k), int)
    for row in a:
        pairs = rng.permutation(2 * k).reshape(k, 2)
        row[pairs] = pairs[:, ::-1]
    product, loops = bx.compose(*a)
    assert bx.Diagram(a[0]).compose(bx.Diagram(a[1])) == (bx.Diagram(product), loops)
    with pytest.raises(ValueError, match=rf"same k .* shapes \({2 * k},\) and \(4,\)"):
        bx.Diagram(a[0]).compose(bx.Diagram([1, 0, 3, 2]))
