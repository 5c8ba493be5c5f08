"""What the mean of every formula obeys. Each law raises where a case breaks it."""

import copy
import pickle
import re
from dataclasses import replace
from fractions import Fraction
from numbers import Rational

import numpy as np
import oracles
import pytest
import scipy.sparse
import sympy

import brauerx as bx

from . import closed_forms, cubature, grammar
from .cases import SIZES
from .operands import LARGEST_DENSE, PARAMETER, PARAMETER_VALUE

TOLERANCE = 1e-10  # of the data's scale
# What brauerx says of sizes that are no valid input.
_INVALID_SIZES = r"an index must be an|is outside an axis|q must be even|m must be an integer from"


def _times(case):
    return np.array([0, 1e-9, 0.3, 2, 30, np.inf]) / case.q


def _assert_close(found, expected, scale):
    expected = expected.toarray() if scipy.sparse.issparse(expected) else expected
    assert np.shape(found) == np.shape(expected), (
        f"shape {np.shape(found)}, not {np.shape(expected)}"
    )
    error = np.abs(found - expected).max()
    assert error <= TOLERANCE * scale, f"off by {error:.3g} at the scale {scale:.3g}"


def _substituted(mean, case):
    """In one call, or in several."""
    groups = case.values().values()
    if case.seed % 3 == 0:
        groups = [{old: new for group in groups for old, new in group.items()}]
    for group in groups:
        mean = mean.subs(group)
    return mean.subs(PARAMETER, PARAMETER_VALUE) if "parameters" in case.operands else mean


def starts_as_numpy_says(case):
    assert all(motion.is_fixed_at_first for motion in case.motions().values())
    _assert_close(bx.mean(case.formula())(0), case.on_arrays(**case.starts()), case.scale)


def starts_exactly(case):
    """Traces of products must be exact. Any other result must be right if it claims to be."""
    found = bx.mean(case.formula()).to_sympy(0)
    expected = np.asarray(case.in_fractions(), object).item()  # NumPy may have wrapped it
    assert isinstance(expected, Rational), "the reference is rounded"
    if found.has(sympy.Float):
        rules = {tree.rule.text for tree in [case.tree, *case.tree.subtrees()]}
        assert not rules <= grammar.OF_TRACES, f"rounded to {found}"
        _assert_close(complex(found), complex(expected), case.scale)
    else:
        assert found == sympy.Rational(expected), f"exactly {found}, not {expected}"


def agrees_with_dense_moments(case):
    ((name, motion),) = case.motions().items()
    seed, t = [case.seed, ord(name)], float(case.rng(5).choice([0.05, 0.6, np.inf]))
    time = t if motion.time is None else float(case.held_time(motion))
    degree, formula = case.tree.degrees(case.q)[name], case.formula()
    with_variance = not formula.shape and 2 * degree <= cubature.HIGHEST_DEGREE[case.q]
    weights, elements = cubature.weighted_elements(
        motion.group, motion.ensemble(case.q, seed), degree * (1 + with_variance), time
    )
    if (basis := motion.basis(case.q, seed)) is not None:
        elements = basis @ elements @ basis.conj().T
    values = np.array([case.on_arrays(**{name: element}) for element in elements])
    mean = np.tensordot(weights, values, 1)
    _assert_close(bx.mean(formula)(t), mean, case.scale)
    if with_variance:
        variance = weights @ abs(values) ** 2 - abs(mean) ** 2
        _assert_close(bx.variance(formula)(t), variance, case.scale**2)


def contracts_as_the_formula_does(case):
    formula, times, rng = case.formula(), _times(case), case.rng(3)
    mean, axes = bx.mean(formula), range(1, 1 + len(formula.shape))
    at = tuple(int(rng.integers(-1, min(size, 3))) for size in formula.shape)
    _assert_close(mean[at](times), bx.mean(formula[at])(times), case.scale)
    if np.prod(formula.shape) <= max(case.q, 4 * LARGEST_DENSE**2):
        values, vectors = mean(times), []
        _assert_close(mean[at](times), values[(..., *at)], case.scale)
        for axis, size in zip(axes, formula.shape, strict=True):
            vector = oracles.complex_normal(rng, size) + 1
            vectors += [vector / np.linalg.norm(vector), [axis]]
        contracted = bx.mean(bx.einsum(formula, axes, *vectors))(times)
        _assert_close(np.einsum(values, [0, *axes], *vectors), contracted, case.scale)


def takes_values_later(case):
    general, expected = bx.mean(case.formula(case.late)), bx.mean(case.formula())
    _assert_close(_substituted(general, case)(_times(case)), expected(_times(case)), case.scale)


def takes_other_sizes_later(case):
    """The formula was drawn for larger ones, so some of these are no valid input."""
    rng = case.rng(4)
    case = replace(case, **{name: int(rng.integers(1, 4)) for name in "ab" if name in case.late})
    try:
        case.formula()
    except (ValueError, IndexError) as error:
        if not re.search(_INVALID_SIZES, str(error)):
            raise
    else:
        takes_values_later(case)
        return
    general = bx.mean(case.formula(case.late))
    try:
        _substituted(general, case)
    except ValueError:
        return
    raise AssertionError("values that are refused at once were taken later")


def has_the_right_closed_form(case):
    """`subs` of matrices computes anew from a recipe, so here the closed form is read without."""
    general, values = bx.mean(case.formula(case.late)), case.values()
    matrices, expected = values.pop("matrices"), bx.mean(case.formula())
    for group in values.values():
        general = general.subs(group)
    bare = copy.copy(general)
    bare._recipe = None
    found = bare.subs(matrices).subs(PARAMETER, PARAMETER_VALUE)
    _assert_close(found(_times(case)), expected(_times(case)), case.scale)
    t = sympy.Rational(1, 2 * case.q) if case.seed % 2 else np.inf
    expression = sympy.sympify(general.to_sympy(t) if case.seed % 2 else general.limit)
    if closed_forms.is_plain(expression):
        wanted, value = expected(float(t)), closed_forms.value(expression, case.arrays)
        _assert_close(np.reshape(value, wanted.shape), wanted, case.scale)


def _numbers_from(curve, t):
    """The value of a curve at a float time, by every way but a call."""
    if t == np.inf:
        return {"limit": curve.limit, "to_sympy": curve.to_sympy(t), "evalf": curve.evalf(t)}
    exact, symbol = sympy.Rational(t), sympy.Symbol("t")
    expression = curve.to_sympy()
    numbers = {
        "a call on a list": curve([t, 1])[0],
        "evalf": curve.evalf(t),
        "evalf of a fraction": curve.evalf(Fraction(t), 30),
        "to_sympy of a float": curve.to_sympy(t),
        "to_sympy of a fraction": curve.to_sympy(exact),
        "to_sympy, then subs": expression.subs(symbol, exact),
    }
    if not expression.has(sympy.Float):
        terms = (sympy.sympify(x) * exact**n * sympy.exp(r * exact) for x, n, r in curve.terms)
        numbers["terms"] = sympy.Add(*terms)
    return numbers


def _converts_if_constant(curve, scale):
    if curve.derivative() != 0:
        with pytest.raises(TypeError, match="only a curve that is constant"):
            complex(curve)
        return
    _assert_close(complex(curve), curve(1), scale)
    if not curve(1).imag:
        _assert_close(float(curve), curve(1), scale)


def gives_one_number_every_way(case):
    """The ways start from the same amplitudes, so they agree far better than the data's scale."""
    mean, rng = _substituted(bx.mean(case.formula(case.late)), case), case.rng(7)
    t = float(rng.choice([0, 2**-30, 2**-12, 0.25, 4, np.inf])) / 2 ** case.q.bit_length()
    curve = mean
    if isinstance(mean, bx.CurveArray):
        at = tuple(int(rng.integers(-1, min(size, 3))) for size in mean.shape)
        curve, values = mean[at], mean(t)
        _assert_close(curve(t), values[at], case.scale)
        _assert_close(mean.limit, mean(np.inf), case.scale)
        if values.size <= 16:
            expression = mean.to_sympy(t if case.seed % 2 or t == np.inf else Fraction(t))
            expression = (
                expression if closed_forms.is_plain(expression) else expression.as_explicit()
            )
            _assert_close(closed_forms.value(expression, {}), values, case.scale)
    expected = curve(t)
    scale = abs(expected) + 1e-6 * case.scale
    for way, number in _numbers_from(curve, t).items():
        error = abs(complex(sympy.N(number, 30)) - expected)
        assert error <= TOLERANCE * scale, f"{way} at t = {t} gives {number}, not {expected}"
    _converts_if_constant(curve, scale)


def conjugates(case):
    mean = _substituted(bx.mean(case.formula(case.late).conj()), case)
    _assert_close(mean(_times(case)), bx.mean(case.formula())(_times(case)).conj(), case.scale)


def expands_at_large_sizes(case):
    """The sizes are 10¹² times as large, so that the next order is that much smaller."""
    curve, order = bx.mean(case.formula(case.late)), case.seed % 3
    large = {x: 2 * 10**12 * getattr(case, x.name) for x in SIZES if x.name in case.late}
    q = sympy.Mul(*(large.get(x, getattr(case, x.name)) for x in SIZES))
    series = curve.series(order).subs(large | {sympy.Symbol("tau"): sympy.Rational(1, 2)})
    error = abs((curve.subs(large).evalf(1 / (2 * q), 400) - series).evalf(400)) * q**order
    assert error < 1e-5, f"series({order}) is off by {float(error):.3g} in its last order"


def survives_a_pickle(case):
    def stored(value):
        return pickle.loads(pickle.dumps(value))

    mean = _substituted(stored(bx.mean(stored(case.formula(case.late)))), case)
    _assert_close(mean(_times(case)), bx.mean(case.formula())(_times(case)), case.scale)
