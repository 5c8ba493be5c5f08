"""The few types that all inputs become, each a subclass of `Input`.

They also record what is exact. Integers, fractions and decimals are, and so is a float that is a
whole number below 2⁵³. Any other float is taken to have been rounded.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .._exact.gaussian import ExactNumber, GaussianRational, parts, simplest
from .._exact.paulis import PauliSum
from .._exact.rational import fraction, rational
from .._runtime import checks, limits
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .._runtime.objects import Storable, lazy
from .._runtime.optional import Expression, Size, sympy

ScalarValue: TypeAlias = Any  # an int, Fraction, Decimal, float, complex or scalar Expression
SciPyMatrix: TypeAlias = Any  # a sparse matrix of SciPy

DOUBLE_PRECISION = 2.0**-52  # the spacing of doubles at 1
LARGEST_WHOLE_FLOAT = 2**53  # From here on every float is whole, and may be a rounded number.
_ENTRIES_TRIED_FIRST = 64  # A few entries show at once that most arrays of floats are not whole.
_BYTES_PER_ENTRY = 24  # a complex number in `values`, and a pointer in `rationals`
_BYTES_PER_FLOAT = 8


def are_whole(values: Array) -> bool:
    """Whether these floats are all whole numbers, and too small to have been rounded to that."""
    for some in (values.flat[:_ENTRIES_TRIED_FIRST], values):
        for part in (some.real, some.imag) if some.dtype.kind == "c" else (some,):
            if (part != np.rint(part)).any() or abs(part).max(initial=0) >= LARGEST_WHOLE_FLOAT:
                return False
    return True


def exact_value(number: ScalarValue) -> ExactNumber | None:
    """The value of a `Scalar` as an exact number, or None if it is rounded or irrational."""
    if isinstance(number, int | Fraction | Decimal):
        return simplest(rational(number))
    if checks.is_sympy(number):
        if number.is_Rational:
            return simplest(rational(number))
        if not number.is_number:
            return None
        real, imag = number.as_real_imag()
        if real.is_Rational and imag.is_Rational:
            return simplest(GaussianRational(rational(real), rational(imag)))
        if not (real.is_Number and imag.is_Number):
            return None
    value = complex(number)
    both = value.real, value.imag
    is_whole = all(part.is_integer() and abs(part) < LARGEST_WHOLE_FLOAT for part in both)
    return simplest(GaussianRational.of(value)) if is_whole else None


def _is_gaussian_integer(number: ExactNumber) -> bool:
    return all(rational(part).q == 1 for part in parts(number))


def as_plain_number(number: ExactNumber) -> ScalarValue:
    """An exact number in a type that users could have written, and that pickles."""
    real, imag = (fraction(rational(part)) for part in parts(number))
    if imag:
        return sympy.Rational(real) + sympy.I * sympy.Rational(imag)
    return int(real) if real.denominator == 1 else real


class Input:
    """What a user passed, in a form that no longer depends on where it came from."""

    shape: tuple[Size, ...]

    def numbers(self, name: str) -> "NumberArray":
        """The input as an array. `name` is that of the argument, for the error if it has none."""
        raise NotImplementedError

    def reordered(self, dims: Sequence[int]) -> "Input":
        """The vector, matrix or channel with its subsystems, of these sizes, in reverse order."""
        return self.numbers("x").reordered(dims)


@dataclass(eq=False)
class NumberArray(Input):
    """An array of finite numbers.

    `values` has them in double precision, and may be the user's own array. `precision` is the
    spacing of the floats that they came in, by which checks such as unitarity are judged.
    `rationals` holds exact entries that `values` may have rounded: fractions, or large integers.
    So [Fraction(1, 3), 2] has the values [0.333…, 2.0] and the rationals [1/3, 2], while [1, 2] and
    [0.1, 2] have no rationals, and only the first of them `is_whole`.
    """

    values: Array
    precision: float = DOUBLE_PRECISION
    rationals: Array | None = None

    def __post_init__(self) -> None:
        self.shape = self.values.shape

    @lazy
    def is_whole(self) -> bool:
        """Whether `values` are whole numbers, and exactly what was given."""
        return self.rationals is None and are_whole(self.values)

    def numbers(self, name: str) -> "NumberArray":
        return self

    def entries(self) -> Array:
        """An array of numbers as Python has them, with nothing rounded."""
        if self.rationals is None:
            return self.values.astype(object)
        return np.array(np.frompyfunc(as_plain_number, 1, 1)(self.rationals), object)

    def in_own_precision(self) -> Array:
        """A copy of the values in the floats that they came in, unless that would round some."""
        values = self.values if self.values.imag.any() else self.values.real
        narrow_types = (np.complex64,) if values.dtype.kind == "c" else (np.float16, np.float32)
        for dtype in narrow_types:
            if np.finfo(dtype).eps == self.precision:
                with np.errstate(over="ignore"):
                    narrow: Array = values.astype(dtype)
                if np.array_equal(narrow, values):
                    return narrow
        return values.copy()

    def reciprocals(self) -> "NumberArray":
        """The reciprocal of each entry, which is exact if the entries are exact and few."""
        if not self.values.all():
            raise ZeroDivisionError("a division by zero")
        with np.errstate(over="ignore"):
            rounded = NumberArray(finite("the reciprocal of a divisor", 1 / self.values))
        is_exact = self.is_whole or self.rationals is not None
        if not is_exact or self.values.size > limits.EXACT_ENTRIES:
            return rounded
        exact = [
            simplest(GaussianRational(*parts(exact_value(x))).inverse())
            for x in self.entries().flat
        ]
        return NumberArray(rounded.values, rationals=np.array(exact, object).reshape(self.shape))

    def reordered(self, dims: Sequence[int]) -> "NumberArray":
        order = np.arange(math.prod(dims)).reshape(dims).T.ravel()
        places = np.ix_(*[order] * len(self.shape))
        rationals = None if self.rationals is None else self.rationals[places]
        return NumberArray(self.values[places], self.precision, rationals)


def array_of_scalars(name: str, entries: Array, precision: float) -> NumberArray:
    """The array whose entries are these values of `Scalar`s, none of which has a symbol."""
    items = entries.ravel().tolist()
    try:
        values = np.array([complex(x) for x in items], complex).reshape(entries.shape)
    except OverflowError:
        raise ValueError(f"{name} must fit a float, not {shown(entries)}") from None
    except TypeError:  # an undefined function of a number, for example
        raise TypeError(f"{name} must hold numbers, not {shown(entries)}") from None
    values = finite(name, values if values.imag.any() else values.real.copy())
    exact = []
    for item in items:
        if (value := exact_value(item)) is None:
            return NumberArray(values, precision)
        exact.append(value)
    if all(map(_is_gaussian_integer, exact)) and are_whole(values):
        return NumberArray(values, precision)
    return NumberArray(values, precision, np.fromiter(exact, object).reshape(entries.shape))


def finite(name: str, values: Array) -> Array:
    """The values of the argument `name`, after a check that none is infinite or NaN."""
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, not {shown(values)}")
    return values


@dataclass(eq=False)
class Scalar(Input):
    """One int, Fraction, Decimal, float or complex number, or a scalar SymPy expression."""

    value: ScalarValue
    precision: float = DOUBLE_PRECISION
    shape = ()

    def entries(self) -> Array:
        return np.fromiter([self.value], object).reshape(())

    def numbers(self, name: str) -> NumberArray:
        if checks.is_symbolic(self.value):
            raise TypeError(f"{name} must hold numbers, not {self.value}")
        return array_of_scalars(name, self.entries(), self.precision)


@dataclass(eq=False)
class SparseMatrix(Input):
    """A matrix in SciPy's CSR layout, copied from the user's. `data` holds its stored entries."""

    matrix: SciPyMatrix
    data: NumberArray

    def __post_init__(self) -> None:
        self.shape = self.matrix.shape

    def numbers(self, name: str) -> NumberArray:
        what = f"{name} as an array of shape {shown(self.shape)}"
        require_memory(_BYTES_PER_ENTRY * math.prod(self.shape), what, "use a smaller matrix")
        if self.data.rationals is None:
            return NumberArray(self.matrix.toarray(), self.data.precision)
        stored = self.matrix.tocoo()
        rationals = np.zeros(self.shape, object)
        rationals[stored.row, stored.col] = self.data.rationals
        return NumberArray(self.matrix.toarray(), self.data.precision, rationals)


@dataclass(eq=False)
class PauliMatrix(Input, Storable):
    """A sum of Pauli strings. Its factors are fractions, and `exact` unless they were rounded."""

    strings: PauliSum
    exact: bool = True

    def __post_init__(self) -> None:
        self.shape = self.strings.size, self.strings.size

    def numbers(self, name: str) -> NumberArray:
        what = f"{name} as an array on {self.strings.qubits} qubits"
        require_memory(_BYTES_PER_ENTRY * math.prod(self.shape), what, "use fewer qubits")
        values = self.strings.sparse_matrix().toarray()
        factors = self.strings.factors.values()
        if not self.exact or (all(map(_is_gaussian_integer, factors)) and are_whole(values)):
            return NumberArray(values)
        return NumberArray(values, rationals=self.strings.exact_entries())

    def reordered(self, dims: Sequence[int]) -> "PauliMatrix":
        terms = ((label[::-1], factor) for label, factor in self.strings.labelled())
        return PauliMatrix(PauliSum.of_labels(terms, self.strings.qubits), self.exact)

    def _state(self) -> tuple[Any, ...]:
        return self.strings, self.exact


@dataclass(eq=False)
class ParametrisedPaulis(Input):
    """A sum of Pauli strings whose factors are SymPy expressions, as Qiskit's may be."""

    terms: list[tuple[Expression, PauliMatrix]]

    def __post_init__(self) -> None:
        self.shape = self.terms[0][1].shape

    def numbers(self, name: str) -> NumberArray:
        raise TypeError(f"{name} must hold numbers; give its parameters values first")

    def reordered(self, dims: Sequence[int]) -> "ParametrisedPaulis":
        return ParametrisedPaulis([(a, string.reordered(dims)) for a, string in self.terms])


@dataclass(eq=False)
class SymbolicMatrix(Input):
    """A SymPy matrix expression: mostly one with symbols, or an identity, which needs no entries.

    An array with other than two axes is held as a single column, and `shape` is its own.
    """

    expression: Expression
    shape: tuple[Size, ...]

    @property
    def has_entries(self) -> bool:
        return isinstance(self.expression, sympy.MatrixBase)

    def entries(self) -> Array:
        return np.fromiter(self.expression, object).reshape(self.shape)

    def numbers(self, name: str) -> NumberArray:
        if self.expression.free_symbols:
            raise TypeError(
                f"{name} must hold numbers, not {shown(self.expression)}; give its symbols values "
                "with subs first"
            )
        if self.has_entries:
            return array_of_scalars(name, self.entries(), DOUBLE_PRECISION)
        # The only other matrix without symbols that `convert` leaves to SymPy is the identity.
        size = _BYTES_PER_FLOAT * math.prod(self.shape)
        require_memory(size, f"{name} as an array", "use a smaller matrix")
        return NumberArray(np.eye(self.shape[0]))


@dataclass(eq=False)
class Stack(Input):
    """A list of inputs of one shape, some of which are not held as arrays."""

    items: list[Input]

    def __post_init__(self) -> None:
        self.shape = len(self.items), *self.items[0].shape

    def numbers(self, name: str) -> NumberArray:
        return stacked_arrays(name, [item.numbers(name) for item in self.items])


def stacked_arrays(name: str, arrays: Sequence[NumberArray]) -> NumberArray:
    """The arrays along a new first axis, with the precision of the coarsest."""
    precision = max(array.precision for array in arrays)
    if all(array.rationals is None for array in arrays):
        return NumberArray(np.stack([array.values for array in arrays]), precision)
    return array_of_scalars(name, np.stack([array.entries() for array in arrays]), precision)


@dataclass(eq=False)
class ForeignChannel(Input):
    """A quantum channel of another library.

    Some libraries also treat theirs as a matrix, which is then `matrix`. Such a map need not be a
    channel at all, so `kraus_operators` finds them only when asked, with the argument's name.
    """

    kraus_operators: Callable[[str], NumberArray]
    matrix: Input | None = None

    def __post_init__(self) -> None:
        self.shape = () if self.matrix is None else self.matrix.shape

    def as_matrix(self, name: str) -> Input:
        """The matrix that the channel also stands for, or a TypeError if there is none."""
        if self.matrix is None:
            raise TypeError(
                f"{name} must be a matrix, not a channel; a channel belongs in bx.Noise or bx.Gate"
            )
        return self.matrix

    def numbers(self, name: str) -> NumberArray:
        return self.as_matrix(name).numbers(name)

    def reordered(self, dims: Sequence[int]) -> "ForeignChannel":
        def kraus_operators(name: str) -> NumberArray:
            operators = self.kraus_operators(name)
            each = [NumberArray(x, operators.precision).reordered(dims) for x in operators.values]
            return stacked_arrays(name, each)

        return ForeignChannel(kraus_operators)
