"""What formulas, curves and arrays of curves have in common."""

from typing import Any, Self, TypeVar

_L = TypeVar("_L", bound="Linear")


class Linear:
    """A base that derives −, and the reflected + and *, from a subclass's `+` and `*`.

    The subclass also has `_conjugate`, for `real_part` and `imaginary_part`.
    """

    __add__: Any
    __mul__: Any
    _conjugate: Any

    def __radd__(self, other: Any) -> Self:
        return self.__add__(other)  # type: ignore[no-any-return]

    def __rmul__(self, other: Any) -> Self:
        return self.__mul__(other)  # type: ignore[no-any-return]

    def __neg__(self) -> Self:
        return self.__rmul__(-1)

    def __rsub__(self, other: Any) -> Self:
        return (-self).__radd__(other)

    def __sub__(self, other: Any) -> Self:
        negative = self.__rsub__(other)
        return negative if negative is NotImplemented else -negative


def real_part(value: _L) -> _L:
    return (value + value._conjugate()) / 2  # type: ignore[no-any-return]  # noqa: SLF001


def imaginary_part(value: _L) -> _L:
    return real_part(value.__rmul__(-1j))  # Im z = Re(−iz)
