"""Long chains, where a part that truncation loses can decide the value."""

import re
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

import brauerx as bx
from brauerx._circuits.engines import choice
from brauerx._runtime import limits

HAAR = bx.Unitary(4)
NOISE = bx.Noise("depolarizing", 0.01)


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


def pauli(n, site, letter):
    return bx.Pauli("I" * site + letter + "I" * (n - 1 - site))


def domain_wall_purity(n, region, depth):
    """A Haar gate moves a domain wall either way with the weight 2/5. All terms are positive."""
    weights = {frozenset(x for x in (region.start, region.stop) if 0 < x < n): 1.0}
    for layer in reversed(range(depth)):
        moved = {}
        for walls, weight in weights.items():
            outcomes = [(frozenset(), weight)]
            for x in walls:
                steps = [(x - 1, 0.4), (x + 1, 0.4)] if (x - layer) % 2 else [(x, 1)]
                outcomes = [(w ^ {y}, v * f) for w, v in outcomes for y, f in steps]
            for outcome, value in outcomes:
                moved[outcome - {0, n}] = moved.get(outcome - {0, n}, 0) + value
        weights = moved
    return sum(weights.values())


def string_fidelities(n, depth, p):
    """Haar gates on the weights of Pauli strings, whose sites hold the identity or not."""
    gate = np.zeros((4, 4))
    gate[0, 0], gate[1:, 1:] = 1, np.array([[3], [3], [9]]) / 15
    weights = np.ones(2**n)
    weights[0] = 0
    for layer in range(depth):
        for i in range(layer % 2, n - 1, 2):
            weights = (gate @ weights.reshape(2**i, 4, -1)).ravel()
        for i in range(n):
            weights.reshape(2**i, 2, -1)[:, 1] *= 1 - p
    return weights.sum() / 2**n


@pytest.mark.parametrize(
    ("options", "ask"),
    [
        ({"t": 0.3}, lambda c: c.purity(range(7, 16), [5, 6])),
        ({"noise": bx.Noise("dephasing", 0.05)}, lambda c: c.fidelity([3, 6])),
        ({"measurement": 0.2}, lambda c: c.purity(range(12), [3, 6])),
    ],
)
def test_chains_agree_with_the_dense_engine_on_24_qubits(options, ask, monkeypatch):
    circuit = bx.brickwork(HAAR, 24, **options)
    with monkeypatch.context() as patch:
        patch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
        chain = ask(circuit)
    monkeypatch.setattr(choice, "ENGINES", [choice.DenseEngine])
    assert chain == close(ask(circuit))


@pytest.mark.slow
def test_haar_values_on_1000_qubits():
    circuit, size = bx.brickwork(HAAR, 1000), 2**1000
    assert circuit.purity(range(500), 2000) == close(float(Fraction(2 * 2**500, size + 1)))
    assert circuit.collision_probability(110) == close(2 / (size + 1))


def test_one_domain_wall_while_the_haar_value_takes_over():
    depths = [300, 330, 345, 400]
    expected = [domain_wall_purity(240, range(110), depth) for depth in depths]
    assert bx.brickwork(HAAR, 240).purity(range(110), depths) == close(expected)


@pytest.mark.slow
def test_two_domain_walls_are_right_or_refused():
    """One of them leaves by the near end, on a way that lies far below rounding."""
    circuit, region = bx.brickwork(HAAR, 700), range(80, 380)
    assert circuit.purity(region, 160) == close(domain_wall_purity(700, region, 160))
    with pytest.raises(bx.TooLargeError, match=r"at depth 1\d\d, but not at 300"):
        circuit.purity(region, 300)
    assert circuit.purity(region, 1200) == close(2.0**-300)


def test_noisy_fidelity_of_100_qubits():
    """The part beside 2^−n grows by a fixed factor with each pair of sites."""
    shorter, short = (string_fidelities(n, 100, 0.01) for n in (14, 16))
    found = bx.brickwork(HAAR, 100, noise=NOISE).fidelity(range(101))[-1]
    assert found - 2.0**-100 == close(short * (short / shorter) ** 42, 0.02)
    assert found == close(7.9222915e-31)


def test_noisy_fidelity_when_idle_ends_have_no_noise():
    layers = []
    for first in (0, 1):
        layers.append([bx.Gate(HAAR, (i, i + 1)) for i in range(first, 99, 2)])
        layers.append([bx.Gate(NOISE, i) for i in range(first, 100 - first)])
    assert bx.Circuit([2] * 100, layers).fidelity(200) == close(7.9591e-31, 1e-5)


@pytest.mark.parametrize("kind", ["depolarizing", "damping"])
@pytest.mark.parametrize("name", ["fidelity", "cross_entropy"])
def test_a_finer_tolerance_stays_within_the_coarser(kind, name):
    ask = getattr(bx.brickwork(HAAR, 60, noise=bx.Noise(kind, 0.03)), name)
    assert ask(range(60), rtol=1e-4) == close(ask(range(60), rtol=1e-7), 1e-4)


def test_values_that_decay_for_ever_keep_their_digits(monkeypatch):
    circuit = bx.brickwork(HAAR, 12, 0.4, noise=bx.Noise("depolarizing", 0.2))
    questions = [circuit.cross_entropy, lambda depth: circuit.moment(pauli(12, 5, "Z"), depth)]
    dense = [ask(150) for ask in questions]
    monkeypatch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
    assert 0 < max(dense) < 1e-30
    assert [ask(150) for ask in questions] == close(dense)


@pytest.mark.parametrize("ens", [bx.Orthogonal(4), bx.Symplectic(4)])
def test_otocs_on_chains_agree_with_the_dense_engine(ens, monkeypatch):
    def otocs():
        return bx.brickwork(ens, 9, 0.5).otoc(pauli(9, 1, "X"), pauli(9, 7, "Y"), range(0, 80, 8))

    dense = otocs()
    monkeypatch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
    assert otocs() == pytest.approx(dense, rel=1e-6, abs=1e-10)


def test_the_otoc_front_of_100_qubits():
    """Each end of a string is a random walk. The left one is far away."""
    depth, site = 61, 88
    forwards = (site - 50 + depth - 1) // 2  # the steps that bring its gate to the site
    ahead, at = binom.sf(forwards, depth - 1, 0.8), binom.pmf(forwards, depth - 1, 0.8)
    found = bx.brickwork(HAAR, 150).otoc(pauli(150, 50, "X"), pauli(150, site, "Z"), depth)
    assert found == close(1 - ahead - at * 16 / 15)


def test_the_late_variance_of_a_cost_function():
    cost = sum(bx.Pauli("I" * i + "ZZ" + "I" * (38 - i)) for i in range(39))
    assert bx.brickwork(HAAR, 40).moment(cost, 200) == close(39 / (2**40 + 1))


def test_a_ring_whose_light_cones_stay_apart_is_a_chain():
    ring = bx.brickwork(bx.Orthogonal(4), 200, 0.3, periodic=True).purity(range(100), 20)
    assert ring == close(bx.brickwork(bx.Orthogonal(4), 100, 0.3).purity(range(50), 20) ** 2)


def test_a_chain_that_cannot_converge_says_how_far_it_got(monkeypatch):
    monkeypatch.setattr(limits, "BOND", 20)
    circuit = bx.brickwork(bx.Orthogonal(4), 60, 0.5)
    with pytest.raises(bx.TooLargeError, match="but not at 50: its bonds") as refusal:
        circuit.purity(range(30), 50)
    reached = int(re.search(r"at depth (\d+)", str(refusal.value))[1])
    assert reached > 0
    assert 0 < circuit.purity(range(30), reached) < 1


def test_noisy_purity_far_below_the_weight_of_the_longest_swap():
    """Release 0.3.0 gave this at rtol=1e-8. All swaps would weigh more, but for the noise."""
    assert bx.brickwork(HAAR, 200, noise=NOISE).purity(range(100), 40) == close(1.12014502e-28)


@pytest.mark.parametrize("rtol", [1e-2, 1e-3])
def test_a_part_that_is_left_only_because_noise_erases_the_rest(rtol, monkeypatch):
    layers = [[bx.Gate(HAAR, (i, i + 1)) for i in range(first, 5, 2)] for first in (0, 1)] * 4
    layers.append([bx.Gate(bx.Noise("depolarizing", p), i) for i, p in ((4, 0.99), (5, 1))])
    monkeypatch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
    found = bx.Circuit([2] * 6, layers).moment(pauli(6, 5, "Z"), 20, rtol=rtol)
    monkeypatch.setattr(choice, "ENGINES", [choice.DenseEngine])
    assert found == close(bx.Circuit([2] * 6, layers).moment(pauli(6, 5, "Z"), 20), rtol)


def test_a_small_term_that_both_ends_discard_alike(monkeypatch):
    """Short gates barely join the sites, so each further pair adds the same factor."""
    t, depth = 1e-5, 40
    monkeypatch.setattr(choice, "ENGINES", [choice.DenseEngine])
    shorter, short = (bx.brickwork(HAAR, n, t).collision_probability(depth) for n in (6, 8))
    monkeypatch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
    found = bx.brickwork(HAAR, 900, t).collision_probability(depth, rtol=1e-5)
    assert found == close(short * (short / shorter) ** 446, 1e-5)


def test_an_otoc_below_the_floats_is_zero(monkeypatch):
    monkeypatch.setattr(choice, "ENGINES", [choice.MatrixProductEngine])
    noisy = bx.brickwork(HAAR, 4, noise=bx.Noise("depolarizing", 0.9))
    assert noisy.otoc(pauli(4, 0, "X"), pauli(4, 1, "Z"), 400) == 0


def test_a_value_below_the_floats_is_refused():
    with pytest.raises(bx.TooLargeError, match=r"e-\d\d\d, is beyond the range"):
        bx.brickwork(HAAR, 2000).collision_probability(2)


@pytest.mark.parametrize("periodic", [False, True])
def test_threads_and_kernels_change_nothing(periodic):
    circuit = bx.brickwork(bx.Unitary(4), 14, 0.3, periodic=periodic)
    found = set()
    for threads, kernel in [(1, "scalar"), (3, bx.runtime().kernel)]:
        with bx.using(threads=threads, kernel=kernel):
            found.add(circuit.collision_probability(4))
    assert len(found) == 1
