"""The shadow norm of classical shadows taken with U(t), and its route for arrays.

The measurement channel M holds four copies of U, and a snapshot's second moment six. In a small
basis of observables each is Σ_a c_a(t) · (a fixed matrix for the class a). So those matrices are
found once, and each time costs only the coefficients and the inverse of a small matrix.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._curves.symbolic.recipes import step
from .._ensembles import Ensemble, process_of
from .._formulas.averaging.elimination import by_class
from .._formulas.factors import random_matrix
from .._formulas.fixed import as_strings
from .._formulas.formula import Formula, as_formula, einsum, terms_of, trace
from .._formulas.means import scalar_mean
from .._formulas.sizes.arithmetic import same_shape
from .._inputs.conversion import as_numbers
from .._inputs.kinds import NumberArray
from .._moments.operator import MomentOperator, coefficients_of
from .._process.matrices import is_hermitian, quantum_state, square_matrix, tolerance
from .._process.process import Process
from .._runtime import checks, limits
from .._runtime.checks import Array, Floats, shown
from .._runtime.memory import require_memory
from .._runtime.objects import Storable
from .._runtime.progress import shows_progress, steps
from .._runtime.work import interruptible
from .exact_shadows import PauliShadowNorm, SymbolicShadowNorm, finite, invisible, plot_norm
from .states import as_operand, density_matrix

# Each of these tells a true value from a rounded zero. They are choices, some digits above the
# rounding of the step in question: a higher one would lose small true values.
_WEAKEST_SEEN = 1e-11  # an eigenvalue of the channel, over the terms that add up to it
_LARGEST_UNSEEN = 1e-9  # the part of the observable in the channel's kernel, over its norm
_SMALLEST_PART = 1e-13  # a part of the observable that gets a basis matrix, over its norm
_SMALLEST_ENTRY = 1e-14  # an entry of a class's matrix in the channel, over q
_TRACE_TOLERANCE = 1e-10  # the distance of tr ρ from 1

_BYTES_PER_ENTRY = 400  # an estimate for each entry of the observable: 25 complex copies


class ShadowNorm(Storable):
    """The function of t that `shadow_norm` returns for arrays; call it on any times."""

    def __init__(
        self,
        four_copies: MomentOperator,
        channel: Array,
        six_copies: MomentOperator,
        second_moment: Array,
        observable: Floats,
    ) -> None:
        """`channel` and `second_moment` hold a matrix for each class of four and of six copies.

        They and the `observable` are written in one orthonormal basis of Hermitian matrices.
        """
        self._four_copies, self._channel = four_copies, channel
        self._six_copies, self._second_moment = six_copies, second_moment
        self._observable = observable

    @shows_progress("evaluating")
    def __call__(self, t: ArrayLike) -> Any:
        """The squared shadow norm, in the shape of `t`."""
        times = checks.times(t)
        four = coefficients_of(self._four_copies).at(times, reduced=True)
        six = coefficients_of(self._six_copies).at(times, reduced=True)
        norms = np.empty(times.shape)
        with np.errstate(over="ignore", invalid="ignore"):
            for at in steps(list(np.ndindex(times.shape))):
                estimator = self._inverse_channel(four[at], float(times[at]))
                second_moment = np.tensordot(six[at], self._second_moment, 1).real
                norms[at] = estimator @ second_moment @ estimator
        return finite(norms, times)

    @property
    def limit(self) -> float:
        """The value at t = inf."""
        return float(self(np.inf))

    def plot(self, t: ArrayLike | None = None, ax: Any = None, **style: Any) -> Any:
        """Draw the norm as `Curve.plot` does, by default from after t = 0, where it may be inf."""
        return plot_norm(self, coefficients_of(self._four_copies).process.q, t, ax, style)

    def _inverse_channel(self, coefficients: Array, t: float) -> Floats:
        """The estimator M⁻¹(O), from the coefficients of four copies at the time t.

        Each basis matrix is first scaled by the size of the terms that add up to its entry of M. So
        a direction that is seen only at order t is not mistaken for rounding.
        """
        terms = np.abs(coefficients) @ np.abs(self._channel.diagonal(axis1=1, axis2=2))
        scale = np.sqrt(np.where(terms > 0, terms, 1))
        channel = np.tensordot(coefficients, self._channel, 1).real / scale / scale[:, None]
        eigenvalues, directions = np.linalg.eigh(channel)
        seen = eigenvalues > _WEAKEST_SEEN
        parts = directions.T @ (self._observable / scale)
        missed = scale * (directions[:, ~seen] @ parts[~seen])
        if np.linalg.norm(missed) > _LARGEST_UNSEEN * np.linalg.norm(self._observable):
            raise invisible(t)
        estimator: Floats = directions[:, seen] @ (parts[seen] / eigenvalues[seen]) / scale
        return estimator

    def __repr__(self) -> str:
        return f"<ShadowNorm: a function of t for {coefficients_of(self._four_copies).process}>"

    def _state(self) -> tuple[Any, ...]:
        four, six = self._four_copies, self._six_copies
        return four, self._channel, six, self._second_moment, self._observable


def _invariant_basis(process: Process, observable: Array) -> Array:
    """Orthonormal Hermitian matrices whose span holds the observable and is kept by the channel."""
    q, form = process.q, process.form.matrix(process.q)
    form = np.eye(q) if form is None else form
    paired = form != 0
    if paired.sum() == q and paired.trace() in (0, q):  # Z is diagonal, or pairs all indices
        # The group then permutes the measured states, and by that symmetry the channel multiplies
        # each of these parts by a number: the multiple of the identity; and the rest of the
        # diagonal, the form's entries and the other entries, each even or odd under X → Z Xᵀ Z†.
        eye = np.eye(q, dtype=bool)
        mean = np.trace(observable).real / q * eye
        parts = [mean]
        for where in (eye, paired & ~eye, ~paired & ~eye):
            part = np.where(where, observable - mean, 0)
            mirrored = form @ part.T @ form.conj().T
            parts += [(part + mirrored) / 2, (part - mirrored) / 2]
        floor = _SMALLEST_PART * np.linalg.norm(observable)
        kept = [part / np.linalg.norm(part) for part in parts if np.linalg.norm(part) > floor]
        return np.array(kept or [eye / np.sqrt(q)])
    where = " for a shadow norm with a form that does not simply pair the indices"
    limits.at_most(limits.SHADOW_FORM_SIZE, "q", q, where)
    # Without that symmetry, the basis spans all Hermitian matrices.
    units = np.eye(q * q).reshape(-1, q, q)
    return (units + units.mT) / 2 + 1j * (units - units.mT) / 2


def _by_class(formula: Formula, process: Process) -> Array:
    """What multiplies the coefficient of each class in the mean of a formula with one term.

    Imaginary parts cancel between classes, unless the coefficients are complex too.
    """
    ((_, network),) = terms_of(formula)
    values = by_class(network).reshape(-1, *formula.shape)
    return values if process.law.is_complex(process.group) else values.real


def _of_arrays(process: Process, observable: NumberArray, state: NumberArray) -> ShadowNorm:
    """The shadow norm for an observable and a state that are given as numbers."""
    q = process.size("shadow_norm")
    matrix = square_matrix("observable", observable, q)
    rho = quantum_state(state, q).values
    if not is_hermitian(matrix, tolerance(observable)):
        raise ValueError(f"observable must be Hermitian, not {shown(observable.values)}")
    matrix = (matrix + matrix.conj().T) / 2
    rho = np.outer(rho, rho.conj()) if rho.ndim == 1 else rho
    if (start := process.law.factor) is not None:  # F Ũ has the law of Ũ F, so F can act on O and ρ
        matrix, rho = (
            interruptible(q**3, np.linalg.multi_dot, [start, x, start.conj().T])
            for x in (matrix, rho)
        )
        process = process.without_factor
    basis = interruptible(10 * q**3, _invariant_basis, process, matrix)
    basis = basis if basis.imag.any() else basis.real
    four, six = (MomentOperator(process, process.group.degree(n, n)) for n in (2, 3))
    u = random_matrix(process)
    # This is ⟨b|U X U†|b⟩, for each basis matrix X and each outcome b.
    outcome = einsum("bi,xij,bj->xb", u, basis, u.conj())
    channel = _by_class(einsum("xb,yb->xy", outcome, outcome), process)
    channel[np.abs(channel) < _SMALLEST_ENTRY * q] = 0  # rounding must not pass for a weak signal
    moment = _by_class(einsum("xb,yb,bm,mn,bn->xy", outcome, outcome, u, rho, u.conj()), process)
    coordinates = np.tensordot(basis.conj(), matrix, 2).real
    return ShadowNorm(four, channel, six, moment, coordinates)


def _is_symbolic(formula: Formula) -> bool:
    """Whether a weight or an operand of the formula holds a symbol."""
    return any(
        weight.free_symbols or any(x.symbols for x, _ in network.operands)
        for weight, network in terms_of(formula)
    )


def _is_one_string(formula: Formula) -> bool:
    """Whether the formula is one Pauli string, perhaps a product of them, and holds no array."""
    if any(x.stored_entries for _, network in terms_of(formula) for x, _ in network.operands):
        return False
    found = as_strings(formula)
    return found is not None and len(found.strings.factors) == 1


@step("shadow_norm")
@shows_progress("shadow norm")
def shadow_norm(ens: Ensemble, observable: Any, state: Any) -> Any:
    """The squared shadow norm ‖O‖²_ρ = ⟨Σ_b ⟨b|U ρ U†|b⟩ ⟨b|U M⁻¹(O) U†|b⟩²⟩, as a function of t.

    A snapshot applies U(t) and measures in the standard basis; M(X) = ⟨Σ_b ⟨b|U X U†|b⟩ U†|b⟩⟨b|U⟩
    is the measurement channel. The result is the second moment of one snapshot's estimate of tr Oρ,
    so about ‖O‖²_ρ / ε² snapshots give an error ε. Calling it raises ValueError where M cannot be
    inverted on O.

    Parameters
    ----------
    ens : Ensemble
    observable : array_like, sparse matrix, Pauli or SymPy matrix symbol
        Hermitian, of shape (q, q). One Pauli string gives an exact result on any number of qubits;
        a sum of them is formed as an array.
    state : int, array_like or SymPy matrix symbol
        ρ, as the index of a basis state, a unit vector or a density matrix.

    Returns
    -------
    function of t
        With `limit` and `plot`. With symbols in q, O or ρ it has `limit`, `to_sympy` and `subs`,
        and needs the standard form and a start that is no fixed matrix. A matrix symbol is slow on
        the symplectic group.

    References
    ----------
    H.-Y. Huang, R. Kueng and J. Preskill, "Predicting many properties of a quantum system from very
    few measurements".

    Examples
    --------
    >>> norm = bx.shadow_norm(bx.Orthogonal(4), np.diag([1, 1, -1, -1]), np.eye(4) / 4)
    >>> norm([0, np.inf])
    array([1., 3.])
    >>> bx.shadow_norm(bx.Unitary(2**40), bx.Pauli("XZ" * 20), 0).limit == 2**40 + 1
    True
    """
    process = process_of(ens)
    q = process.q
    observable, state = as_operand("observable", observable), as_operand("state", state)
    operator = as_formula("observable", observable)
    rho, _ = density_matrix(state, q)
    if not same_shape(operator.shape, (q, q)):
        raise ValueError(f"observable must have shape ({q}, {q}), not {operator.shape}")
    if any(network.copies for x in (operator, rho) for _, network in terms_of(x)):
        raise TypeError("observable and state must be fixed, and hold no random matrix")
    if not isinstance(q, int) or _is_symbolic(operator) or _is_symbolic(rho):
        if not process.is_standard:
            raise TypeError(
                "observable and state must be numbers with a given form or a fixed start matrix"
            )
        return SymbolicShadowNorm.of(ens, operator, rho)
    if process.is_standard and _is_one_string(operator):
        weight = complex(scalar_mean(trace(rho)))
        if not abs(weight - 1) < _TRACE_TOLERANCE:
            raise ValueError(f"state must have norm or trace 1, not a total weight of {weight}")
        return PauliShadowNorm.of(ens, operator)
    require_memory(
        _BYTES_PER_ENTRY * q * q,
        f"the shadow norm at q = {q}",
        "use a smaller q or one Pauli string",
    )
    # An array is judged by its own precision, so it goes on as it came.
    given_state = as_numbers("state", state if isinstance(state, NumberArray) else rho)
    return _of_arrays(process, as_numbers("observable", observable), given_state)
