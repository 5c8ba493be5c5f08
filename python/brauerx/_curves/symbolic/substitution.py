"""Putting values in for symbols: in the closed form where it holds, and otherwise in its recipe."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Set
from functools import cache, lru_cache, partial, reduce
from importlib import import_module
from operator import mul
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from ..._inputs.conversion import as_exact_sympy_matrix, as_expression, convert, has_short_floats
from ..._inputs.kinds import Input, NumberArray, PauliMatrix, Scalar, SparseMatrix, SymbolicMatrix
from ..._runtime import checks, limits
from ..._runtime.objects import Storable, rebuilt
from ..._runtime.optional import require, sympy
from ..constants import check_not_time, constant, with_factors
from ..instants import without_floats
from ..modes import ModeSum
from ..series import at_size
from .assumptions import Assumption
from .conditions import fails_when_large
from .matrix_values import AwaitedMatrix, GivenMatrix, awaited_matrices
from .recipes import Derived, Recipe, recipe_of
from .symplectic import FORM_NAME, form_entry

_D = TypeVar("_D", bound=Derived)

_MOST_ENTRIES_FOR_SYMPY = 64  # it multiplies two such matrices in some milliseconds


def _checked_value(old: Any, new: Any) -> Input:
    """The value for a symbol or an expression: a `Scalar`, or for a matrix any kind of matrix."""
    if not isinstance(old, sympy.Basic):
        raise TypeError(f"subs replaces SymPy symbols, not {checks.shown(old)}")
    check_not_time("what subs replaces", old)
    name, wanted = (
        f"the value of {old}",
        "a matrix" if old.is_Matrix else "a number or an expression",
    )
    try:
        value = as_exact_sympy_matrix(new) or convert(name, new)
    except TypeError as error:
        raise TypeError(f"{old} must be given {wanted}: {error}") from None
    if not (len(value.shape) in (1, 2) if old.is_Matrix else isinstance(value, Scalar)):
        raise TypeError(f"{old} must be given {wanted}, not {checks.shown(new)}")
    if isinstance(value, NumberArray | SymbolicMatrix) and len(value.shape) == 1:
        value = convert(name, value.entries()[:, None])  # a column, as SymPy reads it
    if isinstance(value, Scalar | SymbolicMatrix):
        check_not_time("a value in subs", _in_sympy(value))
    return value


def _suits_closed_form(value: Input) -> bool:
    """Whether a matrix has exact entries, and is SymPy's own or small enough for SymPy."""
    if isinstance(value, SymbolicMatrix):
        return value.has_entries and not has_short_floats(value.expression)
    if math.prod(value.shape) > _MOST_ENTRIES_FOR_SYMPY:
        return False
    numbers = value.numbers("a matrix in subs")
    return numbers.is_whole or numbers.rationals is not None


def _in_sympy(value: Input) -> Any:
    """A value as it enters a closed form. A large array is one leaf, which only NumPy reads."""
    if isinstance(value, Scalar):
        return as_expression(value.value)
    if isinstance(value, SymbolicMatrix):
        return value.expression
    numbers = value.numbers("a matrix given while other symbols are left")
    if numbers.values.size > limits.EXACT_ENTRIES:
        return notation().Numbers.of(numbers.values)
    entries = list(map(as_expression, numbers.entries().flat))
    return sympy.ImmutableMatrix(*numbers.shape, entries)


def _in_recipes(value: Input) -> Any:
    """A matrix as it enters a recipe, which may be stored, and must not change with the user's."""
    if isinstance(value, SymbolicMatrix):
        return value.expression
    if isinstance(value, PauliMatrix):
        return value
    if isinstance(value, SparseMatrix) and value.data.rationals is None:
        return value.matrix
    numbers = value.numbers("a matrix in subs")
    return numbers.values.copy() if numbers.rationals is None else numbers.entries()


def notation() -> Any:
    """The module of that name, which needs SymPy."""
    require("sympy")
    return import_module(".notation", __package__)


def _is_explicit_product(x: Any) -> bool:
    is_product = isinstance(x, sympy.MatMul) and not x.has(sympy.Identity, notation().Named)
    return is_product and not x.has(sympy.MatrixSymbol)


@lru_cache(maxsize=64)
def _in_floats(matrix: Any) -> Any:
    """SymPy is slow to convert, and the same matrices recur in the words of a mean."""
    return np.array(matrix.expand(), complex)


def _multiplied(product: Any) -> Any:
    """Of explicit matrices. Left to SymPy, complex entries would grow into ever longer products."""
    scalar, factors = product.as_coeff_matrices()
    matrices = [factor.doit() for factor in factors]
    if any(x.has(sympy.Float) for x in matrices) and not any(x.free_symbols for x in matrices):
        matrix = reduce(np.matmul, map(_in_floats, matrices))
        return scalar * sympy.ImmutableMatrix(matrix if matrix.imag.any() else matrix.real)
    return scalar * reduce(lambda left, right: (left * right).expand(), matrices)


def evaluated(expression: Any, needs_entries: bool = False) -> Any:
    """With entries for the form and for identities, without which SymPy leaves a product alone."""
    expression = notation().with_numbers(expression)
    symbols, explicit = expression.atoms(sympy.MatrixSymbol), {}
    is_needed = needs_entries or expression.atoms(sympy.ImmutableMatrix) or not expression.is_Matrix
    is_large = expression.has(notation().Numbers)
    if is_needed and not is_large and all(x.name == FORM_NAME for x in symbols):
        for x in symbols | expression.atoms(sympy.Identity, sympy.ZeroMatrix, sympy.OneMatrix):
            if x.rows.is_Integer and x.cols.is_Integer:
                is_form = x in symbols
                explicit[x] = (
                    sympy.ImmutableMatrix(*x.shape, form_entry) if is_form else x.as_explicit()
                )
        expression = notation().with_entries(expression.xreplace(explicit))
    expression = expression.replace(_is_explicit_product, _multiplied).doit()
    entries = expression.atoms(sympy.matrices.expressions.matexpr.MatrixElement)
    of_form = (
        x for x in entries if str(x.parent) == FORM_NAME and x.i.is_Integer and x.j.is_Integer
    )
    return sympy.sympify(expression.xreplace({x: form_entry(x.i, x.j) for x in of_form}))


class Substitution:
    """Values for symbols. They go in at once, so that a matrix and its size change together."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        """From (old, new), a mapping or a list of pairs, as SymPy takes them."""
        pairs = [arguments] if len(arguments) == 2 else arguments[0] if arguments else None
        if len(arguments) > 2 or not isinstance(pairs, Mapping | list | tuple):
            raise TypeError(
                f"subs takes a symbol and a value, or a dict of them, not {checks.shown(arguments)}"
            )
        values = {old: _checked_value(old, new) for old, new in dict(pairs).items()}
        self._matrices = {
            old: new for old, new in values.items() if old.is_Matrix and old.is_symbol
        }
        others = {old: _in_sympy(new) for old, new in values.items() if old not in self._matrices}
        # A pattern, such as Trace(A) or A*B, is replaced where it stands in the closed form.
        matrix_symbol = sympy.MatrixSymbol
        self._patterns = {old: new for old, new in others.items() if old.has(matrix_symbol)}
        self._scalars = {old: new for old, new in others.items() if old not in self._patterns}
        self._rounded = {old: new for old, new in self._scalars.items() if _is_rounded(new)}
        self._exact = {old: without_floats(new) for old, new in self._scalars.items()}
        self._in_sympy = cache(_in_sympy)
        # Exact values lose nothing in the closed form, and a pattern can be found only there.
        are_exact = all(map(_suits_closed_form, self._matrices.values()))
        self._enters_recipe = not (self._patterns or are_exact)
        self._tag = os.urandom(8).hex()
        self._unsettled: list[Assumption] = []  # the shapes of matrices given for symbolic sizes

    def _scalars_for(self, expression: Any) -> dict[Any, Any]:
        """Terms cancel, so floats go in as fractions. SymPy would choke on one as an exponent."""
        exponents = [power.exp for power in expression.atoms(sympy.Pow)]
        return self._exact | {
            x: new for x, new in self._rounded.items() if any(e.has(x) for e in exponents)
        }

    def in_scalars(self, expression: Any) -> Any:
        return _replaced(expression, self._scalars_for(expression))

    def _value_of(self, symbol: Any) -> Input | None:
        """A matrix symbol goes by its name, since an earlier call may have given it a size."""
        by_name = (new for old, new in self._matrices.items() if old.name == symbol.name)
        return self._matrices.get(symbol) or next(by_name, None)

    def _with_matrices(self, expression: Any, scalars: dict[Any, Any], names: Set[str]) -> Any:
        """The expression with these scalars, and with values for the matrices of these names."""
        values = dict(scalars)
        for symbol in expression.atoms(sympy.MatrixSymbol):
            if symbol.name in names and (value := self._value_of(symbol)) is not None:
                if not (shape := GivenMatrix(self.in_scalars(symbol), value.shape)).fits():
                    self._unsettled.append(shape)
                values[symbol] = self._in_sympy(value)
        try:
            return evaluated(_replaced(expression, values))
        except IndexError:
            raise ValueError(f"the matrices given are too small for {expression}") from None

    def __call__(self, expression: Any) -> Any:
        """A part of a closed form, with all values put in."""
        expression = expression.subs(self._patterns)
        names = {symbol.name for symbol in self._matrices}
        return self._with_matrices(expression, self._scalars_for(expression), names)

    def size(self, size: Any) -> Any:
        if not checks.is_sympy(size):
            return size
        new = self.in_scalars(size)
        return new if checks.is_symbolic(new) else checks.integer(str(size), new, 1)

    def in_sum(self, total: ModeSum) -> ModeSum:
        if total.other_sizes:
            products = (map(self.in_sum, factors) for factors in total.in_single_sizes())
            return ModeSum.total(reduce(mul, factors) for factors in products)
        size = None if total.symbol is None else self.size(total.symbol)
        result = with_factors(total, self, None if isinstance(size, int) else size)
        if any(old.free_symbols & total.free_symbols for old in self._rounded):
            result = ModeSum(result.modes.items(), result.symbol, exact=False)
        return at_size(result, fmpq(size)) if isinstance(size, int) else result

    def in_argument(self, value: Any, names: Set[str] = frozenset()) -> Any:
        """An argument of a recipe, with the scalars and the matrices of these names put in."""
        changed = partial(self.in_argument, names=names)
        if isinstance(value, sympy.Basic):
            return self._in_expression(value, names)
        if isinstance(value, list | tuple):
            return type(value)(map(changed, value))
        if isinstance(value, slice):
            return slice(*map(changed, (value.start, value.stop, value.step)))
        if isinstance(value, dict):  # the values of an earlier subs
            return {self.in_argument(old): changed(new) for old, new in value.items()}
        if isinstance(value, Derived):
            return value.subs(self._scalars | self._matrices)  # type: ignore[attr-defined]
        return rebuilt(value, changed) if isinstance(value, Storable) else value

    def _in_expression(self, expression: Any, names: Set[str]) -> Any:
        scalars = self._exact | self._rounded
        # A symbol whose value follows the recipe gets a name of its own. Otherwise a later value
        # for that name, in a sum with a curve that still awaits it, would enter here too.
        hidden = {
            x: sympy.MatrixSymbol(f"{x.name}_{self._tag}", *x.shape)
            for x in expression.atoms(sympy.MatrixSymbol)
            if x.name not in names and self._value_of(x) is not None
        }
        expression = expression.xreplace(hidden)
        if not any(symbol.name in names for symbol in expression.atoms(sympy.MatrixSymbol)):
            return _replaced(expression, scalars).doit()
        if expression.is_Matrix and expression.is_symbol:
            return _in_recipes(self._value_of(expression))  # type: ignore[arg-type]
        new = self._with_matrices(expression, scalars, names)
        return new.array() if isinstance(new, notation().Numbers) else new

    def _in_steps(self, value: Any, names: Set[str]) -> Any:
        """A leaf of a recipe. An expression such as A.T*B becomes the steps that build it as a
        formula, so that values which are sparse or Pauli strings need no array."""
        kinds = sympy.Transpose, sympy.Adjoint, sympy.MatMul, sympy.MatAdd
        if not isinstance(value, kinds):
            return self.in_argument(value, names)
        first, *others = (Recipe("fixed", self._in_steps(x, names)) for x in value.args)
        if isinstance(value, sympy.Transpose | sympy.Adjoint):
            transposed = Recipe("transpose", first)
            return Recipe("conj", transposed) if isinstance(value, sympy.Adjoint) else transposed
        method = "__add__" if isinstance(value, sympy.MatAdd) else "dot"
        return reduce(partial(Recipe, method), others, first)

    def _enters(self, symbol: Any) -> bool:
        """Whether the symbol gets a value that can take its place in a recipe.

        A 3 × 3 array cannot do so while the matrices beside it have the size q.
        """
        value = self._value_of(symbol)
        if value is None or not self._enters_recipe:
            return False
        return GivenMatrix(self.in_scalars(symbol), value.shape).fits()

    def _in_recipe(self, recipe: Recipe, assuming: Iterable[Assumption] = ()) -> Recipe:
        """The recipe with the values. Those that it does not await follow it as a further step."""
        awaited = [x.subject for x in recipe.assumptions if isinstance(x, AwaitedMatrix)]
        names = {x.name for x in awaited} - {x.name for x in awaited if not self._enters(x)}
        later = {
            old: _in_recipes(new) for old, new in self._matrices.items() if old.name not in names
        }
        later = {self.in_argument(old): new for old, new in (later | self._patterns).items()}
        are_arrays = not any(
            isinstance(x, SparseMatrix | PauliMatrix) for x in self._matrices.values()
        )
        changed = recipe.with_leaves(
            partial(self.in_argument if are_arrays else self._in_steps, names=names)
        )
        return Recipe("subs", changed, later, assuming=assuming)

    def _follows_from(self, assumption: Assumption) -> list[Assumption]:
        """What an assumption becomes. After a pattern no symbol can enter the recipe any more."""
        new = assumption.given(self.in_scalars)
        if not isinstance(assumption, AwaitedMatrix):
            return [new]
        if (value := self._value_of(assumption.subject)) is None:
            return [] if self._patterns else [new]
        has_symbols = isinstance(value, SymbolicMatrix) and self._enters(assumption.subject)
        further = awaited_matrices(value.expression) if has_symbols else []  # type: ignore[attr-defined]
        return [GivenMatrix(new.subject, value.shape), *further]

    def _breaks(self, assumption: Assumption) -> bool:
        """Whether the values are known to break it: as numbers, or as 2q does for k ≤ q."""
        new = assumption.given(self.in_scalars)
        return new.is_broken() or (new != assumption and fails_when_large(new))

    def applied(self, result: _D, closed_form: Callable[[], _D]) -> _D:
        """What `result` becomes; `closed_form` puts the values into it as it stands."""
        if not (self._scalars or self._matrices or self._patterns):
            return result
        recipe = recipe_of("subs", result, {})
        after = [new for old in recipe.assumptions for new in self._follows_from(old)]
        fitting = [x for x in after if isinstance(x, GivenMatrix) and x.fits()]
        left = [x for x in after if x.subject.free_symbols and x not in fitting]
        if broken := list(filter(self._breaks, recipe.assumptions)):
            try:
                return self._in_recipe(recipe).run()  # type: ignore[no-any-return]
            except (ValueError, TypeError, IndexError, ZeroDivisionError) as error:
                raise ValueError(
                    f"this closed form holds where {' and '.join(sorted(map(str, broken)))}, and "
                    f"with {checks.shown(self._scalars)} it cannot be computed anew: {error}"
                ) from None
        has_waited = any(isinstance(x, GivenMatrix) for x in recipe.assumptions)
        is_complete = not any(isinstance(x, AwaitedMatrix | GivenMatrix) for x in left)
        if fitting and is_complete and (self._enters_recipe or has_waited):
            return self._in_recipe(recipe).run()  # type: ignore[no-any-return]
        new = closed_form()
        if left := left + self._unsettled:
            new._keep(self._in_recipe(recipe, left))  # noqa: SLF001
        return new


def _is_rounded(value: Any) -> bool:
    return any(not constant(x).exact for x in value.atoms(sympy.Float))


def _replaced(expression: Any, values: Mapping[Any, Any]) -> Any:
    named = {old: new for old, new in values.items() if old.is_symbol}
    others = {old: new for old, new in values.items() if not old.is_symbol}
    return (expression.subs(others) if others else expression).xreplace(named)
