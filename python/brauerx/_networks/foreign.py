"""Operators and states of QuTiP, Qiskit and Stim, known by their classes' names alone."""

from collections.abc import Callable
from typing import Any

from .._curves.symbolic.recipes import take_step

_PHASES = {1: "+", -1: "-", 1j: "+i", -1j: "-i"}


def _qobj(value: Any) -> Any:
    is_large = value.shape[0] > 64 and type(value.data).__name__ in ("CSR", "Dia")
    return (
        value.to("csr").data_as("csr_matrix") if is_large and 1 not in value.shape else value.full()
    )


def _qiskit_pauli(value: Any) -> Any:
    """Its label has the highest qubit first, as its matrix has."""
    label = value.to_label()
    return take_step("pauli", label if label.startswith("-") else f"+{label}")


def _qiskit_sum(value: Any) -> Any:
    coefficients = (x.sympify() if hasattr(x, "sympify") else x for x in value.coeffs)
    return sum(_qiskit_pauli(x) * a for x, a in zip(value.paulis, coefficients, strict=True))


def _stim_string(value: Any) -> Any:
    """Stim's matrices come in both orders. This is that of its labels, endian="big"."""
    return take_step("pauli", _PHASES[value.sign] + "".join("IXYZ"[x] for x in value))


_KINDS: dict[tuple[str, str], Callable[[Any], Any]] = {
    ("qutip", "Qobj"): _qobj,
    ("qiskit", "Operator"): lambda value: value.data,
    ("qiskit", "Statevector"): lambda value: value.data,
    ("qiskit", "DensityMatrix"): lambda value: value.data,
    ("qiskit", "Pauli"): _qiskit_pauli,
    ("qiskit", "SparsePauliOp"): _qiskit_sum,
    ("stim", "PauliString"): _stim_string,
}


def _converter(value: Any) -> Callable[[Any], Any] | None:
    names = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__)
    return next((_KINDS[name] for name in names if name in _KINDS), None)


def is_known(value: Any) -> bool:
    return _converter(value) is not None


def converted(value: Any) -> Any:
    """An array, a sparse matrix or a formula of Pauli strings. Anything else stays as it is."""
    convert = _converter(value)
    return value if convert is None else convert(value)
