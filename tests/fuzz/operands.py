"""Random fixed matrices of every kind that docs/inputs.md lists.

Each comes as a user gives it, and as the matrix that it stands for. Where a library is not
installed, the user gives the same numbers in the form to which brauerx would have converted them.
"""

import warnings
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from importlib import import_module

import numpy as np
import oracles
import scipy.sparse
import sympy
import walled

import brauerx as bx

LARGEST_DENSE = 64
PARAMETER, PARAMETER_VALUE = sympy.Symbol("r"), sympy.Rational(-3, 4)

UNEQUAL = ["unequal rows", "unequal columns", "unequal entries"]
EXACT = ["int64", "uint64", "long integers", "fractions", "sympy fractions"]
FORMED = ["single", "half", "single complex", "complex", "symmetric", "list", "array protocol"]
FORMED += ["formula", "sympy", "sympy sparse", "qutip", "qiskit operator", "cirq gate"]
FORMED += [*UNEQUAL, *EXACT]
STRINGS = ["pauli", "paulis", "qiskit", "stim"]
FORMED_ON_QUBITS = ["cirq string", "stim tableau"]

_SPREAD = 1e12  # between the largest and the smallest scale in an unequal matrix
_PAULI = {
    "I": [[1, 0], [0, 1]],
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
}
_CLIFFORD = {"H": np.sqrt(0.5) * np.array([[1, 1], [1, -1]]), "S": np.diag([1, 1j])}


def is_on_qubits(q):
    return q > 1 and q.bit_count() == 1


@cache
def _library(name):
    """None if it is not installed."""
    with warnings.catch_warnings(), suppress(ImportError):
        warnings.simplefilter("ignore")
        return import_module(name)
    return None


class _OffersArray:
    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return np.array(self.array, dtype)


def _string(q, rng):
    """A label with a phase, and its matrix."""
    label = "".join(rng.choice(list(_PAULI), q.bit_length() - 1))
    factors = (scipy.sparse.csr_array(np.array(_PAULI[x], complex)) for x in label)
    matrix = reduce(lambda x, y: scipy.sparse.kron(x, y, "csr"), factors)
    sign, phase = [("", 1), ("-", -1), ("+i", 1j), ("-i", -1j)][rng.integers(4)]
    matrix = phase * matrix
    return sign + label, matrix if q > LARGEST_DENSE else matrix.toarray()


def _of_strings(kind, q, rng):
    label, matrix = _string(q, rng)
    if kind == "stim" and (stim := _library("stim")):
        return stim.PauliString(label), matrix
    if kind in ("pauli", "stim"):
        return bx.Pauli(label), matrix
    second, other = _string(q, rng)
    if kind == "qiskit" and (info := _library("qiskit.quantum_info")):
        return info.SparsePauliOp([label, second], [1, -0.5j]), matrix - 0.5j * other
    return bx.Pauli(label) - 0.5j * bx.Pauli(second), matrix - 0.5j * other


def _formed_on_qubits(kind, q, rng):
    gates = _PAULI if kind == "cirq string" else _CLIFFORD
    names = [str(x) for x in rng.choice(list(gates), q.bit_length() - 1)]
    matrix = reduce(np.kron, (np.array(gates[x], complex) for x in names))
    if kind == "cirq string" and (cirq := _library("cirq")):
        return cirq.DensePauliString("".join(names)), matrix
    if kind == "stim tableau" and (stim := _library("stim")):
        return sum(map(stim.Tableau.from_named_gate, names), stim.Tableau(0)), matrix
    return matrix, matrix


def _foreign(kind, q, rng):
    is_gate = kind == "cirq gate"
    matrix = walled.random_element(q, False, rng) if is_gate else oracles.complex_normal(rng, q, q)
    if is_gate and (cirq := _library("cirq")):
        return cirq.MatrixGate(matrix, qid_shape=(q,)), matrix
    if kind == "qutip" and (qutip := _library("qutip")):
        return qutip.Qobj(matrix), matrix
    if kind == "qiskit operator" and (info := _library("qiskit.quantum_info")):
        return info.Operator(matrix), matrix
    return matrix, matrix


def _unequal(kind, q, rng):
    """One row, column or entry is far larger than the others, or all but one are."""
    shape = {"unequal rows": (q, 1), "unequal columns": (1, q), "unequal entries": (q, q)}[kind]
    scales = np.ones(shape)
    scales.flat[rng.integers(scales.size)] = _SPREAD ** rng.choice([1, 1, -1])
    entries = rng.integers(-2, 3, (q, q)) if rng.integers(2) else oracles.complex_normal(rng, q, q)
    return scales * entries, (scales * entries).astype(complex)


def _exact(kind, q, rng):
    """Its matrix holds fractions. The large integers differ only in digits that a float loses."""
    small, signs = rng.integers(1, 6, (q, q)).astype(object), rng.integers(-1, 2, (q, q))
    if "fractions" in kind:
        entries = signs.astype(object) * Fraction(1) / small + Fraction(1, 7)
        given = entries.tolist() if kind == "fractions" else sympy.Matrix(entries)
    elif kind == "int64":
        entries = signs.astype(object) * (2**63 - 6) + small
        given = entries.astype(np.int64)
    elif kind == "uint64":
        entries = abs(signs).astype(object) * 2**63 + small
        given = entries.astype(np.uint64)
    else:
        entries = signs.astype(object) * 2**63 + small
        given = entries.tolist()
    return given, entries * Fraction(1)


def _sparse(q, rng):
    places = np.arange(q), rng.permutation(q)
    matrix = scipy.sparse.csr_array((oracles.complex_normal(rng, q), places), (q, q))
    matrix = matrix + scipy.sparse.eye_array(q)
    return matrix, matrix if q > LARGEST_DENSE else matrix.toarray()


def _of_small_integers(kind, q, rng):
    whole = rng.integers(-2, 3, (q, q))
    if kind == "symmetric":
        return whole + whole.T, whole + whole.T
    if kind == "list":
        return whole.tolist(), whole
    if kind == "sympy":
        return sympy.Matrix(whole), whole
    imaginary = rng.integers(-1, 2, (q, q))
    matrix = whole + 1j * imaginary
    if kind == "sympy sparse":
        return sympy.SparseMatrix(sympy.Matrix(whole) + sympy.I * sympy.Matrix(imaginary)), matrix
    if kind == "parameters":
        given = sympy.Matrix(whole)
        given[0, -1] += (1 + sympy.I) * PARAMETER
        return given, np.array(given.subs(PARAMETER, PARAMETER_VALUE), complex)
    if kind == "formula":
        return bx.einsum("ij", matrix), matrix
    return _OffersArray(matrix) if kind == "array protocol" else matrix, matrix


def _rounded(kind, q, rng):
    dtype = {"single": np.float32, "half": np.float16, "single complex": np.complex64}.get(kind)
    matrix = oracles.complex_normal(rng, q, q)
    given = (matrix if "complex" in kind else matrix.real).astype(dtype or complex)
    return given, given


def operand(kind, q, rng):
    """As a user gives it, and as an array or, if large, a sparse one."""
    if kind == "sparse":
        return _sparse(q, rng)
    if kind in STRINGS and is_on_qubits(q):
        return _of_strings(kind, q, rng)
    if kind in FORMED_ON_QUBITS and is_on_qubits(q):
        return _formed_on_qubits(kind, q, rng)
    if kind in ("qutip", "qiskit operator", "cirq gate"):
        return _foreign(kind, q, rng)
    if kind in UNEQUAL:
        return _unequal(kind, q, rng)
    if kind in EXACT:
        return _exact(kind, q, rng)
    is_rounded = kind in ("single", "half", "single complex", "complex")
    given, matrix = (_rounded if is_rounded else _of_small_integers)(kind, q, rng)
    return given, matrix.astype(complex)
