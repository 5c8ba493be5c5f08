"""Exact results, each from cold in a fresh process, and against Haarpy where it has the job."""

import numpy as np
import sympy

import brauerx as bx

from .measure import in_fresh_process, peer, ratio, report, seconds

COSET_TYPE, SIZE = (3, 2, 1), 20


def closed_forms() -> object:
    operator = bx.Orthogonal(sympy.Symbol("q")).moment_operator(8)
    return [operator.curve(label) for label in operator.algebra.labels]


def block_monomial() -> object:
    exponents = [2, 2, 2, 2, 2, 2, 2, 0, 2]
    rows, columns = np.divmod(np.repeat(np.arange(9), exponents), 3)
    return bx.Orthogonal(64).entry_moment(rows, columns)


JOBS = {
    "weingarten, degree 12": lambda: bx.weingarten(COSET_TYPE, SIZE),
    "weingarten, degree 30": lambda: bx.weingarten((5, 4, 3, 2, 1), SIZE),
    "(tr U)^40": lambda: bx.Orthogonal(1024).trace_moment([1] * 40),
    "all closed forms of U_8": closed_forms,
    "degree 16 in a 3 × 3 block": block_monomial,
}


def cold(name: str) -> dict[str, float]:
    return {"time": seconds(JOBS[name], 1)}


def haarpy_time() -> float | None:
    if not (haarpy := peer("haarpy")):
        return None
    time_taken = seconds(lambda: haarpy.weingarten_orthogonal(COSET_TYPE, SIZE), 1)
    assert haarpy.weingarten_orthogonal(COSET_TYPE, SIZE) == bx.weingarten(COSET_TYPE, SIZE)
    pairing = haarpy.coset_type_representative((3, 1))
    assert haarpy.weingarten_symplectic(pairing, 5) == bx.weingarten((3, 1), 10, "symplectic")
    monomial = (0, 0, 1, 1, 2, 2), (0, 2, 2, 1, 1, 0)
    expected = haarpy.haar_integral_orthogonal(monomial, 7)
    assert bx.Orthogonal(7).entry_moment(*monomial).limit == expected
    return time_taken


def many_times(powers: list[int]) -> None:
    curve, times = bx.Orthogonal(64).trace_moment(powers), np.linspace(0, 1, 10**6)
    terms = [(float(amplitude), float(rate)) for amplitude, _, rate in curve.terms]
    plain = seconds(lambda: sum(a * np.exp(r * times) for a, r in terms), 3)
    ours = seconds(lambda: curve(times), 3)
    ratio(f"powers {powers} on 10^6 times: ours / NumPy", ours, plain, at_most=3)


def run() -> None:
    theirs = haarpy_time()
    for name in JOBS:
        ours = in_fresh_process(cold, name)["time"]
        if theirs and name == "weingarten, degree 12":
            ratio(f"{name}: Haarpy / ours", theirs, ours, at_least=1000)
        else:
            report(name, ours, " s")
    for powers in ([1] * 8, [3, 2, 2, 1], [8]):
        many_times(powers)
