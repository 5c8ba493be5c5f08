"""A new operand, random matrix or route is one new class, as docs/contributing.md shows."""

import math
import os
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
import sympy

import brauerx as bx
from brauerx._curves.constants import reciprocal
from brauerx._curves.modes import ModeSum
from brauerx._formulas.averaging.routes import Route
from brauerx._formulas.formula import of_operand, of_variable
from brauerx._formulas.operands.operand import Operand
from brauerx._formulas.stationary import GinibreMatrix


@dataclass(unsafe_hash=True)
class Shift(Operand):
    """The cyclic shift |i⟩ → |i + 1 mod n⟩."""

    n: int

    def __post_init__(self):
        self.shape = self.n, self.n

    def matrix(self):
        return np.roll(np.eye(self.n), 1, axis=0)

    def trace(self, assumed):  # a shortcut, which needs no array
        return 1 if self.n == 1 else 0


class UnitMatrix(GinibreMatrix):
    """A complex Ginibre matrix divided by its norm. With one column it is a random state."""

    def coefficients(self, degree):
        n, k = math.prod(self.shape), degree.total // 2
        return lambda _: reciprocal(math.prod(n + j for j in range(k)))


class ByNorm(Route, serves=UnitMatrix):
    """A product of factors tr G G† is 1, however many there are."""

    def cost(self, to_beat):
        copies = self.graph.copies_of(self.variable)
        plain = [indices for copy, indices in copies if not copy.is_conjugated]
        conjugated = [indices for copy, indices in copies if copy.is_conjugated]
        uses = self.graph.uses()
        is_closed = all(uses[i] == 2 for indices in plain for i in indices)
        return 0 if is_closed and sorted(plain) == sorted(conjugated) else math.inf

    def terms(self):
        yield ModeSum.constant(1), self.graph.without(self.variable)


def test_a_new_operand_is_averaged_and_stored():
    u, shift = bx.Orthogonal(5).matrix(), of_operand(Shift(5))
    formula = bx.trace(u @ shift @ u.T @ shift.T)
    array = Shift(5).matrix()
    assert bx.mean(formula) == bx.mean(bx.trace(u @ array @ u.T @ array.T))
    assert bx.mean(pickle.loads(pickle.dumps(formula))) == bx.mean(formula)
    assert bx.mean(bx.trace(of_operand(Shift(10**30)))).limit == 0


def test_a_new_random_matrix_is_averaged_and_stored():
    state = of_variable(UnitMatrix((6, 1), os.urandom(16)))
    column = bx.Unitary(6, bx.Haar()).matrix()[:, :1]
    expected = bx.mean(abs(column[0, 0]) ** 4)
    assert bx.mean(abs(state[0, 0]) ** 4) == expected
    stored = pickle.loads(pickle.dumps(state))  # the same matrix, and no independent one
    assert bx.mean(abs(state[0, 0] * stored[0, 0]) ** 2) == expected


def test_a_new_random_matrix_takes_its_size_later():
    q = sympy.Symbol("q")
    mean = bx.mean(abs(of_variable(UnitMatrix((q, 1), os.urandom(16)))[0, 0]) ** 2)
    assert mean.limit == 1 / q
    assert mean.subs(q, 4).limit == sympy.Rational(1, 4)


def test_a_new_route_serves_its_own_kind():
    unit, gaussian = of_variable(UnitMatrix((3, 3), os.urandom(16))), bx.ginibre(3)
    assert bx.mean(bx.trace(unit @ unit.H) ** 30).limit == 1
    with pytest.raises(bx.TooLargeError, match="diagrams"):
        bx.mean(bx.trace(gaussian @ gaussian.H) ** 30)
