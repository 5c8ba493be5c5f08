"""`MomentOperator`, the public front of the coefficients and the tensor of U_k(t)."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._algebra.class_algebra import ClassAlgebra
from .._algebra.degree import Degree
from .._algebra.diagrams import Diagram
from .._algebra.groups import Group
from .._curves.curve import Curve
from .._curves.symbolic.recipes import Recipe
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import Array, Floats
from .._runtime.objects import Storable, lazy
from .._runtime.progress import shows_progress
from .coefficients import Coefficients
from .tensors import WORKING_VECTORS, TensorAction

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class MomentOperator(Storable):
    """U_k(t) = ⟨U(t)^⊗k⟩, as `ensemble.moment_operator(k)` returns it.

    On the unitary groups it is ⟨U(t)^⊗k ⊗ U(t)*^⊗conjugates⟩, and k below counts both kinds.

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

    def __init__(self, process: Process, degree: Degree) -> None:
        process.group.check_degree(degree)
        self._process, self._degree = process, degree
        self._coefficients = Coefficients(process, degree)

    @lazy
    def algebra(self) -> ClassAlgebra:
        """The algebra whose class sums the coefficients multiply."""
        return ClassAlgebra(*self._degree)

    def _require_invariance(self, purpose: str) -> None:
        """Raise unless U_k(t) is a sum of class sums, which a fixed factor would spoil."""
        if self._process.law.factor is not None:
            raise ValueError(
                f"start must be invariant for {purpose}, not a fixed matrix, whose moments are no "
                "sum of class sums; use ConjugacyClass(V), or to_dense, apply or einsum"
            )

    @shows_progress("coefficients")
    def coefficients(self, t: ArrayLike, reduced: bool = False) -> Array:
        """The coefficient of each class sum in U_k(t): the first row of exp(M t), or V_k times it.

        From the identity and for q ≥ 4k each is accurate relative to its own size, and otherwise
        relative to the largest.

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

        References
        ----------
        For late times, the relations of B. Collins and S. Matsumoto, "Weingarten calculus via
        orthogonality relations: new applications", which hold at every t.

        Examples
        --------
        >>> U = bx.Orthogonal(64).moment_operator(8)
        >>> U.coefficients([0.01, np.inf])[:, U.algebra.index("ns|ns|ns|ns")]
        array([2.97702751e-09, 5.97771415e-08])
        """
        self._require_invariance("coefficients")
        return self._coefficients.at(checks.times(t), checks.flag("reduced", reduced))

    @shows_progress("propagator")
    def propagator(self, t: ArrayLike) -> Floats:
        """The whole matrix exp(M t), whatever the start; shape np.shape(t) + (classes, classes).

        This is Eigen's dense exponential, accurate in norm only: entries far below the largest may
        be wrong by their own size. Use `coefficients` for the first row.

        Parameters
        ----------
        t : array_like
            Times in any shape and order, from 0 to inf.

        References
        ----------
        N. J. Higham, "The scaling and squaring method for the matrix exponential revisited".

        Examples
        --------
        >>> bx.Orthogonal(8).moment_operator(2).propagator(0.1)[0]
        array([ 0.4990703 , -0.04974134,  0.06883388])
        """
        return self._coefficients.propagator(checks.times(t))

    @shows_progress("curve")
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
        position = self._coefficients.classes.position("label", label)
        assumed = self._process.assumptions(self._degree.total)
        recipe = Recipe("curve", self, position, assuming=assumed)
        return Curve(self._coefficients.curve(position), recipe)

    @lazy
    def _action(self) -> TensorAction:
        return TensorAction(self._process, self._degree)

    @shows_progress("dense operator")
    def to_dense(self, t: ArrayLike) -> Array:
        """U_k(t) as a matrix in np.kron's order, of shape np.shape(t) + (q**k, q**k).

        Parameters
        ----------
        t : array_like
            Times in any shape and order, from 0 to inf.

        Examples
        --------
        >>> bx.Orthogonal(2).moment_operator(1).to_dense(2.0)
        array([[0.36787944, 0.        ],
               [0.        , 0.36787944]])
        """
        times = checks.times(t)
        matrices = self._action.dense(times.ravel())
        return matrices.reshape(times.shape + matrices.shape[1:])

    def apply(self, x: ArrayLike, t: ArrayLike) -> Array:
        """U_k(t) @ x without forming the matrix, in the memory of a few copies of x.

        A random start adds a sum over all (2k − 1)!! diagrams for each vector.

        Parameters
        ----------
        x : array_like of shape (q**k,) or (q**k, ...)
            A vector in np.kron's order, or a batch of them as columns.
        t : array_like
            Times in any shape and order, from 0 to inf.

        Returns
        -------
        ndarray of shape np.shape(t) + x.shape

        References
        ----------
        For the Chebyshev series: H. Tal-Ezer and R. Kosloff, "An accurate and efficient scheme for
        propagating the time dependent Schrödinger equation".

        Examples
        --------
        >>> bx.Orthogonal(2).moment_operator(2).apply([1, 0, 0, 0], np.inf).round(12) + 0
        array([0.5, 0. , 0. , 0.5])
        """
        return self._action.on_vectors(x, checks.times(t), adjoint=False)

    def linear_operator(self, t: float) -> "LinearOperator[Any]":
        """`apply` at one time, with its adjoint, as a scipy.sparse.linalg.LinearOperator.

        Parameters
        ----------
        t : float
            From 0 to inf.

        Examples
        --------
        >>> twirl = bx.Orthogonal(2).moment_operator(2).linear_operator(np.inf)
        >>> (twirl @ np.array([1, 0, 0, 0])).round(12) + 0
        array([0.5, 0. , 0. , 0.5])
        """
        from .linear import MomentMap

        time, action = checks.times(t), self._action
        if time.ndim:
            raise ValueError(f"t must be one time for a linear operator, not {checks.shown(t)}")
        action.require_memory((action.dimension,), WORKING_VECTORS, "einsum needs no q**k space")
        return MomentMap(self, action, float(time))

    def __repr__(self) -> str:
        return f"{self._process}.moment_operator({', '.join(map(str, self._degree.arguments))})"

    def _state(self) -> tuple[Any, ...]:
        return str(self._process.group), *self._process.state(), *self._degree.arguments

    @classmethod
    def _from_state(cls, *state: Any) -> "MomentOperator":
        group, q, start, form, *degree = state
        return cls(Process.checked(Group.named(group), q, start, form), Degree(*degree))


def coefficients_of(operator: MomentOperator) -> Coefficients:
    """The coefficients behind the public front, for other parts of the library."""
    return operator._coefficients  # noqa: SLF001


def action_of(operator: MomentOperator) -> TensorAction:
    """The tensor behind the public front, for other parts of the library."""
    return operator._action  # noqa: SLF001
