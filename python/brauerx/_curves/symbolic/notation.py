"""SymPy matrices for what SymPy cannot write, and the evaluation of expressions that hold them.

Partial traces, swaps and index notation stand in a closed form by name, each as a `Named` matrix.
Once values are given for the symbols, `evaluated` works them out. A named matrix evaluates its
arguments in turn, so the classes and the evaluation call each other and share this module.

Pickles of results name these classes and this module. It needs SymPy at import, so other modules
reach it through `lazy_notation.py`.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np
import opt_einsum
import sympy
from sympy.core.symbol import Str
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.printer import Printer

from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.optional import Expression, Size
from .symplectic import FORM_NAME, form_entry

_BYTES_PER_SYMPY_ENTRY = 200  # a rough allowance for one Python object and its place in the matrix
_BYTES_PER_ARRAY_ENTRY = 32  # a complex number, and its copy


class Named(sympy.MatrixExpr):  # type: ignore[misc]
    """A matrix that stands by its name until every matrix in its arguments has entries."""

    def __new__(cls, *arguments: object) -> Expression:
        return sympy.Basic.__new__(cls, *map(sympy.sympify, arguments))

    def array(self) -> Array:
        """The matrix's entries in row-major order, as an array that may have any shape."""
        raise NotImplementedError

    def as_explicit(self) -> Expression:
        size = _BYTES_PER_SYMPY_ENTRY * math.prod(map(int, self.shape))
        require_memory(size, f"the entries of a matrix of shape {self.shape}", "take a trace")
        array = np.reshape(self.array(), self.shape)
        is_real = array.dtype == complex and not array.imag.any()
        return sympy.ImmutableMatrix(array.real if is_real else array).expand()

    def _entry(self, i: Expression, j: Expression, **hints: object) -> Expression:
        if _has_entries(self) and i.is_Integer and j.is_Integer:
            return sympy.sympify(np.reshape(self.array(), self.shape)[i, j])
        return MatrixElement(self, i, j)


class Numbers(Named):
    """Numbers(rows, columns, real, imaginary, I) is a large array, whose entries SymPy never sees.

    The two parts are the bytes of their floats, as text. The last argument is the imaginary unit,
    which conjugation turns into −I as in any other expression.
    """

    shape = property(lambda self: self.args[:2])

    @classmethod
    def of(cls, array: Array) -> Expression:
        real, imag = (Str(part.tobytes().hex()) for part in (array.real, array.imag))
        return cls(*array.shape, real, imag, sympy.I)

    @lru_cache(maxsize=16)  # noqa: B019 (a few arrays may outlive their curves)
    def array(self) -> Array:
        real, imag = (np.frombuffer(bytes.fromhex(part.name)) for part in self.args[2:4])
        values = real + complex(self.args[4]) * imag if imag.any() else real
        return values.reshape(tuple(map(int, self.shape)))

    def _sympystr(self, printer: Printer) -> str:
        return f"<{self.rows} × {self.cols} array>"

    def _latex(self, printer: Printer) -> str:
        return rf"\text{{{self.rows}×{self.cols} array}}"


class PartialTrace(Named):
    """PartialTrace(M, dims, keep) traces M over the subsystems that are not in `keep`."""

    dims = property(lambda self: self.args[1])

    @property
    def shape(self) -> tuple[Size, Size]:
        return (sympy.Mul(*(self.dims[i] for i in self.args[2])),) * 2

    def array(self) -> Array:
        matrix, dims, keep = self.args
        kept = list(map(int, keep))
        # A subsystem is traced out by giving its column the same index as its row.
        rows = list(range(len(dims)))
        columns = [len(dims) + i if i in kept else i for i in rows]
        output = kept + [columns[i] for i in kept]
        traced: Array = np.einsum(_entries(matrix, [*dims, *dims]), rows + columns, output)
        return traced

    def _eval_transpose(self) -> Expression:
        return self.func(self.args[0].T, *self.args[1:])

    def _latex(self, printer: Printer) -> str:
        traced = ",".join(str(i) for i in range(len(self.dims)) if i not in self.args[2])
        return rf"\operatorname{{tr}}_{{{traced}}}\left({printer._print(self.args[0])}\right)"  # noqa: SLF001


class Permute(Named):
    """Permute(dims, order) takes a product state to that whose factor n is its factor order[n]."""

    dims = property(lambda self: self.args[0])

    @property
    def shape(self) -> tuple[Size, Size]:
        return (sympy.Mul(*self.dims),) * 2

    def array(self) -> Array:
        identity = np.eye(int(self.rows), dtype=int).reshape(*map(int, self.dims), -1)
        return identity.transpose(*map(int, self.args[1]), -1)

    def _eval_transpose(self) -> Expression:
        dims, order = self.args
        return self.func(tuple(dims[i] for i in order), tuple(np.argsort(order).tolist()))

    _eval_adjoint = _eval_transpose

    def _eval_conjugate(self) -> Expression:
        return self

    def _sympystr(self, printer: Printer) -> str:
        return f"Swap{self.dims}" if len(self.dims) == 2 else f"Permute{self.args}"

    def _latex(self, printer: Printer) -> str:
        order = ",".join(map(str, self.args[1]))
        return r"\operatorname{SWAP}" if len(self.dims) == 2 else rf"\Pi_{{{order}}}"


class Run(Named):
    """Run(rows, columns, row, column, count) is zero but for `count` ones along a diagonal.

    They start at the entry (row, column). Run(k, q, 0, 0, k) @ M is the slice M[:k].
    """

    dims = property(lambda self: self.args)
    shape = property(lambda self: self.args[:2])

    def array(self) -> Array:
        rows, columns, row, column, count = map(int, self.args)
        array = np.zeros((rows, columns), int)
        array[row + np.arange(count), column + np.arange(count)] = 1
        return array

    def _eval_transpose(self) -> Expression:
        rows, columns, row, column, count = self.args
        return self.func(columns, rows, column, row, count)

    _eval_adjoint = _eval_transpose

    def _eval_conjugate(self) -> Expression:
        return self

    def _latex(self, printer: Printer) -> str:
        *_, row, column, count = self.args
        rows, columns = (f"{sympy.latex(x)}:{sympy.latex(x + count)}" for x in (row, column))
        return rf"\mathbb{{I}}_{{{rows},\,{columns}}}"


class Einsum(Named):
    """A contraction in index notation, such as Einsum("ab|cb,c|d->a|d", sizes, A, B).

    The bar parts the indices of a matrix's row from those of its column. `sizes` are the ranges of
    the indices, in the order in which they first appear.
    """

    dims = property(lambda self: self.args[1])

    def __new__(cls, subscripts: object, *arguments: object) -> Expression:
        return super().__new__(cls, Str(str(subscripts)), *arguments)

    def _subscripts(self) -> list[str]:
        """The subscripts of each matrix, and last those of the result."""
        return str(self.args[0]).replace("->", ",").split(",")

    def _sizes(self, letters: str) -> list[Size]:
        """The ranges of these indices."""
        known = list(dict.fromkeys("".join(self._subscripts()).replace("|", "")))
        return [self.dims[known.index(x)] for x in letters.replace("|", "")]

    @property
    def shape(self) -> tuple[Size, ...]:
        return tuple(sympy.Mul(*self._sizes(side)) for side in self._subscripts()[-1].split("|"))

    def array(self) -> Array:
        terms = zip(self.args[2:], self._subscripts(), strict=False)
        arrays = [_entries(matrix, self._sizes(term)) for matrix, term in terms]
        is_rounded = any(x.dtype == complex for x in arrays) and not self.free_symbols
        kind = complex if is_rounded else object
        subscripts = str(self.args[0]).replace("|", "")
        operands = [x.astype(kind) for x in arrays]
        contracted: Array = opt_einsum.contract(subscripts, *operands, use_blas=False)
        return contracted

    def _sympystr(self, printer: Printer) -> str:
        return f"Einsum('{self.args[0]}', {', '.join(map(printer.doprint, self.args[2:]))})"

    def _latex(self, printer: Printer) -> str:
        *terms, output = (term.replace("|", ",") for term in self._subscripts())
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
    """Entry(Einsum(…)) is the scalar that a contraction with no open index gives."""

    is_commutative = True

    def doit(self, **hints: object) -> Expression:
        matrix = self.args[0].doit(**hints)
        return matrix.as_explicit()[0, 0] if _has_entries(matrix) else self.func(matrix)

    def _sympystr(self, printer: Printer) -> Expression:
        return printer.doprint(self.args[0])

    def _latex(self, printer: Printer) -> Expression:
        return sympy.latex(self.args[0])


def evaluated(expression: Expression, needs_entries: bool = False) -> Expression:
    """The expression with its matrices multiplied out where they have entries.

    SymPy leaves a product alone while it holds the form J, an identity or a named matrix. So these
    are written out, unless matrix symbols or large arrays are left. A matrix made of nothing else
    reads better by its names, and keeps them unless the caller `needs_entries`.
    """
    expression = _worked_out_by_numpy(expression)
    has_explicit_part = bool(expression.atoms(sympy.ImmutableMatrix))
    wants_entries = needs_entries or has_explicit_part or not expression.is_Matrix
    has_unknowns = any(x.name != FORM_NAME for x in expression.atoms(sympy.MatrixSymbol))
    if wants_entries and not has_unknowns and not expression.has(Numbers):
        expression = _written_out(_with_explicit_constants(expression))
    expression = expression.replace(_is_explicit_product, _multiplied).doit()
    entries_of_form = {
        x: form_entry(x.i, x.j)
        for x in expression.atoms(MatrixElement)
        if str(x.parent) == FORM_NAME and x.i.is_Integer and x.j.is_Integer
    }
    return sympy.sympify(expression.xreplace(entries_of_form))


def _with_explicit_constants(expression: Expression) -> Expression:
    """The expression with entries for J, 1 and the like. J must be its only matrix symbol."""
    kinds = sympy.MatrixSymbol, sympy.Identity, sympy.ZeroMatrix, sympy.OneMatrix
    explicit = {}
    for matrix in expression.atoms(*kinds):
        if not (matrix.rows.is_Integer and matrix.cols.is_Integer):
            continue
        if isinstance(matrix, sympy.MatrixSymbol):
            explicit[matrix] = sympy.ImmutableMatrix(*matrix.shape, form_entry)
        else:
            explicit[matrix] = matrix.as_explicit()
    return expression.xreplace(explicit)


def _has_entries(matrix: Expression) -> bool:
    """Whether the expression holds no matrix symbol, and no symbolic size."""
    parts = matrix.atoms(sympy.MatrixExpr)
    sizes = [size for part in parts for size in (*part.shape, *getattr(part, "dims", ()))]
    return not matrix.has(sympy.MatrixSymbol) and all(sympy.sympify(x).is_Integer for x in sizes)


def _written_out(expression: Expression) -> Expression:
    """The expression with its named matrices and Kronecker products written out where possible."""
    kinds = Named, sympy.KroneckerProduct

    def explicit(matrix: Expression) -> Expression:
        if isinstance(matrix, Named):
            return matrix.as_explicit()
        return sympy.kronecker_product(*(x.as_explicit() for x in matrix.args)).as_immutable()

    return expression.replace(lambda x: isinstance(x, kinds) and _has_entries(x), explicit)


def _is_explicit_product(expression: Expression) -> bool:
    is_product = isinstance(expression, sympy.MatMul)
    return is_product and not expression.has(sympy.Identity, Named, sympy.MatrixSymbol)


@lru_cache(maxsize=64)
def _in_floats(matrix: Expression) -> Array:
    """An explicit matrix in NumPy. SymPy is slow to convert, and a mean uses each matrix often."""
    return np.array(matrix.expand(), complex)


def _multiplied(product: Expression) -> Expression:
    """A product of explicit matrices, multiplied out: by NumPy if it is rounded and has no symbol.

    Otherwise each step is expanded, or complex entries would grow into ever longer products.
    """
    scalar, factors = product.as_coeff_matrices()
    matrices = [factor.doit() for factor in factors]
    if any(x.has(sympy.Float) for x in matrices) and not any(x.free_symbols for x in matrices):
        matrix = reduce(np.matmul, map(_in_floats, matrices))
        return scalar * sympy.ImmutableMatrix(matrix if matrix.imag.any() else matrix.real)
    return scalar * reduce(lambda left, right: (left * right).expand(), matrices)


# What NumPy does for each kind of matrix expression, given the values of its arguments.
_IN_NUMPY: dict[type, Callable[..., object]] = {
    sympy.MatMul: lambda *factors: reduce(np.dot, factors),
    sympy.MatAdd: lambda *terms: sum(terms),
    sympy.Transpose: np.transpose,
    sympy.Adjoint: lambda matrix: matrix.conj().T,
    sympy.KroneckerProduct: lambda *factors: reduce(np.kron, factors),
    sympy.HadamardProduct: lambda *factors: math.prod(factors),
    sympy.Inverse: lambda matrix, _power: np.linalg.inv(matrix),
}


def array_of(matrix: Expression) -> Array:
    """A matrix with no symbols as an array of floats."""
    size = _BYTES_PER_ARRAY_ENTRY * int(matrix.rows * matrix.cols)
    require_memory(size, f"an array of shape {matrix.shape}", "take a trace")
    entries: object
    if isinstance(matrix, Named):
        entries = matrix.array()
    elif matrix.is_Identity:
        entries = np.eye(int(matrix.rows))
    elif matrix.has(Numbers) and type(matrix) in _IN_NUMPY:
        arguments = (
            array_of(x) if x.is_Matrix else complex(_worked_out_by_numpy(x)) for x in matrix.args
        )
        entries = _IN_NUMPY[type(matrix)](*arguments)
    elif matrix.has(Numbers) and isinstance(matrix, sympy.MatPow) and matrix.exp.is_Integer:
        entries = np.linalg.matrix_power(array_of(matrix.base), int(matrix.exp))
    else:
        explicit = matrix.replace(lambda x: isinstance(x, Numbers), Numbers.as_explicit)
        entries = evaluated(explicit, needs_entries=True).as_explicit()
    array = np.array(entries, complex).reshape(matrix.shape)
    return array if array.imag.any() else array.real


def _worked_out_by_numpy(expression: Expression) -> Expression:
    """The expression with those parts worked out by NumPy that hold `Numbers` and no symbol."""
    if not expression.has(Numbers) or isinstance(expression, Numbers):
        return expression
    if _has_entries(expression) and not expression.free_symbols:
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
    return expression.func(*map(_worked_out_by_numpy, expression.args))


@lru_cache(maxsize=256)
def _as_array(matrix: Expression) -> Array:
    """A matrix as an array: of floats if it holds rounded numbers and no symbol, else of objects.

    It is cached because the same products recur in the terms of a mean.
    """
    if matrix.has(Numbers) and not matrix.free_symbols:
        return array_of(matrix).astype(complex)
    explicit = evaluated(matrix, needs_entries=True).as_explicit()
    is_rounded = explicit.has(sympy.Float) and not explicit.free_symbols
    return np.array(explicit, complex if is_rounded else object)


def _entries(matrix: Expression, shape: Sequence[Size]) -> Array:
    return _as_array(matrix).reshape(list(map(int, shape)))
