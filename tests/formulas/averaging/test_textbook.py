"""Known averages, as people type them, and the routes that `mean` finds for them."""

import math
import pickle
from fractions import Fraction

import numpy as np
import oracles
import pytest
import sympy

import brauerx as bx

q, p, a, b, z = sympy.symbols("q p a b z")
TIMES = np.array([0, 1e-9, 0.2, 3, np.inf])
GROUPS = [bx.Orthogonal, bx.Symplectic, bx.Unitary, bx.SpecialUnitary]


def haar(group, size):
    return group(size, bx.Haar()).matrix()


def test_numbers_from_the_literature():
    assert bx.mean(abs(np.trace(haar(bx.Unitary, 5) ** 7)) ** 2).limit == 5
    assert bx.mean(np.trace(haar(bx.Orthogonal, 3)) ** 12).limit == 4213
    assert float(bx.mean(abs(np.linalg.det(np.eye(3) - haar(bx.Unitary, 3))) ** 4)) == 50
    assert bx.mean(abs(bx.coe(17)[0, 1]) ** 8).limit == Fraction(1, 5814)
    g = bx.ginibre(q)
    assert sympy.expand(bx.mean(bx.trace((g + g.H) ** 4) / 4).limit) == 2 * q**3 + q


def test_the_twirl_is_a_sum_of_one_and_the_swap():
    u, x = haar(bx.Unitary, q), sympy.MatrixSymbol("X", q**2, q**2)
    twirl = bx.mean(np.kron(u, u) @ x @ np.kron(u, u).H)
    assert "Swap(q, q)" in str(twirl)
    given = oracles.complex_normal(np.random.default_rng(0), 9, 9)
    swap = np.eye(9).reshape(3, 3, 3, 3).transpose(1, 0, 2, 3).reshape(9, 9)
    plain, swapped = given.trace(), (swap @ given).trace()
    expected = ((plain - swapped / 3) * np.eye(9) + (swapped - plain / 3) * swap) / 8
    np.testing.assert_allclose(twirl.subs({q: 3, x: given})(0), expected, atol=1e-13)


def test_the_purity_of_a_symbolic_state():
    u, rho = haar(bx.Unitary, a * b), sympy.MatrixSymbol("rho", a * b, a * b)
    purity = bx.mean(bx.trace(bx.partial_trace(u @ rho @ u.H, (a, b), [0]) ** 2))
    assert float(purity.subs({a: 2, b: 3, rho: np.diag([1, 0, 0, 0, 0, 0])})) == 5 / 7


@pytest.mark.parametrize("group", GROUPS)
def test_mean_finds_the_direct_routes_beside_other_matrices(group):
    ens = group(6)
    u, v = ens.matrix(), haar(bx.Unitary, 6)
    block = u[:2, 2:]
    for formula, direct in [
        (abs(bx.trace(u**7)) ** 2, bx.spectral_form_factor(ens, power=7)),
        (bx.trace(u**8 @ v @ u**6 @ v.H) / 6, ens.trace_moment([8, 6])),
        (u[0, 0] ** 12 * u[1, 1] ** 2, ens.entry_moment([0] * 12 + [1, 1], [0] * 12 + [1, 1])),
        (bx.trace((block @ block.H) ** 6), bx.transmission_moment(ens, 2, [6])),
    ]:
        found = bx.mean(formula * abs(bx.trace(haar(bx.Unitary, 3))) ** 2)
        np.testing.assert_allclose(found(TIMES), direct(TIMES), rtol=1e-12)


@pytest.mark.parametrize("start", [None, bx.Haar(), bx.Reflection(2)])
@pytest.mark.parametrize(("group", "size"), [(x, 4) for x in GROUPS] + [(bx.Orthogonal, 3)])
def test_determinants_agree_with_their_expansion_in_traces(group, size, start):
    u, one = group(size, start).matrix(), bx.identity(size)
    formula = bx.det(z * one - u) * bx.det(2 * one + 1j * u.H) * bx.det(one + u)
    in_traces = bx.mean(formula * bx.trace(u @ u.H) / size)
    assert (bx.mean(formula) - in_traces).subs(z, 3) == 0


def test_the_moments_of_keating_and_snaith():
    curve = bx.mean(abs(bx.det(bx.identity(12) - bx.Unitary(12).matrix())) ** 4)
    assert (curve(0), curve.limit) == (0, 13 * 14**2 * 15 // 12)


@pytest.mark.parametrize("size", [2, 4, q])
def test_circular_ensembles_agree_with_their_definitions(size):
    w, form = (
        haar(bx.Unitary, 4 if size is q else size),
        bx.Symplectic(4 if size is q else size).form,
    )
    pairs = (bx.coe(size), w.T @ w), (bx.cse(size), form @ w.T @ form.T @ w)
    for polynomial in (
        lambda s: abs(s[0, 0] * s[1, 0] + s[1, 1] ** 2) ** 2,
        lambda s: bx.trace(s @ s) * bx.trace(s.H) ** 2,
        lambda s: bx.trace(s @ s.T @ s.H @ s.conj()),
    ):
        for ours, defined in pairs:
            found = bx.mean(polynomial(ours)).subs(q, 4)
            assert float(found) == pytest.approx(float(bx.mean(polynomial(defined))), abs=1e-13)


def test_gaussian_matrices():
    g, r = bx.ginibre(a, b), bx.ginibre(a, b, real=True)
    assert sympy.expand(bx.mean(bx.trace((g @ g.H) ** 2)).limit - a * b * (a + b)) == 0
    assert sympy.expand(bx.mean(bx.trace((r @ r.T) ** 2)).limit - a * b * (a + b + 1)) == 0
    assert bx.mean(abs(bx.det(bx.ginibre(3))) ** 2).limit == math.factorial(3)
    assert bx.variance(bx.ginibre(1, real=True)[0, 0] ** 3).limit == 15


def test_two_symbolic_sizes_meet():
    def mean(m, n):
        u, v = bx.SpecialUnitary(m).matrix(), bx.Orthogonal(n).matrix()
        return bx.mean(abs(bx.trace(bx.kron(u, v))) ** 2 * v[0, 0] * u[0, 0] + v[0, 1] ** 2)

    general = pickle.loads(pickle.dumps(mean(p, q)))
    for m, n in [(7, 5), (1, 2)]:
        assert general.subs({p: m, q: n}) == mean(m, n)
        assert general.subs(q, n).subs(p, m) == mean(m, n)
    assert general.derivative().subs({p: 7, q: 5}) == mean(7, 5).derivative()
    assert general.limit == 1 / q
    with pytest.raises(ValueError, match="one symbolic matrix size"):
        general.series(1)


def test_sums_of_pauli_strings_stay_unformed():
    h = sum(bx.Pauli("_" * i + "Z" + "_" * (59 - i)) for i in range(60))
    assert bx.mean(bx.trace(h @ h @ h @ h) / 2**60).limit == 3 * 60**2 - 2 * 60
    assert bx.mean(bx.trace(bx.Pauli("-iX_Z") @ bx.Pauli("XIZ"))).limit == -8j


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda u: abs(u[0, 0]) ** 3, "even"),
        (lambda u: bx.det(u @ u + u.T), "no route"),
        (lambda u: bx.det(bx.coe(q)), "no route"),
        (lambda u: bx.det(u[:2]), "square"),
        (lambda u: bx.partial_trace(u, (7, 7), [0]), "7"),
        (lambda u: np.linalg.inv(u + u.T), "x.H"),
        (lambda u: bx.cse(3), "even"),
    ],
)
def test_what_has_no_route_is_refused(formula, message):
    with pytest.raises((TypeError, ValueError), match=message):
        formula(bx.Unitary(30).matrix())


def test_an_entry_of_a_reshaped_symbol():
    x = sympy.MatrixSymbol("X", 6, 6)
    entry = bx.mean(bx.einsum("ij", x)[:, -1].reshape(2, 3)[1, 2])
    assert float(entry.subs(x, np.arange(36).reshape(6, 6))) == 35


def test_a_twirl_has_latex_for_a_notebook():
    d = sympy.Symbol("d")
    u = bx.Unitary(d).matrix()
    latex = bx.mean(u @ sympy.MatrixSymbol("X", d, d) @ u.H)._repr_latex_()
    assert latex[0] == latex[-1] == "$"
    assert r"\operatorname{tr}\left(X \right)" in latex
    assert "e^{- d t}" in latex
