"""The objects of QuTiP, Qiskit, Stim and Cirq, as the matrices that their libraries give.

They are known by the names of their classes, so none of the libraries is imported here. Where a
library's own function is needed, the object at hand shows that it is loaded already.
"""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._exact.gaussian import GaussianRational, simplest
from .._exact.paulis import PauliSum
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .kinds import (
    DOUBLE_PRECISION,
    ForeignChannel,
    NumberArray,
    ParametrisedPaulis,
    PauliMatrix,
    exact_value,
    finite,
)

# From the argument's name and the object, to an `Input` or to something plainer that converts.
Reader: TypeAlias = Callable[[str, Any], Any]

_LARGEST_DENSE_QOBJ = 64  # rows; a larger sparse operator multiplies faster if it stays sparse
_NEGATIVE_WEIGHT = 1e-8  # in a Choi matrix; as for unitaries, less is taken for rounding


class Superoperator(NamedTuple):
    """A `ForeignChannel` whose matrix is still as its library gives it."""

    kraus_operators: Callable[[str], NumberArray]
    matrix: Any


def _require_room(name: str, size: int) -> None:
    """Refuses a matrix that its library would need too much memory to form."""
    what = f"{name} as a matrix of {shown(size)} rows"
    require_memory(64 * size**2, what, "give its parts one by one")


def _kraus_from_choi(choi: Array, name: str) -> NumberArray:
    """The Kraus operators of Σ |i⟩⟨j| ⊗ E(|i⟩⟨j|), which are its eigenvectors.

    The libraries' own conversions drop weights below about 1e-8, and with them all of a weak noise.
    """
    size = math.isqrt(len(finite(name, choi)))
    if choi.shape != (size**2, size**2):
        raise ValueError(f"{name} must keep the dimension of its states")
    weights, vectors = np.linalg.eigh(choi)
    if abs(choi - choi.conj().T).max() > _NEGATIVE_WEIGHT or weights[0] < -_NEGATIVE_WEIGHT:
        raise ValueError(f"{name} must describe a channel, but that is not completely positive")
    kept = weights > 4 * DOUBLE_PRECISION * weights[-1]
    operators = (vectors[:, kept] * np.sqrt(weights[kept])).T[::-1]
    return NumberArray(operators.reshape(-1, size, size).mT)


def _channel_of(operators: Any) -> ForeignChannel:
    return ForeignChannel(lambda name: NumberArray(finite(name, np.array(operators, complex))))


def _qutip_object(name: str, value: Any) -> Any:
    if not value.issuper:
        return _qutip_matrix(value)

    def kraus_operators(name: str) -> NumberArray:
        return _kraus_from_choi(sys.modules["qutip"].to_choi(value).full(), name)

    return Superoperator(kraus_operators, _qutip_matrix(value))


def _qutip_matrix(value: Any) -> Any:
    is_sparse = type(value.data).__name__ in ("CSR", "Dia")
    if is_sparse and value.shape[0] > _LARGEST_DENSE_QOBJ and 1 not in value.shape:
        return value.to("csr").data_as("csr_matrix")
    return value.full()


def _quantum_info() -> Any:
    return sys.modules["qiskit.quantum_info"]


def _qiskit_pauli(name: str, value: Any) -> PauliMatrix:
    """Qiskit's label has the highest qubit first, as its matrix has, after a power of −i."""
    letters, phase = value.to_label().lstrip("-i"), GaussianRational(0, -1) ** int(value.phase)
    return PauliMatrix(PauliSum.of_labels([(letters, simplest(phase))], value.num_qubits))


def _qiskit_pauli_sum(name: str, value: Any) -> Any:
    strings = [_qiskit_pauli(name, pauli) for pauli in value.paulis]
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


def _qiskit_operator(name: str, value: Any) -> Any:
    _require_room(name, math.prod(qiskit_dims(value) or ()))
    return value.to_operator().data


def _qiskit_circuit(name: str, value: Any) -> Any:
    """A gate, instruction or circuit: its unitary, or with resets or noise in it, its channel."""
    _require_room(name, 2**value.num_qubits)
    failures = TypeError, sys.modules["qiskit"].QiskitError
    try:
        return _quantum_info().Operator(value).data
    except failures as error:
        reason = error
    _require_room(name, 4**value.num_qubits)
    try:
        choi = _quantum_info().Choi(_quantum_info().SuperOp(value)).data
    except failures:
        raise TypeError(
            f"{name} must have a matrix, but Qiskit finds none ({reason}); remove measurements "
            "with remove_final_measurements, and bind parameters with assign_parameters"
        ) from None
    return ForeignChannel(partial(_kraus_from_choi, choi))


def _qiskit_channel(name: str, value: Any) -> ForeignChannel | Superoperator:
    """Any of its forms but Kraus operators. Those that are one array also stand for that array."""

    def kraus_operators(name: str) -> NumberArray:
        if value.dim[0] != value.dim[1]:
            raise ValueError(f"{name} must keep the dimension of its states")
        return _kraus_from_choi(_quantum_info().Choi(value).data, name)

    if isinstance(value, _quantum_info().Kraus | _quantum_info().Stinespring):
        return ForeignChannel(kraus_operators)
    return Superoperator(kraus_operators, value.data)


def _qiskit_kraus(name: str, value: Any) -> ForeignChannel | Superoperator:
    """Its data are a pair of lists if the operators on the two sides of ρ differ."""
    return _channel_of(value.data) if isinstance(value.data, list) else _qiskit_channel(name, value)


def _aer_error(name: str, value: Any) -> ForeignChannel:
    _require_room(name, 4**value.num_qubits)
    return ForeignChannel(_qiskit_channel(name, value.to_quantumchannel()).kraus_operators)


def _stim_string(name: str, value: Any) -> PauliMatrix:
    """Stim's matrices come in both orders. This is that of its labels, endian="big"."""
    letters = "".join("IXYZ"[letter] for letter in value)
    return PauliMatrix(PauliSum.of_labels([(letters, exact_value(value.sign))], len(letters)))


def _stim_tableau(name: str, value: Any) -> Array:
    """Stim computes in single precision, but the digits that it loses are known.

    The entries of a Clifford matrix are 0 or a power of i, over the root of how many a row has.
    """
    _require_room(name, 2 ** len(value))
    rounded = value.to_unitary_matrix(endian="big").astype(complex)
    phases = np.round(rounded / abs(rounded).max())
    matrix: Array = phases / np.sqrt(np.count_nonzero(phases[0]))
    return matrix


def _cirq_paulis(name: str, value: Any) -> Any:
    """A string or sum on its own qubits in their order. Only a unitary one offers `_unitary_`."""
    _require_room(name, 2 ** len(value.qubits))
    if sys.modules["cirq"].is_parameterized(value):
        raise TypeError(f"{name} must have a matrix; resolve its parameters first")
    return value.matrix()


def _cirq_object(name: str, value: Any) -> Any:
    """Cirq's own functions also follow the gates that only decompose into others."""
    cirq = sys.modules["cirq"]
    _require_room(name, math.prod(cirq.qid_shape(value, ())))
    if (unitary := cirq.unitary(value, None)) is not None:
        if cirq.is_measurement(value):  # Cirq's unitary leaves out the last measurements
            raise TypeError(
                f"{name} must have a matrix, and so no measurement; remove them with "
                "cirq.drop_terminal_measurements"
            )
        return unitary
    operators = cirq.kraus(value, None)
    return _by_cirq_protocols(name, value) if operators is None else _channel_of(operators)


def _by_cirq_protocols(name: str, value: Any) -> Any:
    """Cirq's methods return None or NotImplemented where they have no answer."""
    for method, read in _CIRQ_PROTOCOLS.items():
        answer = getattr(value, method)() if hasattr(type(value), method) else None
        if answer is not None and answer is not NotImplemented:
            return read(answer)
    raise TypeError(
        f"{name} must have a unitary or Kraus operators, but {shown(value)} offers none; resolve "
        "its parameters, or convert it to a NumPy array"
    )


_CIRQ_PROTOCOLS: dict[str, Callable[[Any], Any]] = {
    "_unitary_": np.asarray,
    "_kraus_": _channel_of,
    "_mixture_": lambda pairs: _channel_of([math.sqrt(p) * np.asarray(u) for p, u in pairs]),
}

_READERS: dict[tuple[str, str], Reader] = {
    ("qutip", "Qobj"): _qutip_object,
    ("qiskit", "Statevector"): lambda name, value: value.data,
    ("qiskit", "DensityMatrix"): lambda name, value: value.data,
    ("qiskit", "Operator"): lambda name, value: value.data,
    ("qiskit", "Pauli"): _qiskit_pauli,
    ("qiskit", "PauliList"): lambda name, value: list(value),
    ("qiskit", "SparsePauliOp"): _qiskit_pauli_sum,
    ("qiskit", "SparseObservable"): lambda name, value: _qiskit_pauli_sum(
        name, _quantum_info().SparsePauliOp.from_sparse_observable(value)
    ),
    ("qiskit", "ScalarOp"): _qiskit_operator,
    ("qiskit", "Clifford"): _qiskit_operator,
    ("qiskit", "CNOTDihedral"): _qiskit_operator,
    ("qiskit", "Operation"): _qiskit_circuit,
    ("qiskit", "QuantumCircuit"): _qiskit_circuit,
    ("qiskit", "StabilizerState"): lambda name, value: _qiskit_operator(name, value.clifford)[:, 0],
    ("qiskit", "Kraus"): _qiskit_kraus,
    ("qiskit", "QuantumChannel"): _qiskit_channel,
    ("qiskit_aer", "BaseQuantumError"): _aer_error,
    ("qiskit_aer", "QuantumError"): _aer_error,
    ("stim", "PauliString"): _stim_string,
    ("stim", "Tableau"): _stim_tableau,
    ("cirq", "PauliString"): _cirq_paulis,
    ("cirq", "PauliSum"): _cirq_paulis,
    **{("cirq", x): _cirq_object for x in ("Gate", "Operation", "Moment", "AbstractCircuit")},
}


def _known_class(value: object) -> tuple[str, str] | None:
    """The library and name of the nearest class that we know. Qiskit's gates have no module."""
    names = ((str(x.__module__).partition(".")[0], x.__name__) for x in type(value).__mro__)
    return next((name for name in names if name in _READERS), None)


def _reader(value: object) -> Reader | None:
    if (known := _known_class(value)) is not None:
        return _READERS[known]
    offers_protocol = any(hasattr(type(value), method) for method in _CIRQ_PROTOCOLS)
    return _by_cirq_protocols if offers_protocol else None


def is_known(value: object) -> bool:
    return _reader(value) is not None


def read(name: str, value: object) -> Any:
    """What a known object stands for."""
    reader = _reader(value)
    assert reader is not None
    return reader(name, value)


def is_from_qiskit(value: object) -> bool:
    known = _known_class(value)
    return known is not None and known[0].startswith("qiskit")


def qiskit_dims(value: Any) -> tuple[int, ...] | None:
    """The sizes of the subsystems of one Qiskit object, in np.kron's order; else None."""
    if not is_from_qiskit(value) or _known_class(value) == ("qiskit", "PauliList"):
        return None
    if value.num_qubits is not None:
        return (2,) * int(value.num_qubits)
    is_state = hasattr(type(value), "dims")
    if not is_state and value.input_dims() != value.output_dims():
        raise ValueError(f"a Qiskit operator must keep the sizes of its subsystems: {shown(value)}")
    return tuple(value.dims() if is_state else value.input_dims())[::-1]
