"""States and operators as formulas, checked as far as their entries are known."""

from .._formulas.formula import Formula, as_formula, basis_vector, einsum, holds_formulas
from .._inputs.conversion import convert
from .._inputs.kinds import Input, NumberArray, Scalar, SparseMatrix
from .._process.matrices import quantum_state
from .._runtime import checks
from .._runtime.optional import Size


def as_operand(name: str, value: object) -> Formula | Input:
    """A user's operator or state, converted as an input.

    A formula stays a formula, since it may be random or too large to form.
    """
    return as_formula(name, value) if holds_formulas(value) else convert(name, value)


def density_matrix(state: Formula | Input, q: Size) -> tuple[Formula, bool]:
    """The state as a q × q formula, and whether that is known to be Hermitian."""
    if isinstance(state, Scalar):  # the index of a basis state
        last = q - 1 if isinstance(q, int) else None
        vector = basis_vector(checks.integer("state", state.value, 0, last), q)
        return einsum("i,j", vector, vector), True
    is_checked = isinstance(state, NumberArray | SparseMatrix)
    if isinstance(state, NumberArray | SparseMatrix):
        if not isinstance(q, int):
            raise TypeError(
                f"state must be a basis state's index or a symbol for the symbolic q = {q}"
            )
        state = quantum_state(state.numbers("state"), q)
    formula = as_formula("state", state)
    if q != 1 and formula.shape == (q, 1):  # a column is a vector
        formula = formula[:, 0]
    if formula.shape not in ((q,), (q, q)):
        raise ValueError(f"state must have shape ({q},) or ({q}, {q}), not {formula.shape}")
    if len(formula.shape) == 1:
        return einsum("i,j", formula, formula.conj()), True
    return formula, is_checked
