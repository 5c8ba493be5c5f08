"""Gates and noise on the copies of a few sites, of any dimension, against exact values."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from replica_oracle import Copies, gate
from scipy.stats import unitary_group

import brauerx as bx

U4, Z = bx.Unitary(4), np.diag([1, -1])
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


def test_fixed_gates_follow_the_order_of_kron():
    hadamard = bx.Gate(np.array([[1, 1], [1, -1]], np.float32) / np.sqrt(np.float32(2)), 0)
    purities = [
        bx.Circuit([2, 2], [[hadamard], [bx.Gate(CNOT, sites)]]).purity(0, 2)
        for sites in ((0, 1), (1, 0))
    ]
    assert purities == pytest.approx([0.5, 1])
    flip = bx.Circuit([2], [[bx.Gate(bx.Pauli("X"), 0)]])
    assert flip.moment({0: bx.Pauli("Z")}, [0, 1], order=1) == pytest.approx([1, -1])


def test_a_gate_on_three_sites_is_one_large_matrix():
    ens = bx.Symplectic(12)
    circuit = bx.Circuit([3, 2, 2], [[bx.Gate(ens, (0, 2, 1), 0.1)]])
    assert circuit.purity([0], 1) == pytest.approx(bx.purity(ens, 0, (3, 4))(0.1), rel=1e-10)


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


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("start", [None, bx.Reflection(1)])
def test_an_even_number_of_legs_sees_no_determinant_of_odd_size(start, order):
    """So the late gates on either half of O(3) count as Haar gates."""
    layers = [[("random", (0,), bx.Orthogonal(3, start), np.inf)]]
    vector = np.array([1, 2j, 2]) / 3
    observable = np.array([[1, 1j, 0], [-1j, 0, 2], [0, 2, -3]])
    copies = Copies([3], order, np.outer(vector, vector.conj())).run(layers, 1)
    circuit = bx.Circuit([3], [[gate(step) for step in layer] for layer in layers])
    found = circuit.moment({0: observable}, 1, order, state=[vector])
    assert found == pytest.approx(copies.trace(observable), rel=1e-10)
