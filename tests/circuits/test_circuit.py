"""The interface of circuits: exact values at the edges, what they take, and what they refuse."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from replica_oracle import Copies, gate
from scipy.stats import unitary_group

import brauerx as bx
from brauerx import _core

U4, Z = bx.Unitary(4), np.diag([1, -1])
CHAIN = bx.brickwork(U4, 4)
CNOT = np.eye(4)[[0, 1, 3, 2]]


def depolarizing(p):
    return bx.Noise("depolarizing", p)


@pytest.mark.parametrize("d", [2, 3, 10, 1000])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("kind", [bx.Unitary, bx.Orthogonal])
def test_one_gate_on_sites_of_any_dimension(kind, order, d):
    ens, t = kind(d * d), 1 / d**2
    expected = bx.purity(ens, 0, (d, d), order)(t) if order > 1 else 1
    assert bx.brickwork(ens, 2, t).purity([0], 1, order) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("ens", [bx.Symplectic(36), bx.Symplectic(100, start=bx.Reflection(4))])
def test_the_symplectic_form_on_large_sites(ens):
    d = round(ens.q**0.5)
    expected = bx.purity(ens, 0, (d, d))(0.02)
    assert bx.brickwork(ens, 2, 0.02).purity([0], 1) == pytest.approx(expected, rel=1e-10)


def test_huge_sites_keep_their_digits():
    d = 2**20
    circuit = bx.brickwork(bx.Unitary(d * d), 12)
    found = circuit.purity(range(6), 4, rtol=1e-12)
    assert found == pytest.approx(float(Fraction(2 * d, d * d + 1) ** 4), rel=1e-12, abs=0)


def test_the_fourth_order_reaches_its_haar_value():
    expected = bx.purity(bx.Unitary(8), 0, (2, 4), 4)(np.inf)
    assert bx.brickwork(U4, 3).purity([0], 100, 4) == pytest.approx(expected, rel=1e-10)


def test_still_gates_and_a_shallow_corner_of_a_large_lattice():
    assert bx.brickwork(U4, 500, t=0, periodic=True).purity(range(250), 10**6) == pytest.approx(1)
    grid = np.arange(900).reshape(30, 30)
    layers = [[bx.Gate(U4, pair) for pair in x.reshape(-1, 2)] for x in (grid, grid.T)]
    square = bx.Circuit(
        [2] * 4, [[bx.Gate(U4, x) for x in y] for y in ([(0, 1), (2, 3)], [(0, 2), (1, 3)])]
    )
    expected = square.moment({0: Z}, 5)
    assert bx.Circuit([2] * 900, layers).moment({0: Z}, 5) == pytest.approx(expected)


def test_fixed_gates_follow_the_order_of_kron():
    hadamard = bx.Gate(np.array([[1, 1], [1, -1]], np.float32) / np.sqrt(np.float32(2)), 0)
    purities = [
        bx.Circuit([2, 2], [[hadamard], [bx.Gate(CNOT, sites)]]).purity(0, 2)
        for sites in ((0, 1), (1, 0))
    ]
    assert purities == pytest.approx([0.5, 1])
    flip = bx.Circuit([2], [[bx.Gate(bx.Pauli("X"), 0)]])
    assert flip.moment({0: bx.Pauli("Z")}, [0, 1], order=1) == pytest.approx([1, -1])


def test_a_fidelity_can_be_zero():
    decay = bx.Circuit([2], [[bx.Gate(bx.Noise("damping", 1), 0)]])
    assert decay.fidelity([0, 1], state="1") == pytest.approx([1, 0], abs=1e-15)


def test_a_gate_on_three_sites_is_one_large_matrix():
    ens = bx.Symplectic(12)
    circuit = bx.Circuit([3, 2, 2], [[bx.Gate(ens, (0, 2, 1), 0.1)]])
    assert circuit.purity([0], 1) == pytest.approx(bx.purity(ens, 0, (3, 4))(0.1), rel=1e-10)


GRIDS = {
    ((2, 3), False): [[(0, 1), (3, 4)], [(0, 3), (1, 4), (2, 5)], [(1, 2), (4, 5)], []],
    ((3, 2), False): [[(0, 1), (2, 3), (4, 5)], [(0, 2), (1, 3)], [], [(2, 4), (3, 5)]],
    ((2, 2), True): [[(0, 1), (2, 3)], [(0, 2), (1, 3)]] * 2,
    ((1, 4), True): [[(0, 1), (2, 3)], [], [(1, 2), (0, 3)], []],
    ((4, 1), True): [[], [(0, 1), (2, 3)], [], [(1, 2), (0, 3)]],
}


@pytest.mark.parametrize(("shape", "periodic"), GRIDS)
def test_a_grid_has_its_four_layers(shape, periodic):
    """Symplectic gates tell their two sites apart."""
    ens, noise, count = bx.Symplectic(4), bx.Noise("depolarizing", 0.1), shape[0] * shape[1]
    layers = []
    for bonds in GRIDS[shape, periodic]:
        layers.append([bx.Gate(ens, bond, 0.3) for bond in bonds])
        layers.append([bx.Gate(noise, site) for site in range(count)])
    grid, depths = bx.brickwork(ens, shape, 0.3, noise=noise, periodic=periodic), np.arange(7)
    expected = bx.Circuit([2] * count, layers).purity([0, 1], 2 * depths)
    assert grid.purity([0, 1], depths) == pytest.approx(expected, rel=1e-10)


def test_a_grid_prints_pickles_and_draws():
    torus = bx.brickwork(U4, np.array([2.0, 4]), periodic=True)
    assert repr(pickle.loads(pickle.dumps(torus))) == "brickwork(Unitary(4), (2, 4), periodic=True)"
    assert len(torus.draw().figure.axes[0].patches) == 4 + 8 + 6 + 8  # distant sites get a box each


@pytest.mark.parametrize(("order", "expected"), [(1, 1), (2, 2 / 5), (3, 1 / 5), (4, 4 / 35)])
def test_collisions_of_any_order(order, expected):
    assert bx.brickwork(U4, 2).collision_probability([0, 1], order) == pytest.approx([1, expected])


@pytest.mark.parametrize("d", [2, 3, 1000])
def test_fidelity_under_joint_depolarizing(d):
    for p in (0, 1e-9, 0.05, 1, d**4 / (d**4 - 1)):
        layers = [[bx.Gate(action, (0, 1))] for action in (bx.Unitary(d * d), depolarizing(p))]
        assert bx.Circuit([d, d], layers).fidelity(2) == pytest.approx(1 - p + p / d**2, rel=1e-8)


def test_depolarizing_beyond_one():
    layers = [[bx.Gate(bx.Unitary(2), 0)], [bx.Gate(depolarizing(1.2), 0)]]
    assert bx.Circuit([2], layers).fidelity(2) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("dims", "noise"),
    [
        ((2, 3), ("depolarizing", 36 / 35)),
        ((2, 3), ("dephasing", 0.3)),
        ((2, 2), (unitary_group.rvs(8, random_state=0)[:, :4].reshape(2, 4, 4),)),
    ],
    ids=["depolarizing", "dephasing", "Kraus"],
)
def test_joint_noise_against_whole_tensors(dims, noise):
    q = dims[0] * dims[1]
    layers = [[("random", (0, 1), bx.Orthogonal(q), 0.2)], [("noise", (1, 0), *noise)]]
    circuit = pickle.loads(pickle.dumps(bx.Circuit(dims, [list(map(gate, x)) for x in layers])))
    noisy, mixed = (Copies(dims, 2, np.diag(np.eye(q)[0]), x).run(layers, 4) for x in (0, 1))
    assert circuit.purity([0], 4) == pytest.approx(noisy.trace(cycled=[0]), rel=1e-10)
    assert circuit.fidelity(4) == pytest.approx(mixed.trace(cycled=[0, 1]), rel=1e-10)
    assert circuit.cross_entropy(4) == pytest.approx(q * mixed.collisions() - 1, rel=1e-9)


def test_joint_noise_is_drawn_as_joined_dots():
    axes = bx.Circuit([2] * 3, [[bx.Gate(depolarizing(0.1), (0, 2))]]).draw().figure.axes[0]
    (line,) = axes.lines
    assert (list(line.get_ydata()), line.get_linestyle(), len(axes.patches)) == ([0, 2], "-", 0)


@pytest.mark.parametrize(
    "factors",
    [
        (1e-200, 1e-200, 1e300, 1e100),
        (1e200, 1e200, 1e-300, 1e-100),
        (2.0**-1070, 2.0**1000, 2.0**70, 1),
    ],
)
@pytest.mark.parametrize("matrix", [Z, np.array([[0, -1j], [1j, 0]])], ids=["Z", "Y"])
def test_factors_whose_product_passes_beyond_floats(factors, matrix):
    observable = {site: factor * matrix for site, factor in enumerate(factors)}
    assert bx.brickwork(U4, 6).moment(observable, 1) == pytest.approx(0.04)


def test_scales_beyond_floats_cancel_or_are_refused():
    A, B = bx.Pauli("XIII") + 2 * bx.Pauli("IYZI"), bx.Pauli("IZII")
    expected = CHAIN.otoc(A, B, 2)
    assert CHAIN.otoc(10**400 * A, B / 10**400, 2) == pytest.approx(expected)
    large, small = ({0: x * Z, 1: x * Z} for x in (1e200, 1e-200))
    assert CHAIN.otoc(large, small, 1) == pytest.approx(CHAIN.otoc({0: Z, 1: Z}, {0: Z, 1: Z}, 1))
    steps = {site: np.eye(2) * (0.1 if site < 400 else 10) for site in range(800)}
    assert bx.brickwork(U4, 800).moment(steps, 0) == pytest.approx(1)
    for observable in (large, small, 10**400 * B, B / 10**400):
        with pytest.raises(bx.TooLargeError, match="range of a float"):
            CHAIN.moment(observable, 1)
    assert CHAIN.moment(B - B, 1) == CHAIN.moment({0: 0 * Z, 1: 1e300 * Z}, 1) == 0


def test_depths_keep_their_shape_and_states_have_several_spellings():
    values = CHAIN.purity({0, 1}, np.array([[4.0, 0], [2, 4]]))
    assert values == pytest.approx(
        np.array([[CHAIN.purity(slice(2), x) for x in y] for y in ((4, 0), (2, 4))])
    )
    assert isinstance(CHAIN.purity([0], np.int8(2)), float)
    assert CHAIN.purity([0], np.empty((0, 3))).shape == (0, 3)
    for state in ("0100", {1: 1}, [0, [0, 1], np.diag([1, 0]), 0]):
        assert CHAIN.moment(3 * bx.Pauli("IZII"), 0, 3, state=state) == pytest.approx(-27)


def test_circuits_pickle():
    flips = bx.Noise([0.6 * np.eye(2), 0.8 * Z])
    gates = [bx.Gate(bx.Orthogonal(4, bx.Reflection(1)), (0, 2), 0.3), bx.Gate(flips, 1)]
    layers = [gates, [bx.Gate(CNOT, (2, 1)), bx.Gate(bx.Measurement(0.5), 0)]]
    for circuit in (
        bx.Circuit([2] * 3, layers),
        bx.brickwork(U4, 4, 0.2, noise=flips, periodic=True),
    ):
        again = pickle.loads(pickle.dumps(circuit))
        assert (repr(again), again.purity([0], 5)) == (repr(circuit), circuit.purity([0], 5))


def test_a_picture_has_a_box_for_each_gate(tmp_path):
    picture = bx.brickwork(U4, 6, measurement=0.1, periodic=True).draw(4)
    picture.save(tmp_path / "ring.svg")
    assert len(picture.figure.axes[0].patches) == 4 * 3 + 2  # the ring's last bond has two


@pytest.mark.parametrize("seed", range(6))
def test_the_dense_kernel_against_tensordot(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 5, rng.integers(3, 14)).tolist()
    x = rng.normal(size=shape)
    vector, matrices, gates = x.ravel().copy(), [], []
    for kind in range(20):
        sites = rng.permutation(len(shape))[: rng.integers(1, 4)].tolist()
        sizes = [shape[site] for site in sites]
        matrices.append(rng.normal(size=[np.prod(sizes)] * 2).round())
        gates.append((sites, kind))
        front = range(len(sites))
        x = np.tensordot(matrices[-1].reshape(sizes * 2), x, (np.add(front, len(sites)), sites))
        x = np.moveaxis(x, front, sites)
    _core.apply_layer(shape, _core.Layer(matrices, gates), vector)
    assert abs(vector - x.ravel()).max() <= 1e-12 * abs(x).max()


@pytest.mark.parametrize("d", [2, 3, 1000])
def test_haar_fronts(d):
    expected = (d * d - 1) / (d * d + 1), 2 * d * d / (d * d + 1) ** 2
    assert bx.operator_spreading(bx.Unitary(d * d)) == pytest.approx(expected, abs=1e-10)


def test_fronts_start_in_proportion_to_the_time():
    times = np.array([[0, 1e-300], [1e-9, 1e-5]])
    for values in bx.operator_spreading(bx.Orthogonal(9), times):
        assert values == pytest.approx(times * values[1, 1] / 1e-5, rel=1e-3, abs=0)


def test_a_qutrit_front_against_the_otoc():
    """Behind the front the OTOC is 0, and ahead of it 1, so its sum moves with the velocity."""
    ens, shift = bx.Orthogonal(9), np.sqrt(1.5) * np.diag([1, 0, -1])
    circuit = bx.brickwork(ens, 24, 0.3)
    otocs = np.array([circuit.otoc({0: shift}, {j: shift}, [18, 20]) for j in range(24)])
    speed = (otocs[:, 0] - otocs[:, 1]).sum() / 2
    assert speed == pytest.approx(bx.operator_spreading(ens, 0.3)[0], abs=2e-3)


MEASURED = bx.brickwork(U4, 4, measurement=0.1)
BAD = [
    (
        lambda: bx.Circuit([2] * 3, [[bx.Gate(U4, (0, 1)), bx.Gate(U4, (1, 2))]]),
        ValueError,
        "overlap on site 1",
    ),
    (lambda: bx.Circuit([2, 2], [[bx.Gate(U4, (1, 2))]]), ValueError, "sites 0 to 1"),
    (lambda: bx.Circuit([2, 3], [[bx.Gate(U4, (0, 1))]]), ValueError, "size, 6, not 4"),
    (lambda: bx.Circuit([2, 2], [bx.Gate(U4, (0, 1))]), TypeError, "layer 0"),
    (lambda: bx.Circuit([2, 2], [[U4]]), TypeError, "list of gates"),
    (lambda: bx.Circuit([2], []), ValueError, "one layer"),
    (lambda: bx.Gate(U4, (0, 0)), ValueError, "different sites"),
    (lambda: bx.Gate(U4, (0, -1)), ValueError, "sites"),
    (lambda: bx.Gate(U4, (0, 1), [1, 2]), TypeError, "one time"),
    (lambda: bx.Gate(U4.matrix(), (0, 1)), TypeError, "action"),
    (lambda: bx.Gate(2 * Z, 0), ValueError, "unitary"),
    (lambda: bx.Gate(Z, 0, t=1), TypeError, "only an ensemble"),
    (lambda: bx.Gate(bx.Measurement(1), (0, 1)), ValueError, "one site"),
    (lambda: bx.Gate(bx.Noise("damping", 0.1), (0, 1)), ValueError, "a Gate of its own"),
    (lambda: bx.Circuit([2, 2], [[bx.Gate(bx.Noise([Z]), (0, 1))]]), ValueError, "size, 4, not 2"),
    (lambda: bx.Circuit([2, 2], [[bx.Gate(depolarizing(1.1), (0, 1))]]), ValueError, "16/15"),
    (lambda: bx.brickwork(bx.Unitary(9), 4, noise=depolarizing(1.2)), ValueError, "9/8"),
    (lambda: depolarizing(1.34), ValueError, "4/3"),
    (lambda: bx.Noise("dephasing", 1.1), ValueError, "from 0 to 1"),
    (lambda: bx.brickwork(U4, (3, 4), periodic=True), ValueError, "even or 1 on a torus"),
    (lambda: bx.brickwork(U4, (1, 1)), ValueError, "at least 2 sites"),
    (lambda: bx.brickwork(U4, (0, 4)), ValueError, r"n\[0\]"),
    (lambda: bx.brickwork(U4, range(10**10)), ValueError, "rows, columns"),
    (lambda: bx.brickwork(U4, (10**5, 10**5)), bx.TooLargeError, "number of sites"),
    (lambda: CHAIN.collision_probability(1, 0), ValueError, "order"),
    (lambda: bx.Noise([Z, Z]), ValueError, "be a channel"),
    (lambda: bx.Noise(Z), ValueError, "list of square"),
    (lambda: bx.Noise("flip", 0.1), ValueError, "'damping'"),
    (lambda: bx.Noise("damping"), TypeError, "p must"),
    (lambda: bx.Noise("damping", 1.5), ValueError, "from 0 to 1"),
    (lambda: bx.Measurement(np.nan), ValueError, "p must"),
    (lambda: bx.brickwork(U4, 4, measurement=-0.1), ValueError, "measurement must"),
    (lambda: bx.brickwork(bx.Unitary(6), 4), ValueError, "d²"),
    (lambda: bx.brickwork(U4, 5, periodic=True), ValueError, "even"),
    (lambda: bx.brickwork(U4, 4, noise=0.1), TypeError, "noise must"),
    (lambda: bx.brickwork(bx.Unitary(9), 4, noise=bx.Noise([Z])), ValueError, "dimension, 3"),
    (lambda: CHAIN.purity([4], 1), ValueError, "region"),
    (lambda: CHAIN.purity(range(10**10), 1), ValueError, "site of region .* not 4"),
    (lambda: CHAIN.purity(itertools.repeat(0), 1), ValueError, "once"),
    (lambda: CHAIN.purity([0], 1, state=range(10**30)), ValueError, "has more entries"),
    (lambda: bx.Circuit(range(2, 10**10), [[]]), bx.TooLargeError, "dims has more"),
    (lambda: bx.Circuit([2], itertools.cycle([[]])), bx.TooLargeError, "one period"),
    (lambda: bx.Circuit([2], [range(10**10)]), TypeError, "list of gates"),
    (lambda: bx.Gate(U4, range(10**10)), bx.TooLargeError, "sites has more"),
    (lambda: CHAIN.purity([1, 1], 1), ValueError, "once"),
    (lambda: CHAIN.purity([True, False, False, False], 1), TypeError, "region"),
    (lambda: CHAIN.purity([0], -1), ValueError, "depth"),
    (lambda: CHAIN.purity([0], 1.5), (TypeError, ValueError), "depth"),
    (lambda: CHAIN.purity([0], 1, rtol=0), ValueError, "rtol"),
    (lambda: CHAIN.purity([0], 1, state=[0, 1]), ValueError, "4 sites"),
    (lambda: CHAIN.purity([0], 1, state={0: [1, 1]}), ValueError, r"state\[0\] must have norm"),
    (lambda: CHAIN.moment(bx.Pauli("ZZ"), 1), ValueError, "4 sites"),
    (lambda: CHAIN.moment(1j * bx.Pauli("ZZII"), 1), ValueError, "Hermitian"),
    (lambda: CHAIN.moment({0: unitary_group.rvs(2, random_state=0)}, 1), ValueError, "Hermitian"),
    (lambda: CHAIN.moment("ZIII", 1), TypeError, "dict from sites"),
    (lambda: MEASURED.fidelity(1), ValueError, "measurements"),
    (lambda: MEASURED.cross_entropy(1), ValueError, "measurements"),
    (lambda: MEASURED.otoc({0: Z}, {1: Z}, 1), ValueError, "measurements"),
    (lambda: bx.operator_spreading(U4, -1), ValueError, "t must"),
    (lambda: bx.brickwork(U4, 100, periodic=True).fidelity(50, state="01"), ValueError, "100"),
    (
        lambda: bx.brickwork(U4, (100, 100)).collision_probability(8),
        bx.TooLargeError,
        "narrower graph",
    ),
    (lambda: bx.brickwork(U4, 1000).purity(range(500), 10**7), bx.TooLargeError, "gates"),
    (lambda: CHAIN.purity([0], 1, order=9), bx.TooLargeError, "order"),
]


@pytest.mark.parametrize(("call", "error", "words"), BAD)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()
