"""What conversion keeps: every digit, the user's qubit order, and clear refusals."""

import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from input_kinds import CX, KRAUS, STATE, X, Y, Z, aer, gates, info, library, qiskit_circuit
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Orthogonal as O
from brauerx import Pauli, kron, mean, trace
from brauerx import Unitary as Un

pytestmark = pytest.mark.filterwarnings("ignore:::qutip", "ignore:::qiskit")

a, b = sympy.symbols("a b")
A = sympy.MatrixSymbol("A", 2, 2)
V, u = Un(2).matrix(), Un(1).matrix()[0, 0]
SWAP = np.eye(4)[[0, 2, 1, 3]]


def test_fractions_of_pauli_strings_beside_symbols():
    assert mean(trace((Pauli("XX") / 2 + Pauli("XX") / 4) @ kron(A, A))).subs(A, X) == 3
    mixed = mean(trace((Pauli("XX") / 2 + Pauli("ZZ") / 3) @ kron(A, A)))
    in_symbols = mixed.limit.xreplace({A: sympy.ImmutableMatrix([[1, 1], [1, -1]])}).doit()
    assert in_symbols == sympy.Rational(10, 3)


@pytest.mark.parametrize("dtype", ["f2", "f4", "c8"])
def test_short_floats_are_widened_first(dtype):
    matrix = np.diag([0.1, 0.7]).astype(dtype)
    expected = matrix.astype(complex).trace()
    for given in (matrix, list(matrix), scipy.sparse.csr_array(matrix.astype("c8"))):
        assert mean(trace(V @ A)).subs(A, given)(0) == mean(trace(V @ given))(0) == expected
    assert mean(u * a * b).subs({a: matrix[0, 0], b: matrix[1, 1]})(0) == pytest.approx(
        np.linalg.det(matrix.astype(complex)), rel=1e-15
    )


def test_repeated_sparse_entries_add_up_in_full():
    twice = scipy.sparse.coo_array((np.array([100, 100], "i1"), ([0, 0], [0, 0])), (2, 2))
    assert mean(trace(twice)) == 200


@pytest.mark.parametrize(
    "form",
    [list, lambda x: np.array(x, object), sympy.Matrix, sympy.SparseMatrix],
    ids=["list", "objects", "dense", "sparse"],
)
@pytest.mark.parametrize(
    ("first", "second"),
    [(2**63 + 1, -(2**63)), (10**30, 1 - 10**30), (Fraction(1, 3), Fraction(2, 3))],
)
def test_integers_and_fractions_stay_exact(form, first, second):
    matrix = form([[first, 0], [0, second]])
    at_once, later = mean(trace(V @ matrix)), mean(trace(V @ A)).subs(A, matrix)
    stored = mean(pickle.loads(pickle.dumps(trace(V @ matrix))))
    for curve in (at_once, later, stored):
        assert curve.terms == ((1, 0, -1),)
        assert type(curve.terms[0].amplitude) is Fraction
    diagonal = mean(bx.einsum("ii,ii,ii", matrix, matrix, matrix)).limit
    assert diagonal == first**3 + second**3


def test_numpy_integers_near_their_limits_stay_exact():
    large = np.diag(np.array([2**63 - 1, 2 - 2**63]))
    assert mean(trace(large)) == mean(trace(scipy.sparse.csr_array(large))) == 1
    assert mean(trace(np.diag(np.array([2**64 - 1, 2], "u8")))) == 2**64 + 1
    assert mean(trace(V @ large @ V.H @ large)).limit == Fraction(1, 2)


@pytest.mark.parametrize(
    ("matrix", "is_exact"),
    [
        (np.eye(2), True),
        (Y @ Y, True),
        (scipy.sparse.eye_array(2), True),
        (np.eye(2) / 2, False),
        (np.eye(2) * 2.0**60, False),
        (sympy.eye(2) * sympy.sqrt(2), False),
    ],
)
def test_exactness_follows_from_the_values(matrix, is_exact):
    assert type(mean(trace(V @ matrix @ V.H)).limit) is (Fraction if is_exact else float)


def test_dividing_by_integers_stays_exact():
    assert mean((np.ones(2) * u / np.array([3, 6])).sum()).terms[0].amplitude == Fraction(1, 2)


@pytest.mark.parametrize("form", [sympy.Matrix, sympy.SparseMatrix, list, np.array])
def test_matrices_with_parameters(form):
    matrix, at = form([[a, sympy.I * b], [0, 1]]), {a: 0.3, b: 2}
    plain, times = np.array([[0.3, 2j], [0, 1]]), [0, 0.4]
    for write in (
        lambda x: V @ x,
        lambda x: trace((x @ V) @ (V + x).H),
        lambda x: kron(V, x).reshape(2, 8)[1, 5],
        lambda x: bx.partial_trace(kron(x, V) @ CX, (2, 2), [1]),
    ):
        assert_allclose(mean(write(matrix)).subs(at)(times), mean(write(plain))(times), atol=1e-14)
    assert mean(trace(V @ A)).subs(A, matrix) == mean(trace(V @ matrix))
    assert mean(trace(V @ matrix @ V.H)).limit == a + 1


def test_vectors_and_tensors_with_parameters():
    assert mean([a, 1] @ V @ V.H @ [b, 2]).limit == a * b + 2
    assert mean(bx.einsum("ijk,ijk", [[[a, 1]], [[2, b]]], np.ones((2, 1, 2)))).limit == a + b + 3


def test_a_sympy_matrix_on_the_left():
    assert_allclose(mean(sympy.eye(2) @ V)(0.3), mean(V)(0.3))
    assert_allclose(mean(sympy.eye(2) + V)(0), 2 * np.eye(2))


def test_a_list_of_stim_strings():
    stim = library("stim")
    assert_allclose(mean(u * [stim.PauliString("X"), stim.PauliString("Z")])(0), [X, Z])


def test_qutip_operators_in_an_otoc():
    qutip = library("qutip")
    assert bx.otoc(O(2), qutip.sigmax(), qutip.sigmaz()) == bx.otoc(O(2), X, Z)


def test_a_superoperator_is_still_its_matrix_in_a_formula():
    liouvillian = library("qutip").liouvillian(library("qutip").sigmax())
    assert_allclose(mean(Un(4).matrix() @ liouvillian)(0), liouvillian.full())
    with pytest.raises(ValueError, match="not completely positive"):
        bx.Noise(liouvillian)
    with pytest.raises(TypeError, match=r"bx\.Noise"):
        Un(4).matrix() @ info().Kraus(KRAUS)


def test_qiskit_strings_with_parameters():
    angle = library("qiskit.circuit").Parameter("a")
    total = info().SparsePauliOp(["XZ", "ZI"], np.array([2 * angle, 1], object))
    assert mean(trace(Pauli("XZ") @ total)).limit == 8 * a
    assert mean(trace(Pauli("ZX") @ bx.from_qiskit(total))).limit == 8 * a


@pytest.mark.parametrize("form", ["SuperOp", "Choi", "PTM"])
def test_a_weak_noise_survives_its_conversion(form):
    channel = getattr(info(), form)(aer().pauli_error([("I", 1 - 1e-11), ("X", 1e-11)]))
    flipped = bx.Circuit([2], [[bx.Gate(channel, 0)]]).moment({0: np.diag([0, 1])}, 1, order=1)
    assert flipped == pytest.approx(1e-11, rel=1e-4)


def test_products_of_strings_on_many_qubits():
    circuit = bx.brickwork(Un(4), 100)
    one, other = Pauli("Z" + "I" * 99), Pauli("IX" + "I" * 98)
    expected = circuit.moment(Pauli("ZX" + "I" * 98), 1)
    assert expected == pytest.approx(0.2)
    in_parts = kron(Pauli("Z"), Pauli("X"), bx.identity(2**98))
    beside_an_array = kron(Pauli("ZX"), np.eye(8), bx.identity(2**95))
    for observable in (one @ other, in_parts, beside_an_array, {0: "Z", 1: "x", 7: "I"}):
        assert circuit.moment(observable, 1) == pytest.approx(expected)
    square = (one + other) @ (one + other) - 2 * bx.identity(2**100)
    assert circuit.moment(square, 1) == pytest.approx(4 * expected)
    with pytest.raises(ValueError, match="Hermitian"):
        circuit.moment(one @ Pauli("X" + "I" * 99), 1)


def test_a_qiskit_observable_warns_of_its_order():
    circuit = bx.Circuit([2] * 3, [[bx.Gate(Un(4), (0, 1))]])
    on_qubit_0 = info().SparsePauliOp.from_sparse_list([("Z", [0], 1)], 3)
    with pytest.warns(UserWarning, match=r"bx\.from_qiskit") as caught:
        assert circuit.moment(on_qubit_0, 1) == pytest.approx(1)
    assert caught[0].filename == __file__
    assert circuit.moment(bx.from_qiskit(on_qubit_0), 1) == pytest.approx(0.2)


def test_a_warning_comes_only_where_the_order_matters():
    for symmetric in (gates().CZGate(), aer().depolarizing_error(0.1, 2), info().Pauli("XX")):
        bx.Gate(symmetric, (0, 1))
    bx.Noise([info().Operator(x / np.sqrt(2)) for x in (CX, SWAP @ CX @ SWAP)])
    for ordered in (gates().CXGate(), info().Kraus(KRAUS), list(map(info().Operator, KRAUS))):
        with pytest.warns(UserWarning, match="from_qiskit"):
            bx.Gate(ordered, (0, 1))
    with pytest.warns(UserWarning, match="from_qiskit"):
        bx.brickwork(Un(4, gates().CXGate()), 4)


def test_from_qiskit_puts_qubit_j_on_site_j():
    assert_allclose(bx.from_qiskit(gates().CXGate()), CX)
    circuit = qiskit_circuit()
    assert_allclose(bx.from_qiskit(circuit), info().Operator(circuit.reverse_bits()).data)
    assert_allclose(bx.from_qiskit(info().Statevector(STATE)), SWAP @ STATE)
    assert_allclose(bx.from_qiskit(info().Kraus(KRAUS)), SWAP @ np.array(KRAUS) @ SWAP)
    (string,) = bx.from_qiskit([info().Pauli("-iXYZ")])
    assert_allclose(mean(string)(0), mean(Pauli("-iZYX"))(0))
    qubit, qutrit = np.array([[1, 2], [3, 4]]), np.arange(9).reshape(3, 3)
    unequal = info().Operator(qutrit).tensor(info().Operator(qubit))  # the qubit is subsystem 0
    assert_allclose(bx.from_qiskit(unequal), np.kron(qubit, qutrit))
    with pytest.raises(TypeError, match="Operator or Statevector"):
        bx.from_qiskit(CX)


def test_what_has_no_matrix_is_refused():
    measured = qiskit_circuit()
    measured.measure_all()
    unbound = gates().RXGate(library("qiskit.circuit").Parameter("a"))
    cirq = library("cirq")
    with pytest.raises(TypeError, match="drop_terminal_measurements"):
        V @ cirq.Circuit(cirq.H(cirq.q(0)), cirq.measure(cirq.q(0)))
    for value in (measured, unbound, library("cirq").X ** a, library("stim").Circuit("H 0")):
        with pytest.raises(TypeError, match=r"parameters|NumPy array"):
            V @ value
    with pytest.raises(bx.TooLargeError):
        V @ library("qiskit").QuantumCircuit(40)
    with pytest.raises(TypeError, match="site by site"):
        bx.brickwork(Un(4), 4).purity([0], 1, state=info().Statevector.from_label("01"))


class LooksLikeAnArray:
    dtype, shape = np.dtype(float), (2, 2)

    def __len__(self):
        return 2

    def __getitem__(self, i):
        return [[1, 0], [0, 1]][i]

    def toarray(self):
        return np.eye(2)


@pytest.mark.parametrize("value", [LooksLikeAnArray(), {1, 2}, "XZ", None, [[1, None], [0, 1]]])
def test_what_is_not_recognised_names_a_conversion(value):
    for entry_point in (V.__matmul__, bx.ConjugacyClass, lambda x: mean(V @ A).subs(A, x)):
        with pytest.raises(TypeError, match=r"convert this \w+ to a NumPy array"):
            entry_point(value)


def test_no_other_library_is_imported():
    program = (
        "import sys, brauerx as bx; bx.Gate([[0, 1], [1, 0]], 0); bx.mean(bx.Pauli('X') @ [1, 2]);"
        "print({'qutip', 'qiskit', 'qiskit_aer', 'stim', 'cirq', 'sympy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
