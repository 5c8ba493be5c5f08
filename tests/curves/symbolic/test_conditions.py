"""Conjugates follow what SymPy knows, and a printed closed form names what it assumes."""

import pickle

import pytest
import sympy
from numpy import s_
from sympy import Function, I, Rational, Symbol, sqrt

import brauerx as bx
from brauerx import Haar, mean, trace
from brauerx import Orthogonal as O
from brauerx import Symplectic as Sp
from brauerx import Unitary as Un
from brauerx._curves.symbolic.assumptions import MatrixSize, WholeNumber
from brauerx._curves.symbolic.conditions import conditions

a, b, k, n, q = sympy.symbols("a b k n q")
m, z = Symbol("m", negative=True), Symbol("z", complex=True)
y, r = Symbol("y", imaginary=True), Symbol("r", real=False)
u = Un(1).matrix()[0, 0]


def norm(x):
    return (abs(x) ** 2).sum()


def test_a_negative_symbol_and_an_imaginary_function():
    f = Function("f", imaginary=True)(a)
    assert mean(abs(sqrt(m) * u) ** 2).limit == -m
    assert mean(abs(f * u) ** 2).limit == -(f**2)


@pytest.mark.parametrize(
    "factor",
    [
        *(m ** Rational(1, 3), m**a, (-1) ** a, 2**y, y**a, sqrt(-(a**2)), sqrt(m - a**2)),
        *(sqrt(z), sqrt(y), sqrt(1 + I * a), sqrt(r), sympy.log(m), sympy.log(z)),
        *(sympy.exp(sqrt(m)), sympy.sin(y + a), sympy.gamma(y), sympy.im(z), sympy.asin(2 - m)),
        sympy.Piecewise((I, a > 0), (1, True)),
    ],
    ids=str,
)
def test_conjugates_of_functions(factor):
    values = {m: -3, a: Rational(2, 7), y: 2 * I, z: -5, r: 1 + I}
    found = mean((factor * u).conj() * u).limit.subs(values)
    assert complex(found) == pytest.approx(complex(factor.subs(values)).conjugate())


def test_what_is_taken_as_real_is_checked_later():
    f, g = Function("f")(a), Function("g", complex=True)(a)
    assert mean(abs(g * u) ** 2).limit == g * sympy.conjugate(g)
    assert mean(abs(f * u) ** 2).subs(f, I) == mean(abs(sqrt(a) * u) ** 2).subs(a, -1) == 1


def test_an_even_size_is_printed():
    curve = mean(norm(Sp(2 * n, Haar()).matrix()[:n, :n]) ** 2)
    for result in (curve, pickle.loads(pickle.dumps(curve)), 2 * curve + 1):
        assert str(result).endswith("  # where n is even")
        assert repr(result).endswith(", where n is even)")
        assert sympy.latex(result).endswith(r" \quad \text{where } n \text{ is even}")
        assert sympy.simplify(sympy.sympify(str(result)) - result.to_sympy()) == 0
    assert "where" not in str(curve.subs(n, 2 * k)) + str(curve.subs(n, 3))


def test_an_array_prints_its_conditions():
    w = Sp(2 * n, Haar()).matrix()
    array = mean(norm(w[:n, :n]) ** 2 * w @ w.H)
    assert all("n is even" in text for text in (str(array), repr(array), str(array[0, 0])))
    assert array._repr_latex_().endswith(r"n \text{ is even}$")


def block(ens, *key):
    return norm(ens.matrix()[key])


K = sympy.MatrixSymbol("K", q, q)
CONDITIONS = [
    (lambda: mean(block(Un(q), s_[:k], 0) * block(Un(n), s_[:q], 0)), "q <= n"),
    (lambda: mean(block(Un(10), s_[:k], 0)), "k <= 10"),
    (lambda: mean(block(Un(q), s_[: q / 2], 0)), "q is even"),
    (lambda: mean(block(Un(q), s_[: q / 3], 0)), "q/3 is an integer"),
    (lambda: mean(trace(Un(q).matrix() @ K)).subs(K, sympy.eye(2)), "q == 2"),
    (lambda: bx.heat_conductance(Sp(q), k), "k is even"),
    (lambda: bx.heat_conductance(Sp(2 * n), n) * O(n).trace_moment([1]), "n is even"),
    (lambda: mean(trace(O(n).matrix()) * block(Sp(2 * n), s_[:n], s_[:n]) ** 2), "n is even"),
    (lambda: mean(abs(a * u) ** 2), "a is real"),
    (lambda: mean(abs(sqrt(m + 1) * u) ** 2), "sqrt(m + 1) is real"),
    (lambda: mean(abs(z * sqrt(m) * u) ** 2), ""),
    (lambda: Sp(q).trace_moment([2]) * O(n).trace_moment([1]), ""),
    (lambda: mean(trace(Sp(q).matrix()) ** 2 * trace(Sp(a + b).matrix())), ""),
    (lambda: mean(abs(trace(bx.cse(q))) ** 2), ""),
    (lambda: mean(abs(trace(Un(q).matrix(a) @ K) / sqrt(q)) ** 2), ""),
    (lambda: bx.heat_conductance(O(q), k), ""),
    (lambda: bx.heat_conductance(Sp(2 * a + 2 * b), 2 * a), ""),
    (lambda: mean(block(Un(2**n, Haar()), s_[-k:], s_[: 2**k])), ""),
    (lambda: bx.purity(Un(a * b), 0, (a, b)), ""),
    (lambda: mean(O(q).matrix()[0, -1] ** 2), ""),
]


@pytest.mark.parametrize(("build", "where"), CONDITIONS)
def test_only_what_large_sizes_do_not_grant_is_printed(build, where):
    assert str(build()).partition("  # where ")[2] == where


@pytest.mark.parametrize(
    ("gaps", "where"),
    [
        ([(b - a, 0)], "a <= b"),
        ([(b - a, 0), (b - a, 1), (q - a, 0)], "a < b"),
        ([(q - a - b, 0)], "a + b <= q"),
        ([((a - b) ** 2, 1), ((q - a) ** 2, 1)], "a != b"),
    ],
)
def test_the_order_of_two_bounds_is_printed(gaps, where):
    assumed = [MatrixSize(q), WholeNumber(a, 0), WholeNumber(b, 0)]
    assert list(map(str, conditions(assumed + [WholeNumber(*gap) for gap in gaps]))) == [where]
