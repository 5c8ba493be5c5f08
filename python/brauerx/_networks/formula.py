"""Formulas in random matrices, written as on paper, and their means."""

import itertools
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

from .. import _core
from .._algebra.groups import Group
from .._exact.constants import as_constant, check_not_time, constant, reciprocal
from .._exact.curve import Curve
from .._exact.modes import ModeSum
from .._exact.substitution import FORM_NAME
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.objects import Storable
from .._runtime.progress import shows_progress
from . import parsing
from .arrays import CurveArray, assembled
from .averaging import Averager
from .network import Copy, Network, Source, contracted, quotient
from .operands import Flips, Operand, Size, Sparse, Symbolic, Unit, dense
from .symbol import OUTSIDE_EINSUM, RandomMatrix

Terms: TypeAlias = list[tuple[ModeSum, Network]]

_MOST_TERMS = 20_000  # of a product of sums; each is averaged by itself
_MOST_NODES = 100_000


class Formula(Storable):
    """A polynomial in random matrices, as `ensemble.matrix()` begins it and `mean` ends it.

    It has `@`, `+`, `-`, `*`, `/`, `**`, `.T`, `.conj()`, `.H`, `.reshape` and integer indices, as
    an array has, except that `**` is the matrix power. The other operand may be an array, a SciPy
    sparse matrix, a `Pauli`, a SymPy matrix symbol or a number.

    Examples
    --------
    >>> U = bx.Orthogonal(3).matrix()
    >>> bx.mean(bx.trace((U - np.eye(3)) @ (U - np.eye(3)).T))
    Curve(6.0 - 6.0*exp(-1*t))
    """

    __array_ufunc__ = None  # NumPy and SciPy leave arithmetic to the methods below
    __array_priority__ = 100
    __iter__ = None

    def __init__(self, shape: Sequence[Size], terms: Terms, recipe: tuple[Any, ...]) -> None:
        """`recipe` is a name in `_RECIPES` and its arguments, which is what a pickle holds."""
        self._shape, self._terms, self._recipe = tuple(shape), terms, recipe

    @property
    def shape(self) -> tuple[Size, ...]:
        """As of an array; sizes may be symbols."""
        return self._shape

    @property
    def T(self) -> "Formula":
        """The transpose."""
        axes = list(range(len(self._shape)))
        return einsum(self, axes, axes[::-1])

    def conj(self) -> "Formula":
        """The complex conjugate. Scalar symbols are taken to be real.

        Examples
        --------
        >>> U = bx.Unitary(3).matrix()
        >>> bx.mean(U[0, 1] * U[0, 1].conj()).limit
        Fraction(1, 3)
        """
        terms = [(w.real() * 2 - w, network.conj()) for w, network in self._terms]
        return Formula(self._shape, terms, ("conj", self))

    @property
    def H(self) -> "Formula":
        """The adjoint."""
        return self.T.conj()

    def reshape(self, *shape: Any) -> "Formula":
        """As NumPy's, so `U.reshape(a, b, a, b)` has the indices of two subsystems.

        Parameters
        ----------
        *shape : int or SymPy expression
            Or one tuple of them. One length may be −1.

        Examples
        --------
        >>> bx.Orthogonal(6).matrix().reshape(2, 3, -1).shape
        (2, 3, 6)
        """
        listed = shape[0] if len(shape) == 1 and isinstance(shape[0], Iterable) else shape
        sizes = [checked_size(f"shape[{i}]", size, -1) for i, size in enumerate(listed)]
        rest = quotient(math.prod(self._shape), math.prod(size for size in sizes if size != -1))
        if rest is None or sizes.count(-1) > 1 or (rest != 1 and -1 not in sizes):
            raise ValueError(f"a formula of shape {self._shape} does not reshape to {tuple(sizes)}")
        sizes = [rest if size == -1 else size for size in sizes]
        terms = [(weight, network.reshaped(sizes)) for weight, network in self._terms]
        return Formula(sizes, terms, ("reshape", self, sizes))

    def __getitem__(self, key: Any) -> "Formula":
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) > len(self._shape):
            raise IndexError(f"a formula of shape {self._shape} takes no {len(keys)} indices")
        arguments: list[Any] = [self, range(len(self._shape))]
        for axis, (index, size) in enumerate(zip(keys, self._shape, strict=False)):
            if not (isinstance(index, slice) and index == slice(None)):
                bounds = (-size, size - 1) if isinstance(size, int) else (0, None)
                at = checks.integer("an index", index, *bounds)
                arguments += [basis_vector(at + size if at < 0 else at, size), [axis]]
        return einsum(*arguments)

    def __matmul__(self, other: Any) -> "Formula":
        right = as_formula("the right factor of @", other)
        ranks = len(self._shape), len(right.shape)
        if not set(ranks) <= {1, 2} or not parsing.same_size(self._shape[-1], right.shape[0]):
            raise ValueError(
                f"@ needs matrices or vectors whose inner sizes agree, not the shapes "
                f"{self._shape} and {right.shape}; bx.einsum contracts other axes"
            )
        return einsum(self, [0, 1][-ranks[0] :], right, [1, 2][: ranks[1]])

    def __rmatmul__(self, other: Any) -> "Formula":
        return as_formula("the left factor of @", other) @ self

    def __mul__(self, other: Any) -> "Formula":
        return einsum(self, [...], as_formula("a factor", other), [...])

    def __add__(self, other: Any) -> "Formula":
        right = as_formula("a term", other)
        if not right.shape and not right._terms:  # so that sum() works
            return self
        if len(self._shape) != len(right.shape) or not all(
            map(parsing.same_size, self._shape, right.shape)
        ):
            raise ValueError(
                f"terms must have one shape, not {self._shape} and {right.shape}; for a multiple "
                "of the identity use the power 0 of a matrix"
            )
        return Formula(self._shape, self._terms + right._terms, ("add", self, right))

    __rmul__ = __mul__
    __radd__ = __add__

    def __neg__(self) -> "Formula":
        return self * -1

    def __sub__(self, other: Any) -> "Formula":
        return self + -as_formula("a term", other)

    def __rsub__(self, other: Any) -> "Formula":
        return -self + other  # type: ignore[no-any-return]

    def __truediv__(self, other: Any) -> "Formula":
        scale = reciprocal(other)
        return Formula(
            self._shape, [(w * scale, x) for w, x in self._terms], ("divide", self, other)
        )

    def __pow__(self, exponent: int) -> "Formula":
        is_random_matrix = self._recipe[0] == "random"
        n = checks.integer("exponent", exponent, None if is_random_matrix else 0)
        if self._shape and (len(self._shape) != 2 or not parsing.same_size(*self._shape)):
            raise ValueError(f"** needs a scalar or a square matrix, not the shape {self._shape}")
        base = self if n >= 0 else self.H
        power = as_formula("", 1) if not self._shape else _identity(self._shape[0])
        for digit in f"{abs(n):b}":
            for factor in [power, base][: 1 + int(digit)]:
                power = power @ factor if self._shape else power * factor
        return Formula(self._shape, power._terms, ("power", self, n))

    def __repr__(self) -> str:
        sources = {
            x.source for _, network in self._terms for x, _ in network.nodes if isinstance(x, Copy)
        }
        return f"<Formula of shape {self._shape} in {len(sources)} random matrices, for bx.mean>"

    def _state(self) -> tuple[Any, ...]:
        return self._recipe

    @classmethod
    def _from_state(cls, *state: Any) -> "Formula":
        return _RECIPES[state[0]](*state[1:])


class Pauli(Formula):
    """A string of Pauli matrices on any number of qubits, in np.kron's order. No array is formed.

    It is a `Formula`, so strings add and multiply.

    Parameters
    ----------
    label : str
        The letters I, X, Y and Z.

    Examples
    --------
    >>> bx.mean(bx.trace(bx.Pauli("XY") @ bx.Pauli("YY") @ bx.Pauli("ZI")))
    Curve(4j)
    """

    def __init__(self, label: str) -> None:
        if not isinstance(label, str):
            raise TypeError(f"label must be a string such as 'XIZ', not {shown(label)}")
        letters = label.upper()
        if not letters or set(letters) - set("IXYZ"):
            raise ValueError(f"label must be letters from I, X, Y and Z, not {shown(label)}")
        x, z = (int(letters.translate(str.maketrans("IXYZ", bits)), 2) for bits in ("0110", "0011"))
        string = Flips(x, z, len(letters))
        phase = constant([1, 1j, -1, -1j][letters.count("Y") % 4])  # Y = i X Z
        super().__init__(string.shape, [(phase, Network.of(string, string.shape))], (letters,))

    def __repr__(self) -> str:
        return f"Pauli({self._recipe[0]!r})"

    @classmethod
    def _from_state(cls, *state: Any) -> "Pauli":
        return cls(*state)


def terms_of(formula: Formula) -> Terms:
    return formula._terms  # noqa: SLF001


def checked_size(name: str, size: Any, least: int = 1) -> Size:
    if checks.is_sympy(size) and size.free_symbols:
        check_not_time(name, size)
        return size
    return checks.integer(name, size, least)


def of_operand(operand: Operand | Copy | None, shape: Sequence[Size], *recipe: Any) -> Formula:
    return Formula(shape, [(ModeSum.constant(1), Network.of(operand, shape))], recipe)


def _identity(size: Size) -> Formula:
    return of_operand(None, (size, size))


def basis_vector(index: int, size: Size) -> Formula:
    return of_operand(Unit(index, size), (size,), "basis", index, size)


def random_matrix(source: Source) -> Formula:
    process = source.process
    recipe = "random", str(process.group), process.state(), source.time, source.name
    return of_operand(Copy(source, False), (process.q, process.q), *recipe)


def _stored_random_matrix(group: str, state: tuple[Any, ...], time: Any, name: bytes) -> Formula:
    return random_matrix(Source(Process.checked(Group.named(group), *state), time, name))


def as_formula(name: str, value: Any) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, RandomMatrix):
        raise TypeError(OUTSIDE_EINSUM)
    if (number := as_constant(value)) is not None:
        return Formula((), [(number, Network())] if number.modes else [], ("fixed", value))
    if hasattr(value, "is_MatrixExpr") and value.is_MatrixExpr and value.free_symbols:
        if not any(symbol.name == FORM_NAME and symbol.is_Matrix for symbol in value.free_symbols):
            return of_operand(Symbolic(value), Symbolic(value).shape, "fixed", value)
        raise ValueError(f"{name} must not be named J, which stands for the symplectic form")
    sparse = sys.modules.get("scipy.sparse")
    if sparse is not None and sparse.issparse(value):
        if value.ndim == 2:
            matrix = sparse.csr_array(value, copy=True)
            matrix.data = checks.numbers_array(name, matrix.data)
            return of_operand(Sparse(matrix), matrix.shape, "fixed", matrix)
        value = value.toarray()
    operand = dense(checks.numbers_array(name, value))
    return of_operand(operand, operand.shape, "fixed", operand.array)


def einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Formula:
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
    labels, given = parsing.separate([subscripts, *operands])
    formulas = [as_formula(f"operand {i}", operand) for i, operand in enumerate(given)]
    indices = parsing.resolve(labels, [formula.shape for formula in formulas])
    lists = list(map(terms_of, formulas))
    count = math.prod(map(len, lists))
    nodes = sum(max((len(network.nodes) for _, network in terms), default=0) for terms in lists)
    if count > _MOST_TERMS or count * nodes > 10 * _MOST_NODES or nodes > _MOST_NODES:
        raise _core.TooLargeError(
            f"this product expands to {shown(count)} terms of {nodes:,} factors, beyond the limit "
            f"of {_MOST_TERMS:,} terms; add fixed matrices up first, or use a lower power"
        )
    terms = []
    for chosen in itertools.product(*lists):
        weights, networks = zip(*chosen, strict=True)
        terms.append((math.prod(weights[1:], start=weights[0]), contracted(networks, *indices[:2])))
    shape = [indices.sizes[label] for label in indices.output]
    return Formula(shape, terms, ("einsum", formulas, labels.inputs, labels.output))


def _stored_einsum(formulas: list[Formula], inputs: list[Any], output: Any) -> Formula:
    interleaved = [part for pair in zip(formulas, inputs, strict=True) for part in pair]
    return einsum(*interleaved, *[output] * (output is not None))


def trace(matrix: Any) -> Formula:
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
    if len(formula.shape) != 2 or not parsing.same_size(*formula.shape):
        raise ValueError(
            f"matrix must be square, not of shape {formula.shape}; bx.einsum takes partial traces"
        )
    return einsum(formula, [0, 0])


@shows_progress("averaging")
def mean(formula: Any) -> Curve | CurveArray:
    """The mean of a formula over all its random matrices, as a function of t.

    Each diagram of a matrix leaves loops, and each loop is the trace of a word in the fixed
    matrices. A matrix may stand up to 8 times in each term (a unitary one 10), or 12 if q**12 is
    small.

    Parameters
    ----------
    formula : Formula

    Returns
    -------
    Curve, or CurveArray if the formula has a shape.

    See Also
    --------
    Ensemble.matrix, trace, einsum

    References
    ----------
    B. Collins and P. Śniady, "Integration with respect to the Haar measure on unitary, orthogonal
    and symplectic group".

    Examples
    --------
    >>> q = sympy.Symbol("q")
    >>> U, A = bx.Orthogonal(q).matrix(), sympy.MatrixSymbol("A", q, q)
    >>> bx.mean(bx.trace(U @ A) ** 2).limit
    Trace(A*A.T)/q
    """
    checked = as_formula("formula", formula)
    terms = terms_of(checked)
    copies = (x for _, network in terms for x, _ in network.nodes if isinstance(x, Copy))
    zero = ModeSum.total(copy.source.process.zero() for copy in set(copies))
    averager = Averager(zero.symbol)
    return assembled(checked.shape, averager.mean(terms), averager.contractor, zero)


def scalar_mean(formula: Any) -> Curve:
    curve = mean(formula)
    assert isinstance(curve, Curve)
    return curve


_RECIPES: dict[str, Callable[..., Formula]] = {
    "random": _stored_random_matrix,
    "fixed": lambda value: as_formula("a stored operand", value),
    "basis": basis_vector,
    "einsum": _stored_einsum,
    "conj": Formula.conj,
    "reshape": Formula.reshape,
    "add": Formula.__add__,
    "divide": Formula.__truediv__,
    "power": Formula.__pow__,
}
