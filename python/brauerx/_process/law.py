"""What the rest of the library asks of a start U(0). The starts themselves are in laws.py."""

import math
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq_poly

from .._algebra.classes import Classes
from .._algebra.degree import Degree
from .._algebra.groups import Group
from .._exact.gaussian import ExactNumber
from .._exact.rational import rational
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.optional import Size
from .gram import coefficients_from_traces, windings

# A value for each class of diagrams, as (ids, values): class a has values[ids[a]]. Most starts have
# far fewer values than there are classes.
ClassValues: TypeAlias = tuple[Array, Sequence[ExactNumber]]


class Law:
    """The probability law of a start U(0) = F·V, which is `process.law`.

    F is a fixed matrix, the `factor`. V is random, and its law is invariant under conjugation. So
    V_k = ⟨V^⊗k⟩ is a sum of diagrams, and ⟨U(t)^⊗k⟩ = F^⊗k V_k exp(L t).

        start                F            V                       is_random    depends_on_time
        the identity         1            1                       no           yes
        a matrix             the matrix   1                       no           yes
        Reflection(m)        1            in a conjugacy class    yes          yes
        ConjugacyClass(V)    1            in a conjugacy class    yes          yes
        Haar()               1            uniform                 yes          no

    Ask a law for what you need, and not which one it is:

        to apply F, and then average the rest    `factor`, and `process.without_factor`
        whether there is any V_k to apply        `is_random`
        the coefficients of V_k                  `class_values`, `is_complex`, `cancels`
        the diagrams that can occur              `has_through_lines`, `line_weights`, `line_ends`
        what traces and determinants see         `conjugacy_class`
        to draw it                               `member`, `factor`, `equivalent_time`
        how it depends on t                      `depends_on_time`, `equivalent_time`
        where it is at t = inf                   `components`, and `process.limit_is_haar`

    A kind of mean that has a faster route for some law picks it in one place, by `singledispatch`
    on the law, with a default that needs only this interface.

    Laws are hashable. Those that hold a matrix are equal only to themselves.
    """

    least_size = 0  # the least q at which the start exists
    is_random = True  # False if V = 1, so that U(0) is just F
    depends_on_time = True  # whether the law of U(t) depends on t

    def check(self, group: Group, q: Size) -> None:
        """Raise ValueError if the start does not exist in this group at this size."""
        if isinstance(q, int) and q < self.least_size:
            raise ValueError(f"q must be at least {self.least_size} for {self}, not {q}")

    @property
    def as_given(self) -> Any:
        """The `start=` that gives this law, for `Ensemble.start`, repr and pickles."""
        return self

    @property
    def exact(self) -> bool:
        """Whether the start holds no rounded number."""
        return True

    @property
    def factor(self) -> Array | None:
        """The fixed matrix F, or None if it is the identity."""
        return None

    @property
    def invariant(self) -> "Law":
        """The law of V alone."""
        return self

    @property
    def is_identity(self) -> bool:
        return not self.is_random and self.factor is None

    @property
    def conjugacy_class(self) -> "ClassLaw":
        """The class in which U(0) lies. A law that does not move has only `components`."""
        raise NotImplementedError

    def components(self, group: Group) -> Sequence["ClassLaw"]:
        """One start on each connected component of the group that U(t) visits, all equally likely.

        At t = inf, U is uniform on each of them. Only Haar measure on O(q) has two.
        """
        return [self.conjugacy_class]

    def equivalent_time(self, t: float) -> float:
        """The time by which to compute or draw U(t): t itself, or inf if the law does not move."""
        return t if self.depends_on_time else math.inf

    def member(self, q: int, basis: Array | None) -> Array | None:
        """The matrix that a sample turns to random axes to draw V, or None if it need not.

        It is in the group's standard form, from which `basis` changes to the ensemble's.
        """
        return None

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        """The coefficients of V_k in the Brauer algebra, without the basis signs."""
        raise NotImplementedError

    def is_complex(self, group: Group) -> bool:
        """Whether the coefficients of V_k may be complex."""
        return False

    def cancels(self, group: Group, q: Size, degree: Degree) -> bool:
        """Whether a phase times V has the law of V, so that all means of this degree vanish."""
        return False

    def holds_determinants(self, group: Group, q: Size, degree: Degree) -> bool:
        """Whether V_k holds powers of det V = 1 on SU(q), which `class_values` does not see."""
        return False

    def may_lack_top_mode(self, group: Group, q: int, degree: Degree) -> bool:
        """Whether V_k may lack the mode of L with the highest rate.

        In floats, rounding would then supply that mode, and in time it would swamp the others.
        """
        return group.has_growing_modes(q, degree)

    def has_through_lines(self, group: Group, q: Size, degree: Degree) -> bool:
        """Whether the means of this degree need diagrams that join a row to a column."""
        return self.depends_on_time or self.holds_determinants(group, q, degree)

    def line_weights(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        """What a through line stands for between these indices: F. The index i of U* is ~i."""
        return np.array([[i == j for j in columns] for i in rows], complex)

    def line_ends(self, index: int, is_column: bool) -> Sequence[int]:
        """The indices on the other side that `line_weights` joins to this row or column."""
        return [index]


class ClassLaw(Law):
    """The start O V O⁻¹, for one group element V and a Haar distributed O.

    A subclass gives `least_size`, `elementary` and `member`, and all else follows. An instance can
    be passed as `start=`. The defaults here take the coefficients of det(1 + xV) to be integers.
    """

    @property
    def conjugacy_class(self) -> "ClassLaw":
        return self

    def elementary(self, q: int, degree: int) -> fmpq_poly:
        """det(1 + xV) up to x**degree. Its coefficients are the elementary symmetric functions."""
        raise NotImplementedError

    @property
    def determinant(self) -> int:
        """det V, which tells the two components of O(q) apart. It must not depend on q."""
        return int(self.elementary(self.least_size, self.least_size)[self.least_size])

    def characteristic(self, q: int, degree: int) -> list[Any]:
        """The coefficients of det(1 − xV) up to x**degree, which on U(q) may be complex."""
        elementary = self.elementary(q, degree)
        return [elementary[j].p * (-1) ** j for j in range(degree + 1)]

    def power_traces(self, q: int, degree: Degree, powers: Collection[int]) -> dict[int, Any]:
        """tr V^j for these powers, by Newton's identities. Real traces are even in j."""
        e = self.elementary(q, degree.total)
        traces = [rational(q)]
        for n in range(1, degree.total + 1):
            earlier = sum((-1) ** j * e[j] * traces[n - j] for j in range(1, n))
            traces.append(-earlier - (-1) ** n * n * e[n])
        return {j: traces[abs(j)] for j in powers}

    def class_values(self, group: Group, q: int, classes: Classes) -> ClassValues:
        """V_k has the same overlap with each diagram as V^⊗k, which is a product of traces."""
        way_out = "trace moments, a Reflection and a fixed start reach further"
        where = " from a ConjugacyClass"
        limits.at_most(limits.CONJUGACY_CLASS_DEGREE, "k", classes.strands, where, way_out)
        if classes.strands == 0:
            return identity_values(classes)
        powers_by_class = windings(classes)
        traces = self.power_traces(q, classes.degree, set().union(*powers_by_class))
        products = [math.prod(traces[j] for j in powers) for powers in powers_by_class]
        return np.arange(len(classes)), coefficients_from_traces(group, q, classes, products)


def identity_values(classes: Classes) -> ClassValues:
    """The coefficients of the identity, which is the first class."""
    return (np.arange(len(classes)) == 0).astype(int), [rational(0), rational(1)]
