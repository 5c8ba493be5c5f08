import math

import numpy as np
import oracles
import paper
import pytest

import brauerx as bx

COUNTS = [1, 3, 5, 12, 20, 44, 76, 157, 281, 559, 1021, 2005, 3721, 7237, 13631, 26433]


@pytest.mark.parametrize(("k", "count"), [*enumerate(COUNTS, 1), (20, 363387)])
def test_counts_and_total_size(k, count):
    algebra = bx.ClassAlgebra(k)
    assert len(algebra) == count
    assert sum(algebra.sizes.tolist()) == math.prod(range(1, 2 * k, 2))


def test_sizes_beyond_int64_stay_exact():
    sizes = bx.ClassAlgebra(21).sizes
    assert sizes.max() == math.factorial(21)
    assert sizes.sum() == math.prod(range(1, 42, 2))


@pytest.mark.parametrize("k", range(1, 9))
def test_sizes_agree_with_enumeration(k):
    algebra = bx.ClassAlgebra(k)
    assert np.array_equal(np.bincount(algebra.classify(bx.diagrams(k))), algebra.sizes)


@pytest.mark.parametrize("k", [1, 2, 4, 6, 8, 13])
def test_labels_representatives_and_order(k, rng):
    algebra = bx.ClassAlgebra(k)
    assert tuple(oracles.label(d) for d in algebra.representatives.tolist()) == algebra.labels
    assert [algebra.index(label) for label in algebra.labels] == list(range(len(algebra)))
    assert algebra.labels[0] == "|".join("p" * k)
    assert algebra.arcs.tolist() == sorted(label.count("n") for label in algebra.labels)
    assert algebra.arcs.tolist() == [label.count("s") for label in algebra.labels]
    for _ in range(200):
        d = oracles.random_diagram(rng, k)
        assert algebra.labels[algebra.index(bx.Diagram(d))] == oracles.label(d)


def test_order_is_stable():
    expected = "p|p|p|p pp|p|p pp|pp ppp|p pppp ns|p|p ns|pp nps|p npsp npps ns|ns nsns"
    assert bx.ClassAlgebra(4).labels == tuple(expected.split())


def test_index_takes_any_spelling():
    algebra = bx.ClassAlgebra(6)
    assert algebra.index("p|spn|pp") == algebra.index("nps|pp|p")
    assert algebra.labels[algebra.index("S")] == "ns|p|p|p|p"


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("q", [2, 10, 2**40])
def test_generator_is_the_papers(k, q, group):
    algebra = bx.ClassAlgebra(k)
    order = [algebra.index(name) for name in paper.ORDER[k]]
    matrix = algebra.generator(q, group).toarray()[np.ix_(order, order)]
    assert np.array_equal(matrix, np.array(paper.generator(k, group).subs(paper.q, q), float))


def test_generator_is_canonical_and_sparse():
    matrix = bx.ClassAlgebra(12).generator(64)
    assert matrix.has_canonical_format
    assert matrix.nnz == matrix.count_nonzero() == 33330
