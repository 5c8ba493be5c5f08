"""Writing a graph with symbols as a physicist would, which is called spelling it.

A graph with a symbolic matrix or size cannot be contracted as arrays, so it becomes a SymPy
expression. Matrix products, partial traces, Kronecker products and permutations of subsystems are
used as far as they go, and explicit indices for what is left.
"""

import math
from collections import Counter
from itertools import permutations
from typing import NamedTuple, TypeAlias

from opt_einsum import get_symbol

from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.lazy_notation import notation
from ..._runtime.optional import Expression, Size, sympy
from ..operands.letters import both_ways, reduced, symbols_in, transposed
from ..operands.operand import Letter, Symbolic, Word
from ..operands.patterns import IdentityBlock
from ..operands.symbolic_words import as_sympy, letter_text, symbolic_trace
from ..sizes.arithmetic import as_matrix_shape, row_count
from .graph import Vertex, WordGraph

Indices: TypeAlias = tuple[int, ...]


def needs_spelling(graph: WordGraph) -> bool:
    """Whether a symbolic matrix or size keeps the graph from being an array."""
    words = [word for word, _ in graph.lines] + [x.word() for x, _ in graph.tensors]
    sizes = [graph.sizes[i] for i in graph.uses()]
    return any(map(symbols_in, words)) or not all(isinstance(size, int) for size in sizes)


class _Matrix(NamedTuple):
    """A word whose rows and columns are each any number of indices, one for each subsystem."""

    word: Word
    rows: Indices
    columns: Indices

    def transposed(self) -> "_Matrix":
        return _Matrix(transposed(self.word), self.columns, self.rows)


def _word(expression: Expression) -> Word:
    """The word whose one letter is this SymPy matrix."""
    return Symbolic(expression).word()


class _Spelling:
    """A graph as a list of matrices, joined for as long as there is a name for the result.

    Only *links* are summed over in this way: indices that stand exactly twice, and are not open.
    """

    def __init__(self, graph: WordGraph, assumed: Assumptions) -> None:
        self._assumed = assumed
        self._sizes = graph.sizes
        self._output = graph.output
        self._matrices = [
            _Matrix(word, self._squeezed(i), self._squeezed(j)) for word, (i, j) in graph.lines
        ]
        self._matrices += map(self._of_tensor, graph.tensors)
        uses = Counter(i for x in self._matrices for i in x.rows + x.columns)
        self._links = {i for i, count in uses.items() if count == 2 and i not in graph.output}
        # Products that need a Kronecker factor read worst, so they are tried last.
        while self._trace_partly() or self._multiply(widen=False) or self._multiply(widen=True):
            pass

    def _squeezed(self, index: int) -> Indices:
        """The index as the rows or columns of a matrix: none if it has size 1."""
        return () if self._sizes[index] == 1 else (index,)

    def _dims(self, indices: Indices) -> tuple[Size, ...]:
        return tuple(self._sizes[i] for i in indices)

    def _of_tensor(self, tensor: Vertex) -> _Matrix:
        """A tensor as a matrix, with its first indices as the rows."""
        operand = tensor.content
        indices = sum(map(self._squeezed, tensor.indices), ())
        if len(operand.shape) != 2:
            operand = operand.reshaped(as_matrix_shape(operand.shape))
        half = row_count(self._dims(indices), operand.shape[0])
        return _Matrix(operand.word(), indices[:half], indices[half:])

    def _expression(self, matrix: _Matrix) -> Expression:
        """The matrix in SymPy, where an empty word is the identity of its size."""
        identity = Letter(IdentityBlock.filling(math.prod(self._dims(matrix.rows))))
        sign, word = reduced(matrix.word or (identity,), self._assumed)
        return as_sympy(word) if sign == 1 else sign * as_sympy(word)

    def _permutation(self, rows: Indices, columns: Indices) -> Word:
        """The matrix that equates the same indices in two orders."""
        order = tuple(map(columns.index, rows))
        return () if rows == columns else _word(notation().Permute(self._dims(columns), order))

    def _trace_partly(self) -> bool:
        """Takes one partial trace, over links between a matrix's rows and columns, if it can."""
        for n, (word, rows, columns) in enumerate(self._matrices):
            traced = self._links & set(rows) & set(columns)
            if not traced or set(rows + columns) == traced:  # a full trace is left to `number`
                continue
            # The traced columns move to the places of their rows, and the others keep their order.
            # If those run out, -1 is no index, and so fails the test below.
            others = (i for i in columns if i not in traced)
            moved = tuple(i if i in traced else next(others, -1) for i in rows)
            if sorted(moved) != sorted(columns) or self._dims(moved) != self._dims(rows):
                continue
            aligned = _Matrix(word + self._permutation(columns, moved), rows, moved)
            keep = tuple(place for place, i in enumerate(rows) if i not in traced)
            partial = notation().PartialTrace(self._expression(aligned), self._dims(rows), keep)
            kept_rows = tuple(rows[place] for place in keep)
            kept_columns = tuple(moved[place] for place in keep)
            self._matrices[n] = _Matrix(_word(partial), kept_rows, kept_columns)
            return True
        return False

    def _widened(self, matrix: _Matrix, rows: Indices) -> _Matrix:
        """The Kronecker product 1 ⊗ matrix ⊗ 1, with identities on the other indices of `rows`."""
        first = min(map(rows.index, matrix.rows))
        before = rows[:first]
        after = tuple(i for i in rows[first:] if i not in matrix.rows)
        parts = [_Matrix((), before, before), matrix, _Matrix((), after, after)]
        return self._kronecker_product([part for part in parts if part.rows])

    def _kronecker_product(self, matrices: list[_Matrix]) -> _Matrix:
        rows = sum((x.rows for x in matrices), ())
        columns = sum((x.columns for x in matrices), ())
        if len(matrices) == 1 or not any(x.word for x in matrices):
            return _Matrix(matrices[0].word, rows, columns)
        # SymPy fails on a scalar inside a Kronecker product of products, so scalars go in front.
        factors = [self._expression(x).as_coeff_mmul() for x in matrices]
        product = sympy.KroneckerProduct(*(x.doit(deep=False) for _, x in factors))
        scale = sympy.Mul(*(scalar for scalar, _ in factors))
        if scale != 1:
            product *= scale
        return _Matrix(_word(product), rows, columns)

    def _multiply(self, widen: bool) -> bool:
        """Replaces two matrices by their product, and returns whether it found two that fit.

        The right one may act on only some of the subsystems if `widen` is set. Pairs that fit as
        they stand are preferred to those that need a transpose.
        """
        pairs = list(permutations(range(len(self._matrices)), 2))
        for turn_left, turn_right in ((False, False), (False, True), (True, False), (True, True)):
            for m, n in pairs:
                left = self._matrices[m].transposed() if turn_left else self._matrices[m]
                right = self._matrices[n].transposed() if turn_right else self._matrices[n]
                # All rows on the right must be links to columns on the left.
                shared = set(right.rows)
                if not shared or not shared <= set(left.columns) & self._links:
                    continue
                needs_identities = len(shared) < len(left.columns)
                repeats_index = len(set(left.columns)) < len(left.columns)
                if repeats_index or (needs_identities and not widen):
                    continue
                self._matrices[m] = self._product(left, right)
                del self._matrices[n]
                return True
        return False

    def _product(self, left: _Matrix, right: _Matrix) -> _Matrix:
        """The matrix product, or its transpose if that has fewer transposed letters."""
        right = self._widened(right, left.columns)
        word = left.word + self._permutation(left.columns, right.rows) + right.word
        product = _Matrix(word, left.rows, right.columns)
        transposes = sum(letter.is_transposed for letter in word)
        return product.transposed() if 2 * transposes > len(word) else product

    def _in_indices(self, rows: Indices, columns: Indices) -> Expression:
        """All the matrices as one `Einsum` with these open indices, which is the last resort."""
        names: dict[int, str] = {}

        def letters(indices: Indices) -> str:
            return "".join(names.setdefault(i, get_symbol(len(names))) for i in indices)

        matrices = sorted(self._matrices, key=lambda x: list(map(letter_text, x.word)))
        inputs = ",".join(f"{letters(x.rows)}|{letters(x.columns)}" for x in matrices)
        subscripts = f"{inputs}->{letters(rows)}|{letters(columns)}"
        sizes = self._dims(tuple(names))
        return notation().Einsum(subscripts, sizes, *map(self._expression, matrices))

    def number(self) -> Expression:
        """The value of a closed graph: a trace if one matrix is left, else a sum over indices."""
        word, rows, columns = self._matrices[0]
        if len(self._matrices) == 1 and set(rows) == set(columns) <= self._links:
            word += self._permutation(columns, rows)
            if word:
                return symbolic_trace(word, both_ways(word, self._assumed))
            return sympy.Mul(*self._dims(rows))
        return notation().Entry(self._in_indices((), ()))

    def matrix(self, row_size: Size) -> Word:
        """An open graph as a Kronecker product between permutations, or else in indices."""
        output = self._output
        half = row_count(self._dims(output), row_size)
        rows, columns = output[:half], output[half:]
        factors = []
        for x in self._matrices:
            is_upright = set(x.rows) <= set(rows) and set(x.columns) <= set(columns)
            factors.append(x if is_upright else x.transposed())
        factors.sort(key=lambda x: [output.index(i) for i in x.rows + x.columns if i in output])
        all_rows = sorted(i for x in factors for i in x.rows)
        all_columns = sorted(i for x in factors for i in x.columns)
        if all_rows != sorted(rows) or all_columns != sorted(columns):
            return _word(self._in_indices(rows, columns))
        word, own_rows, own_columns = self._kronecker_product(factors)
        word = self._permutation(rows, own_rows) + word + self._permutation(own_columns, columns)
        return word or (Letter(IdentityBlock.filling(row_size)),)


def spelled_number(graph: WordGraph, assumed: Assumptions) -> Expression:
    """The value of a graph with no open index, as a SymPy scalar."""
    return _Spelling(graph, assumed).number()


def spelled_matrix(graph: WordGraph, row_size: Size, assumed: Assumptions) -> Word:
    """A graph as a matrix with `row_size` rows, which its first open indices make up."""
    return _Spelling(graph, assumed).matrix(row_size)
