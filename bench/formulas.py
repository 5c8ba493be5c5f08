"""Formulas at the sizes that people study."""

import signal
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.testing import assert_allclose

import brauerx as bx

from .measure import in_fresh_process, other_python, ratio, report, seconds

GATES = [0, 2, 4, 1, 3]  # the first qubit of each: two layers of a brickwork
QUBITS = 6


def pauli_otoc(ensemble: type[bx.Ensemble], n: int) -> object:
    first, last = bx.Pauli("X" + "I" * (n - 1)), bx.Pauli("I" * (n - 1) + "Z")
    return bx.otoc(ensemble(2**n), first, last)(np.linspace(0, 5, 20) / 2.0**n)


def basis_purity(ensemble: type[bx.Ensemble], n: int) -> object:
    return bx.purity(ensemble(2**n), 0, [2 ** (n // 2)] * 2)(np.linspace(0, 5, 20) / 2.0**n)


def many_qubits(name: str, job: Callable[..., object]) -> None:
    for ensemble in (bx.Orthogonal, bx.Symplectic):
        few, many, most = (seconds(partial(job, ensemble, n)) for n in (4, 100, 1000))
        ratio(f"{name}, {ensemble.__name__}: 100 qubits / 4", many, few, at_most=2)
        ratio(f"{name}, {ensemble.__name__}: 1000 qubits / 4", most, few)


def dense_purity(ensemble: type[bx.Ensemble], is_complex: bool, n: int = 22) -> None:
    side, rng = 2 ** (n // 2), np.random.default_rng(1)
    state = rng.normal(size=2**n * (1 + is_complex)).view(complex if is_complex else float)
    state /= np.linalg.norm(state)

    def theirs() -> float:
        amplitudes = state.reshape(side, side)
        reduced = amplitudes @ amplitudes.conj().T
        return float(np.vdot(reduced, reduced).real)

    def ours() -> bx.Curve:
        return bx.purity(ensemble(2**n), state, (side, side))

    tracemalloc.start()
    assert_allclose(ours()(0), theirs(), rtol=1e-10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    name = f"{n} qubits, {state.dtype}, {ensemble.__name__}"
    ratio(f"{name}: purity / NumPy's", seconds(ours, 1), seconds(theirs, 2), at_most=20)
    report(f"{name}: memory / state", 1 + peak / state.nbytes, at_most=10)


def eight_copies(patience: float) -> dict[str, float]:
    """⟨(tr U A Uᵀ B)² tr U A U B Uᵀ A Uᵀ B⟩, checked at t = 0, or given up after some seconds."""
    a, b = np.random.default_rng(1).normal(size=(2, 20, 20))
    u, subscripts = bx.U, "ab,bc,cd,da,ef,fg,gh,he,ij,jk,kl,lm,mn,no,op,pi"
    operands = [*[u, a, u.T, b] * 2, u, a, u, b, u.T, a, u.T, b]

    def job() -> None:
        values = bx.Orthogonal(20).einsum(subscripts, *operands)(np.linspace(0, 1, 20))
        assert_allclose(values[0], np.trace(a @ b) ** 2 * np.trace(a @ b @ a @ b), rtol=1e-8)

    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, patience)
    try:
        return {"time": seconds(job, 1)}
    except KeyboardInterrupt:
        return {"time": patience}
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def eight_copies_then_and_now() -> None:
    """The release would take a quarter of an hour, so it is stopped and the ratio is a bound."""
    name, ours = "8 copies in three traces, q = 20", in_fresh_process(eight_copies, 0)["time"]
    if python := other_python("release"):
        theirs = in_fresh_process(eight_copies, 60 * ours, python=python)["time"]
        ratio(f"{name}: release / this build, at least", theirs, ours, at_least=50)
    else:
        report(name, ours, " s")


def circuit_formula(times: np.ndarray) -> np.ndarray:
    state = np.eye(2**QUBITS)[0]
    for first in GATES:
        gate = bx.Orthogonal(4).matrix()
        state = bx.einsum("ij,ajb->aib", gate, state.reshape(2**first, 4, -1))
    amplitudes = state.reshape(2 ** (QUBITS // 2), -1)
    return bx.mean(bx.trace((amplitudes @ amplitudes.H) ** 2))(times)


def circuit_replicas(times: np.ndarray) -> np.ndarray:
    """The four copies of the state as one dense tensor, with each qubit's copies side by side."""
    operator, purities = bx.Orthogonal(4).moment_operator(4), []
    by_qubit = np.arange(16).reshape(2, 4, 2).transpose(0, 2, 1).ravel()
    eye = np.eye(2)
    ends = [np.einsum(pairs, eye, eye).ravel() for pairs in ("ad,bc->abcd", "ab,cd->abcd")]
    for t in times:
        gate = operator.to_dense(t).reshape([2] * 16).transpose(by_qubit).reshape(256, 256)
        replicas = np.zeros(16**QUBITS)
        replicas[0] = 1
        for first in GATES:
            if first == QUBITS - 2:
                replicas = replicas.reshape(-1, 256) @ gate.T
            else:
                replicas = gate @ replicas.reshape(16**first, 256, -1)
        for qubit in range(QUBITS):
            replicas = ends[qubit >= QUBITS // 2] @ replicas.reshape(16, -1)
        purities.append(replicas.item())
    return np.array(purities)


def circuit() -> None:
    times, found = np.linspace(0.02, 1, 20), []
    theirs, ours = (
        seconds(lambda job=job: found.append(job(times)), 1)
        for job in (circuit_replicas, circuit_formula)
    )
    assert_allclose(*found, rtol=1e-10)
    ratio("five gates on six qubits: dense replicas / formula", theirs, ours, at_least=1)


def run() -> None:
    many_qubits("Pauli OTOC", pauli_otoc)
    many_qubits("purity of a basis state", basis_purity)
    for ensemble in (bx.Orthogonal, bx.Symplectic):
        for is_complex in (False, True):
            dense_purity(ensemble, is_complex)
    circuit()
    eight_copies_then_and_now()
