"""Checks of the matrices and states that users give.

A matrix may miss a constraint by its `tolerance`. It is then moved onto the constraint, so that the
rest of the library can rely on that to rounding.
"""

from typing import Any

import numpy as np

from .._inputs.kinds import DOUBLE_PRECISION, NumberArray
from .._runtime.checks import Array, frozen, shown
from .._runtime.work import interruptible

_ROUNDING = 4 * DOUBLE_PRECISION  # what one term leaves in a product or a determinant
_DOUBLE_TOLERANCE, _SINGLE_TOLERANCE, _HALF_TOLERANCE = 1e-8, 1e-5, 1e-2


def square_matrix(name: str, given: NumberArray, q: int | None = None) -> Array:
    """The values of a square matrix, which are real if it has no imaginary part."""
    matrix = given.values
    size = len(matrix) if q is None and matrix.ndim else q
    if matrix.shape != (size, size) or size == 0:
        wanted = "square" if q is None else f"{q} × {q}"
        raise ValueError(f"{name} must be a {wanted} matrix, not of shape {matrix.shape}")
    return matrix if matrix.imag.any() else matrix.real


def has_whole_entries(matrix: Array) -> bool:
    """Whether all real and imaginary parts are integers, so that nothing in it was rounded."""
    return np.array_equal(matrix, matrix.round())


def tolerance(*arrays: NumberArray) -> float:
    """How far matrices may be from a constraint such as unitarity. The coarsest of them decides.

    Double precision may lose half its digits to typing or to the user's arithmetic. Single and
    half precision have few to spare, and get some tens of times their spacing.
    """
    coarsest = max(array.precision for array in arrays)
    if coarsest == DOUBLE_PRECISION:
        return _DOUBLE_TOLERANCE
    return _SINGLE_TOLERANCE if coarsest < _SINGLE_TOLERANCE / 10 else _HALF_TOLERANCE


def nearest_unitary(name: str, matrix: Array, mirrored: Array, allowed: float, rule: str) -> Array:
    """Check that `matrix` is unitary and equals `mirrored`, and remove the error that is `allowed`.

    `rule` says in words what that equality means, for the message.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        errors = {
            "unitary": np.abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max(),
            rule: np.abs(matrix - mirrored).max(),
        }
    for requirement, error in errors.items():
        if not error <= allowed:
            raise ValueError(
                f"{name} must be {requirement} to within {allowed:g}, but is off by {error:.2g}"
            )
    # Degree k multiplies this error by k, so only what a product's own rounding leaves is kept.
    if max(errors.values()) > _ROUNDING * np.sqrt(len(matrix)):
        matrix = (matrix + mirrored) / 2
        # Newton's iteration for the polar factor keeps the symmetry. Each step squares the error.
        for _ in range(2 if allowed <= _SINGLE_TOLERANCE else 4):
            matrix = 1.5 * matrix - 0.5 * matrix @ matrix.conj().T @ matrix
    return frozen(np.array(matrix if matrix.imag.any() else matrix.real, order="C"))


def with_determinant_one(name: str, unitary: Array, allowed: float) -> Array:
    """Check that the determinant is 1, to what is `allowed` in each eigenvalue, and make it so."""
    q, phase = len(unitary), np.linalg.slogdet(unitary).sign
    if not abs(phase - 1) <= allowed * q:
        raise ValueError(
            f"{name} must have the determinant 1 for the special unitary group, not {phase:.6g}"
        )
    is_rounding = abs(phase - 1) <= _ROUNDING * q
    return unitary if is_rounding else frozen(unitary / phase ** (1 / q))


def is_hermitian(matrix: Any, relative: float) -> bool:
    """Whether an array or a CSR matrix is Hermitian, within this share of its largest entry."""
    return bool(abs(matrix - matrix.conj().T).max() <= relative * abs(matrix).max())


def quantum_state(given: NumberArray, q: int, name: str = "state") -> NumberArray:
    """A checked unit vector or density matrix."""
    state, allowed = given.values, tolerance(given)
    if q > 1 and state.shape == (q, 1):  # a column is a vector
        state = state[:, 0]
    if state.shape not in ((q,), (q, q)):
        raise ValueError(f"{name} must have shape ({q},) or ({q}, {q}), not {state.shape}")
    weight = (np.vdot(state, state) if state.ndim == 1 else np.trace(state)).real
    if not abs(weight - 1) <= allowed:
        raise ValueError(f"{name} must have norm or trace 1, not a total weight of {weight}")
    if state.ndim == 2 and not (
        is_hermitian(state, allowed)
        and interruptible(q**3, np.linalg.eigvalsh, state)[0] > -allowed
    ):
        raise ValueError(f"{name} must be Hermitian and not negative, not {shown(state)}")
    # Exact numbers are kept if they need no normalising. A vector's weight is its norm squared.
    if given.rationals is not None and abs(weight - 1) <= DOUBLE_PRECISION:
        return NumberArray(state, rationals=given.rationals.reshape(state.shape))
    return NumberArray(state / weight ** (state.ndim / 2))
