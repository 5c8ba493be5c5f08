"""One channel on several sites together. It couples them, as a gate does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._runtime.checks import Array
from ..._runtime.progress import report
from .basis import SiteBasis, require_small_product
from .channels import Dephasing, Depolarizing
from .couplings import Coupling, Image
from .diagrams import GateCache
from .space import HashableMatrix, kron_all, on_axis
from .typical import typical_operators, typical_rate


class JointNoise(Coupling):
    """Noise that is no product of channels on single sites. The ideal copies do not feel it."""

    is_noise = True


@dataclass(frozen=True)
class JointError(JointNoise):
    """An error that, with probability p, fully depolarizes or fully dephases all sites at once.

    The error itself is a product over the sites. On k noisy copies the channel is therefore a sum
    of 2^k products, one for each set of copies that the error strikes, and needs no matrix.
    """

    error: Depolarizing | Dephasing  # on one site, with certainty
    p: float

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        return [1] * len(dimensions)

    @property
    def typical(self) -> "JointError":
        return replace(self, p=typical_rate(self.p))

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        # Each outcome has a probability, and what becomes of the inputs on each site.
        outcomes = [(1.0, list(inputs))]
        for copy in range(ideal_copies, bases[0].space.order):
            spared = [(weight * (1 - self.p), vectors) for weight, vectors in outcomes]
            struck = [(weight * self.p, self._struck(bases, x, copy)) for weight, x in outcomes]
            outcomes = [(weight, vectors) for weight, vectors in spared + struck if weight]

        wider = list(bases)
        for _, vectors in outcomes:
            wider = [basis.extended(x) for basis, x in zip(wider, vectors, strict=True)]
        require_small_product(wider)

        total = np.zeros(())
        for weight, vectors in outcomes:
            factors = (basis.coordinates(x) for basis, x in zip(wider, vectors, strict=True))
            total = total + weight * kron_all(factors)
        return Image(total.reshape(-1, *map(len, wider)), wider)

    def _struck(
        self, bases: Sequence[SiteBasis], vectors: Sequence[Array], copy: int
    ) -> list[Array]:
        """The vectors of each site, after the error has struck one copy."""
        sites = zip(bases, vectors, strict=True)
        return [self.error.on_copy(basis.space, x, copy) for basis, x in sites]


@dataclass(frozen=True)
class JointKraus(JointNoise):
    """A channel on several sites that is given by its Kraus operators, in np.kron's order."""

    operators: HashableMatrix

    @property
    def typical(self) -> "JointKraus":
        return JointKraus(typical_operators(self.operators))

    def _backwards(self, x: Array, order: int, ideal_copies: int) -> Array:
        for copy in range(ideal_copies, order):
            total = np.zeros(x.shape, np.result_type(x, self.operators.entries))
            for kraus in self.operators.entries:
                total += on_axis(kraus.T, on_axis(kraus.T.conj(), x, copy), order + copy)
                report(None)
            x = total
        return x
