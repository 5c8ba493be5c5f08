"""Chains against quimb and TeNPy, the dense kernel against NumPy, and growth with size."""

import time
from functools import partial

import numpy as np

import brauerx as bx
from brauerx import _core
from brauerx._circuits.boundaries import Boundary, Ground, Permutation
from brauerx._circuits.couplings import Random
from brauerx._circuits.gates import Action, Block
from brauerx._circuits.reduction import Question, Reduction
from brauerx._ensembles import process_of

from .measure import in_fresh_process, peer, ratio, report, seconds

RTOL = 1e-6
CHAINS = [
    (bx.Unitary(4), 0.15, 100, 200),
    (bx.Orthogonal(4), 0.5, 60, 60),
]


def ingredients(ens, t):
    """The gate that brauerx uses, and the swap, the identity and the state on one site."""
    ends = Boundary([Permutation((1, 0)), Permutation((0, 1))])
    state = Boundary([Ground()] * 2)
    block = Block((0, 1), Action(Random.of(process_of(ens), t)))
    reduction = Reduction([2, 2], [[block]], Question(2, ends, state))
    reduction.close()
    letters = (reduction.letters(x, site)[0] for x, site in ((ends, 0), (ends, 1), (state, 0)))
    return reduction.matrix(block), *letters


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
    letters = [swap] * (n // 2) + [identity] * (n // 2)
    sites = [array(x[None, :, None] / 2, labels=["l", "p", "r"]) for x in letters]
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


def cutoffs_to_reach(errors, exact, work):
    """The coarsest that meets each error. Both peers cut alike, and the search is not timed."""
    found = {}
    for cutoff in 10 ** -np.arange(7, 15.5, 0.5):
        error = abs(work(cutoff) / exact - 1)
        found = {wanted: cutoff for wanted in errors if error <= wanted} | found
        if len(found) == len(errors):
            break
    return [found[wanted] for wanted in errors]


def chains():
    peers = {name: x for name, x in (("quimb", with_quimb), ("tenpy", with_tenpy)) if peer(name)}
    for ens, t, n, depth in CHAINS if peers else []:
        ask = partial(bx.brickwork(ens, n, t).purity, range(n // 2), depth)
        exact = ask(rtol=RTOL / 100)
        ours, error = seconds(ask, 2), abs(ask() / exact - 1)
        print(f"  {ens}, t = {t}, {n} sites, {depth} layers, with an error of {error:.1g}")
        works = {name: partial(x, ingredients(ens, t), n, depth) for name, x in peers.items()}
        with peer("threadpoolctl").threadpool_limits(1):  # the peers are faster so
            equal, promised = cutoffs_to_reach([error, RTOL], exact, next(iter(works.values())))
            for name, work in works.items():
                start = time.perf_counter()
                assert abs(work(equal) / exact - 1) <= 1.1 * error
                taken = time.perf_counter() - start
                ratio(f"{name} at that error over brauerx", taken, ours, at_least=3)
                ratio(f"{name} at {RTOL:g} over brauerx", seconds(partial(work, promised), 1), ours)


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


def growth(n, depths):
    circuit = bx.brickwork(bx.Orthogonal(4), n, 0.5)
    return {"time": seconds(lambda: circuit.purity(range(n // 2), depths), 1)}


def run():
    dense_layer(bx.Unitary(4), 26, at_least=8)
    dense_layer(bx.Orthogonal(4), 16)
    short, long, one = (
        in_fresh_process(growth, *x) for x in ((100, range(101)), (1000, range(101)), (100, 100))
    )
    report("100 orthogonal qubits, all depths to 100", short["time"], "s", at_most=30)
    report("their memory", short["peak"] / 1e9, "GB", at_most=1)
    ratio("ten times the sites", long["time"], short["time"], at_most=10)
    ratio("all depths over the last alone", short["time"], one["time"])
    collisions = [bx.brickwork(bx.Unitary(4), n, 0.5).collision_probability for n in (100, 1000)]
    short, long = (seconds(partial(ask, 100), 1) for ask in collisions)
    ratio("ten times the sites, for the collision probability", long, short)
    chains()
