"""Out-of-time-order correlators and subsystem purity."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Array, shown
from ._curves import Curve
from ._einsum import scalar_curve
from ._ensembles import Ensemble, process_of
from ._forms import square_matrix, tolerance
from ._networks import U
from ._runtime import interruptible


def is_hermitian(matrix: Array, relative: float) -> bool:
    return bool(np.abs(matrix - matrix.conj().T).max() <= relative * np.abs(matrix).max())


def quantum_state(value: ArrayLike, q: int) -> Array:
    """A checked unit vector or density matrix."""
    state, allowed = _checks.numbers_array("state", value), tolerance(value)
    if state.shape not in ((q,), (q, q)):
        raise ValueError(f"state must have shape ({q},) or ({q}, {q}), not {state.shape}")
    weight = (np.vdot(state, state) if state.ndim == 1 else np.trace(state)).real
    if not abs(weight - 1) <= allowed:
        raise ValueError(f"state must have norm or trace 1, not a total weight of {weight}")
    if state.ndim == 2 and not (
        is_hermitian(state, allowed)
        and interruptible(q**3, np.linalg.eigvalsh, state)[0] > -allowed
    ):
        raise ValueError(f"state must be Hermitian and not negative, not {shown(state)}")
    normalised: Array = state / weight ** (state.ndim / 2)
    return normalised


def otoc(ens: Ensemble, A: ArrayLike, B: ArrayLike) -> Curve:
    """The out-of-time-order correlator ⟨tr A(t)† B† A(t) B⟩ / q, with A(t) = U(t)† A U(t).

    For unitary A and B the mean of tr |[A(t), B]|²/q is 2 − 2 Re of it. The curve is real if A and
    B are Hermitian.

    Parameters
    ----------
    A, B : array_like of shape (q, q)

    Examples
    --------
    >>> z0, z1 = np.diag([1, 1, -1, -1]), np.diag([1, -1, 1, -1])
    >>> bx.otoc(bx.Symplectic(4), z0, z1)([0, np.inf])
    array([1. , 0.2])
    """
    process = process_of(ens)
    q = process.size("otoc")
    a, b = square_matrix("A", A, q), square_matrix("B", B, q)
    a_adjoint, b_adjoint = (x if is_hermitian(x, 1e-14) else x.conj().T for x in (a, b))
    operands = [U.H, a_adjoint, U, b_adjoint, U.H, a, U, b]
    real = a_adjoint is a and b_adjoint is b
    return scalar_curve(process, "ab,bc,cd,de,ef,fg,gh,ha->", operands, real) / q


def purity(ens: Ensemble, state: ArrayLike, dims: Sequence[int]) -> Curve:
    """The mean purity ⟨tr ρ_A²⟩ of ρ_A = tr_B U(t) ρ U(t)†.

    Minus its logarithm is the annealed second Rényi entropy of subsystem A.

    Parameters
    ----------
    state : array_like
        ρ, as a unit vector of shape (q,) or a density matrix.
    dims : (int, int)
        The dimensions of A and B, in np.kron's order, with product q.

    Examples
    --------
    >>> P = bx.purity(bx.Orthogonal(4), [1, 0, 0, 0], (2, 2))
    >>> print(-np.log(P([0.1, np.inf])))
    [0.12382735 0.18232156]
    """
    process = process_of(ens)
    q = process.size("purity")
    sizes = _checks.integers("dims", dims, 1)
    if len(sizes) != 2 or math.prod(sizes) != q:
        raise ValueError(f"dims must be two dimensions whose product is q = {q}, not {shown(dims)}")
    rho = quantum_state(state, q)
    _checks.require_memory(64 * q * q, f"the purity at q = {q}", "use a smaller q")
    split = np.eye(q).reshape(q, *sizes)
    copies, factors = ("im,mn,jn,ko,op,lp", [U, rho, U.conj()])
    if rho.ndim == 1:
        copies, factors = ("im,m,n,jn,ko,o,p,lp", [U, rho, rho.conj(), U.conj()])
    return scalar_curve(process, f"{copies},iab,jcb,kcd,lad->", factors * 2 + [split] * 4, True)
