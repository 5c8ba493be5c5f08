"""The values of graphs with no rounding at all: each float counts as the fraction that it is.

A determinant that is written out in traces needs this. With A = diag(1000, 1, 0.001) the terms of
|det A U|² reach 1e18, and add up to 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from .._curves.complex_amplitudes import as_modes
from .._curves.instants import without_floats
from .._curves.modes import ModeSum
from .._exact.gaussian import Gaussian, parts
from .._exact.rational import rational
from .._runtime import limits
from .._runtime.checks import Array
from .._runtime.memory import require_memory
from .._runtime.progress import steps
from .._runtime.work import long_product, require_time
from . import unformed
from .contraction import Contractor
from .entry_polynomials import Monomial, Polynomial
from .graph import Graph, Vertex
from .network import fresh_index
from .operands import Letter, Operand, Size, Symbolic, Word, as_array, whole
from .patterns import Ones
from .spelling import needs_spelling
from .words import Scalar, mapped, reduced, symbols_in

_WAY_OUT = "a determinant is averaged in fractions, so use smaller matrices beside it, or sample()"
_BYTES_PER_FRACTION = 200  # as a Python object, with digits from several floats
_PRODUCTS_IN_FLINT = 10  # the primes that an entry of a product of a few float matrices takes
_PRODUCTS_IN_PYTHON = 10 * long_product(0)  # a product and a sum of complex fractions


def _require_room(shape: tuple[Size, ...]) -> None:
    size = _BYTES_PER_FRACTION * math.prod(map(whole, shape))
    require_memory(size, f"an exact array of shape {shape}", _WAY_OUT)


def _exact_number(value: Any) -> Any:
    return Gaussian.of(value) if value.imag else rational(value.real)


def _entries(operand: Operand) -> Array:
    """The operand as an array of objects, which are rationals or complex rationals."""
    _require_room(operand.shape)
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


class _Matrix(NamedTuple):
    """A matrix of complex rationals, whose two parts FLINT multiplies. A real one has no `imag`."""

    real: fmpq_mat
    imag: fmpq_mat | None

    @classmethod
    def of(cls, entries: Array) -> "_Matrix":
        real, imag = zip(*map(parts, entries.flat), strict=True)
        m, n = entries.shape
        return cls(fmpq_mat(m, n, real), fmpq_mat(m, n, imag) if any(imag) else None)

    def times(self, right: "_Matrix") -> "_Matrix":
        shape = self.real.nrows(), right.real.ncols()
        _require_room(shape)
        require_time(_PRODUCTS_IN_FLINT * math.prod(shape) * self.real.ncols(), _WAY_OUT)
        real = self.real * right.real
        if self.imag is None:
            return _Matrix(real, None if right.imag is None else self.real * right.imag)
        if right.imag is None:
            return _Matrix(real, self.imag * right.real)
        return _Matrix(
            real - self.imag * right.imag, self.imag * right.real + self.real * right.imag
        )

    def entry(self, i: int, j: int) -> Any:
        return self.real[i, j] if self.imag is None else Gaussian(self.real[i, j], self.imag[i, j])

    def entries(self) -> Array:
        shape = self.real.nrows(), self.real.ncols()
        return np.array([self.entry(*at) for at in np.ndindex(shape)], object).reshape(shape)


def _contracted(arrays: list[Vertex], output: tuple[int, ...]) -> Array:
    import opt_einsum

    arguments = [part for vertex in arrays for part in vertex]
    path, plan = opt_einsum.contract_path(*arguments, output, optimize="auto")
    _require_room((int(plan.largest_intermediate),))
    require_time(int(plan.opt_cost) * _PRODUCTS_IN_PYTHON, _WAY_OUT)
    value = opt_einsum.contract(*arguments, output, optimize=path, backend="object")
    return np.asarray(value, object)


def _in_fractions(operand: Operand) -> Operand:
    """The operand for a product with symbols, where SymPy would round its floats."""
    return operand if operand.exact else Symbolic(without_floats(operand.to_sympy()))


def _as_exact(value: Scalar) -> ModeSum:
    assert isinstance(value, ModeSum)
    return ModeSum(value.modes.items(), value.symbol)


class ExactContractor(Contractor):
    """A contractor whose numbers are all marked as exact, so that no later step rounds them.

    Its caller marks a term as rounded if there were floats in it. Floats are still tried first,
    since they are exact for small whole numbers.
    """

    def __init__(self, symbol: Any = None) -> None:
        super().__init__(symbol)
        self._exact_products: dict[Word, _Matrix] = {}

    @classmethod
    def like(cls, contractor: Contractor) -> "ExactContractor":
        """A new one for the same symbolic size."""
        return cls(contractor._symbol)  # noqa: SLF001

    def _factor(self, letters: Word) -> _Matrix:
        """The matrix of one array, or of a stretch of letters that hold none."""
        if letters not in self._exact_products:
            operand, is_transposed = letters[0]
            entries = None if operand.entries else _entries_by_rows(letters)
            if entries is None and len(letters) > 1:
                return self._factor(letters[:1]).times(self._factor(letters[1:]))
            if entries is None:
                entries = _entries(operand).T if is_transposed else _entries(operand)
            self._exact_products[letters] = _Matrix.of(entries)
        return self._exact_products[letters]

    def _exact_product(self, word: Word) -> _Matrix:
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
                self._exact_products[done] = product.times(self._factor(factor))
            product = self._exact_products[done]
        return product

    def trace(self, word: Word, size: Size = 1) -> Scalar:
        if symbols_in(word):
            return _as_exact(super().trace(mapped(word, _in_fractions), size))
        value = super().trace(word, size)
        if isinstance(value, ModeSum) and value.exact:
            return value
        sign, word = reduced(word, cyclic=True)
        widths = [letter.rows if isinstance(letter.rows, int) else math.inf for letter in word]
        first = widths.index(min(widths))
        product = self._exact_product(word[first:] + word[:first])
        return as_modes(sign * sum(product.entry(i, i) for i in range(word[first].rows)))

    def _arrays(self, graph: Graph) -> list[Vertex]:
        """The fixed tensors of a graph with no symbols, as arrays of objects."""
        arrays = [Vertex(_entries(tensor), at) for tensor, at in graph.tensors]
        for word, (i, j) in graph.lines:
            if not word and i == j:
                arrays.append(Vertex(np.ones(whole(graph.sizes[i]), object), (i,)))
                continue
            sign, word = reduced(word or (Letter(Ones.filling(graph.sizes[i])),))
            arrays.append(Vertex(sign * self._exact_product(word).entries(), (i, j)))
        return arrays

    def monomials(self, graph: Graph) -> dict[Monomial, Any]:
        """A closed graph in one tiny random matrix, multiplied out in the entries of that."""
        entries = Polynomial.entries(graph.copies[0].content.shape[0])
        copies = [Vertex(entries[int(copy.is_conjugated)], at) for copy, at in graph.copies]
        lifted = np.frompyfunc(entries.flat[0].constant, 1, 1)
        arrays = [Vertex(lifted(array), at) for array, at in self._arrays(graph)]
        polynomial: Polynomial = _contracted(copies + arrays, ()).item()
        return polynomial.coefficients()

    def _number(self, part: Graph) -> Scalar:
        if needs_spelling(part):
            lines = [Vertex(mapped(word, _in_fractions), at) for word, at in part.lines]
            return _as_exact(super()._number(part._replace(lines=lines)))
        value = super()._number(part)
        if isinstance(value, ModeSum) and value.exact:
            return value
        return as_modes(_contracted(self._arrays(part), ()).item())

    def by_entries(self, terms: Iterable[tuple[ModeSum, Graph]]) -> list[tuple[ModeSum, Graph]]:
        """A sum of graphs with open indices as one exact curve for each entry, since its arrays
        would cancel as traces do. Graphs with symbols stay, and so do large ones with no arrays."""
        listed = list(terms)
        graphs = [graph for _, graph in listed]
        if not graphs or not graphs[0].output or any(map(needs_spelling, graphs)):
            return listed
        size = math.prod(graphs[0].sizes[i] for i in graphs[0].output)
        has_arrays = any(operand.entries for graph in graphs for operand in _operands_in(graph))
        if size > limits.DETERMINANT_ENTRIES and not has_arrays:
            return listed
        what = "the entries of an array with a determinant in it"
        limits.at_most(limits.DETERMINANT_ENTRIES, what, size, way_out="index it before the mean")
        summands = defaultdict(list)
        for weight, graph in steps(listed):
            array = _contracted(self._arrays(graph), graph.output)
            for place, value in enumerate(steps(array.ravel().tolist())):
                if any(parts(value)):
                    summands[place].append(weight * as_modes(value))
        return [(ModeSum.total(x), _basis_vector(place, size)) for place, x in summands.items()]


def _operands_in(graph: Graph) -> list[Operand]:
    in_lines = [letter.operand for word, _ in graph.lines for letter in word]
    return in_lines + [tensor for tensor, _ in graph.tensors]


def _basis_vector(place: int, size: int) -> Graph:
    sizes: dict[int, Size] = {}
    index, end = fresh_index(sizes, size), fresh_index(sizes, 1)
    return Graph([], [Vertex((Letter(Ones.unit(place, size)),), (index, end))], [], (index,), sizes)
