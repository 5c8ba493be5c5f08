"""Formulas against dense tensors, with every kind of operand."""

import itertools
import pickle
import re
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import oracles
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from oracles import complex_normal

import brauerx as bx

PAULI = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


def pauli(label):
    return reduce(np.kron, [np.array(PAULI[letter]) for letter in label])


def formula(text, **operands):
    def split(matrix):
        return matrix.reshape(2, -1, 2, matrix.shape[1] // 2)

    return eval(text, {"tr": bx.trace, "einsum": bx.einsum, "split": split, **operands})


@cache
def moment(ens, k, t):
    """With one axis for each copy. The dense operator has its own tests against the oracles."""
    tensor = ens.moment_operator(k).to_dense(t).reshape((ens.q,) * 2 * k)
    return tensor.transpose(np.arange(2 * k).reshape(2, k).T.ravel()).reshape((ens.q**2,) * k)


def dense_mean(text, random, **operands):
    """Each copy runs through the matrix units, on an axis of its own. U* is Z† U Z."""
    if " + " in text:
        return sum(dense_mean(term, random, **operands) for term in text.split(" + "))
    pattern = re.compile(rf"\b([{''.join(random)}])\b(\.H|\.T|\.conj\(\))?")
    uses = pattern.findall(text)
    for axis, (name, kind) in enumerate(uses):
        ens = random[name][0]
        units = np.eye(ens.q**2).reshape(
            *[1] * axis, -1, *[1] * (len(uses) - axis - 1), ens.q, ens.q
        )
        units = ens.form.conj().T @ units @ ens.form if kind in (".H", ".conj()") else units
        operands[f"copy{axis}"] = units.mT if kind in (".H", ".T") else units
    numbers = itertools.count()
    functions = {
        "tr": lambda x: np.trace(x, axis1=-2, axis2=-1),
        "split": lambda x: x.reshape(*x.shape[:-2], 2, x.shape[-2] // 2, 2, -1),
        "einsum": lambda spec, *xs: np.einsum(
            re.sub("(^|,|->)", r"\1...", spec), *xs, optimize=True
        ),
    }
    values = eval(pattern.sub(lambda _: f"copy{next(numbers)}", text), functions | operands)
    arguments = [values, [*range(len(uses)), ...]]
    for name, (ens, t) in random.items():
        axes = [axis for axis, use in enumerate(uses) if use[0] == name]
        arguments += [moment(ens, len(axes), t), axes] if axes else []
    return np.einsum(*arguments, [...], optimize=True)


FORMULAS = [
    "tr(U @ A @ U.T @ B @ U.conj() @ A @ U.H @ B)",
    "tr(U @ A) * tr(U.H @ B @ U @ B)",
    "2 * U @ A @ U.H + -1j * U.T @ B @ U + B",
    "A @ U.conj() @ B",
    "einsum('abcb,cdad->', split(U @ A @ U.H), split(U @ B @ U.T))",
    "einsum('abcd,cd,aefe->bf', split(U), C, split(B @ U.H))",
    "einsum('ab,ab,ab->a', U, U.conj(), A @ U)",
]


def fixed_operands(kind, q, rng):
    """As given to a formula, and as arrays."""
    arrays = [complex_normal(rng, q, q) * (rng.random((q, q)) < 0.7) for _ in "AB"]
    labels = ["XY", "YZ"] if q == 4 else ["Y", "Z"]
    given, arrays = {
        "dense": (arrays, arrays),
        "sparse": ([scipy.sparse.csr_array(arrays[0]), scipy.sparse.coo_matrix(arrays[1])], arrays),
        "pauli": (map(bx.Pauli, labels), map(pauli, labels)),
        "mixed": ([bx.Pauli(labels[0]), arrays[1]], [pauli(labels[0]), arrays[1]]),
    }[kind]
    block = complex_normal(rng, 2, q // 2)
    return (dict(zip("ABC", [*side, block], strict=True)) for side in (given, arrays))


@pytest.mark.parametrize(("q", "kind"), [(2, "pauli"), (4, "mixed")])
def test_every_start_and_form(q, kind, make_ensemble, rng):
    ens, (given, arrays) = make_ensemble(q), fixed_operands(kind, q, rng)
    for text in FORMULAS:
        mean = bx.mean(formula(text, U=ens.matrix(), **given))
        expected = dense_mean(text, {"U": (ens, 0.2)}, **arrays)
        assert_allclose(mean(0.2), expected, atol=1e-10, err_msg=text)


@pytest.mark.parametrize("kind", ["dense", "sparse", "pauli"])
def test_every_kind_of_operand(kind, ensemble, rng):
    ens, (given, arrays) = ensemble(4), fixed_operands(kind, 4, rng)
    for text in FORMULAS:
        mean = bx.mean(formula(text, U=ens.matrix(), **given))
        for t in (0, 0.2, np.inf):
            expected = dense_mean(text, {"U": (ens, t)}, **arrays)
            assert_allclose(mean(t), expected, atol=1e-10, err_msg=text)
        assert_allclose(np.asarray(mean.limit, complex), expected, atol=1e-10)
        assert_allclose(pickle.loads(pickle.dumps(mean))(0.2), mean(0.2), rtol=1e-15)


@pytest.mark.parametrize("held", [None, 0.3, np.inf])
@pytest.mark.parametrize(
    "text",
    [
        "tr(U.H @ A @ U @ B) * tr(V) * tr(V.T @ A)",
        "U @ V @ A @ V.H @ U.H",
        "einsum('abcd,cdef,ef->ab', split(U), split(V), C)",
        "einsum('abcb,cdad->', split(V @ A @ U.H), split(U @ B @ V.T))",
    ],
)
def test_independent_matrices(text, held, ensemble, rng):
    first, second = ensemble(4), bx.Symplectic(4, bx.Reflection(2))
    given, arrays = fixed_operands("mixed", 4, rng)
    written = formula(text, U=first.matrix(), V=second.matrix(held), **given)
    expected = dense_mean(text, {"U": (first, 0.1), "V": (second, held or 0.1)}, **arrays)
    assert_allclose(bx.mean(written)(0.1), expected, atol=1e-10)
    assert_allclose(bx.mean(pickle.loads(pickle.dumps(written)))(0.1), expected, atol=1e-10)


def test_a_held_matrix_and_a_running_one_make_one_path(ensemble):
    ens, times = ensemble(6), np.array([0, 1e-9, 0.2, np.inf])
    later = ens.matrix(0.3) @ ens.matrix()
    mean = bx.mean(bx.trace(later**2) * bx.trace(later))
    assert_allclose(
        mean(times), ens.trace_moment([2, 1], normalized=False)(0.3 + times), atol=1e-13
    )


def test_reshapes_that_do_not_nest(ensemble, rng):
    ens, a = ensemble(6), complex_normal(rng, 2, 3, 3, 2)
    u = ens.matrix()
    written = bx.einsum("abcd,abcd", u.reshape(2, 3, 3, 2), a) * bx.trace(
        u.reshape(4, 9).reshape(6, 6)
    )
    expected = dense_mean("einsum('ab,ab->', U, A) * tr(U)", {"U": (ens, 0.1)}, A=a.reshape(6, 6))
    assert bx.mean(written)(0.1) == pytest.approx(expected)


@pytest.mark.parametrize("q", [2, 6, 2**40])
def test_traces_powers_and_entries_are_exact(q, ensemble):
    ens = ensemble(q)
    u = ens.matrix()
    assert bx.mean(bx.trace(u**3) * bx.trace(u**-1) ** 2) == ens.trace_moment(
        [3, 1, 1], normalized=False
    )
    assert bx.mean(bx.trace(u**0)) == q * ens.trace_moment([])
    written = u[0, 1] * u[0, 1].conj() * u[1, 1] * u.conj()[1, 1]
    assert bx.mean(written) == ens.entry_moment([0, 0, 1, 1], [1] * 4, conj=[False, True] * 2)


@pytest.mark.parametrize("conj", [[True, False, True], [False, False, True], [True] * 3])
def test_conjugated_entries(conj, make_ensemble):
    ens, (rows, columns) = make_ensemble(4), ([0, 3, 0], [3, 0, 0])
    copies = (
        f"U{'.conj()' * c}[..., {i}, {j}]" for c, i, j in zip(conj, rows, columns, strict=True)
    )
    expected = dense_mean(" * ".join(copies), {"U": (ens, 0.2)})
    assert ens.entry_moment(rows, columns, conj)(0.2) == pytest.approx(expected, abs=1e-12)


def test_arrays_of_curves_index_add_and_scale(rng):
    u, a = bx.Symplectic(4).matrix(), complex_normal(rng, 4, 4)
    for mean in (bx.mean(u @ a @ u.H), bx.mean(u @ bx.Pauli("YZ") @ u.T)):
        times = np.array([[0.1, 0.4, np.inf]])
        values = mean(times)
        assert (mean.shape, values.shape) == ((4, 4), (1, 3, 4, 4))
        assert isinstance(mean[2, -4], bx.Curve)
        assert_allclose(mean[2, -4](times), values[..., 2, 0], atol=1e-14)
        assert_allclose(mean[1:, 0](times), values[..., 1:, 0], atol=1e-14)
        assert_allclose((a - 2 * mean + mean / 4)(times), a - 1.75 * values, atol=1e-14)
        slope = (mean(0.1 + 1e-6) - mean(0.1 - 1e-6)) / 2e-6
        assert_allclose(mean.derivative()(0.1), slope, atol=1e-7)


def test_no_array_is_formed_for_strings_and_sparse_matrices(ensemble):
    u = ensemble(2**100).matrix()
    string = bx.Pauli("XY" * 50)
    assert bx.mean(u @ string @ u.H)[0, -1].limit == 0
    assert bx.mean(bx.trace(u @ string @ u.H @ u @ string @ u.H)).limit == 2**100
    q = 2**18
    u, shift = ensemble(q).matrix(), scipy.sparse.eye_array(q, k=2)
    assert bx.mean(bx.trace(u @ shift @ u.H @ shift.T))(0) == pytest.approx(q - 2)


@pytest.mark.parametrize("order", [2, 3])
def test_purity_of_any_order_and_state(order, ensemble, rng):
    ens, state = ensemble(4), complex_normal(rng, 4)
    for given, vector in ((2, np.eye(4)[2]), (state / np.linalg.norm(state),) * 2):
        image = vector
        for _ in range(order - 1):
            image = np.kron(image, vector)
        copies = np.kron(image, oracles.tensor_power(ens.form, order) @ image.conj())
        evolved = ens.moment_operator(2 * order).apply(copies, 0.1).reshape(4**order, -1)
        rho = evolved @ oracles.tensor_power(ens.form.conj(), order)
        rows = np.arange(2 * order)
        columns = np.column_stack([np.roll(rows[::2], 1), rows[1::2]]).ravel()
        expected = np.einsum(rho.reshape([2] * 4 * order), [*rows.tolist(), *columns.tolist()])
        assert bx.purity(ens, given, (2, 2), order)(0.1) == pytest.approx(expected)


def test_applications_on_a_hundred_qubits_are_exact():
    q, d = 2**100, 2**30
    ens = bx.Orthogonal(q)
    assert bx.purity(ens, 5, (d, q // d)).limit == Fraction(d + q // d + 1, q + 2)
    curve = bx.otoc(ens, bx.Pauli("Z" + "I" * 99), bx.Pauli("I" * 99 + "Z"))
    assert curve(0) == 1
    assert 0 < curve.limit * q < 2


@pytest.mark.parametrize("labels", [("XYZ", "ZII"), ("YII", "IYY"), ("IIY", "IIX")])
def test_pauli_otocs_equal_dense_ones(labels, ensemble):
    ens, times = ensemble(8), [0, 0.01, 0.2, np.inf]
    exact = bx.otoc(ens, *map(bx.Pauli, labels))
    assert_allclose(exact(times), bx.otoc(ens, *map(pauli, labels))(times), atol=1e-14)


@pytest.mark.parametrize("powers", [[2], [2, 1], [1]])
def test_transmission_moments(powers, make_ensemble):
    ens, side = make_ensemble(4), np.diag([1, 1, 0, 0])
    u = ens.matrix()
    matrix = side @ u @ (np.eye(4) - side) @ u.H
    expected = bx.mean(reduce(lambda x, y: x * y, [bx.trace(matrix**p) for p in powers]))
    times = [0, 0.1, np.inf]
    assert_allclose(bx.transmission_moment(ens, 2, powers)(times), expected(times), atol=1e-11)


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("U @ np.eye(3)", ValueError, r"\(4, 4\) and \(3, 3\)"),
        ("U + 1", ValueError, "power 0"),
        ("U.reshape(3, -1)", ValueError, r"reshape to \(3, -1\)"),
        ("tr(U.reshape(2, 8))", ValueError, "bx.partial_trace"),
        ("einsum('ab,bc', U, np.eye(3))", ValueError, "'b' has the sizes 4 and 3"),
        ("U @ bx.U", TypeError, r"ens.matrix\(\)"),
        ("bx.U @ np.eye(4)", TypeError, r"ens.matrix\(\)"),
        ("bx.mean(bx.U)", TypeError, r"ens.matrix\(\)"),
        ("U[4, 0]", ValueError, "index"),
        ("U ** 0.5", ValueError, "exponent"),
        ("U @ np.full((4, 4), np.nan)", ValueError, "finite"),
        ("bx.Pauli('XQ')", ValueError, "I, X, Y and Z"),
        ("bx.mean(tr(U) ** 8 * U[0, 0])", bx.TooLargeError, "9 copies.*traces of powers"),
        ("(U + U.T + U.H) ** 30", bx.TooLargeError, "terms"),
        ("bx.Orthogonal(4).matrix(-1)", ValueError, "t must"),
    ],
)
def test_bad_formulas_name_the_part_and_the_way_out(text, error, words):
    with pytest.raises(error, match=words):
        formula(text, U=bx.Orthogonal(4).matrix(), bx=bx, np=np)
