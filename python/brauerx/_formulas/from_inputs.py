"""The formula for each kind of input that is more than an array of numbers."""

import math
from functools import reduce

from .._curves.constants import check_not_time, constant
from .._curves.symbolic.assumptions import whole_numbers
from .._curves.symbolic.matrix_values import awaited_matrices
from .._curves.symbolic.recipes import Recipe
from .._curves.symbolic.symplectic import FORM_NAME
from .._inputs.kinds import (
    ForeignChannel,
    ParametrisedPaulis,
    PauliMatrix,
    Scalar,
    SparseMatrix,
    Stack,
    SymbolicMatrix,
)
from .._runtime import limits
from .averaging.network import TensorNetwork
from .averaging.pauli_terms import pauli_terms
from .formula import Formula, identity, of_input, of_operand, stacked
from .operands.operand import Sparse, Symbolic


@of_input.register
def _of_scalar(given: Scalar, name: str) -> Formula:
    number = constant(given.value)
    terms = [(number, TensorNetwork())] if number.modes else []  # The number 0 has no terms.
    return Formula((), terms, Recipe("fixed", given.value))


@of_input.register
def _of_sparse(given: SparseMatrix, name: str) -> Formula:
    # A sparse operand holds only floats, so a small matrix of fractions becomes a full array.
    if given.data.rationals is not None and math.prod(given.shape) <= limits.EXACT_ENTRIES:
        return of_input(given.numbers(name), name)
    return of_operand(Sparse(given.matrix, given.data.is_whole), Recipe("fixed", given.matrix))


@of_input.register
def _of_paulis(given: PauliMatrix, name: str) -> Formula:
    return Formula(given.shape, pauli_terms(given.strings, given.exact), Recipe("fixed", given))


@of_input.register
def _of_parametrised_paulis(given: ParametrisedPaulis, name: str) -> Formula:
    terms = (of_input(string, name) * factor for factor, string in given.terms)
    total: Formula = reduce(Formula.__add__, terms)
    return total


@of_input.register
def _of_symbols(given: SymbolicMatrix, name: str) -> Formula:
    matrix = given.expression
    if matrix.is_Identity is True and not given.has_entries:
        return identity(matrix.rows)
    if any(symbol.name == FORM_NAME and symbol.is_Matrix for symbol in matrix.free_symbols):
        raise ValueError(f"{name} must not be named J, which stands for the symplectic form")
    check_not_time(name, matrix)
    assumed = whole_numbers(matrix.shape) + awaited_matrices(matrix)
    formula = of_operand(Symbolic(matrix), Recipe("fixed", matrix, assuming=assumed))
    return formula if len(given.shape) == 2 else formula.reshape(given.shape)


@of_input.register
def _of_stack(given: Stack, name: str) -> Formula:
    return stacked(*(of_input(item, name) for item in given.items))


@of_input.register
def _of_channel(given: ForeignChannel, name: str) -> Formula:
    return of_input(given.as_matrix(name), name)
