"""The fixed tensors of a network: what all can do, and those that hold numbers or symbols."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import matmul
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from ..._curves.symbolic.conjugation import conjugated
from ..._curves.symbolic.substitution import Substitution, notation
from ..._curves.symbolic.symplectic import FORM_NAME
from ..._exact.gaussian import GaussianRational, parts, simplest
from ..._exact.paulis import PauliSum
from ..._inputs.kinds import LARGEST_WHOLE_FLOAT, NumberArray, as_plain_number
from ..._runtime import limits
from ..._runtime.checks import Array, is_symbolic
from ..._runtime.memory import require_memory
from ..._runtime.objects import lazy
from ..._runtime.optional import Size, sympy
from ..._runtime.work import interruptible

Signed: TypeAlias = tuple[int, "Operand"]  # a factor 0 or ±1, and an operand

# A modulus or a product A A† that is this close to 1 differs from it only by rounding.
UNITARY_TO_ROUNDING = 1e-14


class Letter(NamedTuple):
    """A matrix in a product. A *word* is a tuple of them: A Bᵀ is ((A, False), (B, True))."""

    operand: "Operand"
    is_transposed: bool = False

    @property
    def rows(self) -> Size:
        return self.operand.shape[self.is_transposed]


Word: TypeAlias = tuple[Letter, ...]


class Operand:
    """Equal operands compare equal, so that equal words are evaluated once.

    A kind must give `shape` and `matrix`. The other methods are shortcuts, which let a
    matrix of any size stay unformed; None means that there is none.
    """

    shape: tuple[Size, ...]
    exact = True  # whether its entries are symbols, or whole numbers that floats hold
    entries = 0  # that it holds in memory
    bound: float = 1  # by which it may enlarge the largest entry of an array that it multiplies
    symbols: tuple[Any, ...] = ()  # the SymPy matrices in it
    is_symmetric = False
    is_operator = False  # whether its users write * for the matrix product
    is_product = False  # whether it splits wherever its rows and columns have the same factors
    position: tuple[Size, Size] | None = None  # of its entry, if it has only one, and that is 1
    projects_on: tuple[Size, Size] | None = None  # the range of indices, if it is such a projector
    has_zero_diagonal = False  # if that is known at every size
    pauli_sum: PauliSum | None = None  # if it is a sum of Pauli strings

    def matrix(self) -> Any:
        """An array, or a SciPy sparse one."""
        raise NotImplementedError

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        """For a pickle: a name in `STORED_KINDS`, and the arguments."""
        return type(self).__name__, tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]

    def word(self) -> Word:
        return (Letter(self),)

    def conj(self) -> "Operand":
        return self

    def transposed(self) -> Signed | None:
        return None

    def times(self, right: "Operand") -> Signed | None:
        return None

    def trace(self) -> Any:
        return None

    def row_entries(self, i: Size) -> list[tuple[Size, Any]] | None:
        """The columns and exact values in row i."""
        return None

    def summands(self) -> "list[tuple[Any, Operand]]":
        """Exact factors and operands that split over subsystems where it does not."""
        return [(1, self)]

    def split(self, rows: Sequence[Size], columns: Sequence[Size]) -> "list[Operand] | None":
        """Its Kronecker factors, on subsystems of these sizes."""
        return [self] if max(len(rows), len(columns)) <= 1 else None

    def reshaped(self, shape: tuple[Size, ...]) -> "Operand":
        """With symbols it stays the matrix that it is, for a graph to spell out."""
        if self.symbols or not all(isinstance(size, int) for size in shape + self.shape):
            return self
        is_small = math.prod(shape) <= limits.EXACT_ENTRIES
        rationals = self.exact_entries() if is_small and not self.exact else None
        array = as_array(self.matrix())
        formed = dense(array, self.exact) if rationals is None else RationalArray(array, rationals)
        return formed.reshaped(shape)

    def given(self, values: Substitution) -> "Operand":
        return self

    def is_rational(self) -> bool:
        """Whether its entries are exact numbers, which need not be whole or fit a float."""
        return self.exact and not self.symbols

    def exact_entries(self) -> Array | None:
        """Its entries as exact numbers, if it is rational."""
        if not self.is_rational():
            return None
        values = as_array(self.matrix())
        if values.dtype.kind != "c":
            return values.astype(int).astype(object)
        numbers = [simplest(GaussianRational.of(value)) for value in values.flat]
        return np.array(numbers, object).reshape(values.shape)

    def is_unitary(self) -> bool:
        """Whether it is known to be a unitary matrix."""
        return self.is_product

    def to_sympy(self) -> Any:
        entries = self.exact_entries()
        if entries is None:
            entries = as_array(self.matrix())
        else:
            entries = np.frompyfunc(as_plain_number, 1, 1)(entries)
        kind = sympy.ImmutableMatrix if entries.ndim == 2 else sympy.Array
        return kind(entries)


class Dense(Operand):
    """A private copy of an array, with any number of axes."""

    def __init__(self, array: Array, exact: bool = False) -> None:
        self.array, self.shape, self.exact, self.entries = array, array.shape, exact, array.size
        self._views: dict[tuple[int, ...], Dense] = {}

    @lazy
    def is_symmetric(self) -> bool:
        array = self.array  # the first row settles most matrices
        return self.shape == self.shape[::-1] and all(
            np.array_equal(array[:rows], array.T[:rows]) for rows in (1, len(array))
        )

    @lazy
    def bound(self) -> float:
        sizes = abs(self.array.real) + abs(self.array.imag)
        sums = [sizes.sum(axis) for axis in range(sizes.ndim)] if sizes.ndim == 2 else [sizes]
        return max(float(x.max(initial=1)) for x in sums)

    @lazy
    def _conjugate(self) -> "Dense":
        return dense(self.array.conj(), self.exact, is_private=True)

    def conj(self) -> "Dense":
        return self._conjugate if self.array.dtype.kind == "c" else self

    def reshaped(self, shape: tuple[Size, ...]) -> "Operand":
        if not all(isinstance(size, int) for size in shape):
            return self
        if shape != self.shape and shape not in self._views:
            self._views[shape] = self._viewed(shape)
        return self._views.get(shape, self)

    def _viewed(self, shape: tuple[int, ...]) -> "Dense":
        return Dense(self.array.reshape(shape), self.exact)

    def is_unitary(self) -> bool:
        from scipy.sparse import eye_array

        rows, columns = self.shape
        if rows != columns or self.bound > 2 * rows:  # which also keeps the product finite
            return False
        product = interruptible(rows * self.entries, matmul, self.array, self.array.conj().T)
        return bool(abs(product - eye_array(rows)).max() <= UNITARY_TO_ROUNDING)

    def matrix(self) -> Array:
        return self.array

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return type(self).__name__, (self.array,)


_known: WeakValueDictionary[tuple[Any, ...], Dense] = WeakValueDictionary()


def dense(array: Array, exact: bool = False, is_private: bool = False) -> Dense:
    """The operand for these numbers, which is copied only the first time."""
    real = array if array.dtype.kind == "c" and array.imag.any() else array.real
    packed = np.asarray(real, order="C")
    key = packed.shape, packed.dtype, exact, zlib.crc32(packed.reshape(-1).view(np.uint8).data)
    known = _known.get(key)
    if known is None or not np.array_equal(known.array, packed):
        is_shared = not is_private and np.may_share_memory(packed, array)
        known = _known[key] = Dense(packed.copy() if is_shared else packed, exact)
    return known


class RationalArray(Dense):
    """An array of fractions or large integers. `array` has them rounded, for work in floats."""

    def __init__(self, array: Array, rationals: Array) -> None:
        super().__init__(array)
        self._rationals = rationals

    @lazy
    def is_symmetric(self) -> bool:
        rationals = self._rationals
        return self.shape == self.shape[::-1] and not any((rationals + -rationals.T).flat)

    @lazy
    def _conjugate(self) -> "RationalArray":
        conjugates = [x.conjugate() if parts(x)[1] else x for x in self._rationals.flat]
        return RationalArray(self.array.conj(), np.array(conjugates, object).reshape(self.shape))

    def _viewed(self, shape: tuple[int, ...]) -> Dense:
        return RationalArray(self.array.reshape(shape), self._rationals.reshape(shape))

    def is_rational(self) -> bool:
        return True

    def exact_entries(self) -> Array:
        return self._rationals

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return "Dense", (self.array,)  # only arrays of curves store operands, and give floats


def array_operand(given: NumberArray) -> Dense:
    """The operand for an array that a user gave."""
    if given.rationals is None or given.values.size > limits.EXACT_ENTRIES:
        return dense(given.values, given.is_whole)
    return RationalArray(given.values.copy(), given.rationals)


def stays_whole(operands: Sequence[Operand], terms: int) -> bool:
    """Whether floats add so many products of their entries without rounding."""
    if not all(x.exact for x in operands):
        return False
    bounds = [x.bound for x in operands if x.entries or x.bound != 1]
    return not bounds or math.prod(bounds) < LARGEST_WHOLE_FLOAT / terms


def suit_fractions(operands: Sequence[Operand]) -> bool:
    """Whether they are exact, and so small that their products may as well be taken exactly."""
    return all(
        x.is_rational()
        and all(isinstance(n, int) for n in x.shape)
        and math.prod(x.shape) <= limits.EXACT_ENTRIES
        for x in operands
    )


class Sparse(Dense):
    """A SciPy matrix, which stays sparse in products and traces."""

    is_symmetric, reshaped = False, Operand.reshaped

    @lazy
    def _conjugate(self) -> "Sparse":
        return Sparse(self.array.conj(), self.exact)


def _is_open(matrix: Any) -> bool:
    """Whether it has no numbers for entries. The form of an integer size has."""
    return any(
        not (x.is_Matrix and x.name == FORM_NAME) or is_symbolic(x.rows)
        for x in matrix.free_symbols
    )


@dataclass(unsafe_hash=True)
class Symbolic(Operand):
    """A SymPy matrix expression."""

    expression: Any
    is_operator = True

    def __post_init__(self) -> None:
        self.shape = tuple(n if is_symbolic(n) else int(n) for n in self.expression.shape)
        self.symbols = (self.expression,) if _is_open(self.expression) else ()
        self.exact = not self.expression.has(sympy.Float, notation().Numbers)

    def is_rational(self) -> bool:
        return False

    def conj(self) -> "Symbolic":
        return Symbolic(conjugated(self.expression))

    def matrix(self) -> Any:
        if self.symbols:
            raise TypeError(f"{self.expression} holds symbols; give them values with subs")
        return notation().array_of(self.expression)

    def given(self, values: Substitution) -> Operand:
        new = values(self.expression)
        if new.free_symbols or not new.atoms(sympy.ImmutableMatrix, notation().Numbers):
            return Symbolic(new)
        return Dense(notation().array_of(new))

    def to_sympy(self) -> Any:
        return self.expression


STORED_KINDS: dict[str, Any] = {"Dense": Dense, "Sparse": Sparse, "Symbolic": Symbolic}


def whole(size: Size) -> int:
    """A size that an array is about to have."""
    if not isinstance(size, int):
        raise TypeError(
            f"this formula needs an array along an axis of the symbolic size {size}; give a "
            "number, or take a trace"
        )
    return size


def as_array(matrix: Any) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    way_out = "sparse matrices and Pauli strings stay so only in matrix products and their traces"
    require_memory(16 * math.prod(matrix.shape), f"an array of shape {matrix.shape}", way_out)
    return np.asarray(matrix.toarray())
