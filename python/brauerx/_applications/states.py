"""Checks of states and observables."""

import math
from typing import Any

from .._networks.foreign import converted
from .._networks.formula import Formula, as_formula, basis_vector, einsum
from .._networks.operands import as_array
from .._process.matrices import quantum_state
from .._runtime import checks


def density_matrix(state: Any, q: Any) -> tuple[Formula, bool]:
    """And whether it is known to be Hermitian."""
    if checks.is_scalar(state):
        vector = basis_vector(
            checks.integer("state", state, 0, q - 1 if isinstance(q, int) else None), q
        )
        return einsum("i,j", vector, vector), True
    state = converted(state)
    if hasattr(state, "toarray"):
        state = state.toarray().ravel() if math.prod(state.shape) == q else as_array(state)
    is_array = not isinstance(state, Formula) and not getattr(state, "free_symbols", None)
    if is_array and not isinstance(q, int):
        raise TypeError(f"state must be a basis state's index or a symbol for the symbolic q = {q}")
    formula = as_formula("state", quantum_state(state, q) if is_array else state)
    formula = formula[:, 0] if formula.shape == (q, 1) != (1, 1) else formula
    if formula.shape not in ((q,), (q, q)):
        raise ValueError(f"state must have shape ({q},) or ({q}, {q}), not {formula.shape}")
    is_vector = len(formula.shape) == 1
    return einsum("i,j", formula, formula.conj()) if is_vector else formula, is_array or is_vector
