"""SymPy matrices for what SymPy cannot write: partial traces, swaps, and index notation.

Pickles of results name these classes. The module needs SymPy, so it is imported
only where symbols are in use.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import opt_einsum
import sympy
from sympy.core.symbol import Str
from sympy.matrices.expressions.matexpr import MatrixElement

from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from .substitution import evaluated

_BYTES_PER_ENTRY = 200  # of an explicit SymPy matrix


class Named(sympy.MatrixExpr):  # type: ignore[misc]
    """It keeps its name until every matrix in it has entries."""

    def __new__(cls, *arguments: Any) -> Any:
        return sympy.Basic.__new__(cls, *map(sympy.sympify, arguments))

    def array(self) -> Any:
        """Its entries, in any shape."""
        raise NotImplementedError

    def as_explicit(self) -> Any:
        size = _BYTES_PER_ENTRY * math.prod(map(int, self.shape))
        require_memory(size, f"the entries of a matrix of shape {self.shape}", "take a trace")
        array = np.reshape(self.array(), self.shape)
        is_real = array.dtype == complex and not array.imag.any()
        return sympy.ImmutableMatrix(array.real if is_real else array).expand()

    def _entry(self, i: Any, j: Any, **hints: Any) -> Any:
        if has_entries(self) and i.is_Integer and j.is_Integer:
            return sympy.sympify(np.reshape(self.array(), self.shape)[i, j])
        return MatrixElement(self, i, j)


def has_entries(matrix: Any) -> bool:
    """Whether it holds no matrix symbol, and no symbolic size."""
    parts = matrix.atoms(sympy.MatrixExpr)
    sizes = [size for part in parts for size in (*part.shape, *getattr(part, "dims", ()))]
    return not matrix.has(sympy.MatrixSymbol) and all(sympy.sympify(x).is_Integer for x in sizes)


def with_entries(expression: Any) -> Any:
    """With explicit matrices for the names, where that can be."""
    kinds = Named, sympy.KroneckerProduct

    def explicit(matrix: Any) -> Any:
        if isinstance(matrix, Named):
            return matrix.as_explicit()
        return sympy.kronecker_product(*(x.as_explicit() for x in matrix.args)).as_immutable()

    return expression.replace(lambda x: isinstance(x, kinds) and has_entries(x), explicit)


class Numbers(Named):
    """Numbers(rows, columns, real, imaginary, I) is a large array, which is one leaf to SymPy.

    The two parts are the bytes of their floats, as text. The last argument is the imaginary unit,
    which conjugation turns into −I as in any other expression.
    """

    shape = property(lambda self: self.args[:2])

    @classmethod
    def of(cls, array: Array) -> Any:
        real, imag = (Str(part.tobytes().hex()) for part in (array.real, array.imag))
        return cls(*array.shape, real, imag, sympy.I)

    @lru_cache(maxsize=16)  # noqa: B019 (a few arrays may outlive their curves)
    def array(self) -> Any:
        real, imag = (np.frombuffer(bytes.fromhex(part.name)) for part in self.args[2:4])
        values = real + complex(self.args[4]) * imag if imag.any() else real
        return values.reshape(tuple(map(int, self.shape)))

    def _sympystr(self, printer: Any) -> str:
        return f"<{self.rows} × {self.cols} array>"

    def _latex(self, printer: Any) -> str:
        return rf"\text{{{self.rows}×{self.cols} array}}"


# What NumPy does for each kind of matrix expression, given the values of its arguments.
_IN_NUMPY: dict[type, Callable[..., Any]] = {
    sympy.MatMul: lambda *factors: reduce(np.dot, factors),
    sympy.MatAdd: lambda *terms: sum(terms),
    sympy.Transpose: np.transpose,
    sympy.Adjoint: lambda matrix: matrix.conj().T,
    sympy.KroneckerProduct: lambda *factors: reduce(np.kron, factors),
    sympy.HadamardProduct: lambda *factors: math.prod(factors),
    sympy.Inverse: lambda matrix, _power: np.linalg.inv(matrix),
}


def array_of(matrix: Any) -> Any:
    """A matrix with no symbols as an array of floats."""
    require_memory(
        32 * int(matrix.rows * matrix.cols), f"an array of shape {matrix.shape}", "take a trace"
    )
    if isinstance(matrix, Named):
        entries = matrix.array()
    elif matrix.is_Identity:
        entries = np.eye(int(matrix.rows))
    elif matrix.has(Numbers) and type(matrix) in _IN_NUMPY:
        arguments = (array_of(x) if x.is_Matrix else complex(with_numbers(x)) for x in matrix.args)
        entries = _IN_NUMPY[type(matrix)](*arguments)
    elif matrix.has(Numbers) and isinstance(matrix, sympy.MatPow) and matrix.exp.is_Integer:
        entries = np.linalg.matrix_power(array_of(matrix.base), int(matrix.exp))
    else:
        explicit = matrix.replace(lambda x: isinstance(x, Numbers), Numbers.as_explicit)
        entries = evaluated(explicit, needs_entries=True).as_explicit()
    array = np.array(entries, complex).reshape(matrix.shape)
    return array if array.imag.any() else array.real


def with_numbers(expression: Any) -> Any:
    """The expression with those parts worked out by NumPy that hold `Numbers` and no symbol."""
    if not expression.has(Numbers) or isinstance(expression, Numbers):
        return expression
    if has_entries(expression) and not expression.free_symbols:
        if expression.is_Matrix:
            return Numbers.of(array_of(expression))
        if isinstance(expression, sympy.Trace):
            return sympy.sympify(array_of(expression.arg).trace().item())
        if isinstance(expression, MatrixElement):
            return sympy.sympify(array_of(expression.parent).item(*map(int, expression.args[1:])))
        if isinstance(expression, sympy.Determinant):
            return sympy.sympify(np.linalg.det(array_of(expression.arg)).item())
        if isinstance(expression, Entry):
            return sympy.sympify(array_of(expression.args[0]).item())
    return expression.func(*map(with_numbers, expression.args))


@lru_cache(maxsize=256)
def _as_array(matrix: Any) -> Any:
    """The same words recur in the terms of a mean."""
    if matrix.has(Numbers) and not matrix.free_symbols:
        return array_of(matrix).astype(complex)
    explicit = evaluated(matrix, needs_entries=True).as_explicit()
    is_rounded = explicit.has(sympy.Float) and not explicit.free_symbols
    return np.array(explicit, complex if is_rounded else object)


def _entries(matrix: Any, shape: Sequence[Any]) -> Any:
    return _as_array(matrix).reshape(list(map(int, shape)))


class PartialTrace(Named):
    """PartialTrace(M, dims, keep), as `bx.partial_trace`."""

    dims = property(lambda self: self.args[1])

    @property
    def shape(self) -> tuple[Any, Any]:
        return (sympy.Mul(*(self.dims[i] for i in self.args[2])),) * 2

    def array(self) -> Any:
        matrix, dims, keep = self.args
        rows, kept = list(range(len(dims))), list(map(int, keep))
        columns = [len(dims) + i if i in kept else i for i in rows]
        output = kept + [columns[i] for i in kept]
        return np.einsum(_entries(matrix, [*dims, *dims]), rows + columns, output)

    def _eval_transpose(self) -> Any:
        return self.func(self.args[0].T, *self.args[1:])

    def _latex(self, printer: Any) -> str:
        traced = ",".join(str(i) for i in range(len(self.dims)) if i not in self.args[2])
        return rf"\operatorname{{tr}}_{{{traced}}}\left({printer._print(self.args[0])}\right)"  # noqa: SLF001


class Permute(Named):
    """Permute(dims, order) takes a product state to that whose factor n is its factor order[n]."""

    dims = property(lambda self: self.args[0])

    @property
    def shape(self) -> tuple[Any, Any]:
        return (sympy.Mul(*self.dims),) * 2

    def array(self) -> Any:
        identity = np.eye(int(self.rows), dtype=int).reshape(*map(int, self.dims), -1)
        return identity.transpose(*map(int, self.args[1]), -1)

    def _eval_transpose(self) -> Any:
        dims, order = self.args
        return self.func(tuple(dims[i] for i in order), tuple(np.argsort(order).tolist()))

    _eval_adjoint = _eval_transpose

    def _eval_conjugate(self) -> Any:
        return self

    def _sympystr(self, printer: Any) -> str:
        return f"Swap{self.dims}" if len(self.dims) == 2 else f"Permute{self.args}"

    def _latex(self, printer: Any) -> str:
        order = ",".join(map(str, self.args[1]))
        return r"\operatorname{SWAP}" if len(self.dims) == 2 else rf"\Pi_{{{order}}}"


class Run(Named):
    """Run(rows, columns, row, column, count) has so many ones along a diagonal from that entry."""

    dims = property(lambda self: self.args)
    shape = property(lambda self: self.args[:2])

    def array(self) -> Any:
        rows, columns, row, column, count = map(int, self.args)
        array = np.zeros((rows, columns), int)
        array[row + np.arange(count), column + np.arange(count)] = 1
        return array

    def _eval_transpose(self) -> Any:
        rows, columns, row, column, count = self.args
        return self.func(columns, rows, column, row, count)

    _eval_adjoint, _eval_conjugate = _eval_transpose, Permute._eval_conjugate  # noqa: SLF001

    def _latex(self, printer: Any) -> str:
        *_, row, column, count = self.args
        rows, columns = (f"{sympy.latex(x)}:{sympy.latex(x + count)}" for x in (row, column))
        return rf"\mathbb{{I}}_{{{rows},\,{columns}}}"


class Einsum(Named):
    """Einsum("ab|cb,c|d->a|d", sizes, A, B), where | parts the row's indices from the column's.

    `sizes` are those of the letters, in the order in which they first stand.
    """

    dims = property(lambda self: self.args[1])

    def __new__(cls, subscripts: Any, *arguments: Any) -> Any:
        return super().__new__(cls, Str(str(subscripts)), *arguments)

    def _terms(self) -> list[str]:
        """Of each matrix, and last of the result."""
        return str(self.args[0]).replace("->", ",").split(",")

    def _sizes(self, letters: str) -> list[Any]:
        known = list(dict.fromkeys("".join(self._terms()).replace("|", "")))
        return [self.dims[known.index(x)] for x in letters.replace("|", "")]

    @property
    def shape(self) -> tuple[Any, ...]:
        return tuple(sympy.Mul(*self._sizes(side)) for side in self._terms()[-1].split("|"))

    def array(self) -> Any:
        terms = zip(self.args[2:], self._terms(), strict=False)
        arrays = [_entries(matrix, self._sizes(term)) for matrix, term in terms]
        kind = (
            complex if any(x.dtype == complex for x in arrays) and not self.free_symbols else object
        )
        subscripts = str(self.args[0]).replace("|", "")
        return opt_einsum.contract(subscripts, *(x.astype(kind) for x in arrays), use_blas=False)

    def _sympystr(self, printer: Any) -> str:
        return f"Einsum('{self.args[0]}', {', '.join(map(printer.doprint, self.args[2:]))})"

    def _latex(self, printer: Any) -> str:
        *terms, output = (term.replace("|", ",") for term in self._terms())
        factors = []
        for matrix, term in zip(self.args[2:], terms, strict=True):
            name = r"\delta" if matrix.is_Identity else sympy.latex(matrix)
            is_plain = matrix.is_Identity or matrix.is_symbol
            factors.append(
                f"{{{name}}}_{{{term}}}" if is_plain else rf"\left({name}\right)_{{{term}}}"
            )
        summed = "".join(sorted(set("".join(terms)) - set(output)))
        text = (rf"\sum_{{{summed}}} " if summed else "") + " ".join(factors)
        return rf"\left({text}\right)" if output == "," else rf"\left[{text}\right]_{{{output}}}"


class Entry(sympy.Expr):  # type: ignore[misc]
    """The number that an `Einsum` with no open index is."""

    is_commutative = True

    def doit(self, **hints: Any) -> Any:
        matrix = self.args[0].doit(**hints)
        return matrix.as_explicit()[0, 0] if has_entries(matrix) else self.func(matrix)

    def _sympystr(self, printer: Any) -> Any:
        return printer.doprint(self.args[0])

    def _latex(self, printer: Any) -> Any:
        return sympy.latex(self.args[0])
