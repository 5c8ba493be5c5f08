"""A graph with symbols as a physicist writes it: products, partial traces, swaps, or indices."""

import math
from collections import Counter
from itertools import permutations
from typing import Any, NamedTuple

from opt_einsum import get_symbol

from ..._curves.symbolic.assumptions import Assumptions
from ..._curves.symbolic.substitution import notation
from ..._runtime.optional import Size, sympy
from ..operands.letters import both_ways, reduced, symbols_in, transposed
from ..operands.operand import Letter, Symbolic, Word
from ..operands.patterns import IdentityBlock
from ..operands.symbolic_words import as_sympy, letter_text, symbolic_trace
from ..sizes.arithmetic import as_matrix_shape, row_count
from .graph import Vertex, WordGraph

Indices = tuple[int, ...]


def needs_spelling(graph: WordGraph) -> bool:
    """Whether symbols keep it from being an array."""
    words = [word for word, _ in graph.lines] + [x.word() for x, _ in graph.tensors]
    sizes = [graph.sizes[i] for i in graph.uses()]
    return any(map(symbols_in, words)) or not all(isinstance(size, int) for size in sizes)


class _Block(NamedTuple):
    """A matrix whose rows and columns are each several indices."""

    word: Word
    rows: Indices
    columns: Indices

    def turned(self) -> "_Block":
        return _Block(transposed(self.word), self.columns, self.rows)


def _word(expression: Any) -> Word:
    return Symbolic(expression).word()


class _Spelling:
    """Joins blocks for as long as there is a name for the result."""

    def __init__(self, graph: WordGraph, assumed: Assumptions) -> None:
        self._assumed = assumed
        self._sizes, self._output = graph.sizes, graph.output
        self._blocks = [_Block(word, *(self._wide(i) for i in at)) for word, at in graph.lines]
        self._blocks += map(self._of_tensor, graph.tensors)
        uses = Counter(i for x in self._blocks for i in x.rows + x.columns)
        self._links = {i for i, count in uses.items() if count == 2 and i not in graph.output}
        while self._trace_partly() or self._multiply(whole=True) or self._multiply(whole=False):
            pass

    def _wide(self, index: int) -> Indices:
        return () if self._sizes[index] == 1 else (index,)

    def _dims(self, indices: Indices) -> tuple[Size, ...]:
        return tuple(self._sizes[i] for i in indices)

    def _of_tensor(self, tensor: Vertex) -> _Block:
        operand, indices = tensor.content, sum(map(self._wide, tensor.indices), ())
        if len(operand.shape) != 2:
            operand = operand.reshaped(as_matrix_shape(operand.shape))
        half = row_count(self._dims(indices), operand.shape[0])
        return _Block(operand.word(), indices[:half], indices[half:])

    def _matrix(self, block: _Block) -> Any:
        identity = Letter(IdentityBlock.filling(math.prod(self._dims(block.rows))))
        sign, word = reduced(block.word or (identity,), self._assumed)
        return as_sympy(word) if sign == 1 else sign * as_sympy(word)

    def _permutation(self, rows: Indices, columns: Indices) -> Word:
        """The matrix that equates the same indices in two orders."""
        order = tuple(map(columns.index, rows))
        return () if rows == columns else _word(notation().Permute(self._dims(columns), order))

    def _trace_partly(self) -> bool:
        for n, block in enumerate(self._blocks):
            word, rows, columns = block
            traced = self._links & set(rows) & set(columns)
            if not traced or set(rows + columns) == traced:
                continue
            # The traced columns move to the places of their rows.
            others = iter(i for i in columns if i not in traced)
            moved = tuple(i if i in traced else next(others, -1) for i in rows)
            if sorted(moved) != sorted(columns) or self._dims(moved) != self._dims(rows):
                continue
            matrix = self._matrix(_Block(word + self._permutation(columns, moved), rows, moved))
            keep = tuple(place for place, i in enumerate(rows) if i not in traced)
            partial = notation().PartialTrace(matrix, self._dims(rows), keep)
            kept = (tuple(side[place] for place in keep) for side in (rows, moved))
            self._blocks[n] = _Block(_word(partial), *kept)
            return True
        return False

    def _widened(self, block: _Block, rows: Indices) -> _Block:
        """Times the identity on the other indices among `rows`."""
        first = min(map(rows.index, block.rows))
        before, after = rows[:first], tuple(i for i in rows[first:] if i not in block.rows)
        parts = [_Block((), before, before), block, _Block((), after, after)]
        return self._side_by_side([x for x in parts if x.rows])

    def _side_by_side(self, blocks: list[_Block]) -> _Block:
        rows, columns = sum((x.rows for x in blocks), ()), sum((x.columns for x in blocks), ())
        if len(blocks) == 1 or not any(x.word for x in blocks):
            return _Block(blocks[0].word, rows, columns)
        # SymPy fails on a scalar inside a Kronecker product of products.
        factors = [self._matrix(x).as_coeff_mmul() for x in blocks]
        product = sympy.KroneckerProduct(*(x.doit(deep=False) for _, x in factors))
        if (scale := sympy.Mul(*(scalar for scalar, _ in factors))) != 1:
            product *= scale
        return _Block(_word(product), rows, columns)

    def _multiply(self, whole: bool) -> bool:
        """With `whole`, only blocks of which one's columns are all the other's rows."""
        pairs = list(permutations(range(len(self._blocks)), 2))
        for turns in ((0, 0), (0, 1), (1, 0), (1, 1)):
            for pair in pairs:
                blocks = [self._blocks[n] for n in pair]
                left, right = (
                    x.turned() if turn else x for x, turn in zip(blocks, turns, strict=True)
                )
                shared = set(right.rows)
                if not shared or not shared <= set(left.columns) & self._links:
                    continue
                if (whole and len(shared) < len(left.columns)) or len(set(left.columns)) < len(
                    left.columns
                ):
                    continue
                right = self._widened(right, left.columns)
                word = left.word + self._permutation(left.columns, right.rows) + right.word
                product = _Block(word, left.rows, right.columns)
                is_turned = 2 * sum(flipped for _, flipped in word) > len(word)
                self._blocks[pair[0]] = product.turned() if is_turned else product
                del self._blocks[pair[1]]
                return True
        return False

    def _in_indices(self, rows: Indices, columns: Indices) -> Any:
        names: dict[int, str] = {}

        def term(*sides: Indices) -> str:
            return "|".join(
                "".join(names.setdefault(i, get_symbol(len(names))) for i in x) for x in sides
            )

        blocks = sorted(self._blocks, key=lambda block: list(map(letter_text, block.word)))
        subscripts = ",".join(term(x.rows, x.columns) for x in blocks) + "->" + term(rows, columns)
        return notation().Einsum(subscripts, self._dims(tuple(names)), *map(self._matrix, blocks))

    def number(self) -> Any:
        word, rows, columns = self._blocks[0]
        if len(self._blocks) == 1 and set(rows) == set(columns) <= self._links:
            word += self._permutation(columns, rows)
            if word:
                return symbolic_trace(word, both_ways(word, self._assumed))
            return sympy.Mul(*self._dims(rows))
        return notation().Entry(self._in_indices((), ()))

    def matrix(self, row_size: Size) -> Word:
        half = row_count(self._dims(self._output), row_size)
        rows, columns = self._output[:half], self._output[half:]
        blocks = [
            x if set(x.rows) <= set(rows) and set(x.columns) <= set(columns) else x.turned()
            for x in self._blocks
        ]
        blocks.sort(
            key=lambda x: [self._output.index(i) for i in x.rows + x.columns if i in self._output]
        )
        if sorted(i for x in blocks for i in x.rows) != sorted(rows) or sorted(
            i for x in blocks for i in x.columns
        ) != sorted(columns):
            return _word(self._in_indices(rows, columns))
        word, own_rows, own_columns = self._side_by_side(blocks)
        word = self._permutation(rows, own_rows) + word + self._permutation(own_columns, columns)
        return word or (Letter(IdentityBlock.filling(row_size)),)


def spelled_number(graph: WordGraph, assumed: Assumptions) -> Any:
    return _Spelling(graph, assumed).number()


def spelled_matrix(graph: WordGraph, row_size: Size, assumed: Assumptions) -> Word:
    return _Spelling(graph, assumed).matrix(row_size)
