"""Out-of-time-order correlators and subsystem purity."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._ensembles import Ensemble, process_of
from .._exact.curve import Curve
from .._networks.mean import scalar_curve
from .._networks.symbol import U
from .._process.forms import square_matrix
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .._runtime.progress import shows_progress
from .states import is_hermitian, quantum_state


@shows_progress("OTOC")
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
    return Curve(scalar_curve(process, "ab,bc,cd,de,ef,fg,gh,ha->", operands, real)) / q


@shows_progress("purity")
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
    sizes = checks.integers("dims", dims, 1)
    if len(sizes) != 2 or math.prod(sizes) != q:
        raise ValueError(f"dims must be two dimensions whose product is q = {q}, not {shown(dims)}")
    rho = quantum_state(state, q)
    require_memory(64 * q * q, f"the purity at q = {q}", "use a smaller q")
    split = np.eye(q).reshape(q, *sizes)
    copies, factors = ("im,mn,jn,ko,op,lp", [U, rho, U.conj()])
    if rho.ndim == 1:
        copies, factors = ("im,m,n,jn,ko,o,p,lp", [U, rho, rho.conj(), U.conj()])
    subscripts = f"{copies},iab,jcb,kcd,lad->"
    return Curve(scalar_curve(process, subscripts, factors * 2 + [split] * 4, real=True))
