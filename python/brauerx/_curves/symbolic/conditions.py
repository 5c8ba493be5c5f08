"""The conditions that a printed closed form names, as in "where n is even".

A reader takes for granted that the random matrices are large, so k ≤ q goes unsaid. Of the other
assumptions, this module finds the inequalities, the divisibilities, the shapes and what was taken
to be real, and leaves out those that it sees to follow from the rest.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple

from ..._runtime.optional import Expression, sympy
from .assumptions import Assumption, FiniteTime, MatrixSize, WholeNumber
from .conjugation import Conjugates, taken_as_real
from .matrix_values import GivenMatrix

# A "large" symbol is at least this. The value is a choice: it exceeds the small numbers that stand
# in sizes, and yet 2**_LARGE is cheap. It must be even, so that adding it keeps the parity.
_LARGE = 64
# Longer chains of implications are rare, and to miss one only prints a condition more.
_MOST_IMPLYING_CONDITIONS = 2
_RELATIONS = {"<": "<", "<=": r"\leq", "==": "=", "!=": r"\neq"}  # in Python and in LaTeX


class Condition(NamedTuple):
    """An expression and what it is, or how it compares with another.

    Condition(n, "even") prints as "n is even", and Condition(a, "<", b) as "a < b".
    """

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
    found = {*_inequalities(numbers, _symbols(sizes)), *_divisibilities(numbers, sizes)}
    for matrix in (x for x in assumptions if isinstance(x, GivenMatrix)):
        sides = zip(matrix.subject.shape, matrix.shape, strict=True)
        found |= {Condition(own, "==", given) for own, given in sides if own != given}
    for subject in conjugated:
        for part in taken_as_real(subject):
            if not _at_large_values(part, positive).is_extended_real:
                found.add(Condition(part, "real"))
    return sorted(found, key=str)


def _symbols(assumptions: Iterable[Assumption]) -> set[Expression]:
    return {symbol for x in assumptions for symbol in x.subject.free_symbols}


def _at_large_values(expression: Expression, symbols: Iterable[Expression]) -> Expression:
    """The expression with an unknown large integer for each symbol, of its parity if it has one."""
    values = {}
    for symbol in symbols:
        n = sympy.Dummy(integer=True, positive=True)
        if symbol.is_even:
            values[symbol] = _LARGE + 2 * n
        elif symbol.is_odd:
            values[symbol] = _LARGE + 2 * n + 1
        else:
            values[symbol] = _LARGE + n
    return expression.xreplace(values)


def is_large(expression: Expression) -> bool:
    """Whether the expression is positive once its symbols are large, whatever their ratios."""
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


def _inequalities(
    numbers: Collection[WholeNumber], in_sizes: set[Expression]
) -> Iterable[Condition]:
    """The inequalities that may fail however large the symbols `in_sizes` of the matrices are.

    Each is first brought to the form gap ≥ bound, where the gap holds the symbols and the bound is
    a number. So a < b has the gap b − a and the bound 1.
    """
    bounds: dict[Expression, set[Expression]] = defaultdict(set)
    nonzero = set()
    for number in numbers:
        base, exponent = number.subject.as_base_exp()
        if exponent == 2 and base.is_Add and number.least == 1:  # x² ≥ 1 stands for x ≠ 0.
            nonzero.add(base.expand())
            continue
        constant, gap = number.subject.expand().as_coeff_Add()
        bounds[gap].add(number.least - constant)

    def is_granted(gap: Expression) -> bool:
        """Whether large sizes make the gap positive.

        A large axis holds any one place, but two places on it may come in either order.
        """
        place, axis = (-gap).as_independent(*in_sizes, as_Add=True) if in_sizes else (-gap, 0)
        return is_large(gap) or (axis != 0 and place in bounds and is_large(-axis))

    for gap in [gap for gap in bounds if not is_granted(gap)]:
        bound = max(bounds[gap])
        low, high = _sides(gap - bound)
        if -bound in bounds.get(-gap, ()):  # The gap is bounded by this from both sides.
            first, second = sorted((low, high), key=str, reverse=True)
            yield Condition(first, "==", second)
        elif bound == 1:
            low, high = _sides(gap)
            yield Condition(low, "<", high)
        else:
            yield Condition(low, "<=", high)
    for difference in nonzero:
        gap = difference.as_coeff_Add()[1]
        if not (is_granted(gap) or is_granted(-gap)):
            first, second = sorted(_sides(difference), key=str)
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

    def is_implied(quotient: Expression) -> bool:
        """Whether the quotient is an integer plus a few of those that are known to be integers."""
        for count in range(_MOST_IMPLYING_CONDITIONS + 1):
            for known in combinations_with_replacement(integers, count):
                if is_integer((quotient - sum(known)).expand()):
                    return True
        return False

    wanted = {number.subject / number.block for number in numbers}
    for quotient in sorted(wanted, key=lambda x: (len(str(x)), str(x))):
        if is_implied(quotient):
            continue
        integers.append(quotient)
        if is_integer(2 * quotient):
            yield Condition(2 * quotient, "even")
        else:
            yield Condition(quotient, "an integer")
