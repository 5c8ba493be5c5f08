"""Qiskit numbers qubits from the right, and a circuit's sites are numbered from the left."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from .._formulas.formula import as_formula
from .._inputs import libraries
from .._inputs.conversion import convert
from .._inputs.kinds import ForeignChannel, Input, ParametrisedPaulis, PauliMatrix
from .._runtime.checks import Array, shown

_ROUNDING = 1e-14  # of the largest entry; the two orders add the same numbers in another sequence


def _items(value: object) -> Iterator[object]:
    """The value, or the items of nested lists. Rows of plain numbers are passed over at once."""
    if not isinstance(value, list | tuple):
        yield value
    elif not set(map(type, value)) <= {int, float, complex}:
        for item in value:
            yield from _items(item)


def from_qiskit(x: Any) -> Any:
    """An object of Qiskit or Aer, with its qubit j as subsystem j, and so as site j of a circuit.

    Without this call an object means the matrix that Qiskit gives, whose last factor is qubit 0.

    Parameters
    ----------
    x : operator, state, gate, circuit or channel of Qiskit, or a list of them

    Returns
    -------
    A Formula for Pauli strings and their sums, a list of Kraus operators for a channel, and
    otherwise an array.

    Examples
    --------
    >>> from qiskit.circuit.library import CXGate  # doctest: +SKIP
    >>> bx.Gate(bx.from_qiskit(CXGate()), (3, 5))  # site 3 controls site 5  # doctest: +SKIP
    Gate(<4 × 4 matrix>, (3, 5))
    """
    if isinstance(x, list | tuple):
        return [from_qiskit(item) for item in x]
    if not libraries.is_from_qiskit(x):
        raise TypeError(
            f"x must be an operator, state, gate, circuit or channel of Qiskit, not {shown(x)}; "
            "wrap an array in Qiskit's Operator or Statevector first"
        )
    given = convert("x", x, reverses_qiskit=True)
    if isinstance(given, ForeignChannel):
        return list(given.kraus_operators("x").values)
    if isinstance(given, PauliMatrix | ParametrisedPaulis):
        return as_formula("x", given)
    return given.numbers("x").values.copy()


def _effect(name: str, given: Input) -> Array:
    """An array that is the same for inputs that act alike, whatever their phases or sequence."""
    operators = (
        given.kraus_operators(name) if isinstance(given, ForeignChannel) else given.numbers(name)
    )
    if len(operators.shape) == 1:
        return np.outer(operators.values, operators.values.conj())
    if len(operators.shape) != 3:
        return operators.values
    rows = operators.values.reshape(len(operators.values), -1)
    choi: Array = rows.T @ rows.conj()
    return choi


def _differ(name: str, first: Input, second: Input) -> bool:
    if isinstance(first, PauliMatrix) and isinstance(second, PauliMatrix):
        return first.strings != second.strings
    one, other = _effect(name, first), _effect(name, second)
    return bool(abs(one - other).max(initial=0) > _ROUNDING * abs(one).max(initial=0))


def _depth_of_user() -> int:
    """The `stacklevel` at which a warning from the caller points at the user's own line."""
    package, level = str(Path(__file__).parents[1]), 0
    frame: FrameType | None = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    return level


def convert_for_circuit(name: str, value: object) -> Input:
    """The converted value. It warns if that is Qiskit's and the order of its qubits matters."""
    given = convert(name, value)
    if any(map(libraries.is_from_qiskit, _items(value))):
        # What cannot be compared is no valid input either, and the caller says why.
        with suppress(TypeError, ValueError):
            if _differ(name, given, convert(name, value, reverses_qiskit=True)):
                warnings.warn(
                    f"{name} comes from Qiskit, which numbers qubits from the right, so its qubit "
                    "0 acts on the last site; bx.from_qiskit(...) puts qubit j on site j",
                    stacklevel=_depth_of_user(),
                )
    return given
