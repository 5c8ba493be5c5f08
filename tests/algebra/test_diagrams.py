import math

import numpy as np
import oracles
import pytest

import brauerx as bx


@pytest.mark.parametrize("k", range(1, 7))
def test_enumeration_is_lexicographic_and_complete(k):
    expected = [oracles.partners(pairs) for pairs in oracles.matchings(list(range(2 * k)))]
    assert bx.diagrams(k).dtype == np.uint8
    assert bx.diagrams(k).tolist() == expected == sorted(expected)


def test_slices_are_rows_of_the_whole():
    whole = bx.diagrams(8)
    for start, stop in [(0, 0), (5, 6), (131000, 400000), (2027000, None), (2027025, None)]:
        assert np.array_equal(bx.diagrams(8, start, stop), whole[start:stop])


@pytest.mark.parametrize("k", [3, 17, 18, 32])
def test_rank_inverts_slicing_beyond_64_bits(k):
    count = math.prod(range(1, 2 * k, 2))
    for start in (0, count // 3, count - 7):
        ranks = [bx.Diagram(row).rank for row in bx.diagrams(k, start, start + 7)]
        assert ranks == list(range(start, start + 7))


@pytest.mark.parametrize("k", [1, 2, 5, 9, 32])
def test_diagram_agrees_with_the_picture(k, rng):
    for _ in range(30):
        a, b = oracles.random_diagram(rng, k), oracles.random_diagram(rng, k)
        d, e = bx.Diagram(a), bx.Diagram(b)
        product, loops = d.compose(e)
        assert (list(product.partner), loops) == oracles.compose(a, b)
        assert e.T.compose(d.T) == (product.T, loops)
        assert d.label == oracles.label(a)
        assert d.arcs == d.label.count("n")


def test_compose_broadcasts():
    d = bx.diagrams(3)
    products, loops = bx.compose(d[:, None], d[::-1])
    for i, j in np.ndindex(15, 15):
        expected = oracles.compose(d[i].tolist(), d[14 - j].tolist())
        assert (products[i, j].tolist(), loops[i, j]) == expected
    assert np.array_equal(bx.compose(bx.Diagram(d[4]), d[::-1].astype(float))[0], products[4])
    assert bx.compose(d[:0], d[0])[1].shape == (0,)


def test_diagram_is_an_immutable_value():
    d = bx.Diagram([2, 3, 0, 1])
    assert {d: 1}[bx.Diagram(np.array([2, 3, 0, 1]))] == 1
    assert d != d.partner
    with pytest.raises(AttributeError):
        d.partner = (1, 0, 3, 2)
