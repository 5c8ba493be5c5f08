"""One channel on several sites together. It couples them, as a gate does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._runtime import limits
from ..._runtime.checks import Array
from ..._runtime.progress import report
from .basis import SMALLER, SiteBasis
from .channels import Dephasing, Depolarizing
from .couplings import Coupling, GateCache, Image
from .space import HashableMatrix, kron_all, on_axis
from .typical import TYPICAL_RATE, typical_operators


class JointNoise(Coupling):
    """Noise that is no product of channels on single sites. The ideal copies do not feel it."""

    is_noise = True


@dataclass(frozen=True)
class JointError(JointNoise):
    """With probability p, all sites are fully depolarized at once, or fully dephased.

    The error itself is a product over the sites. On k noisy copies the channel is therefore a sum
    of 2^k products, one for each set of copies that the error strikes, and needs no matrix.
    """

    error: Depolarizing | Dephasing  # on one site, with certainty
    p: float

    def named_levels(self, dimensions: Sequence[int]) -> list[int]:
        return [1] * len(dimensions)

    @property
    def typical(self) -> "JointError":
        return replace(self, p=TYPICAL_RATE) if self.p % 1 else self

    def image(
        self,
        bases: Sequence[SiteBasis],
        inputs: Sequence[Array],
        gate_cache: GateCache,
        ideal_copies: int,
    ) -> Image:
        # Each term has a probability, and what becomes of the inputs on each site.
        terms = [(1.0, list(inputs))]
        for copy in range(ideal_copies, bases[0].space.order):
            spared = [(weight * (1 - self.p), vectors) for weight, vectors in terms]
            struck = [(weight * self.p, self._struck(bases, x, copy)) for weight, x in terms]
            terms = [(weight, vectors) for weight, vectors in spared + struck if weight]

        frames = list(bases)
        for _, vectors in terms:
            frames = [frame.extended(x) for frame, x in zip(frames, vectors, strict=True)]
        shape = list(map(len, frames))
        count = math.prod(shape)
        limits.at_most(limits.GATE_OPERATORS, "the operators on a gate's sites", count, "", SMALLER)

        total = np.zeros(())
        for weight, vectors in terms:
            factors = (frame.coordinates(x) for frame, x in zip(frames, vectors, strict=True))
            total = total + weight * kron_all(factors)
        return Image(total.reshape(-1, *shape), frames)

    def _struck(
        self, bases: Sequence[SiteBasis], vectors: Sequence[Array], copy: int
    ) -> list[Array]:
        sites = zip(bases, vectors, strict=True)
        return [self.error.on_copy(basis.space, x, copy) for basis, x in sites]


@dataclass(frozen=True)
class JointKraus(JointNoise):
    """Any channel on several sites, by its Kraus operators in np.kron's order."""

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
