"""The terms of a curve as SymPy, LaTeX and Python."""

import numbers
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from .._exact.rational import rational
from .._runtime.checks import is_sympy
from .._runtime.optional import require, sympy
from .._runtime.progress import steps
from .modes import Term
from .symbolic.conditions import Condition


def _remembering(printer: Any) -> Any:
    """The printer, made to write each word and polynomial once, however many terms hold it."""
    for method in ("_print_Add", "_print_MatMul"):
        setattr(printer, method, cache(getattr(printer, method)))
    return printer


@cache
def _python_printer() -> Any:
    """SymPy's, but with FLINT's digits: Python's own refuses to write thousands."""

    class Printer(sympy.printing.str.StrPrinter):  # type: ignore[misc]
        def _print_Rational(self, number: Any) -> str:
            return str(rational(number))

        _print_Integer = _print_Rational

    return Printer


@cache
def _latex_printer() -> Any:
    """The same for LaTeX, and with exponents factored as on paper: −3(q − 3)t/2."""

    class Printer(require("sympy.printing.latex").LatexPrinter):  # type: ignore[misc]
        def _print_Rational(self, number: Any) -> str:
            size = abs(rational(number))
            digits = str(size) if size.q == 1 else rf"\frac{{{size.p}}}{{{size.q}}}"
            return digits if number.p >= 0 else ("-" if size.q == 1 else "- ") + digits

        def _print_ExpBase(self, power: Any, exp: str | None = None) -> str:
            number, rest = sympy.factor(power.args[0]).as_coeff_Mul()
            if exp is not None or not number.is_Rational or sympy.denom(rest) != 1:
                return str(super()._print_ExpBase(sympy.exp(number * rest), exp))
            scale = rational(number)
            factors = sorted(sympy.Mul.make_args(rest), key=lambda factor: not factor.is_Add)
            words = ["-"] * (scale < 0) + [str(abs(scale.p))] * (abs(scale.p) != 1)
            words += [f"({self._print(x)})" if x.is_Add else self._print(x) for x in factors]
            return f"e^{{{' '.join(words)}{f'/{scale.q}' * (scale.q != 1)}}}"

    return Printer


def as_sympy(terms: Collection[Term], t: Any) -> Any:
    return sympy.Add(*(a * t**power * sympy.exp(rate * t) for a, power, rate in steps(terms)))


def as_latex(terms: Collection[Term]) -> str:
    t, printer = sympy.Symbol("t"), _remembering(_latex_printer()())
    return _signed_sum(printer.doprint(as_sympy([term], t)) for term in steps(terms))


def as_python(terms: Collection[Term]) -> str:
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
        factors += ["t" if power == 1 else f"t**{power}"] if power else []
        factors += [f"exp({text(rate)}*t)"] if rate != 0 else []
        return "*".join(factors).removeprefix("1*")

    return _signed_sum(term(*parts) for parts in steps(terms))


def where(conditions: Collection[Condition], lead: str = "  # ") -> str:
    """What follows a closed form. By default it is a comment, so that the text still parses."""
    return f"{lead}where {' and '.join(map(str, conditions))}" if conditions else ""


def where_in_latex(conditions: Collection[Condition]) -> str:
    listed = r" \text{ and } ".join(condition.to_latex() for condition in conditions)
    return rf" \quad \text{{where }} {listed}" if conditions else ""


def _signed_sum(terms: Iterable[str]) -> str:
    text = ""
    for term in terms:
        if not text:
            text = term
        else:
            text += f" - {term[1:].lstrip()}" if term.startswith("-") else f" + {term}"
    return text or "0"
