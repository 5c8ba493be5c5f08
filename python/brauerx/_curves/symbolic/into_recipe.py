"""Putting values into a recipe, so that a result can be computed anew with them.

Scalars always take the place of their symbols. The value of a matrix goes one of two ways:

    it *enters* the recipe:   mean(trace(U @ A))  becomes  mean(trace(U @ value)),
    or it *follows* it:       mean(trace(U @ A))  becomes  mean(trace(U @ A)).subs(A, value).

Entering is the rule, since a closed form in traces of matrix symbols is slow to evaluate, and in
floats its terms may cancel. A value follows in these four cases:

1. The call also replaces a subexpression, such as Trace(A), which can be found only in the closed
   form. Subexpressions themselves always follow.
2. All matrices of the call are exact and suit SymPy (`suits_closed_form`). They lose nothing in the
   closed form.
3. Its shape is not yet known to be its symbol's. A 3 × 3 array cannot stand beside a q × q matrix.
4. The recipe does not await the symbol (`AwaitedMatrix`). After a subexpression it awaits none,
   because a value that entered would make the subexpression vanish before it is replaced.
"""

import os
from collections.abc import Iterable, Set
from functools import partial, reduce
from typing import Any, TypeAlias

from ..._inputs.kinds import PauliMatrix, SparseMatrix, SymbolicMatrix
from ..._runtime.objects import Storable, rebuilt
from ..._runtime.optional import Expression, sympy
from .assumptions import Assumption
from .into_closed_form import IntoClosedForm, replaced
from .lazy_notation import notation
from .matrix_values import AwaitedMatrix, awaited_matrices
from .recipes import Derived, Recipe
from .user_values import UserValues, for_recipe, suits_closed_form

Argument: TypeAlias = Any  # whatever a step of a recipe takes: a size, a slice, an ensemble, …


class IntoRecipe:
    """Puts the values of one call of `subs` into a recipe, by the rules above.

    `matrices_may_enter` is false in cases 1 and 2, which concern the whole call. Throughout,
    `entering` holds the names of the matrix symbols whose values enter.
    """

    def __init__(self, values: UserValues, closed_form: IntoClosedForm) -> None:
        self._values = values
        self._closed_form = closed_form
        all_suit_closed_form = all(map(suits_closed_form, values.matrices.values()))
        self.matrices_may_enter = not values.subexpressions and not all_suit_closed_form
        self._unique_suffix = os.urandom(8).hex()

    def _can_enter(self, symbol: Expression) -> bool:
        """Whether the symbol gets a value to which none of the cases 1 to 3 applies."""
        value = self._values.matrix_for(symbol)
        if value is None or not self.matrices_may_enter:
            return False
        return self._closed_form.given_matrix(symbol, value).fits()

    def _entering_names(self, recipe: Recipe) -> set[str]:
        """The names whose values enter. A name awaited in several shapes must fit them all."""
        awaited = [x.subject for x in recipe.assumptions if isinstance(x, AwaitedMatrix)]
        kept_out = {symbol.name for symbol in awaited if not self._can_enter(symbol)}
        return {symbol.name for symbol in awaited} - kept_out

    def in_recipe(self, recipe: Recipe, assuming: Iterable[Assumption] = ()) -> Recipe:
        """The recipe with the values that enter, and a last step `subs` for those that follow."""
        entering = self._entering_names(recipe)
        matrices = self._values.matrices
        following = {
            old: for_recipe(new) for old, new in matrices.items() if old.name not in entering
        }
        following |= self._values.subexpressions
        # The symbols change their sizes and names in the last step as they do in the others.
        following = {self.in_argument(old): new for old, new in following.items()}
        avoids_arrays = any(isinstance(x, SparseMatrix | PauliMatrix) for x in matrices.values())
        in_leaf = self._as_steps if avoids_arrays else self.in_argument
        changed = recipe.with_leaves(partial(in_leaf, entering=entering))
        return Recipe("subs", changed, following, assuming=assuming)

    def in_assumption(self, assumption: Assumption) -> list[Assumption]:
        """What takes the place of one of the recipe's assumptions once the values are in."""
        new = assumption.given(self._closed_form.with_scalars)
        if not isinstance(assumption, AwaitedMatrix):
            return [new]
        symbol = assumption.subject
        value = self._values.matrix_for(symbol)
        if value is None:
            return [] if self._values.subexpressions else [new]  # This leads to case 4.
        given = self._closed_form.given_matrix(symbol, value)
        if isinstance(value, SymbolicMatrix) and self._can_enter(symbol):
            return [given, *awaited_matrices(value.expression)]
        return [given]

    def in_argument(self, argument: Argument, entering: Set[str] = frozenset()) -> Argument:
        """An argument of a step, with the scalars and the entering matrices put in at any depth."""
        changed = partial(self.in_argument, entering=entering)
        if isinstance(argument, sympy.Basic):
            return self._in_expression(argument, entering)
        if isinstance(argument, list | tuple):
            return type(argument)(map(changed, argument))
        if isinstance(argument, slice):
            return slice(*map(changed, (argument.start, argument.stop, argument.step)))
        if isinstance(argument, dict):  # These are the values that follow from an earlier call.
            return {self.in_argument(old): changed(new) for old, new in argument.items()}
        if isinstance(argument, Derived):  # This is a result that had no recipe of its own.
            values = self._values.scalars | self._values.matrices
            return argument.subs(values)  # type: ignore[attr-defined]
        return rebuilt(argument, changed) if isinstance(argument, Storable) else argument

    def _in_expression(self, expression: Expression, entering: Set[str]) -> Argument:
        scalars = self._values.scalars_for_recipe()
        expression = self._with_following_renamed(expression, entering)
        if not any(symbol.name in entering for symbol in expression.atoms(sympy.MatrixSymbol)):
            return replaced(expression, scalars).doit()
        if expression.is_Matrix and expression.is_symbol:
            value = self._values.matrix_for(expression)
            assert value is not None
            return for_recipe(value)
        new = self._closed_form.with_matrices(expression, scalars, entering)
        return new.array() if isinstance(new, notation().Numbers) else new

    def _with_following_renamed(self, expression: Expression, entering: Set[str]) -> Expression:
        """The expression with a unique name for each matrix symbol whose value follows.

        The result may later be added to a curve that still awaits a symbol of the old name. The
        value that is then given for it must not enter this part of the sum too.
        """
        renamed = {
            symbol: sympy.MatrixSymbol(f"{symbol.name}_{self._unique_suffix}", *symbol.shape)
            for symbol in expression.atoms(sympy.MatrixSymbol)
            if symbol.name not in entering and self._values.matrix_for(symbol) is not None
        }
        return expression.xreplace(renamed)

    def _as_steps(self, argument: Argument, entering: Set[str]) -> Argument:
        """The argument with the values, where A.T*B or the like becomes the steps of a formula.

        Formulas multiply sparse matrices and Pauli strings as they are, while SymPy needs arrays.
        """
        operations = sympy.Transpose, sympy.Adjoint, sympy.MatMul, sympy.MatAdd
        if not isinstance(argument, operations):
            return self.in_argument(argument, entering)
        first, *others = (Recipe("fixed", self._as_steps(x, entering)) for x in argument.args)
        if isinstance(argument, sympy.Transpose):
            return Recipe("transpose", first)
        if isinstance(argument, sympy.Adjoint):
            return Recipe("conj", Recipe("transpose", first))
        method = "__add__" if isinstance(argument, sympy.MatAdd) else "dot"
        return reduce(partial(Recipe, method), others, first)
