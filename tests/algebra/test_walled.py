"""The walled algebra, against lists of diagrams and dense products."""

import math
import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracles
import pytest
import walled
from numpy.testing import assert_array_equal

import brauerx as bx

DEGREES = [(k, n - k) for n in range(1, 7) for k in range(n + 1)]


def test_the_counts():
    counts = [len(bx.ClassAlgebra(k, conjugates=k)) for k in range(7)]
    assert counts == [1, 2, 10, 38, 158, 602, 2382]
    assert bx.ClassAlgebra(9, conjugates=7).sizes.sum() == math.factorial(16)
    assert len(bx.ClassAlgebra(20, conjugates=0)) == len(bx.ClassAlgebra(0, conjugates=20)) == 627


@pytest.mark.parametrize(("k", "conjugates"), DEGREES)
def test_classes(k, conjugates):
    algebra, diagrams = bx.ClassAlgebra(k, conjugates), list(walled.diagrams(k, conjugates))
    labels = [walled.label(partner, k) for partner in diagrams]
    assert Counter(labels) == dict(zip(algebra.labels, algebra.sizes, strict=True))
    assert [algebra.labels[a] for a in algebra.classify(diagrams)] == labels
    assert [walled.label(x, k) for x in algebra.representatives.tolist()] == list(algebra.labels)
    assert list(map(algebra.index, algebra.labels)) == list(range(len(algebra)))
    assert algebra.index("I") == 0
    assert algebra.index(bx.Diagram(diagrams[-1])) == algebra.index(labels[-1])
    assert np.all(np.diff(algebra.arcs) >= 0)


@pytest.mark.parametrize(("k", "conjugates"), DEGREES)
def test_tables_against_dense_products(k, conjugates, rng):
    algebra = bx.ClassAlgebra(k, conjugates)
    x, y = rng.integers(-9, 10, (2, len(algebra)))
    for q in (2, 3)[: 1 + (k + conjugates < 6)]:
        left, right, product = (
            walled.summed(z, algebra, q) for z in (x, y, algebra.multiply(x, y, q))
        )
        assert_array_equal(product, left @ right)


@pytest.mark.parametrize(("k", "conjugates"), [(2, 1), (3, 2), (3, 3), (2, 4), (5, 0)])
def test_tables_against_products_of_diagrams(k, conjugates):
    """Dense tensors of a small q cannot tell all classes apart."""
    algebra, diagrams = bx.ClassAlgebra(k, conjugates), list(walled.diagrams(k, conjugates))
    position = {tuple(x): algebra.index(walled.label(x, k)) for x in diagrams}
    expected = Counter()
    for a, left in enumerate(algebra.representatives.tolist()):
        for right in diagrams:
            product, loops = oracles.compose(left, right)
            expected[a, position[tuple(right)], position[tuple(product)], loops] += algebra.sizes[a]
    table = algebra.structure_constants()
    keys = zip(table.a, table.b, table.c, table.power, strict=True)
    assert dict(zip(keys, table.value * algebra.sizes[table.c], strict=True)) == expected


@pytest.mark.parametrize(("k", "conjugates"), [(3, 2), (4, 4), (7, 6), (2, 12)])
def test_the_generator_is_a_row_of_the_table(k, conjugates):
    algebra, q = bx.ClassAlgebra(k, conjugates), 7
    swaps = ["uu" + "|u" * (k - 2) + "|v" * conjugates, "vv" + "|u" * k + "|v" * (conjugates - 2)]
    table = algebra.structure_constants(rows=["S", *swaps])
    x = np.arange(len(algebra)) % 11
    terms = np.where(table.a == algebra.index("S"), 1, -1) * table.value * q**table.power
    expected = np.bincount(table.c, terms * x[table.b], len(x)) - (k + conjugates) * q / 2 * x
    assert_array_equal(x @ algebra.generator(q), expected)
    lifted = x @ algebra.generator(q, "special unitary")
    assert lifted == pytest.approx(expected + (k - conjugates) ** 2 / (2 * q) * x)


def test_storing_and_drawing(run, tmp_path):
    algebra = bx.ClassAlgebra(3, conjugates=2)
    table = algebra.structure_constants()
    assert (table.k, table.conjugates, table.group) == (3, 2, "unitary")
    assert pickle.loads(pickle.dumps((algebra, table))) == (algebra, table)
    assert algebra not in (bx.ClassAlgebra(3), bx.ClassAlgebra(2, 3))
    with ThreadPoolExecutor(2) as pool:
        assert algebra.structure_constants(executor=pool) == table
    run("table --k 3 --conjugates 2 --out walled")
    assert bx.load_table(tmp_path / "walled") == table
    assert "another job" in run("table --k 3 --conjugates 1 --out walled", status=2)
    assert run("table --k 1 --conjugates 1") == "[uv] × [uv] = q [uv]\n"
    lines = bx.ClassAlgebra(1, 1).draw().figure.axes[0].lines
    assert sum(line.get_linestyle() == "--" for line in lines) == 2
