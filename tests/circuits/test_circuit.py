"""The interface of circuits: exact values at the edges, what they take, and what they refuse."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.stats import unitary_group

import brauerx as bx

U4, Z = bx.Unitary(4), np.diag([1, -1])
CHAIN = bx.brickwork(U4, 4)
CNOT = np.eye(4)[[0, 1, 3, 2]]


def depolarizing(p):
    return bx.Noise("depolarizing", p)


def test_still_gates_and_a_shallow_corner_of_a_large_lattice():
    assert bx.brickwork(U4, 500, t=0, periodic=True).purity(range(250), 10**6) == pytest.approx(1)
    grid = np.arange(900).reshape(30, 30)
    layers = [[bx.Gate(U4, pair) for pair in x.reshape(-1, 2)] for x in (grid, grid.T)]
    square = bx.Circuit(
        [2] * 4, [[bx.Gate(U4, x) for x in y] for y in ([(0, 1), (2, 3)], [(0, 2), (1, 3)])]
    )
    expected = square.moment({0: Z}, 5)
    assert bx.Circuit([2] * 900, layers).moment({0: Z}, 5) == pytest.approx(expected)


def test_a_fidelity_can_be_zero():
    decay = bx.Circuit([2], [[bx.Gate(bx.Noise("damping", 1), 0)]])
    assert decay.fidelity([0, 1], state="1") == pytest.approx([1, 0], abs=1e-15)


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
