"""Formulas as arrays of objects, each of which is a scalar formula, and the way back."""

import math
import operator
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._curves.symbolic.recipes import Recipe, step
from ..._runtime import checks, limits
from ..._runtime.checks import Array, Unwritable, shown
from ..formula import Formula, FormulaLike, as_formula, recipe_in, terms_of
from ..numpy_hooks.protocols import as_one_item
from ..picking import IndexKey
from ..sizes.arithmetic import may_be_square

_WHOLE_FORMULA = "use the formula's own operators and indices, np.stack or bx.einsum"
# Indexing costs as much for each term as for about this many factors in it.
_FACTORS_PER_TERM = 20


class StackedScalars(Formula):
    """A formula that was put together from scalar formulas, and keeps them as its entries.

    A plain formula would give each of its n entries n terms, of which all but one vanish, and
    their product would have nⁿ. So whatever acts entry by entry acts on the scalars themselves.
    """

    def __init__(self, items: Array) -> None:
        self._entries = np.empty(items.shape, object)
        for index, item in np.ndenumerate(items):
            self._entries[index] = as_formula("an entry", item)
        whole = as_formula("the entries", self._entries if items.size else items.astype(int))
        super().__init__(whole.shape, terms_of(whole), recipe_in(whole))

    @property
    def T(self) -> Formula:
        return StackedScalars(self._entries.T)

    def conj(self) -> Formula:
        return StackedScalars(self._entries.conj())

    def reshape(self, *shape: Any, **order: Any) -> Formula:
        checked = super().reshape(*shape, **order).shape
        return as_result(self._entries.reshape(checked, **order))  # type: ignore[no-any-return]

    def __getitem__(self, key: IndexKey) -> Formula:
        return as_result(self._entries[key])  # type: ignore[no-any-return]

    def _combined(self, operation: Callable[[Any, Any], Any], other: FormulaLike) -> Formula | None:
        """The operation applied entry by entry, or None unless `other` comes in single entries."""
        if not (has_entries_at_hand(other) or checks.is_scalar(other)):
            return None
        theirs = np.array(_written_out(other), object)
        return as_result(operation(self._entries, theirs))  # type: ignore[no-any-return]

    def __add__(self, other: FormulaLike) -> Formula:
        return self._combined(operator.add, other) or super().__add__(other)

    def __mul__(self, other: FormulaLike) -> Formula:
        return self._combined(operator.mul, other) or super().__mul__(other)

    def __truediv__(self, other: FormulaLike) -> Formula:
        return self._combined(operator.truediv, other) or super().__truediv__(other)

    def __matmul__(self, other: FormulaLike) -> Formula:
        if isinstance(other, StackedScalars):
            return as_result(self._entries @ other._entries)  # type: ignore[no-any-return]
        return super().__matmul__(other)

    def __pow__(self, exponent: Any) -> Formula:
        if may_be_square(self.shape):
            warnings.warn(
                "** on scalar formulas that NumPy has joined is the power of each entry; write "
                "np.linalg.matrix_power for the matrix power, or np.power if this is meant",
                stacklevel=2,
            )
        return StackedScalars(self._entries**exponent)

    _conjugate = conj
    __rmul__ = __mul__

    def _state(self) -> tuple[Any, ...]:
        # One recipe for all entries, so that they still share their random matrices.
        return (Recipe("stacked_scalars", self.shape, *map(recipe_in, self._entries.flat)),)


@step("stacked_scalars")
def _from_scalars(shape: tuple[int, ...], *scalars: Formula) -> StackedScalars:
    return StackedScalars(np.fromiter(scalars, object, len(scalars)).reshape(shape))


def has_entries_at_hand(value: Any) -> bool:
    """Whether the value is a scalar formula, stacked scalars or a plain array."""
    if isinstance(value, Formula):
        return isinstance(value, StackedScalars) or not value.shape
    if isinstance(value, list | tuple):
        return all(has_entries_at_hand(x) or checks.is_scalar(x) for x in value)
    if type(value) is np.ndarray and value.dtype == object:
        return not any(isinstance(x, Formula) and x.shape for x in value.flat)
    return type(value) is np.ndarray


def _obstacle(formula: Formula) -> str | None:
    """Why the formula cannot be written out entry by entry, if it cannot."""
    if has_entries_at_hand(formula):
        return None
    subject = f"a formula of shape {shown(formula.shape)}"
    if not all(isinstance(size, int) for size in formula.shape):
        return f"{subject} has no definite number of entries"
    networks = [network for _, network in terms_of(formula)]
    terms = max(1, sum(1 + len(x.copies + x.operands) // _FACTORS_PER_TERM for x in networks))
    if math.prod(formula.shape) * terms > limits.LISTED_ENTRIES:
        return (
            f"{subject} is too large to write out, since its entries may have "
            f"{limits.LISTED_ENTRIES:,} terms in all"
        )
    return None


def entries_of(formula: Formula) -> Array:
    """A new array of the formula's shape, which holds its entries as scalar formulas."""
    if isinstance(formula, StackedScalars):
        return formula._entries.copy()  # noqa: SLF001
    if not formula.shape:
        return as_one_item(formula)
    if obstacle := _obstacle(formula):
        raise Unwritable(f"{obstacle}; {_WHOLE_FORMULA}")
    entries = np.empty(formula.shape, object)
    for index in np.ndindex(entries.shape):
        entries[index] = formula[index]
    return entries


def entries_or_one_item(formula: Formula) -> Array:
    """What np.asarray gives: the entries, or else the whole formula as one item, with a warning."""
    if obstacle := _obstacle(formula):
        message = f"NumPy takes it for a single item: {obstacle}; {_WHOLE_FORMULA}"
        warnings.warn(message, stacklevel=3)
        return as_one_item(formula)
    return entries_of(formula)


def as_result(value: Any) -> Any:
    """What NumPy has returned, with a formula in the place of each array of scalar formulas."""
    if isinstance(value, list | tuple):
        return type(value)(map(as_result, value))
    if not (isinstance(value, np.ndarray) and value.dtype == object):
        return value
    if not value.shape:
        return value.item()
    has_formulas = not value.size or any(isinstance(x, Formula) for x in value.flat)
    is_plain = all(isinstance(x, Formula) or checks.is_scalar(x) for x in value.flat)
    return StackedScalars(value) if has_formulas and is_plain else value


def _written_out(value: Any) -> Any:
    """The value with an array of entries in the place of each formula, inside lists too."""
    if isinstance(value, list | tuple):
        items = list(map(_written_out, value))
        return items if isinstance(value, list) else tuple(items)
    return entries_of(value) if isinstance(value, Formula) else value


def call_on_entries(
    function: Callable[..., Any], arguments: Sequence[Any], keywords: dict[str, Any]
) -> Any:
    """Lets NumPy's own code work on the entries of the formulas among the arguments."""
    named = {name: _written_out(value) for name, value in keywords.items()}
    # The function itself would find the formulas in an array of objects, and come back here.
    implementation = getattr(function, "__wrapped__", function)
    return as_result(implementation(*map(_written_out, arguments), **named))
