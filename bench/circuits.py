"""Chains against quimb and TeNPy, the dense kernel against NumPy, other graphs, and growth."""

import math
import time
from functools import partial

import numpy as np

import brauerx as bx
from brauerx import _core

from .measure import against, in_fresh_process, peer, ratio, report, seconds

RTOL = 1e-6
U4, O4 = bx.Unitary(4), bx.Orthogonal(4)
X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
CHAINS = [  # with the ratio to the faster peer that each should reach
    (U4, 0.15, 100, 200, {}),
    (O4, 0.5, 60, 60, {"at_least": 10}),
]


def ingredients(ens, t):
    """The gate that brauerx uses, and the swap, the identity and the state on one site."""
    # Release 0.3.0 runs other parts of this file, and has these elsewhere.
    from brauerx._circuits.gates import random_coupling
    from brauerx._circuits.replicas.blocks import Action, Block
    from brauerx._circuits.replicas.boundaries import Boundary, Ground, Permutation
    from brauerx._circuits.replicas.question import Question, replica_spaces
    from brauerx._circuits.replicas.reduction import ReducedCircuit

    ends = Boundary([Permutation((1, 0)), Permutation((0, 1))])
    state = Boundary([Ground()] * 2)
    blocks, question = [Block((0, 1), Action(random_coupling(ens, t)))], Question(2, ends, state)
    reduced = ReducedCircuit(replica_spaces([2, 2], blocks, question), blocks, question)
    vectors = (reduced.operators(x, site)[0] for x, site in ((ends, 0), (ends, 1), (state, 0)))
    return reduced.matrix(blocks[0]), *vectors


def sweeps(n, depth):
    """The bonds in the light cone of the middle, layer by layer and to and fro."""
    for step in range(depth):
        bonds = [i for i in range((depth - 1 - step) % 2, n - 1, 2) if abs(i + 1 - n // 2) <= step]
        yield step % 2 == 0, bonds if step % 2 == 0 else bonds[::-1]


def with_quimb(parts, n, depth, cutoff):
    tensor = peer("quimb.tensor")
    gate, swap, identity, state = parts
    psi = tensor.MPS_product_state([x / 2 for x in [swap] * (n // 2) + [identity] * (n // 2)])
    info = {"cur_orthog": "calc"}
    for rightwards, bonds in sweeps(n, depth):
        for i in bonds:
            psi.canonicalize_((i, i + 1), info=info)
            side = "right" if rightwards else "left"
            psi.gate_split_(gate, (i, i + 1), cutoff=cutoff**2, cutoff_mode="rsum2", absorb=side)
            info["cur_orthog"] = (i + rightwards,) * 2
    return tensor.MPS_product_state([2 * state] * n) @ psi


def with_tenpy(parts, n, depth, cutoff):
    """Its engines take gates to be unitary, so this sweep is built from its arrays."""
    npc, truncation = peer("tenpy.linalg.np_conserved"), peer("tenpy.linalg.truncation")
    gate, swap, identity, state = parts
    array, p = npc.Array.from_ndarray_trivial, len(swap)
    gate = array(gate.reshape(p, p, p, p), labels=["p0", "p1", "a", "b"])
    operators = [swap] * (n // 2) + [identity] * (n // 2)
    sites = [array(x[None, :, None] / 2, labels=["l", "p", "r"]) for x in operators]
    centre, norm = n // 2, 1.0
    for rightwards, bonds in sweeps(n, depth):
        for i in bonds:
            while not i <= centre <= i + 1:
                step, ahead, behind = (1, "r", "l") if centre < i else (-1, "l", "r")
                matrix = (
                    sites[centre].combine_legs([behind, "p"]).itranspose([f"({behind}.p)", ahead])
                )
                q, r = npc.qr(matrix, inner_labels=[ahead, behind])
                sites[centre], centre = q.split_legs(), centre + step
                sites[centre] = npc.tensordot(r, sites[centre], (ahead, behind))
            pair = npc.tensordot(
                sites[i].replace_label("p", "a"), sites[i + 1].replace_label("p", "b"), ("r", "l")
            )
            theta = npc.tensordot(gate, pair, (["a", "b"], ["a", "b"]))
            theta = theta.combine_legs([["l", "p0"], ["p1", "r"]], new_axes=[0, 1])
            options = {"chi_max": 1000, "svd_min": 1e-16, "trunc_cut": cutoff}
            u, s, v, _, factor = truncation.svd_theta(theta, options, inner_labels=["r", "l"])
            u, v = (u, v.scale_axis(s, "l")) if rightwards else (u.scale_axis(s, "r"), v)
            sites[i] = u.split_legs().ireplace_label("p0", "p")
            sites[i + 1] = v.split_legs().ireplace_label("p1", "p")
            centre, norm = i + rightwards, norm * factor
    left = np.ones(1)
    for site in sites:
        left = left @ (2 * state @ site.transpose(["l", "p", "r"]).to_ndarray())
    return norm * left.item()


def cutoff_to_reach(error, exact, work):
    """The coarsest that meets the error. Both peers cut alike, and the search is not timed."""
    cutoffs = 10 ** -np.arange(6, 15.5, 0.25)
    return next(cutoff for cutoff in cutoffs if abs(work(cutoff) / exact - 1) <= error)


def chains():
    peers = {name: x for name, x in (("quimb", with_quimb), ("tenpy", with_tenpy)) if peer(name)}
    for ens, t, n, depth, target in CHAINS if peers else []:
        ask = partial(bx.brickwork(ens, n, t).purity, range(n // 2), depth)
        exact = ask(rtol=RTOL / 100)
        ours, error = seconds(ask, 3), abs(ask() / exact - 1)
        print(f"  {ens}, t = {t}, {n} sites, {depth} layers, with an error of {error:.1g}")
        works = {name: partial(x, ingredients(ens, t), n, depth) for name, x in peers.items()}
        with peer("threadpoolctl").threadpool_limits(1):  # the peers are faster so
            cutoff = cutoff_to_reach(RTOL, exact, next(iter(works.values())))
            for name, work in works.items():
                start = time.perf_counter()
                assert abs(work(cutoff) / exact - 1) <= 1.1 * RTOL
                taken = time.perf_counter() - start
                ratio(f"{name} at {RTOL:g} over brauerx", taken, ours, **target)


def dense_layer(ens, n, **target):
    gate = ingredients(ens, 0.5)[0]
    p, bonds = round(len(gate) ** 0.5), [(i, i + 1) for i in range(0, n - 1, 2)]
    vector = np.random.default_rng(0).random(p**n)
    copy, layer = np.empty_like(vector), _core.Layer([gate], [(bond, 0) for bond in bonds])

    def with_numpy():
        x = vector.reshape([p] * n)
        for bond in bonds:
            x = np.moveaxis(np.tensordot(gate.reshape([p] * 4), x, ((2, 3), bond)), (0, 1), bond)
        return x

    copying, theirs = seconds(lambda: np.copyto(copy, vector)), seconds(with_numpy, 2)
    _core.apply_layer([p] * n, layer, copy)
    assert np.allclose(copy, with_numpy().ravel())
    ours = seconds(lambda: _core.apply_layer([p] * n, layer, copy))
    ratio(f"a layer of {ens} on {n} qubits: tensordot over brauerx", theirs, ours, **target)
    ratio(f"a layer of {ens} on {n} qubits: brauerx over one copy", ours, copying)


def orthogonal(n, p=0):
    return bx.brickwork(O4, n, 0.5, noise=bx.Noise("depolarizing", p) if p else None)


def readme_example():
    for t in (math.inf, 0.4, 0.15, 0.05):
        bx.brickwork(U4, 100, t).purity(range(50), depth=range(201))


# Without noise a fidelity is 1, and a cross entropy is a collision probability.
SIX_QUANTITIES = {
    "purity": lambda n: orthogonal(n).purity(range(n // 2), 100),
    "moment": lambda n: orthogonal(n).moment({n // 2: Z}, 100),
    "OTOC": lambda n: orthogonal(n).otoc({n // 2 - 20: X}, {n // 2 + 20: X}, 100),
    "collision probability": lambda n: orthogonal(n).collision_probability(100),
    "fidelity": lambda n: orthogonal(n, 0.005).fidelity(100),
    "cross entropy": lambda n: orthogonal(n, 0.005).cross_entropy(100),
}
GRAPHS = {  # each with the seconds that it may take
    "a Haar ring of 100, depth 30": (
        lambda n: bx.brickwork(U4, 100 * n, periodic=True).collision_probability(30),
        10,
    ),
    "a 9 × 6 Haar grid, depth 12, rtol=1e-4": (
        lambda n: bx.brickwork(U4, (9 * n, 6)).collision_probability(12, rtol=1e-4),
        20,
    ),
    "order 3 on 64 qubits, depth 20, rtol=1e-4": (
        lambda n: bx.brickwork(U4, 64 * n).collision_probability(20, order=3, rtol=1e-4),
        20,
    ),
}
RELEASED_JOBS = {
    "purity, U(4), 100 sites, 200 layers": lambda: bx.brickwork(U4, 100, 0.15).purity(
        range(50), 200
    ),
    "purity, SO(4), 60 sites, 60 layers": lambda: orthogonal(60).purity(range(30), 60),
    "purity, SO(4), 100 sites, all depths": lambda: orthogonal(100).purity(range(50), range(101)),
    "purity, SO(4), 1000 sites, all depths": lambda: orthogonal(1000).purity(
        range(500), range(101)
    ),
    "collisions, U(4), 1000 sites": lambda: bx.brickwork(U4, 1000, 0.5).collision_probability(100),
    "the README's example": readme_example,
}


def quantity(name, n):
    return {"time": seconds(partial(SIX_QUANTITIES[name], n), 1)}


def graph(name, scale):
    return {"time": seconds(partial(GRAPHS[name][0], scale), 1)}


def released_jobs():
    return {name: seconds(job, 1) for name, job in RELEASED_JOBS.items()}


def orthogonal_collisions():
    job = partial(orthogonal(40).collision_probability, 30)
    return {"collisions, SO(4), 40 sites, 30 layers": seconds(job, 1)}


def run():
    dense_layer(U4, 26, at_least=8)
    dense_layer(O4, 16)
    for name in SIX_QUANTITIES:
        usual, long = (in_fresh_process(quantity, name, n) for n in (100, 1000))
        report(f"{name} of 100 orthogonal qubits, 100 layers", usual["time"], " s", at_most=60)
        report("  its memory", usual["peak"] / 1e9, " GB", at_most=2)
        report("  on 1000 qubits", long["time"], " s", f"{long['peak'] / 1e9:.2g} GB")
    for name, (_, most) in GRAPHS.items():
        # Five times the sites is the most at which all these values fit a float.
        usual, long = (in_fresh_process(graph, name, scale) for scale in (1, 5))
        report(name, usual["time"], " s", f"{usual['peak'] / 1e9:.2g} GB", at_most=most)
        report("  five times as long", long["time"], " s", f"{long['peak'] / 1e9:.2g} GB")
    against("circuits", orthogonal_collisions, at_least=15)
    against("circuits", released_jobs, at_least=1 / 3)
    chains()
