"""How soon too much is refused under a 2 GB cap, and how soon Ctrl-C ends a long call."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable
from typing import Any

from .measure import report

PRELUDE = """
import json, os, resource, signal, sys, threading, time
import numpy as np, scipy.sparse, scipy.special, opt_einsum, sympy
import brauerx as bx
from brauerx import U
O, SU, q = bx.Orthogonal, bx.SpecialUnitary, sympy.Symbol("q")
results = {}
"""

REFUSE = """
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
for call in json.loads(sys.argv[1]):
    start = time.perf_counter()
    try:
        eval(call)
    except bx.TooLargeError as error:
        results[call] = time.perf_counter() - start, str(error)
print(json.dumps(results))
"""

TOO_LARGE = {
    "bx.diagrams(14)": "(213458046676875, 28), would need 5.98e+06 GB",
    "bx.brickwork(bx.Unitary(4), (20, 20)).collision_probability(10**6)": "the gates and swaps",
    "bx.brickwork(bx.Unitary(4), 1000).purity(range(500), 10**7)": "the gates and swaps to apply",
    "bx.Circuit([2] * 60, [[bx.Gate(O(2**3), range(i, i + 3), 1) for i in range(j, 58, 3)]"
    " for j in (0, 1)]).purity(range(30), 99)": "60 sites",
    "bx.ClassAlgebra(40)": "classes of k = 40 are beyond the limit",
    "bx.ClassAlgebra(14).structure_constants()": "52,374,169 products of classes",
    "O(100).moment_operator(6).to_dense(1)": "(1000000000000, 1000000000000), would need 8e+15 GB",
    "bx.ClassAlgebra(26)": "classes of k = 26 would need",
    "bx.ClassAlgebra(10).structure_constants()": "312,481 products of classes",
    "O(100).moment_operator(6).linear_operator(1)": "GB",
    "O(100).moment_operator(16).propagator(1)": "(26433, 26433), would need 5.59 GB",
    "O(100).moment_operator(16).coefficients(np.zeros(10**5))": "(100000, 26433)",
    "O(100).moment_operator(20).curve(363386)": "363,387 classes",
    "O(2**40).moment_operator(20).curve(363386)": "modular products",
    "O(3).moment_operator(16).coefficients(1, reduced=True)": "26,433 classes",
    "O(2, bx.Reflection()).moment_operator(12).apply(np.ones(4096), 1)": "entries of diagrams",
    "O(12, bx.ConjugacyClass(np.eye(12))).moment_operator(10).coefficients(1)": "at most 9",
    "bx.compose(bx.diagrams(7)[:, None], bx.diagrams(7))": "(135135, 135135, 14)",
    "O(99).trace_moment([1] * 51)": "degree 51",
    "O(999).trace_moment([10**9])": "degree 1000000000",
    "O(5).trace_moment([1] * 10**4)": "degree 10000",
    "O(2**1000).trace_moment([2000])": "bits",
    "O(q).trace_moment([2000])": "2,001 terms of degree 2,000 in q",
    "O(q).trace_moment([1] * 60)": "degree 60",
    "O(q).entry_moment([0] * 1000, [0] * 1000)": "in q",
    "O(q).moment_operator(20).curve(363386)": "modular products",
    "bx.frame_potential(O(q), 30)": "degree 60",
    "O(q).trace_moment([8]) ** 1000": "a product of curves",
    "O(99).entry_moment(range(20), range(20))": "degree 20 in 20 different entries",
    "O(99).entry_moment([0, 1] * 500, [0, 1] * 500)": "degree 1000",
    "O(99).einsum(','.join(['aa'] * 9), *[U] * 9)": "9 copies",
    "O(999).einsum('ab,cd', U, U)": "(999, 999, 999, 999)",
    "O(2**40).sample(1, 1)": "1099511627776",
    "O(4).sample(1, 1, step=1e-12)": "steps",
    "bx.Symplectic(2**20).form": "1048576 × 1048576",
    "bx.weingarten([27], 3)": "at most 26",
    "bx.frame_potential(O(9), 10**30)": "at most 100,000",
    "bx.spectral_form_factor(O(99), 26, cumulant=True)": "degree 52",
    "bx.heat_conductance(O(9), 2, 21)": "at most 20",
    "bx.ClassAlgebra(13, 12)": "classes of k = 13 + 12",
    "bx.ClassAlgebra(7, 7).structure_constants()": "products of classes",
    "SU(99).trace_moment([1, -1] * 26)": "degree 26 + 26",
    "SU(q).trace_moment([4000, -4000])": "degree 4000 + 4000",
    "SU(2**1000).trace_moment([5000])": "bits",
    "bx.mean(SU(9).matrix()**11)": "11 copies",
    "bx.weingarten([41], 3, 'unitary')": "at most 40",
}

INTERRUPT = """
def press():
    global pressed
    pressed = time.perf_counter()
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
kept = O(2**20).moment_operator(18)
kept.coefficients(0)
formula = O(q).trace_moment([1] * 18)
for call in json.loads(sys.argv[1]):
    timer = threading.Timer(0.5, press)
    timer.start()
    try:
        eval(call)
    except KeyboardInterrupt:
        results[call] = time.perf_counter() - pressed
    timer.cancel()
results["usable"] = bool(kept.coefficients(1e-12)[0] > 0.99)
print(json.dumps(results), flush=True)
os._exit(0)
"""

LONG = [
    "[bx.diagrams(32, 0, 10**7) for _ in range(99)]",
    "bx.ClassAlgebra(24).sizes",
    "bx.brickwork(bx.Orthogonal(4), 300, 0.5).moment({150: np.diag([1, -1])}, 100)",
    "bx.brickwork(bx.Unitary(4), 24, periodic=True).purity(range(12), 10**4)",
    "bx.operator_spreading(bx.Orthogonal(4), np.linspace(0, 1, 1000))",
    "bx.ClassAlgebra(21).generator(8)",
    "kept.coefficients(np.linspace(0, 1e-4, 900))",
    "O(72).moment_operator(18).coefficients(np.linspace(0.5, 1.5, 200))",
    "O(1024).moment_operator(23).coefficients(0.01)",
    "O(99, bx.Haar()).entry_moment(*np.divmod(np.arange(36).repeat(2), 6))",
    "O(3000).sample(1e-3)",
    "O(99).moment_operator(12).propagator(1)",
    "bx.ClassAlgebra(9).structure_constants()",
    "bx.ClassAlgebra(16).structure_constants(rows=['pppp' + '|p' * 12])",
    "O(2**60).moment_operator(14).curve(7236)",
    "O(q).moment_operator(12).curve(2004)",
    "O(3).moment_operator(12).coefficients(1, reduced=True)",
    "O(99).trace_moment([1] * 50)",
    "O(5).trace_moment([1] * 900)",
    "O(q).trace_moment([300])",
    "O(q).trace_moment([1] * 36)",
    "O(q).entry_moment([0] * 100, [0] * 100)",
    "formula.to_latex()",
    "formula * formula",
    "bx.frame_potential(O(q, bx.Reflection()), 12)",
    "bx.heat_conductance(O(q), 2, 12, cumulant=True)",
    "bx.weingarten([24], q)",
    "O(2**60).trace_moment([2000])",
    "O(2**20).trace_moment([40])(np.geomspace(1e-300, 1e-5, 10**7))",
    "O(2**40).entry_moment([0, 1] * 30, [0, 1] * 30)",
    "bx.weingarten([26], 30)",
    "O(2).moment_operator(20).apply(np.ones(2**20), np.inf)",
    "O(5, bx.Reflection()).moment_operator(8).apply(np.ones(5**8), 1)",
    "O(3).moment_operator(8).to_dense([1, 2, 3])",
    "[O(n).einsum('ab,bc,cd,de,ef,fg,gh,hi', *[U] * 8) for n in range(9, 29)]",
    "bx.purity(bx.Symplectic(q * q), 0, (q, q), 4)",
    "bx.heat_conductance(O(2**40), 2**30, 20, cumulant=True)",
    "O(8).sample(1, 10**6)",
    "[len(bx.ClassAlgebra(26 - n, n)) for n in range(3)]",
    "SU(2**20).moment_operator(11, 11).coefficients(np.linspace(0, 2e-6, 20))",
    "SU(99).trace_moment([1, -1] * 22)",
    "bx.weingarten([1] * 40, q, 'unitary')",
    "SU(1500).sample(np.inf, 2)",
    "O(2000).sample(np.inf, 2)",
    "[bx.otoc(O(2000), *[np.eye(2000)] * 2) for _ in range(9)]",
]


def _in_child(program: str, calls: Iterable[str], **environment: str) -> dict[str, Any]:
    command = [sys.executable, "-c", PRELUDE + program, json.dumps(list(calls))]
    return json.loads(subprocess.check_output(command, env=os.environ | environment, timeout=600))


def refusals() -> dict[str, tuple[float, str]]:
    """The seconds and the message of each."""
    # Each BLAS thread reserves address space, which counts against this kind of cap.
    return _in_child(REFUSE, TOO_LARGE, OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="2")


def interruptions(threads: int) -> dict[str, float]:
    """The seconds from the signal to the KeyboardInterrupt, for each call that it ended."""
    results = _in_child(INTERRUPT, LONG, OMP_NUM_THREADS=str(threads))
    assert results.pop("usable")
    return results


def run() -> None:
    refused = {call: seconds for call, (seconds, _) in refusals().items()}
    named = list(TOO_LARGE)[:4]
    for what, delays in (
        ("diagrams, classes, table, to_dense: slowest refusal", {c: refused[c] for c in named}),
        (f"slowest of {len(refused)} refusals", refused),
        (f"slowest Ctrl-C of {len(LONG)} kinds of call", interruptions(2)),
    ):
        slowest = max(delays, key=delays.__getitem__)
        report(what, delays[slowest], " s", slowest, at_most=1)
