"""Every kind of object that users pass, each with the plain array that it stands for.

The arrays are written out here, or come from the object's own library, and never from brauerx.
"""

import array
import os
import warnings
from collections import deque
from decimal import Decimal
from fractions import Fraction
from importlib import import_module

import numpy as np
import pytest
import scipy.sparse
import sympy

import brauerx as bx

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
XY = np.kron(X, Y)  # unitary and Hermitian, but not real, symmetric or the same in both orders
CX = np.eye(4)[[0, 1, 3, 2]]
TILTED = (3 * XY + 4 * np.kron(Z, np.eye(2))) / 5
RATIONAL_TILTED = sympy.Matrix(5 * TILTED).applyfunc(sympy.nsimplify) / 5
STATE = np.array([1, 2j, 0, 2]) / 3
RHO = np.outer(STATE, STATE.conj())


def library(name):
    """The module. Only where all are meant to be installed is a missing one a failure."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if os.environ.get("BRAUERX_TEST_LIBRARIES"):
            return import_module(name)
        return pytest.importorskip(name)


def info():
    return library("qiskit.quantum_info")


def gates():
    return library("qiskit.circuit.library")


def qiskit_circuit():
    circuit = library("qiskit").QuantumCircuit(2)
    circuit.h(0)
    circuit.s(0)
    circuit.barrier()
    circuit.cx(0, 1)
    return circuit


def bell_gate():
    circuit = library("qiskit").QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit.to_gate()


def with_qiskit_matrix(make):
    return lambda: (make(), info().Operator(make()).data)


def with_cirq_matrix(make):
    def pair():
        cirq = library("cirq")
        value = make(cirq, *cirq.LineQubit.range(2))
        return value, cirq.unitary(value)

    return pair


def tableau():
    """H and S on the first qubit, and then a CX."""
    value = library("stim").Circuit("H 0\nS 0\nCX 0 1").to_tableau()
    matrix = CX @ np.kron(np.diag([1, 1j]) @ (X + Z) / np.sqrt(2), np.eye(2))
    np.testing.assert_allclose(value.to_unitary_matrix(endian="big"), matrix, atol=1e-7)
    return value, matrix


class OffersUnitary:
    def _unitary_(self):
        return XY


class OffersArray:
    def __array__(self, dtype=None, copy=None):
        return XY


def old_style_matrix():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        return np.matrix(XY), XY


def read_only(matrix):
    copy = np.array(matrix)
    copy.flags.writeable = False
    return copy


def typed(kind):
    return lambda: ([[kind(int(x)) for x in row] for row in CX], CX)


MATRICES = {
    "list": lambda: (TILTED.tolist(), TILTED),
    "tuple of arrays": lambda: (tuple(TILTED), TILTED),
    "other sequences": lambda: (deque(array.array("d", row) for row in CX), CX),
    "strided": lambda: (np.repeat(TILTED, 2, 1)[:, ::2], TILTED),
    "read-only": lambda: (read_only(TILTED), TILTED),
    "big-endian": lambda: (TILTED.astype(">c16"), TILTED),
    "objects": lambda: (TILTED.astype(object), TILTED),
    "masked": lambda: (np.ma.array(TILTED), TILTED),
    "np.matrix": old_style_matrix,
    "complex64": lambda: (XY.astype("c8"), XY),
    **{name: lambda name=name: (CX.astype(name), CX) for name in ("f2", "f4", "u1", "i8", "bool")},
    **{kind.__name__: typed(kind) for kind in (Fraction, Decimal, sympy.Integer, np.int8)},
    "__array__": lambda: (OffersArray(), XY),
    "csr_array": lambda: (scipy.sparse.csr_array(TILTED), TILTED),
    "coo_matrix": lambda: (scipy.sparse.coo_matrix(XY), XY),
    "lil_array": lambda: (scipy.sparse.lil_array(CX.astype("i1")), CX),
    "dok_array": lambda: (scipy.sparse.dok_array(CX.astype("f4")), CX),
    "sympy.Matrix": lambda: (RATIONAL_TILTED, TILTED),
    "sympy.ImmutableMatrix": lambda: (sympy.ImmutableMatrix(TILTED), TILTED),
    "sympy.SparseMatrix": lambda: (sympy.SparseMatrix(RATIONAL_TILTED), TILTED),
    "sympy.Array": lambda: (sympy.Array(RATIONAL_TILTED), TILTED),
    "sympy.Identity": lambda: (sympy.Identity(4), np.eye(4)),
    "sympy.MatMul": lambda: (sympy.MatMul(-1, RATIONAL_TILTED.as_immutable()), -TILTED),
    "Pauli": lambda: (bx.Pauli("XY"), XY),
    "Pauli sum": lambda: (bx.Pauli("XY") * 3 / 5 + 0.8 * bx.Pauli("ZI"), TILTED),
    "Pauli product": lambda: (bx.Pauli("XI") @ bx.Pauli("IY"), XY),
    "Pauli kron": lambda: (bx.kron(bx.Pauli("X"), bx.Pauli("Y")), XY),
    "Pauli transpose": lambda: (bx.Pauli("-XY").T, XY),
    "Pauli beside arrays": lambda: (
        0.6 * bx.kron(X, bx.Pauli("Y")) + 0.8 * bx.kron(bx.Pauli("Z"), bx.identity(2)),
        TILTED,
    ),
    "fixed formula": lambda: (bx.einsum("ij->ji", TILTED.T), TILTED),
    "qutip dense": lambda: (library("qutip").Qobj(TILTED), TILTED),
    "qutip sparse": lambda: (library("qutip").Qobj(TILTED).to("csr"), TILTED),
    "qiskit Operator": lambda: (info().Operator(TILTED), TILTED),
    "qiskit Pauli": with_qiskit_matrix(lambda: info().Pauli("-XY")),
    "qiskit Pauli with i": with_qiskit_matrix(lambda: info().Pauli("iZY")),
    "qiskit SparsePauliOp": lambda: (info().SparsePauliOp(["XY", "-iZI"], [0.6, 0.8j]), TILTED),
    "qiskit SparseObservable": lambda: (info().SparseObservable("XY"), XY),
    "qiskit ScalarOp": with_qiskit_matrix(lambda: info().ScalarOp(4, -1)),
    "qiskit CXGate": with_qiskit_matrix(lambda: gates().CXGate()),
    "qiskit RZXGate": with_qiskit_matrix(lambda: gates().RZXGate(0.3)),
    "qiskit composite gate": with_qiskit_matrix(bell_gate),
    "qiskit circuit": with_qiskit_matrix(qiskit_circuit),
    "qiskit Clifford": with_qiskit_matrix(lambda: info().Clifford(qiskit_circuit())),
    "stim PauliString": lambda: (library("stim").PauliString("-XY"), -XY),
    "stim Tableau": tableau,
    "cirq gate": with_cirq_matrix(lambda cirq, a, b: cirq.CNOT**0.3),
    "cirq operation": with_cirq_matrix(lambda cirq, a, b: cirq.CNOT(b, a)),
    "cirq circuit": with_cirq_matrix(lambda cirq, a, b: cirq.Circuit(cirq.H(a), cirq.CNOT(b, a))),
    "cirq PauliString": with_cirq_matrix(lambda cirq, a, b: cirq.X(a) * cirq.Y(b)),
    "cirq DensePauliString": with_cirq_matrix(lambda cirq, a, b: cirq.DensePauliString("XY")),
    "cirq PauliSum": with_cirq_matrix(
        lambda cirq, a, b: 0.6 * cirq.X(a) * cirq.Y(b) + 0.8 * cirq.Z(a)
    ),
    "_unitary_": lambda: (OffersUnitary(), XY),
}

STATES = {
    "list": lambda: (STATE.tolist(), STATE),
    "column": lambda: (STATE[:, None], STATE[:, None]),
    "sparse column": lambda: (scipy.sparse.csc_array(STATE[:, None]), STATE[:, None]),
    "sparse vector": lambda: (scipy.sparse.coo_array(STATE), STATE),
    "sparse density matrix": lambda: (scipy.sparse.csr_array(RHO), RHO),
    "sympy column": lambda: (sympy.Matrix([1, 2 * sympy.I, 0, 2]) / 3, STATE[:, None]),
    "fractions": lambda: ([Fraction(3, 5), 0, 0, Fraction(-4, 5)], np.array([0.6, 0, 0, -0.8])),
    "Pauli sum": lambda: ((bx.Pauli("II") + bx.Pauli("XY")) / 4, (np.eye(4) + XY) / 4),
    "qutip ket": lambda: (library("qutip").Qobj(STATE), STATE[:, None]),
    "qutip density matrix": lambda: (library("qutip").Qobj(RHO), RHO),
    "qiskit Statevector": lambda: (info().Statevector(STATE), STATE),
    "qiskit DensityMatrix": lambda: (info().DensityMatrix(RHO), RHO),
    "qiskit StabilizerState": lambda: (
        info().StabilizerState(qiskit_circuit()),
        info().Clifford(qiskit_circuit()).to_matrix()[:, 0],
    ),
    "qiskit SparsePauliOp": lambda: (
        info().SparsePauliOp(["II", "XY"], [0.25, 0.25]),
        (np.eye(4) + XY) / 4,
    ),
}

# Damping in a tilted basis, then a gate: it is not unital, real or the same in both orders.
KRAUS = [
    CX @ TILTED @ np.kron(operator, np.diag([1, 1j]))
    for operator in (np.diag([1, 0.8]), np.array([[0, 0.6], [0, 0]]))
]


def qiskit_channel(form):
    return lambda: (getattr(info(), form)(info().Kraus(KRAUS)), KRAUS)


def qutip_channel(form):
    def pair():
        qutip = library("qutip")
        operators = [qutip.Qobj(x, dims=[[2, 2], [2, 2]]) for x in KRAUS]
        return getattr(qutip, form)(qutip.kraus_to_super(operators)), KRAUS

    return pair


def aer():
    return library("qiskit_aer.noise")


class OffersKraus:
    def _kraus_(self):
        return tuple(KRAUS)


FLIP = [np.sqrt(0.7) * np.eye(4), np.sqrt(0.3) * XY]
CHANNELS = {
    "array": lambda: (np.array(KRAUS), KRAUS),
    "list of sparse matrices": lambda: (list(map(scipy.sparse.csr_array, KRAUS)), KRAUS),
    "list of Paulis": lambda: ([0.7**0.5 * bx.Pauli("II"), 0.3**0.5 * bx.Pauli("XY")], FLIP),
    "list of Qobj": lambda: (list(map(library("qutip").Qobj, KRAUS)), KRAUS),
    **{
        f"qiskit {form}": qiskit_channel(form)
        for form in ("Kraus", "SuperOp", "Choi", "PTM", "Chi", "Stinespring")
    },
    "qiskit instruction": lambda: (info().Kraus(KRAUS).to_instruction(), KRAUS),
    "aer kraus_error": lambda: (aer().kraus_error(KRAUS), KRAUS),
    "aer pauli_error": lambda: (aer().pauli_error([("II", 0.7), ("XY", 0.3)]), FLIP),
    "aer PauliError": lambda: (aer().PauliError(["II", "XY"], [0.7, 0.3]), FLIP),
    **{f"qutip {form}": qutip_channel(form) for form in ("to_super", "to_choi", "to_chi")},
    "cirq KrausChannel": lambda: (library("cirq").KrausChannel(KRAUS), KRAUS),
    "cirq mixture": lambda: (
        library("cirq").asymmetric_depolarize(error_probabilities={"II": 0.7, "XY": 0.3}),
        FLIP,
    ),
    "_kraus_": lambda: (OffersKraus(), KRAUS),
}
