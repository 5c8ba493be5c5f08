"""Exact sums of Pauli strings and exact matrices, against NumPy's arrays."""

from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from brauerx._exact.gaussian import GaussianRational, nearest
from brauerx._exact.matrices import GaussianMatrix
from brauerx._exact.paulis import PauliSum

LETTERS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


def random_sum(rng, qubits):
    """A sum of five strings with whole complex factors, and its matrix, which floats hold."""
    terms, matrix = [], 0
    for real, imag in rng.integers(-3, 4, (5, 2)).tolist():
        label = "".join(rng.choice(list(LETTERS), qubits))
        terms.append((label, GaussianRational(real, imag)))
        matrix = matrix + complex(real, imag) * reduce(np.kron, map(LETTERS.get, label), 1)
    return PauliSum.of_labels(terms, qubits), matrix


def in_floats(entries):
    return np.frompyfunc(nearest, 1, 1)(entries).astype(complex)


@pytest.mark.parametrize("qubits", [1, 2, 3])
def test_sums_of_strings_calculate_as_their_matrices_do(qubits, rng):
    (a, first), (b, second) = (random_sum(rng, qubits) for _ in range(2))
    for found, expected in (
        (a + b, first + second),
        (a @ b, first @ second),
        (a.kron(b), np.kron(first, second)),
        (a.transposed, first.T),
        (a.conjugate, first.conj()),
        (PauliSum.of_labels(a.labelled(), qubits), first),
        (PauliSum.of_entries(dict(np.ndenumerate(a.exact_entries())), qubits), first),
    ):
        assert_array_equal(found.sparse_matrix().toarray(), expected)
        assert_array_equal(in_floats(found.exact_entries()), expected)
    assert nearest(a.trace_with(b)) == (first @ second).trace()


def test_exact_matrices_multiply(rng):
    (a, first), (b, second) = (random_sum(rng, 2) for _ in range(2))
    product = GaussianMatrix.of(a.exact_entries()).times(GaussianMatrix.of(b.exact_entries()))
    assert_array_equal(in_floats(product.entries()), first @ second)
