"""Products of fixed tensors in fractions. A float counts as the fraction that it is."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import ModeSum
from ..._exact.gaussian import GaussianRational
from ..._exact.matrices import GaussianMatrix
from ..._exact.rational import rational
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.optional import Size
from ..._runtime.progress import steps
from ..._runtime.work import long_product, require_time
from ..averaging.graph import Graph, Vertex
from . import unformed
from .letters import reduced
from .operand import Letter, Operand, Word, as_array, whole
from .patterns import Ones

_WAY_OUT = "a determinant is averaged in fractions, so use smaller matrices beside it, or sample()"
_BYTES_PER_FRACTION = 200  # as a Python object, with digits from several floats
_PRODUCTS_IN_FLINT = 10  # the primes that an entry of a product of a few float matrices takes
_PRODUCTS_IN_PYTHON = 10 * long_product(0)  # a product and a sum of complex fractions


def _require_room(shape: tuple[Size, ...]) -> None:
    size = _BYTES_PER_FRACTION * math.prod(map(whole, shape))
    require_memory(size, f"an exact array of shape {shape}", _WAY_OUT)


def _exact_number(value: Any) -> Any:
    return GaussianRational.of(value) if value.imag else rational(value.real)


def _entries(operand: Operand) -> Array:
    """The operand as an array of objects, which are rationals or complex rationals."""
    _require_room(operand.shape)
    if (known := operand.exact_entries()) is not None:
        return known
    values = as_array(operand.matrix())
    exact = [_exact_number(value) for value in steps(values.ravel().tolist())]
    return np.array(exact, object).reshape(values.shape)


def _entries_by_rows(word: Word) -> Array | None:
    """The product of letters that know their rows. It may pass through sizes of any magnitude."""
    last = word[-1]
    shape = word[0].rows, last.operand.shape[not last.is_transposed]
    _require_room(shape)
    array = np.zeros(shape, object)
    for i in steps(range(shape[0])):
        if (row := unformed.row_of(word, i)) is None:
            return None
        for j, value in row.items():
            array[i, j] = value
    return array


def _times(left: GaussianMatrix, right: GaussianMatrix) -> GaussianMatrix:
    shape = left.real.nrows(), right.real.ncols()
    _require_room(shape)
    require_time(_PRODUCTS_IN_FLINT * math.prod(shape) * left.real.ncols(), _WAY_OUT)
    return left.times(right)


def contracted(arrays: list[Vertex], output: tuple[int, ...]) -> Array:
    import opt_einsum

    arguments = [part for vertex in arrays for part in vertex]
    path, plan = opt_einsum.contract_path(*arguments, output, optimize="auto")
    _require_room((int(plan.largest_intermediate),))
    require_time(int(plan.opt_cost) * _PRODUCTS_IN_PYTHON, _WAY_OUT)
    value = opt_einsum.contract(*arguments, output, optimize=path, backend="object")
    return np.asarray(value, object)


class ExactProducts:
    """Multiplies words in fractions, and keeps the products that they share."""

    def __init__(self) -> None:
        self._exact_products: dict[Word, GaussianMatrix] = {}

    def _factor(self, letters: Word) -> GaussianMatrix:
        """The matrix of one array, or of a stretch of letters that hold none."""
        if letters not in self._exact_products:
            operand, is_transposed = letters[0]
            entries = None if operand.entries else _entries_by_rows(letters)
            if entries is None and len(letters) > 1:
                return _times(self._factor(letters[:1]), self._factor(letters[1:]))
            if entries is None:
                entries = _entries(operand).T if is_transposed else _entries(operand)
            self._exact_products[letters] = GaussianMatrix.of(entries)
        return self._exact_products[letters]

    def _exact_product(self, word: Word) -> GaussianMatrix:
        """The product of a reduced word. It grows from the left, so a word should begin narrow."""
        factors: list[Word] = []
        for are_arrays, letters in groupby(word, lambda letter: letter.operand.entries > 0):
            stretch = tuple(letters)
            factors += [(letter,) for letter in stretch] if are_arrays else [stretch]
        done = factors[0]
        product = self._factor(done)
        for factor in steps(factors[1:]):
            done += factor
            if done not in self._exact_products:
                self._exact_products[done] = _times(product, self._factor(factor))
            product = self._exact_products[done]
        return product

    def trace(self, word: Word) -> ModeSum:
        """The trace of a reduced word, which is taken from its narrowest place."""
        widths = [letter.rows if isinstance(letter.rows, int) else math.inf for letter in word]
        first = widths.index(min(widths))
        product = self._exact_product(word[first:] + word[:first])
        return as_modes(sum(product.entry(i, i) for i in range(word[first].rows)))

    def arrays(self, graph: Graph) -> list[Vertex]:
        """The fixed tensors of a graph with no symbols, as arrays of objects."""
        arrays = [Vertex(_entries(tensor), at) for tensor, at in graph.tensors]
        for word, (i, j) in graph.lines:
            if not word and i == j:
                arrays.append(Vertex(np.ones(whole(graph.sizes[i]), object), (i,)))
                continue
            sign, word = reduced(word or (Letter(Ones.filling(graph.sizes[i])),))
            arrays.append(Vertex(sign * self._exact_product(word).entries(), (i, j)))
        return arrays

    def number(self, graph: Graph) -> ModeSum:
        """The value of a graph with no open index."""
        return as_modes(contracted(self.arrays(graph), ()).item())
