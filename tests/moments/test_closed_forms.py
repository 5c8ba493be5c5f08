import numpy as np
import oracles
import paper
import pytest
import reference
import sympy
from numpy.testing import assert_allclose
from paper import identical, q, t

import brauerx as bx


@pytest.mark.parametrize("k", [2, 3, 4])
def test_moment_operators_are_the_papers(k, group, ensemble):
    operator = ensemble(q).moment_operator(k)
    for name in paper.ORDER[k]:
        assert identical(operator.curve(name), paper.coefficient(k, name, group))
    assert not identical(operator.curve("S"), paper.coefficient(k, "X", group))


@pytest.mark.parametrize("powers", paper.TRACE_MOMENTS, ids=str)
def test_trace_moments_are_the_papers(powers, group, ensemble):
    assert len(paper.TRACE_MOMENTS) == 11
    expected = paper.formula(paper.TRACE_MOMENTS[powers], group)
    assert identical(ensemble(q).trace_moment(powers), expected)


@pytest.mark.parametrize("case", reference.cases("coefficients", lambda c: c["k"] <= 8))
def test_curves_meet_the_reference_values(case):
    operator = reference.ensemble(case).moment_operator(case["k"])
    for label, expected in zip(case["labels"], np.transpose(case["values"]), strict=True):
        assert_allclose(operator.curve(label)(case["t"]), expected, rtol=1e-13, atol=1e-320)


def test_a_single_curve_of_a_large_algebra():
    operator = bx.Symplectic(2**30).moment_operator(12)
    a, times = operator.algebra.index("npspns|ppp|ns|p"), np.array([1, 20]) / 2**30
    assert_allclose(operator.curve(a)(times), operator.coefficients(times)[:, a], rtol=1e-11)


@pytest.mark.parametrize("size", [1, 2])
def test_poles_of_the_closed_form_become_powers_of_t(size):
    curve = bx.Orthogonal(size).moment_operator(4).curve("S~")
    assert max(term.power for term in curve.terms) == 1
    near_pole = {q: size + sympy.Rational(1, 10**40), t: sympy.Rational(3, 4)}
    expected = paper.coefficient(4, "S~", "orthogonal").evalf(120, near_pole)
    assert curve(0.75) == pytest.approx(float(expected), rel=1e-13)


def test_closed_forms_specialise_to_integers(ensemble):
    for build in (
        lambda ens: ens.moment_operator(6).curve("npspns"),
        lambda ens: ens.trace_moment([3, 2, 2, 0]),
        lambda ens: ens.entry_moment([0, 1, 2, 3, 0, 1], [2, 3, 0, 1, 0, 1]),
    ):
        assert build(ensemble(q)).to_sympy().subs(q, 14) == build(ensemble(14)).to_sympy()


@pytest.mark.parametrize(
    ("group", "size", "k"),
    [
        ("orthogonal", 1, 5),
        ("orthogonal", 2, 6),
        ("orthogonal", 3, 5),
        ("symplectic", 2, 3),
        ("symplectic", 2, 4),
        ("symplectic", 2, 6),
        ("symplectic", 4, 4),
    ],
)
def test_reduced_coefficients_are_bounded_and_give_the_tensor(group, size, k, ensemble):
    operator, times = ensemble(size).moment_operator(k), [0, 1e-9, 0.4, 20, 1e300, np.inf]
    reduced = operator.coefficients(times, reduced=True)
    assert np.abs(reduced).max() < 2
    assert_allclose(reduced[0], np.eye(len(operator.algebra))[0], atol=1e-15)
    for time, row in zip(times, reduced, strict=True):
        expected = oracles.moment_operator(oracles.standard_form(group, size), k, time)
        assert_allclose(
            oracles.summed(row, operator.algebra.labels, group, size), expected, atol=1e-12
        )


def test_growth_names_the_way_out():
    operator = bx.Symplectic(2).moment_operator(4)  # grows only like t
    assert np.isfinite(operator.coefficients(1e300)).all()
    for call in (operator.coefficients, operator.propagator, operator.curve("S~")):
        with pytest.raises(OverflowError, match="reduced=True"):
            call(np.inf)
