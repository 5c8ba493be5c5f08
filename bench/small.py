"""One small call, repeated, where checks and Python's overhead outweigh the work."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.stats import special_ortho_group

import brauerx as bx

from . import sage_peer
from .measure import peer, ratio, seconds_per_call


def compare(what: str, theirs: Callable[[], object], ours: Callable[[], object]) -> None:
    rounds = [[seconds_per_call(work, 200) for work in (theirs, ours)] for _ in range(5)]
    ratio(f"{what} / ours", *sorted(rounds, key=lambda times: times[0] / times[1])[2])


def run() -> None:
    if haarpy := peer("haarpy"):  # which caches its results
        theirs = partial(haarpy.weingarten_orthogonal, (2, 1), 20)
        ours = partial(bx.weingarten, (2, 1), 20)
        assert theirs() == ours()
        compare("a Weingarten function of degree 6, again: Haarpy", theirs, ours)

        indices, ens = ((0, 0, 1, 1), (0, 1, 0, 1)), bx.Orthogonal(20, bx.Haar())
        theirs = partial(haarpy.haar_integral_orthogonal, indices, 20)
        assert theirs() == ens.entry_moment(*indices).limit
        compare(
            "a monomial of degree 4, again: Haarpy",
            theirs,
            lambda: ens.entry_moment(*indices).limit,
        )
    if library := peer("libsemigroups_pybind11"):
        a, b = (bx.Diagram(row) for row in bx.diagrams(8, 10**6, 10**6 + 2))
        x, y, product = (
            library.Bipartition(sage_peer.blocks(np.array(d.partner)))
            for d in (a, b, a.compose(b)[0])
        )
        assert x * y == product
        compare(
            "one product of diagrams, k = 8: libsemigroups", lambda: x * y, partial(a.compose, b)
        )
    rng = np.random.default_rng(1)
    compare(
        "one Haar matrix of SO(8): SciPy",
        partial(special_ortho_group.rvs, 8, random_state=rng),
        partial(bx.Orthogonal(8).sample, np.inf, rng=rng),
    )
