"""Observables and product states, from what users pass."""

import decimal
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._core import TooLargeError
from .._exact.gaussian import parts
from .._exact.rational import nearest_float, rational
from .._networks.foreign import converted
from .._networks.formula import Formula, terms_of
from .._networks.means import mean
from .._networks.paulis import pauli_sum_of
from .._process.matrices import is_hermitian, quantum_state, square_matrix, tolerance
from .._runtime import checks, limits
from .._runtime.checks import Array, shown
from .._runtime.memory import require_memory
from .replicas.boundaries import Boundary, Ground, Permutation, ProductTerm, SiteOperator
from .replicas.space import HashableMatrix, ReplicaSpace

_WIDE = decimal.Context(28, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
_IMAGINARY = 1e-12  # of the largest factor: what rounding may leave in a sum that is Hermitian

_PAULIS = {  # by the bits of X^x Z^z
    "10": HashableMatrix(np.array([[0.0, 1], [1, 0]])),
    "11": HashableMatrix(np.array([[0, -1j], [1j, 0]])),
    "01": HashableMatrix(np.array([[1.0, 0], [0, -1]])),
}


def written_out(value: Any) -> Any:
    """Another library's operator, a sparse matrix or a few Pauli strings, as an array."""
    value = converted(value)
    if isinstance(value, Formula) and all(
        pauli_sum_of(*term) is not None for term in terms_of(value)
    ):
        return mean(value)(0.0)
    if hasattr(value, "toarray"):
        require_memory(16 * math.prod(value.shape), "this sparse matrix", "use smaller sites")
        return value.toarray()
    return value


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

    terms: list[ProductTerm]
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


def _product(name: str, given: Mapping[Any, Any], dimensions: Sequence[int]) -> Observable:
    scale, matrices = Decimal(1), {}
    for key, value in given.items():
        site, entries = _site(name, key, dimensions), written_out(value)
        original = square_matrix(f"{name}[{site}]", entries, dimensions[site])
        matrix, size = _normalised(original)
        if not is_hermitian(matrix, tolerance(entries)):
            raise ValueError(f"{name}[{site}] must be Hermitian, not {shown(original)}")
        matrices[site] = HashableMatrix((matrix + matrix.conj().T) / 2)
        scale = _WIDE.multiply(scale, size)
    return Observable([(1.0, matrices)], scale)


def _pauli_factors(name: str, formula: Formula) -> dict[tuple[int, int], tuple[fmpq, fmpq]]:
    """The exact real and imaginary part of each Hermitian string's factor, by its X and Z bits."""
    factors: dict[tuple[int, int], tuple[fmpq, fmpq]] = {}
    for term in terms_of(formula):
        strings = pauli_sum_of(*term)
        if strings is None:
            raise TypeError(f"{name} must be a sum of Pauli strings with numbers as factors")
        for (x, z), factor in strings.factors.items():
            real, imag = map(rational, parts(factor))
            for _ in range((x & z).bit_count() % 4):  # XZ = −iY
                real, imag = imag, -real
            real_before, imag_before = factors.get((x, z), (fmpq(0), fmpq(0)))
            factors[x, z] = real_before + real, imag_before + imag
    return factors


def _pauli_sum(name: str, formula: Formula, dimensions: Sequence[int]) -> Observable:
    count = len(dimensions)
    if set(dimensions) != {2} or formula.shape != (2**count, 2**count):
        raise ValueError(
            f"{name} must act on the circuit's {count} sites, which for Pauli strings must be "
            f"qubits, but has the shape {shown(formula.shape)}"
        )
    factors = _pauli_factors(name, formula)
    largest = max((abs(part) for factor in factors.values() for part in factor), default=fmpq(0))
    if not largest:
        return Observable([(0.0, {})], Decimal(0))
    terms: list[ProductTerm] = []
    for (x, z), (real, imag) in factors.items():
        if abs(nearest_float(imag / largest)) > _IMAGINARY:
            raise ValueError(f"{name} must be Hermitian, with real factors for its Pauli strings")
        bits = map("".join, zip(f"{x:0{count}b}", f"{z:0{count}b}", strict=True))
        matrices = {site: _PAULIS[b] for site, b in enumerate(bits) if b != "00"}
        terms.append((nearest_float(real / largest), matrices))
    length = math.hypot(*(factor for factor, _ in terms))
    scale = _WIDE.multiply(_WIDE.divide(int(largest.p), int(largest.q)), Decimal(length))
    return Observable([(factor / length, matrices) for factor, matrices in terms], scale)


def observable_of(name: str, value: Any, dimensions: Sequence[int]) -> Observable:
    """The observable that a dict of matrices or a sum of Pauli strings stands for."""
    if isinstance(value, Mapping):
        return _product(name, value, dimensions)
    if isinstance(formula := converted(value), Formula):
        return _pauli_sum(name, formula, dimensions)
    raise TypeError(
        f"{name} must be a Pauli, a sum of them, or a dict from sites to matrices, "
        f"not {shown(value)}"
    )


def _site_state(name: str, value: Any, dimension: int, order: int) -> SiteOperator:
    """A level, a vector or a density matrix, on each copy of one site."""
    if checks.is_scalar(value):
        level = checks.integer(name, value, 0, dimension - 1)
        if level == 0:
            return Ground()
        ReplicaSpace(order, 1, dimension)  # refuses a site that is too large for matrices
        value = np.eye(1, dimension, level)[0]
    state = quantum_state(written_out(value), dimension, name)
    density = np.outer(state, state.conj()) if state.ndim == 1 else (state + state.conj().T) / 2
    return Permutation(tuple(range(order)), (HashableMatrix(density),) * order)


def state_of(state: Any, dimensions: Sequence[int], order: int) -> Boundary:
    """The copies of a product state. Sites that it does not name are in |0⟩."""
    if state is None:
        state = {}
    elif isinstance(state, str) and state.isdecimal():
        state = map(int, state)
    if not isinstance(state, Mapping):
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
