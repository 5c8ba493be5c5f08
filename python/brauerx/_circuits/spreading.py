"""The right end of an operator that spreads through an endless brickwork.

The weights of an operator's Pauli strings move as a Markov chain. A window of gates follows the
strings' end, and the sites behind it count as scrambled. After each layer the end's gate hands it
one site forwards or one back, and the window follows.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._ensembles import Ensemble
from .._runtime import checks, limits
from .._runtime.checks import Floats
from .._runtime.progress import report, shows_progress, steps
from .gates import random_coupling, site_dimension
from .replicas.blocks import Action, Block
from .replicas.boundaries import Boundary, Permutation
from .replicas.couplings import Random
from .replicas.reduction import Question, ReducedCircuit, replica_spaces
from .replicas.space import kron_all

_ACCURACY = 1e-5  # what the largest window within the limit reaches for gates on qubits
_SOLVER_RTOL = 1e-10  # far below that, so that two windows differ only by their lengths
_KRYLOV_VECTORS = 80  # that the linear solver keeps: 400 MB for the largest window
_RESTARTS = 20  # a solver that needs more has stalled
_SLOWEST = 1e-6  # q·t. Earlier the end's steps nearly cancel, and both values grow like t


class _Window:
    """The Markov chain of the weights on the last `pairs` of sites that an operator has reached.

    `gate` is the matrix of one gate in the sites' basis. The product of `total` with the
    coordinates of a site is their total probability.
    """

    def __init__(self, gate: Floats, total: Floats, pairs: int) -> None:
        self._shape, self._total = [len(total)] * 2 * pairs, total
        self._layer = _core.Layer([gate], [((2 * i, 2 * i + 1), 0) for i in range(pairs)])
        self._scrambled = total / (total @ total)
        self._sum = kron_all([total] * 2 * pairs)
        self._guess = self._sum / (self._sum @ self._sum)

    def _step(self, weights: Floats) -> tuple[Floats, Floats]:
        """One layer: the weights whose end goes forwards, and those whose end goes back."""
        width, moved = len(self._total), np.array(weights, float).ravel()
        _core.apply_layer(self._shape, self._layer, moved)
        by_end = moved.reshape(-1, width)  # the first coordinate is the identity's
        back = np.outer(self._scrambled, by_end[:, 0]).ravel()
        by_end[:, 0] = 0
        forwards = np.zeros_like(by_end)
        forwards[:, 0] = self._total @ moved.reshape(width, -1)
        report(None)
        return forwards.ravel(), back

    def _solve(self, right: Floats) -> Floats:
        """Solves (1 − layer) x = right − guess · sum(right), with sum(x) = sum(right).

        1 − layer is singular, since a layer conserves probability. The added term fixes the sum.
        The result is NaN if the solver fails.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        def operator(x: Any) -> Any:
            return x - sum(self._step(x)) + self._guess * (self._sum @ x)

        size = len(right)
        matrix = LinearOperator((size, size), operator, dtype=float)
        solution, failed = gmres(
            matrix, right, rtol=_SOLVER_RTOL, restart=_KRYLOV_VECTORS, maxiter=_RESTARTS
        )
        return np.full(size, math.nan) if failed else solution

    def front(self) -> Floats:
        """The velocity, which is the mean step, and the diffusion constant.

        That is half the variance of one step, plus its covariances with all later steps.
        """
        steady = self._solve(self._guess)
        step = np.subtract(*self._step(steady))
        velocity = self._sum @ step
        if math.isnan(velocity):
            return np.full(2, math.nan)
        later = self._sum @ np.subtract(*self._step(self._solve(step - velocity * steady)))
        return np.array([velocity, (1 - velocity**2) / 2 + later])


def _front(coupling: Random, dimension: int) -> Floats:
    """The velocity and the diffusion constant, from windows that grow until two agree."""
    swaps = Boundary([Permutation((1, 0))] * 2)
    # On a ring of two sites, each is once the left and once the right of a gate.
    ring = [Block(sites, Action(coupling)) for sites in ((0, 1), (1, 0))]
    question = Question(2, swaps, swaps)
    reduced = ReducedCircuit(replica_spaces([dimension] * 2, ring, question), ring, question)
    assert reduced.bases[0] is reduced.bases[1]
    gate, total = reduced.matrix(ring[0]), reduced.operators(swaps, 0)[0]
    total = total / total[0]
    pairs, found = 1, _Window(gate, total, 1).front()
    while len(total) ** (2 * pairs + 2) <= limits.WINDOW:
        pairs += 1
        shorter, found = found, _Window(gate, total, pairs).front()
        if abs(found - shorter).max() <= _ACCURACY:
            return found
    raise _core.TooLargeError(
        f"the front at t = {coupling.t:g} has not settled to {_ACCURACY:g} in a window of {pairs} "
        f"gates, the largest within the limit of {limits.WINDOW:,} weights; use Circuit.otoc"
    )


@shows_progress("operator spreading")
def operator_spreading(ens: Ensemble, t: ArrayLike = math.inf) -> tuple[Floats, Floats]:
    """The butterfly velocity and the diffusion constant of a brickwork of gates U(t).

    The right end of a spreading operator has the mean velocity·depth and the variance
    2·diffusion·depth, in sites. Both values are good to 1e-5.

    Parameters
    ----------
    ens : Ensemble
        Of size d², for sites of dimension d.
    t : float or array_like

    Returns
    -------
    velocity, diffusion : ndarray
        In the shape of `t`.

    Examples
    --------
    >>> velocity, diffusion = bx.operator_spreading(bx.Unitary(4), [0.15, np.inf])
    >>> velocity.round(4), diffusion.round(4)
    (array([0.2957, 0.6   ]), array([0.2257, 0.32  ]))
    """
    still, times = random_coupling(ens, 0), checks.times(t, "")
    process, dimension = still.process, site_dimension(still)
    starts_still = process.fixed is None and not process.random_start
    slowest = _SLOWEST / process.q if starts_still else 0
    distinct, positions = np.unique(times, return_inverse=True)
    fronts = np.zeros((len(distinct), 2))
    for i, time in steps(list(enumerate(distinct.tolist()))):
        if time >= slowest:
            fronts[i] = _front(Random.of(process, time), dimension)
        elif time > 0:
            fronts[i] = time / slowest * _front(Random.of(process, slowest), dimension)
    velocity, diffusion = (column[positions].reshape(times.shape)[()] for column in fronts.T)
    return velocity, diffusion
