"""Out-of-time-order correlators and subsystem purity."""

import math
from collections.abc import Sequence
from typing import Any

from .._curves.arithmetic import real_part
from .._curves.constants import checked_size
from .._curves.curve import Curve
from .._ensembles import Ensemble, process_of
from .._formulas.formula import Formula, as_formula, einsum, trace
from .._formulas.means import scalar_mean
from .._formulas.sizes.arithmetic import same_size
from .._inputs.kinds import Input, NumberArray, SparseMatrix
from .._process.matrices import is_hermitian
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.optional import Size
from .._runtime.progress import shows_progress
from .states import as_operand, density_matrix

_ROUNDING = 1e-14  # of the largest entry: what a few products leave between A and its adjoint


def _is_hermitian(given: Formula | Input) -> bool:
    """Whether an operator is known to be Hermitian: exactly in integers, to rounding in floats.

    Formulas, symbols and fractions are not examined.
    """
    if isinstance(given, NumberArray):
        matrix, entries = given.values, given
    elif isinstance(given, SparseMatrix):
        matrix, entries = given.matrix, given.data
    else:
        return False
    return entries.rationals is None and is_hermitian(matrix, 0 if entries.is_whole else _ROUNDING)


def _operator(name: str, value: object, q: Size) -> tuple[Formula, Formula, bool]:
    """A user's operator and its adjoint as formulas, and whether it is known to be Hermitian."""
    given = as_operand(name, value)
    formula = as_formula(name, given)
    if len(formula.shape) != 2 or not all(same_size(size, q) for size in formula.shape):
        raise ValueError(f"{name} must be a {q} × {q} matrix, not of shape {formula.shape}")
    is_own_adjoint = _is_hermitian(given)
    return formula, formula if is_own_adjoint else formula.H, is_own_adjoint


@shows_progress("OTOC")
def otoc(ens: Ensemble, A: Any, B: Any) -> Curve:
    """The out-of-time-order correlator ⟨tr A(t)† B† A(t) B⟩ / q, with A(t) = U(t)† A U(t).

    For unitary A and B the mean of tr |[A(t), B]|²/q is 2 − 2 Re of it. The curve is real if A and
    B are Hermitian.

    Parameters
    ----------
    ens : Ensemble
    A, B : array_like, sparse matrix, Pauli or SymPy matrix symbol
        Of shape (q, q). Pauli strings give an exact result, on any number of qubits.

    References
    ----------
    D. A. Roberts and B. Yoshida, "Chaos and complexity by design".

    Examples
    --------
    >>> bx.otoc(bx.Symplectic(4), bx.Pauli("ZI"), bx.Pauli("IZ")).limit
    Fraction(1, 5)
    """
    q = process_of(ens).q
    a, a_adjoint, is_a_hermitian = _operator("A", A, q)
    b, b_adjoint, is_b_hermitian = _operator("B", B, q)
    u = ens.matrix()
    curve: Curve = scalar_mean(trace(u.H @ a_adjoint @ u @ b_adjoint @ u.H @ a @ u @ b)) / q
    return real_part(curve) if is_a_hermitian and is_b_hermitian else curve


@shows_progress("purity")
def purity(ens: Ensemble, state: Any, dims: Sequence[Any], order: int = 2) -> Curve:
    """The mean ⟨tr ρ_A^order⟩ of ρ_A = tr_B U(t) ρ U(t)†: by default the purity.

    Its logarithm over 1 − order is the annealed Rényi entropy of subsystem A.

    Parameters
    ----------
    ens : Ensemble
    state : int, array_like, SymPy matrix symbol or Formula
        ρ, as the index of a basis state, a unit vector or a density matrix. A basis state gives an
        exact result at any size.
    dims : (int, int)
        The dimensions of A and B, in np.kron's order, with product q. They may be symbols; for the
        symplectic group that of B is then taken to be even.
    order : int
        Up to 4, and one more each for a unitary group and for Haar measure.

    Examples
    --------
    >>> a, b = sympy.symbols("a b")
    >>> bx.purity(bx.Orthogonal(a * b), 0, (a, b)).limit
    (a + b + 1)/(a*b + 2)
    """
    q = process_of(ens).q
    sizes = [
        checked_size(f"dims[{i}]", x) for i, x in enumerate(checks.sequence("dims", dims, "sizes"))
    ]
    if len(sizes) != 2 or not same_size(math.prod(sizes), q):
        raise ValueError(f"dims must be two dimensions whose product is q = {q}, not {shown(dims)}")
    rho, is_rho_hermitian = density_matrix(as_operand("state", state), q)
    u = ens.matrix()
    reduced = einsum("abcb", (u @ rho @ u.H).reshape(*sizes, *sizes))  # the trace over B
    curve = scalar_mean(trace(reduced ** checks.integer("order", order, 0)))
    return real_part(curve) if is_rho_hermitian else curve
