from fractions import Fraction

import numpy as np
import oracles
import paper
import pytest
import reference
import sympy
from numpy.testing import assert_allclose
from paper import identical, q, t

import brauerx as bx

SIZE, TIME = 20_000, 0.12


def trace_moment(powers, group):
    return q ** len(powers) * paper.formula(paper.TRACE_MOMENTS[powers], group)


def test_frame_potentials_and_form_factor_are_the_papers(group, ensemble):
    ens, two, four = ensemble(q), trace_moment((1, 1), group), trace_moment((1, 1, 1, 1), group)
    assert identical(bx.frame_potential(ens, 1), two.subs(t, 2 * t))
    assert identical(bx.frame_potential(ens, 2), four.subs(t, 2 * t))
    assert identical(bx.spectral_form_factor(ens), two)
    assert identical(bx.spectral_form_factor(ens, order=2, cumulant=True), four - two**2)


@pytest.mark.parametrize("q1", [1, 3, sympy.Symbol("q1")])
def test_conductance_is_the_papers(q1):
    ens, product = bx.Orthogonal(q), q1 * (q - q1)
    assert identical(bx.heat_conductance(ens, q1), product / q * (1 - sympy.exp(-q * t)))
    operator = ens.moment_operator(4)
    s, s_prime = (
        paper.coefficient(4, name, "orthogonal") - operator.curve(name).limit
        for name in ("S~", "S~'")
    )
    decay = 2 / ((q - 1) * (q + 2)) + 2 * sympy.exp(-q * t) - sympy.exp(-2 * q * t)
    variance = product * (s * (product + 2) + 2 * s_prime * (q + 1) + product / q**2 * decay)
    assert identical(bx.heat_conductance(ens, q1, order=2, cumulant=True), variance)
    if not isinstance(q1, int):
        ens = bx.Orthogonal(q1 + sympy.Symbol("q2"))
        assert identical(bx.heat_conductance(ens, q1), product / q * (1 - sympy.exp(-q * t)))
        assert identical(bx.heat_conductance(ens, q1, order=2, cumulant=True), variance)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_scrambling_time_grows_like_log_q(k, ensemble):
    scrambling = [2**n * bx.design_time(ensemble(2**n), k, 0.01) for n in (20, 40, 60)]
    assert_allclose(np.diff(scrambling), 20 * np.log(2), rtol=1e-4)


def test_design_time_meets_its_tolerance(make_ensemble):
    ens = make_ensemble(4)
    potential = bx.frame_potential(ens, 2)
    excess = potential / potential.limit - 1
    reached = 0 if isinstance(ens.start, bx.Haar) else 1e-6
    assert excess(bx.design_time(ens, 2, 1e-6)) == pytest.approx(reached, rel=1e-8)
    assert bx.design_time(ens, 2, 1e9) == bx.design_time(bx.Orthogonal(1), 3, 1e-9) == 0


@pytest.mark.parametrize("case", reference.cases("conductance_moments"))
def test_reference_conductances(case):
    curve = bx.heat_conductance(reference.ensemble(case), case["q1"], case["order"])
    assert_allclose(curve(case["t"]), case["values"], rtol=1e-13)
    assert curve.limit == Fraction(case["limit"])


def test_tenth_cumulant_of_one_channel():
    """With q1 = 1, G = 1 − U₀₀², whose moments come from the closure on monomials."""
    ens, s = bx.Orthogonal(7), sympy.Symbol("s")
    moments = [ens.entry_moment([0] * 2 * n, [0] * 2 * n) for n in range(11)]
    at_time = [m.to_sympy(sympy.Rational(1, 1000)).evalf(80) for m in moments]
    series = sympy.Poly(sum(m * s**n / sympy.factorial(n) for n, m in enumerate(at_time)) - 1, s)
    logarithm = sum(((-series) ** n * sympy.Rational(-1, n) for n in range(1, 11)), 0 * series)
    expected = float(logarithm.coeff_monomial(s**10) * sympy.factorial(10))
    assert bx.heat_conductance(ens, 1, 10, cumulant=True)(1e-3) == pytest.approx(
        expected, rel=1e-12, abs=0
    )


def test_conductance_routes_agree(ensemble):
    """−1 is a random start by name, and conducts like the identity."""
    negated = bx.heat_conductance(ensemble(6, start=bx.Reflection(6)), 2, 4, cumulant=True)
    assert negated == bx.heat_conductance(ensemble(6), 2, 4, cumulant=True)
    assert negated == bx.heat_conductance(ensemble(6, start=np.eye(6)), 4, 4, cumulant=True)
    assert bx.heat_conductance(ensemble(6), 6, 3) == bx.heat_conductance(ensemble(6), 0) == 0


def test_closed_forms_from_a_reflection(ensemble):
    for build in (lambda e: bx.frame_potential(e, 2), lambda e: bx.heat_conductance(e, 2, 2, True)):
        symbolic, numeric = (build(ensemble(size, start=bx.Reflection(2))) for size in (q, 10))
        assert symbolic.to_sympy().subs(q, 10) == numeric.to_sympy()


def agrees(exact, draws):
    """Within four standard errors; the seeds are fixed."""
    return abs(exact - draws.mean()) <= 4 * draws.std() / np.sqrt(len(draws)) + 1e-12


def random_state(rng, size):
    factor = rng.normal(size=(size, 2)) + 1j * rng.normal(size=(size, 2))
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def test_applications_agree_with_sampling(make_ensemble, rng):
    size = 6
    ens = make_ensemble(size)
    u = ens.sample(TIME, SIZE, rng)
    adjoint = u.conj().mT

    overlaps = np.einsum("nij,nij->n", u[::2], u[1::2].conj()).real
    assert agrees(bx.frame_potential(ens, 2)(TIME), overlaps**4)

    form_factor = np.abs(np.einsum("nii->n", u)) ** 2
    conductance = (np.abs(u[:, :2, 2:]) ** 2).sum(axis=(1, 2))
    for exact, draws in (
        (lambda *order: bx.spectral_form_factor(ens, *order), form_factor),
        (lambda *order: bx.heat_conductance(ens, 2, *order), conductance),
    ):
        mean = exact(1)(TIME)
        assert agrees(mean, draws)
        assert agrees(exact(2, True)(TIME), (draws - mean) ** 2)
        assert agrees(exact(3, True)(TIME), (draws - mean) ** 3)

    a, b = rng.normal(size=(2, size, size)) + 1j * rng.normal(size=(2, size, size))
    for a, b in ((a, b), (a + a.conj().T, b + b.conj().T)):  # noqa: B020
        moved = adjoint @ a @ u
        draws = np.einsum("nii->n", moved.conj().mT @ b.conj().T @ moved @ b) / size
        assert agrees(bx.otoc(ens, a, b)(TIME), draws)

    rho = random_state(rng, size)
    vector = np.linalg.eigh(rho)[1][:, 0]
    for state, matrix in ((rho, rho), (vector, np.outer(vector, vector.conj()))):
        part = np.einsum("nabcb->nac", (u @ matrix @ adjoint).reshape(-1, 2, 3, 2, 3))
        assert agrees(bx.purity(ens, state, (2, 3))(TIME), (np.abs(part) ** 2).sum(axis=(1, 2)))


def test_shadow_norm_agrees_with_sampling(make_ensemble, form_kind, group, rng):
    size = 4
    ens, rho = make_ensemble(size), random_state(rng, size)
    observable = random_state(rng, size) - np.diag(rng.normal(size=size))
    if (group, form_kind) == ("orthogonal", "standard form"):
        observable = observable.real

    # The channel, from the dense fourth moment of the oracle.
    moments = oracles.start_moment(ens, 4) @ oracles.moment_operator(ens.form, 4, 0.3)
    conjugate = np.kron(np.eye(size**2), np.kron(ens.form, ens.form))
    moments = (conjugate.conj().T @ moments @ conjugate).reshape((size,) * 8)
    channel = np.einsum("bbbbiljk->klij", moments).reshape(size**2, size**2)
    estimator = np.linalg.lstsq(channel, observable.ravel(), 1e-10)[0].reshape(size, size)

    u = ens.sample(0.3, SIZE, rng)
    chance, estimate = (np.einsum("nbi,ij,nbj->nb", u, x, u.conj()).real for x in (rho, estimator))
    assert agrees(np.trace(observable @ rho).real, (chance * estimate).sum(axis=1))
    assert agrees(bx.shadow_norm(ens, observable, rho)(0.3), (chance * estimate**2).sum(axis=1))


def test_shadow_norm_of_what_is_barely_or_never_seen():
    flip, state = np.array([[0, 1], [1, 0]]), [1, 0]
    norm = bx.shadow_norm(bx.Orthogonal(2), flip, state)
    # The measured axis has turned by a Gaussian angle θ, and the norm is 1/⟨sin² 2θ⟩.
    times = np.array([1e-12, 0.1, np.inf])
    assert_allclose(norm(times), -2 / np.expm1(-8 * times), rtol=1e-9)
    with pytest.raises(ValueError, match="t = 0.0"):
        norm(0)
    with pytest.raises(ValueError, match="imaginary"):
        bx.shadow_norm(bx.Orthogonal(2), [[0, -1j], [1j, 0]], state)(1)


def test_rounded_zeros_of_a_form_count_as_zeros():
    exact = np.kron([[0, 1], [-1, 0]], np.eye(9))
    rounded = np.where(exact == 0, np.cos(np.pi / 2), exact)
    observable, state = np.diag(np.arange(18.0)), np.eye(18)[0]
    first, second = (bx.Symplectic(18, form=form) for form in (exact, rounded))
    assert bx.shadow_norm(first, observable, state)(1) == bx.shadow_norm(second, observable, state)(
        1
    )
    assert second.entry_moment(range(9), range(9, 18)).terms == ()
