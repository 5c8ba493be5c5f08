"""The portable wheel against this build, on the README's headline jobs and each vector kernel."""

from functools import partial

import numpy as np

import brauerx as bx

from . import coefficients, diagrams, haar, late, tables
from .measure import against, seconds


def headlines() -> dict[str, float]:
    """Each comes first in its process if it is meant to be cold."""
    times = {"Haar monomial of degree 24": haar.cold(haar.EXPONENTS[-1], False)["time"]}
    for q in (64, 16384):
        times[f"k = 12, q = {q}, 100 times"] = coefficients.ours(q)
    times["k = 20, q t = 10, from nothing"] = late.from_nothing(20)["time"]
    paulis = bx.Pauli("X" + "I" * 99), bx.Pauli("I" * 99 + "Z")
    times["Pauli OTOC on 100 qubits"] = seconds(partial(bx.otoc, bx.Orthogonal(2**100), *paulis))
    with bx.using(threads=1):
        a = diagrams.random_diagrams(8, 1)
        times["products at k = 8"] = seconds(partial(bx.compose, a, a[::-1].copy()), 30)
    return times


def others() -> dict[str, float]:
    form_factor = bx.spectral_form_factor(bx.Orthogonal(64), 4)
    operator = bx.Orthogonal(6).moment_operator(7)
    return {
        "k = 8 table": tables.whole_table(8)["time"],
        "2000 samples, q = 8": seconds(partial(bx.Orthogonal(8).sample, 0.5, 2000, 1)),
        "one sample, q = 512": seconds(partial(bx.Orthogonal(512).sample, 1 / 512, rng=1), 2),
        "(tr U)^32": seconds(partial(bx.Orthogonal(99).trace_moment, [1] * 32), 1),
        "a curve on 10^6 times": seconds(partial(form_factor, np.linspace(0, 1, 10**6)), 2),
        "apply, q = 6, k = 7": seconds(partial(operator.apply, np.ones(6**7), 1), 2),
    }


def run() -> None:
    # Many rounds, since a tenth is less than a shared machine varies.
    against("wheel", headlines, rounds=21, at_most=1.1)
    against("wheel", others, rounds=7)
