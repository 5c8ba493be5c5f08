"""`CurveArray`, the mean of a formula with open indices.

It is held as a sum Σ weight(t) · word of fixed matrices. The mean of U A U† over U(q), for example,
has two terms: a weight times A, and a weight times the identity. A word is either one array of the
result's shape, or a product of matrices that has the shape `as_matrix_shape` gives.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._curves import printing
from .._curves.arithmetic import Linear, imaginary_part, real_part
from .._curves.complex_amplitudes import as_modes
from .._curves.constants import as_constant, reciprocal
from .._curves.curve import Curve, require_numbers, sum_of
from .._curves.decay_basis import evaluator
from .._curves.modes import ModeSum
from .._curves.precision import Time, needed_digits, terms_as_sympy, with_digits, with_longer_floats
from .._curves.symbolic.assumptions import Assumptions
from .._curves.symbolic.conditions import conditions
from .._curves.symbolic.conjugation import assumed_conjugates, conjugate
from .._curves.symbolic.lazy_notation import evaluated
from .._curves.symbolic.recipes import Derived, Recipe, recipe_of
from .._curves.symbolic.substitution import Substitution
from .._inputs.conversion import as_numbers
from .._runtime import checks
from .._runtime.checks import Array, Floats
from .._runtime.memory import allocate
from .._runtime.objects import lazy
from .._runtime.optional import Expression, Size, sympy
from .._runtime.progress import shows_progress, steps
from . import weighted
from .averaging.contraction import Contractor
from .numpy_hooks.protocols import NumPyFunction
from .operands import unformed
from .operands.letters import mapped, reduced, symbols_in
from .operands.operand import Dense, Letter, Operand, Word, integer_size, restored_operand
from .operands.patterns import IdentityBlock
from .operands.symbolic_words import as_sympy
from .operands.words import OVERFLOW, as_mode_sum
from .picking import IndexKey, picked
from .sizes.arithmetic import as_matrix_shape, plain

# A closed form with more terms or entries than this is not printed. The number is a choice of what
# can still be read.
_MOST_SHOWN = 100
# Up to this many picked entries get a term each, which keeps them exact. The number is a choice:
# more entries go into one array of floats, which is faster.
_MOST_EXACT_ENTRIES = 100
# Forming this many entries of an array costs about as much as finding one entry alone.
_FORMED_PER_PICKED = 1000


class CurveArray(Derived, Linear):
    """An array of curves, as `mean` and `einsum` return it. Call it on times.

    It has `.shape` and `.limit`, takes NumPy's indices, and adds and scales like an array. A matrix
    of Pauli strings, sparse matrices or symbols is not formed until its values are asked for.

    Examples
    --------
    >>> U = bx.Orthogonal(2**100).matrix()
    >>> bx.mean(U @ bx.Pauli("Z" * 100) @ U.H)[1, 1]
    Curve(-1*exp(-1267650600228229401496703205376*t))
    """

    __array_ufunc__ = None  # NumPy leaves arithmetic to the methods below

    def __init__(
        self, shape: tuple[Size, ...], terms: Iterable[tuple[ModeSum, Word]], recipe: Recipe | None
    ) -> None:
        """The sum of `terms`, each a weight and a word. Terms with full arrays are combined."""
        by_word: dict[Word, list[ModeSum]] = defaultdict(list)
        for weight, word in terms:
            by_word[word].append(weight)
        weights = {word: ModeSum.total(parts) for word, parts in by_word.items()}
        size = math.prod(shape)
        full = [
            word for word in weights if len(word) == 1 and word[0].operand.stored_entries == size
        ]
        full_weights = [weights.pop(word) for word in full]
        self._terms = weighted.summed(full_weights, lambda i: _array(full[i], shape), shape)
        self._terms += [(weight, word) for word, weight in weights.items() if weight.modes]
        self._shape = shape
        self._keep(recipe)

    def __array_function__(
        self, function: NumPyFunction, types: Any, arguments: Any, keywords: Any
    ) -> Any:
        """Answers NumPy's functions, which would otherwise take the array for one real number."""
        if function in (np.real, np.imag):
            return real_part(self) if function is np.real else imaginary_part(self)
        if function in (np.shape, np.ndim):
            return self._shape if function is np.shape else len(self._shape)
        raise TypeError(
            f"np.{function.__name__} needs numbers; call the CurveArray on times first, or apply "
            "the function to the formula before bx.mean"
        )

    @property
    def shape(self) -> tuple[Size, ...]:
        """The shape of the value at one time."""
        return self._shape

    @lazy
    def _weights(self) -> Callable[[Floats], Array]:
        """The function that gives the terms' weights, with a row for each time."""
        return evaluator([weight for weight, _ in self._terms])

    @shows_progress("evaluating")
    def __call__(self, t: ArrayLike) -> Array:
        """The values, of shape np.shape(t) + self.shape.

        Parameters
        ----------
        t : array_like
            Times in any shape and order, from 0 to inf.

        Examples
        --------
        >>> bx.mean(bx.Orthogonal(3).matrix())([0, 1])[:, 0, 0]
        array([1.        , 0.36787944])
        """
        for weight, _ in self._terms:
            require_numbers(weight)
        times = checks.times(t)
        shape = (*times.shape, *map(integer_size, self._shape))
        # This only checks that there is room for the result and for a copy of it.
        allocate((*shape, 2), complex, "the means", "ask for fewer times, or for single entries")
        weights = self._weights(times.ravel())
        arrays = np.array([_array(word, self._shape) for _, word in steps(self._terms)])
        with np.errstate(over="ignore", invalid="ignore"):
            values: Array = weights @ arrays.reshape(len(arrays), math.prod(self._shape))
        if not np.isfinite(values).all():
            raise OverflowError(OVERFLOW)
        return (values if values.imag.any() else values.real).reshape(shape)

    @property
    def limit(self) -> Any:
        """The value at t = inf: an array, or with symbols a SymPy matrix."""
        if has_symbols(self):
            return self.to_sympy(np.inf)
        return self(np.inf)

    def to_sympy(self, t: Expression = None) -> Expression:
        """The curves as a SymPy matrix expression or array.

        With matrix symbols or symbolic sizes it is a matrix, whose rows are the first half of the
        axes. Besides SymPy's own names it may hold `Swap`, `Permute`, `PartialTrace`, `Run` and
        `Einsum`, which the manual's Getting started explains.

        Parameters
        ----------
        t : SymPy expression or number, optional
            As for `Curve.to_sympy`.

        Examples
        --------
        >>> q = sympy.Symbol("q")
        >>> U, A = bx.Unitary(q).matrix(), sympy.MatrixSymbol("A", q, q)
        >>> bx.mean(U @ A).to_sympy()
        exp(-q*t/2)*A
        """
        time = Time.checked(t)
        weights = [weight for weight, _ in self._terms]
        matrices = self._matrices()
        # The terms may cancel, so any floats among them get as many digits as that takes.
        is_exact = all(weight.exact for weight in weights) and not time.digits
        digits = 0
        if not is_exact or any(matrix.has(sympy.Float) for matrix in matrices):
            digits = max((needed_digits(weight, time) for weight in weights), default=0)
        factors = [with_digits(weight, time, digits) for weight in weights]
        return self._combined(factors, [with_longer_floats(x, digits) for x in matrices])

    def _matrices(self) -> list[Expression]:
        """The word of each term as a SymPy matrix."""
        matrices = []
        for _, word in self._terms:
            if len(word) == 1 and word[0].operand.stored_entries and not word[0].is_transposed:
                word = word[0].operand.reshaped(as_matrix_shape(self._shape)).word()
            matrices.append(as_sympy(word))
        return matrices

    def _combined(self, factors: list[Expression], matrices: list[Expression]) -> Expression:
        """Σ factor · matrix in SymPy, as an array of this shape if all entries are known."""
        rows, columns = as_matrix_shape(self._shape)
        is_explicit = isinstance(rows * columns, int)
        parts, sums_of_traces = [], {}
        for factor, matrix in zip(factors, matrices, strict=True):
            if factor == 0 and not is_explicit:
                continue
            is_explicit &= not matrix.has(sympy.MatrixSymbol)
            # SymPy would spend long on whether a sum of traces is 0, so a symbol stands in for it.
            if factor.is_Add and factor.has(sympy.Trace) and matrix.has(sympy.MatrixSymbol):
                stand_in = sympy.Dummy()
                sums_of_traces[stand_in] = factor
                factor = stand_in
            parts.append(factor * matrix)
        total = sympy.MatAdd(sympy.ZeroMatrix(rows, columns), *parts).doit(deep=False)
        if sums_of_traces:
            total = total.xreplace(sums_of_traces)
            if total.is_MatAdd:
                total = sympy.MatAdd(*sorted(total.args, key=sympy.default_sort_key))
        if len(self._shape) == 2 or not is_explicit:
            return total
        return sympy.Array(list(evaluated(total).as_explicit()), self._shape)

    def _shown(self) -> Expression | None:
        """The closed form if it is short: with few terms, and with few entries or with symbols."""
        term_count = sum(len(weight.modes) for weight, _ in self._terms)
        size = math.prod(self._shape)
        is_small = isinstance(size, int) and size <= _MOST_SHOWN
        are_short = all(_prints_short(x) for _, word in self._terms for x, _ in word)
        if term_count > _MOST_SHOWN or not (is_small or (has_symbols(self) and are_short)):
            return None
        t = sympy.Symbol("t")
        factors = [terms_as_sympy(weight.terms, t) for weight, _ in self._terms]
        return self._combined(factors, self._matrices())

    def _repr_latex_(self) -> str | None:
        with suppress(ImportError):
            if (expression := self._shown()) is not None:
                where = printing.where_in_latex(conditions(self._assumptions))
                return f"${sympy.latex(expression)}{where}$"
        return None

    def __str__(self) -> str:
        with suppress(ImportError):
            if (expression := self._shown()) is not None:
                return str(expression) + printing.where(conditions(self._assumptions))
        return repr(self)

    def subs(self, *replacements: Any) -> "CurveArray":
        """The array with values for some symbols, as `Curve.subs` gives a curve.

        Parameters
        ----------
        *replacements
            `old, new`, or one dict. A new value may be a number or an expression.

        Examples
        --------
        >>> q = sympy.Symbol("q")
        >>> bx.mean(bx.Unitary(q).matrix()).subs(q, 2)(1).diagonal().real
        array([0.36787944, 0.36787944])
        """
        values = Substitution(replacements)

        def closed_form() -> CurveArray:
            terms = [
                (values.in_sum(weight), mapped(word, lambda x: x.given(values)))
                for weight, word in self._terms
            ]
            return CurveArray(tuple(map(values.size, self._shape)), terms, None)

        return values.applied(self, closed_form)

    def derivative(self) -> "CurveArray":
        """Each curve's derivative by t.

        Examples
        --------
        >>> bx.mean(bx.Orthogonal(5).matrix()).derivative()[0, 0]
        Curve(-2*exp(-2*t))
        """
        terms = ((weight.derivative(), word) for weight, word in self._terms)
        return CurveArray(self._shape, terms, recipe_of("derivative", self))

    @shows_progress("indexing")
    def __getitem__(self, key: IndexKey) -> "Curve | CurveArray":
        assumed = Assumptions()
        shape, places = picked(key, self._shape, assumed)
        terms = [
            (weight * factor, part)
            for weight, word in self._terms
            for factor, part in _picked_terms(word, self._shape, places, assumed)
        ]
        recipe = recipe_of("__getitem__", self, copy.deepcopy(key), assuming=assumed)
        if shape:
            return CurveArray(shape, terms, recipe)
        return Curve(ModeSum.total(weight for weight, _ in terms), recipe)

    def __add__(self, other: Any) -> "CurveArray":
        if isinstance(other, Curve):
            return NotImplemented
        if not isinstance(other, CurveArray):
            given = as_numbers("an array added to curves", other).values
            fixed = np.broadcast_to(given.copy(), self._shape)
            other = of_arrays(self._shape, [(ModeSum.constant(1), fixed)], None)
        if other.shape != self._shape:
            raise ValueError(
                f"arrays of curves add only in one shape, not {self._shape} and {other.shape}"
            )
        recipe = recipe_of("__add__", self, other)
        return CurveArray(self._shape, self._terms + other._terms, recipe)

    def __mul__(self, other: Any) -> "CurveArray":
        factor = sum_of(other) if isinstance(other, Curve) else as_constant(other)
        if factor is None:
            return NotImplemented
        terms = ((weight * factor, word) for weight, word in self._terms)
        return CurveArray(self._shape, terms, recipe_of("__mul__", self, other))

    def __truediv__(self, other: Any) -> "CurveArray":
        return self * Curve(reciprocal(other))

    def _conjugate(self) -> "CurveArray":
        symbolic = (x for weight, word in self._terms for x in [*weight.factors, *symbols_in(word)])
        recipe = recipe_of("_conjugate", self, assuming=assumed_conjugates(symbolic))
        terms = [
            (conjugate(weight), mapped(word, lambda x: x.conj())) for weight, word in self._terms
        ]
        return CurveArray(self._shape, terms, recipe)

    def __repr__(self) -> str:
        where = printing.where(conditions(self._assumptions), lead=", ")
        return f"<CurveArray: a function of t with values of shape {self._shape}{where}>"

    def _state(self) -> tuple[Any, ...]:
        terms = []
        for weight, word in self._terms:
            letters = [(*operand.stored(), is_transposed) for operand, is_transposed in word]
            terms.append((Curve(weight), letters))
        return self._shape, terms, self._recipe

    @classmethod
    def _from_state(cls, *state: Any) -> "CurveArray":
        shape, terms, recipe = state

        def word(stored: list[Any]) -> Word:
            return tuple(
                Letter(restored_operand(kind, fields), is_transposed)
                for kind, fields, is_transposed in stored
            )

        return cls(shape, [(sum_of(weight), word(stored)) for weight, stored in terms], recipe)


def _prints_short(operand: Operand) -> bool:
    """Whether SymPy shows the operand by a name, or by few entries."""
    size = math.prod(operand.shape)
    return bool(operand.symbols) or not isinstance(size, int) or size <= _MOST_SHOWN


def _array(word: Word, shape: tuple[Size, ...]) -> Array:
    """The word as an array. Only sizes that are numbers have one, so it assumes nothing."""
    return Contractor(Assumptions()).matrix(word).reshape(shape)


def _picked_terms(
    word: Word, shape: tuple[Size, ...], places: list[Array], assumed: Assumptions
) -> list[tuple[ModeSum, Word]]:
    """The entries of a word at these places on each axis, as Σ constant · word.

    A few entries, and those with symbols, have a term each, which keeps them exact.
    """
    size = math.prod(shape)
    count, picked_shape = places[0].size, places[0].shape
    is_stored = len(word) == 1 and word[0].operand.stored_entries == size
    is_numerical = isinstance(size, int) and not symbols_in(word)
    is_cheaper_to_form = (
        is_numerical and count > _MOST_EXACT_ENTRIES and size <= _FORMED_PER_PICKED * count
    )
    if count and (is_stored or is_cheaper_to_form):
        array = _array(word, shape)[tuple(places)]
        if not picked_shape:
            return [(ModeSum.rounded(array.item()), ())]
        return [(ModeSum.constant(1), Dense(array).word())]
    entries = _entries(word, shape, places, assumed)
    if count > _MOST_EXACT_ENTRIES and not any(entry.free_symbols for entry in entries.values()):
        array = np.zeros(count, complex)
        array[list(entries)] = [complex(entry.limit()) for entry in entries.values()]
        return [(ModeSum.constant(1), Dense(array.reshape(picked_shape)).word())]
    rows, columns = as_matrix_shape(picked_shape)
    return [
        (entry, (Letter(IdentityBlock(rows, columns, n // columns, n % columns, 1)),))
        for n, entry in entries.items()
    ]


def _entries(
    word: Word, shape: tuple[Size, ...], places: list[Array], assumed: Assumptions
) -> dict[int, ModeSum]:
    """The entries at these places that are not 0, by their flat position among the places."""
    half = (len(shape) + 1) // 2  # the axes that make up the rows, as in `as_matrix_shape`
    sign, letters = reduced(word, assumed)
    # A row of numbers is found once for all its entries, if the letters know their rows.
    has_rows = isinstance(math.prod(shape), int) and not any(x.is_transposed for x in letters)
    row_of = cache(lambda i: unformed.row_of(letters, i, assumed) if has_rows else None)
    found = {}
    for n in steps(range(places[0].size)):
        indices = [axis.item(n) for axis in places]
        i = _flat_place(indices[:half], shape[:half])
        j = _flat_place(indices[half:], shape[half:])
        if (row := row_of(i)) is None:
            rows, columns = as_matrix_shape(shape)
            bra = Letter(IdentityBlock.unit(i, rows), is_transposed=True)
            ket = Letter(IdentityBlock.unit(j, columns))
            found[n] = as_mode_sum(Contractor(assumed).trace((bra, *word, ket)))
        elif j in row:
            found[n] = as_modes(sign * row[j])
    return {n: entry for n, entry in found.items() if entry.modes}


def _flat_place(indices: Sequence[int], sizes: Sequence[Size]) -> Size:
    """The place that indices on several axes have on the product of those axes."""
    place: Size = 0
    for index, size in zip(indices, sizes, strict=True):
        place = place * size + (index + size if index < 0 else index)
    return plain(place)


def of_arrays(
    shape: tuple[Size, ...], terms: Iterable[tuple[ModeSum, Array]], recipe: Recipe | None
) -> "Curve | CurveArray":
    """Σ weight · array, for arrays of this shape. The empty shape gives a `Curve`."""
    if shape:
        return CurveArray(shape, ((weight, Dense(array).word()) for weight, array in terms), recipe)
    return Curve(ModeSum.total(weight * ModeSum.rounded(x.item()) for weight, x in terms), recipe)


def has_symbols(array: CurveArray) -> bool:
    """Whether any weight or word of the array holds a symbol."""
    terms = array._terms  # noqa: SLF001
    return any(weight.free_symbols or symbols_in(word) for weight, word in terms)
