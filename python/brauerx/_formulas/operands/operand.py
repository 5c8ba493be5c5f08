"""The fixed tensors of a formula, or *operands*: their interface, and the kinds that hold data.

Those kinds hold an array (`Dense`, `RationalArray`, `Sparse`) or a SymPy matrix (`Symbolic`). The
kinds whose entries follow a rule are in `patterns.py` and `paulis.py`.
"""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import matmul
from typing import Any, ClassVar, NamedTuple, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.conjugation import conjugated
from ..._curves.symbolic.lazy_notation import notation
from ..._curves.symbolic.substitution import Substitution
from ..._curves.symbolic.symplectic import FORM_NAME
from ..._exact.gaussian import ExactNumber, GaussianRational, parts, simplest
from ..._exact.paulis import PauliSum
from ..._inputs.kinds import LARGEST_WHOLE_FLOAT, NumberArray, as_plain_number
from ..._runtime import limits
from ..._runtime.checks import Array, is_symbolic
from ..._runtime.memory import require_memory
from ..._runtime.objects import lazy
from ..._runtime.optional import Expression, Size, sympy
from ..._runtime.work import interruptible

Signed: TypeAlias = tuple[int, "Operand"]  # a factor 0 or ±1, and an operand
FloatMatrix: TypeAlias = Any  # an array of NumPy, or a sparse one of SciPy
RowEntries: TypeAlias = list[tuple[Size, ExactNumber]]  # the column and value of each entry

# A modulus or a product A A† that is this close to 1 differs from it only by rounding.
UNITARY_TO_ROUNDING = 1e-14
BYTES_PER_COMPLEX = 16


class Letter(NamedTuple):
    """A matrix in a product. A *word* is a tuple of them: A Bᵀ is ((A, False), (B, True))."""

    operand: "Operand"
    is_transposed: bool = False

    @property
    def rows(self) -> Size:
        return self.operand.shape[1 if self.is_transposed else 0]


Word: TypeAlias = tuple[Letter, ...]


_STORED_KINDS: dict[str, type["Operand"]] = {}  # by the names that pickles hold


class Operand:
    """A fixed matrix or tensor in a formula.

    A new kind is a subclass with a `shape` and a `matrix`. If it is a hashable dataclass, then
    it also pickles, and equal operands are recognised, so that equal words are evaluated once.

    All else is optional. The attributes are facts about the matrix, and claim nothing special
    by default, except that `exact` and `norm_bound` suit a signed permutation matrix. The methods
    are shortcuts, which let a matrix of any size stay unformed; None means that there is none.
    """

    shape: tuple[Size, ...]
    exact = True  # whether its entries are symbols, or whole numbers that floats hold
    norm_bound: float = 1  # by how much it may enlarge the largest entry of an array it multiplies
    stored_entries = 0  # how many numbers it holds in an array
    symbols: tuple[Expression, ...] = ()  # the SymPy matrices in it
    is_symmetric = False
    has_zero_diagonal = False  # only if that is known at every size
    unit_position: tuple[Size, Size] | None = None  # (i, j) if it is the matrix unit |i⟩⟨j|
    projects_on: tuple[Size, Size] | None = None  # (a, b) if it projects on the indices a ≤ i < b
    pauli_sum: PauliSum | None = None  # the matrix as a sum of Pauli strings, if it is held so
    is_kronecker_product = False  # whether it splits wherever rows and columns have equal factors
    multiplies_with_star = False  # whether its users write * for the matrix product

    _stored_name: ClassVar[str]

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        """Lets pickles find the class again, by its own name or by that which a release used."""
        cls._stored_name = stored_as or cls.__name__
        _STORED_KINDS[cls._stored_name] = cls

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        """What a pickle holds: the name of the kind, and the arguments for `restored_operand`."""
        return self._stored_name, self._state()

    def _state(self) -> tuple[Any, ...]:
        return tuple([getattr(self, field.name) for field in fields(self)])  # type: ignore[arg-type]

    @classmethod
    def _from_state(cls, *state: Any) -> "Operand":
        return cls(*state)

    def matrix(self) -> FloatMatrix:
        """The entries in floats, as a NumPy array or a sparse one of SciPy."""
        raise NotImplementedError

    @property
    def is_full_array(self) -> bool:
        """Whether all its entries are in memory, so that forming it costs nothing."""
        return bool(self.stored_entries == math.prod(self.shape))

    @property
    def is_structured(self) -> bool:
        """Whether a rule gives its entries, so that it holds no array and no matrix symbol."""
        return not (self.stored_entries or self.symbols)

    def word(self) -> Word:
        """The product that consists of this matrix alone. That of an identity is empty."""
        return (Letter(self),)

    def conj(self) -> "Operand":
        """The complex conjugate. A kind that may be complex must override this."""
        return self

    def transposed(self) -> Signed | None:
        """The transpose, as a sign times an operand."""
        return None

    def times(self, right: "Operand", assumed: Assumptions) -> Signed | None:
        """The matrix product, as 0 or a sign times one operand."""
        return None

    def trace(self, assumed: Assumptions) -> Size | None:
        """The trace, as an integer or an expression in the sizes."""
        return None

    def row_entries(self, i: Size, assumed: Assumptions) -> RowEntries | None:
        """The columns and exact values of the entries in row i that are not 0."""
        return None

    def summands(self) -> "list[tuple[ExactNumber, Operand]] | None":
        """The matrix as Σ factor · operand, if those split over subsystems where it does not."""
        return None

    def split(
        self, rows: Sequence[Size], columns: Sequence[Size], assumed: Assumptions
    ) -> "list[Operand] | None":
        """The Kronecker factors of the matrix, on subsystems of these sizes."""
        return [self] if max(len(rows), len(columns)) <= 1 else None

    def reshaped(self, shape: tuple[Size, ...]) -> "Operand":
        """The operand as an array of this shape.

        An operand with symbols, or with a symbolic size, keeps its own shape. The network's indices
        then tell how its rows and columns divide.
        """
        if self.symbols or not all(isinstance(size, int) for size in shape + self.shape):
            return self
        is_small = math.prod(shape) <= limits.EXACT_ENTRIES
        rationals = self.exact_entries() if is_small and not self.exact else None
        array = as_array(self.matrix())
        formed = dense(array, self.exact) if rationals is None else RationalArray(array, rationals)
        return formed.reshaped(shape)

    def given(self, values: Substitution) -> "Operand":
        """The operand with values put in for its symbols."""
        return self

    def is_rational(self) -> bool:
        """Whether its entries are exact numbers, which need not be whole or fit a float."""
        return self.exact and not self.symbols

    def exact_entries(self) -> Array | None:
        """The entries as an array of exact numbers, or None unless the operand `is_rational`."""
        if not self.is_rational():
            return None
        values = as_array(self.matrix())
        if values.dtype.kind != "c":
            return values.astype(int).astype(object)
        numbers = [simplest(GaussianRational.of(value)) for value in values.flat]
        return np.array(numbers, object).reshape(values.shape)

    def is_unitary(self) -> bool:
        """Whether it is known to be a unitary matrix."""
        return False

    def to_sympy(self) -> Expression:
        """The operand as a SymPy matrix, or as a SymPy array unless it has two axes."""
        entries = self.exact_entries()
        if entries is None:
            entries = as_array(self.matrix())
        else:
            entries = np.frompyfunc(as_plain_number, 1, 1)(entries)
        kind = sympy.ImmutableMatrix if entries.ndim == 2 else sympy.Array
        return kind(entries)


def restored_operand(kind: str, state: Sequence[Any]) -> Operand:
    """The operand of which `Operand.stored` gave this name and these arguments."""
    return _STORED_KINDS[kind]._from_state(*state)  # noqa: SLF001


class Dense(Operand):
    """A private copy of an array, with any number of axes."""

    def __init__(self, array: Array, exact: bool = False) -> None:
        self.array = array
        self.shape = array.shape
        self.exact = exact
        self.stored_entries = array.size
        # These operands compare by identity, so the same reshape gives the same one again.
        self._views: dict[tuple[int, ...], Dense] = {}

    @lazy
    def is_symmetric(self) -> bool:
        array = self.array  # the first row settles most matrices
        return self.shape == self.shape[::-1] and all(
            np.array_equal(array[:rows], array.T[:rows]) for rows in (1, len(array))
        )

    @lazy
    def norm_bound(self) -> float:
        """The largest sum of |Re| + |Im| along a row or a column, and at least 1.

        An array that is no matrix gives its largest entry instead.
        """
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
        # An entry of a unitary matrix has |Re| + |Im| < 2. This test also keeps the product finite.
        if rows != columns or self.norm_bound > 2 * rows:
            return False
        product = interruptible(rows * self.stored_entries, matmul, self.array, self.array.conj().T)
        return bool(abs(product - eye_array(rows)).max() <= UNITARY_TO_ROUNDING)

    def matrix(self) -> Array:
        return self.array

    def _state(self) -> tuple[Any, ...]:
        return (self.array,)


# The arrays in use, by their shape, type, exactness and checksum.
_known: WeakValueDictionary[tuple[object, ...], Dense] = WeakValueDictionary()


def dense(array: Array, exact: bool = False, is_private: bool = False) -> Dense:
    """The operand for these numbers. Equal arrays give the same operand, and are copied once.

    `is_private` promises that nobody else holds the array, so that it needs no copy.
    """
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
        # Only the entries with an imaginary part need to be conjugated.
        conjugates = [x.conjugate() if parts(x)[1] else x for x in self._rationals.flat]
        return RationalArray(self.array.conj(), np.array(conjugates, object).reshape(self.shape))

    def _viewed(self, shape: tuple[int, ...]) -> Dense:
        return RationalArray(self.array.reshape(shape), self._rationals.reshape(shape))

    def is_rational(self) -> bool:
        return True

    def exact_entries(self) -> Array:
        return self._rationals

    def stored(self) -> tuple[str, tuple[Any, ...]]:
        return Dense(self.array).stored()  # only arrays of curves store operands, and give floats


def array_operand(given: NumberArray) -> Dense:
    """The operand for an array that a user gave."""
    if given.rationals is None or given.values.size > limits.EXACT_ENTRIES:
        return dense(given.values, given.is_whole)
    return RationalArray(given.values.copy(), given.rationals)


def stays_whole(operands: Sequence[Operand], terms: int) -> bool:
    """Whether floats give a sum of `terms` entries of the operands' product without rounding."""
    if not all(x.exact for x in operands):
        return False
    bounds = [x.norm_bound for x in operands if x.stored_entries or x.norm_bound != 1]
    return not bounds or math.prod(bounds) < LARGEST_WHOLE_FLOAT / terms


def suit_fractions(operands: Sequence[Operand]) -> bool:
    """Whether the operands are rational, and small enough to be multiplied exactly."""
    return all(
        x.is_rational()
        and all(isinstance(n, int) for n in x.shape)
        and math.prod(x.shape) <= limits.EXACT_ENTRIES
        for x in operands
    )


class Sparse(Dense):
    """A SciPy matrix, which stays sparse in products and traces."""

    is_symmetric = False
    reshaped = Operand.reshaped

    @lazy
    def _conjugate(self) -> "Sparse":
        return Sparse(self.array.conj(), self.exact)


def _has_unknown_entries(matrix: Expression) -> bool:
    """Whether a matrix depends on a symbol. The form J at an integer size counts as known."""
    return any(
        not (x.is_Matrix and x.name == FORM_NAME) or is_symbolic(x.rows)
        for x in matrix.free_symbols
    )


@dataclass(unsafe_hash=True)
class Symbolic(Operand):
    """A SymPy matrix expression."""

    expression: Expression
    multiplies_with_star = True

    def __post_init__(self) -> None:
        self.shape = tuple(n if is_symbolic(n) else int(n) for n in self.expression.shape)
        self.symbols = (self.expression,) if _has_unknown_entries(self.expression) else ()
        self.exact = not self.expression.has(sympy.Float, notation().Numbers)

    def is_rational(self) -> bool:
        return False

    def conj(self) -> "Symbolic":
        return Symbolic(conjugated(self.expression))

    def matrix(self) -> FloatMatrix:
        if self.symbols:
            raise TypeError(f"{self.expression} holds symbols; give them values with subs")
        return notation().array_of(self.expression)

    def given(self, values: Substitution) -> Operand:
        new = values(self.expression)
        if new.free_symbols or not new.atoms(sympy.ImmutableMatrix, notation().Numbers):
            return Symbolic(new)
        return Dense(notation().array_of(new))

    def to_sympy(self) -> Expression:
        return self.expression


def integer_size(size: Size) -> int:
    """The size as an int, which an array needs. A symbolic size is refused."""
    if not isinstance(size, int):
        raise TypeError(
            f"this formula needs an array along an axis of the symbolic size {size}; give a "
            "number, or take a trace"
        )
    return size


def as_array(matrix: FloatMatrix) -> Array:
    """The matrix as a full NumPy array, if that fits in memory."""
    if isinstance(matrix, np.ndarray):
        return matrix
    way_out = "sparse matrices and Pauli strings stay so only in matrix products and their traces"
    require_memory(
        BYTES_PER_COMPLEX * math.prod(matrix.shape), f"an array of shape {matrix.shape}", way_out
    )
    return np.asarray(matrix.toarray())
