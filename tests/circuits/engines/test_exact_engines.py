"""The engines that truncate nothing: how far they reach, and what they do at the extremes."""

import time
from fractions import Fraction

import numpy as np
import pytest

import brauerx as bx
from brauerx import _core
from brauerx._circuits.engines import choice
from brauerx._circuits.engines.pruned_circuit import PrunedCircuit

U4 = bx.Unitary(4)
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
EXACT = [choice.HaarEngine, choice.DenseEngine]


@pytest.fixture(autouse=True)
def no_truncation(monkeypatch):
    monkeypatch.setattr(choice, "ENGINES", EXACT)


@pytest.fixture(params=EXACT)
def each_engine(request, monkeypatch, no_truncation):
    monkeypatch.setattr(choice, "ENGINES", [request.param])


@pytest.fixture
def pruned_circuits(monkeypatch):
    """The pruned circuits that reach the dense engine."""
    seen: list[PrunedCircuit] = []

    class Watched(choice.DenseEngine):
        def cost(self):
            seen.append(self.circuit)
            return super().cost()

    monkeypatch.setattr(choice, "ENGINES", [Watched])
    return seen


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def right_or_refused(call, expected, rtol=1e-6):
    """Whether the call answered."""
    try:
        found = call()
    except bx.TooLargeError as refusal:
        assert "rounding" in str(refusal)  # noqa: PT017
        return False
    assert found == close(expected, rtol)
    return True


def test_a_ring_of_20(each_engine):
    found = bx.brickwork(U4, 20, periodic=True).collision_probability([0, 2, 20])
    assert found == close([1, 3.6561584411e-5, 1.9109041244e-6])


@pytest.mark.parametrize(
    ("n", "order", "options", "sizes"),
    [
        (6, 2, {"periodic": True}, [2] * 6),
        (6, 2, {"periodic": True, "measurement": 0.3}, [2] * 6),
        (5, 2, {}, [2] * 5),
        (4, 3, {}, [5] * 4),
    ],
)
def test_haar_gates_spare_the_bases_the_observable(n, order, options, sizes, pruned_circuits):
    circuit = bx.brickwork(U4, n, **options)
    circuit.moment(dict.fromkeys(range(n), X + Z), range(8), order)
    assert list(map(len, pruned_circuits[0].reduced.bases)) == sizes


def test_the_fourth_order():
    assert bx.brickwork(U4, 2).moment(bx.Pauli("ZZ"), 1, order=4) == close(3 / 35)
    late = bx.purity(bx.Unitary(32), 0, (4, 8), 4)(np.inf)
    assert bx.brickwork(U4, 5).purity(range(2), 80, order=4) == close(late)


@pytest.mark.slow
def test_the_fourth_order_on_8_sites():
    assert bx.brickwork(U4, 8).purity(range(4), 120, order=4) == close(0.00334846267, 1e-8)


@pytest.mark.parametrize(
    ("kind", "n", "expected"),
    [
        (bx.Unitary, 9, 2 / 513),
        (bx.Symplectic, 9, 2 / 513),
        (bx.Orthogonal, 9, 3 / 514),
        (bx.Unitary, 200, 2 / (2**200 + 1)),
    ],
)
def test_one_gate_on_many_sites(kind, n, expected):
    circuit = bx.Circuit([2] * n, [[bx.Gate(kind(2**n), range(n))]])
    assert circuit.collision_probability(1) == close(expected)


def test_late_rotations_see_a_determinant():
    """SO(2) keeps Y, and the reflections in O(2) turn it over."""
    state = [np.array([1, 1j]) / np.sqrt(2)]
    for start, expected in [(None, 1), (bx.Haar(), 0)]:
        circuit = bx.Circuit([2], [[bx.Gate(bx.Orthogonal(2, start), 0)]])
        assert circuit.moment({0: Y}, 1, 1, state=state) == pytest.approx(expected, abs=1e-10)


def test_equal_parts_are_computed_once(pruned_circuits):
    found = bx.brickwork(U4, 60, 0.1).moment(bx.Pauli("X" * 60), 1)
    assert len(pruned_circuits) == 1
    assert found == close(bx.brickwork(U4, 2, 0.1).moment(bx.Pauli("XX"), 1) ** 30)


def test_parts_share_the_tolerance():
    assert bx.brickwork(U4, 22, 1e-7).moment(bx.Pauli("X" * 22), 1) == close(2.048e-74, 1e-5)
    assert bx.brickwork(U4, 2, 1e-7).moment(bx.Pauli("XX"), 1, rtol=2e-8) == close(2e-7, 1e-6)
    with pytest.raises(bx.TooLargeError, match="11 independent parts"):
        bx.brickwork(U4, 22, 1e-7).moment(bx.Pauli("X" * 22), 1, rtol=2e-8)
    call = bx.brickwork(U4, 22, 1e-9).moment
    right_or_refused(lambda: call(bx.Pauli("X" * 22), 1), 2.048e-96)


def test_parts_with_and_without_measurements():
    gates = [bx.Gate(U4, (0, 1), 0.2), bx.Gate(U4, (2, 3), 0.2)]
    circuit = bx.Circuit([2] * 5, [gates, [bx.Gate(bx.Measurement(0.5), 0)]])
    measured = bx.Circuit([2] * 2, [gates[:1], [bx.Gate(bx.Measurement(0.5), 0)]])
    expected = measured.moment({0: Z}, 4, 3) * bx.brickwork(U4, 2, 0.2).moment({0: Z}, 4, 3)
    found = circuit.moment(-2 * bx.Pauli("ZIZIZ"), 4, 3, state={4: np.diag([0.75, 0.25])})
    assert found == close(-expected)


@pytest.mark.parametrize("t", [1e-7, 1e-10, 1e-13, 1e-16, 1e-30, 1e-200])
def test_a_value_in_proportion_to_a_short_time(t):
    """Each of the six gates on the site turns 2t of the weight of X into strings of Z."""
    circuit = bx.brickwork(U4, 6, t)
    is_answered = right_or_refused(lambda: circuit.moment({2: X}, 6, rtol=1e-4), 12 * t, 1e-4)
    assert is_answered or t < 1e-7


@pytest.mark.parametrize("p", [1e-7, 1e-12, 1e-15, 1e-20])
@pytest.mark.parametrize("by_kraus", [False, True])
def test_a_value_in_proportion_to_weak_damping(p, by_kraus, each_engine):
    kraus = [np.diag([1, np.sqrt(1 - p)]), [[0, np.sqrt(p)], [0, 0]]]
    noise = bx.Noise(kraus) if by_kraus else bx.Noise("damping", p)
    circuit = bx.Circuit([2, 2], [[bx.Gate(noise, 0)]])
    state = {0: np.eye(2) / 2}
    right_or_refused(lambda: circuit.moment({0: Z}, 1, state=state), p * p)


def test_a_small_rotation_is_no_symmetry():
    angle = 1e-9
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    for circuit in (
        bx.Circuit([2, 2], [[bx.Gate(turn, 0)]]),
        bx.Circuit([2, 2], [[bx.Gate(np.kron(turn, np.eye(2)), (0, 1))]]),
    ):
        right_or_refused(lambda c=circuit: c.moment({0: X}, 1), 4 * angle**2)


def test_a_small_trace_is_no_symmetry(each_engine):
    """Noise leaves only the observable's part along the identity."""
    circuit = bx.brickwork(U4, 2, noise=bx.Noise("depolarizing", 0.5))
    right_or_refused(lambda: circuit.moment({0: Z + 2.0**-27 * np.eye(2)}, 100), 2.0**-54)


def test_weak_measurements_on_huge_sites():
    circuit = bx.brickwork(bx.Unitary(10**4), 20, measurement=1e-4)
    assert circuit.purity(range(6, 14), 20) == close(1.001982e-16, 1e-6)


@pytest.mark.parametrize("d", [100, 10**4, 10**6])
@pytest.mark.parametrize("p", [1e-4, 1e-12])
def test_the_dense_engine_on_huge_sites(d, p, monkeypatch):
    circuit = bx.brickwork(bx.Unitary(d * d), 10, measurement=p)
    expected = circuit.purity(range(3, 7), 10, rtol=1e-10)
    monkeypatch.setattr(choice, "ENGINES", [choice.DenseEngine])
    is_answered = right_or_refused(lambda: circuit.purity(range(3, 7), 10), expected)
    assert is_answered or d > 100


def test_small_entries_of_gates_keep_their_digits(pruned_circuits):
    """Their sizes are whole powers of the time and the rate, which shrink together."""
    for scale in (1e-10, 1e-20):
        noise = bx.Noise("dephasing", scale)
        bx.brickwork(U4, 2, scale, noise=noise, measurement=scale).purity([0], 1)
    large, small = (x.reduced.matrix(x.layers[0][0]) for x in pruned_circuits)
    assert ((large == 0) == (small == 0)).all()
    powers = np.log10(large[large != 0] / small[large != 0]) / 10
    assert powers.max() > 1.5
    assert powers == pytest.approx(powers.round(), abs=1e-8)


@pytest.mark.parametrize("rtol", [1e-12, 1e-13, 1e-14, 1e-15])
def test_tolerances_near_rounding(rtol, each_engine):
    expected = float(Fraction(2 * 8, 65))
    circuit = bx.brickwork(U4, 6)
    is_answered = right_or_refused(lambda: circuit.purity(range(3), 140, rtol=rtol), expected, rtol)
    assert is_answered or rtol < 1e-11


@pytest.mark.parametrize(("n", "depth"), [(4, 50), (400, 1)])
def test_a_refusal_names_a_tolerance_that_works(n, depth):
    circuit, region = bx.brickwork(U4, n, 0.3), range(0, n, 2)
    with pytest.raises(bx.TooLargeError, match="use rtol=") as refusal:
        circuit.purity(region, depth, rtol=1e-15)
    rtol = float(str(refusal.value).rpartition("=")[2])
    assert circuit.purity(region, depth, rtol=rtol) == close(circuit.purity(region, depth))


def test_a_value_that_underflows_is_not_zero(each_engine):
    circuit = bx.brickwork(U4, 2, noise=bx.Noise("depolarizing", 0.9))
    with pytest.raises(bx.TooLargeError):
        circuit.moment({0: Z}, 400)


@pytest.mark.parametrize("noise", [bx.Noise([0.8 * np.eye(2), 0.6 * X]), bx.Noise("dephasing", 1)])
def test_a_value_that_fades_is_not_zero(noise):
    """At late depths it falls by the same factor in every two layers."""
    first, second, third = bx.brickwork(U4, 4, noise=noise).cross_entropy([100, 102, 104])
    assert 0 < first < 1e-30
    assert first * third == close(second**2, 1e-6)


def test_zeros_by_symmetry_are_answered():
    for t in (1e-9, 0.3, np.inf):
        assert not bx.brickwork(bx.Orthogonal(4), 5, t).moment({2: Y}, [0, 1, 2, 30]).any()
    assert bx.brickwork(U4, 1000, 0.3).moment({500: X}, 0) == 0
    damped = bx.brickwork(U4, 4, 0.3, noise=bx.Noise("damping", 1))
    assert not damped.moment({1: X}, [1, 4]).any()
    hadamard, cnot = np.array([[1, 1], [1, -1]]) / np.sqrt(2), np.eye(4)[[0, 1, 3, 2]]
    clifford = bx.Circuit([2, 2], [[bx.Gate(hadamard, 0)], [bx.Gate(cnot, (0, 1))]])
    assert clifford.moment(bx.Pauli("XX"), [0, 1, 2]) == close([0, 0, 1])


def test_too_many_depths_are_refused_at_once():
    start = time.process_time()
    with pytest.raises(bx.TooLargeError, match="depth must be at most"):
        bx.brickwork(U4, 4).purity([0], range(10**9))
    with pytest.raises(ValueError, match="depth"):
        bx.brickwork(U4, 4).purity([0], range(-(10**9), 0))
    with pytest.raises(bx.TooLargeError, match="ask for fewer"):
        bx.brickwork(U4, 4).purity([0], np.broadcast_to(1, 10**12))
    assert time.process_time() - start < 1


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
