"""Long circuits at the extremes are right to `rtol`, or refused. bench/ runs many more seeds."""

import numpy as np
import pytest
from long_circuits import references, search
from long_circuits.cases import KINDS, Case, brickwork, chain_layers, circuit_of, noise
from long_circuits.questions import HAS_WIDE_FLOATS, evaluated

pytestmark = pytest.mark.skipif(not HAS_WIDE_FLOATS, reason="the references need long doubles")

FIRST_SEEDS = range(4)

# For each kind: more seeds, at which release cc98052 or a smaller margin is wrong, and how many of
# all the kind's seeds may be refused.
SEEDS_AND_REFUSALS = {
    "walls": ([], 0),
    "rings": ([], 0),
    "unequal_sites": ([], 1),
    "mixed_stretch": ([40, 55], 2),
    "weak_noise": ([40, 57], 2),
    "local_noise": ([47], 2),
    "deep_haar_chain": ([44], 1),
    "short_time": ([25, 27], 1),
    "long_string": ([6, 12], 4),
    "weak_measurement": ([22, 29, 44], 1),
    "tight_rtol": ([21, 28, 38, 68], 4),
    "extreme_factors": ([37], 1),
    "shallow": ([102], 1),
    "blocks": ([7, 17, 88, 113, 144], 2),
    "short_chain": ([17], 1),
    "graph": ([36], 1),
    "dense_engine": ([53], 1),
    "engines_agree": ([13], 1),
    "newer_interface": ([], 1),
    "stages": ([12, 69], 4),
    "one_noisy_layer": ([], 1),
}


@pytest.mark.parametrize("kind", KINDS)
def test_random_cases(kind):
    more_seeds, most_refusals = SEEDS_AND_REFUSALS[kind]
    results = [search.run(kind, seed, seconds=60) for seed in [*FIRST_SEEDS, *more_seeds]]
    failed = [str(result) for result in results if result.outcome not in ("right", "refused")]
    assert not failed, "\n".join(failed)
    refused = [str(result) for result in results if result.outcome == "refused"]
    assert len(refused) <= most_refusals, "\n".join(refused)


def weakly_noisy(n, p):
    return brickwork(n, noise=noise("depolarizing", p))


def noisy_at_one_end(n, p):
    even, odd = chain_layers(n, "bx.Unitary(4)")
    return circuit_of(f"[2] * {n}", [even, f"{odd} + [bx.Gate({noise('depolarizing', p)}, 0)]"])


def depolarized(p, sites):
    return f"[bx.Gate({noise('depolarizing', p)}, i) for i in {sites}]"


def erased_at_first(n, sites, periods):
    gates = ", ".join(chain_layers(n, "bx.Unitary(4)"))
    return f"bx.Circuit([2] * {n}, [{depolarized(1, sites)}] + [{gates}] * {periods})"


def noise_that_changes_sides():
    """The first pair of 64 qubits has the least noise early and late, and the most in between."""
    pairs, _ = chain_layers(64, "bx.Unitary(4)")
    outer, middle = (
        f"[{pairs}, {depolarized(first, range(2))} + {depolarized(rest, range(2, 64))}]"
        for first, rest in [(0.15, 0.3), (0.3, 0.15)]
    )
    return f"bx.Circuit([2] * 64, {outer} * 50 + {middle} * 140 + {outer} * 50)"


def ring_with_joint_noise():
    even, odd = chain_layers(60, "bx.Unitary(10**4)")
    closing = "[bx.Gate(bx.Unitary(10**4), (59, 0))]"
    return circuit_of("[100] * 60", [even, depolarized(0.95, [(2, 3)]), odd, closing])


MIXED_STRETCH = "{i: np.eye(2) / 2 for i in range(60, 280)}"
EXTREME_FACTORS = "{0: 1e-200 * Z, 1: 1e-200 * Z, 2: 1e300 * Z, 3: 1e100 * Z}"
ANSWERED, MAY_BE_REFUSED = {"right"}, {"right", "refused"}

# These are easy to get wrong without a warning. Each has its reference, the value or lower bound as
# it was first found, and the outcomes that pass. Where the reference takes seconds, or cannot take
# the circuit as it is written, it is None, and the value is what it once gave.
KNOWN_CASES = {
    "weak noise": (
        f"{weakly_noisy(300, 1e-5)}.purity(range(170), 500)",
        references.domain_walls,
        4.867e-41,
        MAY_BE_REFUSED,
    ),
    "very weak noise": (
        f"{weakly_noisy(200, 1e-13)}.purity(range(120), 200)",
        references.domain_walls,
        4.149598e-20,
        ANSWERED,
    ),
    "noise on one site": (
        f"{noisy_at_one_end(240, 0.01)}.purity(range(130), 400)",
        references.domain_walls,
        1.382e-35,
        MAY_BE_REFUSED,
    ),
    "mixed stretch": (
        f"{brickwork(800)}.purity(range(400), 400, state={MIXED_STRETCH})",
        references.domain_walls,
        4.475013e-103,
        MAY_BE_REFUSED,
    ),
    "short gates": (
        f"{brickwork(40, t=3e-6)}.moment({{20: X}}, 40)",
        references.window,
        2.398129e-4,
        ANSWERED,
    ),
    "shorter gates": (
        f"{brickwork(40, t=1e-9)}.moment({{20: X}}, 40)",
        references.window,
        7.999998e-8,
        ANSWERED,
    ),
    "many short gates": (
        f"{brickwork(24, t=5e-10)}.purity(range(12), 20000)",
        None,
        0.99999000015,
        ANSWERED,
    ),
    "long string of short gates": (
        f"{brickwork(22, t=1e-9)}.moment(bx.Pauli('X' * 22), 1)",
        references.sideways,
        2.048e-96,
        MAY_BE_REFUSED,
    ),
    "long string": (
        f"{brickwork(60, t=0.1)}.moment(bx.Pauli('X' * 60), 1)",
        references.sideways,
        None,
        ANSWERED,
    ),
    "weak measurement": (
        f"{brickwork(20, 100, measurement=1e-4)}.purity(range(6, 14), 20)",
        None,
        1.0019818775e-16,
        ANSWERED,
    ),
    "rtol below rounding": (
        f"{brickwork(60)}.purity(range(30), 40, rtol=1e-13)",
        references.domain_walls,
        None,
        MAY_BE_REFUSED,
    ),
    "a factor underflows": (
        f"{brickwork(6)}.moment({EXTREME_FACTORS}, 1)",
        references.dense,
        0.04,
        ANSWERED,
    ),
    "shallow ring": (
        f"{brickwork(20, periodic=True)}.collision_probability([2, 20])",
        references.domain_walls,
        3.6561584411e-5,
        ANSWERED,
    ),
    "one layer that erases": (  # the value is that of the domain walls, from the mixed state
        f"{erased_at_first(40, range(12), 150)}.purity(range(12, 40), 301)",
        None,
        6.3329934852e-8,
        ANSWERED,
    ),
    "noise that changes sides": (
        f"{noise_that_changes_sides()}.cross_entropy(480)",
        references.blocks,
        3.851017e-39,
        MAY_BE_REFUSED,
    ),
    "joint noise on large sites": (
        f"{ring_with_joint_noise()}.collision_probability(9)",
        references.sideways,
        1.0000064994e-120,
        ANSWERED,
    ),
    "OTOC far behind its front": (
        f"{brickwork(30)}.otoc({{15: Z}}, {{16: X}}, 60)",
        references.domain_walls,
        1.2379027e-7,
        ANSWERED,
    ),
}


SLOW_TO_REFUSE = {"weak noise", "noise on one site", "mixed stretch", "noise that changes sides"}


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x in SLOW_TO_REFUSE)) for x in KNOWN_CASES]
)
def test_known_cases(name):
    expression, reference, known, passing = KNOWN_CASES[name]
    case = Case(expression, reference)
    if reference is None:
        bounds = known * np.array([[1 - 1e-10], [1 + 1e-10]])
    else:
        bounds = search.bounds_of(case)
        assert known is None or float(bounds[0, 0]) == pytest.approx(known, rel=1e-3, abs=0)
    outcome, found = search.judged(case, bounds, seconds=60)
    assert outcome in passing, f"{expression} lies in {bounds.T.tolist()}, but gives {found}"


UNEQUAL = circuit_of("d", chain_layers(9, "bx.Unitary(d[i] * d[i + 1])"))
TWO_BLOCKS = circuit_of("[2] * 8", chain_layers(8, "bx.Orthogonal(4)", "0.3 if i != 3 else 1e-30"))


@pytest.mark.parametrize(
    ("reference", "expression"),
    [
        ("domain_walls", f"{brickwork(12)}.purity([0, 1, 4, 5, 9], 19)"),
        ("domain_walls", f"{brickwork(10, 3, periodic=True)}.purity([1, 2, 3, 6, 7], 19)"),
        ("domain_walls", f"(lambda d: {UNEQUAL})([2, 3, 7] * 3).purity(range(2, 6), 9)"),
        ("domain_walls", f"{brickwork(9)}.purity(range(3, 7), 8, state={{2: np.eye(2) / 2}})"),
        ("domain_walls", f"{weakly_noisy(10, 1e-3)}.purity(range(6), 19)"),
        ("domain_walls", f"{weakly_noisy(10, 1e-3)}.fidelity(9)"),
        ("domain_walls", f"{brickwork(11)}.collision_probability(7)"),
        ("domain_walls", f"{brickwork(10, periodic=True)}.cross_entropy(9)"),
        ("domain_walls", f"{brickwork(11)}.moment({{6: Z}}, 7)"),
        ("domain_walls", f"{brickwork(11)}.otoc({{5: Z}}, {{3: X}}, 7)"),
        ("sideways", f"{brickwork(8, t=0.2, measurement=0.1)}.collision_probability(4)"),
        ("sideways", f"{weakly_noisy(8, 0.1)}.cross_entropy(4)"),
        ("blocks", f"{TWO_BLOCKS}.purity(range(2, 7), 5)"),
        ("window", f"{brickwork(12, t=1e-3)}.purity(range(6), 10)"),
    ],
)
def test_each_reference_holds_the_value_of_a_whole_vector(reference, expression):
    question = evaluated(expression)
    lower, upper = getattr(references, reference)(question, *question.depths)
    least, most = references.dense(question, *question.depths)
    assert lower <= (least + most) / 2 <= upper
    assert upper - lower < 0.5 * abs(most)
