"""The form Z of a group, U = Z U* Z†, which an arc of a diagram stands for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._algebra.groups import Group
from .._inputs.kinds import NumberArray
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.work import interruptible
from .matrices import nearest_unitary, square_matrix, tolerance, with_determinant_one


class Form:
    """The standard one, which exists at any size, symbolic or huge."""

    given: Array | None = None  # as a user states it
    basis: Array | None = None  # the change of basis from the standard form

    def __init__(self, group: Group) -> None:
        self.group = group

    def row(self, i: int) -> dict[int, complex]:
        """Its entries other than 0, by column."""
        return dict([self.group.mate(i)])

    def block(self, indices: Sequence[int]) -> Array:
        """Between these indices."""
        return np.array(
            [[row.get(j, 0) for j in indices] for row in map(self.row, indices)], complex
        )

    def matrix(self, q: Any) -> Array | None:
        if not isinstance(q, int):
            raise TypeError(f"q must be an integer for the form as a matrix, not the symbol {q}")
        require_memory(32 * q * q, f"a {q} × {q} matrix", "use a smaller q")
        block = self.block(range(self.group.block))
        return np.kron(np.eye(q // len(block)), block if block.imag.any() else block.real)

    def element(self, name: str, matrix: Array, allowed: float) -> Array:
        """Checks that a matrix is in the group."""
        z = self.matrix(len(matrix))
        assert z is not None
        with np.errstate(over="ignore", invalid="ignore"):
            mirrored = z @ matrix.conj() @ z.conj().T
        rule = f"in the {self.group} group (V = Z V* Z†)"
        return nearest_unitary(name, matrix, mirrored, allowed, rule)


class GivenForm(Form):
    given: Array

    def __init__(self, group: Group, matrix: Array) -> None:
        # The basis is computed here, so that workers on other machines get the very same one.
        self.group, self.given = group, matrix
        self.basis = interruptible(8 * len(matrix) ** 3, _standard_basis, group, matrix)

    def row(self, i: int) -> dict[int, complex]:
        return {j: complex(self.given[i, j]) for j in np.flatnonzero(self.given[i]).tolist()}

    def matrix(self, q: int) -> Array:
        return self.given


class NoForm(Form):
    """On the unitary groups U* is no copy of U. An arc joins the two, and stands for 1."""

    def matrix(self, q: int) -> None:
        return None

    def element(self, name: str, matrix: Array, allowed: float) -> Array:
        unitary = nearest_unitary(name, matrix, matrix, allowed, "finite")
        return with_determinant_one(name, unitary, allowed) if self.group.is_traceless else unitary


def standard_form(group: Group) -> Form:
    return NoForm(group) if group.is_walled else Form(group)


def checked_form(group: Group, q: int, form: NumberArray) -> Form:
    standard = standard_form(group)
    if (usual := standard.matrix(q)) is None:
        raise ValueError(f"form must be None for the {group} group, which has none")
    matrix = square_matrix("form", form, q)
    # Routes depend on where a form is zero, and cos(π/2) is meant to be.
    floor = min(4 * form.precision, tolerance(form) / q)
    real, imaginary = (np.where(np.abs(x) < floor, 0, x) for x in (matrix.real, matrix.imag))
    matrix = real + 1j * imaginary if imaginary.any() else real
    if np.array_equal(matrix, usual):
        return standard
    rule = f"{'antisymmetric' if group.has_oriented_arcs else 'symmetric'} for the {group} group"
    arguments = "form", matrix, group.sign * matrix.T, tolerance(form), rule
    return GivenForm(group, interruptible(q**3, nearest_unitary, *arguments))


def _standard_basis(group: Group, form: Array) -> Array:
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
