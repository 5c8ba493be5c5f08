"""The order of places along an axis, where the places or the axis's size may be symbolic.

Whatever is decided here about a symbol is recorded as an assumption. A closed form is therefore
right wherever its assumptions hold, and the rules below only choose which closed form is given.
"""

from collections.abc import Iterable

from ..._curves.symbolic.assumptions import Assumption, Assumptions, WholeNumber
from ..._runtime.checks import is_symbolic
from ..._runtime.optional import Size
from .arithmetic import plain
from .inequalities import at_ones, can_all_hold, sign_when_large

_NEAR_START, _BETWEEN, _NEAR_END = range(3)  # the regions of an axis, in their order


def _nonnegative(assumptions: Iterable[Assumption]) -> frozenset[Size]:
    """The expressions that these assumptions take to be at least 0."""
    return frozenset(x.subject - x.least for x in assumptions if isinstance(x, WholeNumber))


def _unclear(first: Size, second: Size) -> TypeError:
    return TypeError(
        f"this formula depends on which of {first} and {second} is larger; write the larger one "
        "as the smaller plus a new symbol, or give numbers"
    )


def _grows(size: Size) -> bool:
    """Whether an axis has room for large symbols, which the sizes 6 and 6 − k have not."""
    return is_symbolic(size) and sign_when_large(size, frozenset()) != -1


def _region(place: Size, size: Size) -> int:
    """The region of a place. On an axis of size q, 3 is near the start and q − 3 near the end."""
    if isinstance(plain(place), int) and place != size:
        return _NEAR_START
    return _NEAR_END if isinstance(plain(size - place), int) else _BETWEEN


def _comes_first(first: Size, second: Size, size: Size, known: Iterable[Assumption]) -> bool:
    """Whether `first` ≤ `second`, for two places that lie within the axis."""
    if isinstance(gap := plain(second - first), int):
        return gap >= 0
    first_region, second_region = _region(first, size), _region(second, size)
    if first_region != second_region:
        return first_region < second_region
    within = {first, second, size, size - first, size - second} if _grows(size) else set()
    large = _nonnegative(known) | within
    if (sign := sign_when_large(gap, large)) is None:
        raise _unclear(first, second)
    return sign > 0


def is_at_most(
    first: Size, second: Size, size: Size, assumed: Assumptions, known: Iterable[Assumption] = ()
) -> bool:
    """Whether one place along an axis is at most another.

    The answer is chosen to agree with what is `known` already, and is recorded in `assumed`.
    """
    answer = _comes_first(first, second, size, known)
    if answer:
        assumed.whole_number(plain(second - first), least=0)
    else:
        assumed.whole_number(plain(first - second), least=1)
    return answer


def in_order(first: Size, second: Size, size: Size, assumed: Assumptions) -> tuple[Size, Size]:
    """The smaller and the larger of two places along an axis. They may turn out to be equal."""
    if not _comes_first(first, second, size, ()):
        first, second = second, first
    assumed.whole_number(plain(second - first), least=0)
    return first, second


def _leading_part(expression: Size, size: Size) -> Size:
    """The terms of an expression in those symbols with which the size grows."""
    rising = (x for x, c in size.expand().as_coefficients_dict().items() if c > 0)
    symbols = {symbol for x in rising for symbol in x.free_symbols}
    return expression.expand().as_independent(*symbols, as_Add=True)[1]


def _sign(expression: Size, size: Size, large: frozenset[Size]) -> int | None:
    """The sign of a bound, or of the room behind it, along an axis.

    Where large symbols do not settle it, those of the size outweigh the others. So on an axis of
    size q the bound q − k is positive, k − q is negative, and a − b stays open.
    """
    if _grows(size):
        sign = sign_when_large(expression, large)
        return sign or sign_when_large(_leading_part(expression, size), large)
    # Symbols cannot be large on this axis: 6 − k is positive, and 1 − k is not.
    numerator = expression.as_numer_denom()[0]
    sign = sign_when_large(numerator, large) if numerator.free_symbols else -1
    return 1 if sign == -1 and at_ones(numerator).is_positive else sign


def _is_at_most_bound(first: Size, second: Size, size: Size, assumed: Assumptions) -> bool:
    """Whether `first` ≤ `second`, where one is a user's bound, which may lie outside the axis.

    The answer is chosen to agree with all that is `assumed` so far, and is added to that.
    """
    if isinstance(gap := plain(second - first), int):
        return gap >= 0
    facts = _nonnegative(assumed)
    if (sign := _sign(gap, size, facts | {size})) is None:
        raise _unclear(first, second)
    # What is known comes first: after [:k] on an axis of size 6, the bound 10 lies beyond k.
    answer = can_all_hold(facts | {gap}) if sign > 0 else not can_all_hold(facts | {-gap - 1})
    if answer:
        assumed.whole_number(gap, least=0)
    else:
        assumed.whole_number(-gap, least=1)
    return answer


def slice_bound(bound: Size, size: Size, assumed: Assumptions) -> Size:
    """The place of a slice's bound.

    The bound is clipped to the axis, and a negative one counts from the end, as in NumPy.
    """
    is_positive = _is_at_most_bound(0, bound, size, assumed)
    distance = bound if is_positive else -bound
    if not _is_at_most_bound(distance, size, size, assumed):
        distance = size
    return plain(distance if is_positive else size - distance)


def index_place(index: Size, size: Size, assumed: Assumptions) -> Size | None:
    """The place of a single index, or None if it lies outside the axis."""
    is_positive = _is_at_most_bound(0, index, size, assumed)
    if not _is_at_most_bound(index + 1 if is_positive else -index, size, size, assumed):
        return None
    return plain(index if is_positive else size + index)


def require_consistent(assumptions: Iterable[Assumption]) -> None:
    """Refuses a result that would hold for no values of its symbols."""
    needed = [x for x in assumptions if isinstance(x, WholeNumber)]
    if not needed or can_all_hold(_nonnegative(needed)):
        return
    for assumption in sorted(needed, key=str):  # The message names only those that clash.
        others = [x for x in needed if x != assumption]
        if not can_all_hold(_nonnegative(others)):
            needed = others
    raise TypeError(
        "this formula depends on which of its bounds is larger, since no values make sure that "
        f"{' and '.join(sorted(map(str, needed)))}; give numbers for these symbols"
    )
