"""The form Z of a group, U = Z U* Z†, which an arc of a diagram stands for.

The core knows only the standard form Z₀: the identity on O(q), and blocks σ₂ on the symplectic
group. Any other is Z₀ in another basis W, in which the group's matrices are W U₀ W†.
"""

from collections.abc import Sequence

import numpy as np

from .._algebra.groups import Group
from .._inputs.kinds import NumberArray
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.optional import Size
from .._runtime.work import interruptible
from .matrices import nearest_unitary, square_matrix, tolerance, with_determinant_one

_ZERO_SPACINGS = 4  # an entry within so many spacings of its float type is a rounded zero


class Form:
    """A group's form. This class is the standard one, which exists at any size, symbolic or huge.

    On the symplectic group, row(0) is {1: −i} and row(1) is {0: i}.
    """

    given: Array | None = None  # the user's matrix Z, unless that is the standard one
    basis: Array | None = None  # the change of basis W from the standard form, likewise

    def __init__(self, group: Group) -> None:
        self.group = group

    def row(self, i: int) -> dict[int, complex]:
        """The entries of row i that are not 0, by column."""
        return dict([self.group.mate(i)])

    def block(self, indices: Sequence[int]) -> Array:
        """The square part of Z with these rows and columns."""
        return np.array(
            [[row.get(j, 0) for j in indices] for row in map(self.row, indices)], complex
        )

    def matrix(self, q: Size) -> Array | None:
        """Z as a q × q matrix, or None if the group has no form."""
        if not isinstance(q, int):
            raise TypeError(f"q must be an integer for the form as a matrix, not the symbol {q}")
        require_memory(32 * q * q, f"a {q} × {q} matrix", "use a smaller q")
        block = self.block(range(self.group.block))
        return np.kron(np.eye(q // len(block)), block if block.imag.any() else block.real)

    def element(self, name: str, matrix: Array, allowed: float) -> Array:
        """The group element within the `allowed` distance of a matrix; else ValueError."""
        z = self.matrix(len(matrix))
        assert z is not None
        with np.errstate(over="ignore", invalid="ignore"):
            mirrored = z @ matrix.conj() @ z.conj().T
        rule = f"in the {self.group} group (V = Z V* Z†)"
        return nearest_unitary(name, matrix, mirrored, allowed, rule)


class GivenForm(Form):
    """A form that a user gave as a matrix, and that is not the standard one."""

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
    """The stand-in on the unitary groups, where U* is no copy of U.

    An arc joins an index i of U to the same index of U*, which is written ~i, and stands for 1.
    """

    def matrix(self, q: int) -> None:
        return None

    def element(self, name: str, matrix: Array, allowed: float) -> Array:
        # No symmetry is asked for, so the matrix is its own mirror image.
        unitary = nearest_unitary(name, matrix, matrix, allowed, "finite")
        return with_determinant_one(name, unitary, allowed) if self.group.is_traceless else unitary


def standard_form(group: Group) -> Form:
    return NoForm(group) if group.is_walled else Form(group)


def checked_form(group: Group, q: int, form: NumberArray) -> Form:
    """The form for a user's matrix, which must be unitary and have the group's symmetry."""
    standard = standard_form(group)
    if (usual := standard.matrix(q)) is None:
        raise ValueError(f"form must be None for the {group} group, which has none")
    matrix = square_matrix("form", form, q)
    # Routes depend on where a form is zero, and cos(π/2) is meant to be.
    floor = min(_ZERO_SPACINGS * form.precision, tolerance(form) / q)
    real, imaginary = (np.where(np.abs(x) < floor, 0, x) for x in (matrix.real, matrix.imag))
    matrix = real + 1j * imaginary if imaginary.any() else real
    if np.array_equal(matrix, usual):
        return standard
    rule = f"{'antisymmetric' if group.has_oriented_arcs else 'symmetric'} for the {group} group"
    mirrored = group.sign * matrix.T
    unitary = interruptible(q**3, nearest_unitary, "form", matrix, mirrored, tolerance(form), rule)
    return GivenForm(group, unitary)


def _standard_basis(group: Group, form: Array) -> Array:
    """A unitary W with Z = W Z₀ Wᵀ up to a phase, so that U = W U₀ W† for standard U₀.

    Its columns are fixed by v → Z v* (orthogonal), or are pairs that this map exchanges.
    """
    q = len(form)
    if group.is_real:
        # On real and imaginary parts that map is a symmetric matrix, with eigenvalues ±1.
        on_parts = np.block([[form.real, form.imag], [form.imag, -form.real]])
        fixed = np.linalg.eigh(on_parts)[1][:, q:]
        basis: Array = fixed[:q] + 1j * fixed[q:]
        return basis
    basis = np.zeros((q, q), complex)
    for done in range(0, q, 2):
        used = basis[:, :done]
        least_covered = int(np.argmin((np.abs(used) ** 2).sum(axis=1)))
        vector = np.eye(1, q, least_covered, complex)[0]
        for _ in range(2):  # a second pass of Gram–Schmidt removes the rounding of the first
            vector -= used @ (vector.conj() @ used).conj()
        basis[:, done] = vector / np.linalg.norm(vector)
        basis[:, done + 1] = form @ basis[:, done].conj()
    return basis
