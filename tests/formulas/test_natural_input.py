"""Input as people type it, where a plausible wrong number is the danger."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy
from numpy.testing import assert_allclose

import brauerx as bx
from brauerx import Orthogonal as O
from brauerx import Unitary as Un
from brauerx import mean, trace

a = sympy.Symbol("a")
K = sympy.MatrixSymbol("K", 2, 2)


@pytest.mark.parametrize("ens", [Un(1000), O(1024)], ids=str)
def test_an_array_of_means_where_amplitudes_cancel(ens):
    times = np.array([0, 0.5, 3, np.inf]) / ens.q
    curves = mean(ens.matrix() ** 8 @ np.ones(ens.q))
    expected = ens.trace_moment([8])(times)
    assert_allclose(curves(times)[:, 0], expected, atol=1e-13)
    assert_allclose(pickle.loads(pickle.dumps(2 * curves - curves))[0](times), expected, atol=1e-13)


def test_an_array_of_means_at_a_million():
    curves = mean(Un(2**20).matrix() ** 4 @ np.ones(2**20))
    assert curves(2**-21)[0] == pytest.approx(-0.12262648039, abs=1e-11)


@pytest.mark.parametrize("q", [1, 2, 5])
def test_many_arrays_with_a_symbolic_factor(q, rng):
    u, (x, y) = O(q).matrix(), rng.normal(size=(2, q, q))
    formula, times = u @ x @ u.T @ y @ u @ y @ u.T, [0, 1e-200, 0.1, 50, 1e300, np.inf]
    curves = mean(formula * (a + 1)).subs(a, 2)
    assert_allclose(curves(times)[:, 0, -1], 3 * mean(formula[0, -1])(times), atol=1e-12)


def test_dividing_by_a_short_complex_number():
    assert mean(trace(O(3).matrix()) / np.complex64(3 + 1j))(0) == 0.9 - 0.3j


@pytest.mark.parametrize(
    "factor", [sympy.exp(sympy.I * a), sympy.Trace(K), sympy.Symbol("y", imaginary=True)]
)
def test_the_adjoint_conjugates_a_factor(factor):
    v = factor * Un(2).matrix()
    values = {a: 3, K: sympy.diag(1, 2 * sympy.I), sympy.Symbol("y", imaginary=True): 2 * sympy.I}
    expected = 2 * abs(complex(factor.xreplace(values).doit())) ** 2
    assert mean(trace(v @ v.H)).subs(values)(0.3) == pytest.approx(expected)


def test_a_plain_symbol_is_real_until_it_is_given_a_value():
    v = sympy.sqrt(1 - a) * Un(2).matrix()
    curve = mean(trace(v @ v.H))
    assert (curve.limit, curve.subs(a, 5)) == (2 - 2 * a, 8)


def test_numpy_does_not_take_a_formula_for_a_scalar():
    u = O(3).matrix()
    assert_allclose(mean(np.kron(u, u))(0.2), O(3).moment_operator(2).to_dense(0.2), atol=1e-14)
    assert mean(trace(np.dot(u, u.T))).limit == 3
    assert mean(np.imag(Un(1).matrix()[0, 0]) ** 2).limit == Fraction(1, 2)


@pytest.mark.parametrize(
    "text",
    [
        "np.exp(U)",
        "np.sort(U)",
        "np.imag([U])",
        "np.fill_diagonal(U, 0)",
        "np.sum(U, dtype=int)",
        "np.var(U)",
        "np.isreal(U[0, 0])",
        "np.maximum.reduce(U)",
        "np.sum(mean(U))",
        "np.transpose(mean(U))",
    ],
)
def test_other_functions_of_numpy_refuse(text):
    with pytest.raises(TypeError, match=r"np\..*; .*(bx\.|sample|array|np\.stack)"):
        eval(text, {"np": np, "mean": mean, "U": O(3).matrix()})


def test_scalar_formulas_and_curves_may_be_items_of_arrays():
    u = O(3).matrix()
    x, y = u[0, 0], u[1, 1]
    assert mean(np.sum([x, y])) == mean(np.sum(np.stack([x, y]))) == mean(x + y)
    assert mean(np.dot(np.array([x, y]), x)[1]) == mean(x * y)
    assert np.sum(np.stack([mean(x), mean(y)])) == mean(x + y)


def test_real_and_imaginary_parts_of_means():
    formula = O(3).matrix() * (1 + 2j)
    for value in (mean(formula), mean(trace(formula))):
        assert_allclose(np.real(value)(0.1) + 1j * np.imag(value)(0.1), value(0.1))
        assert_allclose(np.imag(value)(0.1), 2 * np.real(value)(0.1))


def test_an_entry_of_a_column():
    assert mean(O(3).matrix()[:, 1].reshape(3, 1))[1, 0] == O(3).trace_moment([1])


@pytest.mark.parametrize(
    "operand",
    [bx.Pauli("Y"), 2 * bx.Pauli("Y"), sympy.ones(2), K, scipy.sparse.eye(2)],
    ids=lambda x: type(x).__name__,
)
def test_a_star_that_may_mean_the_matrix_product_warns(operand):
    for matrix in (bx.Pauli("X"), O(2).matrix()):
        with pytest.warns(UserWarning, match=r"@.*np\.multiply"):
            assert (matrix * operand).shape == np.multiply(matrix, operand).shape
    with pytest.warns(UserWarning, match="entry by entry"):
        assert_allclose(mean(bx.Pauli("X") * bx.Pauli("Y"))(0), [[0, -1j], [1j, 0]])


def test_a_long_sum_pickles():
    u = O(3).matrix()
    total = pickle.loads(pickle.dumps(sum(u[0, 0] * k for k in range(600))))
    assert mean(total) == mean(u[0, 0]) * (599 * 300)


def test_evalf_takes_an_array_of_no_axes():
    curve = O(3).trace_moment([2])
    assert curve.evalf(np.array(0.1), 20) == curve.evalf(0.1, 20)


def test_a_plot_reaches_a_late_plateau():
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    curve = Un(50).trace_moment([20, -20])
    times, values = curve.plot(ax=axes).lines[0].get_data()
    assert_allclose(values[times > 0.9 * times[-1]], float(curve.limit), rtol=1e-2)
