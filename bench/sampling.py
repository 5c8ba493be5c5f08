"""Many small samples and one large, against walks in NumPy and SciPy."""

import numpy as np
import scipy.linalg
import scipy.stats

import brauerx as bx

from .measure import ratio, seconds

Q, T, SIZE, STEPS = 8, 0.5, 2000, 40


def rotation_walk(rng: np.random.Generator) -> np.ndarray:
    """The same scheme, and so the same bias, with the samples along the fastest axis."""
    u = np.eye(Q)[:, :, None].repeat(SIZE, axis=2)
    planes = [(a, b) for a in range(Q) for b in range(a)]
    for _ in range(STEPS):
        angles = rng.normal(scale=np.sqrt(T / STEPS / 2), size=(2 * len(planes), SIZE))
        turns = zip(planes + planes[::-1], np.cos(angles), np.sin(angles), strict=True)
        for (a, b), cosine, sine in turns:
            u[a], u[b] = cosine * u[a] + sine * u[b], cosine * u[b] - sine * u[a]
    return u.transpose(2, 0, 1)


def exponential_walk(rng: np.random.Generator) -> np.ndarray:
    """The textbook walk. Its bias is of first order, so larger at this number of steps."""
    u = np.eye(Q)
    for _ in range(STEPS):
        x = rng.normal(scale=np.sqrt(T / STEPS / 2), size=(SIZE, Q, Q))
        u = scipy.linalg.expm(x - x.mT) @ u
    return u


def one_large(q: int = 1024, steps: int = 10) -> None:
    ensemble, rng = bx.Orthogonal(q), np.random.default_rng(0)

    def walk() -> np.ndarray:
        u = np.eye(q)
        for _ in range(steps):
            x = rng.normal(scale=np.sqrt(1 / q / steps / 2), size=(q, q))
            u = scipy.linalg.expm(x - x.T) @ u
        return u

    for matrix in (ensemble.sample(1 / q, rng=1), walk()):
        assert abs(np.trace(matrix) / q - ensemble.trace_moment([1])(1 / q)) < 0.01
    ours = seconds(lambda: ensemble.sample(1 / q, rng=1), 3)
    ratio(f"q = {q}, t = 1/q: expm walk / sample", seconds(walk, 2), ours, at_least=2)
    theirs = seconds(lambda: scipy.stats.special_ortho_group.rvs(q), 9)
    ours = seconds(lambda: ensemble.sample(np.inf, rng=1), 9)
    ratio(f"q = {q}, t = inf: special_ortho_group / sample", theirs, ours, at_least=1)


def run() -> None:
    one_large()
    ensemble, rng = bx.Orthogonal(Q), np.random.default_rng(0)

    def ours(rng: np.random.Generator) -> np.ndarray:
        return ensemble.sample(T, SIZE, rng, step=T / STEPS)

    for walk in (ours, rotation_walk, exponential_walk):
        squares = np.einsum("nii->n", walk(rng)) ** 2
        error = squares.mean() - bx.spectral_form_factor(ensemble)(T)
        assert abs(error) < 5 * squares.std() / np.sqrt(SIZE)
    mine = seconds(lambda: ours(rng))
    ratio(
        "NumPy rotations, same bias / sample", seconds(lambda: rotation_walk(rng)), mine, at_least=5
    )
    ratio(
        "SciPy expm, same steps / sample",
        seconds(lambda: exponential_walk(rng), 2),
        mine,
        at_least=5,
    )
