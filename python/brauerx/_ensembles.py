"""The Brownian ensembles."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ._algebra.groups import Group
from ._exact.curve import Curve
from ._moments import entries, sampling, traces
from ._moments.operator import MomentOperator
from ._networks.mean import NetworkMean, einsum
from ._process.process import Process
from ._process.starts import Start
from ._runtime import checks
from ._runtime.checks import Array
from ._runtime.objects import Storable
from ._runtime.progress import shows_progress


class Ensemble(Storable):
    """U(t) = U(0) · T exp(−i∫H dt), with ⟨H_ij(t) H_kl(t′)⟩ = (δ_il δ_jk − Z_ik Z*_jl) δ(t − t′).

    Parameters
    ----------
    q : int or sympy.Symbol
        The matrix size, even for the symplectic group. A symbol gives closed forms.
    start : Haar, Reflection, ConjugacyClass or array_like, optional
        U(0): random and invariant, or one fixed element of the group. By default the identity.
    form : array_like, optional
        The unitary Z with U = Z U* Z†. It is symmetric (orthogonal, by default 1) or antisymmetric
        (symplectic, by default kron(eye(q/2), σ₂), which pairs index 2a with 2a + 1).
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
            raise TypeError("an Ensemble is made with Orthogonal(q) or Symplectic(q)")
        self._process = Process.checked(self._group, q, start, form)

    @property
    def q(self) -> Any:
        """The matrix size."""
        return self._process.q

    @property
    def group(self) -> str:
        """The name "orthogonal" or "symplectic"."""
        return str(self._group)

    @property
    def start(self) -> Start | Array | None:
        """U(0); None is the identity."""
        return self._process.start

    @property
    def form(self) -> Array:
        """The matrix Z."""
        self._process.size("the form as a matrix")
        return self._process.form_matrix()

    @shows_progress("classes")
    def moment_operator(self, k: int) -> MomentOperator:
        """U_k(t) = ⟨U(t)^⊗k⟩."""
        return MomentOperator(self._process, k)

    @shows_progress("trace moment")
    def trace_moment(self, powers: Iterable[int], normalized: bool = True) -> Curve:
        """The paper's R = ⟨Π_p tr(U^p)/q⟩.

        Any powers up to a total degree of 50 are within reach, a few large ones up to thousands,
        and on a small group whatever gives few enough characters.

        Parameters
        ----------
        powers : sequence of int
            Traces are real, so −p is p. The empty product is 1.
        normalized : bool
            False leaves out the factors 1/q.

        Examples
        --------
        >>> bx.Symplectic(2).trace_moment([1] * 10, normalized=False).limit
        Fraction(42, 1)
        >>> print(bx.Orthogonal(2**20).trace_moment([40])(1e-9))
        0.36555109569...
        """
        exponents = checks.integers("powers", powers)
        factors = len(exponents) if checks.flag("normalized", normalized) else 0
        moment = Curve(traces.trace_moment(self._process, [abs(p) for p in exponents if p]))
        scale = exponents.count(0) - factors
        scaled: Curve = moment * self.q**scale if scale >= 0 else moment / self.q**-scale
        return scaled

    @shows_progress("entry moment")
    def entry_moment(self, rows: Iterable[int], cols: Iterable[int]) -> Curve:
        """⟨Π_n U[rows[n], cols[n]]⟩, with indices from 0.

        For a conjugated entry use U* = Z† U Z, or `einsum`.

        Examples
        --------
        >>> bx.Orthogonal(5).entry_moment([0, 0], [1, 1])
        Curve(1/5 - 1/5*exp(-5*t))
        >>> bx.Orthogonal(3).entry_moment([0, 1, 2], [0, 1, 2]).limit  # Haar on SO(3)
        Fraction(1, 6)
        """
        last = None if self._process.symbolic else self.q - 1
        i, j = checks.integers("rows", rows, 0, last), checks.integers("cols", cols, 0, last)
        if len(i) != len(j):
            raise ValueError(f"rows and cols must have one length, not {len(i)} and {len(j)}")
        return Curve(entries.entry_moment(self._process, i, j))

    @shows_progress("einsum")
    def einsum(self, subscripts: Any, *operands: Any, optimize: Any = False) -> NetworkMean:
        """The mean of np.einsum(subscripts, *operands), where `bx.U` stands for U(t).

        `bx.U.T`, `bx.U.conj()` and `bx.U.H` are the same random matrix. The network is contracted
        once for each diagram, with no q**k space, and then costs next to nothing at any time. It
        may hold up to 8 copies of U, which make two million diagrams.

        Both of NumPy's forms of subscripts work, with any number of indices, and axes of size 1
        broadcast. `optimize` is accepted and changes nothing: the order is always optimised.

        Returns
        -------
        A function of t, with values of shape np.shape(t) + the shape of the output.

        Examples
        --------
        >>> A = np.diag([3.0, 0, 0])
        >>> heisenberg = bx.Orthogonal(3).einsum("ab,bc,cd->ad", bx.U.H, A, bx.U)
        >>> heisenberg([0, np.inf]).diagonal(axis1=1, axis2=2)
        array([[3., 0., 0.],
               [1., 1., 1.]])
        """
        return einsum(self._process, subscripts, operands)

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
            rotations, so the bias is of second order. In an entry of U_k(t) it measures below
            k·(q·step)²/500 (ten times that at the symplectic q = 2), and k = 1 has none.
        executor : concurrent.futures.Executor, optional
            Draws the paths in equal chunks, with the same result.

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


def process_of(ens: object) -> Process:
    if not isinstance(ens, Ensemble):
        raise TypeError(
            f"ens must be an Orthogonal or Symplectic ensemble, not {checks.shown(ens)}"
        )
    return ens._process  # noqa: SLF001


def ensemble_of(group: Group) -> type[Ensemble]:
    return {Group.ORTHOGONAL: Orthogonal, Group.SYMPLECTIC: Symplectic}[group]
