"""Cirq's gates, circuits, channels and Pauli sums, and any object that follows its protocols."""

import math
import sys
from collections.abc import Callable

import numpy as np

from ..._runtime.checks import shown
from ..kinds import (
    ForeignChannel,
)
from .channels import channel_of
from .readers import Convertible, Foreign, Reader, require_room


def _paulis(name: str, value: Foreign) -> Convertible:
    """The matrix of a Pauli string or sum, unitary or not, on its own qubits in their order."""
    require_room(name, 2 ** len(value.qubits))
    if sys.modules["cirq"].is_parameterized(value):
        raise TypeError(f"{name} must have a matrix; resolve its parameters first")
    return value.matrix()


def _gate_or_circuit(name: str, value: Foreign) -> Convertible:
    """A unitary or a channel, found by Cirq's own functions, which also decompose gates."""
    cirq = sys.modules["cirq"]
    require_room(name, math.prod(cirq.qid_shape(value, ())))
    if (unitary := cirq.unitary(value, None)) is not None:
        if cirq.is_measurement(value):  # Cirq's unitary leaves out the last measurements.
            raise TypeError(
                f"{name} must have a matrix, and so no measurement; remove them with "
                "cirq.drop_terminal_measurements"
            )
        return unitary
    operators = cirq.kraus(value, None)
    return by_protocols(name, value) if operators is None else channel_of(operators)


def follows_protocols(value: object) -> bool:
    """Whether the value has one of the methods by which Cirq asks for a unitary or a channel."""
    return any(hasattr(type(value), method) for method in _PROTOCOLS)


def by_protocols(name: str, value: Foreign) -> Convertible:
    """The first answer of those methods, each of which may return None or NotImplemented."""
    for method, read in _PROTOCOLS.items():
        answer = getattr(value, method)() if hasattr(type(value), method) else None
        if answer is not None and answer is not NotImplemented:
            return read(answer)
    raise TypeError(
        f"{name} must have a unitary or Kraus operators, but {shown(value)} offers none; resolve "
        "its parameters, or convert it to a NumPy array"
    )


def _mixture(pairs: Foreign) -> ForeignChannel:
    """The channel that applies each unitary U with its probability p: the operators √p U."""
    return channel_of([math.sqrt(p) * np.asarray(unitary) for p, unitary in pairs])


_PROTOCOLS: dict[str, Callable[[Foreign], Convertible]] = {
    "_unitary_": np.asarray,
    "_kraus_": channel_of,
    "_mixture_": _mixture,
}

READERS: dict[tuple[str, str], Reader] = {
    ("cirq", "PauliString"): _paulis,
    ("cirq", "PauliSum"): _paulis,
    **{("cirq", x): _gate_or_circuit for x in ("Gate", "Operation", "Moment", "AbstractCircuit")},
}
