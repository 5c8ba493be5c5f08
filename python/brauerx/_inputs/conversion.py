"""The conversion of whatever a user passes into one of the types of `kinds.py`.

It goes by the object's class. Integers and fractions keep their exact values beside the floats,
and a sparse matrix or a sum of Pauli strings is not made into an array.
"""

import numbers
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from types import ModuleType
from typing import Any, TypeGuard, TypeVar

import numpy as np
from flint import fmpq, fmpz

from .._exact.gaussian import GaussianRational
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .._runtime.optional import Expression, Size
from . import libraries
from .kinds import (
    DOUBLE_PRECISION,
    LARGEST_WHOLE_FLOAT,
    ForeignChannel,
    Input,
    NumberArray,
    Scalar,
    ScalarValue,
    SciPyMatrix,
    SparseMatrix,
    Stack,
    SymbolicMatrix,
    array_of_scalars,
    as_plain_number,
    finite,
    stacked_arrays,
)
from .libraries.channels import Superoperator

_PYTHON_NUMBERS = {bool, int, float, complex}
_BYTES_PER_ITEM = 50  # a rough allowance for a Python number, a pointer to it, and its float


_OwnConverter = TypeVar("_OwnConverter", bound=Callable[[str, Any], Input])
_own_converters: dict[type, Callable[[str, Any], Input]] = {}


def converts(kind: type) -> Callable[[_OwnConverter], _OwnConverter]:
    """A decorator by which a higher layer says what a class of its own, like `Formula`, stands for.

    The function is given the name of the argument and its value.
    """

    def register(converter: _OwnConverter) -> _OwnConverter:
        _own_converters[kind] = converter
        return converter

    return register


def _precision(dtype: np.dtype[Any]) -> float:
    """The spacing of a type's floats at 1, but no finer than the doubles in which we hold them."""
    spacing = float(np.finfo(dtype).eps) if dtype.kind in "fc" else 0
    return max(spacing, DOUBLE_PRECISION)


def as_scalar(value: object) -> Scalar | None:
    """The value as a `Scalar`, or None if it is neither a number nor a scalar expression."""
    if isinstance(value, np.timedelta64):  # NumPy counts these among its integers.
        return None
    if checks.is_sympy(value) or (isinstance(value, Decimal) and value.is_finite()):
        return Scalar(value)
    if isinstance(value, GaussianRational):
        return Scalar(as_plain_number(value))
    if isinstance(value, numbers.Integral | np.bool_ | fmpz):
        return Scalar(int(value))
    if isinstance(value, numbers.Rational | fmpq):
        return Scalar(Fraction(int(value.numerator), int(value.denominator)))
    precision = _precision(value.dtype) if isinstance(value, np.generic) else DOUBLE_PRECISION
    if isinstance(value, numbers.Real | Decimal):
        return Scalar(float(value), precision)
    return Scalar(complex(value), precision) if isinstance(value, numbers.Complex) else None


@dataclass(frozen=True)
class _Converter:
    """The conversion of one argument, which calls itself on the items in it.

    Errors call the argument `name`. If `reverses_qiskit`, the objects of Qiskit get their qubits in
    reverse order, so that its qubit 0 is the first factor of the Kronecker product.
    """

    name: str
    reverses_qiskit: bool

    def __call__(self, value: Any) -> Input:
        if isinstance(value, Input):
            return value
        for kind, converter in _own_converters.items():
            if isinstance(value, kind):
                return converter(self.name, value)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if (scalar := as_scalar(value)) is not None:
            return scalar
        # A library that has not been imported can have made no object.
        sympy, sparse = sys.modules.get("sympy"), sys.modules.get("scipy.sparse")
        if sympy is not None and isinstance(value, sympy.MatrixBase | sympy.MatrixExpr):
            return self._sympy_matrix(sympy, value)
        if sympy is not None and isinstance(value, sympy.NDimArray):
            return self(value.tolist() if value.shape else value[()])
        if sparse is not None and sparse.issparse(value):
            return self._sparse(sparse, value)
        if libraries.is_known(value):
            return self._foreign(value)
        if any(hasattr(type(value), hook) for hook in ("__array__", "__array_interface__")):
            return self._array(checks.rectangular(self.name, value))
        if isinstance(value, memoryview):
            return self._array(np.asarray(value))
        if isinstance(value, Sequence) and not isinstance(value, str | bytes):
            return self._sequence(value)
        raise TypeError(
            f"{self.name} must hold numbers, not {shown(value)}; convert this "
            f"{type(value).__name__} to a NumPy array, a SciPy or SymPy matrix, or a bx.Pauli"
        )

    def _foreign(self, value: object) -> Input:
        """An object of QuTiP, Qiskit, Stim or Cirq."""
        read = libraries.read(self.name, value)
        if isinstance(read, Superoperator):
            read = ForeignChannel(read.kraus_operators, self(read.matrix))
        dims = libraries.qiskit_dims(value) if self.reverses_qiskit else None
        return self(read) if dims is None else self(read).reordered(dims)

    def _array(self, given: Array) -> Input:
        array = checks.rectangular(self.name, given)  # This is a plain array, with no mask.
        kind = array.dtype.kind
        if array.ndim == 0:
            return self(array[()])
        if kind == "O":  # The entries are Python objects, such as fractions.
            is_empty = array.size == 0  # As a list it would lose its shape.
            return NumberArray(array.astype(float)) if is_empty else self._sequence(array.tolist())
        if kind not in "biufc":  # These are the boolean, integer, real and complex types.
            raise TypeError(f"{self.name} must hold numbers, not {shown(array)}")
        with np.errstate(over="ignore"):
            values = finite(self.name, np.asarray(array, complex if kind == "c" else float))
        if kind in "iu" and abs(values).max(initial=0) >= LARGEST_WHOLE_FLOAT:
            return NumberArray(values, rationals=array.astype(object))
        return NumberArray(values, _precision(array.dtype))

    def _sequence(self, items: Sequence[Any]) -> Input:
        if isinstance(items, range):  # A range may be longer than memory, and too long for `len`.
            length = items.index(items[-1]) + 1 if items else 0
            require_memory(_BYTES_PER_ITEM * length, f"{self.name} as an array", "shorten it")
        if set(map(type, items)) <= _PYTHON_NUMBERS:
            array = np.array(items)
            # NumPy rounds a large integer that stands beside a float or a negative number.
            if array.dtype != object and abs(array * 1.0).max(initial=0) < LARGEST_WHOLE_FLOAT:
                return self._array(array)
        converted = list(map(self, items))
        if any(item.shape != converted[0].shape for item in converted):
            raise ValueError(f"{self.name} must be a rectangular array, not {shown(items)}")
        return self._stacked(converted)

    def _stacked(self, items: list[Input]) -> Input:
        """One array if all items have entries, and else a `Stack`, which forms none of them."""
        arrays = [item for item in items if isinstance(item, NumberArray)]
        if len(arrays) == len(items):
            return stacked_arrays(self.name, arrays)
        entries, precision = [], DOUBLE_PRECISION
        for item in items:
            if isinstance(item, Scalar | NumberArray):
                precision = max(precision, item.precision)
            elif not (isinstance(item, SymbolicMatrix) and item.has_entries):
                return Stack(items)
            entries.append(item.entries())
        return self._entries(np.array([x.tolist() for x in entries], object), precision)

    def _entries(self, entries: Array, precision: float = DOUBLE_PRECISION) -> Input:
        """The array with these values of `Scalar`s."""
        if not any(map(checks.is_symbolic, entries.flat)):
            return array_of_scalars(self.name, entries, precision)
        sympy = sys.modules["sympy"]
        rows, columns = entries.shape if entries.ndim == 2 else (entries.size, 1)
        matrix = sympy.ImmutableMatrix(rows, columns, list(map(as_expression, entries.flat)))
        if matrix.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise ValueError(f"{self.name} must be finite, not {shown(matrix)}")
        return SymbolicMatrix(matrix, entries.shape)

    def _sympy_matrix(self, sympy: ModuleType, matrix: Expression) -> Input:
        """A SymPy matrix, which stays one only if it holds symbols or is an `Identity`."""
        shape = tuple(n if checks.is_symbolic(n) else int(n) for n in matrix.shape)
        if not isinstance(matrix, sympy.MatrixBase):
            if matrix.free_symbols or matrix.is_Identity:
                return SymbolicMatrix(matrix, shape)
            matrix = matrix.as_explicit()
        is_sparse = isinstance(matrix, sympy.SparseMatrix | sympy.ImmutableSparseMatrix)
        if is_sparse and not matrix.free_symbols:
            return self._sparse_entries(matrix.todok(), shape)
        require_memory(_BYTES_PER_ITEM * shape[0] * shape[1], self.name, "use a smaller matrix")
        return self._entries(np.fromiter(matrix.flat(), object).reshape(shape))

    def _sparse_entries(
        self, entries: Mapping[tuple[int, int], ScalarValue], shape: tuple[Size, ...]
    ) -> Input:
        """The sparse matrix with these values of `Scalar`s, by row and column."""
        from scipy.sparse import csr_array

        places = sorted(entries)  # CSR stores its entries in this order.
        values = np.fromiter(map(entries.get, places), object)
        data = array_of_scalars(self.name, values, DOUBLE_PRECISION)
        rows, columns = np.array(places, int).reshape(-1, 2).T
        return SparseMatrix(csr_array((data.values, (rows, columns)), shape), data)

    def _sparse(self, sparse: ModuleType, given: SciPyMatrix) -> Input:
        """A sparse matrix in any of SciPy's layouts."""
        if given.ndim != 2:
            return self._array(given.toarray())
        # Repeated entries add up, which they must not do in a narrow type.
        places = given.tocoo()
        data = self._array(places.data).numbers(self.name)
        if data.rationals is None:
            matrix = sparse.csr_array((data.values, places.coords), given.shape, copy=True)
            return SparseMatrix(matrix, NumberArray(matrix.data, data.precision))
        totals: Counter[tuple[int, int]] = Counter()
        for row, column, value in zip(*places.coords, data.rationals, strict=True):
            totals[row, column] += value
        return self._sparse_entries(totals, given.shape)


def as_expression(number: ScalarValue) -> Expression:
    """The value of a `Scalar` in SymPy. A float that is a whole number becomes exact."""
    sympy = sys.modules["sympy"]
    if isinstance(number, complex):
        return as_expression(number.real) + sympy.I * as_expression(number.imag)
    if isinstance(number, float) and number.is_integer() and abs(number) < LARGEST_WHOLE_FLOAT:
        return sympy.Integer(int(number))
    return sympy.sympify(Fraction(number) if isinstance(number, Decimal) else number)


def has_short_floats(expression: Expression) -> bool:
    """Whether a SymPy expression holds floats of no more than double precision: *short* ones."""
    floats = expression.atoms(sys.modules["sympy"].Float)
    return any(number._prec <= sys.float_info.mant_dig for number in floats)  # noqa: SLF001


def as_exact_sympy_matrix(value: Expression) -> SymbolicMatrix | None:
    """The value if it is a finite SymPy matrix with no short floats, and otherwise None.

    `convert` would round such entries as √2, or a float of 40 digits, to double precision.
    """
    sympy = sys.modules.get("sympy")
    if sympy is None or not isinstance(value, sympy.MatrixBase) or has_short_floats(value):
        return None
    if value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return None
    return SymbolicMatrix(sympy.ImmutableDenseMatrix(value), value.shape)


def convert(name: str, value: object, reverses_qiskit: bool = False) -> Input:
    """What the argument `name` stands for. Qiskit's objects may get their qubits in our order."""
    return _Converter(name, reverses_qiskit)(value)


def as_numbers(name: str, value: object) -> NumberArray:
    """The argument as an array of numbers, whatever form it came in."""
    return convert(name, value).numbers(name)


def as_kraus_operators(name: str, given: Input) -> NumberArray:
    """The operators of a channel, or of a list of matrices, along the first of three axes."""
    operators = (
        given.kraus_operators(name) if isinstance(given, ForeignChannel) else given.numbers(name)
    )
    shape = operators.shape
    if len(shape) != 3 or 0 in shape or shape[1] != shape[2]:
        raise ValueError(f"{name} must be a list of square matrices, not of shape {shape}")
    return operators


def is_dict(value: object) -> TypeGuard[Mapping[Any, Any]]:
    """Whether the value is a mapping, other than those of SciPy's matrices that are dicts too."""
    sparse = sys.modules.get("scipy.sparse")
    return isinstance(value, Mapping) and not (sparse is not None and sparse.issparse(value))


def multiplies_with_star(value: object) -> bool:
    """Whether the value is of a kind whose users write * for the matrix product."""
    sympy, sparse = sys.modules.get("sympy"), sys.modules.get("scipy.sparse")
    return (
        isinstance(value, np.matrix)
        or (sympy is not None and isinstance(value, sympy.MatrixBase | sympy.MatrixExpr))
        or (sparse is not None and isinstance(value, sparse.spmatrix))
        or libraries.is_known(value)
    )
