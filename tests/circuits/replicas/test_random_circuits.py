"""Random circuits of every kind of gate, against whole tensors, `bx.mean` and samples."""

import math
from functools import reduce

import numpy as np
import pytest
from replica_oracle import Copies, gate, kraus, written_out
from scipy.stats import unitary_group

import brauerx as bx
from brauerx._circuits.engines import choice


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_ensemble(rng, q, plain):
    kind = pick(rng, bx.Unitary, bx.SpecialUnitary, bx.Orthogonal, *[bx.Symplectic] * (q % 2 == 0))
    element = kind(q).sample(0.3, rng=int(rng.integers(1000)))
    mirror = bx.Reflection(1 if kind in (bx.Unitary, bx.Orthogonal) else 2)
    starts = [None, None, bx.Haar(), mirror, bx.ConjugacyClass(element)]
    if not plain and kind in (bx.Orthogonal, bx.Symplectic) and rng.random() < 0.2:
        turn = unitary_group.rvs(q, random_state=rng)
        return kind(q, form=turn @ kind(q).form @ turn.T)
    return kind(q, start=pick(rng, *starts, *[element] * (not plain)))


def random_step(rng, dims, sites, measured, plain):
    q = math.prod(dims[site] for site in sites)
    kinds = ["random"] * 3 + ["fixed"] * (not plain)
    channels = ["noise"] * 3 + ["measure"] * 3 * measured if len(sites) == 1 else ["noise"]
    kind = pick(rng, *kinds, *channels)
    if kind == "random":
        return kind, sites, random_ensemble(rng, q, plain), pick(rng, 0, 1e-9, 0.1, 0.4, 30, np.inf)
    if kind == "fixed":
        return kind, sites, unitary_group.rvs(q, random_state=rng)
    if kind == "measure":
        return kind, sites, pick(rng, 0.3, 1)
    if not plain and rng.random() < 0.3:
        return kind, sites, unitary_group.rvs(2 * q, random_state=rng)[:, :q].reshape(2, q, q)
    name = pick(rng, "depolarizing", "dephasing", *["damping"] * (len(sites) == 1))
    return (
        kind,
        sites,
        name,
        pick(rng, 0.2, 1, q * q / (q * q - 1) if name == "depolarizing" else 0.2),
    )


def random_layers(rng, dims, measured=False, plain=False):
    layers = []
    for _ in range(rng.integers(2, 4)):
        sites = rng.permutation(len(dims)).tolist()
        cuts = np.cumsum(rng.choice([1, 2, 2], len(dims)))
        groups = [tuple(x.tolist()) for x in np.split(np.array(sites), cuts) if len(x)]
        layers.append([random_step(rng, dims, group, measured, plain) for group in groups])
    return layers


def haar_layers(rng, dims, measured, plain):
    """Two layers of Haar gates, the first on all sites, and channels on one site after each."""
    layers = []
    for idle in (0, rng.integers(2)):
        sites = rng.permutation(len(dims))[idle:]
        groups = np.split(sites, np.cumsum(rng.choice([1, 2, 2, 2], len(dims))))
        gates = []
        for group in filter(len, groups):
            q = math.prod(dims[site] for site in group)
            kind = pick(rng, bx.Unitary, bx.Orthogonal, *[bx.Symplectic] * (dims[group[-1]] == 2))
            gates.append(("random", tuple(group.tolist()), kind(q, start=bx.Haar()), 0))
        names = ["depolarizing", "dephasing", "damping"]
        channels = [
            ("measure", (site,), pick(rng, 0.3, 1))
            if measured and rng.random() < 0.4
            else ("noise", (site,), pick(rng, *names), pick(rng, 0.2, 0.2, 1))
            for site in range(len(dims))
            if rng.random() < 0.6
        ]
        layers += [gates, channels]
    return layers


def hermitian(rng, d):
    x = rng.normal(size=(d, d)) + 1j * rng.normal(size=(d, d))
    return (x + x.conj().T) / 2


def random_observable(rng, dims):
    """As the product takes it, and as a matrix."""
    if set(dims) == {2} and rng.random() < 0.6:
        labels = ["".join(rng.choice(list("IIXYZ"), len(dims))) for _ in range(rng.integers(1, 4))]
        terms = [(rng.normal(), label) for label in labels]
        return sum(x * bx.Pauli(label) for x, label in terms), written_out(dims, terms)
    matrices = {site: hermitian(rng, d) for site, d in enumerate(dims) if rng.random() < 0.5}
    return matrices, written_out(dims, matrices)


def random_state(rng, dims):
    given, matrices = [], []
    for d in dims:
        vector, level = unitary_group.rvs(d, random_state=rng)[0], int(rng.integers(d))
        pure = np.outer(vector, vector.conj())
        mixed = 0.7 * pure + 0.3 * np.eye(d) / d
        one, matrix = pick(rng, (level, np.diag(np.eye(d)[level])), (vector, pure), (mixed, mixed))
        given.append(one)
        matrices.append(matrix)
    ground = np.diag(np.eye(math.prod(dims))[0])
    return pick(rng, (None, ground), (given, reduce(np.kron, matrices)))


def compare(rng, dims, order, plain, draw_layers=random_layers):
    """A call that asks a random question of a random circuit, and what it must give."""
    question = pick(
        rng, "purity", "moment", "collisions", *["otoc", "fidelity", "xeb"] * (order == 2)
    )
    is_ideal = question in ("fidelity", "xeb")
    layers = draw_layers(rng, dims, question != "otoc" and not is_ideal, plain)
    circuit = bx.Circuit(dims, [list(map(gate, layer)) for layer in layers])
    (state, density), depths = random_state(rng, dims), [0, *rng.integers(1, 6, 2).tolist()]
    (A, a), (B, b) = random_observable(rng, dims), random_observable(rng, dims)
    if draw_layers is haar_layers:  # an OTOC's B takes the state's place, which must be a product
        B = {0: hermitian(rng, dims[0])}
        b = written_out(dims, B)
    region, everything = np.flatnonzero(rng.random(len(dims)) < 0.5).tolist(), range(len(dims))
    ours, theirs = {
        "purity": (
            lambda: circuit.purity(region, depths, order, state=state),
            lambda x: x.trace(cycled=region) / x.trace(),
        ),
        "moment": (
            lambda: circuit.moment(A, depths, order, state=state),
            lambda x: x.trace(a) / x.trace(),
        ),
        "otoc": (lambda: circuit.otoc(A, B, depths), lambda x: x.trace(b, everything) / len(b)),
        "collisions": (
            lambda: circuit.collision_probability(depths, order, state=state),
            lambda x: x.collisions() / x.trace(),
        ),
        "fidelity": (
            lambda: circuit.fidelity(depths, state=state),
            lambda x: x.trace(cycled=everything),
        ),
        "xeb": (
            lambda: circuit.cross_entropy(depths, state=state),
            lambda x: len(a) * x.collisions() - 1,
        ),
    }[question]
    backwards = question == "otoc"
    start = (dims, order, a if backwards else density, int(is_ideal))
    expected = [theirs(Copies(*start).run(layers, depth, backwards)) for depth in depths]
    return ours, expected


@pytest.fixture
def only(monkeypatch):
    """Leaves one engine, so that a refusal of it fails the test."""
    return lambda engine: monkeypatch.setattr(choice, "ENGINES", [engine])


@pytest.mark.parametrize("seed", range(1, 25))
def test_second_order_against_whole_tensors(seed, only):
    only(choice.DenseEngine)
    rng = np.random.default_rng(seed)
    dims = pick(rng, (2, 2, 2), (2, 2, 2), (2, 2, 2, 2), (2, 3, 2), (3, 2))
    ours, expected = compare(rng, dims, 2, plain=len(dims) == 4 or dims == (2, 3, 2))
    assert ours() == pytest.approx(expected, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_other_orders_against_whole_tensors(seed, only):
    only(choice.DenseEngine)
    rng = np.random.default_rng(100 + seed)
    order = 1 if seed < 2 else 3
    ours, expected = compare(rng, (2, 2, 2) if order == 1 else (2, 2), order, plain=order == 3)
    assert ours() == pytest.approx(expected, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_matrix_products_against_whole_tensors(seed, only):
    only(choice.MatrixProductEngine)
    ours, expected = compare(np.random.default_rng(200 + seed), (2, 2, 2), 2, plain=seed % 2)
    assert ours() == pytest.approx(expected, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_haar_gates_against_whole_tensors(seed, only):
    """Here the observable gives way to its projection, and one engine has an axis for each gate."""
    rng = np.random.default_rng(400 + seed)
    dims, order = pick(rng, *[((2, 2, 2), 2)] * 3, ((2, 2, 2, 2), 2), ((3, 2), 2), ((2, 2), 3))
    ours, expected = compare(rng, dims, order, plain=True, draw_layers=haar_layers)
    for engine in choice.ENGINES:
        only(engine)
        if engine.truncates and seed == 18:  # a symmetry makes it 0, which only the others can tell
            assert min(map(abs, expected)) < 1e-14
            continue
        rtol = 1e-6 if engine.truncates else 1e-10
        assert ours() == pytest.approx(expected, rel=rtol, abs=2e-10), engine


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_against_the_mean_of_one_formula(seed):
    rng = np.random.default_rng(300 + seed)
    gates = [(random_ensemble(rng, 4, plain=False), pick(rng, 0.2, np.inf)) for _ in range(2)]
    circuit = bx.Circuit(
        [2] * 3, [[bx.Gate(ens, (i, i + 1), t)] for i, (ens, t) in enumerate(gates)]
    )
    first, second = (ens.matrix(t) for ens, t in gates)
    whole = bx.kron(np.eye(2), second) @ bx.kron(first, np.eye(2))
    rho = whole[:, :1] @ whole[:, :1].conj().T
    part = bx.partial_trace(rho, [2, 2, 2], [0, 2])
    assert circuit.purity([0, 2], 2) == pytest.approx(
        complex(bx.mean(bx.trace(part @ part))), abs=1e-10
    )
    A, B = bx.Pauli("IIY"), bx.Pauli("XII")
    moved = whole.conj().T @ A @ whole
    expected = complex(bx.mean(bx.trace(moved @ B @ moved @ B))) / 8
    assert circuit.otoc(A, B, 2) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "ens", [bx.Unitary(4), bx.Orthogonal(4, start=bx.Reflection(1)), bx.Symplectic(4)]
)
def test_noise_against_sampled_circuits(ens):
    count, t, n = 3000, 0.2, 3
    noise = [[written_out([2] * n, {i: x}) for x in kraus("damping", 0.2, 2)] for i in range(n)]
    ideal = np.zeros((count, 8, 8), complex)
    ideal[:, 0, 0] = 1
    rho = ideal
    for layer in range(3):
        u = ens.sample(t, count, rng=layer)
        u = np.kron(np.eye(2)[None], u) if layer % 2 else np.kron(u, np.eye(2)[None])
        ideal, rho = (u @ x @ u.conj().mT for x in (ideal, rho))
        for operators in noise:
            rho = sum(x @ rho @ x.T for x in operators)
    circuit = bx.brickwork(ens, n, t, noise=bx.Noise("damping", 0.2))
    part = np.einsum("nijkj->nik", rho.reshape(count, 2, 4, 2, 4))
    for ours, samples in [
        (circuit.fidelity(3), np.einsum("nij,nji->n", ideal, rho)),
        (circuit.cross_entropy(3), 8 * np.einsum("nii,nii->n", ideal, rho) - 1),
        (circuit.purity([0], 3), np.einsum("nij,nji->n", part, part)),
    ]:
        assert abs(ours - samples.mean()) < 4 * samples.std() / np.sqrt(count)


def test_measurements_against_sampled_records():
    """Each record is weighed with the square of its probability."""
    count, p, ens = 20_000, 0.4, bx.Unitary(4)
    rng, psi = np.random.default_rng(0), np.zeros((count, 4), complex)
    psi[:, 0], weights = 1, np.ones(count)
    for layer in range(3):
        if layer % 2 == 0:
            psi = np.einsum("nij,nj->ni", ens.sample(0.2, count, rng=layer), psi)
        for bits in ([0, 0, 1, 1], [0, 1, 0, 1]):
            outcomes = rng.random(count) < abs(psi) ** 2 @ bits
            psi = psi * ((np.array(bits) == outcomes[:, None]) | (rng.random((count, 1)) > p))
            lengths = np.linalg.norm(psi, axis=1)
            psi, weights = psi / lengths[:, None], weights * lengths**2
    purities = 1 - 2 * abs(np.linalg.det(psi.reshape(-1, 2, 2))) ** 2
    ours = bx.brickwork(ens, 2, 0.2, measurement=p).purity([0], 3)
    errors = weights * (purities - ours)
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(count)
