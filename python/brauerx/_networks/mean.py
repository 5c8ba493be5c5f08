"""The mean of a network, as a function of time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._algebra.classes import shared_classes
from .._algebra.diagrams import diagram_count
from .._exact.modes import ModeSum
from .._moments.class_curves import ClassCurves
from .._moments.operator import MomentOperator, coefficients_of
from .._moments.tensors import TensorAction
from .._process.process import Process
from .._runtime import checks
from .._runtime.checks import Array, Floats
from .._runtime.memory import allocate
from .._runtime.objects import Storable
from .._runtime.progress import shows_progress
from .network import MOST_COPIES, Network

_FEWEST_DIAGONALISED = 6  # copies; fewer have under a thousand diagrams
_MOST_DIAGONALISED = 12  # q = 2 at the largest dimension
_LARGEST_DIAGONALISED = 8192  # half a gigabyte for each matrix
_OPERATIONS_PER_DIAGRAM = 2e6  # what LAPACK does in the time of one contraction


class NetworkMean(Storable):
    """What `Ensemble.einsum` returns. The contractions are done; call it on any times."""

    def __init__(self, weights: MomentOperator | Floats, values: Array) -> None:
        """`values` has a row for each class of an operator, or for each of some rates."""
        self._weights = weights
        self._values = np.array(values if values.imag.any() else values.real, order="C")

    @shows_progress("evaluating")
    def __call__(self, t: ArrayLike) -> Any:
        """The mean, of shape np.shape(t) + the shape of the output."""
        times = checks.times(t)
        shape = (*times.shape, *self._values.shape[1:])
        allocate(shape, self._values.dtype, "the means", "ask for fewer times at once")
        if isinstance(self._weights, MomentOperator):
            weights = coefficients_of(self._weights).at(times, reduced=True)
        else:
            with np.errstate(under="ignore"):
                weights = np.exp(np.minimum(times, 1e6)[..., None] * self._weights)
        return np.tensordot(weights, self._values, 1)[()]

    def __repr__(self) -> str:
        return f"<NetworkMean: a function of t with values of shape {self._values.shape[1:]}>"

    def _state(self) -> tuple[Any, ...]:
        return self._weights, self._values


def _is_cheaper_as_a_matrix(q: int, k: int) -> bool:
    """With many copies of a tiny matrix, diagrams far outnumber the entries of the operator."""
    if not _FEWEST_DIAGONALISED <= k <= _MOST_DIAGONALISED or q**k > _LARGEST_DIAGONALISED:
        return False
    return bool(q ** (3 * k) < _OPERATIONS_PER_DIAGRAM * diagram_count(k))


def einsum(process: Process, subscripts: object, operands: Sequence[object]) -> NetworkMean:
    network = Network(process, subscripts, operands)
    k = network.copies
    if k == 0:
        return NetworkMean(np.zeros(1), network.without_copies()[None])
    if _is_cheaper_as_a_matrix(process.q, k) and not (process.is_haar and k <= MOST_COPIES):
        modes = [(r, network.on_tensor(matrix)) for r, matrix in TensorAction(process, k).modes()]
        return NetworkMean(*map(np.array, zip(*modes, strict=True)))
    network.check_copies()
    operator = MomentOperator(process, k)
    return NetworkMean(operator, network.on_classes(shared_classes(k)))


def scalar_curve(
    process: Process, subscripts: str, operands: Sequence[object], real: bool
) -> ModeSum:
    """The mean of a closed network. `real` says that any imaginary part is rounding."""
    network = Network(process, subscripts, operands)
    network.check_copies()
    classes = shared_classes(network.copies)
    values = network.on_classes(classes)
    weights = (values.real if real else values).tolist()
    return ClassCurves(process, classes).weighted(weights, exact=False)
