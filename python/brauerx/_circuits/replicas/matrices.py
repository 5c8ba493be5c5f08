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
from .basis import SiteBasis
from .blocks import Action
from .channels import Channel, Dephasing, Depolarizing, ProjectiveMeasurement
from .couplings import Coupling
from .diagrams import GateCache
from .space import kron_all, on_axis
from .typical import NEGLIGIBLE, typical_channel, without_rounding

# The matrices of these channels are polynomials in p, of no higher degree than the order.
_Polynomial = Depolarizing | Dephasing | ProjectiveMeasurement

_WEAK = 1e-3  # below this rate, an entry in proportion to p would lose three digits and more

# A row or a column this close to (1, 0, 0, …) is taken to be that. The bound is generous, since a
# map that changes the trace or the identity does so by far more at typical rates.
_KEEPS_IDENTITY = 100 * NEGLIGIBLE


class GateMatrix(NamedTuple):
    """A map taken backwards, from the columns to the rows, and the same at typical rates."""

    actual: Floats
    typical: Floats


def _cleaned(actual: Floats, typical: Floats) -> GateMatrix:
    """The two matrices, with exact zeros and ones wherever a symmetry requires them."""
    typical = without_rounding(typical)
    actual = np.where((typical == 0) & (abs(actual) < NEGLIGIBLE), 0, actual)
    # Most maps keep the trace, which is the first row, and the identity, the first column.
    for line in (np.s_[0, :], np.s_[:, 0]):
        exact = np.eye(1, len(actual[line]))[0]
        if all(abs(matrix[line] - exact).max() < _KEEPS_IDENTITY for matrix in (actual, typical)):
            actual[line] = typical[line] = exact
    return GateMatrix(actual, typical)


def _product(left: GateMatrix, right: GateMatrix) -> GateMatrix:
    """The product of two maps. An entry whose terms cancel at typical rates too is exactly 0."""
    actual, typical = left.actual @ right.actual, left.typical @ right.typical
    cancels = abs(typical) <= NEGLIGIBLE * (abs(left.typical) @ abs(right.typical))
    cancels &= abs(actual) < NEGLIGIBLE
    return GateMatrix(np.where(cancels, 0, actual), np.where(cancels, 0, typical))


class GateMatrices:
    """The matrices of a circuit's blocks. `of(action, bases)` computes each kind only once."""

    def __init__(self, ideal_copies: int) -> None:
        self._ideal_copies = ideal_copies
        self.gate_cache = GateCache()
        self.of = cache(self._block_matrix)
        # These caches end with the object, which they would not as decorators.
        self._after_channel = cache(self._find_after_channel)
        self._channel_matrix = cache(self._find_channel_matrix)
        self._coupling_matrix = cache(self._find_coupling_matrix)

    def after_channels(self, channels: tuple[Channel, ...], basis: SiteBasis) -> SiteBasis:
        """The basis, extended to hold what the channels make of it."""
        for channel in reversed(channels):
            basis = self._after_channel(channel, basis)
        return basis

    def _find_after_channel(self, channel: Channel, basis: SiteBasis) -> SiteBasis:
        wider = basis
        for variant in dict.fromkeys([typical_channel(channel), channel]):
            wider = wider.extended(self._moved(variant, basis))
        return wider

    def _moved(self, channel: Channel, basis: SiteBasis) -> Array:
        """The vectors of the basis, taken backwards through the channel."""
        return channel.backwards(basis.space, basis.vectors, self._ideal_copies)

    def _find_channel_matrix(self, channel: Channel, basis: SiteBasis) -> GateMatrix:
        """The matrix from a basis to the wider one, which starts with the same vectors."""
        wider = self._after_channel(channel, basis)

        def matrix_of(variant: Channel) -> Floats:
            return np.array(wider.coordinates(self._moved(variant, basis)).real.T)

        actual = matrix_of(channel)
        if isinstance(channel, _Polynomial) and 0 < channel.p < _WEAK:
            # The coefficient of each power of p is fitted at large rates, where it keeps its
            # digits.
            order = basis.space.order
            identity = np.eye(len(wider), len(basis))
            rates = np.linspace(-1, 1, 2 * order + 1)
            changes = [(matrix_of(replace(channel, p=p)) - identity).ravel() for p in rates]
            powers = np.arange(1, order + 1)
            coefficients = without_rounding(np.linalg.pinv(rates[:, None] ** powers) @ changes)
            actual = identity + (channel.p**powers @ coefficients).reshape(identity.shape)
        return _cleaned(actual, matrix_of(typical_channel(channel)))

    def _find_coupling_matrix(
        self, coupling: Coupling, inputs: tuple[SiteBasis, ...], outputs: tuple[SiteBasis, ...]
    ) -> Floats:
        """The matrix from the product of the bases `inputs` to that of the `outputs`."""
        if inputs == outputs:
            series = coupling.short_time_matrix(inputs, self.gate_cache)
            if series is not None:
                return series
        vectors = [basis.vectors for basis in inputs]
        image = coupling.image(inputs, vectors, self.gate_cache, self._ideal_copies)
        tensor = image.tensor
        for axis, (output, given) in enumerate(zip(outputs, image.bases, strict=True), 1):
            change = output.vectors.conj() if given is None else output.coordinates(given.vectors).T
            tensor = on_axis(change, tensor, axis)
        return np.array(tensor.real.reshape(len(tensor), -1).T, order="C")

    def _matrix_of_channels(self, channels: tuple[Channel, ...], basis: SiteBasis) -> GateMatrix:
        """The matrix from a basis to `after_channels` of it."""
        matrix = GateMatrix(np.eye(len(basis)), np.eye(len(basis)))
        for channel in reversed(channels):
            matrix = _product(self._channel_matrix(channel, basis), matrix)
            basis = self._after_channel(channel, basis)
        return matrix

    def _block_matrix(self, action: Action, bases: tuple[SiteBasis, ...]) -> GateMatrix:
        """The matrix of an action on the product of these bases, which it must map into itself."""
        coupling, channels = action
        on_sites = [self._matrix_of_channels(channels, basis) for basis in bases]
        if coupling is None:
            return on_sites[0]

        inputs = tuple(self.after_channels(channels, basis) for basis in bases)
        typical = coupling if coupling.is_typical else coupling.typical
        of_coupling = _cleaned(
            self._coupling_matrix(coupling, inputs, bases),
            self._coupling_matrix(typical, inputs, bases),
        )
        if not channels:
            return of_coupling
        of_channels = GateMatrix(
            kron_all(matrix.actual for matrix in on_sites),
            kron_all(matrix.typical for matrix in on_sites),
        )
        return _product(of_coupling, of_channels)
