"""Values put into a closed form give what they give at once, or a ValueError."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Haar, mean, trace
from brauerx import Orthogonal as O
from brauerx import SpecialUnitary as SU
from brauerx import Symplectic as Sp
from brauerx import Unitary as Un

a, b, d, n, q, s, tau = sympy.symbols("a b d n q s tau")
A = sympy.MatrixSymbol("A", q, q)

ROUTES = {
    "traces": lambda ens, q1: ens.trace_moment([3, -1, -2], False),
    "charged traces": lambda ens, q1: ens.trace_moment([1, 1]) * 2 - 1,
    "entries": lambda ens, q1: ens.entry_moment([0, 2, 0, 2], [1, 0, 1, 0], [0, 0, 1, 1]),
    "coefficient": lambda ens, q1: ens.moment_operator(
        *[2, 2] if ens.group[-1] == "y" else [4]
    ).curve(1),
    "frame potential": lambda ens, q1: bx.frame_potential(ens, 2).derivative(),
    "form factor": lambda ens, q1: bx.spectral_form_factor(ens, 3, cumulant=True) / 3,
    "conductance": lambda ens, q1: bx.heat_conductance(ens, q1, 2, cumulant=True),
    "transmissions": lambda ens, q1: bx.transmission_moment(ens, q1, [1]) ** 2,
}


@pytest.mark.parametrize("start", [None, Haar(), bx.Reflection(2)], ids=str)
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_at_every_small_size(route, start):
    for group in (O, Sp, Un, SU):
        general = pickle.loads(pickle.dumps(ROUTES[route](group(q, start), a)))
        for size, q1 in itertools.product(
            [1, 2, 3, 4, 14], [1, 2] if a in general.to_sympy().free_symbols else [0]
        ):
            try:
                expected = ROUTES[route](group(size, start), q1)
            except ValueError:
                with pytest.raises(ValueError, match="must be"):
                    general.subs(a, q1).subs(q, size)
            else:
                assert general.subs(q, size).subs(a, q1) == expected, (group, size, q1)


def test_haar_means_below_the_stable_range():
    assert Un(n, Haar()).trace_moment([7, -7], False).subs(n, 3) == 3
    assert bx.frame_potential(Un(n, Haar()), 3).subs(n, 2) == 5
    assert O(n, Haar()).trace_moment([1] * 6, False).subs(n, 2) == 10
    assert SU(n, Haar()).trace_moment([1] * 3, False).subs(n, 3) == 1
    assert mean(trace(SU(n, Haar()).matrix()) ** 3).subs(n, 3) == 1


def test_a_subsystem_smaller_than_an_index():
    assert mean(O(a * b).matrix()[:, 2].reshape(a, b)[1, 0]).subs({a: 2, b: 2})(0) == 1


def test_a_subsystem_that_cuts_the_symplectic_form():
    w = Sp(2 * b).matrix().reshape(2, b, 2, b)
    assert mean(bx.einsum("abcb,adcd", w, w.conj())).subs(b, 1)(0.3) == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mean(trace(O(q).matrix() @ A)).subs({q: 3, A: np.eye(5)})", r"shape \(3, 3\)"),
        ("mean(trace(O(q).matrix() @ A)).subs(A, np.eye(5)).subs(q, 9)", r"shape \(9, 9\)"),
        ("mean(O(q).matrix() @ A).subs(q, 9).subs(A, np.eye(5))", r"shape \(9, 9\)"),
        ("bx.heat_conductance(O(q), a).subs({q: 4, a: 9})", "holds where -a . q is an integer ≥ 0"),
        ("bx.heat_conductance(Sp(6), a).subs(a, 1)", "a is an even integer"),
        ("Sp(q).trace_moment([1]).subs(q, 3)", "must be even"),
        ("mean(O(q).matrix())[3, 3].subs(q, 2)", "outside an axis"),
        ("mean(trace(O(3).matrix(s))).subs(s, -1)", "s is a finite time"),
        ("(O(3).trace_moment([1]) / (a - 1)).subs(a, 1)", "finite"),
        ("mean(trace(O(q).matrix(s))).series(0)", "no series"),
        ("(O(q).trace_moment([1]) * tau).series(0)", "tau"),
    ],
)
def test_what_is_not_valid_at_once_is_not_later(text, words):
    with pytest.raises(ValueError, match=words):
        eval(text)


def test_a_held_time_put_in_later_loses_nothing():
    general = mean(trace(O(2**20).matrix(s) ** 4))
    assert general.subs(s, 2**-21)(0) == pytest.approx(-128582.674808, abs=1e-6)
    assert general.subs(s, sympy.oo) == 1
    both = mean(trace(O(q).matrix(s) ** 4)).subs(s, 2**-21).subs(q, 2**20)
    assert both(0) == pytest.approx(-128582.674808, abs=1e-6)


def test_a_held_time_keeps_all_digits():
    third = sympy.Rational(1, 3)
    for curve in (mean(trace(O(4).matrix(s))).subs(s, third), mean(trace(O(4).matrix(third)))):
        assert abs(curve.evalf(0, 40) - 4 * sympy.exp(-3 * third / 2)) < 1e-39
        assert isinstance(curve.limit, float)


def test_a_held_matrix_of_huge_size_does_not_underflow():
    size = 2**900
    held = mean(trace(O(size).matrix(1 / size) ** 4) / size)
    assert held(0) == pytest.approx(O(size).trace_moment([4])(1 / size), rel=1e-12)


def test_a_traceless_part_given_later():
    u, matrix = Un(d).matrix(), sympy.MatrixSymbol("A", d, d)
    traceless = matrix - sympy.Trace(matrix) / d * sympy.Identity(d)
    curve = mean(trace(u @ traceless @ u.H @ matrix)).subs({d: 2, matrix: np.diag([1.0, 3])})
    assert_allclose(curve([0, 0.3]), 2 * np.exp([0, -0.6]))


def test_indices_from_the_end_of_a_symbolic_size():
    t = sympy.Symbol("t")
    for curve in (mean(O(q).matrix()[-1, -1]), mean(O(q).matrix())[-1, -1]):
        assert sympy.simplify(curve.to_sympy(t) - sympy.exp(-(q - 1) * t / 2)) == 0
    corner = mean(O(q).matrix()[0, -1])
    assert (corner.subs(q, 1), corner.subs(q, 2)) == (1, 0)


def test_a_series_lets_the_symbols_of_q_grow_together():
    for group, variance in ((Un, Fraction(1, 16)), (O, Fraction(1, 8))):
        assert bx.heat_conductance(group(2 * n, Haar()), n, 2, cumulant=True).series(0) == variance
    assert bx.purity(Un(n**2, Haar()), 0, (n, n)).series(1) == 2 / n
    assert (
        bx.heat_conductance(Un(a + b, Haar()), a, 2, True).series(0) == (a * b) ** 2 / (a + b) ** 4
    )
    assert bx.heat_conductance(Un(2 * n + 1, Haar()), n).series(
        1
    ) == n / 2 + sympy.S.One / 4 - 1 / (8 * n)


def test_a_series_keeps_matrices_fixed():
    curve = mean(trace(O(q).matrix() @ A) * sympy.sqrt(q))
    assert curve.series(0) == sympy.sqrt(q) * sympy.Trace(A) * sympy.exp(-tau / 2)


@pytest.mark.parametrize("time", [0.5, sympy.Rational(1, 2)])
def test_a_held_matrix_keeps_the_traces_of_symbols(time):
    k, array = sympy.MatrixSymbol("K", 2, 2), np.array([[1, 2], [0, 5]])
    u = bx.Orthogonal(2).matrix(time)
    assert bx.mean(bx.trace(u @ k)).subs(k, array)(0) == pytest.approx(6 * np.exp(-0.25))
