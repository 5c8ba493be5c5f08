"""Numbers as people type them: 8, 1e6, 2^40, 2**-10, 3*2^10, 1/8, inf, and lists with commas."""

import argparse
import math
import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

BYTES_PER_LISTED_VALUE = 200  # an estimate for a time or depth, with its result and its output
_MOST_DIGITS = 20_000  # so that a slip such as 9^9999999 is refused, not computed


def _power(text: str) -> Fraction:
    """The value of a decimal number with an optional exponent, such as 1.5 or 2^-10."""
    base, _, exponent = text.partition("^")
    try:
        number = Decimal(base)
    except InvalidOperation:
        raise ValueError(text) from None
    times = int(exponent.strip("(){} ")) if "^" in text else 1
    digits = (abs(number.adjusted()) + len(base)) * abs(times)
    if not number.is_finite() or digits > _MOST_DIGITS:
        raise ValueError(text)
    return Fraction(number) ** times


def _exact(text: str) -> Fraction:
    """The value of a signed product or quotient of powers, such as -3*2^10/7."""
    plain = text.strip().replace("−", "-").replace("**", "^").replace("×", "*")
    value = Fraction(-1 if plain.startswith("-") else 1)
    try:
        for operation, power in re.findall(r"([*/])([^*/]*)", "*" + plain.removeprefix("-")):
            value = value * _power(power) if operation == "*" else value / _power(power)
    except ZeroDivisionError:
        raise ValueError(text) from None
    return value


def integer(text: str) -> int:
    """The whole number that a text stands for. The function's name appears in error messages."""
    value = _exact(text)
    if value.denominator != 1:
        raise ValueError(text)
    return int(value)


def number(text: str) -> float:
    """The float that a text stands for. The function's name appears in error messages."""
    try:
        return float(text.replace("∞", "inf"))
    except ValueError:
        value = _exact(text)
    try:
        return float(value)
    except OverflowError:  # as for 1e999
        return math.inf if value > 0 else -math.inf


class _Listed(argparse.Action):
    """An action that gathers a flag's values, however often it stands, between spaces or commas."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        read = self.const  # `listed` puts the reader of one value there
        gathered = list(getattr(namespace, self.dest) or [])
        for text in values:
            if re.search(r"\d,0\d", text):  # as in 1,000 or 0,05
                parser.error(f"argument {flag}: a comma separates values, so {text!r} is unclear")
            for item in text.replace(",", " ").split():
                try:
                    gathered.append(read(item))
                except argparse.ArgumentTypeError as error:
                    parser.error(f"argument {flag}: {error}")
                except ValueError:
                    parser.error(f"argument {flag}: invalid {read.__name__} value: {item!r}")
        if not gathered:
            parser.error(f"argument {flag}: expected at least one value")
        setattr(namespace, self.dest, gathered)


def listed(read: Callable[[str], Any]) -> dict[str, Any]:
    """The settings of a flag that takes several values."""
    return {"action": _Listed, "nargs": "+", "const": read}
