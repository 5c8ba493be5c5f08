"""Averages over two copies of a circuit, as a Markov chain on the weights of Pauli strings.

Taken back through the circuit, two copies of the observable stay of the form Σ w(P) P ⊗ P†. A
random gate moves weight between strings, and noise damps it. No rate is negative, so even the
smallest value keeps all its digits. Only the signs at the end of an OTOC can cancel.

A site has *letters*. On a qubit they are I, X, Y and Z. On a larger site they are the identity, all
shifts together, and all diagonal clock matrices together. The first is always the identity, and the
last is diagonal. A vector holds the total weight of each letter.
"""

import itertools
import math
from functools import lru_cache, reduce

import numpy as np
from scipy.sparse.csgraph import connected_components

from .questions import GROUPS, PAULIS, Real

# Ways to merge a qubit's letters. Each gives the class of I, X, Y and Z.
ISOTROPIC, ABOUT_Z, ABOUT_Y, UNMERGED = (0, 1, 1, 1), (0, 1, 1, 2), (0, 1, 2, 1), (0, 1, 2, 3)


def _counts(d):
    """How many Pauli matrices each letter stands for."""
    return np.array([1, 1, 1, 1] if d == 2 else [1, d * d - d, d - 1], object)


def _phases(d):
    """Entry (a, b) sums ω over the Q of letter b, where PQ = ωQP for a P of letter a."""
    if d == 2:
        return np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]], object)
    return np.array([[1, d * d - d, d - 1], [1, 0, -1], [1, -d, d - 1]], object)


def _rates(group, dims):
    """Entry (b, a) is the rate at which a gate turns the letters a into the letters b."""
    phases = np.kron(*map(_phases, dims))
    if group == "Unitary":  # P turns into Q at the rate |1 − ω|²/q
        return 2 * (phases[0] - phases).T.astype(Real) / math.prod(dims)
    # Each generator T of the group turns the P that anticommute with it into TP, at the rate 8/q.
    assert dims == (2, 2)
    form = np.eye(4) if group == "Orthogonal" else np.kron(np.eye(2), PAULIS["Y"])
    rates = np.zeros((16, 16), Real)
    for number, pair in enumerate(itertools.product(PAULIS.values(), repeat=2)):
        generator = np.kron(*pair)
        if np.array_equal(generator, -form @ generator.conj() @ form):
            for letters in np.flatnonzero(phases[number] == -1):
                rates[letters ^ number, letters] = 2  # numbered so, Paulis multiply by XOR
    return rates


@lru_cache(64)
def _gate(group, dims, t):
    rates = _rates(group, dims)
    if t == math.inf:  # the weight spreads evenly over all strings that it can reach
        _, labels = connected_components(rates > 0)
        spread = np.equal.outer(labels, labels) * np.kron(*map(_counts, dims)).astype(Real)[:, None]
        return spread / spread.sum(0)
    # The exponential as a series without signs: wait for jumps at one common rate.
    fastest = rates.sum(0).max()
    jump = rates + np.diag(fastest - rates.sum(0))
    squarings = max(0, math.frexp(float(fastest * t))[1])
    total = term = np.eye(len(rates), dtype=Real)
    for power in range(1, 26):
        term = term @ jump * (Real(t) / 2**squarings / power)
        total = total + term
    total /= total.sum(0)
    for _ in range(squarings):
        total = total @ total
        total /= total.sum(0)
    return total


def _channel(name, p, dims, noisy_copies):
    counts = reduce(np.kron, map(_counts, dims)).astype(Real)
    kept = 1 - Real(p)
    matrix = np.diag(np.full(len(counts), kept**noisy_copies))
    matrix[0, 0] = 1
    if name == "dephasing":
        matrix[-1, -1] = 1
    elif name == "measurement":  # spreads the weight of a diagonal letter over all of them
        matrix = kept * np.eye(len(counts), dtype=Real)
        matrix[np.ix_([0, -1], [0, -1])] += Real(p) * counts[[0, -1], None] / dims[0]
    return matrix


def _wire(channels, d, noisy_copies):
    """The channels that a site meets between two gates, latest first, as one matrix."""
    if channels and all(name == "damping" for name, _ in channels):
        # This leaves out the term Z ⊗ I, so a unitary Haar gate must come before it.
        lost = Real(0)
        for _, p in channels:
            lost += (1 - lost) * Real(p)
        matrix = _wire([("depolarizing", p) for _, p in channels], d, noisy_copies)
        matrix[1, 1] = matrix[2, 2] = np.sqrt(matrix[3, 3])
        matrix[0, 3] = lost**2 if noisy_copies == 2 else 0
        return matrix
    matrix = np.eye(len(_counts(d)), dtype=Real)
    for name, p in channels:
        matrix = _channel(name, p, (d,), noisy_copies) @ matrix
    return matrix


def squared_traces(matrix):
    """(tr PM)² for P = I, X, Y and Z."""
    return np.array([Real(np.trace(pauli @ matrix).real) ** 2 for pauli in PAULIS.values()])


def _observable_weights(question, site):
    d = question.dims[site]
    counts = _counts(d).astype(Real)
    identity = np.eye(len(counts), dtype=Real)[0]
    if question.quantity in ("moment", "otoc"):  # each factor is a multiple of one Pauli matrix
        given = question.observable.get(site)
        return identity if given is None else squared_traces(given) / 4
    if question.quantity == "fidelity" or site in question.region:
        return counts / d
    if question.quantity == "purity":
        return identity
    counts[1:-1] = 0
    return counts if question.quantity == "cross_entropy" else counts / d


def _state_values(question, site):
    """What a unit of weight on each letter is worth at the start of the circuit."""
    d = question.dims[site]
    if question.quantity == "otoc":
        letter = squared_traces(question.probe.get(site, PAULIS["I"])).argmax()
        return _phases(2)[letter].astype(Real)
    if site not in question.state:
        return np.array([1, 0, 0, 1] if d == 2 else [1, 0, 1], Real)
    if d == 2:
        return squared_traces(question.state[site])
    levels = np.diag(question.state[site]).astype(Real)  # larger sites get diagonal states
    return np.array([1, 0, d * ((levels - levels.mean()) ** 2).sum() / (d - 1)], Real)


def _classes(d, names, ends):
    """The coarsest merging of a site's letters that changes nothing.

    The site's steps must treat the merged letters alike, and so must one of the circuit's ends.
    """
    candidates = []
    if names <= {"Unitary", "depolarizing"}:
        candidates.append(ISOTROPIC if d == 2 else (0, 1, 1))
    if d == 2 and not names & {"Orthogonal", "Symplectic"}:
        candidates.append(ABOUT_Z)
    if d == 2 and names <= {*GROUPS, "depolarizing"}:
        candidates.append(ABOUT_Y)
    for classes in candidates:
        if any(len(set(zip(classes, end, strict=True))) == len(set(classes)) for end in ends):
            return classes
    return UNMERGED if d == 2 else (0, 1, 2)


@lru_cache(256)
def _merging(d, classes):
    """The matrices that add up the weights in each class, and that share them out again."""
    merge = np.equal.outer(range(max(classes) + 1), classes).astype(Real)
    share = merge.T * _counts(d).astype(Real)[:, None]
    return merge, share / share.sum(0)


def _all_tensors(question, depth, is_norm):
    """The tensors from the observable back to the state, each with its sites and its legs."""
    dims, copies = question.dims, question.noisy_copies
    steps = [step for layer in question.layers_up_to(depth) for step in layer][::-1]
    names = [set() for _ in dims]
    for step in set(steps):
        for site in step.sites:
            names[site].add(step.name)

    # A site's observable comes only just before its first gate, which may merge its letters.
    tensors, observables, classes, values = [], {}, [], []
    for site, d in enumerate(dims):
        counts = _counts(d).astype(Real)
        weights = np.eye(len(counts))[0] if is_norm else _observable_weights(question, site)
        values.append(_state_values(question, site))
        classes.append(_classes(d, names[site], [weights / counts, values[site]]))
        observables[site] = (site,), _merging(d, classes[site])[0] @ weights, [(site, 0)]

    # For each site: its open leg, that leg's classes, and the channels met since.
    legs, merged, channels = [0] * len(dims), list(classes), [() for _ in dims]

    def incoming(d, classes, channels):
        return _wire(channels, d, copies) @ _merging(d, classes)[1]

    @lru_cache(None)
    def tensor_of(name, strength, pair, before, waiting, after):
        if name in GROUPS:
            matrix = _gate(name, pair, strength)
        else:
            matrix = _channel(name, strength, pair, copies)
        inputs = list(map(incoming, pair, before, waiting))
        outputs = [_merging(d, x)[0] for d, x in zip(pair, after, strict=True)]
        shape = [len(x) for x in outputs] + [x.shape[1] for x in inputs]
        return (np.kron(*outputs) @ matrix @ np.kron(*inputs)).reshape(shape)

    for name, sites, strength in steps:
        if len(sites) == 1:
            channels[sites[0]] += ((name, strength),)
            continue
        pair, before, waiting, after = (
            tuple(by_site[site] for site in sites) for by_site in (dims, merged, channels, classes)
        )
        if strength == math.inf:  # a Haar gate itself makes letters alike
            after = tuple(_classes(d, {name}, [np.ones(len(_counts(d)))]) for d in pair)
        tensors += [observables.pop(site) for site in sites if site in observables]
        labels = [(site, legs[site] + later) for later in (1, 0) for site in sites]
        tensors.append((sites, tensor_of(name, strength, pair, before, waiting, after), labels))
        for site, new in zip(sites, after, strict=True):
            legs[site], merged[site], channels[site] = legs[site] + 1, new, ()

    for site, d in enumerate(dims):
        if site in observables:
            tensors.append(observables[site])
        vector = values[site] @ incoming(d, merged[site], channels[site])
        tensors.append(((site,), vector, [(site, legs[site])]))
    return tensors


def _contracted(tensors, without_identity):
    """Takes in one tensor after the other.

    A cross entropy leaves out the string of identities, whose weight is 1 throughout. That term
    is kept apart here, since subtracting it at the end would cancel a small value.
    """
    front, open_legs = np.array(0 if without_identity else 1, Real), []
    for _, tensor, legs in tensors:
        shared = [leg for leg in legs if leg in open_legs]
        axes = [open_legs.index(x) for x in shared], [legs.index(x) for x in shared]
        front = np.tensordot(front, tensor, axes)
        untouched = [leg for leg in open_legs if leg not in shared]
        open_legs = untouched + [leg for leg in legs if leg not in shared]
        if without_identity:
            from_identity = np.array(tensor[tuple(0 if x in shared else slice(None) for x in legs)])
            from_identity.flat[0] = 0
            front[(0,) * len(untouched)] += from_identity
    return front[()]


def value(question, depth, position=lambda sites: 0):
    """The exact value. Tensors are taken in by the `position` of their sites, and then by time.

    So the default is a vector on all sites, and `min` goes sideways along a shallow chain.
    """

    def total(is_norm):
        tensors = sorted(_all_tensors(question, depth, is_norm), key=lambda x: position(x[0]))
        return _contracted(tensors, question.quantity == "cross_entropy")

    is_measured = any(step.name == "measurement" for layer in question.layers for step in layer)
    return total(False) / total(True) if is_measured else total(False)
