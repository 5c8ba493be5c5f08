"""The real matrices of gates and channels, between the bases of their sites.

A value can hang on the smallest entries, such as those in proportion to a short time. So a block
is split into its channels and its coupling, each of which is computed so that small entries keep
their digits, and only those entries are set to zero that vanish at typical times and rates too.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._runtime.checks import Array, Floats
from .basis import SiteBasis, without_rounding
from .blocks import Action
from .channels import Channel, Dephasing, Depolarizing, Projection
from .couplings import Coupling, GateCache
from .space import kron_all, on_axis
from .typical import NEGLIGIBLE, typical_channel

_WEAK = 1e-3  # a rate, below which the subtraction in 1 − p would cost three digits and more


class GateMatrix(NamedTuple):
    """A map taken backwards, from the columns to the rows, and the same at typical rates."""

    actual: Floats
    typical: Floats


def _cleaned(actual: Floats, typical: Floats) -> GateMatrix:
    """Without what rounding made of the zeros, which would outlast a part that decays."""
    typical = without_rounding(typical)
    actual = np.where((typical == 0) & (abs(actual) < NEGLIGIBLE), 0, actual)
    # Most maps keep the trace, which is the first row, and the identity, the first column.
    for line in (np.s_[0, :], np.s_[:, 0]):
        first = np.eye(1, len(actual[line]))[0]
        if all(abs(x[line] - first).max() < 100 * NEGLIGIBLE for x in (actual, typical)):
            actual[line] = typical[line] = first
    return GateMatrix(actual, typical)


def _product(left: GateMatrix, right: GateMatrix) -> GateMatrix:
    actual, typical = left.actual @ right.actual, left.typical @ right.typical
    cancels = abs(typical) <= NEGLIGIBLE * (abs(left.typical) @ abs(right.typical))
    cancels &= abs(actual) < NEGLIGIBLE
    return GateMatrix(np.where(cancels, 0, actual), np.where(cancels, 0, typical))


class GateMatrices:
    """Computes the matrix of each kind of block once."""

    def __init__(self, ideal_copies: int) -> None:
        self._ideal_copies, self.gate_cache = ideal_copies, GateCache()
        self.of = cache(self._block_matrix)
        self._widened, self._of_channel = cache(self._widen), cache(self._channel_matrix)
        self._of_coupling = cache(self._coupling_matrix)

    def after_channels(self, channels: tuple[Channel, ...], basis: SiteBasis) -> SiteBasis:
        """The basis, extended to hold what the channels make of it."""
        for channel in reversed(channels):
            basis = self._widened(channel, basis)
        return basis

    def _widen(self, channel: Channel, basis: SiteBasis) -> SiteBasis:
        wider = basis
        for variant in dict.fromkeys([typical_channel(channel), channel]):
            wider = wider.extended(self._moved(variant, basis))
        return wider

    def _moved(self, channel: Channel, basis: SiteBasis) -> Array:
        return channel.backwards(basis.space, basis.vectors, self._ideal_copies)

    def _channel_matrix(self, channel: Channel, basis: SiteBasis) -> GateMatrix:
        """The matrix from a basis to the wider one, which starts with the same vectors."""
        wider = self._widened(channel, basis)

        def matrix_of(variant: Channel) -> Floats:
            return np.array(wider.coordinates(self._moved(variant, basis)).real.T)

        actual = matrix_of(channel)
        if isinstance(channel, Depolarizing | Dephasing | Projection) and 0 < channel.p < _WEAK:
            # These are polynomials in p, of the order as degree. Each power is found by itself.
            actual = np.eye(len(wider), len(basis))
            rates = np.linspace(-1, 1, 2 * basis.space.order + 1)
            changes = [(matrix_of(replace(channel, p=p)) - actual).ravel() for p in rates]
            powers = np.arange(1, basis.space.order + 1)
            factors = np.linalg.pinv(rates[:, None] ** powers) @ changes
            actual += (channel.p**powers @ without_rounding(factors)).reshape(actual.shape)
        return _cleaned(actual, matrix_of(typical_channel(channel)))

    def _coupling_matrix(
        self, coupling: Coupling, inputs: tuple[SiteBasis, ...], outputs: tuple[SiteBasis, ...]
    ) -> Floats:
        if inputs == outputs:
            series = coupling.short_time_matrix(inputs, self.gate_cache)
            if series is not None:
                return series
        vectors = [basis.vectors for basis in inputs]
        tensor, frames = coupling.image(inputs, vectors, self.gate_cache, self._ideal_copies)
        for axis, (basis, frame) in enumerate(zip(outputs, frames, strict=True), 1):
            change = basis.vectors.conj() if frame is None else basis.coordinates(frame.vectors).T
            tensor = on_axis(change, tensor, axis)
        return np.array(tensor.real.reshape(len(tensor), -1).T, order="C")

    def _block_matrix(self, action: Action, bases: tuple[SiteBasis, ...]) -> GateMatrix:
        """The bases must be closed under the action."""
        on_sites = []
        for basis in bases:
            matrix, current = GateMatrix(np.eye(len(basis)), np.eye(len(basis))), basis
            for channel in reversed(action.channels):
                matrix = _product(self._of_channel(channel, current), matrix)
                current = self._widened(channel, current)
            on_sites.append(matrix)
        if action.coupling is None:
            return on_sites[0]

        inputs = tuple(self.after_channels(action.channels, basis) for basis in bases)
        actual = action.coupling
        variants = actual, actual if actual.is_typical else actual.typical
        coupling = _cleaned(*(self._of_coupling(x, inputs, bases) for x in variants))
        if not action.channels:
            return coupling
        return _product(coupling, GateMatrix(*map(kron_all, zip(*on_sites, strict=True))))
