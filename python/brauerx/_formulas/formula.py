"""Formulas in random matrices, written as on paper. Each is a sum of weights times networks.

Nothing is averaged here. A sum joins the terms of its parts, and a product is an `einsum`, which
multiplies them out: (U − 1) A has the networks U A and A, with the weights 1 and −1. Each operation
also records itself in a `Recipe`, from which a pickle or `subs` can build the formula again.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from operator import matmul
from typing import Any, TypeAlias

import numpy as np

from .._curves.arithmetic import Linear
from .._curves.constants import checked_size, reciprocal
from .._curves.symbolic.assumptions import Assumptions, whole_numbers
from .._curves.symbolic.conjugation import assumed_conjugates, conjugate
from .._curves.symbolic.recipes import Recipe, step
from .._inputs.conversion import convert, multiplies_with_star
from .._inputs.kinds import (
    Input,
    Scalar,
)
from .._runtime import checks
from .._runtime.checks import Unwritable, shown
from .._runtime.objects import Storable
from .._runtime.optional import Size
from .averaging.network import TensorNetwork
from .averaging.pauli_terms import merged_strings
from .averaging.terms import (
    WeightedNetworks,
    basis_network,
    checked_index,
    multiplied,
    power_by_squaring,
    require_short_power,
    single_term,
)
from .averaging.unitarity import is_unitary
from .averaging.variables import MatrixCopy, RandomVariable
from .indexing import selected
from .numpy_hooks.protocols import ArrayProtocols
from .operands.operand import Operand, RationalArray, array_operand, restored_operand
from .operands.patterns import IdentityBlock
from .picking import IndexKey
from .sizes.arithmetic import may_be_square, new_shape, same_shape, same_size, with_plain_sizes
from .sizes.places import require_consistent
from .subscripts import resolve, separate

FormulaLike: TypeAlias = Any  # a formula, or anything that `as_formula` makes one of

_ENTRYWISE = (
    "* multiplies entry by entry, as in NumPy; write @ for the matrix product, or np.multiply if "
    "this is meant"
)
_MATRIX_POWER = (
    "** on a square formula is the matrix power; write np.power(x, n) for the power of each entry, "
    "or np.linalg.matrix_power if this is meant"
)


class Formula(Storable, Linear, ArrayProtocols):
    """A polynomial in random matrices, as `ensemble.matrix()` begins it and `mean` ends it.

    NumPy's operators, indices, methods and functions give on it what they give on an array, or a
    TypeError that names the way. The one exception is `**`, which on a square matrix is the matrix
    power. The other operand may be a number, an array, a SciPy sparse matrix, a `Pauli`, a SymPy
    matrix or matrix symbol, or an operator or state of QuTiP, Qiskit, Stim or Cirq.

    Examples
    --------
    >>> U = bx.Orthogonal(3).matrix()
    >>> bx.mean(bx.trace((U - np.eye(3)) @ (U - np.eye(3)).T))
    Curve(6 - 6*exp(-1*t))
    """

    _op_priority = 100  # SymPy's matrices leave arithmetic to the methods below
    _was_made_entrywise = False  # see `entrywise_result`

    def __init__(self, shape: Sequence[Size], terms: WeightedNetworks, recipe: Recipe) -> None:
        self._shape, self._terms, self._recipe = tuple(shape), terms, recipe

    def __pos__(self) -> "Formula":
        return self

    @property
    def shape(self) -> tuple[Size, ...]:
        """The shape, as of an array. Its sizes may be symbols."""
        return self._shape

    @property
    def T(self) -> "Formula":
        """The transpose."""
        axes = list(range(len(self._shape)))
        return einsum(self, axes, axes[::-1])

    def conj(self) -> "Formula":
        """The complex conjugate. A scalar symbol is real unless SymPy knows it to be complex.

        Examples
        --------
        >>> U = bx.Unitary(3).matrix()
        >>> bx.mean(U[0, 1] * U[0, 1].conj()).limit
        Fraction(1, 3)
        """
        terms = [(conjugate(weight), network.conj()) for weight, network in self._terms]
        symbolic = [factor for weight, _ in self._terms for factor in weight.factors]
        nodes = (node for _, network in self._terms for node in network.operands + network.copies)
        symbolic += [symbol for tensor, _ in nodes for symbol in tensor.symbols]
        recipe = Recipe("conj", self._recipe, assuming=assumed_conjugates(symbolic))
        return Formula(self._shape, terms, recipe)

    @property
    def H(self) -> "Formula":
        """The adjoint."""
        return self.T.conj()

    def reshape(self, *shape: Size, order: str = "C") -> "Formula":
        """The formula in a new shape, so `U.reshape(a, b, a, b)` has the indices of two subsystems.

        Parameters
        ----------
        *shape : int or SymPy expression
            Or one tuple of them. One length may be −1.
        order : {"C", "F"}
            Whether the last or the first index runs fastest.

        Examples
        --------
        >>> bx.Orthogonal(6).matrix().reshape(2, 3, -1).shape
        (2, 3, 6)
        """
        listed = shape[0] if len(shape) == 1 and checks.is_sequence(shape[0]) else shape
        if order in ("F", "f"):
            return self.T.reshape(list(listed)[::-1]).T
        if order not in ("C", "c", None):  # the others depend on how an array lies in memory
            raise Unwritable(f"a formula reshapes in the order 'C' or 'F', not {shown(order)}")
        sizes = new_shape(self._shape, listed)
        terms = [(weight, network.reshaped(sizes)) for weight, network in self._terms]
        return Formula(
            sizes, terms, Recipe("reshape", self._recipe, sizes, assuming=whole_numbers(sizes))
        )

    def __getitem__(self, key: IndexKey) -> "Formula":
        assumed = Assumptions(self._recipe.assumptions)
        require_consistent(assumed)
        terms, shape, keys = selected(self._terms, self._shape, key, assumed)
        require_consistent(assumed)
        return Formula(shape, terms, Recipe("__getitem__", self._recipe, keys, assuming=assumed))

    def __matmul__(self, other: FormulaLike) -> "Formula":
        right = as_formula("the right factor of @", other)
        mine, theirs = self._shape, right.shape
        inner_axis = -2 if len(theirs) > 1 else -1
        if not (mine and theirs and same_size(mine[-1], theirs[inner_axis])):
            raise ValueError(
                f"@ needs matrices or vectors whose inner sizes agree, not the shapes "
                f"{mine} and {theirs}; bx.einsum contracts other axes"
            )
        left_labels = [..., 0, 1] if len(mine) > 1 else [1]
        right_labels = [..., 1, 2] if len(theirs) > 1 else [1]
        return einsum(self, left_labels, right, right_labels)

    def __rmatmul__(self, other: FormulaLike) -> "Formula":
        return as_formula("the left factor of @", other) @ self

    def __mul__(self, other: FormulaLike) -> "Formula":
        factor = as_formula("a factor", other)
        are_arrays = self._shape and factor.shape
        if are_arrays and (multiplies_with_star(other) or any(map(_is_operator, (self, factor)))):
            warnings.warn(_ENTRYWISE, stacklevel=2)
        return entrywise(self, factor)

    def __add__(self, other: FormulaLike) -> "Formula":
        left, right = self, as_formula("a term", other)
        is_zero = not right.shape and not right._terms  # so that sum() works
        if not is_zero and not same_shape(left.shape, right.shape):
            left, right = _broadcast(left, right)
        recipe = Recipe("__add__", left._recipe, right._recipe)
        return Formula(left.shape, merged_strings(left._terms, right._terms), recipe)

    _conjugate = conj
    __rmul__ = __mul__  # so that a warning points at the caller

    def __truediv__(self, other: FormulaLike) -> "Formula":
        if holds_formulas(other):
            self.__rtruediv__(other)  # This raises the error for a quotient by a formula.
        divisor = convert("a divisor", other)
        if not isinstance(divisor, Scalar):
            return entrywise(self, divisor.numbers("a divisor").reciprocals())
        scale = reciprocal(divisor.value)
        terms = [(weight * scale, network) for weight, network in self._terms]
        return Formula(self._shape, terms, Recipe("__truediv__", self._recipe, divisor.value))

    def __rtruediv__(self, other: FormulaLike) -> "Formula":
        raise TypeError("a quotient by a formula is no polynomial; divide the values of two means")

    def __pow__(self, exponent: int) -> "Formula":
        if not may_be_square(self._shape):
            return entrywise_power(self, exponent)
        if not same_size(*self._shape):
            raise Unwritable(
                f"** is the matrix power if the shape {self._shape} is square; write "
                "np.power(x, n) for the power of each entry"
            )
        if self._was_made_entrywise:
            warnings.warn(_MATRIX_POWER, stacklevel=2)
        return matrix_power(self, exponent)

    def __repr__(self) -> str:
        variables = {copy.variable for _, network in self._terms for copy, _ in network.copies}
        return f"<Formula of shape {self._shape} in {len(variables)} random matrices, for bx.mean>"

    def _state(self) -> tuple[Any, ...]:
        return (self._recipe,)

    @classmethod
    def _from_state(cls, *state: Any) -> "Formula":
        (recipe,) = state
        formula: Formula = recipe.run()
        return formula


def terms_of(formula: Formula) -> WeightedNetworks:
    return formula._terms  # noqa: SLF001


def recipe_in(formula: Formula) -> Recipe:
    return formula._recipe  # noqa: SLF001


def relabelled(formula: Formula, name: str, *arguments: object) -> Formula:
    """The same formula, with one step of this name as its recipe."""
    parts = (recipe_in(x) if isinstance(x, Formula) else x for x in arguments)
    recipe = Recipe(name, *parts, assuming=recipe_in(formula).assumptions)
    return Formula(formula.shape, terms_of(formula), recipe)


def entrywise_result(formula: Formula, name: str, *arguments: object) -> Formula:
    """The formula `relabelled` as the result of a function of each entry, such as np.real.

    Whoever then writes ** is likely to mean the power of each entry, and is warned that it is not.
    """
    result = relabelled(formula, name, *arguments)
    result._was_made_entrywise = True  # noqa: SLF001
    return result


def entrywise(first: FormulaLike, second: FormulaLike) -> Formula:
    """The product entry by entry, with NumPy's broadcasting."""
    return einsum(first, [...], second, [...])


def ones(shape: Sequence[Size]) -> Formula:
    """The array of ones, as an outer product of the diagonals of identities, so none is formed."""
    diagonals: list[object] = []
    for axis, size in enumerate(shape):
        diagonals += [identity(size), [axis, axis]]
    return einsum(1, [], *diagonals, range(len(shape)))


def _broadcast(left: Formula, right: Formula) -> tuple[Formula, Formula]:
    """The two terms of a sum, broadcast to one shape."""
    if may_be_square(left.shape + right.shape) and not (left.shape and right.shape):
        raise Unwritable(
            "a number plus a square matrix has two meanings; multiply the number by "
            "bx.identity(n), the power 0 of the matrix, or by np.ones((n, n))"
        )
    try:
        return entrywise(left, ones(right.shape)), entrywise(right, ones(left.shape))
    except ValueError:
        raise ValueError(
            f"terms must have one shape, or broadcast to one, not {left.shape} and {right.shape}"
        ) from None


def _power(times: Callable[[Formula, Formula], Formula], base: Formula, n: int) -> Formula:
    require_short_power(terms_of(base), n)
    return power_by_squaring(times, base, n)


@step("entrywise_power")
def entrywise_power(base: Formula, exponent: object) -> Formula:
    """The power of each entry."""
    if (n := checks.integer("exponent", exponent)) < 0:
        raise Unwritable(
            f"exponent must be an integer from 0 up, not {n}: a quotient by a formula is no "
            "polynomial; the inverse of a phase is its np.conj"
        )
    power = _power(entrywise, base, n) if n else ones(base.shape)
    return entrywise_result(power, "entrywise_power", base, n)


@step("matrix_power")
def matrix_power(matrix: Formula, exponent: object) -> Formula:
    """The power of a square matrix. A negative one needs a matrix that is known to be unitary."""
    if len(matrix.shape) != 2 or not same_size(*matrix.shape):
        raise ValueError(f"a matrix power needs a square matrix, not the shape {matrix.shape}")
    n = checks.integer("exponent", exponent)
    if n < 0 and not is_unitary(terms_of(matrix)):
        raise Unwritable(
            f"exponent must be an integer from 0 up, not {n}: an inverse, as in np.linalg.inv, is "
            "a polynomial only for a product of unitary matrices; invert the factors one by one"
        )
    base = matrix if n >= 0 else matrix.H
    power = _power(matmul, base, abs(n)) if n else identity(matrix.shape[0])
    return relabelled(power, "matrix_power", matrix, n)


def _is_operator(formula: Formula) -> bool:
    """Whether a formula is a fixed matrix of a kind whose users write * for the matrix product."""
    networks = [network for _, network in terms_of(formula)]
    operands = (x for network in networks for x, _ in network.operands)
    is_fixed = len(formula.shape) == 2 and not any(network.copies for network in networks)
    return is_fixed and any(x.multiplies_with_star for x in operands)


def of_operand(operand: Operand, recipe: Recipe | None = None) -> Formula:
    """The formula that is one fixed operand. By default its recipe holds the operand as stored."""
    if recipe is None:
        recipe = Recipe("operand", *operand.stored())
    return Formula(operand.shape, single_term(TensorNetwork.of(operand)), recipe)


@step("operand")
def _of_stored_operand(kind: str, state: tuple[object, ...]) -> Formula:
    return of_operand(restored_operand(kind, with_plain_sizes(state)))


@step("variable")
def of_variable(variable: RandomVariable, recipe: Recipe | None = None) -> Formula:
    """The formula that is one random matrix. By default its recipe holds the variable itself."""
    if recipe is None:
        recipe = Recipe("variable", variable, assuming=whole_numbers(variable.shape))
    return Formula(variable.shape, single_term(TensorNetwork.of(MatrixCopy(variable))), recipe)


@step("identity")
def identity(n: Size) -> Formula:
    """The identity matrix. No array is formed.

    Parameters
    ----------
    n : int or SymPy expression

    Examples
    --------
    >>> q = sympy.Symbol("q")
    >>> bx.mean(bx.trace(bx.identity(q) - bx.Unitary(q).matrix())).limit
    q
    """
    size = checked_size("n", n, 0)
    return of_operand(IdentityBlock.filling(size), Recipe("identity", size))


@step("basis")
def basis_vector(index: object, size: Size) -> Formula:
    """The vector with a 1 at `index`, and zeros elsewhere."""
    size = checked_size("a size", size, 0)
    at = checked_index(index, size)
    return Formula((size,), single_term(basis_network(at, size)), Recipe("basis", at, size))


def as_formula(name: str, value: FormulaLike) -> Formula:
    """The argument `name` as a formula, whatever kind of input it is."""
    if isinstance(value, Formula):
        return value
    if holds_formulas(value):
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if isinstance(items, Formula):
            return items
        return stacked(*(as_formula(name, item) for item in items))
    return of_input(convert(name, value), name)


def holds_formulas(value: FormulaLike) -> bool:
    """Whether the value is a formula, or a list or an array with one among its items."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(holds_formulas, value.flat))
    if isinstance(value, list | tuple):
        return any(holds_formulas(x) for x in value if not isinstance(x, int | float | complex))
    return isinstance(value, Formula)


@singledispatch
def of_input(given: Input, name: str) -> Formula:
    """The formula for an input: an array, unless `from_inputs.py` has more for its kind."""
    numbers = given.numbers(name)
    operand = array_operand(numbers)
    stored = numbers.entries() if isinstance(operand, RationalArray) else operand.array
    return of_operand(operand, Recipe("fixed", stored))


@step("stack")
def stacked(*items: Formula) -> Formula:
    """The formulas stacked along a new first axis, as Σ |i⟩ ⊗ items[i]."""
    shape = items[0].shape
    if other := [x.shape for x in items if not same_shape(x.shape, shape)]:
        raise ValueError(f"formulas in a list must have one shape, not {shape} and {other[0]}")
    axes = range(1, 1 + len(shape))
    rows = [einsum(basis_vector(i, len(items)), [0], x, axes) for i, x in enumerate(items)]
    terms = [term for row in rows for term in terms_of(row)]
    return Formula(rows[0].shape, terms, Recipe("stack", *map(recipe_in, items)))


step("fixed")(partial(as_formula, "a stored operand"))


def einsum(subscripts: Any, *operands: FormulaLike, optimize: object = False) -> Formula:
    """np.einsum for formulas and fixed operands, with either of NumPy's forms of subscripts.

    Parameters
    ----------
    subscripts : str
        Or the first operand, if each is followed by the list of its labels.
    *operands : Formula, array_like, sparse matrix or SymPy matrix symbol
    optimize
        Accepted for NumPy's sake. The order of contraction is always optimised.

    Examples
    --------
    >>> U = bx.Orthogonal(6).matrix().reshape(2, 3, 2, 3)
    >>> bx.mean(bx.einsum("abcb,adcd", U, U)).limit  # the squared norm of a partial trace
    Fraction(2, 1)
    """
    labels, given = separate([subscripts, *operands])
    formulas = [as_formula(f"operand {i}", operand) for i, operand in enumerate(given)]
    indices = resolve(labels, [formula.shape for formula in formulas])
    terms = multiplied(list(map(terms_of, formulas)), indices.inputs, indices.output)
    shape = [indices.sizes[label] for label in indices.output]
    recipe = Recipe("einsum", labels.inputs, labels.output, *map(recipe_in, formulas))
    return Formula(shape, terms, recipe)


@step("einsum")
def _contraction(inputs: list[Any], output: Any, *formulas: Formula) -> Formula:
    """The step of a recipe that repeats an `einsum`, from the labels that it stored."""
    interleaved = [part for pair in zip(formulas, inputs, strict=True) for part in pair]
    return einsum(*interleaved) if output is None else einsum(*interleaved, output)


def trace(matrix: FormulaLike) -> Formula:
    """The trace of a square formula or fixed matrix.

    Parameters
    ----------
    matrix : Formula, array_like, sparse matrix or SymPy matrix symbol

    Examples
    --------
    >>> U = bx.Symplectic(4).matrix()
    >>> bx.mean(bx.trace(U) ** 2 - bx.trace(U**2)).limit
    Fraction(2, 1)
    """
    formula = as_formula("matrix", matrix)
    if len(formula.shape) != 2 or not same_size(*formula.shape):
        raise ValueError(
            f"matrix must be square, not of shape {formula.shape}; see bx.partial_trace"
        )
    return einsum(formula, [0, 0])
