"""Pauli strings and their sums, with exact factors, on any number of qubits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .._runtime import limits
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .._runtime.objects import Storable, lazy
from .._runtime.progress import steps
from .gaussian import ExactNumber, GaussianRational, nearest, parts, simplest

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_POWERS_OF_I: tuple[ExactNumber, ...] = 1, GaussianRational(0, 1), -1, GaussianRational(0, -1)
_BYTES_PER_ENTRY = 60  # of a sparse matrix, with the arrays that it is made from
_X_BITS, _Z_BITS = str.maketrans("IXYZ", "0110"), str.maketrans("IXYZ", "0011")

_Bits: TypeAlias = Any  # an int with a bit for each qubit, or an array of such


def _exchange_sign(z: int, x: _Bits) -> Any:
    """The sign in Z^z X^x = ± X^x Z^z: each qubit that has both letters gives −1.

    Every other sign of a string follows from this one. `x` may be an array.
    """
    shared = z & x
    count = shared.bit_count() if isinstance(shared, int) else np.bitwise_count(shared).astype(int)
    return 1 - 2 * (count % 2)


def require_few_products(products: int) -> None:
    """Refuse more products of Pauli strings than the limit allows."""
    way_out = "use fewer Pauli strings, or fewer factors"
    limits.at_most(limits.STRING_PRODUCTS, "the products of strings", products, way_out=way_out)


class PauliString(NamedTuple):
    """The real matrix X^x Z^z, where each bit of x and z is a qubit and the first is the highest.

    Since Y = iXZ, the string with the label "XYI" is i times PauliString(0b110, 0b010).
    """

    x: int
    z: int

    def times(self, right: "PauliString") -> tuple[int, "PauliString"]:
        """The product, as a sign and a string."""
        return _exchange_sign(self.z, right.x), PauliString(self.x ^ right.x, self.z ^ right.z)

    @property
    def transpose_sign(self) -> int:
        """The sign by which the transpose differs, which is also the string's square."""
        return int(_exchange_sign(self.z, self.x))

    def in_row(self, row: _Bits) -> tuple[_Bits, ExactNumber]:
        """The column and the value of the one entry in a row, or in each of an array of rows."""
        column = row ^ self.x
        return column, _exchange_sign(self.z, column)

    def label(self, qubits: int) -> str:
        """The string's letters, such as "XYI". They leave out its phase."""
        bits = zip(f"{self.x:0{qubits}b}", f"{self.z:0{qubits}b}", strict=True)
        return "".join("IZXY"[int(x + z, 2)] for x, z in bits)[:qubits]


IDENTITY = PauliString(0, 0)


class PauliSum(Storable):
    """A sum of Pauli strings with exact factors.

    X + 3·Z on one qubit has the factors {PauliString(1, 0): 1, PauliString(0, 1): 3}.
    Strings whose factor is 0 are left out. A sum is never changed once it is made.
    """

    def __init__(self, factors: Mapping[PauliString, ExactNumber], qubits: int) -> None:
        self.factors = {string: factor for string, factor in factors.items() if factor}
        self.qubits, self.size = qubits, 1 << qubits

    @classmethod
    def of_labels(cls, terms: Iterable[tuple[str, ExactNumber]], qubits: int) -> "PauliSum":
        """The sum of factor · string, where each string is given by its letters I, X, Y and Z."""
        factors: dict[PauliString, ExactNumber] = defaultdict(int)
        for label, factor in terms:
            x = int("0" + label.translate(_X_BITS), 2)  # the zero serves the empty label
            z = int("0" + label.translate(_Z_BITS), 2)
            factors[PauliString(x, z)] += simplest(factor * _POWERS_OF_I[label.count("Y") % 4])
        return cls(factors, qubits)

    @classmethod
    def of_entries(cls, entries: Mapping[tuple[int, int], ExactNumber], qubits: int) -> "PauliSum":
        """The matrix with these entries. Strings are orthogonal, so each factor is an overlap."""
        size = 1 << qubits
        require_few_products(len(entries) * size)
        factors: dict[PauliString, ExactNumber] = defaultdict(int)
        for (row, column), value in steps(entries.items()):
            for z in range(size):
                string = PauliString(row ^ column, z)
                factors[string] += value * string.in_row(row)[1]
        return cls(factors, qubits).scaled(GaussianRational(size).inverse())

    def labelled(self) -> Iterator[tuple[str, ExactNumber]]:
        """The terms as `of_labels` takes them. The sum is Hermitian if these factors are real."""
        for string, factor in self.factors.items():
            label = string.label(self.qubits)
            yield label, simplest(factor * _POWERS_OF_I[-label.count("Y") % 4])

    def __add__(self, other: "PauliSum") -> "PauliSum":
        shorter, longer = sorted((self.factors, other.factors), key=len)
        total = PauliSum({}, self.qubits)
        total.factors = dict(longer)  # a long sum grows by one string at a time, so this is hot
        for string, factor in shorter.items():
            total.factors[string] = total.factors.get(string, 0) + factor
            if not total.factors[string]:
                del total.factors[string]
        return total

    def scaled(self, number: ExactNumber) -> "PauliSum":
        if number == 1:
            return self
        return PauliSum({s: simplest(a * number) for s, a in self.factors.items()}, self.qubits)

    def __matmul__(self, other: "PauliSum") -> "PauliSum":
        require_few_products(len(self.factors) * len(other.factors))
        # This is `PauliString.times` for each pair. The loop is hot, so it uses plain tuples.
        sums: dict[tuple[int, int], ExactNumber] = defaultdict(int)
        for (x, z), a in steps(self.factors.items()):
            for (right_x, right_z), b in other.factors.items():
                is_negative = _exchange_sign(z, right_x) < 0
                sums[x ^ right_x, z ^ right_z] += -(a * b) if is_negative else a * b
        return PauliSum(
            dict(zip(map(PauliString._make, sums), sums.values(), strict=True)), self.qubits
        )

    def kron(self, other: "PauliSum") -> "PauliSum":
        """The Kronecker product, in which the qubits of `other` come last."""
        require_few_products(len(self.factors) * len(other.factors))
        shift = other.qubits
        factors = {
            PauliString(left.x << shift | right.x, left.z << shift | right.z): a * b
            for left, a in self.factors.items()
            for right, b in other.factors.items()
        }
        return PauliSum(factors, self.qubits + shift)

    @lazy
    def transposed(self) -> "PauliSum":
        return PauliSum({s: a * s.transpose_sign for s, a in self.factors.items()}, self.qubits)

    @lazy
    def conjugate(self) -> "PauliSum":
        factors = {s: a.conjugate() if parts(a)[1] else a for s, a in self.factors.items()}
        return PauliSum(factors, self.qubits)

    def trace_with(self, other: "PauliSum") -> ExactNumber:
        """The trace of the product with another sum, to which only equal strings contribute."""
        by_square: dict[int, ExactNumber] = {1: 0, -1: 0}
        for string in self.factors.keys() & other.factors.keys():
            by_square[string.transpose_sign] += self.factors[string] * other.factors[string]
        return self.size * (by_square[1] + -by_square[-1])

    def row_entries(self, row: int) -> list[tuple[int, ExactNumber]]:
        """A column and a value for each string. Several may have the same column."""
        places = (string.in_row(row) for string in self.factors)
        return [(j, a * sign) for (j, sign), a in zip(places, self.factors.values(), strict=True)]

    def exact_entries(self) -> Array:
        """The matrix as an array of exact numbers."""
        entries = np.zeros((self.size, self.size), object)
        for row in range(self.size):
            for column, value in self.row_entries(row):
                entries[row, column] += value
        return entries

    def sparse_matrix(self) -> "csr_array[Any]":
        """The matrix in floats."""
        from scipy.sparse import csr_array

        diagonals = len({string.x for string in self.factors})
        what = f"a sparse matrix of {shown(self.size)} rows"
        require_memory(_BYTES_PER_ENTRY * self.size * max(diagonals, 1), what, "use a smaller q")
        rows = np.arange(self.size)
        total = csr_array((self.size, self.size))
        for string, factor in steps(self.factors.items()):
            columns, signs = string.in_row(rows)
            total = total + csr_array((nearest(factor) * signs, (rows, columns)), total.shape)
        return total

    @lazy
    def _key(self) -> frozenset[Any]:
        return frozenset((string, *parts(factor)) for string, factor in self.factors.items())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PauliSum):
            return NotImplemented
        return self is other or (self.qubits, self._key) == (other.qubits, other._key)

    def stored(self) -> tuple[list[tuple[Any, ...]], int]:
        """A row (x, z, real part, imaginary part) for each string, and the number of qubits."""
        return [(*s, *map(str, parts(a))) for s, a in self.factors.items()], self.qubits

    @classmethod
    def from_stored(cls, *state: Any) -> "PauliSum":
        """The sum that `stored` describes."""
        rows, qubits = state
        factors = {
            PauliString(x, z): simplest(GaussianRational(real, imag)) for x, z, real, imag in rows
        }
        return cls(factors, qubits)

    _state, _from_state = stored, from_stored
