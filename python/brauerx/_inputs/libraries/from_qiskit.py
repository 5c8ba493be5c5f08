"""The states, operators, circuits and channels of Qiskit and Aer, in Qiskit's order of qubits."""

import math
import sys
from functools import partial
from types import ModuleType

import numpy as np

from ..._exact.gaussian import GaussianRational, simplest
from ..._exact.paulis import PauliSum
from ..._runtime import checks
from ..._runtime.checks import shown
from ..kinds import (
    ForeignChannel,
    NumberArray,
    ParametrisedPaulis,
    PauliMatrix,
    exact_value,
    finite,
)
from .channels import Superoperator, channel_of, kraus_from_choi
from .readers import Convertible, Foreign, Reader, require_room


def subsystem_sizes(value: Foreign) -> tuple[int, ...]:
    """The sizes of an object's subsystems in np.kron's order, which is the reverse of Qiskit's."""
    if value.num_qubits is not None:
        return (2,) * int(value.num_qubits)
    is_state = hasattr(type(value), "dims")
    if not is_state and value.input_dims() != value.output_dims():
        raise ValueError(f"a Qiskit operator must keep the sizes of its subsystems: {shown(value)}")
    return tuple(value.dims() if is_state else value.input_dims())[::-1]


def _quantum_info() -> ModuleType:
    return sys.modules["qiskit.quantum_info"]


def _pauli(name: str, value: Foreign) -> PauliMatrix:
    """A Pauli string. Its label is a power of −i, and then the highest qubit first."""
    letters = value.to_label().lstrip("-i")
    phase = GaussianRational(0, -1) ** int(value.phase)
    return PauliMatrix(PauliSum.of_labels([(letters, simplest(phase))], value.num_qubits))


def _pauli_sum(name: str, value: Foreign) -> PauliMatrix | ParametrisedPaulis:
    """A `SparsePauliOp`, whose coefficients may hold parameters."""
    strings = [_pauli(name, pauli) for pauli in value.paulis]
    if value.coeffs.dtype == object:
        factors = [x if checks.is_scalar(x) else x.sympify() for x in value.coeffs]
        if any(map(checks.is_symbolic, factors)):
            return ParametrisedPaulis(list(zip(factors, strings, strict=True)))
    numbers = finite(name, np.array([complex(x) for x in value.coeffs])).tolist()
    terms = [
        (label, phase * GaussianRational.of(number))
        for number, string in zip(numbers, strings, strict=True)
        for label, phase in string.strings.labelled()
    ]
    is_exact = all(exact_value(number) is not None for number in numbers)
    return PauliMatrix(PauliSum.of_labels(terms, value.num_qubits), is_exact)


def _operator(name: str, value: Foreign) -> Convertible:
    require_room(name, math.prod(subsystem_sizes(value)))
    return value.to_operator().data


def _circuit(name: str, value: Foreign) -> Convertible:
    """A gate, instruction or circuit: its unitary, or with resets or noise in it, its channel."""
    require_room(name, 2**value.num_qubits)
    failures = TypeError, sys.modules["qiskit"].QiskitError
    try:
        return _quantum_info().Operator(value).data
    except failures as error:
        reason = error
    require_room(name, 4**value.num_qubits)
    try:
        choi = _quantum_info().Choi(_quantum_info().SuperOp(value)).data
    except failures:
        raise TypeError(
            f"{name} must have a matrix, but Qiskit finds none ({reason}); remove measurements "
            "with remove_final_measurements, and bind parameters with assign_parameters"
        ) from None
    return ForeignChannel(partial(kraus_from_choi, choi))


def _channel(name: str, value: Foreign) -> ForeignChannel | Superoperator:
    """A channel, read through its Choi matrix. A form that is one array also stands for that."""

    def kraus_operators(name: str) -> NumberArray:
        if value.dim[0] != value.dim[1]:
            raise ValueError(f"{name} must keep the dimension of its states")
        return kraus_from_choi(_quantum_info().Choi(value).data, name)

    if isinstance(value, _quantum_info().Kraus | _quantum_info().Stinespring):
        return ForeignChannel(kraus_operators)
    return Superoperator(kraus_operators, value.data)


def _kraus(name: str, value: Foreign) -> ForeignChannel | Superoperator:
    """A `Kraus` channel. Its data are one list, unless the operators on the sides of ρ differ."""
    return channel_of(value.data) if isinstance(value.data, list) else _channel(name, value)


def _observable(name: str, value: Foreign) -> PauliMatrix | ParametrisedPaulis:
    return _pauli_sum(name, _quantum_info().SparsePauliOp.from_sparse_observable(value))


def _stabilizer_state(name: str, value: Foreign) -> Convertible:
    """The state C|0…0⟩, which is the first column of its Clifford matrix C."""
    return _operator(name, value.clifford)[:, 0]


def _aer_error(name: str, value: Foreign) -> ForeignChannel:
    require_room(name, 4**value.num_qubits)
    return ForeignChannel(_channel(name, value.to_quantumchannel()).kraus_operators)


READERS: dict[tuple[str, str], Reader] = {
    ("qiskit", "Statevector"): lambda name, value: value.data,
    ("qiskit", "DensityMatrix"): lambda name, value: value.data,
    ("qiskit", "Operator"): lambda name, value: value.data,
    ("qiskit", "Pauli"): _pauli,
    ("qiskit", "PauliList"): lambda name, value: list(value),
    ("qiskit", "SparsePauliOp"): _pauli_sum,
    ("qiskit", "SparseObservable"): _observable,
    ("qiskit", "ScalarOp"): _operator,
    ("qiskit", "Clifford"): _operator,
    ("qiskit", "CNOTDihedral"): _operator,
    ("qiskit", "Operation"): _circuit,
    ("qiskit", "QuantumCircuit"): _circuit,
    ("qiskit", "StabilizerState"): _stabilizer_state,
    ("qiskit", "Kraus"): _kraus,
    ("qiskit", "QuantumChannel"): _channel,
    ("qiskit_aer", "BaseQuantumError"): _aer_error,
    ("qiskit_aer", "QuantumError"): _aer_error,
}
