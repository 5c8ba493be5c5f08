"""How a formula or a closed form was made, so that it can be stored, or made again with numbers.

A recipe is a tree of calls, or *steps*. A step has a name, which pickles hold: either one that
`step` has given to a function, or that of a method of the step's first argument. The name serves
only to find the function again.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ..._runtime.objects import Storable
from .assumptions import Assumption

_Function = TypeVar("_Function", bound=Callable[..., Any])
_functions: dict[str, Callable[..., Any]] = {}  # by the names of their steps


def step(name: str) -> Callable[[_Function], _Function]:
    """A decorator that lets recipes call a function. Pickles hold `name`, so it must stay."""

    def register(function: _Function) -> _Function:
        _functions[name] = function
        return function

    return register


def take_step(name: str, *arguments: Any) -> Any:
    """The result of the step of this name, on arguments that are no recipes any more."""
    if name in _functions:
        return _functions[name](*arguments)
    return getattr(arguments[0], name)(*arguments[1:])


class Recipe(Storable):
    """A call of a registered function, or of a method of the first argument, not yet made.

    Arguments may be recipes in turn. The recipe of `mean(trace(U))` is, in short,

        Recipe("mean", Recipe("einsum", Recipe("random", "unitary", (q, None, None), …), [0, 0]))

    `assumptions` gathers what all the steps took for granted of their symbols. A sum of thousands
    of terms is as many recipes deep, so nothing here recurses.
    """

    def __init__(self, name: str, *arguments: object, assuming: Iterable[Assumption] = ()) -> None:
        self.name = name
        self.arguments = arguments
        inherited = (part.assumptions for part in arguments if isinstance(part, Recipe))
        self.assumptions: frozenset[Assumption] = frozenset(assuming).union(*inherited)

    def _folded(self, call: Callable[..., Any], leaf: Callable[[Any], Any] = lambda x: x) -> Any:
        """The value of the tree with `call(name, *arguments)` in the place of each step.

        A *leaf* is an argument that is no recipe, and first goes through `leaf`. A step is taken
        once, however many others use it.
        """
        done: dict[Recipe, Any] = {}
        waiting = [self]
        while waiting:
            recipe = waiting[-1]
            missing = [x for x in recipe.arguments if isinstance(x, Recipe) and x not in done]
            if missing:
                waiting += missing
                continue
            waiting.pop()
            if recipe not in done:
                arguments = [
                    done[x] if isinstance(x, Recipe) else leaf(x) for x in recipe.arguments
                ]
                done[recipe] = call(recipe.name, *arguments)
        return done[self]

    def run(self) -> Any:
        """The result of taking all the steps."""
        return self._folded(take_step)

    def with_leaves(self, changed: Callable[[Any], Any]) -> "Recipe":
        """The same steps with no assumptions, on the `changed` arguments that are no recipes."""
        recipe: Recipe = self._folded(Recipe, changed)
        return recipe

    def _state(self) -> tuple[Any, ...]:
        """The tree as a flat list, with a row for each step, and the assumptions.

        A row holds the step's name and its arguments. An argument is (True, the number of an
        earlier row) or (False, a value). The last row is the whole recipe.
        """
        rows: list[tuple[Any, ...]] = []

        def add_row(*row: Any) -> tuple[bool, int]:
            rows.append(row)
            return True, len(rows) - 1

        self._folded(add_row, lambda value: (False, value))
        return rows, list(self.assumptions)

    @classmethod
    def _from_state(cls, *state: Any) -> "Recipe":
        rows, assumptions = state
        made: list[Recipe] = []
        for name, *arguments in rows:
            parts = [made[value] if is_row else value for is_row, value in arguments]
            made.append(cls(name, *parts))
        made[-1].assumptions = frozenset(assumptions)
        return made[-1]


class Derived(Storable):
    """A result that keeps its recipe for as long as it rests on assumptions."""

    _recipe: Recipe | None = None

    def _keep(self, recipe: Recipe | None) -> None:
        """Keeps the recipe only if `subs` may have to run it again."""
        self._recipe = recipe if recipe is not None and recipe.assumptions else None

    @property
    def _assumptions(self) -> frozenset[Assumption]:
        return frozenset() if self._recipe is None else self._recipe.assumptions


def recipe_of(name: str, *arguments: object, assuming: Iterable[Assumption] = ()) -> Recipe:
    """The recipe of a step on results, each of which stands for itself unless it has a recipe."""
    parts = ((x._recipe or x) if isinstance(x, Derived) else x for x in arguments)  # noqa: SLF001
    return Recipe(name, *parts, assuming=assuming)
