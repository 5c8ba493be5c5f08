import itertools

import numpy as np
import oracles
import pytest
import scipy.linalg
import scipy.stats
from numpy.testing import assert_allclose

import brauerx as bx


def test_samples_lie_in_the_group_and_on_the_starts_component(make_ensemble):
    ens = make_ensemble(6)
    matrices, form = ens.sample([0, 1e-300, 0.5, 14, 1e300, np.inf], 20, rng=1), ens.form
    assert matrices.shape == (6, 20, 6, 6)
    assert np.abs(matrices @ matrices.conj().mT - np.eye(6)).max() < 1e-13
    assert np.abs(form @ matrices.conj() @ form.conj().T - matrices).max() < 1e-13
    determinants = np.linalg.det(matrices)
    is_haar = isinstance(ens.start, bx.Haar)  # then each path has a component of its own
    assert_allclose(determinants / determinants[0, : None if is_haar else 1], 1)


@pytest.mark.parametrize("t", [0.15, np.inf])
def test_second_moments(t, make_ensemble):
    ens, size = make_ensemble(4), 20_000
    flat = ens.sample(t, size, rng=2).reshape(size, 16)
    mean = (flat.T @ flat / size).reshape(4, 4, 4, 4).transpose(0, 2, 1, 3).reshape(16, 16)
    squares = (np.abs(flat.T) ** 2 @ np.abs(flat) ** 2 / size).max()
    expected = oracles.start_moment(ens, 2) @ oracles.moment_operator(ens.form, 2, t)
    assert np.abs(mean - expected).max() < 4.5 * np.sqrt(squares / size)


def test_a_seed_gives_the_same_paths_on_any_threads(make_ensemble):
    ens = make_ensemble(4)
    with bx.using(threads=1):
        alone = ens.sample([0.3, np.inf, 0.1], 100, rng=7)
    with bx.using(threads=3):
        together = ens.sample([0.3, np.inf, 0.1], 100, rng=np.random.default_rng(7))
    assert np.array_equal(alone, together)
    assert np.array_equal(alone[2, :10], ens.sample(0.1, 10, rng=7))
    assert not np.allclose(alone[2], ens.sample(0.1, 100, rng=8))


def test_edges():
    assert bx.Orthogonal(1).sample([0, 1, np.inf], 2, rng=0).ravel().tolist() == [1] * 6
    assert bx.Symplectic(2).sample([], 3).shape == (0, 3, 2, 2)
    assert bx.Orthogonal(2).sample([[1, 1]], 0).shape == (1, 2, 0, 2, 2)


def splitting_mean(group, q, k, step):
    """⟨U^⊗k⟩ after one step of the scheme, exactly."""
    i, j, k_unit = np.array([[[1j, 0], [0, -1j]], [[0, 1], [-1, 0]], [[0, 1j], [1j, 0]]])
    units = [np.eye(1)] if group == "orthogonal" else [np.eye(2), i, j, k_unit]
    n = q // len(units[0])
    factors = []
    for a, b, u in itertools.product(range(n), range(n), range(len(units))):
        if b < a or (b == a and u > 0):
            x = np.kron(np.outer(np.eye(n)[a], np.eye(n)[b]), units[u])
            x = x if a == b else (x - x.conj().T) / np.sqrt(len(units[0]))
            total = sum(
                np.kron(np.kron(np.eye(q**m), x), np.eye(q ** (k - 1 - m))) for m in range(k)
            )
            factors.append(scipy.linalg.expm(total @ total * step / 4))
    return np.linalg.multi_dot(factors + factors[::-1])


@pytest.mark.parametrize(("q", "k"), [(4, 1), (4, 2), (4, 3), (4, 4), (8, 2), (2, 6)])
def test_the_stated_bias(q, k, group):
    step, form = 0.1 / q, oracles.standard_form(group, q)
    one_step = splitting_mean(group, q, k, step)
    for steps in (1, 5, 10, 30):
        exact = oracles.moment_operator(form, k, steps * step)
        bias = np.abs(np.linalg.matrix_power(one_step, steps) - exact).max()
        assert bias < (k * (q * step) ** 2 / (50 if q == 2 else 500) if k > 1 else 1e-13)


def test_a_long_step_shows_the_bias_of_that_scheme(group, ensemble):
    size, step = 400_000, 1.0
    flat = ensemble(4).sample(step, size, rng=3, step=step).reshape(size, 16)
    mean = (flat.T @ flat / size).reshape(4, 4, 4, 4).transpose(0, 2, 1, 3).reshape(16, 16)
    assert np.abs(mean - splitting_mean(group, 4, 2, step)).max() < 2.5e-3


def test_angles_are_gaussian_out_to_the_tail():
    """On SO(2) a single step turns by the sum of two of the sampler's normal numbers."""
    matrices = bx.Orthogonal(2).sample(0.09, 400_000, rng=4, step=1)
    angles = np.arctan2(matrices[:, 0, 1], matrices[:, 0, 0]) / 0.3
    assert scipy.stats.kstest(angles, "norm").pvalue > 0.01
    assert np.mean(angles**4) == pytest.approx(3, abs=0.06)
    assert np.sum(np.abs(angles) > 3.7) == pytest.approx(86, abs=35)


@pytest.mark.parametrize("size", [(2, 3), [6], np.array([3, 1, 2]), np.int64(6), (), None, (0, 2)])
def test_a_batch_has_the_shape_that_numpy_gives(size):
    ens, batch = bx.Orthogonal(3), np.shape(np.random.default_rng().normal(size=size))
    drawn = ens.sample([0.2, 0.1], size, rng=1)
    assert drawn.shape == (2, *batch, 3, 3)
    assert np.array_equal(drawn.ravel(), ens.sample([0.2, 0.1], np.prod(batch), rng=1).ravel())


@pytest.mark.parametrize("step", [None, 1.0])
def test_large_matrices_on_any_kernel_and_threads(step, ensemble):
    ens, times = ensemble(522), [2e-4, 1e3, 1e3 + 2e-4] if step is None else [0.05]
    with bx.using(threads=1, kernel="scalar"):
        expected = ens.sample(times, rng=1, step=step)
    for kernel in bx.runtime().available_kernels[1:]:
        with bx.using(threads=3, kernel=kernel):
            assert np.array_equal(ens.sample(times, rng=1, step=step), expected)
    assert_allclose(expected @ expected.conj().mT - np.eye(522), 0, atol=1e-13)
    assert_allclose(ens.form @ expected.conj() @ ens.form.conj().T, expected, atol=1e-14)
    assert_allclose(np.linalg.det(expected), 1)
    assert np.abs(np.diff(expected[1:], axis=0)).max(initial=0) < 0.2  # the path goes on


def test_the_shortcut_for_numpys_default_generator_draws_the_same_seeds():
    class Other(np.random.PCG64):
        pass

    both = [np.random.Generator(kind(5)) for kind in (np.random.PCG64, Other)]
    for rng in both:
        rng.integers(9, dtype=np.uint32)  # leaves half a word behind
    first, second = (bx.Orthogonal(4).sample([0.1, np.inf], 3, rng=rng) for rng in both)
    assert np.array_equal(first, second)
    assert both[0].random() == both[1].random()
