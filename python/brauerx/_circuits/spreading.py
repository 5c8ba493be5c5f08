"""The right end of an operator that spreads through an endless brickwork.

The weights of an operator's Pauli strings are the probabilities of a Markov process. A window of
gates follows the strings' end, and the sites behind it count as scrambled. After each layer the
end's gate hands it one site forwards or one back, and the window follows. The end thus makes a
random walk, whose drift and variance follow from two linear solves.
"""

import math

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
from .replicas.question import Question, replica_spaces
from .replicas.random_gate import Random
from .replicas.reduction import ReducedCircuit
from .replicas.space import kron_all

_ACCURACY = 1e-5  # what the largest window within the limit reaches for gates on qubits
_SOLVER_RTOL = 1e-10  # far below that, so that two windows differ only by their lengths
_KRYLOV_VECTORS = 80  # the linear solver keeps so many: 400 MB for the largest window
_RESTARTS = 20  # a solver that needs more has stalled

# Below this value of q·t the steps of the end nearly cancel, which would cost digits. Both results
# are then in proportion to t, so they are scaled down from here.
_SHORTEST_TIME = 1e-6


class _Window:
    """The Markov process of the weights on the last `pairs` of sites that an operator has reached.

    `gate` is the matrix of one gate in the sites' basis. The product of `total` with the
    coordinates of a site is their total probability.
    """

    def __init__(self, gate: Floats, total: Floats, pairs: int) -> None:
        self._shape = [len(total)] * 2 * pairs
        self._total = total
        self._layer = _core.Layer([gate], [((2 * i, 2 * i + 1), 0) for i in range(pairs)])
        self._scrambled = total / (total @ total)  # a site on which all Pauli matrices weigh alike
        self._sum = kron_all([total] * 2 * pairs)  # gives the total probability of the window
        self._guess = self._sum / (self._sum @ self._sum)  # a window of scrambled sites

    def _step(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weights after one layer, of the strings whose end goes forwards, and back."""
        width = len(self._total)
        moved = np.array(weights, float).ravel()
        _core.apply_layer(self._shape, self._layer, moved)
        by_last_site = moved.reshape(-1, width)  # its first coordinate is the identity's
        # If the last site holds the identity, the window drops it and gains a scrambled first site.
        back = np.outer(self._scrambled, by_last_site[:, 0]).ravel()
        # Otherwise the window sums over its first site, and gains a last one with the identity.
        by_last_site[:, 0] = 0
        forwards = np.zeros_like(by_last_site)
        forwards[:, 0] = self._total @ moved.reshape(width, -1)
        report(None)
        return forwards.ravel(), back

    def _solve(self, right: Floats) -> Floats:
        """Solves (1 − layer) x = right − guess · sum(right), with sum(x) = sum(right).

        1 − layer is singular, since a layer conserves probability. The added term fixes the sum.
        The result is NaN if the solver fails.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        def operator(x: Floats) -> Floats:
            forwards, back = self._step(x)
            image: Floats = x - (forwards + back) + self._guess * (self._sum @ x)
            return image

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
        # The solve sums, over all later layers, the deviation that one step leaves behind.
        deviations = self._solve(step - velocity * steady)
        covariances = self._sum @ np.subtract(*self._step(deviations))
        return np.array([velocity, (1 - velocity**2) / 2 + covariances])


def _front(coupling: Random, dimension: int) -> Floats:
    """The velocity and the diffusion constant, from windows that grow until two agree."""
    swaps = Boundary([Permutation((1, 0))] * 2)
    # On a ring of two sites, each is once the left and once the right of a gate.
    ring = [Block(sites, Action(coupling)) for sites in ((0, 1), (1, 0))]
    question = Question(2, swaps, swaps)
    reduced = ReducedCircuit(replica_spaces([dimension] * 2, ring, question), ring, question)
    assert reduced.bases[0] is reduced.bases[1]
    gate = reduced.matrix(ring[0])
    # The swap is the sum of P ⊗ P over all Pauli matrices, so it adds up their weights.
    swap = reduced.operators(swaps, 0)[0]
    total = swap / swap[0]
    pairs = 1
    found = _Window(gate, total, pairs).front()
    while len(total) ** (2 * pairs + 2) <= limits.WINDOW:
        pairs += 1
        shorter = found
        found = _Window(gate, total, pairs).front()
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
    at_start = random_coupling(ens, 0)
    times = checks.times(t, "")
    process, dimension = at_start.process, site_dimension(at_start)
    shortest = _SHORTEST_TIME / process.q if at_start.is_identity else 0
    distinct, positions = np.unique(times, return_inverse=True)
    fronts = np.zeros((len(distinct), 2))
    for i, time in steps(list(enumerate(distinct.tolist()))):
        if time >= shortest:
            fronts[i] = _front(Random.of(process, time), dimension)
        elif time > 0:
            fronts[i] = time / shortest * _front(Random.of(process, shortest), dimension)
    velocity, diffusion = (column[positions].reshape(times.shape)[()] for column in fronts.T)
    return velocity, diffusion
