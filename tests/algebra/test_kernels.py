import numpy as np
import oracles
import pytest

import brauerx as bx


@pytest.fixture(params=bx.runtime().available_kernels)
def kernel(request):
    with bx.using(kernel=request.param):
        assert bx.runtime().kernel == request.param
        yield


@pytest.mark.parametrize("k", range(1, 33))
def test_products_agree_with_the_picture(k, kernel, rng):
    a, b = ([oracles.random_diagram(rng, k) for _ in range(30)] for _ in range(2))
    # The longest walks and the most loops: chains of arcs through the whole middle.
    even, odd = (
        oracles.partners(
            [(i + side, i + 1 + side) for i in range(first, k - 1, 2) for side in (0, k)]
            + [(i, i + k) for i in {0, k - 1} if i < first or (i == k - 1 and (k - first) % 2)]
        )
        for first in (0, 1)
    )
    a[:3], b[:3] = [even, even, odd], [odd, even, even]
    for left, right in ((a, b), (a[:1], b), (a, b[:1])):
        products, loops = bx.compose(left, right)
        pairs = zip(left * (30 // len(left)), right * (30 // len(right)), strict=True)
        expected = [oracles.compose(*pair) for pair in pairs]
        assert list(zip(products.tolist(), loops, strict=True)) == expected


@pytest.mark.parametrize("k", [3, 8, 13, 32])
def test_every_wrong_byte_is_caught(k, kernel, rng):
    good = np.array([oracles.random_diagram(rng, k) for _ in range(20)], np.uint8)
    for point in (0, k, 2 * k - 1):
        for value in set(range(256)) - {good[5, point]}:
            bad = good.copy()
            bad[5, point] = value
            with pytest.raises(ValueError, match="b holds"):
                bx.compose(good, bad)


def test_tables_do_not_depend_on_the_kernel_or_threads(kernel):
    found = [
        bx.ClassAlgebra(7).structure_constants(),
        bx.ClassAlgebra(13).structure_constants(rows="S"),
    ]
    with bx.using(kernel="scalar", threads=3):
        assert found[0] == bx.ClassAlgebra(7).structure_constants()
        assert found[1] == bx.ClassAlgebra(13).structure_constants(rows="S")


def test_the_environment_chooses_a_kernel(monkeypatch):
    monkeypatch.setenv("BRAUERX_KERNEL", "scalar")
    assert bx.runtime().kernel == "scalar"
    monkeypatch.setenv("BRAUERX_KERNEL", "altivec")
    with pytest.raises(ValueError, match="BRAUERX_KERNEL must be one of scalar.* not 'altivec'"):
        bx.compose([1, 0], [1, 0])
