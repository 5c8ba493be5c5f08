"""Expansions of a closed form in its size: about a number, and about infinity."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from flint import fmpq, fmpq_poly

from .._exact.rational import RationalFunction, fraction
from .._runtime.optional import require
from .._runtime.progress import steps
from .modes import Mode, ModeSum, shown_factor

_TIME = fmpq_poly([0, 1])


def _expansion(
    top: fmpq_poly, bottom: fmpq_poly, shift: int, exponent: Any, last: int
) -> Iterator[tuple[int, fmpq_poly]]:
    """x**shift · top(x)/bottom(x) · exp(t Σ exponent(j) x^j), to x**last, as polynomials in t."""
    vanishing = next(j for j, c in enumerate(bottom.coeffs()) if c)
    bottom, lowest = bottom.right_shift(vanishing), shift - vanishing
    quotient: list[fmpq] = []
    exponential = [fmpq_poly([1])]
    for n in range(last - lowest + 1):
        quotient.append((top[n] - sum(quotient[j] * bottom[n - j] for j in range(n))) / bottom[0])
        if n:
            earlier = (j * exponent(j) * exponential[n - j] for j in range(1, n + 1))
            exponential.append(_TIME * sum(earlier, fmpq_poly()) / n)
        yield lowest + n, sum((quotient[j] * exponential[n - j] for j in range(n + 1)), fmpq_poly())


def at_size(total: ModeSum, q: fmpq) -> ModeSum:
    """At a pole of the amplitudes, modes of one rate meet and leave powers of t."""
    by_order: dict[int, list[tuple[Mode, fmpq]]] = defaultdict(list)
    moved = fmpq_poly([q, 1])
    for mode, amplitude in steps(total.modes.items()):
        if mode.inverse and not q:
            raise ValueError("this curve has a rate in 1/q, so q must not be 0")
        offset = fraction(
            mode.slope * q + 2 * mode.rate + (mode.inverse / q if mode.inverse else 0)
        )

        def exponent(j: int, mode: Mode = mode) -> fmpq:
            from_inverse = mode.inverse * (-1) ** j / q ** (j + 1) if mode.inverse else fmpq()
            return (mode.slope * (j == 1) + from_inverse) / 2

        top, bottom = amplitude.numerator(moved), amplitude.denominator(moved)
        whole = int(offset) if offset.denominator == 1 else offset
        for order, polynomial in _expansion(top, bottom, 0, exponent, 0):
            for power, value in enumerate(polynomial.coeffs(), mode.power):
                by_order[order].append((Mode(0, whole, power, mode.imaginary, mode.factor), value))
    if not all(ModeSum(modes).is_zero() for order, modes in by_order.items() if order < 0):
        raise ValueError(
            f"this curve has a pole at {total.symbol} = {q}; compute it with that size instead"
        )
    return ModeSum(by_order[0], exact=total.exact)


def _powers_of(small: Any, expression: Any, last: Any) -> list[tuple[Any, Any]]:
    """The terms (coefficient, exponent) of a series in `small`, through the exponent `last`."""
    sympy = require("sympy")
    term = sympy.factor_terms(expression).as_coeff_exponent(small)
    if not term[0].has(small):
        return [term] if term[1] <= last else []
    series = sympy.series(expression, small, 0, max(1, int(last) + 1)).removeO()
    terms = (x.as_coeff_exponent(small) for x in sympy.Add.make_args(sympy.expand_mul(series)))
    return [term for term in terms if term[1] <= last]


class _Scaling:
    """Each symbol in q grows like 1/ε. Other symbols stay fixed."""

    def __init__(self, q: Any) -> None:
        sympy = require("sympy")
        self._q, self._small = q, sympy.Dummy(positive=True)
        self._grown = {symbol: symbol / self._small for symbol in q.free_symbols}

    def _scaled(self, expression: Any) -> Any:
        sympy = require("sympy")
        has_matrix = expression.has(sympy.MatrixExpr)  # one that holds a size
        scaled = expression if has_matrix else expression.xreplace(self._grown)
        if has_matrix or not scaled.is_algebraic_expr(self._small):
            raise ValueError(
                f"this curve has no series in 1/q: {expression} does not grow like a power of the "
                f"symbols in q = {self._q}"
            )
        return scaled

    def growth(self, expression: Any) -> Any:
        """The power of 1/ε."""
        return -self._scaled(expression).leadterm(self._small)[1]

    def expanded(self, factor: Any, n: int, order: int) -> list[tuple[Any, Any]]:
        """The terms of factor/q**n through q**-order, each with its power of ε."""
        last = order * self.growth(self._q)
        return _powers_of(self._small, self._scaled(factor / self._q**n), last)


def _in_inverse_size(modes: list[tuple[Mode, Any]], last: int) -> dict[Any, fmpq_poly]:
    """The polynomial in tau for each (power of 1/q, slope, imaginary)."""
    found: dict[Any, fmpq_poly] = defaultdict(fmpq_poly)
    for mode, amplitude in steps(modes):
        parts = amplitude.numerator, amplitude.denominator
        top, bottom = (fmpq_poly(part.coeffs()[::-1]) for part in parts)
        shift = mode.power + parts[1].degree() - parts[0].degree()
        rates = defaultdict(fmpq, {1: mode.rate, 2: fmpq(mode.inverse, 2)})
        for n, polynomial in _expansion(top, bottom, shift, rates.__getitem__, last):
            found[n, mode.slope, mode.imaginary] += polynomial.left_shift(mode.power)
    return found


def at_large_size(total: ModeSum, order: int) -> Any:
    """Through q**-order, at fixed tau = q t and fixed ratios of the symbols in q."""
    sympy, q = require("sympy"), total.symbol
    if total.other_sizes:
        raise ValueError("a series needs one symbolic matrix size; write the others in terms of it")
    if any(symbol.name == "tau" for symbol in total.free_symbols):
        raise ValueError("a series needs the name tau for q t; give your symbol another")
    masked = {x: sympy.Dummy() for f in total.factors for x in _matrix_scalars(f, q)}
    restored = {mask: x for x, mask in masked.items()}
    grows = any(factor.free_symbols & q.free_symbols for factor in total.factors)
    scaling, tau = _Scaling(q), sympy.Symbol("tau")
    if grows and scaling.growth(q) <= 0:
        raise ValueError(f"this curve has no series in 1/q: q = {q} does not grow with its symbols")
    by_order = defaultdict(list)
    for original, modes in total.by_factor().items():
        factor = sympy.sympify(original).xreplace(masked)
        more = int(sympy.ceiling(scaling.growth(factor) / scaling.growth(q))) if grows else 0
        for (n, slope, imaginary), polynomial in _in_inverse_size(modes, order + more).items():
            in_tau = RationalFunction(polynomial).to_sympy(tau, total.exact)
            for term, power in (
                scaling.expanded(factor, n, order) if grows else [(factor / q**n, n)]
            ):
                by_order[power, slope].append(in_tau * sympy.I ** int(imaginary) * term)
    orders = []
    for (_, slope), terms in by_order.items():
        together = [sympy.factor(sympy.Add(*terms))] if grows and total.exact else terms
        orders += [term * sympy.exp(slope * tau / 2) for term in together]
    result = sympy.Add(*orders).xreplace(restored)
    return result if total.exact else shown_factor(result)


def _matrix_scalars(factor: Any, q: Any) -> set[Any]:
    """The traces and entries in a factor, which stay fixed however large their matrices get."""
    sympy = require("sympy")
    parts = (x for x in sympy.preorder_traversal(factor) if not x.is_Matrix)
    found = (x for x in parts if any(argument.is_Matrix for argument in x.args))
    return {x for x in found if not x.free_symbols & q.free_symbols}
