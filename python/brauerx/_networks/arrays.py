"""The mean of a formula with open indices."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._exact import substitution
from .._exact.constants import as_constant, reciprocal
from .._exact.curve import Curve, require_numbers, sum_of
from .._exact.evaluation import Evaluator
from .._exact.modes import Mode, ModeSum
from .._exact.rational import nearest_float, rational
from .._moments.operator import MomentOperator, coefficients_of
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.memory import allocate, require_memory
from .._runtime.objects import Storable, lazy, restores
from .._runtime.optional import require
from .._runtime.progress import shows_progress, steps
from . import words
from .averaging import Terms
from .contraction import Contractor
from .graph import Graph, is_word
from .operands import Dense, Flips, Form, Size, Sparse, Symbolic, Unit, whole
from .words import Word, Words

Piece: TypeAlias = Array | Word  # a word stays unevaluated until an array is asked for


def _is_symbolic(piece: Piece) -> bool:
    return is_word(piece) and any(isinstance(x, Symbolic) for x, _ in piece)


class CurveArray(Storable):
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

    def __init__(self, shape: tuple[Size, ...], terms: Iterable[tuple[ModeSum, Piece]]) -> None:
        """Arrays are summed by mode, and the weights of equal words."""
        by_word: dict[Word, list[ModeSum]] = defaultdict(list)
        by_mode: dict[tuple[Mode, Any, Any], Array] = {}
        for weight, piece in terms:
            if not isinstance(piece, np.ndarray):
                by_word[piece].append(weight)
                continue
            for mode, amplitude in weight.modes.items():
                # A function of a symbolic q stays in the weight, and a number goes into the array.
                is_number = weight.symbol is None
                scale = (1j if mode.imaginary else 1) * (
                    nearest_float(amplitude) if is_number else 1
                )
                key = (
                    mode._replace(imaginary=False),
                    weight.symbol,
                    rational(1) if is_number else amplitude,
                )
                if key not in by_mode:
                    require_memory(
                        32 * piece.size,
                        f"another array of shape {shape}",
                        "leave fewer indices open",
                    )
                with np.errstate(over="ignore", invalid="ignore"):
                    by_mode[key] = by_mode.get(key, 0) + scale * piece
        if not all(np.isfinite(array).all() for array in by_mode.values()):
            raise OverflowError(words.OVERFLOW)
        self._shape = shape
        self._terms: list[tuple[ModeSum, Piece]] = [
            (
                ModeSum([(mode, amplitude)], symbol, exact=False),
                array if array.imag.any() else array.real,
            )
            for (mode, symbol, amplitude), array in by_mode.items()
        ]
        summed = ((ModeSum.total(weights), word) for word, weights in by_word.items())
        self._terms += [(weight, word) for weight, word in summed if weight.modes]

    @property
    def shape(self) -> tuple[Size, ...]:
        """That of the value at one time."""
        return self._shape

    def _array(self, piece: Piece) -> Array:
        return (
            piece
            if isinstance(piece, np.ndarray)
            else Contractor(None).matrix(piece, self._shape[0])
        )

    @lazy
    def _evaluators(self) -> list[Evaluator]:
        return [Evaluator(weight) for weight, _ in self._terms]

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
        shape = (*times.shape, *map(whole, self._shape))
        allocate((*shape, 2), complex, "the means", "ask for fewer times, or for single entries")
        if not self._terms:
            return np.zeros(shape)
        weights = np.transpose([evaluate(times.ravel()) for evaluate in self._evaluators])
        arrays = np.array([self._array(piece).ravel() for _, piece in steps(self._terms)])
        values: Array = weights @ arrays
        return (values if values.imag.any() else values.real).reshape(shape)

    @property
    def limit(self) -> Any:
        """The value at t = inf: an array, or with symbols a SymPy matrix."""
        if any(weight.free_symbols or _is_symbolic(piece) for weight, piece in self._terms):
            return self.to_sympy(np.inf)
        return self(np.inf)

    def to_sympy(self, t: Any = None) -> Any:
        """The curves as a SymPy matrix expression or array.

        Parameters
        ----------
        t : SymPy expression or number, optional
            By default Symbol("t"). inf gives the limit.

        Examples
        --------
        >>> q = sympy.Symbol("q")
        >>> U, A = bx.Unitary(q).matrix(), sympy.MatrixSymbol("A", q, q)
        >>> bx.mean(U @ A).to_sympy()
        exp(-q*t/2)*A
        """
        sympy = require("sympy")
        explicit = sympy.ImmutableMatrix if len(self._shape) == 2 else sympy.Array
        terms = [
            Curve(weight).to_sympy(t)
            * (
                explicit(piece)
                if isinstance(piece, np.ndarray)
                else words.as_sympy(piece, self._shape[0])
            )
            for weight, piece in self._terms
        ]
        if not terms:
            return sympy.ZeroMatrix(*self._shape) if len(self._shape) == 2 else explicit(self(0))
        return sum(terms[1:], terms[0])

    def subs(self, *replacements: Any) -> "CurveArray":
        """With values for some symbols, as `Curve.subs`.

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
        values = substitution.checked_substitution(replacements)

        def size(old: Size) -> Size:
            new = substitution.replaced(old, values) if checks.is_sympy(old) else old
            return (
                new
                if checks.is_sympy(new) and new.free_symbols
                else checks.integer(str(old), new, 1)
            )

        def letter(operand: Any) -> Any:
            if isinstance(operand, Form):
                return Form(size(operand.size))
            if not isinstance(operand, Symbolic):
                return operand
            new = substitution.replaced(operand.expression, values)
            return (
                Symbolic(new) if new.free_symbols else Dense(np.array(new.as_explicit(), complex))
            )

        def piece(old: Piece) -> Piece:
            return (
                old
                if isinstance(old, np.ndarray)
                else tuple((letter(x), flipped) for x, flipped in old)
            )

        shape = tuple(map(size, self._shape))
        return CurveArray(
            shape, ((substitution.substituted(w, values), piece(x)) for w, x in self._terms)
        )

    def derivative(self) -> "CurveArray":
        """Each curve's derivative by t.

        Examples
        --------
        >>> bx.mean(bx.Orthogonal(5).matrix()).derivative()[0, 0]
        Curve(-2*exp(-2*t))
        """
        return CurveArray(self._shape, ((w.derivative(), piece) for w, piece in self._terms))

    def __getitem__(self, key: Any) -> "Curve | CurveArray":
        indices = key if isinstance(key, tuple) else (key,)
        if len(indices) == len(self._shape) and all(
            isinstance(i, int | np.integer) for i in indices
        ):
            at = tuple(map(_position, indices, self._shape))
            return Curve(ModeSum.total(w * self._entry(piece, at) for w, piece in self._terms))
        shape = np.broadcast_to(0, tuple(map(whole, self._shape)))[key].shape
        parts = [(weight, np.asarray(self._array(piece)[key])) for weight, piece in self._terms]
        return result(shape, parts)

    def _entry(self, piece: Piece, at: tuple[int, ...]) -> ModeSum:
        if isinstance(piece, np.ndarray):
            return ModeSum.rounded(piece[at].item())
        row, column = map(Unit, at, self._shape)
        return words.as_sum(Words().trace(((row, True), *piece, (column, False))))

    def __add__(self, other: Any) -> "CurveArray":
        if not isinstance(other, CurveArray):
            if isinstance(other, Curve) or not (
                checks.is_scalar(other) or isinstance(other, np.ndarray | list)
            ):
                return NotImplemented
            fixed = np.broadcast_to(checks.numbers_array("an array added", other), self._shape)
            other = CurveArray(self._shape, [(ModeSum.constant(1), fixed)])
        if other.shape != self._shape:
            raise ValueError(
                f"arrays of curves add only in one shape, not {self._shape} and {other.shape}"
            )
        return CurveArray(self._shape, self._terms + other._terms)

    def __mul__(self, other: Any) -> "CurveArray":
        factor = sum_of(other) if isinstance(other, Curve) else as_constant(other)
        if factor is None:
            return NotImplemented
        return CurveArray(self._shape, ((weight * factor, piece) for weight, piece in self._terms))

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "CurveArray":
        return self * Curve(reciprocal(other))

    def __neg__(self) -> "CurveArray":
        return self * -1

    def __sub__(self, other: Any) -> "CurveArray":
        return -(-self + other)  # type: ignore[no-any-return]

    def __rsub__(self, other: Any) -> "CurveArray":
        return -self + other  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"<CurveArray: a function of t with values of shape {self._shape}>"

    def _state(self) -> tuple[Any, ...]:
        def plain(piece: Piece) -> Any:
            return (
                piece
                if isinstance(piece, np.ndarray)
                else [(*_stored(x), flipped) for x, flipped in piece]
            )

        return self._shape, [(Curve(weight), plain(piece)) for weight, piece in self._terms]

    @classmethod
    def _from_state(cls, *state: Any) -> "CurveArray":
        def piece(plain: Any) -> Piece:
            if isinstance(plain, np.ndarray):
                return plain
            return tuple((_KINDS[kind](*fields), flipped) for kind, fields, flipped in plain)

        return cls(state[0], [(sum_of(weight), piece(plain)) for weight, plain in state[1]])


_KINDS: dict[str, Any] = {
    kind.__name__: kind for kind in (Dense, Sparse, Symbolic, Flips, Form, Unit)
}


def _stored(operand: Any) -> tuple[str, tuple[Any, ...]]:
    is_array = isinstance(operand, Dense | Sparse)
    return type(operand).__name__, (operand.matrix(),) if is_array else tuple(
        vars(operand).values()
    )


def _position(index: Any, size: Size) -> int:
    position = int(index) + (size if index < 0 and isinstance(size, int) else 0)
    if position < 0 or (isinstance(size, int) and position >= size):
        raise IndexError(f"index {shown(index)} is outside an axis of size {shown(size)}")
    return position


def result(shape: tuple[Size, ...], terms: Iterable[tuple[ModeSum, Piece]]) -> "Curve | CurveArray":
    if shape:
        return CurveArray(shape, terms)
    return Curve(ModeSum.total(w * ModeSum.rounded(np.asarray(x).item()) for w, x in terms))


def _as_word(shape: Sequence[Size], graph: Graph) -> tuple[int, Word] | None:
    """A sign and a word, if the graph is one matrix that is better left unformed."""
    if len(shape) != 2 or len(graph.vertices) != 1 or not is_word(graph.vertices[0][0]):
        return None
    word, (i, j) = graph.vertices[0]
    if (graph.output[:1] == (j,) and shape[0] != 1) or (graph.output[:1] == (i,) and shape[0] == 1):
        word, i, j = words.transposed(word), j, i
    fits = i != j and [graph.sizes[i], graph.sizes[j]] == list(shape)
    is_open = graph.output == tuple(x for x in (i, j) if graph.sizes[x] != 1)
    is_small = any(isinstance(x, Dense) for x, _ in word) and not _is_symbolic(word)
    return words.reduced(word) if fits and is_open and not is_small else None


def assembled(
    shape: tuple[Size, ...], terms: Terms, contractor: Contractor, zero: ModeSum
) -> "Curve | CurveArray":
    """From what averaging leaves."""
    if not shape:
        total = ModeSum.total([zero, *(weight for weight, _ in terms)])
        is_rounded = not total.exact and total.symbol is None
        if is_rounded and any(abs(a) > int(sys.float_info.max) for a in total.modes.values()):
            raise OverflowError(words.OVERFLOW)
        return Curve(total)

    def piece(weight: ModeSum, graph: Graph) -> tuple[ModeSum, Piece]:
        if found := _as_word(shape, graph):
            return weight * found[0], found[1]
        size = math.prod(map(whole, shape))
        require_memory(32 * size, f"an output of shape {shape}", "leave fewer indices open")
        return weight, contractor.array(graph).reshape(shape)

    return CurveArray(shape, (piece(*term) for term in steps(terms)))


@restores("NetworkMean")
def _from_release_0_1(weights: MomentOperator | Array, values: Array) -> "Curve | CurveArray":
    """What `einsum` returned there: an array for each class of an operator, or for each rate."""
    if isinstance(weights, MomentOperator):
        curves = [coefficients_of(weights).curve(a, physical=True) for a in range(len(values))]
    else:
        curves = [ModeSum([(Mode(0, round(2 * rate)), rational(1))]) for rate in weights]
    return result(values.shape[1:], zip(curves, values, strict=True))
