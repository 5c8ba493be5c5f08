"""The arguments of `subs`: checked, sorted by what they replace, and converted for their use."""

import math
from collections.abc import Mapping
from typing import Any

from ..._inputs.conversion import as_exact_sympy_matrix, as_expression, convert, has_short_floats
from ..._inputs.kinds import Input, NumberArray, PauliMatrix, Scalar, SparseMatrix, SymbolicMatrix
from ..._runtime import checks, limits
from ..._runtime.optional import Expression, sympy
from ..constants import check_not_time, constant
from ..instants import without_floats
from .lazy_notation import notation

_MOST_ENTRIES_FOR_SYMPY = 64  # SymPy multiplies two such matrices in some milliseconds.


class UserValues:
    """The values of one call of `subs`, each under the symbol or expression that it replaces.

    The call subs({q: 2, x: 0.1, A: np.eye(2), Trace(B): 0}) has

        scalars         {q: 2, x: 0.1}, of which {x: 0.1} is `rounded`,
        matrices        {A: NumberArray(…)},
        subexpressions  {Trace(B): 0}.

    A subexpression here is one that holds matrix symbols, such as Trace(B) or A*B. It is replaced
    where it stands in the closed form, and gives no value to the symbols in it.
    """

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        """Reads (old, new), a mapping or a list of pairs, as SymPy's `subs` takes them."""
        values = {old: _checked_value(old, new) for old, new in _as_dict(arguments).items()}
        self.scalars: dict[Expression, Expression] = {}
        self.matrices: dict[Expression, Input] = {}
        self.subexpressions: dict[Expression, Expression] = {}
        for old, new in values.items():
            if old.is_Matrix and old.is_symbol:
                self.matrices[old] = new
            elif old.has(sympy.MatrixSymbol):
                self.subexpressions[old] = for_closed_form(new)
            else:
                self.scalars[old] = for_closed_form(new)
        self.rounded = {old: new for old, new in self.scalars.items() if _is_rounded(new)}
        self._as_fractions = {old: without_floats(new) for old, new in self.scalars.items()}

    def is_empty(self) -> bool:
        return not (self.scalars or self.matrices or self.subexpressions)

    def matrix_for(self, symbol: Expression) -> Input | None:
        """The value of a matrix symbol, if it has one.

        The name is enough to find it, since an earlier call may have changed the symbol's size.
        """
        if symbol in self.matrices:
            return self.matrices[symbol]
        return next((new for old, new in self.matrices.items() if old.name == symbol.name), None)

    def scalars_for_closed_form(self, expression: Expression) -> dict[Expression, Expression]:
        """The scalars as they go into this part of a closed form.

        Its terms may cancel, so a float goes in as a fraction. Only in an exponent does it stay a
        float, because SymPy is too slow with powers whose exponents are such long fractions.
        """
        exponents = [power.exp for power in expression.atoms(sympy.Pow)]
        scalars = dict(self._as_fractions)
        for old, new in self.rounded.items():
            if any(exponent.has(old) for exponent in exponents):
                scalars[old] = new
        return scalars

    def scalars_for_recipe(self) -> dict[Expression, Expression]:
        """The scalars as they go into a recipe, where a rounded number stays a float."""
        return self._as_fractions | self.rounded


def _as_dict(arguments: tuple[Any, ...]) -> dict[Expression, object]:
    if len(arguments) == 2:
        old, new = arguments
        return {old: new}
    if len(arguments) == 1 and isinstance(arguments[0], Mapping | list | tuple):
        return dict(arguments[0])
    raise TypeError(
        f"subs takes a symbol and a value, or a dict of them, not {checks.shown(arguments)}"
    )


def _checked_value(old: Expression, new: object) -> Input:
    """The value `new` as a `Scalar`, or if `old` is a matrix, as any kind of matrix."""
    if not isinstance(old, sympy.Basic):
        raise TypeError(f"subs replaces SymPy symbols, not {checks.shown(old)}")
    check_not_time("what subs replaces", old)
    name = f"the value of {old}"
    wanted = "a matrix" if old.is_Matrix else "a number or an expression"
    try:
        value = as_exact_sympy_matrix(new) or convert(name, new)
    except TypeError as error:
        raise TypeError(f"{old} must be given {wanted}: {error}") from None
    is_wanted = len(value.shape) in (1, 2) if old.is_Matrix else isinstance(value, Scalar)
    if not is_wanted:
        raise TypeError(f"{old} must be given {wanted}, not {checks.shown(new)}")
    if isinstance(value, NumberArray | SymbolicMatrix) and len(value.shape) == 1:
        value = convert(name, value.entries()[:, None])  # SymPy reads a vector as a column.
    if isinstance(value, Scalar | SymbolicMatrix):
        check_not_time("a value in subs", for_closed_form(value))
    return value


def _is_rounded(value: Expression) -> bool:
    return any(not constant(number).exact for number in value.atoms(sympy.Float))


def suits_closed_form(matrix: Input) -> bool:
    """Whether a matrix has exact entries, and is SymPy's own or small enough for SymPy.

    SymPy's floats of more than double precision count as exact, since NumPy would lose digits.
    """
    if isinstance(matrix, SymbolicMatrix):
        return matrix.has_entries and not has_short_floats(matrix.expression)
    if math.prod(matrix.shape) > _MOST_ENTRIES_FOR_SYMPY:
        return False
    numbers = matrix.numbers("a matrix in subs")
    return numbers.is_whole or numbers.rationals is not None


def for_closed_form(value: Input) -> Expression:
    """A value in SymPy. A large array becomes `Numbers`, whose entries only NumPy reads."""
    if isinstance(value, Scalar):
        return as_expression(value.value)
    if isinstance(value, SymbolicMatrix):
        return value.expression
    numbers = value.numbers("a matrix given while other symbols are left")
    if numbers.values.size > limits.EXACT_ENTRIES:
        return notation().Numbers.of(numbers.values)
    entries = list(map(as_expression, numbers.entries().flat))
    return sympy.ImmutableMatrix(*numbers.shape, entries)


def for_recipe(matrix: Input) -> object:
    """A matrix as a recipe holds it: fit for pickling, and sharing no memory with the user's."""
    if isinstance(matrix, SymbolicMatrix):
        return matrix.expression
    if isinstance(matrix, PauliMatrix):
        return matrix
    if isinstance(matrix, SparseMatrix) and matrix.data.rationals is None:
        return matrix.matrix
    numbers = matrix.numbers("a matrix in subs")
    return numbers.values.copy() if numbers.rationals is None else numbers.entries()
