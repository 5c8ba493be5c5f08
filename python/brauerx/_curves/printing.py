"""The terms of a curve, and its conditions, as text in LaTeX and in Python's syntax."""

import numbers
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from .._exact.rational import rational
from .._runtime.checks import is_sympy
from .._runtime.optional import Expression, require, sympy
from .._runtime.progress import steps
from .modes import Term
from .precision import terms_as_sympy
from .symbolic.conditions import Condition


def _remembering(printer: Any) -> Any:
    """The printer, made to write each word and polynomial once, however many terms hold it."""
    for method in ("_print_Add", "_print_MatMul"):
        setattr(printer, method, cache(getattr(printer, method)))
    return printer


@cache
def _python_printer() -> Any:
    """SymPy's plain printer class, but with FLINT's digits: Python refuses to write thousands."""

    class PythonPrinter(sympy.printing.str.StrPrinter):  # type: ignore[misc]
        """A printer that writes integers of any length."""

        def _print_Rational(self, number: Expression) -> str:
            return str(rational(number))

        _print_Integer = _print_Rational

    return PythonPrinter


@cache
def _latex_printer() -> Any:
    """SymPy's LaTeX printer class, with FLINT's digits and exponents such as −3(q − 3)t/2."""

    class LatexPrinter(require("sympy.printing.latex").LatexPrinter):  # type: ignore[misc]
        """A printer that writes integers of any length, and factors exponents."""

        def _print_Rational(self, number: Expression) -> str:
            size = abs(rational(number))
            digits = str(size) if size.q == 1 else rf"\frac{{{size.p}}}{{{size.q}}}"
            if number.p >= 0:
                return digits
            return f"-{digits}" if size.q == 1 else f"- {digits}"  # spaced as SymPy does

        def _print_ExpBase(self, power: Expression, exp: str | None = None) -> str:
            number, rest = sympy.factor(power.args[0]).as_coeff_Mul()
            if exp is not None or not number.is_Rational or sympy.denom(rest) != 1:
                return str(super()._print_ExpBase(sympy.exp(number * rest), exp))
            scale = rational(number)
            factors = sorted(sympy.Mul.make_args(rest), key=lambda factor: not factor.is_Add)
            words = ["-"] if scale < 0 else []
            if abs(scale.p) != 1:
                words.append(str(abs(scale.p)))
            words += [f"({self._print(x)})" if x.is_Add else self._print(x) for x in factors]
            divisor = "" if scale.q == 1 else f"/{scale.q}"
            return "e^{" + " ".join(words) + divisor + "}"

    return LatexPrinter


def as_latex(terms: Collection[Term]) -> str:
    """The sum of the terms in LaTeX, in their own order and not SymPy's."""
    t, printer = sympy.Symbol("t"), _remembering(_latex_printer()())
    return _signed_sum(printer.doprint(terms_as_sympy([term], t)) for term in steps(terms))


def as_python(terms: Collection[Term]) -> str:
    """The sum of the terms in Python's syntax, such as "1/4 - 3/2*exp(-2*t)"."""
    printer = cache(lambda: _remembering(_python_printer()()))  # numbers alone need no SymPy

    def text(value: Any) -> str:
        if isinstance(value, numbers.Rational):
            return str(rational(value))
        if not is_sympy(value):
            return str(value)
        written: str = printer().doprint(value)
        return f"({written})" if value.is_Add else written

    def term(amplitude: Any, power: int, rate: Any) -> str:
        factors = [text(amplitude)]
        if power:
            factors.append("t" if power == 1 else f"t**{power}")
        if rate != 0:
            factors.append(f"exp({text(rate)}*t)")
        return "*".join(factors).removeprefix("1*")

    return _signed_sum(term(*parts) for parts in steps(terms))


def where(conditions: Collection[Condition], lead: str = "  # ") -> str:
    """The conditions that follow a closed form; by default a comment, so that the text parses."""
    return f"{lead}where {' and '.join(map(str, conditions))}" if conditions else ""


def where_in_latex(conditions: Collection[Condition]) -> str:
    listed = r" \text{ and } ".join(condition.to_latex() for condition in conditions)
    return rf" \quad \text{{where }} {listed}" if conditions else ""


def _signed_sum(terms: Iterable[str]) -> str:
    """The terms joined by +, or by − in the place of a term's own minus sign."""
    text = ""
    for term in terms:
        if not text:
            text = term
        else:
            text += f" - {term[1:].lstrip()}" if term.startswith("-") else f" + {term}"
    return text or "0"
