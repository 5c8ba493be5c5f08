"""Putting values into a closed form as it stands, without asking whether it holds for them."""

from collections.abc import Mapping, Set
from functools import cache, reduce
from operator import mul

from flint import fmpq

from ..._inputs.kinds import Input
from ..._runtime import checks
from ..._runtime.optional import Expression, Size, sympy
from ..constants import with_factors
from ..modes import ModeSum
from ..series import at_size
from .assumptions import Assumption
from .lazy_notation import evaluated
from .matrix_values import GivenMatrix
from .user_values import UserValues, for_closed_form


class IntoClosedForm:
    """Puts the values of one call of `subs` into the parts of a closed form.

    A 3 × 3 array may take the place of a q × q symbol while q has no value. `unsettled_shapes`
    gathers such cases, so that a later call can check that q is 3.
    """

    def __init__(self, values: UserValues) -> None:
        self._values = values
        self._converted = cache(for_closed_form)  # The same matrix stands in many parts.
        self.unsettled_shapes: list[Assumption] = []

    def with_scalars(self, expression: Expression) -> Expression:
        """The expression with the scalars put in, also where they are sizes of matrix symbols."""
        return replaced(expression, self._values.scalars_for_closed_form(expression))

    def given_matrix(self, symbol: Expression, value: Input) -> GivenMatrix:
        """The assumption that a value has its symbol's shape, once the scalars are put in."""
        return GivenMatrix(self.with_scalars(symbol), value.shape)

    def with_matrices(
        self, expression: Expression, scalars: Mapping[Expression, Expression], names: Set[str]
    ) -> Expression:
        """The expression with these scalars, and with values for the matrices of these names."""
        replacements = dict(scalars)
        for symbol in expression.atoms(sympy.MatrixSymbol):
            value = self._values.matrix_for(symbol)
            if value is None or symbol.name not in names:
                continue
            given = self.given_matrix(symbol, value)
            if not given.fits():
                self.unsettled_shapes.append(given)
            replacements[symbol] = self._converted(value)
        try:
            return evaluated(replaced(expression, replacements))
        except IndexError:
            raise ValueError(f"the matrices given are too small for {expression}") from None

    def with_all_values(self, expression: Expression) -> Expression:
        """The expression with its subexpressions replaced, and then its scalars and matrices."""
        expression = expression.subs(self._values.subexpressions)
        scalars = self._values.scalars_for_closed_form(expression)
        names = {symbol.name for symbol in self._values.matrices}
        return self.with_matrices(expression, scalars, names)

    def size(self, size: Size) -> Size:
        """A size with the scalars put in. If no symbol is left, it must be a positive integer."""
        if not checks.is_sympy(size):
            return size
        new = self.with_scalars(size)
        return new if checks.is_symbolic(new) else checks.integer(str(size), new, 1)

    def in_sum(self, total: ModeSum) -> ModeSum:
        """A sum of modes with all values put in: first in its factors, and last for its size q."""
        if total.other_sizes:
            products = (map(self.in_sum, factors) for factors in total.in_single_sizes())
            return ModeSum.total(reduce(mul, factors) for factors in products)
        size = None if total.symbol is None else self.size(total.symbol)
        symbolic_size = None if isinstance(size, int) else size
        result = with_factors(total, self.with_all_values, symbolic_size)
        # A float that went in as a fraction must not make the result look exact.
        if any(old.free_symbols & total.free_symbols for old in self._values.rounded):
            result = ModeSum(result.modes.items(), result.symbol, exact=False)
        return at_size(result, fmpq(size)) if isinstance(size, int) else result


def replaced(expression: Expression, values: Mapping[Expression, Expression]) -> Expression:
    """The expression with these values, all symbols at once so that two can be exchanged.

    What is no symbol, such as a*b or f(a), is replaced first, since SymPy must match it.
    """
    symbols = {old: new for old, new in values.items() if old.is_symbol}
    others = {old: new for old, new in values.items() if not old.is_symbol}
    if others:
        expression = expression.subs(others)
    return expression.xreplace(symbols)
