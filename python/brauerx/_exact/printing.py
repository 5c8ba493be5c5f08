"""The terms of a curve as SymPy, LaTeX and Python."""

import numbers
from collections.abc import Iterable
from typing import Any

from .._runtime.optional import require
from .modes import Term
from .rational import rational


def as_sympy(terms: Iterable[Term], t: Any = None) -> Any:
    sympy = require("sympy")
    t = sympy.Symbol("t") if t is None else t
    return sympy.Add(*(a * t**power * sympy.exp(rate * t) for a, power, rate in terms))


def as_latex(terms: Iterable[Term]) -> str:
    sympy = require("sympy")
    t = sympy.Symbol("t")
    return _signed_sum(
        sympy.latex(sympy.Mul(amplitude, t**power, sympy.exp(rate * t)))
        for amplitude, power, rate in terms
    )


def as_python(terms: Iterable[Term]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, numbers.Rational):
            return str(rational(value))  # Python's own refuses thousands of digits
        return f"({value})" if getattr(value, "is_Add", False) else str(value)

    def term(amplitude: Any, power: int, rate: Any) -> str:
        factors = [text(amplitude)]
        factors += ["t" if power == 1 else f"t**{power}"] if power else []
        factors += [f"exp({text(rate)}*t)"] if rate != 0 else []
        return "*".join(factors).removeprefix("1*")

    return _signed_sum(term(*parts) for parts in terms)


def _signed_sum(terms: Iterable[str]) -> str:
    text = ""
    for term in terms:
        if not text:
            text = term
        else:
            text += f" - {term[1:].lstrip()}" if term.startswith("-") else f" + {term}"
    return text or "0"
