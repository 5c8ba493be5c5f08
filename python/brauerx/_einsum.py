"""The mean of a network, as a function of time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._algebra import shared_algebra
from ._checks import Array, Floats
from ._class_curves import ClassCurves
from ._curves import Curve
from ._diagrams import diagram_count
from ._moment_operator import MomentOperator
from ._networks import Network
from ._objects import Storable
from ._process import Process
from ._tensors import TensorAction


class NetworkMean(Storable):
    """What `Ensemble.einsum` returns. The contractions are done; call it on any times."""

    def __init__(self, weights: MomentOperator | Floats, values: Array) -> None:
        """`values` has a row for each class of an operator, or for each of some rates."""
        self._weights = weights
        self._values = values if values.imag.any() else np.ascontiguousarray(values.real)

    def __call__(self, t: ArrayLike) -> Any:
        """The mean, of shape np.shape(t) + the shape of the output."""
        times = _checks.times(t)
        shape = (*times.shape, *self._values.shape[1:])
        _checks.allocate(shape, self._values.dtype, "the means", "ask for fewer times at once")
        if isinstance(self._weights, MomentOperator):
            weights = self._weights._coefficients(times, reduced=True)
        else:
            with np.errstate(under="ignore"):
                weights = np.exp(np.minimum(times, 1e6)[..., None] * self._weights)
        return np.tensordot(weights, self._values, 1)[()]

    def __repr__(self) -> str:
        return f"<NetworkMean: a function of t with values of shape {self._values.shape[1:]}>"

    def _state(self) -> tuple[Any, ...]:
        return self._weights, self._values


def einsum(process: Process, subscripts: str, operands: Sequence[object]) -> NetworkMean:
    network = Network(process, subscripts, operands)
    k = network.copies
    if k == 0:
        return NetworkMean(np.zeros(1), network.without_copies()[None])
    # With many copies of a tiny matrix, diagrams far outnumber the entries of the whole operator.
    dimension = process.q**k
    if 6 <= k <= 12 and dimension <= 8192 and dimension**3 < 2e6 * diagram_count(k):
        modes = [(r, network.on_tensor(matrix)) for r, matrix in TensorAction(process, k).modes()]
        return NetworkMean(*map(np.array, zip(*modes, strict=True)))
    network.check_copies()
    operator = MomentOperator(process, k)
    return NetworkMean(operator, network.on_classes(operator.algebra))


def scalar_curve(
    process: Process, subscripts: str, operands: Sequence[object], real: bool
) -> Curve:
    """The mean of a closed network. `real` says that any imaginary part is rounding."""
    network = Network(process, subscripts, operands)
    network.check_copies()
    algebra = shared_algebra(network.copies)
    values = network.on_classes(algebra)
    weights = (values.real if real else values).tolist()
    return ClassCurves(process, algebra).weighted(weights, exact=False)
