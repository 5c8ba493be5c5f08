"""Gates as users state them, and the blocks that layers are computed in."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._ensembles import Ensemble, process_of
from .._process.matrices import square_matrix, tolerance
from .._runtime import checks
from .._runtime.checks import shown
from .._runtime.objects import Storable
from .channels import Measurement, Noise, channel_of, complete
from .inputs import written_out
from .replicas.blocks import Action, Block
from .replicas.channels import Kraus
from .replicas.couplings import Fixed, Random
from .replicas.space import HashableMatrix


def one_time(t: object) -> float:
    times = checks.times(t, "")
    if times.ndim:
        raise TypeError(f"t must be one time for a gate, not {shown(t)}")
    return float(times)


def random_coupling(ens: object, t: object) -> Random:
    process = process_of(ens)
    process.size("a gate")
    return Random.of(process, one_time(t))


def site_dimension(coupling: Random) -> int:
    """Of a brickwork of these gates."""
    q = coupling.process.q
    if q < 4 or math.isqrt(q) ** 2 != q:
        raise ValueError(f"ens must have the size d² of two sites of dimension d ≥ 2, not {q}")
    return math.isqrt(q)


class Gate(Storable):
    """What happens to some sites in one layer of a `Circuit`.

    Parameters
    ----------
    action : Ensemble, matrix, Noise or Measurement
        An ensemble gives U(t), independent at every use. A matrix must be unitary.
    sites : int or sequence of int
        In np.kron's order. Noise and a measurement take one site.
    t : float
        The time, for an ensemble.

    Examples
    --------
    >>> bx.Gate(bx.Orthogonal(4), (0, 2), t=0.5)
    Gate(Orthogonal(4), (0, 2), t=0.5)
    >>> bx.Gate(np.array([[1, 1], [1, -1]]) / np.sqrt(2), 1)
    Gate(<2 × 2 matrix>, (1,))
    """

    def __init__(self, action: Any, sites: int | Sequence[int], t: float = math.inf) -> None:
        listed = [sites] if checks.is_scalar(sites) else sites
        self._sites, self._t = tuple(checks.integers("sites", listed, 0)), one_time(t)
        if not self._sites or len(set(self._sites)) < len(self._sites):
            raise ValueError(f"sites must be one or more different sites, not {shown(sites)}")
        self._given, self._size = action, None
        if isinstance(action, Ensemble):
            self._action, self._size = Action(random_coupling(action, t)), action.q
        elif self._t != math.inf:
            raise TypeError(f"only an ensemble takes a time, so t must be left out, not {t}")
        elif isinstance(action, Noise | Measurement):
            if len(self._sites) > 1:
                raise ValueError(f"sites must be one site for {action}, not {self._sites}")
            self._action, self._size = Action(None, (channel_of(action),)), channel_of(action).size
        else:
            given = written_out(action)
            matrix = square_matrix("action", given)
            operators = complete("action", matrix[None], tolerance(given), "be unitary")
            self._given, self._size = checks.frozen(operators[0].copy()), len(matrix)
            self._action = Action(Fixed(HashableMatrix(self._given)))
            if len(self._sites) == 1:
                self._action = Action(
                    None, (Kraus(HashableMatrix(self._given[None]), is_noise=False),)
                )

    def _state(self) -> tuple[Any, ...]:
        return self._given, self._sites, self._t

    def __repr__(self) -> str:
        is_matrix = isinstance(self._given, np.ndarray)
        action = f"<{self._size} × {self._size} matrix>" if is_matrix else repr(self._given)
        return f"Gate({action}, {self._sites}{'' if self._t == math.inf else f', t={self._t}'})"


def blocks_of(name: str, layer: Sequence[object], dimensions: Sequence[int]) -> list[Block]:
    """Of gates that fit the sites and do not overlap."""
    blocks: list[Block] = []
    taken: dict[int, Gate] = {}
    for gate in layer:
        if not isinstance(gate, Gate):
            raise TypeError(f"{name} must be a list of gates, but holds {shown(gate)}")
        sites, size, action = gate._sites, gate._size, gate._action  # noqa: SLF001
        if max(sites) >= len(dimensions):
            raise ValueError(f"{gate} in {name} must lie on the sites 0 to {len(dimensions) - 1}")
        if size not in (None, fitting := math.prod(dimensions[site] for site in sites)):
            raise ValueError(f"{gate} in {name} must have its sites' size, {fitting}, not {size}")
        for site in sites:
            if site in taken:
                raise ValueError(
                    f"{taken[site]} and {gate} in {name} overlap on site {site}; "
                    "put them in different layers"
                )
            taken[site] = gate
        blocks.append(Block(sites, action))
    return blocks
