"""Observables and product states, from what users pass."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._core import TooLargeError
from .._exact.gaussian import nearest
from .._networks.foreign import converted
from .._networks.formula import Formula, terms_of
from .._networks.means import mean
from .._networks.paulis import strings_of
from .._process.matrices import is_hermitian, quantum_state, square_matrix, tolerance
from .._runtime import checks, limits
from .._runtime.checks import shown
from .._runtime.memory import require_memory
from .replicas.boundaries import Boundary, Ground, Permutation, ProductTerm, SiteOperator
from .replicas.space import HashableMatrix, ReplicaSpace

_PAULIS = {  # by the bits of X^x Z^z
    "10": HashableMatrix(np.array([[0.0, 1], [1, 0]])),
    "11": HashableMatrix(np.array([[0, -1j], [1j, 0]])),
    "01": HashableMatrix(np.array([[1.0, 0], [0, -1]])),
}


def written_out(value: Any) -> Any:
    """Another library's operator, a sparse matrix or a few Pauli strings, as an array."""
    value = converted(value)
    if isinstance(value, Formula) and all(strings_of(*term) for term in terms_of(value)):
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
    if isinstance(region, slice):
        region = range(len(dimensions))[region]
    listed = [region] if checks.is_scalar(region) else region
    listed = list(listed) if isinstance(listed, set | frozenset) else listed
    sites = [_site("region", x, dimensions) for x in checks.sequence("region", listed, "sites")]
    if len(set(sites)) < len(sites):
        raise ValueError(f"region must name each site once, not {shown(region)}")
    return set(sites)


def _product_terms(
    name: str, given: Mapping[Any, Any], dimensions: Sequence[int]
) -> list[ProductTerm]:
    factor, matrices = 1.0, {}
    for key, value in given.items():
        site, entries = _site(name, key, dimensions), written_out(value)
        matrix = square_matrix(f"{name}[{site}]", entries, dimensions[site])
        if not is_hermitian(matrix, tolerance(entries)):
            raise ValueError(f"{name}[{site}] must be Hermitian, not {shown(matrix)}")
        size = float(abs(matrix).max()) or 1.0
        matrix = matrix / size
        factor, matrices[site] = factor * size, HashableMatrix((matrix + matrix.conj().T) / 2)
    return [(factor, matrices)]


def _pauli_terms(name: str, formula: Formula, dimensions: Sequence[int]) -> list[ProductTerm]:
    count = len(dimensions)
    if set(dimensions) != {2} or formula.shape != (2**count, 2**count):
        raise ValueError(
            f"{name} must act on the circuit's {count} sites, which for Pauli strings must be "
            f"qubits, but has the shape {shown(formula.shape)}"
        )
    factors: dict[tuple[int, int], complex] = {}
    for term in terms_of(formula):
        strings = strings_of(*term)
        if strings is None:
            raise TypeError(f"{name} must be a sum of Pauli strings with numbers as factors")
        for (x, z), factor in strings.items():  # XZ = −iY
            phase = (1, -1j, -1, 1j)[(x & z).bit_count() % 4]
            factors[x, z] = factors.get((x, z), 0) + nearest(factor) * phase
    largest = max(map(abs, factors.values()), default=0)
    if any(abs(factor.imag) > 1e-12 * largest for factor in factors.values()):
        raise ValueError(f"{name} must be Hermitian, with real factors for its Pauli strings")
    terms: list[ProductTerm] = []
    for (x, z), factor in factors.items():
        bits = map("".join, zip(f"{x:0{count}b}", f"{z:0{count}b}", strict=True))
        terms.append((factor.real, {i: _PAULIS[b] for i, b in enumerate(bits) if b != "00"}))
    return terms or [(0.0, {})]


def observable_of(
    name: str, value: Any, dimensions: Sequence[int]
) -> tuple[list[ProductTerm], float]:
    """Its terms, divided by the size that follows them."""
    if isinstance(value, Mapping):
        terms = _product_terms(name, value, dimensions)
    elif isinstance(formula := converted(value), Formula):
        terms = _pauli_terms(name, formula, dimensions)
    else:
        raise TypeError(
            f"{name} must be a Pauli, a sum of them, or a dict from sites to matrices, "
            f"not {shown(value)}"
        )
    size = math.hypot(*(factor for factor, _ in terms))
    return [(factor / (size or 1), matrices) for factor, matrices in terms], size


def _site_state(name: str, value: Any, dimension: int, order: int) -> SiteOperator:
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
    if state is None:
        state = {}
    elif isinstance(state, str) and state.isdecimal():
        state = list(map(int, state))
    if not isinstance(state, Mapping):
        listed = checks.sequence("state", state, "the states of the sites")
        if len(listed) != len(dimensions):
            raise ValueError(
                f"state must have a level, vector or density matrix for each of the "
                f"{len(dimensions)} sites, not {len(listed)} entries"
            )
        state = dict(enumerate(listed))
    operators: list[SiteOperator] = [Ground()] * len(dimensions)
    for key, value in state.items():
        site = _site("state", key, dimensions)
        operators[site] = _site_state(f"state[{site}]", value, dimensions[site], order)
    return Boundary(operators)
