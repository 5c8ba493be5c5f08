"""Random matrices that do not move: the circular ensembles, and Gaussian entries."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq_poly

from .. import _core
from .._algebra.classes import shared_classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._algebra.weingarten import inverse_gram, inverse_gram_in
from .._curves.constants import checked_size
from .._curves.modes import Mode, ModeSum
from .._curves.symbolic.assumptions import Assumptions, whole_numbers
from .._curves.symbolic.recipes import Recipe, step
from .._runtime import checks
from .._runtime.optional import Size
from .averaging.variables import DiagramSet, RandomVariable
from .formula import Formula, of_operand, of_variable, relabelled
from .operands.patterns import SymplecticBlocks

_ORTHOGONAL, _UNITARY = Group.named("orthogonal"), Group.named("unitary")


@dataclass(eq=False)
class CircularMatrix(RandomVariable):
    """Wᵀ W for Haar W in U(q) if `sign` is 1, and Wᵀ Jᵀ W if it is −1.

    A diagram joins the 2n indices of the copies to those of the conjugates, in any order. Its
    weight is the orthogonal Weingarten function at the size 1 + sign · q, and for the antisymmetric
    matrix it has the sign of that order too (Matsumoto, "Weingarten calculus for matrix ensembles
    associated with compact symmetric spaces").
    """

    q: Size
    sign: int
    name: bytes

    def __post_init__(self) -> None:
        self.shape, self.group = (self.q, self.q), _UNITARY

    def zero(self) -> ModeSum:
        return ModeSum(symbol=None if isinstance(self.shape[0], int) else self.shape[0])

    def vanishes(self, degree: Degree, assumed: Assumptions) -> bool:
        assumed.whole_number(self.shape[0], least=degree.total)
        return degree.charge != 0

    def diagrams(self, degree: Degree) -> DiagramSet:
        which = _core.Diagrams.across if self.sign > 0 else _core.Diagrams.alternating
        return DiagramSet(_ORTHOGONAL, Degree(degree.total), which, math.factorial(degree.total))

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        """The Weingarten function of each class, which depends only on the lengths of its loops."""
        n = degree.total // 2
        q, symbol = self.shape[0], self.zero().symbol
        ids, lengths = shared_classes(Degree(2 * n)).cycle_types()
        # A loop passes copies and conjugates in turn, so only even lengths occur, and count half.
        types = {x: tuple(sorted((m // 2 for m in x), reverse=True)) for x in lengths}
        types = {x: halves for x, halves in types.items() if sum(halves) == n}
        values: list[Any] = (
            inverse_gram(_ORTHOGONAL, n, 1 + self.sign * q, types.values())
            if symbol is None
            else inverse_gram_in(_ORTHOGONAL, n, fmpq_poly([1, self.sign]), types.values())
        )
        by_lengths = dict(zip(types, values, strict=True))
        return lambda a: ModeSum([(Mode(), by_lengths[lengths[ids[a]]])], symbol) * self.sign**n


@dataclass(eq=False)
class GinibreMatrix(RandomVariable):
    """A matrix of independent Gaussian entries.

    By Wick's theorem each copy is one point of a diagram, and every pairing has the weight 1.
    """

    shape: tuple[Size, Size]
    name: bytes
    is_real: bool = False

    sides = 0, 1
    is_unitary = False

    def __post_init__(self) -> None:
        self.group = _ORTHOGONAL if self.is_real else _UNITARY

    def vanishes(self, degree: Degree, assumed: Assumptions) -> bool:
        return degree.total % 2 == 1 if self.is_real else degree.charge != 0

    def points(self, copies: list[tuple[int, ...]]) -> list[int]:
        return [i for indices in copies for i in indices]

    def diagrams(self, degree: Degree) -> DiagramSet:
        return DiagramSet.all(self.group, self.group.degree(degree.total // 2, 0))

    def coefficients(self, degree: Degree) -> Callable[[int], ModeSum]:
        return lambda _: ModeSum.constant(1)


def _new_name() -> bytes:
    """The name of a new, independent matrix. Its 128 random bits will not occur again."""
    return os.urandom(16)


@step("circular")
def _circular(q: Size, sign: int, name: bytes) -> Formula:
    """A matrix of the COE if `sign` is 1, and of the CSE if it is −1."""
    size = checked_size("q", q)
    block = 1 if sign > 0 else 2  # The size must be a multiple of this.
    if isinstance(size, int) and size % block:
        raise ValueError(f"q must be even, not {size}")
    recipe = Recipe("circular", size, sign, name, assuming=whole_numbers([size], block, block))
    matrix = of_variable(CircularMatrix(size, sign, name), recipe)
    if sign < 0:
        matrix = of_operand(SymplecticBlocks.filling(size), recipe) @ matrix
    return relabelled(matrix, "circular", size, sign, name)


@step("ginibre")
def _ginibre(rows: Size, columns: Size, real: bool, name: bytes) -> Formula:
    shape = checked_size("rows", rows), checked_size("columns", columns)
    recipe = Recipe("ginibre", *shape, real, name, assuming=whole_numbers(shape))
    return of_variable(GinibreMatrix(shape, name, real), recipe)


def coe(q: Size) -> Formula:
    """A matrix of the circular orthogonal ensemble: Wᵀ W for Haar W in U(q).

    Each call gives an independent one.

    Parameters
    ----------
    q : int or SymPy expression

    Examples
    --------
    >>> bx.mean(abs(bx.coe(17)[0, 1]) ** 8)
    Curve(1/5814)
    """
    return _circular(q, 1, _new_name())


def cse(q: Size) -> Formula:
    """A q × q matrix of the circular symplectic ensemble: J Wᵀ Jᵀ W for Haar W in U(q).

    J is the standard form. Each call gives an independent matrix.

    Parameters
    ----------
    q : even int or SymPy expression

    Examples
    --------
    >>> bx.mean(abs(bx.cse(6)[0, 0]) ** 2)
    Curve(1/5)
    """
    return _circular(q, -1, _new_name())


def ginibre(rows: Size, columns: Size = None, real: bool = False) -> Formula:
    """A matrix of independent Gaussian entries, with mean 0 and ⟨|G_ij|²⟩ = 1.

    Each call gives an independent one. The GUE, the GOE and Wishart matrices are formulas in it.

    Parameters
    ----------
    rows, columns : int or SymPy expression
        It is square by default.
    real : bool
        Whether the entries are real.

    Examples
    --------
    >>> G = bx.ginibre(3, 5)
    >>> bx.mean(bx.trace((G @ G.H) ** 2))
    Curve(120)
    """
    shape = rows, rows if columns is None else columns
    return _ginibre(*shape, checks.flag("real", real), _new_name())
