"""Transport through a junction whose scattering matrix is U(t)."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .._curves.arithmetic import real_part
from .._curves.constants import checked_size
from .._curves.cumulants import statistic
from .._curves.curve import Curve, sum_of
from .._curves.modes import ModeSum
from .._curves.symbolic.assumptions import whole_numbers
from .._curves.symbolic.conditions import is_large
from .._curves.symbolic.recipes import Recipe, step
from .._ensembles import Ensemble, process_of
from .._exact.partitions import Partition, partition
from .._formulas.factors import random_matrix
from .._formulas.formula import of_operand, trace
from .._formulas.means import scalar_mean
from .._formulas.operands.patterns import IdentityBlock
from .._moments import transmissions
from .._process.process import Process
from .._runtime import checks, limits
from .._runtime.optional import Size
from .._runtime.progress import shows_progress


def _checked_q1(process: Process, q1: Size) -> Size:
    """The number of modes on the first side, which may not split a block of the standard form."""
    if checks.is_symbolic(q1):
        if not process.is_standard:
            raise TypeError(f"q1 must be an integer with a matrix as start or form, not {q1}")
        if is_large(-q1) or (process.symbolic and is_large(q1 - process.q)):
            raise ValueError(f"q1 must be from 0 to q = {process.q}, not {q1}")
        return checked_size("q1", q1)
    most = None if process.symbolic else process.q
    if process.form.given is None:
        return process.group.whole_blocks("q1", q1, 0, most)
    return checks.integer("q1", q1, 0, most)


def _recipe(name: str, ens: Ensemble, q1: Size, degree: int, *arguments: object) -> Recipe:
    """The record of a call of this degree in T, which assumes that both sides hold whole blocks."""
    process = process_of(ens)
    sides = whole_numbers([q1, process.q - q1], 0, process.group.block)
    return Recipe(name, ens, q1, *arguments, assuming=process.assumptions(2 * degree) + sides)


def _by_formula(process: Process, q1: Size, products: Sequence[Partition]) -> list[ModeSum]:
    """The moments by diagrams, as those of P U Q U† for the projectors P and Q on the sides."""
    q, u = process.q, random_matrix(process)
    sides = IdentityBlock(q, q, 0, 0, q1), IdentityBlock(q, q, q1, q1, q - q1)
    first, second = (of_operand(side) for side in sides)
    matrix = first @ u @ second @ u.H
    formulas = (math.prod(trace(matrix**p) for p in powers) for powers in products)
    return [sum_of(real_part(scalar_mean(formula))) for formula in formulas]


def _moments(
    process: Process, q1: Size, degree: int, products: Callable[[], list[Partition]]
) -> list[ModeSum]:
    """⟨Π tr T^p⟩ for each of the `products`, whose powers add up to at most `degree`.

    The products are listed only once the degree is known to be within its limit.
    """
    if q1 in (0, process.q):  # one side has no modes
        return [process.zero()]
    needs_diagrams = transmissions.needs_diagrams(process, q1)
    highest = limits.TRANSMISSION_ORDER_BY_DIAGRAMS if needs_diagrams else limits.TRANSMISSION_ORDER
    way_out = "estimate higher ones with sample()"
    limits.at_most(highest, "the order in T", degree, f" for {process}", way_out)
    wanted = products()
    if needs_diagrams:
        return _by_formula(process, q1, wanted)
    return transmissions.moments(process, q1, wanted)


@step("transmission_moment")
@shows_progress("transmission moment")
def transmission_moment(ens: Ensemble, q1: Any, powers: Iterable[int]) -> Curve:
    """⟨Π_p tr T^p⟩ for T = t t† and t = U[:q1, q1:], whose eigenvalues are the transmissions.

    Parameters
    ----------
    ens : Ensemble
    q1 : int or SymPy expression
        As for `heat_conductance`, which is the case [1].
    powers : sequence of int
        From 1 up, and in all up to the order that `heat_conductance` reaches.

    Examples
    --------
    >>> ens = bx.Orthogonal(5)  # the shot noise, tr T (1 − T)
    >>> (bx.transmission_moment(ens, 2, [1]) - bx.transmission_moment(ens, 2, [2])).limit
    Fraction(9, 35)
    """
    process = process_of(ens)
    q1 = _checked_q1(process, q1)
    shape = partition(checks.integers("powers", powers, 1))
    recipe = _recipe("transmission_moment", ens, q1, sum(shape), list(shape))
    moment = _moments(process, q1, sum(shape), lambda: [shape])[0] if shape else process.one()
    return Curve(moment, recipe)


@step("heat_conductance")
@shows_progress("conductance")
def heat_conductance(ens: Ensemble, q1: Any, order: int = 1, cumulant: bool = False) -> Curve:
    """A moment or cumulant of G_Q / G_Q,0 = Σ_{i < q1} Σ_{j ≥ q1} |U_ij(t)|².

    U(t) is the scattering matrix of q = q1 + q2 chiral modes along a junction of two topological
    superconductors, and t is proportional to its length. An orthogonal ensemble is class D, with
    G_Q,0 = π²k_B²T/6h, and a symplectic one class C, with twice that. A unitary one gives the
    electrical conductance, in units of e²/h.

    Parameters
    ----------
    ens : Ensemble
        A start is the mixing of the modes without disorder.
    q1 : int or SymPy expression
        The rows of U on the first side: even in class C with the standard form.
    order : int
        Up to 20; up to 4 from a unitary ConjugacyClass, or if the form mixes the two sides.
    cumulant : bool
        The cumulant instead of the moment; order=2 gives the variance.

    See Also
    --------
    transmission_moment

    Examples
    --------
    >>> q1, q2 = sympy.symbols("q1 q2")
    >>> bx.heat_conductance(bx.Orthogonal(q1 + q2), q1).limit
    q1*q2/(q1 + q2)
    >>> bx.heat_conductance(bx.Orthogonal(5), q1=2, order=2, cumulant=True).limit
    Fraction(18, 175)
    """
    process = process_of(ens)
    q1 = _checked_q1(process, q1)
    order, cumulant = checks.integer("order", order, 0), checks.flag("cumulant", cumulant)
    recipe = _recipe("heat_conductance", ens, q1, order, order, cumulant)

    def moments(orders: range) -> list[ModeSum]:
        return _moments(process, q1, order, lambda: [(1,) * n for n in orders])

    return Curve(statistic(moments, order, cumulant, process.zero()), recipe)
