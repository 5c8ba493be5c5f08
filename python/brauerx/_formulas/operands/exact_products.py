"""Products of fixed tensors in fractions. A float counts as the fraction that it is."""

import math
from itertools import groupby

import numpy as np

from ..._curves.complex_amplitudes import as_modes
from ..._curves.modes import ModeSum
from ..._curves.symbolic.assumptions import Assumptions
from ..._exact.gaussian import ExactNumber, GaussianRational
from ..._exact.matrices import GaussianMatrix
from ..._exact.rational import rational
from ..._runtime.checks import Array
from ..._runtime.memory import require_memory
from ..._runtime.optional import Size
from ..._runtime.progress import steps
from ..._runtime.work import require_time
from . import unformed
from .operand import Operand, Word, as_array, integer_size

WAY_OUT = "a determinant is averaged in fractions, so use smaller matrices beside it, or sample()"
_BYTES_PER_FRACTION = 200  # as a Python object, with digits from several floats
_PRODUCTS_IN_FLINT = 10  # the primes that an entry of a product of a few float matrices takes


def require_room(shape: tuple[Size, ...]) -> None:
    """Refuses an array of fractions of this shape if it does not fit in memory."""
    size = _BYTES_PER_FRACTION * math.prod(map(integer_size, shape))
    require_memory(size, f"an exact array of shape {shape}", WAY_OUT)


def _exact_number(value: complex) -> ExactNumber:
    return GaussianRational.of(value) if value.imag else rational(value.real)


def exact_array(operand: Operand) -> Array:
    """The operand as an array of objects, which are rationals or complex rationals."""
    require_room(operand.shape)
    if (known := operand.exact_entries()) is not None:
        return known
    values = as_array(operand.matrix())
    exact = [_exact_number(value) for value in steps(values.ravel().tolist())]
    return np.array(exact, object).reshape(values.shape)


def _entries_by_rows(word: Word, assumed: Assumptions) -> Array | None:
    """The product of letters that know their rows. It may pass through sizes of any magnitude."""
    last = word[-1]
    columns = last.operand.shape[0 if last.is_transposed else 1]
    shape = word[0].rows, columns
    require_room(shape)
    array = np.zeros(shape, object)
    for i in steps(range(shape[0])):
        if (row := unformed.row_of(word, i, assumed)) is None:
            return None
        for j, value in row.items():
            array[i, j] = value
    return array


def _times(left: GaussianMatrix, right: GaussianMatrix) -> GaussianMatrix:
    """The product of two exact matrices, unless it would take too much memory or time."""
    shape = left.real.nrows(), right.real.ncols()
    require_room(shape)
    require_time(_PRODUCTS_IN_FLINT * math.prod(shape) * left.real.ncols(), WAY_OUT)
    return left.times(right)


class ExactProducts:
    """Multiplies words in fractions, and keeps the products that they share."""

    def __init__(self, assumed: Assumptions) -> None:
        self.assumed = assumed
        self._exact_products: dict[Word, GaussianMatrix] = {}

    def _factor(self, letters: Word) -> GaussianMatrix:
        """The matrix of one array, or of a stretch of letters that hold none."""
        if letters not in self._exact_products:
            operand, is_transposed = letters[0]
            entries = None if operand.stored_entries else _entries_by_rows(letters, self.assumed)
            if entries is None and len(letters) > 1:
                return _times(self._factor(letters[:1]), self._factor(letters[1:]))
            if entries is None:
                entries = exact_array(operand).T if is_transposed else exact_array(operand)
            self._exact_products[letters] = GaussianMatrix.of(entries)
        return self._exact_products[letters]

    def product(self, word: Word) -> GaussianMatrix:
        """The product of a reduced word. It grows from the left, so a word should begin narrow."""
        # Each array is a factor by itself. The letters between arrays stay together, since their
        # product may be small although they are too large to form.
        factors: list[Word] = []
        for are_arrays, letters in groupby(word, lambda letter: letter.operand.stored_entries > 0):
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
        product = self.product(word[first:] + word[:first])
        return as_modes(sum(product.entry(i, i) for i in range(word[first].rows)))
