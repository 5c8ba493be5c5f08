"""The pairings of all sites that every gate conserves. Their part of a value is known exactly."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._runtime.checks import Array, Floats
from ...replicas.basis import SiteBasis
from ...replicas.blocks import Block
from ...replicas.space import kron_all
from ...replicas.typical import is_same
from ..numbers import scaled
from ..pruned_circuit import PrunedCircuit

# Pairings of small sites can be linearly dependent. One counts as new if it adds an eigenvalue
# above this to the Gram matrix; true ones are above 1e-3, and false ones are rounding.
_INDEPENDENT = 1e-9


class PairingOverlaps(NamedTuple):
    """The overlap of a boundary with each conserved vector."""

    values: list[Decimal]
    sizes: list[Decimal]  # the sums of the moduli of their terms, which set their rounding


class _RealPart(NamedTuple):
    """The real part of a phase times a product over the sites."""

    factors: dict[SiteBasis, Array]  # on each kind of site
    phase: complex  # 1 selects the product's real part, and −i its imaginary part


def _conserves(matrix: Floats, factors: Sequence[Array]) -> bool:
    """Whether a matrix and its transpose both keep the product of these vectors."""
    product = kron_all(factors)
    return is_same(product, matrix @ product) and is_same(product, matrix.T @ product)


def _conserved_parts(circuit: PrunedCircuit, blocks: Sequence[Block]) -> Iterator[_RealPart]:
    """The real and imaginary parts of the pairings that these blocks conserve."""
    reduced = circuit.reduced
    site_by_basis = {reduced.bases[site]: site for site in circuit.sites}
    # A tiny rate of noise hides in the rounding of a matrix, but not in its typical form.
    gates = [(reduced.bases_on(x.sites), reduced.matrix(x)) for x in blocks]
    gates += [(reduced.bases_on(x.sites), reduced.typical_matrix(x)) for x in blocks]
    for pairing in reduced.pairings:
        vectors = reduced.pairing(pairing, list(site_by_basis.values()))
        factors = dict(zip(site_by_basis, vectors, strict=True))
        if all(_conserves(matrix, [factors[x] for x in bases]) for bases, matrix in gates):
            yield _RealPart(factors, 1)
            if any(vector.imag.any() for vector in vectors):
                yield _RealPart(factors, -1j)


def _overlap(a: _RealPart, b: _RealPart, counts: Counter[SiteBasis]) -> float:
    """The overlap on so many sites of each kind. It uses Re x · Re y = Re(x · y + x̄ · y) / 2."""
    plain, conjugated = a.phase * b.phase, a.phase.conjugate() * b.phase
    for basis, count in counts.items():
        plain *= complex(a.factors[basis] @ b.factors[basis]) ** count
        conjugated *= complex(a.factors[basis].conj() @ b.factors[basis]) ** count
    return (plain + conjugated).real / 2


class ConservedPairings:
    """Independent real vectors that span the conserved pairings.

    Under noise only the identity is conserved, and with measurements nothing is.
    """

    def __init__(self, circuit: PrunedCircuit, blocks: Sequence[Block]) -> None:
        """`blocks` has one of each kind that the circuit holds."""
        self._bases = [circuit.reduced.bases[site] for site in circuit.sites]
        parts = list(_conserved_parts(circuit, blocks))
        counts = Counter(self._bases)
        gram = np.array([_overlap(a, b, counts) for a in parts for b in parts])
        gram = gram.reshape(len(parts), len(parts))
        kept: list[int] = []
        for i in range(len(parts)):
            if np.linalg.eigvalsh(gram[np.ix_([*kept, i], [*kept, i])])[0] > _INDEPENDENT:
                kept.append(i)
        self._parts = [parts[i] for i in kept]
        # Elimination keeps the digits of the tiny entries, which a decomposition would drown.
        self.inverse_gram: Floats = np.linalg.inv(gram[np.ix_(kept, kept)]).astype(float)
        self._vectors = self.vectors(lambda _, factor: factor)
        self._moduli = [
            self._product({basis: abs(x) for basis, x in part.factors.items()}, 1)
            for part in self._parts
        ]

    def _product(self, factors: dict[SiteBasis, Array], phase: complex) -> _core.ProductVector:
        """The core's form of the real part of a phase times the product of these factors."""
        listed = {basis: factor.tolist() for basis, factor in factors.items()}
        by_site = [listed[basis] for basis in self._bases]
        by_site[0] = [phase * x for x in by_site[0]]
        return _core.ProductVector(by_site)

    def vectors(self, changed: Callable[[SiteBasis, Array], Array]) -> list[_core.ProductVector]:
        """The vectors, with the factor of each site changed to other coordinates."""
        return [
            self._product({basis: changed(basis, x) for basis, x in factors.items()}, phase)
            for factors, phase in self._parts
        ]

    def overlaps(self, sites: Sequence[int], tensors: Sequence[Floats]) -> PairingOverlaps:
        """The overlaps with a boundary, whose `sites` are positions in `circuit.sites`."""
        vector = _core.MatrixProductState(sites, tensors)
        moduli = _core.MatrixProductState(sites, list(map(abs, tensors)))
        return PairingOverlaps(
            values=[scaled(*x.overlap(vector)) for x in self._vectors],
            sizes=[scaled(*x.overlap(moduli)) for x in self._moduli],
        )

    def value(self, state: PairingOverlaps, observable: PairingOverlaps) -> tuple[Decimal, Decimal]:
        """The conserved part of the value, and the sum of the moduli of its terms.

        It is Σ ⟨state|a⟩ G⁻¹[a, b] ⟨b|observable⟩, where G is the Gram matrix of the vectors.
        """
        value = size = Decimal(0)
        for (a, b), entry in np.ndenumerate(self.inverse_gram):
            value += state.values[a] * Decimal(entry) * observable.values[b]
            size += state.sizes[a] * abs(Decimal(entry)) * observable.sizes[b]
        return value, size
