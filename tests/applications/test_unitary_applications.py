"""Formulas and applications on the unitary groups."""

import json
from fractions import Fraction

import numpy as np
import pytest
import sympy
import walled
from numpy.testing import assert_allclose
from oracles import complex_normal

import brauerx as bx

q, a, b = sympy.symbols("q a b")


@pytest.mark.parametrize("size", [2, 3])
def test_formulas_against_dense_tensors(size, make_unitary, rng):
    ens, (x, y) = make_unitary(size), complex_normal(rng, 2, size, size)
    u = ens.matrix()
    for formula, k, conjugates, subscripts, operands in (
        (bx.trace(u.H @ x @ u @ y @ u.H @ y @ u @ x), 2, 2, "cgbfdhae,bc,de,fg,ha", (x, y, y, x)),
        (u @ x @ u.T @ y @ u.conj(), 2, 1, "adebcf,bc,de->af", (x, y)),
        (bx.trace(u @ x) ** 2 * u, 3, 0, "acebdf,ba,dc->ef", (x, x)),
        (bx.trace(u.conj() @ y @ u.H), 0, 2, "aabc,bc", (y,)),
    ):
        for t in (0.3, np.inf):
            tensor = walled.moment_operator(ens, k, conjugates, t)
            expected = np.einsum(
                subscripts, tensor.reshape([size] * 2 * (k + conjugates)), *operands
            )
            assert_allclose(bx.mean(formula)(t), expected, atol=1e-11)


def test_many_copies_of_a_tiny_matrix(make_unitary):
    ens, times = make_unitary(2), [0, 0.3, np.inf]
    u = ens.matrix()
    entries = bx.einsum("ab,cd,ef,gh,ij,kl", *[u] * 4, u.conj(), u.conj())
    mean = bx.mean(entries)(0.3).transpose(np.arange(12).reshape(6, 2).T.ravel())
    assert_allclose(mean.reshape(64, 64), walled.moment_operator(ens, 4, 2, 0.3), atol=1e-12)
    traces = bx.mean(bx.trace(u**3) * bx.trace(u**-2) * bx.trace(u))
    assert_allclose(traces(times), ens.trace_moment([3, -2, 1], False)(times), atol=1e-11)


def test_purities_of_lubkin_and_page(unitary):
    for start in (None, bx.Haar()):
        second, third = (bx.purity(unitary(a * b, start), 0, (a, b), n).limit for n in (2, 3))
        assert sympy.simplify(second - (a + b) / (a * b + 1)) == 0
        assert (
            sympy.simplify(third * (a * b + 1) * (a * b + 2) - (a**2 + 3 * a * b + b**2 + 1)) == 0
        )


def test_conductance_and_shot_noise_of_the_cue(unitary):
    n = a + b
    for start in (None, bx.Haar()):
        ens = unitary(n, start)
        mean, square = (bx.transmission_moment(ens, a, [p]).limit for p in (1, 2))
        variance = bx.heat_conductance(ens, a, 2, cumulant=True).limit
        assert sympy.simplify(mean - a * b / n) == 0
        assert sympy.simplify(variance - (a * b) ** 2 / (n**2 * (n**2 - 1))) == 0
        assert sympy.simplify(mean - square - (a * b) ** 2 / (n * (n**2 - 1))) == 0


def test_transmissions_against_formulas(make_unitary):
    ens, side, times = make_unitary(5), np.diag([1, 1, 0, 0, 0]), [0, 0.1, np.inf]
    u = ens.matrix()
    matrix = side @ u @ (np.eye(5) - side) @ u.H
    expected = bx.mean(bx.trace(matrix**2) * bx.trace(matrix))(times)
    assert_allclose(bx.transmission_moment(ens, 2, [2, 1])(times), expected, atol=1e-11)


def test_the_circular_orthogonal_ensemble():
    w = bx.Unitary(q, bx.Haar()).matrix()
    s = w.T @ w
    for formula, expected in (
        (s[0, 0] * s[0, 0].conj(), 2 / (q + 1)),
        (s[0, 1] * s[0, 1].conj(), 1 / (q + 1)),
        ((s[0, 1] * s[0, 1].conj()) ** 2, 2 / (q * (q + 3))),
        (bx.trace(s) * bx.trace(s.H), 2 * q / (q + 1)),
    ):
        assert sympy.simplify(bx.mean(formula).limit - expected) == 0


def test_the_circular_symplectic_ensemble():
    size = 6
    w, j = bx.Unitary(size).matrix(), np.kron(np.eye(size // 2), [[0, 1], [-1, 0]])
    s, side = j @ w.T @ j.T @ w, np.diag([1, 1, 0, 0, 0, 0])
    for formula, expected in (
        (s[0, 0] * s[0, 0].conj(), 1 / (size - 1)),
        (s[0, 1] * s[0, 1].conj(), 0),
        (bx.trace(s) * bx.trace(s.H), 2 * size / (size - 1)),
        (bx.trace(side @ s @ (np.eye(size) - side) @ s.H), 2 * 4 / (size - 1)),
    ):
        assert bx.mean(formula).limit == pytest.approx(expected, abs=1e-14)


def test_scrambling_on_many_qubits():
    ens = bx.Unitary(2**60)
    assert bx.otoc(ens, bx.Pauli("X" * 60), bx.Pauli("Y" * 60)).limit == Fraction(-1, 4**60 - 1)
    assert bx.spectral_form_factor(ens, 2, cumulant=True).limit == 1
    assert 2**60 * bx.design_time(ens, 1, 1) == pytest.approx(np.log(4.0**60) / 2)


def test_the_shadow_norm(make_unitary, rng):
    """From the dense channel, and for Haar measure as Huang, Kueng and Preskill give it."""
    ens, x = make_unitary(2), complex_normal(rng, 2, 2)
    observable, state = (
        x + x.conj().T - np.trace(x).real * np.eye(2),
        x[0] / np.linalg.norm(x[0]),
    )
    rho, norm = np.outer(state, state.conj()), bx.shadow_norm(ens, observable, state)
    four = np.einsum("bbbbijkl->ijkl", walled.moment_operator(ens, 2, 2, 0.3).reshape([2] * 8))
    six = np.einsum(
        "bbbbbbijklmn->ijklmn", walled.moment_operator(ens, 3, 3, 0.3).reshape([2] * 12)
    )
    channel = four.transpose(3, 1, 0, 2).reshape(4, 4)
    estimator = np.linalg.solve(channel, observable.ravel()).reshape(2, 2)
    assert norm(0.3) == pytest.approx(np.einsum("ijklmn,il,jm,kn", six, rho, estimator, estimator))
    square = observable @ observable
    assert norm.limit == pytest.approx(3 / 4 * np.trace(square + 2 * rho @ square))


def test_the_command_line(run):
    result = json.loads(
        run("moment --group unitary --k 1 --conjugates 1 --q 8 --t inf --format json")
    )
    assert (result["k"], result["conjugates"], result["labels"]) == (1, 1, ["u|v", "uv"])
    assert result["values"] == [[[0, 0.125]]]
    assert (
        run("trace --group special-unitary --q 3 --powers -1 -1 -1 --haar --symbolic") == "1/27\n"
    )
    assert "conjugates is required" in run("moment --group unitary --k 1 --q 8 --t 1", status=2)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ("bx.Unitary(4).moment_operator(2)", ValueError, "conjugates is required"),
        ("bx.Unitary(4).moment_operator(2, -1)", ValueError, "conjugates"),
        ("bx.Orthogonal(4).moment_operator(2, 2)", ValueError, "unitary groups"),
        ("bx.Unitary(2, form=np.eye(2))", ValueError, "form must be None"),
        ("bx.Unitary(2, np.ones((2, 2)))", ValueError, "start must be unitary"),
        ("bx.SpecialUnitary(2, np.diag([1, 1j]))", ValueError, "determinant 1"),
        ("bx.SpecialUnitary(2, bx.ConjugacyClass(np.diag([1, -1])))", ValueError, "determinant 1"),
        ("bx.SpecialUnitary(3, bx.Reflection(1))", ValueError, "m must be even"),
        ("bx.ClassAlgebra(2).generator(3, 'unitary')", ValueError, "conjugates is required"),
        ("bx.ClassAlgebra(2, 1).generator(3, 'orthogonal')", ValueError, "unitary groups"),
        ("bx.ClassAlgebra(1, 1).classify([3, 2, 1, 0])", ValueError, "must be walled"),
        ("bx.ClassAlgebra(2, 1).index('uvv')", ValueError, r"k = 2 \+ 1"),
        ("bx.ClassAlgebra(14, 14)", bx.TooLargeError, r"k = 14 \+ 14"),
        ("bx.Unitary(1).moment_operator(2, 2).coefficients(np.inf)", OverflowError, "reduced"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        eval(call)
