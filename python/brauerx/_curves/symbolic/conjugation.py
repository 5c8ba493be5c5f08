"""Complex conjugates of symbolic factors.

Whatever SymPy knows of a symbol or a function is used. Where it cannot tell, a plain symbol and a
function of real arguments are taken to be real, and `subs` checks that.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ..._runtime.optional import sympy
from ..constants import with_factors
from ..modes import ModeSum
from .assumptions import Assumption
from .symplectic import FORM_NAME


def conjugated(expression: Any) -> Any:
    """The complex conjugate of a scalar or a matrix."""
    if not isinstance(expression, sympy.Expr):  # a name, or the limits of a sum
        return expression
    if isinstance(expression, sympy.MatrixSymbol):
        return expression if expression.name == FORM_NAME else expression.adjoint().T
    if isinstance(expression, sympy.MatrixBase):
        return expression.applyfunc(conjugated)
    if isinstance(expression, sympy.Trace):  # tr A† reads better than tr (A†)ᵀ
        return sympy.Trace(conjugated(expression.arg).T.doit())
    if not expression.is_Matrix:
        if expression.is_number or isinstance(expression, sympy.conjugate):
            return sympy.conjugate(expression)
        if _is_name(expression):
            return expression if _is_plain(expression) else sympy.conjugate(expression)
        if _is_function(expression):
            return _conjugated_function(expression)
    return expression.func(*map(conjugated, expression.args)).doit()


def _is_name(expression: Any) -> bool:
    """Whether it is a scalar symbol. To SymPy an entry of a matrix symbol is one too."""
    return bool(expression.is_symbol and not expression.has(sympy.MatrixSymbol))


def _is_plain(name: Any) -> bool:
    """Whether SymPy was not told which numbers a symbol or an undefined function stands for."""
    return not name.is_complex and _is_undecided(name)


def _is_undecided(expression: Any) -> bool:
    """Whether SymPy cannot tell if it is real."""
    return expression.is_real is None and expression.is_extended_real is None


def _is_function(expression: Any) -> bool:
    """Whether it is a root or another function for which f(x)* need not be f(x*)."""
    if expression.is_Pow:
        return not expression.exp.is_Integer
    return bool(expression.is_Function and not isinstance(expression, sympy.exp))


def _with_real_symbols(expression: Any) -> tuple[Any, dict[Any, Any]]:
    """The expression with real symbols for the plain ones, and the way back."""
    if expression.has(sympy.MatrixSymbol):  # whose sizes must stay
        return expression, {}
    real = {x: sympy.Dummy(real=True) for x in expression.atoms(sympy.Symbol) if _is_plain(x)}
    return expression.xreplace(real), {new: old for old, new in real.items()}


def _conjugated_function(expression: Any) -> Any:
    known, back = _with_real_symbols(expression)
    if known.is_extended_real:
        return expression
    if known.is_imaginary:
        return -expression
    if expression.is_Pow:
        base, exponent = expression.base, conjugated(expression.exp)
        known_base = _with_real_symbols(base)[0]
        if known_base.is_nonnegative or (expression.exp.is_integer and known_base.is_real):
            return base**exponent
        if known_base.is_nonpositive and (2 * exponent).is_odd:
            return -expression
        if known_base.is_negative:  # b**x is |b|**x exp(iπx)
            return (-base) ** (2 * exponent) * base**-exponent
    elif not (image := sympy.conjugate(known)).has(sympy.conjugate(known, evaluate=False)):
        return image.xreplace(back)
    is_undefined = isinstance(expression, sympy.core.function.AppliedUndef)
    may_be_real = _is_plain(expression) if is_undefined else _is_undecided(known)
    if may_be_real and all(conjugated(x) == x for x in sympy.flatten(expression.args)):
        return expression
    return sympy.conjugate(expression, evaluate=False)


def taken_as_real(expression: Any) -> Iterator[Any]:
    """The symbols and functions in it that `conjugated` takes to be real, unknown to SymPy."""
    if not isinstance(expression, sympy.Basic) or isinstance(expression, sympy.MatrixSymbol):
        return
    if isinstance(expression, sympy.Expr) and not expression.is_Matrix:
        if expression.is_number or expression.is_extended_real:
            return
        if _is_name(expression):
            yield from [expression] if _is_plain(expression) else []
            return
        is_unknown = _is_function(expression) and not _with_real_symbols(expression)[0].is_real
        if is_unknown and conjugated(expression) == expression:
            yield expression
    for argument in expression.args:
        for part in taken_as_real(argument):
            if part.free_symbols <= expression.free_symbols:  # and not the index of a sum
                yield part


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
