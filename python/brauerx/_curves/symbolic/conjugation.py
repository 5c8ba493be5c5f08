"""Complex conjugates of symbolic factors.

Whatever SymPy knows of a symbol or a function is used. Where it cannot tell, a *plain* symbol (one
made without assumptions) and a function of real arguments are taken to be real, and `subs` checks
that.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ..._runtime.optional import Expression, sympy
from ..constants import with_factors
from ..modes import ModeSum
from .assumptions import Assumption
from .symplectic import FORM_NAME


def conjugated(expression: Expression) -> Expression:
    """The complex conjugate of a scalar or a matrix."""
    if not isinstance(expression, sympy.Expr):  # It is a name, or the limits of a sum.
        return expression
    if isinstance(expression, sympy.MatrixSymbol):
        return expression if expression.name == FORM_NAME else expression.adjoint().T
    if isinstance(expression, sympy.MatrixBase):
        return expression.applyfunc(conjugated)
    if isinstance(expression, sympy.Trace):  # tr A† reads better than tr (A†)ᵀ.
        return sympy.Trace(conjugated(expression.arg).T.doit())
    if not expression.is_Matrix:
        if expression.is_number or isinstance(expression, sympy.conjugate):
            return sympy.conjugate(expression)
        if _is_scalar_symbol(expression):
            return expression if _is_plain(expression) else sympy.conjugate(expression)
        if _is_function(expression):
            return _conjugated_function(expression)
    return expression.func(*map(conjugated, expression.args)).doit()


def _is_scalar_symbol(expression: Expression) -> bool:
    """Whether the expression is a symbol, and no entry of a matrix, which SymPy calls one too."""
    return bool(expression.is_symbol and not expression.has(sympy.MatrixSymbol))


def _is_plain(name: Expression) -> bool:
    """Whether SymPy was not told which numbers a symbol or an undefined function stands for."""
    return not name.is_complex and _is_undecided(name)


def _is_undecided(expression: Expression) -> bool:
    """Whether SymPy cannot tell if the expression is real."""
    return expression.is_real is None and expression.is_extended_real is None


def _is_function(expression: Expression) -> bool:
    """Whether the expression is a root or another function for which f(x)* need not be f(x*)."""
    if expression.is_Pow:
        return not expression.exp.is_Integer
    return bool(expression.is_Function and not isinstance(expression, sympy.exp))


def _with_real_symbols(expression: Expression) -> tuple[Expression, dict[Expression, Expression]]:
    """The expression with real symbols for the plain ones, and the map that undoes this."""
    if expression.has(sympy.MatrixSymbol):  # The symbols in its shape must stay as they are.
        return expression, {}
    real = {x: sympy.Dummy(real=True) for x in expression.atoms(sympy.Symbol) if _is_plain(x)}
    return expression.xreplace(real), {new: old for old, new in real.items()}


def _conjugated_power(power: Expression) -> Expression | None:
    """The conjugate of a power, or None if too little is known of its base."""
    base, exponent = power.base, conjugated(power.exp)
    known_base, _ = _with_real_symbols(base)
    if known_base.is_nonnegative or (power.exp.is_integer and known_base.is_real):
        return base**exponent
    if known_base.is_nonpositive and (2 * exponent).is_odd:  # The power is imaginary.
        return -power
    if known_base.is_negative:  # Here b**x is |b|**x exp(iπx).
        return (-base) ** (2 * exponent) * base**-exponent
    return None


def _conjugated_function(expression: Expression) -> Expression:
    """The conjugate of a root or another function, left unevaluated where no rule gives it."""
    known, to_plain_symbols = _with_real_symbols(expression)
    if known.is_extended_real:
        return expression
    if known.is_imaginary:
        return -expression
    if expression.is_Pow:
        image = _conjugated_power(expression)
        if image is not None:
            return image
    else:
        image = sympy.conjugate(known)
        if not image.has(sympy.conjugate(known, evaluate=False)):  # SymPy has a rule for it.
            return image.xreplace(to_plain_symbols)
    is_undefined = isinstance(expression, sympy.core.function.AppliedUndef)
    may_be_real = _is_plain(expression) if is_undefined else _is_undecided(known)
    if may_be_real and all(conjugated(x) == x for x in sympy.flatten(expression.args)):
        return expression
    return sympy.conjugate(expression, evaluate=False)


def taken_as_real(expression: Expression) -> Iterator[Expression]:
    """The symbols and functions that `conjugated` takes to be real, though SymPy cannot tell."""
    if not isinstance(expression, sympy.Basic) or isinstance(expression, sympy.MatrixSymbol):
        return
    if isinstance(expression, sympy.Expr) and not expression.is_Matrix:
        if expression.is_number or expression.is_extended_real:
            return
        if _is_scalar_symbol(expression):
            if _is_plain(expression):
                yield expression
            return
        is_unknown = _is_function(expression) and not _with_real_symbols(expression)[0].is_real
        if is_unknown and conjugated(expression) == expression:
            yield expression
    for argument in expression.args:
        for part in taken_as_real(argument):
            if part.free_symbols <= expression.free_symbols:  # This leaves out the index of a sum.
                yield part


@dataclass(frozen=True)
class Conjugates(Assumption):
    """The subject's conjugate is `image`.

    √(1 − a) is taken to be its own conjugate, which fails at a = i and at a = 2.
    """

    image: Expression

    def given(self, substitute: Callable[[Expression], Expression]) -> "Conjugates":
        return Conjugates(substitute(self.subject), substitute(self.image))

    def is_broken(self) -> bool:
        return bool(conjugated(self.subject) != self.image)

    def __str__(self) -> str:
        return f"{self.image} is the conjugate of {self.subject}"


def assumed_conjugates(expressions: Iterable[Expression]) -> list[Assumption]:
    """A `Conjugates` for each expression that holds a scalar symbol."""
    with_scalars = (x for x in set(expressions) if any(s.is_Symbol for s in x.free_symbols))
    return [Conjugates(x, conjugated(x)) for x in with_scalars]


def conjugate(total: ModeSum) -> ModeSum:
    """The complex conjugate of a sum of modes, at real times and sizes."""
    flipped = total.with_modes(
        (mode, -amplitude if mode.imaginary else amplitude)
        for mode, amplitude in total.modes.items()
    )
    return with_factors(flipped, conjugated, total.symbol) if total.factors else flipped
