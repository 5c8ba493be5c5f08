"""The Brownian ensembles: public fronts over a `Process`.

A method checks its arguments, asks `_moments` or `_formulas` for the mean, and wraps that in a
`Curve`. The curve's `Recipe` records the call and what a closed form assumes of q, so that `subs`
can make the call again where that fails.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import cached_property, lru_cache
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ._algebra.degree import Degree
from ._algebra.groups import Group
from ._curves.constants import constant, reciprocal
from ._curves.curve import Curve
from ._curves.symbolic.assumptions import whole_numbers
from ._curves.symbolic.recipes import Recipe
from ._formulas.curve_array import CurveArray
from ._formulas.factors import random_matrix
from ._formulas.formula import Formula, einsum
from ._formulas.means import mean, scalar_mean
from ._formulas.placeholder import in_place_of
from ._inputs.libraries import is_from_qiskit
from ._moments import entries, sampling, traces
from ._moments.operator import MomentOperator
from ._process.process import Process
from ._process.starts import Start
from ._runtime import checks
from ._runtime.checks import Array
from ._runtime.objects import Storable
from ._runtime.progress import shows_progress

# Programs call `entry_moment` in loops, so an ensemble remembers its latest results.
_PLAIN_SEQUENCES = (tuple, list)  # these can be read for a key without being used up
_MOST_REMEMBERED = 256  # a choice between memory and hits
_LONGEST_REMEMBERED = 32  # factors; longer monomials have large curves, and dwarf the checks


class Ensemble(Storable):
    """U(t) = U(0) · T exp(−i∫H dt), with ⟨H_ij(t) H_kl(t′)⟩ = (δ_il δ_jk − Z_ik Z*_jl) δ(t − t′).

    On U(q) the second term is absent, and on SU(q) it is δ_ij δ_kl / q.

    `Orthogonal`, `Symplectic`, `Unitary` and `SpecialUnitary` take these parameters.

    Parameters
    ----------
    q : int or SymPy expression
        The matrix size, even for the symplectic group. Symbols give closed forms.
    start : Haar, Reflection, ConjugacyClass or array_like, optional
        U(0): random and invariant, or one fixed element of the group. By default the identity.
    form : array_like, optional
        The unitary Z with U = Z U* Z†. It is symmetric (orthogonal, by default 1) or antisymmetric
        (symplectic, by default kron(eye(q/2), σ₂), which pairs index 2a with 2a + 1). The unitary
        groups have none.

    References
    ----------
    Z. Tan and P. W. Brouwer, "Brownian Motion in Orthogonal and Symplectic Groups".

    A. Dahlqvist, "Integration formulas for Brownian motion on classical compact Lie groups".
    """

    _group: ClassVar[Group]

    @shows_progress("checking matrices")
    def __init__(
        self,
        q: Any,
        start: Start | ArrayLike | None = None,
        form: ArrayLike | None = None,
    ) -> None:
        if type(self) is Ensemble:
            raise TypeError(
                "an Ensemble is made with Orthogonal(q), Symplectic(q), Unitary(q) or the like"
            )
        self._process = Process.checked(self._group, q, start, form)
        # A gate warns if the order of the qubits matters in one of these.
        self._from_qiskit = [x for x in (start, form) if x is not None and is_from_qiskit(x)]

    @property
    def q(self) -> Any:
        """The matrix size."""
        return self._process.q

    @property
    def group(self) -> str:
        """The name "orthogonal", "symplectic", "unitary" or "special unitary"."""
        return str(self._group)

    @property
    def start(self) -> Start | Array | None:
        """U(0); None is the identity."""
        start: Start | Array | None = self._process.law.as_given
        return start

    @property
    def form(self) -> Array | None:
        """The matrix Z; None for the unitary groups."""
        return self._process.form.matrix(self.q)

    @shows_progress("classes")
    def moment_operator(self, k: int, conjugates: int | None = None) -> MomentOperator:
        """U_k(t) = ⟨U(t)^⊗k⟩, or on the unitary groups ⟨U(t)^⊗k ⊗ U(t)*^⊗conjugates⟩.

        Parameters
        ----------
        k : int
            The copies of U, up to 26 with the conjugates.
        conjugates : int, optional
            The copies of U*. The unitary groups need it, and the others take none. The
            literature's k-th moment is (k, k).

        Returns
        -------
        MomentOperator

        Examples
        --------
        >>> bx.Unitary(4).moment_operator(1, conjugates=1).coefficients(np.inf)
        array([0.  , 0.25])
        """
        return MomentOperator(self._process, Degree.checked(k, conjugates))

    @shows_progress("trace moment")
    def trace_moment(self, powers: Iterable[int], normalized: bool = True) -> Curve:
        """The paper's R = ⟨Π_p tr(U^p)/q⟩.

        It needs no diagrams, so it reaches high degrees, and on a small group far higher ones.

        The product is expanded in characters, each of which decays at one rate.

        Parameters
        ----------
        powers : sequence of int
            A negative power is the conjugate trace, which differs only on the unitary groups. The
            empty product is 1.
        normalized : bool
            False leaves out the factors 1/q.

        References
        ----------
        K. Koike and I. Terada, "Young-diagrammatic methods for the representation theory of the
        classical groups of type B_n, C_n, D_n".

        Examples
        --------
        >>> bx.Symplectic(2).trace_moment([1] * 10, normalized=False).limit
        Fraction(42, 1)
        >>> print(bx.Orthogonal(2**20).trace_moment([40])(1e-9))
        0.36555109569...
        """
        exponents = checks.integers("powers", powers)
        divisions = len(exponents) if checks.flag("normalized", normalized) else 0
        moment = traces.trace_moment(self._process, [p for p in exponents if p])
        power_of_q = exponents.count(0) - divisions  # tr U⁰ = q
        base = (constant if power_of_q >= 0 else reciprocal)(self.q, moment.symbol)
        assumed = self._process.assumptions(sum(map(abs, exponents)))
        recipe = Recipe("trace_moment", self, exponents, normalized, assuming=assumed)
        return Curve(moment * base ** abs(power_of_q), recipe)

    def entry_moment(
        self, rows: Iterable[int], cols: Iterable[int], conj: Iterable[bool] | None = None
    ) -> Curve:
        """⟨Π_n U[rows[n], cols[n]]⟩, with indices from 0.

        Parameters
        ----------
        rows, cols : sequence of int
        conj : sequence of bool, optional
            Which factors are conjugated. By default none.

        Examples
        --------
        >>> bx.Orthogonal(5).entry_moment([0, 0], [1, 1])
        Curve(1/5 - 1/5*exp(-5*t))
        >>> bx.Orthogonal(3).entry_moment([0, 1, 2], [0, 1, 2]).limit  # Haar on SO(3)
        Fraction(1, 6)
        """
        if (
            isinstance(rows, _PLAIN_SEQUENCES)
            and isinstance(cols, _PLAIN_SEQUENCES)
            and (conj is None or (isinstance(conj, _PLAIN_SEQUENCES) and len(conj) == len(rows)))
            and len(rows) == len(cols) <= _LONGEST_REMEMBERED
        ):
            try:
                return self._remembered(len(rows), *rows, *cols, *(conj or ()))
            except TypeError:  # an item that is no key, or a bad one that the checks will name
                pass
        return self._entry_moment(rows, cols, conj)

    @cached_property  # `lazy` would run Python on each use, a good part of a remembered call
    def _remembered(self) -> Callable[..., Curve]:
        """`_entry_moment` with a cache. It takes the degree n, then the rows, columns and flags.

        The cache tells types apart, so that True never passes for 1.
        """

        def moment(n: int, *items: Any) -> Curve:
            return self._entry_moment(items[:n], items[n : 2 * n], items[2 * n :] or None)

        return lru_cache(maxsize=_MOST_REMEMBERED, typed=True)(moment)

    @shows_progress("entry moment")
    def _entry_moment(
        self, rows: Iterable[int], cols: Iterable[int], conj: Iterable[bool] | None
    ) -> Curve:
        last = None if self._process.symbolic else self.q - 1
        i, j = checks.integers("rows", rows, 0, last), checks.integers("cols", cols, 0, last)
        if len(i) != len(j):
            raise ValueError(f"rows and cols must have one length, not {len(i)} and {len(j)}")
        given = [False] * len(i) if conj is None else checks.sequence("conj", conj, "booleans")
        flags = [checks.flag(f"conj[{n}]", flag) for n, flag in enumerate(given)]
        if len(flags) != len(i):
            raise ValueError(
                f"conj must have one flag for each of the {len(i)} factors, not {len(flags)}"
            )
        if (moment := entries.conjugated_moment(self._process, i, j, flags)) is not None:
            holds_indices = whole_numbers([self.q], max([0, *i, *j]) + 1)
            assumed = self._process.assumptions(len(i)) + holds_indices
            return Curve(moment, Recipe("entry_moment", self, i, j, flags, assuming=assumed))
        matrix = self.matrix()  # the form spreads a conjugated entry over many
        factors = (
            (matrix.conj() if flag else matrix)[row, col]
            for row, col, flag in zip(i, j, flags, strict=True)
        )
        return scalar_mean(math.prod(factors))

    def matrix(self, t: Any = None) -> Formula:
        """U(t), for use in formulas. Every call gives an independent matrix.

        Parameters
        ----------
        t : float or SymPy expression, optional
            Holds the matrix at this time. By default it runs with the time of the mean. From the
            identity, `V = ens.matrix(s)` and `V @ ens.matrix()` are one path at s and s + t.

        See Also
        --------
        mean, trace, einsum

        Examples
        --------
        >>> ens = bx.Orthogonal(3)
        >>> U, V = ens.matrix(), ens.matrix(np.inf)
        >>> bx.mean(bx.trace(V) * bx.trace(V @ U))
        Curve(exp(-1*t))
        """
        return random_matrix(self._process, t)

    def einsum(self, subscripts: Any, *operands: Any, optimize: Any = False) -> Curve | CurveArray:
        """The mean of np.einsum(subscripts, *operands), where `bx.U` stands for U(t).

        `bx.U.T`, `bx.U.conj()` and `bx.U.H` are the same random matrix. This is `bx.mean` of
        `bx.einsum`, and takes the same arguments.

        Parameters
        ----------
        subscripts : str
        *operands : bx.U, array_like, sparse matrix, Pauli or SymPy matrix symbol
        optimize
            Accepted for NumPy's sake.

        Examples
        --------
        >>> A = np.diag([3.0, 0, 0])
        >>> heisenberg = bx.Orthogonal(3).einsum("ab,bc,cd->ad", bx.U.H, A, bx.U)
        >>> heisenberg([0, np.inf]).diagonal(axis1=1, axis2=2).round(12) + 0
        array([[3., 0., 0.],
               [1., 1., 1.]])
        """
        matrix = self.matrix()
        bound = (in_place_of(x, matrix) for x in (subscripts, *operands))
        return mean(einsum(*bound))

    @shows_progress("sampling")
    def sample(
        self,
        t: ArrayLike,
        size: int | Sequence[int] | None = None,
        rng: Any = None,
        *,
        step: float | None = None,
        executor: Executor | None = None,
    ) -> Array:
        """Random matrices U(t), in the group to rounding, of shape np.shape(t) + size + (q, q).

        Several times lie on the same paths. A seed gives the same matrices on any threads.

        Parameters
        ----------
        t : array_like
            inf gives Haar measure exactly, on the component of the start.
        size : int or tuple of int, optional
            The shape of the batch, as in NumPy. By default there is one path.
        rng : int or numpy.random.Generator, optional
        step : float, optional
            The longest time step, by default 0.1/q. Each is a symmetric sweep of exact plane
            rotations, so the bias is of second order. The mean of U itself has none.
        executor : concurrent.futures.Executor, optional
            Draws the paths in equal chunks, with the same result.

        References
        ----------
        For t = inf: F. Mezzadri, "How to generate random matrices from the classical compact
        groups".

        Examples
        --------
        >>> matrices = bx.Orthogonal(3, start=bx.Reflection()).sample(0.2, size=4, rng=1)
        >>> np.linalg.det(matrices)
        array([-1., -1., -1., -1.])
        """
        return sampling.sample(self._process, t, size, rng, step, executor)

    def __repr__(self) -> str:
        return repr(self._process)

    def _state(self) -> tuple[Any, ...]:
        return self._process.state()


class Orthogonal(Ensemble):
    """Brownian motion of q × q orthogonal matrices; `Ensemble` has the parameters and methods.

    From the identity it tends to Haar measure on SO(q), and from a start of determinant −1 to that
    on SO⁻(q).

    Examples
    --------
    >>> bx.Orthogonal(8, start=bx.Reflection(1))
    Orthogonal(8, start=Reflection(1))
    """

    _group = Group.ORTHOGONAL


class Symplectic(Ensemble):
    """Brownian motion of q × q symplectic matrices; `Ensemble` has the parameters and methods.

    Examples
    --------
    >>> bx.Symplectic(4).trace_moment([1])
    Curve(exp(-5/2*t))
    """

    _group = Group.SYMPLECTIC


class Unitary(Ensemble):
    """Brownian motion of q × q unitary matrices; `Ensemble` has the parameters and methods.

    Examples
    --------
    >>> bx.Unitary(4).trace_moment([1, -1], normalized=False)
    Curve(1 + 15*exp(-4*t))
    """

    _group = Group.UNITARY


class SpecialUnitary(Ensemble):
    """Brownian motion of unitary matrices of determinant 1; `Ensemble` has the rest.

    A mean of degree k in U and l in U* is that of `Unitary` times exp((k − l)² t / 2q).

    Examples
    --------
    >>> bx.SpecialUnitary(3).trace_moment([1, 1, 1], normalized=False).limit
    Fraction(1, 1)
    """

    _group = Group.SPECIAL_UNITARY


def process_of(ens: object) -> Process:
    """The process behind a user's argument `ens`, which must be an ensemble."""
    if not isinstance(ens, Ensemble):
        raise TypeError(f"ens must be an ensemble such as Orthogonal(q), not {checks.shown(ens)}")
    return ens._process  # noqa: SLF001


def ensemble_of(group: Group) -> type[Ensemble]:
    """The public class for a group."""
    return dict(zip(Group, [Orthogonal, Symplectic, Unitary, SpecialUnitary], strict=True))[group]
