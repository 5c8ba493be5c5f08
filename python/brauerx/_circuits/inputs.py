"""Observables and product states, from what users pass."""

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._core import TooLargeError
from .._exact.gaussian import parts
from .._exact.paulis import PauliSum
from .._exact.rational import nearest_float, rational
from .._formulas.fixed import array_as_strings
from .._inputs.conversion import is_dict
from .._inputs.kinds import NumberArray, PauliMatrix, Scalar
from .._inputs.libraries import is_known
from .._process.matrices import is_hermitian, quantum_state, square_matrix, tolerance
from .._runtime import checks, limits
from .._runtime.checks import Array, shown
from .qubit_order import convert_for_circuit
from .replicas.boundaries import Boundary, Ground, Permutation, SiteOperator, WeightedProduct
from .replicas.space import HashableMatrix, ReplicaSpace

_WIDE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
_IMAGINARY = 1e-12  # of the largest factor: what rounding may leave in a sum that is Hermitian


@cache
def _pauli_matrix(letter: str) -> HashableMatrix:
    entries = PauliMatrix(PauliSum.of_labels([(letter, 1)], 1)).numbers(letter)
    return HashableMatrix(square_matrix(letter, entries))


def first_items(name: str, values: Any, of: str, count: int) -> list[Any]:
    """The start of a sequence that may be too long to list, such as range(10**10)."""
    if checks.is_sequence(values):
        values = islice(values, count)
    return checks.sequence(name, values, of)


def one_per_site(name: str, values: object, of: str) -> list[Any]:
    """The items of a sequence, unless there are more than any circuit has sites."""
    items = first_items(name, values, of, limits.SITES + 1)
    if len(items) > limits.SITES:
        raise TooLargeError(
            f"the number of sites must be at most {limits.SITES:,}, "
            f"but {name} has more: {shown(values)}"
        )
    return items


def _site(name: str, site: object, dimensions: Sequence[int]) -> int:
    return checks.integer(f"a site of {name}", site, 0, len(dimensions) - 1)


def region_of(region: object, dimensions: Sequence[int]) -> set[int]:
    """The sites that a slice, a set, a sequence or one integer names."""
    if isinstance(region, slice):
        return set(range(len(dimensions))[region])
    given = [region] if checks.is_scalar(region) else region
    given = iter(given) if isinstance(given, set | frozenset) else given
    # One item more than there are sites is enough to find a repeated or a wrong one.
    listed = first_items("region", given, "sites", len(dimensions) + 1)
    sites = {_site("region", x, dimensions) for x in listed}
    if len(sites) < len(listed):
        raise ValueError(f"region must name each site once, not {shown(region)}")
    return sites


class Observable(NamedTuple):
    """An observable as `scale` times a sum of products whose entries are at most 1.

    The scale may lie far outside the range of a float, even when the answer does not.
    """

    terms: list[WeightedProduct]
    scale: Decimal


def _normalised(matrix: Array) -> tuple[Array, Decimal]:
    """The matrix divided by its largest entry, and that entry's size."""
    largest_part = max(abs(matrix.real).max(), abs(matrix.imag).max())
    if not largest_part:
        return matrix, Decimal(1)
    # The parts are divided one by one, since complex arithmetic overflows on extreme entries.
    scaled = matrix.real / largest_part
    if matrix.imag.any():
        scaled = scaled + 1j * (matrix.imag / largest_part)
    size = float(abs(scaled).max())
    return scaled / size, _WIDE.multiply(Decimal(largest_part), Decimal(size))


def _site_matrix(name: str, value: object) -> NumberArray:
    """A matrix on one site, which may be given by the letter of a Pauli matrix."""
    if not isinstance(value, str):
        return convert_for_circuit(name, value).numbers(name)
    if value.upper() not in ("I", "X", "Y", "Z"):
        raise ValueError(f"{name} must be a matrix or one of I, X, Y and Z, not {shown(value)}")
    return NumberArray(_pauli_matrix(value.upper()).entries)


def _product(name: str, given: Mapping[Any, Any], dimensions: Sequence[int]) -> Observable:
    scale, matrices = Decimal(1), {}
    for key, value in given.items():
        site = _site(name, key, dimensions)
        entries = _site_matrix(f"{name}[{site}]", value)
        original = square_matrix(f"{name}[{site}]", entries, dimensions[site])
        matrix, size = _normalised(original)
        if not is_hermitian(matrix, tolerance(entries)):
            raise ValueError(f"{name}[{site}] must be Hermitian, not {shown(original)}")
        matrices[site] = HashableMatrix((matrix + matrix.conj().T) / 2)
        scale = _WIDE.multiply(scale, size)
    return Observable([(1.0, matrices)], scale)


def _pauli_sum(name: str, strings: PauliSum, allowed: float) -> Observable:
    """A sum whose factors may have imaginary parts up to the `allowed` share of the largest."""
    factors = {label: tuple(map(rational, parts(x))) for label, x in strings.labelled()}
    largest = max((abs(part) for factor in factors.values() for part in factor), default=fmpq(0))
    if not largest:
        return Observable([(0.0, {})], Decimal(0))
    terms: list[WeightedProduct] = []
    for label, (real, imag) in factors.items():
        if abs(nearest_float(imag / largest)) > allowed:
            raise ValueError(f"{name} must be Hermitian, with real factors for its Pauli strings")
        matrices = {site: _pauli_matrix(x) for site, x in enumerate(label) if x != "I"}
        if real:
            terms.append((nearest_float(real / largest), matrices))
    length = math.hypot(*(factor for factor, _ in terms))
    scale = _WIDE.multiply(_WIDE.divide(int(largest.p), int(largest.q)), Decimal(length))
    return Observable([(factor / length, matrices) for factor, matrices in terms], scale)


def observable_of(name: str, value: Any, dimensions: Sequence[int]) -> Observable:
    """The observable that a dict of matrices, or an operator on all qubits, stands for."""
    if is_dict(value):
        return _product(name, value, dimensions)
    if isinstance(value, str) or not (given := convert_for_circuit(name, value)).shape:
        raise TypeError(
            f"{name} must be a Pauli, a sum of them, or a dict from sites to matrices, "
            f"not {shown(value)}"
        )
    count = len(dimensions)
    if set(dimensions) != {2} or given.shape != (2**count, 2**count):
        raise checks.Unwritable(
            f"{name} must act on the circuit's {count} sites, which for Pauli strings and whole "
            f"matrices must be qubits, but has the shape {shown(given.shape)}; a dict from sites "
            "to matrices takes any sites"
        )
    if isinstance(given, PauliMatrix):
        return _pauli_sum(name, given.strings, _IMAGINARY)
    matrix = given.numbers(name)
    return _pauli_sum(name, array_as_strings(matrix, count).strings, tolerance(matrix))


def _site_state(name: str, value: Any, dimension: int, order: int) -> SiteOperator:
    """A level, a vector or a density matrix, on each copy of one site."""
    given = convert_for_circuit(name, value)
    if isinstance(given, Scalar):
        level = checks.integer(name, value, 0, dimension - 1)
        if level == 0:
            return Ground()
        ReplicaSpace(order, 1, dimension)  # refuses a site that is too large for matrices
        given = NumberArray(np.eye(1, dimension, level)[0])
    state = quantum_state(given.numbers(name), dimension, name).values
    density = np.outer(state, state.conj()) if state.ndim == 1 else (state + state.conj().T) / 2
    return Permutation(tuple(range(order)), (HashableMatrix(density),) * order)


def state_of(state: Any, dimensions: Sequence[int], order: int) -> Boundary:
    """The copies of a product state. Sites that it does not name are in |0⟩."""
    if state is None:
        state = {}
    elif isinstance(state, str) and state.isdecimal():
        state = map(int, state)
    if not isinstance(state, Mapping):
        if is_known(state):  # its amplitudes would pass for levels
            raise TypeError(
                f"state must be a product, given site by site in a list or a dict, not one "
                f"{type(state).__name__}; let fixed gates prepare an entangled state"
            )
        listed = first_items("state", state, "the states of the sites", len(dimensions) + 1)
        if len(listed) != len(dimensions):
            count = len(listed) if len(listed) < len(dimensions) else "more"
            raise ValueError(
                f"state must have a level, vector or density matrix for each of the "
                f"{len(dimensions)} sites, but has {count} entries"
            )
        state = dict(enumerate(listed))
    operators: list[SiteOperator] = [Ground()] * len(dimensions)
    for key, value in state.items():
        site = _site("state", key, dimensions)
        operators[site] = _site_state(f"state[{site}]", value, dimensions[site], order)
    return Boundary(operators)
