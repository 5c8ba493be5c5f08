"""`bx.det`. Its terms are made in `averaging/determinants.py`."""

from .._curves.symbolic.assumptions import Assumptions
from .._curves.symbolic.recipes import Recipe, step
from .._runtime.checks import Unwritable
from .averaging.determinants import determinant_terms
from .formula import Formula, FormulaLike, as_formula, recipe_in, terms_of
from .sizes.arithmetic import same_size


@step("det")
def det(a: FormulaLike) -> Formula:
    """The determinant of a square formula.

    Products of determinants of x + y·U and of their conjugates, for numbers or symbols x and y,
    have a fast route. Any other is written out in traces, so it must be small. Those are averaged
    in fractions, and lose no digits however much the scales of the entries differ.

    Parameters
    ----------
    a : Formula
        Its size is an integer.

    Examples
    --------
    >>> U = bx.Unitary(3, bx.Haar()).matrix()
    >>> bx.mean(abs(bx.det(bx.identity(3) - U)) ** 4)
    Curve(50)
    """
    matrix = as_formula("a", a)
    if len(matrix.shape) != 2 or not same_size(*matrix.shape):
        raise ValueError(f"a determinant needs a square matrix, not the shape {matrix.shape}")
    if not all(isinstance(size, int) for size in matrix.shape):
        raise Unwritable(f"a determinant has no route at the symbolic size {matrix.shape[0]}")
    assumed = Assumptions()
    terms = determinant_terms(terms_of(matrix), matrix.shape[0], assumed)
    return Formula((), terms, Recipe("det", recipe_in(matrix), assuming=assumed))
