"""The moment operator U_k(t) = ⟨U(t)^⊗k⟩."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._algebra import ClassAlgebra, shared_algebra
from ._checks import Array, Floats
from ._class_curves import ClassCurves
from ._core import TooLargeError
from ._curves import Curve, Mode
from ._diagrams import Diagram
from ._groups import Group
from ._objects import Storable, lazy
from ._process import Process
from ._starts import Reflection
from ._tensors import TensorAction

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_CACHE_BYTES = 4e8
_HIGHEST_BY_EXACT_TERMS = 14
_FROM_IDENTITY = np.empty(0)
_WAY_OUT = "coefficients(t, reduced=True) gives bounded coefficients of the same tensor"


class MomentOperator(Storable):
    """U_k(t) = ⟨U(t)^⊗k⟩, as `ensemble.moment_operator(k)` returns it.

    Examples
    --------
    >>> U = bx.Orthogonal(8).moment_operator(2)
    >>> U.algebra.labels
    ('p|p', 'pp', 'ns')
    >>> U.coefficients([0.1, np.inf])
    array([[ 0.4990703 , -0.04974134,  0.06883388],
           [ 0.        ,  0.        ,  0.125     ]])
    >>> U.curve("S")
    Curve(1/8 - 1/8*exp(-8*t))
    """

    def __init__(self, process: Process, k: int) -> None:
        self._process = process
        self._k = _checks.integer("k", k, 1)
        self._algebra = shared_algebra(self._k)
        self._curves_by_size: dict[int, ClassCurves] = {}
        self._terms_by_kind: dict[bool, dict[Mode, Floats]] = {}

    @property
    def algebra(self) -> ClassAlgebra:
        """The algebra whose class sums the coefficients multiply."""
        return self._algebra

    def _curves(self, process: Process) -> ClassCurves:
        if process.q not in self._curves_by_size:
            self._curves_by_size[process.q] = ClassCurves(process, self._algebra)
        return self._curves_by_size[process.q]

    def _require_invariance(self, purpose: str) -> None:
        if self._process.fixed is not None:
            raise ValueError(
                f"start must be invariant for {purpose}, not a fixed matrix, whose moments are no "
                "sum of class sums; use ConjugacyClass(V), or to_dense, apply or einsum"
            )

    @lazy
    def _has_growing_modes(self) -> bool:
        """Whether the fully antisymmetric rate is positive or, repeated, makes a term t·1."""
        return self._k > self._process.size("numerical values") + (self._process.group.sign < 0)

    @lazy
    def _may_lack_top_mode(self) -> bool:
        """Whether the start may lack the slowest mode, which rounding would then supply."""
        start, q = self._process.invariant, self._process.size("numerical values")
        if not isinstance(start, Reflection):
            return self._has_growing_modes
        if self._has_growing_modes:
            return start.m > 1
        # A traceless reflection has no odd moments, but dependent diagrams have coefficients.
        return self._k % 2 == 1 and 2 * start.m == q < self._k * self._process.group.block

    def coefficients(self, t: ArrayLike, reduced: bool = False) -> Floats:
        """The coefficient of each class sum in U_k(t): the first row of exp(M t), or V_k times it.

        From the identity and for q ≥ 4k each is accurate to 1e-10 of its own size, otherwise to
        1e-10 of the largest.

        Parameters
        ----------
        t : array_like
            Times in any shape and order, from 0 to inf.
        reduced : bool
            For q < k the class sums are linearly dependent, and the paper's coefficients grow
            through modes that cancel in the tensor. True gives bounded coefficients of the same
            tensor instead. It changes nothing where the paper's are bounded.

        Returns
        -------
        ndarray of shape np.shape(t) + (len(algebra),)

        Raises
        ------
        OverflowError
            Where the paper's coefficients outgrow a float or have no limit.
        """
        self._require_invariance("coefficients")
        return self._coefficients(_checks.times(t), _checks.flag("reduced", reduced))

    def _coefficients(self, times: Floats, reduced: bool) -> Floats:
        """Those of the invariant part of the start."""
        process = self._process
        out = _checks.allocate(
            (*times.shape, len(self._algebra)), float, "the coefficients", "ask for fewer times"
        )
        if (reduced and self._has_growing_modes) or self._may_lack_top_mode:
            return self._sum_terms(times, reduced and self._has_growing_modes, out)
        initial = self._curves(process).start_in_floats if process.random_start else _FROM_IDENTITY
        try:
            self._algebra._generator.coefficients(
                process.group.core, process.q, times, initial, out
            )
        except OverflowError as error:
            raise OverflowError(f"{error}; {_WAY_OUT}") from None
        return out

    def _sum_terms(self, times: Floats, reduced: bool, out: Floats) -> Floats:
        if self._k > _HIGHEST_BY_EXACT_TERMS:
            raise TooLargeError(
                f"{'reduced ' * reduced}coefficients of {self._process} need exact terms for "
                f"{len(self._algebra):,} classes, beyond the limit of "
                f"k = {_HIGHEST_BY_EXACT_TERMS}; apply and the other moments reach further"
            )
        if reduced not in self._terms_by_kind:
            self._terms_by_kind[reduced] = self._curves(self._process).float_terms(reduced)
        terms = self._terms_by_kind[reduced]
        # Early on, summing the change from the start keeps what is of order t accurate.
        early = times < 1 / max([1, *(abs(mode.offset) for mode in terms)])
        out[...] = early[..., None] * self._curves(self._process).start_in_floats
        with np.errstate(all="ignore"):
            for mode, amplitudes in terms.items():
                exponent = mode.offset / 2 * times if mode.offset else np.zeros_like(times)
                decay = np.where(early & (mode.power == 0), np.expm1(exponent), np.exp(exponent))
                out += np.where(decay == 0, 0, decay * times**mode.power)[..., None] * amplitudes
        if not np.isfinite(out).all():
            first = times[~np.isfinite(out).all(axis=-1)].min()
            raise OverflowError(
                f"the coefficients overflow or have no limit at t = {first}, through growing modes "
                f"that cancel in the tensor; {_WAY_OUT}"
            )
        return out

    def propagator(self, t: ArrayLike) -> Floats:
        """The whole matrix exp(M t), whatever the start; shape np.shape(t) + (classes, classes).

        This is Eigen's dense exponential, accurate in norm only: entries far below the largest may
        be wrong by their own size. Use `coefficients` for the first row.
        """
        times, size = _checks.times(t), len(self._algebra)
        group, q = self._process.group.core, self._process.size("numerical values")
        out = _checks.allocate((*times.shape, size, size), float, "exp(M t)", "use coefficients")
        try:
            for at in np.ndindex(times.shape):
                self._algebra._generator.propagator(group, q, float(times[at]), out[at])
        except OverflowError as error:
            raise OverflowError(f"{error}; {_WAY_OUT}") from None
        return out

    def curve(self, label: str | int | Diagram) -> Curve:
        """One coefficient as an exact function of t, and of q if that is a symbol.

        Where the closed form in q has a pole, an integer q gives terms t·exp(rate·t).

        Parameters
        ----------
        label : str, int or Diagram
            The class: its label, name in the paper, position, or a diagram in it.

        Examples
        --------
        >>> bx.Orthogonal(sympy.Symbol("q")).moment_operator(2).curve("S").to_sympy()
        1/q - exp(-q*t)/q
        >>> bx.Orthogonal(1).moment_operator(3).curve("S'")
        Curve(-1/3*t + 1/9 - 1/9*exp(-3*t))
        """
        self._require_invariance("a curve")
        a = self._algebra._position("label", label)
        spare = _CACHE_BYTES / (4 * self._k if self._process.symbolic else 1)
        return self._process.curve(lambda process: self._curves(process).curve(a, spare), self._k)

    @lazy
    def _action(self) -> TensorAction:
        return TensorAction(self._process, self._k)

    def to_dense(self, t: ArrayLike) -> Array:
        """U_k(t) as a matrix in np.kron's order, of shape np.shape(t) + (q**k, q**k).

        Examples
        --------
        >>> bx.Orthogonal(2).moment_operator(1).to_dense(2.0)
        array([[0.36787944, 0.        ],
               [0.        , 0.36787944]])
        """
        times = _checks.times(t)
        matrices = self._action.dense(times.ravel())
        return matrices.reshape(times.shape + matrices.shape[1:])

    def apply(self, x: ArrayLike, t: ArrayLike) -> Array:
        """U_k(t) @ x without forming the matrix, in the memory of a few copies of x.

        A random start adds a sum over all (2k − 1)!! diagrams for each vector.

        Parameters
        ----------
        x : array_like of shape (q**k,) or (q**k, ...)
            A vector in np.kron's order, or a batch of them as columns.

        Returns
        -------
        ndarray of shape np.shape(t) + x.shape

        Examples
        --------
        >>> bx.Orthogonal(2).moment_operator(2).apply([1, 0, 0, 0], np.inf).round(12) + 0
        array([0.5, 0. , 0. , 0.5])
        """
        return self._apply(x, _checks.times(t), adjoint=False)

    def _apply(self, x: ArrayLike, times: Floats, adjoint: bool) -> Array:
        vectors, dimension = _checks.numbers_array("x", x), self._action.dimension
        if vectors.shape[:1] != (dimension,):
            raise ValueError(
                f"x must have q**k = {_checks.shown(dimension)} rows, not shape {vectors.shape}"
            )
        out = self._action.apply(vectors.reshape(dimension, -1), times.ravel(), adjoint)
        return out.reshape(times.shape + vectors.shape)

    def linear_operator(self, t: float) -> "LinearOperator[Any]":
        """`apply` at one time, with its adjoint, as a scipy.sparse.linalg.LinearOperator."""
        from scipy.sparse.linalg import LinearOperator

        time, action = _checks.times(t).copy(), self._action
        if time.ndim:
            raise ValueError(f"t must be one time for a linear operator, not {_checks.shown(t)}")
        action.require_memory((action.dimension,), 4, "einsum needs no q**k space")
        forward, adjoint = (partial(self._apply, times=time, adjoint=a) for a in (False, True))
        shape = (action.dimension,) * 2
        return LinearOperator(shape, forward, adjoint, forward, action.dtype, adjoint)

    def __repr__(self) -> str:
        return f"{self._process}.moment_operator({self._k})"

    def _state(self) -> tuple[Any, ...]:
        return str(self._process.group), *self._process.state(), self._k

    @classmethod
    def _from_state(cls, *state: Any) -> "MomentOperator":
        group, q, start, form, k = state
        return cls(Process.checked(Group.named(group), q, start, form), k)
