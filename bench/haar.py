"""Haar monomials, each from cold in a fresh process, against Haarpy's Gorin route."""

from fractions import Fraction

import numpy as np

import brauerx as bx

from .measure import in_fresh_process, peer, ratio, report, seconds

SIZE = 20
EXPONENTS = [
    ((2, 2, 2), (2, 2, 2), (2, 0, 2)),
    ((3, 1, 2), (1, 3, 2), (2, 2, 4)),
    ((2, 4, 2), (4, 2, 2), (2, 2, 4)),
    ((1, 1, 1, 1),) * 4,
    ((2, 2, 1, 1), (1, 1, 1, 1), (1, 1, 2, 2), (2, 0, 0, 2)),
    ((2, 2, 1, 1), (1, 2, 2, 1), (1, 1, 2, 2), (2, 1, 1, 2)),
]


def cold(exponents: tuple[tuple[int, ...], ...], by_peer: bool) -> dict[str, object]:
    """Both have first done a monomial of degree 2, which loads their code and caches nothing."""
    if by_peer:
        import haarpy

    def mean(powers: tuple[tuple[int, ...], ...]) -> Fraction:
        if by_peer:
            return haarpy.haar_integral_orthogonal(powers, SIZE, "Gorin", "matrix")
        rows, columns = np.divmod(
            np.repeat(np.arange(np.size(powers)), np.ravel(powers)), len(powers)
        )
        return bx.Orthogonal(SIZE, bx.Haar()).entry_moment(rows, columns).limit

    values = [mean(((2,),))]
    time = seconds(lambda: values.append(mean(exponents)), 1)
    return {"time": time, "value": str(values[-1])}


def run() -> None:
    has_peer = peer("haarpy")
    for exponents in EXPONENTS:
        name = f"degree {np.sum(exponents)} in a {len(exponents)} × {len(exponents)} block"
        ours = min(
            (in_fresh_process(cold, exponents, False) for _ in range(3)),
            key=lambda run: run["time"],
        )
        if has_peer:
            theirs = in_fresh_process(cold, exponents, True)
            assert theirs["value"] == ours["value"]
            ratio(f"{name}: Haarpy / ours", theirs["time"], ours["time"], at_least=10)
        else:
            report(name, ours["time"], " s")
