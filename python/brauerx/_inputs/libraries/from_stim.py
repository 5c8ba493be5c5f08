"""Stim's Pauli strings and tableaux. Of its two orders of qubits we take endian="big"."""

import numpy as np

from ..._exact.paulis import PauliSum
from ..._runtime.checks import Array
from ..kinds import PauliMatrix, exact_value
from .readers import Foreign, Reader, require_room


def _pauli_string(name: str, value: Foreign) -> PauliMatrix:
    """A Pauli string with its sign, with the qubits in the order of its label."""
    letters = "".join("IXYZ"[letter] for letter in value)
    return PauliMatrix(PauliSum.of_labels([(letters, exact_value(value.sign))], len(letters)))


def _tableau(name: str, value: Foreign) -> Array:
    """A tableau's Clifford matrix, in double precision although Stim computes it in single.

    The lost digits are known: an entry is 0, or a power of i over √n if a row has n nonzero ones.
    """
    require_room(name, 2 ** len(value))
    rounded = value.to_unitary_matrix(endian="big").astype(complex)
    phases = np.round(rounded / abs(rounded).max())
    matrix: Array = phases / np.sqrt(np.count_nonzero(phases[0]))
    return matrix


READERS: dict[tuple[str, str], Reader] = {
    ("stim", "PauliString"): _pauli_string,
    ("stim", "Tableau"): _tableau,
}
