"""Putting values in for symbols: in the closed form where it holds, and otherwise in its recipe."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from importlib import import_module
from operator import mul
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from ..._runtime import checks
from ..._runtime.objects import Storable, rebuilt
from ..._runtime.optional import require
from ..constants import check_not_time, constant, with_factors
from ..instants import without_floats
from ..modes import ModeSum
from ..series import at_size
from .assumptions import Assumption, WholeNumber
from .recipes import Derived, Recipe, recipe_of
from .symplectic import FORM_NAME, form_entry

_D = TypeVar("_D", bound=Derived)


def _checked_value(old: Any, new: Any) -> Any:
    sympy = require("sympy")
    if not isinstance(old, sympy.Basic):
        raise TypeError(f"subs replaces SymPy symbols, not {checks.shown(old)}")
    if old.is_Matrix and not isinstance(new, sympy.Basic):
        new = sympy.ImmutableMatrix(new.toarray() if hasattr(new, "toarray") else new)
    new = new.item() if isinstance(new, np.generic | np.ndarray) and new.ndim == 0 else new
    if not (new.is_Matrix if old.is_Matrix else checks.is_scalar(new)):
        wanted = "a matrix" if old.is_Matrix else "a number or an expression"
        raise TypeError(f"{old} must be given {wanted}, not {checks.shown(new)}")
    value = sympy.sympify(new)
    check_not_time("what subs replaces", old)
    check_not_time("a value in subs", value)
    return value


def notation() -> Any:
    """The module of that name, which needs SymPy."""
    require("sympy")
    return import_module(".notation", __package__)


def _is_explicit_product(x: Any) -> bool:
    sympy = require("sympy")
    is_product = isinstance(x, sympy.MatMul) and not x.has(sympy.Identity, notation().Named)
    return is_product and not x.has(sympy.MatrixSymbol)


@lru_cache(maxsize=64)
def _in_floats(matrix: Any) -> Any:
    """SymPy is slow to convert, and the same matrices recur in the words of a mean."""
    return np.array(matrix.expand(), complex)


def _multiplied(product: Any) -> Any:
    """Of explicit matrices. Left to SymPy, complex entries would grow into ever longer products."""
    sympy = require("sympy")
    scalar, factors = product.as_coeff_matrices()
    matrices = [factor.doit() for factor in factors]
    if any(x.has(sympy.Float) for x in matrices) and not any(x.free_symbols for x in matrices):
        matrix = reduce(np.matmul, map(_in_floats, matrices))
        return scalar * sympy.ImmutableMatrix(matrix if matrix.imag.any() else matrix.real)
    return scalar * reduce(lambda left, right: (left * right).expand(), matrices)


def evaluated(expression: Any, needs_entries: bool = False) -> Any:
    """With entries for the form and for identities, without which SymPy leaves a product alone."""
    sympy = require("sympy")
    symbols, explicit = expression.atoms(sympy.MatrixSymbol), {}
    is_needed = needs_entries or expression.atoms(sympy.ImmutableMatrix) or not expression.is_Matrix
    if is_needed and all(x.name == FORM_NAME for x in symbols):
        for x in symbols | expression.atoms(sympy.Identity, sympy.ZeroMatrix, sympy.OneMatrix):
            if x.rows.is_Integer and x.cols.is_Integer:
                is_form = x in symbols
                explicit[x] = (
                    sympy.ImmutableMatrix(*x.shape, form_entry) if is_form else x.as_explicit()
                )
        expression = notation().with_entries(expression.xreplace(explicit))
    expression = expression.replace(_is_explicit_product, _multiplied).doit()
    entries = expression.atoms(require("sympy.matrices.expressions.matexpr").MatrixElement)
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
            x: new for x, new in values.items() if x.has(require("sympy").MatrixSymbol)
        }
        self._scalars = {old: new for old, new in values.items() if old not in self._matrices}
        self._rounded = {old: new for old, new in self._scalars.items() if _is_rounded(new)}
        self._exact = {old: without_floats(new) for old, new in self._scalars.items()}
        self._sizes: list[Assumption] = []  # that the matrices have fixed, while still symbols

    def _scalars_for(self, expression: Any) -> dict[Any, Any]:
        """Terms cancel, so floats go in as fractions. SymPy would choke on one as an exponent."""
        exponents = [power.exp for power in expression.atoms(require("sympy").Pow)]
        return self._exact | {
            x: new for x, new in self._rounded.items() if any(e.has(x) for e in exponents)
        }

    def in_scalars(self, expression: Any) -> Any:
        return _replaced(expression, self._scalars_for(expression))

    def _fitted(self, symbol: Any, value: Any) -> Any:
        for old, new in zip(symbol.shape, value.shape, strict=True):
            excess = (self.in_scalars(old) - new).expand()
            if excess != 0 and not excess.free_symbols:
                shape = tuple(map(self.in_scalars, symbol.shape))
                raise ValueError(f"{symbol} must be given the shape {shape}, not {value.shape}")
            self._sizes += [WholeNumber(x, 0) for x in (excess, -excess) if excess != 0]
        return value

    def __call__(self, expression: Any) -> Any:
        """A matrix symbol goes by its name, since an earlier call may have given it a size."""
        sympy = require("sympy")
        by_name = {x.name: new for x, new in self._matrices.items() if x.is_symbol}
        others = {x: new for x, new in self._matrices.items() if not x.is_symbol}
        expression = expression.subs(others)
        values = self._scalars_for(expression)
        for symbol in expression.atoms(sympy.MatrixSymbol):
            if symbol.name in by_name:
                value = self._matrices.get(symbol, by_name[symbol.name])
                values[symbol] = self._fitted(symbol, value)
        try:
            return evaluated(_replaced(expression, values))
        except IndexError:
            raise ValueError(f"the matrices given are too small for {expression}") from None

    def size(self, size: Any) -> Any:
        new = self.in_scalars(size) if checks.is_sympy(size) else size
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

    def in_argument(self, value: Any) -> Any:
        """Scalars alone. Matrices follow the recipe, so that integers in them stay exact."""
        if isinstance(value, require("sympy").Basic):
            return _replaced(value, self._exact | self._rounded).doit()
        if isinstance(value, list | tuple):
            return type(value)(map(self.in_argument, value))
        if isinstance(value, slice):
            return slice(*map(self.in_argument, (value.start, value.stop, value.step)))
        if isinstance(value, dict):
            return dict(map(self.in_argument, value.items()))
        if isinstance(value, Derived):
            return value.subs(self._scalars)  # type: ignore[attr-defined]
        return rebuilt(value, self.in_argument) if isinstance(value, Storable) else value

    def _in_recipe(self, recipe: Recipe, assuming: Iterable[Assumption] = ()) -> Recipe:
        matrices = {self.in_argument(old): new for old, new in self._matrices.items()}
        return Recipe("subs", recipe.with_leaves(self.in_argument), matrices, assuming=assuming)

    def applied(self, result: _D, closed_form: Callable[[], _D]) -> _D:
        """What `result` becomes; `closed_form` puts the values into it as it stands."""
        if not self._scalars and not self._matrices:
            return result
        recipe = recipe_of("subs", result, {})
        before = list(recipe.assumptions)
        after = [assumption.given(self.in_scalars) for assumption in before]
        if broken := [old for old, new in zip(before, after, strict=True) if new.is_broken()]:
            try:
                return self._in_recipe(recipe).run()  # type: ignore[no-any-return]
            except (ValueError, TypeError, IndexError, ZeroDivisionError) as error:
                raise ValueError(
                    f"this closed form holds where {' and '.join(sorted(map(str, broken)))}, and "
                    f"with {checks.shown(self._scalars)} it cannot be computed anew: {error}"
                ) from None
        new = closed_form()
        if left := [x for x in after + self._sizes if x.subject.free_symbols]:
            new._keep(self._in_recipe(recipe, left))  # noqa: SLF001
        return new


def _is_rounded(value: Any) -> bool:
    return any(not constant(x).exact for x in value.atoms(require("sympy").Float))


def _replaced(expression: Any, values: Mapping[Any, Any]) -> Any:
    named = {old: new for old, new in values.items() if old.is_symbol}
    others = {old: new for old, new in values.items() if not old.is_symbol}
    return (expression.subs(others) if others else expression).xreplace(named)
