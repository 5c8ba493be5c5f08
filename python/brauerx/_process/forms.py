"""The form Z, and matrices of the group that it defines: U = Z U* Z†."""

import numpy as np

from .._algebra.groups import Group
from .._runtime import checks
from .._runtime.checks import Array, frozen
from .._runtime.memory import require_memory

_EPSILON = 2.0**-52


def standard_form(group: Group, q: int) -> Array:
    require_memory(32 * q * q, f"a {q} × {q} matrix", "use a smaller q")
    return np.kron(np.eye(q // group.block), group.form_block)


def standard_entry(group: Group, i: int, j: int) -> complex:
    if group.is_walled:
        return i == group.mate(j)
    size = group.block
    return complex(group.form_block[i % size, j % size]) if i // size == j // size else 0


def square_matrix(name: str, value: object, q: int | None = None) -> Array:
    """A finite float64 or complex128 matrix; real if it has no imaginary part."""
    matrix = checks.numbers_array(name, value)
    size = len(matrix) if q is None and matrix.ndim else q
    if matrix.shape != (size, size) or size == 0:
        wanted = "square" if q is None else f"{q} × {q}"
        raise ValueError(f"{name} must be a {wanted} matrix, not of shape {matrix.shape}")
    return matrix if matrix.imag.any() else matrix.real


def precision(value: object) -> float:
    """The spacing of the floats that `value` came in."""
    dtype = np.asarray(value).dtype
    return max(_EPSILON, float(np.finfo(dtype).eps)) if dtype.kind in "fc" else _EPSILON


def tolerance(*values: object) -> float:
    """How far matrices may be from their constraint: the coarsest of them decides."""
    coarsest = max(map(precision, values))
    return 1e-8 if coarsest == _EPSILON else 1e-5 if coarsest < 1e-6 else 1e-2


def _nearest_unitary(name: str, matrix: Array, mirrored: Array, allowed: float, rule: str) -> Array:
    """Check that `matrix` is unitary and equals `mirrored`, and remove what error is allowed."""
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
    if max(errors.values()) > 4 * _EPSILON * np.sqrt(len(matrix)):
        matrix = (matrix + mirrored) / 2
        # Newton's iteration for the polar factor keeps the symmetry.
        for _ in range(2 if allowed < 1e-4 else 4):
            matrix = 1.5 * matrix - 0.5 * matrix @ matrix.conj().T @ matrix
    return frozen(np.array(matrix if matrix.imag.any() else matrix.real, order="C"))


def checked_form(group: Group, q: int, form: object) -> Array | None:
    """None stands for the standard form."""
    matrix = square_matrix("form", form, q)
    # Routes depend on where a form is zero, and cos(π/2) is meant to be.
    floor = min(4 * precision(form), tolerance(form) / q)
    real, imaginary = (np.where(np.abs(x) < floor, 0, x) for x in (matrix.real, matrix.imag))
    matrix = real + 1j * imaginary if imaginary.any() else real
    if np.array_equal(matrix, standard_form(group, q)):
        return None
    rule = "anti" * group.has_oriented_arcs + f"symmetric for the {group} group"
    return _nearest_unitary("form", matrix, group.sign * matrix.T, tolerance(form), rule)


def _with_determinant_one(name: str, unitary: Array, allowed: float) -> Array:
    q, phase = len(unitary), np.linalg.slogdet(unitary).sign
    if not abs(phase - 1) <= allowed * q:
        raise ValueError(
            f"{name} must have the determinant 1 for the special unitary group, not {phase:.6g}"
        )
    is_rounding = abs(phase - 1) <= 4 * _EPSILON * q
    return unitary if is_rounding else frozen(unitary / phase ** (1 / q))


def group_element(
    name: str, value: object, group: Group, q: int, form: Array | None, allowed: float
) -> Array:
    matrix = square_matrix(name, value, q)
    if group.is_walled:
        unitary = _nearest_unitary(name, matrix, matrix, allowed, "finite")
        return _with_determinant_one(name, unitary, allowed) if group.is_traceless else unitary
    z = standard_form(group, q) if form is None else form
    rule = f"in the {group} group (V = Z V* Z†)"
    with np.errstate(over="ignore", invalid="ignore"):
        mirrored = z @ matrix.conj() @ z.conj().T
    return _nearest_unitary(name, matrix, mirrored, allowed, rule)


def standard_basis(group: Group, form: Array) -> Array:
    """A unitary W with Z = W Z₀ Wᵀ up to a phase, so that U = W U₀ W† for standard U₀.

    Its columns are fixed by v → Z v* (orthogonal), or are pairs that this map exchanges.
    """
    q = len(form)
    if group.is_real:
        on_parts = np.block([[form.real, form.imag], [form.imag, -form.real]])
        fixed = np.linalg.eigh(on_parts)[1][:, q:]
        basis: Array = fixed[:q] + 1j * fixed[q:]
        return basis
    basis = np.zeros((q, q), complex)
    for done in range(0, q, 2):
        used = basis[:, :done]
        vector = np.eye(1, q, int(np.argmin((np.abs(used) ** 2).sum(axis=1))), complex)[0]
        for _ in range(2):
            vector -= used @ (vector.conj() @ used).conj()
        basis[:, done] = vector / np.linalg.norm(vector)
        basis[:, done + 1] = form @ basis[:, done].conj()
    return basis
