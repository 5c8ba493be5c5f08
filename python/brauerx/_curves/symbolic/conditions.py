"""What a printed closed form says of its assumptions: all that large sizes do not grant."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple

from ..._runtime.optional import Expression, sympy
from .assumptions import Assumption, FiniteTime, MatrixSize, WholeNumber
from .conjugation import Conjugates, taken_as_real
from .matrix_values import GivenMatrix

_LARGE = 64  # beyond the small numbers in a size, and yet 2**_LARGE is cheap; even, to keep parity
_RELATIONS = {"<": "<", "<=": r"\leq", "==": "=", "!=": r"\neq"}  # in Python and in LaTeX


class Condition(NamedTuple):
    """An expression and what it is, such as "even", or how it compares with another."""

    subject: Expression
    relation: str  # a quality, or a key of _RELATIONS
    other: Expression = None

    def __str__(self) -> str:
        if self.other is None:
            return f"{self.subject} is {self.relation}"
        return f"{self.subject} {self.relation} {self.other}"

    def to_latex(self) -> str:
        latex = sympy.latex
        if self.other is None:
            return rf"{latex(self.subject)} \text{{ is {self.relation}}}"
        return f"{latex(self.subject)} {_RELATIONS[self.relation]} {latex(self.other)}"


def conditions(assumptions: Collection[Assumption]) -> list[Condition]:
    """The conditions to print. That a matrix has a size which its group allows is not one."""
    if not assumptions:
        return []
    numbers = [x for x in assumptions if isinstance(x, WholeNumber)]
    sizes = [x for x in assumptions if isinstance(x, MatrixSize)]
    positive = _symbols(x for x in assumptions if isinstance(x, WholeNumber | FiniteTime))
    conjugated = [x.subject for x in assumptions if isinstance(x, Conjugates)]
    found = {*_orders(numbers, _symbols(sizes)), *_divisibilities(numbers, sizes)}
    for matrix in (x for x in assumptions if isinstance(x, GivenMatrix)):
        sides = zip(matrix.subject.shape, matrix.shape, strict=True)
        found |= {Condition(own, "==", given) for own, given in sides if own != given}
    for part in (part for subject in conjugated for part in taken_as_real(subject)):
        if not _at_large_values(part, positive).is_extended_real:
            found.add(Condition(part, "real"))
    return sorted(found, key=str)


def _symbols(assumptions: Iterable[Assumption]) -> set[Expression]:
    return {symbol for x in assumptions for symbol in x.subject.free_symbols}


def _at_large_values(expression: Expression, symbols: Iterable[Expression]) -> Expression:
    """With any large integer for each of the symbols, of the parity that SymPy knows it to have."""
    values = {}
    for symbol in symbols:
        n = sympy.Dummy(integer=True, positive=True)
        values[symbol] = _LARGE + (2 * n if symbol.is_even else 2 * n + 1 if symbol.is_odd else n)
    return expression.xreplace(values)


def is_large(expression: Expression) -> bool:
    """Whether it is positive once its symbols are large, whatever their ratios."""
    return bool(_at_large_values(expression, expression.free_symbols).expand().is_positive)


def fails_when_large(assumption: Assumption) -> bool:
    """Whether a size or a count is negative, or no whole number, once its symbols are large."""
    if not isinstance(assumption, WholeNumber):
        return False
    number = assumption.subject
    quotient = _at_large_values(number / assumption.block, number.free_symbols).expand()
    return is_large(-number) or quotient.is_integer is False


def _sides(gap: Expression) -> tuple[Expression, Expression]:
    """The sums a and b of positive terms for which the gap is b − a."""
    negative = sympy.Add(*(x for x in sympy.Add.make_args(gap) if x.as_coeff_Mul()[0] < 0))
    return -negative, gap - negative


def _orders(numbers: Collection[WholeNumber], in_sizes: set[Expression]) -> Iterable[Condition]:
    """The inequalities that may fail however large the symbols `in_sizes` of the matrices are."""
    bounds: dict[Expression, set[Expression]] = defaultdict(set)  # from below, on each gap
    squared = set()
    for number in numbers:
        base, exponent = number.subject.as_base_exp()
        if exponent == 2 and base.is_Add and number.least == 1:  # how "is not zero" is assumed
            squared.add(base.expand())
            continue
        constant, gap = number.subject.expand().as_coeff_Add()
        bounds[gap].add(number.least - constant)

    def is_granted(gap: Expression) -> bool:
        """A large axis holds any one place, but two places on it may come in either order."""
        place, axis = (-gap).as_independent(*in_sizes, as_Add=True) if in_sizes else (-gap, 0)
        return is_large(gap) or (axis != 0 and place in bounds and is_large(-axis))

    for gap in [gap for gap in bounds if not is_granted(gap)]:
        bound = max(bounds[gap])
        low, high = _sides(gap - bound)
        if -bound in bounds.get(-gap, ()):
            first, second = sorted((low, high), key=str, reverse=True)
            yield Condition(first, "==", second)
        elif bound == 1:
            low, high = _sides(gap)
            yield Condition(low, "<", high)
        else:
            yield Condition(low, "<=", high)
    for offset in squared:
        gap = offset.as_coeff_Add()[1]
        if not (is_granted(gap) or is_granted(-gap)):
            first, second = sorted(_sides(offset), key=str)
            yield Condition(first, "!=", second)


def _divisibilities(
    numbers: Collection[WholeNumber], sizes: Collection[MatrixSize]
) -> Iterable[Condition]:
    """What must be even or an integer, unless it follows from a size or a shorter condition."""
    in_sizes = _symbols(sizes)
    others = _symbols(numbers) - in_sizes
    # A size outgrows the other symbols, so that 2**(n − k) is an integer.
    outgrown = {symbol: symbol + _LARGE * sum(others) for symbol in in_sizes}

    def is_integer(expression: Expression) -> bool:
        large = _at_large_values(expression.xreplace(outgrown), in_sizes | others)
        return bool(large.is_integer or large.expand().is_integer)

    integers = [size.subject / size.block for size in sizes]
    wanted = {number.subject / number.block for number in numbers}
    for quotient in sorted(wanted, key=lambda x: (len(str(x)), str(x))):
        # Longer chains of implications are rare, and to miss one only prints a condition more.
        known = (sum(x) for n in range(3) for x in combinations_with_replacement(integers, n))
        if any(is_integer((quotient - x).expand()) for x in known):
            continue
        integers.append(quotient)
        if is_integer(2 * quotient):
            yield Condition(2 * quotient, "even")
        else:
            yield Condition(quotient, "an integer")
