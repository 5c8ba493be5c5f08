"""Haar measure's own routes, against the limits of motion on each component."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose
from paper import q

import brauerx as bx


def limit_on_the_whole_group(ensemble, size, quantity):
    starts = [None, bx.Reflection()] if ensemble is bx.Orthogonal else [None]
    return sum(quantity(ensemble(size, start)).limit for start in starts) / len(starts)


@pytest.mark.parametrize("size", [2, 4, 6, 2**40])
def test_means_are_the_limits_of_motion(size, ensemble, rng):
    quantities = [
        lambda e, p=p: e.trace_moment(p) for p in ([1] * 4, [2, 2, 3, 3], [4, 1, 1], [6] * 3)
    ]
    quantities += [lambda e: bx.heat_conductance(e, 2, 3), lambda e: bx.spectral_form_factor(e, 3)]
    for _ in range(6):
        half = rng.integers(min(size, 4), size=(2, 4))
        rows, columns = (
            np.concatenate([x, rng.permutation(x) ^ (ensemble is bx.Symplectic)]) for x in half
        )
        quantities.append(lambda e, r=rows, c=columns: e.entry_moment(r, c))
    for quantity in quantities:
        mean = quantity(ensemble(size, bx.Haar()))
        assert mean == limit_on_the_whole_group(ensemble, size, quantity)


def test_o4_is_not_so4():
    haar = bx.Orthogonal(4, bx.Haar())
    assert (bx.frame_potential(haar, 2), bx.frame_potential(bx.Orthogonal(4), 2).limit) == (3, 4)
    assert haar.entry_moment(range(4), range(4)) == 0
    signs = np.linalg.det(haar.sample(0, 2000, rng=1))
    assert abs(signs.mean()) < 0.1
    assert pickle.loads(pickle.dumps(haar)).start == bx.Haar()


@pytest.mark.parametrize("size", [2, 4, q])
def test_coefficients_are_the_weingarten_function(size, group, ensemble):
    operator = ensemble(size, bx.Haar()).moment_operator(6)
    for label, rho in (("ns|ns|ns", [1, 1, 1]), ("nsnsns", [3])):
        assert sympy.cancel(operator.curve(label).to_sympy() - bx.weingarten(rho, size, group)) == 0
    assert operator.curve("S") == ensemble(size, bx.Haar()).moment_operator(5).curve(19) == 0


def test_high_degrees():
    exponents = [2, 2, 1, 1, 1, 2, 2, 1, 1, 1, 2, 2, 2, 1, 1, 2]
    rows, columns = np.divmod(np.repeat(np.arange(16), exponents), 4)
    closed = bx.Orthogonal(q, bx.Haar()).entry_moment(rows, columns).limit
    assert closed.subs(q, 20) == bx.Orthogonal(20, bx.Haar()).entry_moment(columns, rows).limit != 0
    one_entry = bx.Orthogonal(3, bx.Haar()).entry_moment([0] * 5000, [2] * 5000)
    assert one_entry == Fraction(1, 5001)  # uniform on [−1, 1], by Archimedes
    assert bx.Orthogonal(q, bx.Haar()).trace_moment([1] * 400, False) == sympy.factorial2(399)
    assert bx.Symplectic(2, bx.Haar()).trace_moment([1] * 400, False) == sympy.catalan(200)


def test_many_different_indices_take_the_diagrams(ensemble, group):
    mate = int(group == "symplectic")
    rows = [2 * (i // 2) + i % 2 * mate for i in range(14)]
    mean = ensemble(40, bx.Haar()).entry_moment(rows, rows)
    assert mean == bx.weingarten([1] * 7, 40, group)


def test_the_command_line(run):
    result = json.loads(run("trace --powers 1 1 1 1 --unnormalized --q 4 --haar --format json"))
    assert (result["haar"], result["t"], result["values"]) == (True, ["inf"], [[3]])
    assert run("conductance --q1 2 --haar --symbolic") == "2*(q - 2)/q\n"
    values = json.loads(run("moment --k 2 --q 4 --haar --t 0 1 --format json"))["values"]
    assert_allclose(values, [[[0, 0, 0.25]] * 2])
    assert "not allowed with" in run("moment --k 2 --q 4 --haar --reflections 1", status=2)
