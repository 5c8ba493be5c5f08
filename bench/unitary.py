"""The unitary group, against SciPy and Haarpy."""

from fractions import Fraction

import numpy as np

import brauerx as bx

from .coefficients import against_expm_multiply
from .measure import against, duration, in_fresh_process, peer, ratio, report, seconds

SIZE = 20
CYCLE_TYPES = [(16,), (8, 8), (5, 4, 3, 2, 1, 1)]  # with many fixed points Haarpy takes minutes
EXPONENTS = [  # of U, and transposed of its conjugate
    ((1, 2, 0), (0, 1, 2), (2, 0, 0)),
    ((2, 2, 0), (0, 2, 2), (2, 0, 2)),
    ((1, 1, 0, 0), (0, 1, 1, 0), (0, 0, 1, 1), (1, 0, 0, 1)),
    ((2, 1, 0, 0), (0, 2, 1, 0), (0, 0, 2, 1), (1, 0, 0, 2)),
]


def from_nothing(k: int) -> dict[str, float]:
    times = [0.001, 0.01, 0.1, 1, np.inf]
    return {"time": seconds(lambda: bx.Unitary(1024).moment_operator(k, k).coefficients(times), 1)}


def trace_moment(order: int) -> dict[str, float]:
    return {"time": seconds(lambda: bx.Unitary(1024).trace_moment([1, -1] * order), 1)}


def weingarten(cycle_type: tuple[int, ...], by_peer: bool) -> Fraction:
    if by_peer:
        import haarpy

        return haarpy.weingarten_unitary(cycle_type, SIZE)
    return bx.weingarten(cycle_type, SIZE, "unitary")


def monomial(exponents: tuple[tuple[int, ...], ...], by_peer: bool) -> Fraction:
    transposed = tuple(zip(*exponents, strict=True))
    if by_peer:
        import haarpy

        return haarpy.haar_integral_unitary(exponents, transposed, SIZE, "Gorin", "matrix")
    i, j = np.divmod(np.repeat(np.arange(np.size(exponents)), np.ravel(exponents)), len(exponents))
    conj = [False] * len(i) + [True] * len(i)
    return bx.Unitary(SIZE, bx.Haar()).entry_moment([*i, *j], [*j, *i], conj).limit


def cold(name: str, argument: tuple[object, ...], by_peer: bool) -> dict[str, object]:
    """Both have first done the case of degree 1, which loads their code and caches nothing."""
    job, least = (weingarten, (1,)) if name == "weingarten" else (monomial, ((1,),))
    values = [job(least, by_peer)]
    time = seconds(lambda: values.append(job(argument, by_peer)), 1)
    return {"time": time, "value": str(values[-1])}


def against_haarpy(title: str, name: str, argument: tuple[object, ...], target: float) -> None:
    runs = [in_fresh_process(cold, name, argument, False) for _ in range(3)]
    ours = min(run["time"] for run in runs)
    if not peer("haarpy"):
        report(title, ours, " s")
        return
    theirs = in_fresh_process(cold, name, argument, True)
    assert theirs["value"] == runs[0]["value"]
    ratio(f"{title}: Haarpy / ours", theirs["time"], ours, at_least=target)


def run() -> None:
    against_expm_multiply(bx.Unitary(64), (6, 6), 5, repeats=5)
    against_expm_multiply(bx.Unitary(16384), (6, 6), 200, repeats=1)
    large = in_fresh_process(from_nothing, 10)
    detail = f"{large['time']:.3g} s for {len(bx.ClassAlgebra(10, 10)):,} classes"
    report("k = 10 + 10 from nothing: peak memory", large["peak"] / 1e9, " GB", detail, at_most=4)
    against("previous", trace_moment, 19)
    large = in_fresh_process(trace_moment, 25)
    report("|tr U|^50: peak memory", large["peak"] / 1e9, " GB", duration(large["time"]))
    for cycle_type in CYCLE_TYPES:
        against_haarpy(f"Weingarten function of {cycle_type}", "weingarten", cycle_type, 2000)
    for exponents in EXPONENTS:
        title = f"degree {2 * np.sum(exponents)} in a {len(exponents)} × {len(exponents)} block"
        against_haarpy(title, "monomial", exponents, 10)
