"""Independent routes for the unitary groups: permutations and dense tensors, with no brauerx."""

import itertools
from collections import defaultdict
from functools import cache, reduce

import numpy as np
import scipy.stats


def diagrams(k, conjugates):
    """Each joins the rows of U and the columns of U* to the other points."""
    n = k + conjugates
    exits, entries = [*range(k), *range(n + k, 2 * n)], [*range(n, n + k), *range(k, n)]
    for order in itertools.permutations(entries):
        partner = np.empty(2 * n, int)
        partner[exits], partner[list(order)] = order, exits
        yield partner.tolist()


def label(partner, k):
    n, words, seen = len(partner) // 2, [], set()
    for strand in range(n):
        word = ""
        while strand not in seen:
            seen.add(strand)
            word += "uv"[strand >= k]
            strand = partner[strand + n * (strand >= k)] % n
        words += [min(word[i:] + word[:i] for i in range(len(word)))] if word else []
    return "|".join(sorted(words, key=lambda word: (-len(word), word)))


def tensor(partner, q):
    n = len(partner) // 2
    edges = [(np.eye(q), [a, b]) for a, b in enumerate(partner) if a < b]
    return np.einsum(*itertools.chain(*edges), range(2 * n)).reshape(q**n, q**n)


@cache
def class_tensors(q, k, conjugates):
    sums = defaultdict(float)
    for partner in diagrams(k, conjugates):
        sums[label(partner, k)] += tensor(partner, q)
    return sums


def summed(coefficients, algebra, q):
    tensors = class_tensors(q, algebra.k, algebra.conjugates)
    return sum(c * tensors[name] for c, name in zip(coefficients, algebra.labels, strict=True))


def power(matrix, k, conjugates):
    return reduce(np.kron, [matrix] * k + [matrix.conj()] * conjugates)


@cache
def _modes(q, k, conjugates, is_special):
    """Of L = −½ ⟨G G⟩, for G the sum of H on each U and of −Hᵀ on each U*."""
    eye, n = np.eye(q), k + conjugates
    covariance = np.einsum("il,jk->ijkl", eye, eye) - is_special * np.multiply.outer(eye, eye) / q
    generators = np.zeros((q, q, q**n, q**n))
    for (i, j), leg in itertools.product(np.ndindex(q, q), range(n)):
        unit = np.outer(eye[i], eye[j])
        factors = [eye] * leg + [unit if leg < k else -unit.T] + [eye] * (n - leg - 1)
        generators[i, j] += reduce(np.kron, factors)
    paired = np.tensordot(covariance, generators, 2)
    rates, modes = np.linalg.eigh(-(generators @ paired).sum(axis=(0, 1)) / 2)
    return np.round(2 * q * rates) / (2 * q), modes


def moment_operator(ens, k, conjugates, t):
    q, start = ens.q, ens.start
    rates, modes = _modes(q, k, conjugates, ens.group != "unitary")
    evolved = (modes * np.exp(rates * (1e6 if repr(start) == "Haar()" else min(t, 1e6)))) @ modes.T
    if start is None or repr(start) == "Haar()":
        return evolved
    if isinstance(start, np.ndarray):
        return power(start, k, conjugates) @ evolved
    # Averaging over conjugation projects onto the span of the diagrams.
    matrix = np.diag(np.where(np.arange(q) < start.m, -1.0, 1)) if hasattr(start, "m") else start.V
    span = np.array([x.ravel() for x in class_tensors(q, k, conjugates).values()]).T
    weights = np.linalg.lstsq(span, power(matrix, k, conjugates).ravel(), 1e-9)[0]
    return (span @ weights).reshape(evolved.shape) @ evolved


def random_element(q, is_special, rng):
    matrix = scipy.stats.unitary_group.rvs(q, random_state=rng) if q > 1 else np.exp([[0.7j]])
    return matrix / np.linalg.det(matrix) ** (is_special / q)
