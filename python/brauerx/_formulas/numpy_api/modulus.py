"""`abs(x)` and `np.linalg.norm(x)`, which are polynomials only in their even powers."""

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from ..._runtime import checks
from ..._runtime.checks import Unwritable, shown
from ..formula import Formula
from ..numpy_hooks.protocols import NumPyFunction
from ..picking import IndexKey

EVEN_POWERS = "abs and norm of a formula take only even powers, as in abs(x)**2"


class Modulus:
    """The square root of the formula `square`, entry by entry, which waits for an even power."""

    def __init__(self, square: Formula) -> None:
        self.square = square

    def __pow__(self, exponent: Any) -> Formula:
        if not checks.is_scalar(exponent) or checks.is_symbolic(exponent) or exponent % 2 != 0:
            raise Unwritable(f"{EVEN_POWERS}, not the power {shown(exponent)}")
        half = checks.integer("exponent", exponent, 0) // 2
        return np.power(self.square, half)  # type: ignore[return-value]

    def __getitem__(self, key: IndexKey) -> "Modulus":
        return Modulus(self.square[key])

    def __iter__(self) -> Iterator["Modulus"]:
        return map(Modulus, self.square)

    def __array_ufunc__(
        self, ufunc: NumPyFunction, method: str, *arguments: Any, **keywords: Any
    ) -> Formula:
        is_power = ufunc in (np.square, np.power, np.float_power) and arguments[0] is self
        if not is_power or method != "__call__" or keywords:
            self.refuse()
        return self ** (2 if ufunc is np.square else arguments[1])

    def refuse(self, *_arguments: object, **_keywords: object) -> NoReturn:
        raise Unwritable(EVEN_POWERS)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = refuse
    __truediv__ = __rtruediv__ = __matmul__ = __rmatmul__ = __array_function__ = __array__ = refuse
    __lt__ = __le__ = __gt__ = __ge__ = sum = mean = max = min = refuse

    def __repr__(self) -> str:
        return (
            f"<the modulus of a formula, of shape {self.square.shape}; raise it to an even power>"
        )
