"""`subs`: putting values in for symbols gives what giving them from the start would have given.

A result with symbols has a closed form, and a recipe by which it was computed. `user_values.py`
reads the values, `into_closed_form.py` puts them into the one, and `into_recipe.py` into the other.
This module chooses between the two. The result is computed anew from its recipe in two cases:

1. The values break an assumption of the closed form, as k = 5, q = 3 breaks k ≤ q.
2. With this call every awaited matrix has a value that fits its shape, and one of them may enter
   the recipe (`into_recipe.py` says when) or has been waiting for its size since an earlier call.

Otherwise the values go into the closed form. If assumptions are left, they go into the recipe as
well, which the new result keeps for the next call.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from ..._runtime import checks
from ..._runtime.optional import Expression, Size
from ..modes import ModeSum
from .assumptions import Assumption
from .conditions import fails_when_large
from .into_closed_form import IntoClosedForm
from .into_recipe import Argument, IntoRecipe
from .matrix_values import AwaitedMatrix, GivenMatrix
from .recipes import Derived, Recipe, recipe_of
from .user_values import UserValues

_Result = TypeVar("_Result", bound=Derived)


class Substitution:
    """One call of `subs`. Its values go in together, so that a matrix changes with its size.

    A result hands itself to `applied`, with a function that rebuilds its closed form part by part
    through the other methods.
    """

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self._values = UserValues(arguments)
        self._into_closed_form = IntoClosedForm(self._values)
        self._into_recipe = IntoRecipe(self._values, self._into_closed_form)

    def __call__(self, expression: Expression) -> Expression:
        """A SymPy expression of a closed form, with all values put in."""
        return self._into_closed_form.with_all_values(expression)

    def size(self, size: Size) -> Size:
        """The length of an axis, with the scalars put in."""
        return self._into_closed_form.size(size)

    def in_sum(self, total: ModeSum) -> ModeSum:
        """A sum of modes, with all values put in."""
        return self._into_closed_form.in_sum(total)

    def in_argument(self, argument: Argument) -> Argument:
        """An ensemble, or anything else that a recipe may hold, with the scalars put in."""
        return self._into_recipe.in_argument(argument)

    def applied(self, result: _Result, closed_form: Callable[[], _Result]) -> _Result:
        """What `result` becomes. `closed_form` puts the values into it as it stands."""
        if self._values.is_empty():
            return result
        # The empty step gives a recipe also to a result that has kept none.
        recipe = recipe_of("subs", result, {})
        updated = [
            new for old in recipe.assumptions for new in self._into_recipe.in_assumption(old)
        ]
        fitting = [x for x in updated if isinstance(x, GivenMatrix) and x.fits()]
        left = [x for x in updated if x.subject.free_symbols and x not in fitting]

        broken = list(filter(self._breaks, recipe.assumptions))
        if broken:
            return self._computed_despite(broken, recipe)  # type: ignore[no-any-return]

        lacks_matrix = any(isinstance(x, AwaitedMatrix | GivenMatrix) for x in left)
        completes_matrices = bool(fitting) and not lacks_matrix
        waited_for_size = any(isinstance(x, GivenMatrix) for x in recipe.assumptions)
        if completes_matrices and (self._into_recipe.matrices_may_enter or waited_for_size):
            return self._into_recipe.in_recipe(recipe).run()  # type: ignore[no-any-return]

        new = closed_form()
        left += self._into_closed_form.unsettled_shapes
        if left:
            new._keep(self._into_recipe.in_recipe(recipe, left))  # noqa: SLF001
        return new

    def _breaks(self, assumption: Assumption) -> bool:
        """Whether the values are known to break an assumption: as numbers, or as k = 2q does."""
        new = assumption.given(self._into_closed_form.with_scalars)
        return new.is_broken() or (new != assumption and fails_when_large(new))

    def _computed_despite(self, broken: list[Assumption], recipe: Recipe) -> Any:
        """The result computed anew, or a ValueError that says where the closed form holds."""
        try:
            return self._into_recipe.in_recipe(recipe).run()
        except (ValueError, TypeError, IndexError, ZeroDivisionError) as error:
            raise ValueError(
                f"this closed form holds where {' and '.join(sorted(map(str, broken)))}, and "
                f"with {checks.shown(self._values.scalars)} it cannot be computed anew: {error}"
            ) from None
