"""Complex conjugates of symbolic factors. Plain scalar symbols are taken to be real."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ..._runtime.optional import require
from ..constants import with_factors
from ..modes import ModeSum
from .assumptions import Assumption
from .symplectic import FORM_NAME


def conjugated(expression: Any) -> Any:
    """Of a scalar or a matrix, with f(x)* = f(x*) as for any real analytic f."""
    sympy = require("sympy")
    if not isinstance(expression, sympy.Expr):  # a name, or the limits of a sum
        return expression
    if isinstance(expression, sympy.MatrixSymbol):
        return expression if expression.name == FORM_NAME else expression.adjoint().T
    if isinstance(expression, sympy.MatrixBase):
        return expression.applyfunc(conjugated)
    if expression.is_Symbol:
        is_known_complex = expression.is_complex or expression.is_real is False
        return sympy.conjugate(expression) if is_known_complex else expression
    if not expression.is_Matrix:
        if expression.is_number or expression.is_real or _may_meet_a_cut(expression):
            return sympy.conjugate(expression)
        if isinstance(expression, sympy.Trace):  # tr A† reads better than tr (A†)ᵀ
            return sympy.Trace(conjugated(expression.arg).T.doit())
    return expression.func(*map(conjugated, expression.args)).doit()


def _may_meet_a_cut(expression: Any) -> bool:
    """A root or other function of a matrix's trace, which may well be negative."""
    sympy = require("sympy")
    is_root = expression.is_Pow and not expression.exp.is_Integer
    has_cut = is_root or (expression.is_Function and not isinstance(expression, sympy.exp))
    return bool(has_cut and expression.has(sympy.MatrixSymbol))


@dataclass(frozen=True)
class Conjugates(Assumption):
    """That `image` is the subject's conjugate. For √(1 − a) that fails at a = i and at a = 2."""

    image: Any

    def given(self, substitute: Callable[[Any], Any]) -> "Conjugates":
        return Conjugates(substitute(self.subject), substitute(self.image))

    def is_broken(self) -> bool:
        return bool(conjugated(self.subject) != self.image)

    def __str__(self) -> str:
        return f"{self.image} is the conjugate of {self.subject}"


def assumed_conjugates(expressions: Iterable[Any]) -> list[Assumption]:
    with_scalars = (x for x in set(expressions) if any(s.is_Symbol for s in x.free_symbols))
    return [Conjugates(x, conjugated(x)) for x in with_scalars]


def conjugate(total: ModeSum) -> ModeSum:
    flipped = total.with_modes((m, -a if m.imaginary else a) for m, a in total.modes.items())
    return with_factors(flipped, conjugated, total.symbol) if total.factors else flipped
