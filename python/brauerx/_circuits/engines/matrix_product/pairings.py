"""The pairings of all sites that every gate conserves. Their part of a value is known exactly."""

import itertools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from .... import _core
from ...._runtime.checks import Array, Floats
from ...replicas.basis import SiteBasis
from ...replicas.blocks import Block
from ...replicas.reduction import keeps
from ..network import CircuitNetwork, scaled

# Pairings of small sites can be linearly dependent. One counts as new if it adds an eigenvalue
# above this to the Gram matrix; true ones are above 1e-3, and false ones are rounding.
_INDEPENDENT = 1e-9


class ConservedPairings:
    """Real vectors that span the conserved pairings: the real and imaginary part of each product.

    Under noise only the identity is conserved, and with measurements nothing is.
    """

    def __init__(self, network: CircuitNetwork, blocks: Sequence[Block]) -> None:
        self._bases = [network.reduced.bases[site] for site in network.sites]
        examples = dict(zip(self._bases, network.sites, strict=True))
        # Each product is its factor on each kind of site, and a phase that selects the part.
        self._parts: list[tuple[dict[SiteBasis, Array], complex]] = []
        reduced = network.reduced
        kinds = {(x.action, *(reduced.bases[site] for site in x.sites)): x for x in blocks}
        # A tiny rate of noise hides in the rounding of a matrix, but not in its typical form.
        gates = [
            (block.sites, matrix)
            for block in kinds.values()
            for matrix in (reduced.matrix(block), reduced.typical_matrix(block))
        ]
        for pairing in reduced.pairings:
            factors = reduced.pairing(pairing, list(examples.values()))
            on = dict(zip(examples, factors, strict=True))
            if all(
                keeps(x, [on[reduced.bases[site]] for site in sites])
                for sites, matrix in gates
                for x in (matrix, matrix.T)
            ):
                self._parts.append((on, 1))
                if any(factor.imag.any() for factor in factors):
                    self._parts.append((on, -1j))
        self.inverse_gram = self._keep_independent()
        self._vectors = self.vectors(lambda _, factor: factor)
        self._moduli = self._products(lambda _, factor: abs(factor), abs)

    def __len__(self) -> int:
        return len(self._parts)

    def _keep_independent(self) -> Floats:
        """Drops the parts that others span, and returns the inverse of the rest's Gram matrix."""
        counts = {basis: self._bases.count(basis) for basis in set(self._bases)}
        gram = np.empty((len(self), len(self)))
        for (i, (a, a_phase)), (j, (b, b_phase)) in itertools.product(
            enumerate(self._parts), repeat=2
        ):
            # Re x · Re y = Re(x · y + x̄ · y) / 2.
            plain = math.prod(complex(a[x] @ b[x]) ** n for x, n in counts.items())
            conjugated = math.prod(complex(a[x].conj() @ b[x]) ** n for x, n in counts.items())
            gram[i, j] = (b_phase * (a_phase * plain + a_phase.conjugate() * conjugated)).real / 2
        kept: list[int] = []
        for i in range(len(gram)):
            if np.linalg.eigvalsh(gram[np.ix_([*kept, i], [*kept, i])])[0] > _INDEPENDENT:
                kept.append(i)
        self._parts = [self._parts[i] for i in kept]
        # Elimination keeps the digits of the tiny entries, which a decomposition would drown.
        return np.linalg.inv(gram[np.ix_(kept, kept)]).astype(float)

    def _products(
        self, changed: Callable[[SiteBasis, Array], Array], of_phase: Callable[[complex], complex]
    ) -> list[_core.ProductVector]:
        products = []
        for factors, phase in self._parts:
            listed = {basis: changed(basis, x).tolist() for basis, x in factors.items()}
            by_site = [listed[basis] for basis in self._bases]
            by_site[0] = [of_phase(phase) * x for x in by_site[0]]
            products.append(_core.ProductVector(by_site))
        return products

    def vectors(self, changed: Callable[[SiteBasis, Array], Array]) -> list[_core.ProductVector]:
        """The vectors, with the factor of each site changed to other coordinates."""
        return self._products(changed, complex)

    def overlaps(self, sites: Sequence[int], tensors: Sequence[Floats]) -> "PairingOverlaps":
        """The overlaps with a boundary. `sites` are the positions in `network.sites`."""
        vector = _core.MatrixProductState(sites, tensors)
        moduli = _core.MatrixProductState(sites, list(map(abs, tensors)))
        return (
            [scaled(*x.overlap(vector)) for x in self._vectors],
            [scaled(*x.overlap(moduli)) for x in self._moduli],
        )

    def value(
        self, state: "PairingOverlaps", observable: "PairingOverlaps"
    ) -> tuple[Decimal, Decimal]:
        """The conserved part of the value, and the sum of the moduli of its terms."""
        value = size = Decimal(0)
        for (a, b), entry in np.ndenumerate(self.inverse_gram):
            value += state[0][a] * Decimal(entry) * observable[0][b]
            size += state[1][a] * abs(Decimal(entry)) * observable[1][b]
        return value, size


PairingOverlaps = tuple[list[Decimal], list[Decimal]]  # and the sums of the moduli of their terms
