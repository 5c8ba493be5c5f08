"""Expansions of a closed form in its size q: about a number, and about infinity.

Single amplitudes have poles at small q and grow with large q, while their sum does neither. So each
mode is expanded together with its exponential, and the orders are added up exactly.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

from flint import fmpq, fmpq_poly

from .._exact.rational import RationalFunction, fraction
from .._runtime.optional import Expression, sympy
from .._runtime.progress import steps
from .amplitudes import Amplitude
from .modes import Mode, ModeSum
from .precision import FLOAT_DIGITS, in_floats

_Powers = list[tuple[Expression, Expression]]  # the terms (coefficient, exponent) of a series in ε
_Order = tuple[int, int, bool]  # (n, slope, imaginary) for i**imaginary · exp(slope·tau/2) / q**n

_TIME = fmpq_poly([0, 1])  # t itself, as a polynomial in t


def _expansion(
    top: fmpq_poly, bottom: fmpq_poly, shift: int, exponent: Callable[[int], fmpq], last: int
) -> Iterator[tuple[int, fmpq_poly]]:
    """The series in x of x**shift · top(x)/bottom(x) · exp(t Σ_(j≥1) exponent(j) x^j).

    Each order through x**last comes with its coefficient, a polynomial in t.
    """
    vanishing = next(j for j, c in enumerate(bottom.coeffs()) if c)
    bottom = bottom.right_shift(vanishing)
    lowest = shift - vanishing
    quotient: list[fmpq] = []
    exponential = [fmpq_poly([1])]
    for n in range(last - lowest + 1):
        quotient.append((top[n] - sum(quotient[j] * bottom[n - j] for j in range(n))) / bottom[0])
        if n:  # from (exp f)′ = f′ exp f
            earlier = (j * exponent(j) * exponential[n - j] for j in range(1, n + 1))
            exponential.append(_TIME * sum(earlier, fmpq_poly()) / n)
        yield lowest + n, sum((quotient[j] * exponential[n - j] for j in range(n + 1)), fmpq_poly())


def at_size(total: ModeSum, q: fmpq) -> ModeSum:
    """A closed form at the number q, as the limit x → 0 at the size q + x.

    At a pole of the amplitudes, modes of one rate meet and leave powers of t.
    """
    by_order: dict[int, list[tuple[Mode, fmpq]]] = defaultdict(list)
    moved = fmpq_poly([q, 1])
    for mode, amplitude in steps(total.modes.items()):
        if mode.inverse and not q:
            raise ValueError("this curve has a rate in 1/q, so q must not be 0")
        offset = fraction(
            mode.slope * q + 2 * mode.rate + (mode.inverse / q if mode.inverse else 0)
        )

        def exponent(j: int, mode: Mode = mode) -> fmpq:
            """The coefficient of x^j in the mode's rate."""
            from_inverse = mode.inverse * (-1) ** j / q ** (j + 1) if mode.inverse else fmpq()
            from_slope = mode.slope if j == 1 else 0
            return (from_slope + from_inverse) / 2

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


def _powers_of(small: Expression, expression: Expression, last: Expression) -> _Powers:
    """The terms (coefficient, exponent) of a series in `small`, through the exponent `last`."""
    term = sympy.factor_terms(expression).as_coeff_exponent(small)
    if not term[0].has(small):
        return [term] if term[1] <= last else []
    series = sympy.series(expression, small, 0, max(1, int(last) + 1)).removeO()
    terms = (x.as_coeff_exponent(small) for x in sympy.Add.make_args(sympy.expand_mul(series)))
    return [term for term in terms if term[1] <= last]


def _product(first: _Powers, second: _Powers, last: Expression) -> _Powers:
    """The product of two series, through the exponent `last`."""
    by_exponent = defaultdict(list)
    for a, m in first:
        for b, n in second:
            if m + n <= last:
                by_exponent[m + n].append(a * b)
    return [(sympy.Add(*terms), exponent) for exponent, terms in by_exponent.items()]


def _split(factor: Expression) -> tuple[Expression, Expression]:
    """The a and x of a factor a · exp(x)."""
    parts = sympy.Mul.make_args(factor)
    exponent = sympy.Add(*(x.args[0] for x in parts if isinstance(x, sympy.exp)))
    return sympy.Mul(*(x for x in parts if not isinstance(x, sympy.exp))), exponent


class _Scaling:
    """The limit in which each symbol in q grows like 1/ε, and other symbols stay fixed.

    A size such as 2**n, which is no algebraic function of its symbols, grows like 1/ε as a whole.
    """

    def __init__(self, q: Expression) -> None:
        self._q, self._small = q, sympy.Dummy(positive=True)
        self._whole = None if q.is_algebraic_expr() else sympy.Dummy()

    def _refusal(self, expression: Expression) -> ValueError:
        return ValueError(
            f"this curve has no series in 1/q: {expression} does not grow like a power of the "
            f"symbols in q = {self._q}"
        )

    def _scaled(self, expression: Expression) -> Expression:
        """The expression with ε put in, which must be algebraic in ε."""
        symbols = self._q.free_symbols
        if expression.has(sympy.MatrixExpr):  # one that holds a size
            raise self._refusal(expression)
        if self._whole is None:
            scaled = expression.xreplace({symbol: symbol / self._small for symbol in symbols})
        else:
            in_size = expression.subs(self._q, self._whole)
            if in_size.free_symbols & symbols:
                raise self._refusal(expression)
            scaled = in_size.xreplace({self._whole: self._q / self._small})
        if not scaled.is_algebraic_expr(self._small):
            raise self._refusal(expression)
        return scaled

    def growth(self, expression: Expression) -> Expression:
        """The power of 1/ε with which an expression grows."""
        return -self._scaled(expression).leadterm(self._small)[1]

    def _exponential(self, exponent: Expression, last: Expression) -> tuple[Expression, _Powers]:
        """The limit x₀ of an exponent x, and the series of exp(x − x₀) through ε**last.

        A matrix that is held at a time of order 1/q leaves such an exponent.
        """
        one = [(sympy.S.One, sympy.S.Zero)]
        by_power = defaultdict(list)
        for term in sympy.Add.make_args(exponent):
            for coefficient, power in _powers_of(self._small, self._scaled(term), max(last, 0)):
                by_power[power].append(coefficient)
        terms = {power: sympy.cancel(sympy.Add(*parts)) for power, parts in by_power.items()}
        if any(power < 0 and coefficient != 0 for power, coefficient in terms.items()):
            raise self._refusal(sympy.exp(exponent))
        rest = [(coefficient, power) for power, coefficient in terms.items() if power > 0]
        series: _Powers = []
        term, n = one, 0
        while term:  # the term restⁿ/n! is empty once all its powers are beyond the last
            series += term
            n += 1
            term = _product(term, [(coefficient / n, power) for coefficient, power in rest], last)
        return terms.get(sympy.S.Zero, sympy.S.Zero), _product(series, one, last)

    def expanded(
        self, factor: Expression, inverse_powers: Collection[int], order: int
    ) -> tuple[Expression, dict[int, _Powers]]:
        """An exponent x₀, and for each n the series of exp(−x₀) factor/q**n through q**-order."""
        algebraic, exponent = _split(factor)
        last = order * self.growth(self._q)
        scaled = {n: self._scaled(algebraic) / self._scaled(self._q) ** n for n in inverse_powers}
        series = {n: _powers_of(self._small, x, last) for n, x in scaled.items()}
        lowest = min((power for terms in series.values() for _, power in terms), default=last)
        limit, exponential = self._exponential(exponent, last - lowest)
        return limit, {n: _product(terms, exponential, last) for n, terms in series.items()}


def _in_inverse_size(modes: list[tuple[Mode, Amplitude]], last: int) -> dict[_Order, fmpq_poly]:
    """The modes' series in x = 1/q at fixed tau = q t: a polynomial in tau for each order."""
    found: dict[_Order, fmpq_poly] = defaultdict(fmpq_poly)
    for mode, amplitude in steps(modes):
        numerator, denominator = amplitude.numerator, amplitude.denominator
        # A polynomial of degree d in q is x**-d times its reverse in x, and t is tau·x.
        top, bottom = fmpq_poly(numerator.coeffs()[::-1]), fmpq_poly(denominator.coeffs()[::-1])
        shift = mode.power + denominator.degree() - numerator.degree()
        rates = defaultdict(fmpq, {1: mode.rate, 2: fmpq(mode.inverse, 2)})
        for n, polynomial in _expansion(top, bottom, shift, rates.__getitem__, last):
            found[n, mode.slope, mode.imaginary] += polynomial.left_shift(mode.power)
    return found


def at_large_size(total: ModeSum, order: int) -> Expression:
    """The series through q**-order, at fixed tau = q t and fixed ratios of the symbols in q."""
    q = total.symbol
    if total.other_sizes:
        raise ValueError("a series needs one symbolic matrix size; write the others in terms of it")
    if any(symbol.name == "tau" for symbol in total.free_symbols):
        raise ValueError("a series needs the name tau for q t; give your symbol another")
    # Traces and entries hide behind plain symbols meanwhile, since they stay fixed.
    masked = {x: sympy.Dummy() for f in total.factors for x in _matrix_scalars(f, q)}
    restored = {mask: x for x, mask in masked.items()}
    factors_grow = any(factor.free_symbols & q.free_symbols for factor in total.factors)
    scaling = _Scaling(q)
    tau = sympy.Symbol("tau")
    if factors_grow and scaling.growth(q) <= 0:
        raise ValueError(f"this curve has no series in 1/q: q = {q} does not grow with its symbols")
    by_order = defaultdict(list)
    for original, modes in total.by_factor().items():
        factor = sympy.sympify(original).xreplace(masked)
        # A factor that grows like a power of q needs so many more orders of its modes.
        growth = scaling.growth(_split(factor)[0]) / scaling.growth(q) if factors_grow else 0
        polynomials = _in_inverse_size(modes, order + int(sympy.ceiling(growth)))
        inverse_powers = {n for n, _, _ in polynomials}
        if factors_grow:
            held_exponent, series = scaling.expanded(factor, inverse_powers, order)
        else:
            held_exponent, series = 0, {n: [(factor / q**n, n)] for n in inverse_powers}
        for (n, slope, imaginary), polynomial in polynomials.items():
            in_tau = RationalFunction(polynomial).to_sympy(tau) * sympy.I ** int(imaginary)
            for term, power in series[n]:
                by_order[power, slope, held_exponent].append(in_tau * term)
    orders = []
    for (_, slope, held_exponent), terms in by_order.items():
        # The high powers of q cancel between the terms, so nothing is rounded before their sum.
        for term in [sympy.factor(sympy.Add(*terms))] if factors_grow else terms:
            amplitude = term * sympy.exp(held_exponent)
            shown = amplitude if total.exact else in_floats(amplitude, FLOAT_DIGITS)
            orders.append(shown * sympy.exp(slope * tau / 2))
    return sympy.Add(*orders).xreplace(restored)


def _matrix_scalars(factor: Expression, q: Expression) -> set[Expression]:
    """The traces and entries in a factor, which stay fixed however large their matrices get."""
    parts = (x for x in sympy.preorder_traversal(factor) if not x.is_Matrix)
    found = (x for x in parts if any(argument.is_Matrix for argument in x.args))
    return {x for x in found if not x.free_symbols & q.free_symbols}
