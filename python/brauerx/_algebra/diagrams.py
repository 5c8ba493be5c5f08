"""Brauer diagrams, one at a time and in arrays."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._runtime import checks, limits
from .._runtime.checks import shown
from .._runtime.memory import allocate, require_memory
from .._runtime.objects import Value
from .._runtime.progress import shows_progress
from .degree import diagram_count
from .groups import Group
from .pictures import DrawnTerm, Picture, draw

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def check_strands(k: object) -> int:
    """A user's k as an int, within the number of strands that the core's diagrams can have."""
    strands = checks.integer("k", k, 1)
    limits.at_most(_core.MAX_STRANDS, "k", strands, " for diagrams")
    return strands


def as_partners(name: str, value: object) -> NDArray[np.uint8]:
    """`value` as bytes of shape (..., 2k). The core checks that they are matchings."""
    array = checks.rectangular(name, value)
    if array.dtype.kind not in "iu":
        array = checks.reals(name, value)
    if array.ndim == 0 or array.shape[-1] == 0 or array.shape[-1] % 2:
        raise ValueError(
            f"{name} must list the partners of 2k points along its last axis, not {shown(value)}"
        )
    points = 2 * check_strands(array.shape[-1] // 2)
    if array.dtype == np.uint8:
        return array
    if array.size and not (
        array.min() >= 0
        and array.max() < points
        and (array.dtype.kind != "f" or (array == array.round()).all())
    ):
        raise ValueError(f"{name} must hold integers from 0 to {points - 1}, not {shown(value)}")
    return array.astype(np.uint8)


def _mismatch(a: tuple[int, ...], b: tuple[int, ...]) -> ValueError:
    return ValueError(
        f"a and b must have the same k and broadcast together, not shapes {a} and {b}"
    )


class Diagram(Value):
    """A Brauer diagram on k strands: a perfect matching of 2k points. Immutable and hashable.

    Parameters
    ----------
    partner : sequence of int
        Each point's partner. Points 0…k−1 are row indices and k…2k−1 column indices.

    Examples
    --------
    >>> cap_cup = bx.Diagram([1, 0, 3, 2])
    >>> cap_cup.label, cap_cup.arcs
    ('ns', 1)
    >>> cap_cup.compose(cap_cup)
    (Diagram([1, 0, 3, 2]), 1)
    """

    def __init__(self, partner: ArrayLike) -> None:
        points = as_partners("partner", partner)
        if points.ndim != 1:
            raise ValueError(f"partner must be one diagram, not an array of shape {points.shape}")
        self._points = points.tobytes()
        _core.check_diagram(self.partner, "partner")

    @property
    def partner(self) -> tuple[int, ...]:
        """Each point's partner."""
        return tuple(self._points)

    @property
    def k(self) -> int:
        """The number of strands."""
        return len(self._points) // 2

    @property
    def arcs(self) -> int:
        """The number of arcs on each side."""
        return sum(point < self.k for point in self._points[: self.k]) // 2

    @property
    def label(self) -> str:
        """The label of the diagram's class."""
        return _core.label(self.partner)

    @property
    def rank(self) -> int:
        """The diagram's row in `diagrams(k)`."""
        digits = _core.rank_digits(self.partner)
        # A digit picks the partner of the lowest free point, with `after` pairs still to form.
        return sum(digit * diagram_count(after) for after, digit in enumerate(reversed(digits)))

    @property
    def T(self) -> "Diagram":
        """The transpose: rows and columns exchanged."""
        k = self.k
        return Diagram([(point + k) % (2 * k) for point in self._points[k:] + self._points[:k]])

    def compose(self, other: "Diagram") -> tuple["Diagram", int]:
        """The matrix product with `other` on the right, and the number of loops that it closes.

        Parameters
        ----------
        other : Diagram
            On as many strands.

        Examples
        --------
        >>> cap_cup, swap = bx.Diagram([1, 0, 3, 2]), bx.Diagram([3, 2, 1, 0])
        >>> cap_cup.compose(swap)
        (Diagram([1, 0, 3, 2]), 0)
        """
        if not isinstance(other, Diagram):
            raise TypeError(f"other must be a Diagram, not {shown(other)}")
        found = _core.compose_pair(self._points, other._points)  # noqa: SLF001
        if found is None:
            raise _mismatch(np.shape(self), np.shape(other))
        product = object.__new__(Diagram)  # a product needs no checks
        product._points, loops = found
        return product, loops

    def draw(self, group: str = "orthogonal", times: "Diagram | None" = None) -> Picture:
        """A picture of the diagram or, with `times`, of its product with that one.

        For the symplectic group each arc is oriented as in the paper's basis tensors: an arrow from
        i to j is Z_ij, so reversing it changes the sign.

        Parameters
        ----------
        group : {"orthogonal", "symplectic"}
        times : Diagram, optional
            The factor on the right.

        Examples
        --------
        >>> cap_cup, swap = bx.Diagram([1, 0, 3, 2]), bx.Diagram([3, 2, 1, 0])
        >>> cap_cup.draw("symplectic", times=swap).save("product.svg")
        """
        kind = Group.named(group)
        if times is None:
            return draw([("", [DrawnTerm("", [np.array(self)])])], kind)
        if not isinstance(times, Diagram):
            raise TypeError(f"times must be a Diagram, not {shown(times)}")
        product, loops = self.compose(times)
        signs = (_core.basis_sign(kind.core, d.partner) for d in (self, times, product))
        is_negative = kind.loop(1) ** loops * math.prod(signs) < 0
        factor = "−" if is_negative else ""
        if loops:
            factor += "q"
        if loops > 1:
            factor += str(loops).translate(_SUPERSCRIPTS)
        factors = [np.array(self), np.array(times)]
        return draw(
            [("", [DrawnTerm("", factors), DrawnTerm(f"= {factor}", [np.array(product)])])], kind
        )

    def _repr_svg_(self) -> str | None:
        try:
            return self.draw()._repr_svg_()
        except ImportError:
            return None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.partner, dtype or np.uint8)

    def __repr__(self) -> str:
        return f"Diagram({list(self.partner)})"

    def _state(self) -> tuple[Any, ...]:
        return (self.partner,)


@shows_progress("listing diagrams")
def diagrams(k: int, start: int = 0, stop: int | None = None) -> NDArray[np.uint8]:
    """The (2k − 1)!! diagrams on k strands in lexicographic order, or rows `start` to `stop`.

    Parameters
    ----------
    k : int
        At most 32.
    start, stop : int, optional
        A slice costs only its length, wherever it lies.

    Returns
    -------
    ndarray of uint8, shape (stop − start, 2k)
        Each point's partner.

    Examples
    --------
    >>> bx.diagrams(2)
    array([[1, 0, 3, 2],
           [2, 3, 0, 1],
           [3, 2, 1, 0]], dtype=uint8)
    >>> bx.diagrams(20, 10**20, 10**20 + 5).shape
    (5, 40)
    """
    k = check_strands(k)
    count = diagram_count(k)
    start = checks.integer("start", start, 0, count)
    stop = count if stop is None else checks.integer("stop", stop, start, count)
    out = allocate(
        (stop - start, 2 * k), np.uint8, f"the diagrams of k = {k}", "slice with start and stop"
    )
    # These are the digits of `start` as a rank; see `Diagram.rank`.
    digits = [start // diagram_count(after) % (2 * after + 1) for after in reversed(range(k))]
    _core.enumerate_diagrams(digits, out)
    return out


@shows_progress("composing")
def compose(a: ArrayLike, b: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The matrix products ab of diagrams, broadcast over the leading axes.

    Parameters
    ----------
    a, b : array_like of shape (..., 2k), or Diagram

    Returns
    -------
    diagrams : ndarray of uint8, shape (..., 2k)
    loops : ndarray of int64, shape (...)
        The closed loops, each worth a factor q.

    Examples
    --------
    >>> d = bx.diagrams(2)
    >>> products, loops = bx.compose(d[:, None], d)
    >>> loops
    array([[1, 0, 0],
           [0, 0, 0],
           [0, 0, 0]])
    """
    a, b = as_partners("a", a), as_partners("b", b)
    try:
        shape = np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise _mismatch(a.shape, b.shape) from None
    points = shape[-1]
    broadcast_copies = sum(x.shape != shape for x in (a, b))
    bytes_per_product = 8 + points * (1 + broadcast_copies)  # the loops, and a byte for each point
    require_memory(
        math.prod(shape[:-1]) * bytes_per_product,
        f"products of shape {shape}",
        "compose fewer at once",
    )
    # The core repeats a single diagram by itself.
    left, right = (
        np.ascontiguousarray(x if x.size == points else np.broadcast_to(x, shape)) for x in (a, b)
    )
    products, loops = np.empty(shape, np.uint8), np.empty(shape[:-1], np.int64)
    _core.compose(points // 2, left, right, products, loops)
    return products, loops[()]
