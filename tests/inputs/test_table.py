"""Every kind of input goes to every entry point, and gives what the plain array gives."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import sympy
from input_kinds import CHANNELS, CX, MATRICES, STATES, TILTED, XY
from numpy.testing import assert_allclose

import brauerx as bx

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*comes from Qiskit", "ignore:\\* multiplies", "ignore:::qutip", "ignore:::qiskit"
)

TIMES = [0, 0.2]
START = np.linalg.qr(np.arange(16).reshape(4, 4) ** 2 % 7 + 1j * np.eye(4)[::-1])[0]
ENS = bx.Unitary(4, START)
U = ENS.matrix()
A, COLUMN = sympy.MatrixSymbol("A", 4, 4), sympy.MatrixSymbol("v", 4, 1)
IN_A, IN_COLUMN = bx.mean(U @ A @ U.H), bx.mean(U @ COLUMN)
FIXED = bx.Gate(START, (0, 1))
PROBE = {0: np.array([[1, 2 - 1j], [2 + 1j, 0]]), 1: np.array([[3, 1j], [-1j, 1]])}
ON_QUBITS = bx.Circuit([2, 2], [[FIXED], [bx.Gate(bx.Orthogonal(4), (0, 1), 0.1)]])
ON_ONE_SITE = bx.Circuit([4], [[bx.Gate(START, 0)], [bx.Gate(bx.Orthogonal(4), 0, 0.1)]])


def values(formula):
    return bx.mean(formula)(TIMES)


def stored(value):
    return pickle.loads(pickle.dumps(value))


def in_circuit(gate):
    return stored(bx.Circuit([2, 2], [[FIXED], [gate]])).moment(PROBE, 2, order=1)


def with_form(form):
    """A unitary that is symmetric or antisymmetric is a form for one of the two groups."""
    try:
        return bx.Orthogonal(4, form=form).form
    except ValueError:
        return bx.Symplectic(4, form=form).form


ON_THE_RIGHT = {
    "U @ x": lambda x: values(U @ x),
    "U + x": lambda x: values(U + x),
    "U - x": lambda x: values(U - x),
    "U * x": lambda x: values(U * x),
    "scalar * x": lambda x: values(U[0, 1] * x),
    "np.dot": lambda x: values(np.dot(U, x)),
    "kron": lambda x: values(bx.kron(x, U[:2, :1], x)[::3, ::5]),
    "einsum": lambda x: values(bx.einsum("...,j", x, U[0])),
    "Ensemble.einsum": lambda x: ENS.einsum("ab,b...", bx.U, x)(TIMES),
    "mean": values,
    "in a list": lambda x: values(U[0, 1] * [x, x]),
    "in a nested tuple": lambda x: values(bx.einsum("ij...,i", ((x,), [x]), U[0, :2])),
    "pickled": lambda x: values(stored(U @ x)),
    "apply": lambda x: ENS.moment_operator(1, 0).apply(x, TIMES),
}
ON_THE_LEFT = {
    "x @ U": lambda x: values(x @ U),
    "x + U": lambda x: values(x + U),
    "x - U": lambda x: values(x - U),
    "x * U": lambda x: values(x * U),
    "[x] @ U": lambda x: values([x, x] @ U),
}
FOR_MATRICES = {
    "beside a formula in a list": lambda x: values(U @ [x, U.H]),
    "trace": lambda x: values(bx.trace(x)),
    "partial_trace": lambda x: values(bx.partial_trace(x, (2, 2), [0])),
    "det": lambda x: values(bx.det(x)),
    "curves + x": lambda x: (bx.mean(U) + x)(TIMES),
    "subs": lambda x: IN_A.subs(A, x)(TIMES),
    "start": lambda x: bx.Unitary(4, x).start,
    "form": with_form,
    "ConjugacyClass": lambda x: bx.Unitary(4, bx.ConjugacyClass(x)).trace_moment([1, 2])(TIMES),
    "otoc": lambda x: bx.otoc(ENS, x, TILTED)(TIMES) + 2 * bx.otoc(ENS, CX, x)(TIMES),
    "shadow observable": lambda x: bx.shadow_norm(bx.Unitary(4), x, 1)(0.2),
    "Gate": lambda x: in_circuit(bx.Gate(x, (1, 0))),
    "Kraus operator": lambda x: in_circuit(bx.Gate(bx.Noise([x]), (0, 1))),
    "circuit observable": lambda x: ON_QUBITS.moment(x, 2, order=1),
    "site observable": lambda x: ON_ONE_SITE.moment({0: x}, 2, order=1),
    "circuit otoc": lambda x: ON_QUBITS.otoc(PROBE, x, 1),
}
FOR_STATES = {
    "purity": lambda x: bx.purity(ENS, x, (2, 2))(TIMES),
    "shadow state": lambda x: bx.shadow_norm(bx.Unitary(4), TILTED, x)(0.2),
    "site state": lambda x: ON_ONE_SITE.moment({0: TILTED}, 2, order=1, state=[x]),
    "site state by name": lambda x: ON_ONE_SITE.moment({0: XY}, 1, order=1, state={0: x}),
    **{name: ON_THE_RIGHT[name] for name in ("U @ x", "in a list", "apply")},
}
FOR_CHANNELS = {
    "Noise": lambda x: in_circuit(bx.Gate(bx.Noise(x), (0, 1))),
    "Gate": lambda x: in_circuit(bx.Gate(x, (1, 0))),
    "two copies": lambda x: bx.Circuit([4], [[bx.Gate(bx.Noise(x), 0)]]).purity(
        [0], 1, state=[np.eye(4)[2]]
    ),
}


def outcome(entry_point, value):
    try:
        return np.asarray(entry_point(value), complex)
    except ValueError as error:  # such as a matrix that is not Hermitian
        return str(error)[:20]


_plain_outcomes = {}


def assert_same(entry_points, given, plain, refusals=0):
    """`refusals` bounds how many entry points may refuse the plain array, and so the object too."""
    refused = []
    for name, entry_point in entry_points.items():
        key = entry_point, np.shape(plain), np.array(plain, complex).tobytes()
        if key not in _plain_outcomes:
            _plain_outcomes[key] = outcome(entry_point, np.array(plain, complex))
        expected, found = _plain_outcomes[key], outcome(entry_point, given)
        if isinstance(expected, str) or isinstance(found, str):
            assert str(found) == str(expected), name
            refused.append(name)
        else:
            assert_allclose(found, expected, rtol=0, atol=1e-13, strict=True, err_msg=name)
    assert len(refused) <= refusals, refused


@pytest.mark.parametrize("kind", MATRICES)
def test_matrices(kind):
    given, plain = MATRICES[kind]()
    # Four entry points need a Hermitian matrix, and one a symmetric or antisymmetric one.
    is_form = np.allclose(abs((plain.T @ plain.conj().T).trace()), 4)
    refusals = 4 * (not np.allclose(plain, plain.conj().T)) + (not is_form)
    assert_same(ON_THE_RIGHT | FOR_MATRICES, given, plain, refusals)


# These may answer for their own objects on the left, with an error, and not ask the formula.
NOT_ON_THE_LEFT = "Qiskit", "Cirq", "Stim", "sympy.Array"


@pytest.mark.parametrize("kind", MATRICES)
def test_matrices_on_the_left(kind):
    given, plain = MATRICES[kind]()
    may_fail = any(kind.lower().startswith(name.lower()) for name in NOT_ON_THE_LEFT)
    for name, entry_point in ON_THE_LEFT.items():
        try:
            found = entry_point(given)
        except Exception:
            if name == "[x] @ U" or not may_fail:
                raise
            found = entry_point(bx.einsum("ij", given))
        assert_allclose(found, entry_point(plain), rtol=0, atol=1e-13, err_msg=name)


def test_the_manual_names_what_cannot_stand_on_the_left():
    manual = (Path(__file__).parents[2] / "docs/inputs.md").read_text()
    section = manual.split("## On the left")[1].split("\n## ")[0]
    assert all(library in section for library in NOT_ON_THE_LEFT)


@pytest.mark.parametrize("kind", STATES)
def test_states(kind):
    assert_same(FOR_STATES, *STATES[kind]())


@pytest.mark.parametrize(
    "kind", [x for x in STATES if "density" not in x.lower() and "Pauli" not in x]
)
def test_vectors_in_subs(kind):
    assert_same({"subs": lambda x: IN_COLUMN.subs(COLUMN, x)(TIMES)}, *STATES[kind]())


@pytest.mark.parametrize("kind", CHANNELS)
def test_channels(kind):
    assert_same(FOR_CHANNELS, *CHANNELS[kind]())


def test_the_plain_array_gives_what_numpy_does():
    """The table compares with the plain array, so this anchors it."""
    assert_allclose(ON_THE_RIGHT["U @ x"](XY)[0], START @ XY, atol=1e-14)
    assert_allclose(FOR_MATRICES["subs"](XY)[0], START @ XY @ START.conj().T, atol=1e-14)
    state, probe = START[:, 0], np.kron(*PROBE.values())
    after = [operator @ state for operator in CHANNELS["array"]()[0]]
    expected = sum(np.vdot(x, probe @ x) for x in after)
    assert FOR_CHANNELS["Noise"](CHANNELS["array"]()[0]) == pytest.approx(expected)
    fixed = bx.Circuit([2, 2], [[FIXED]])
    assert fixed.moment(TILTED, 1, order=1) == pytest.approx(np.vdot(state, TILTED @ state))
