"""Gates as users state them, and the blocks that layers are computed in."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._ensembles import Ensemble, process_of
from .._inputs.kinds import ForeignChannel
from .._process.matrices import square_matrix, tolerance
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.objects import Storable
from .channels import Measurement, Noise, channel_of, check_rate, joint_noise, trace_preserving
from .inputs import one_per_site
from .qubit_order import convert_for_circuit
from .replicas.blocks import Action, Block
from .replicas.channels import Kraus
from .replicas.couplings import Fixed
from .replicas.random_gate import Random
from .replicas.space import HashableMatrix


def one_time(t: object) -> float:
    """The time of a gate, which unlike other times cannot be an array."""
    times = checks.times(t, "")
    if times.ndim:
        raise TypeError(f"t must be one time for a gate, not {shown(t)}")
    return float(times)


def random_coupling(ens: object, t: object) -> Random:
    """The gate U(t) of an ensemble, whose size must be a number."""
    process = process_of(ens)
    process.size("a gate")
    return Random.of(process, one_time(t))


def site_dimension(coupling: Random) -> int:
    """The dimension d of the sites in a brickwork of these gates, which have the size d²."""
    q = coupling.process.q
    if q < 4 or math.isqrt(q) ** 2 != q:
        raise ValueError(f"ens must have the size d² of two sites of dimension d ≥ 2, not {q}")
    return math.isqrt(q)


def _channel_action(action: Noise | Measurement, sites: tuple[int, ...]) -> Action:
    if len(sites) == 1:
        return Action(None, (channel_of(action),))
    if isinstance(action, Measurement):
        raise ValueError(f"sites must be one site for {action}, not {shown(sites)}")
    return Action(joint_noise(action, sites))


def _noise_or_unitary(action: object) -> Noise | Array:
    """The noise that a channel or a list of Kraus operators stands for, or a checked unitary."""
    converted = convert_for_circuit("action", action)
    if isinstance(converted, ForeignChannel) or len(converted.shape) == 3:
        return Noise(converted)
    given = converted.numbers("action")
    matrix = square_matrix("action", given)
    (unitary,) = trace_preserving("action", matrix[None], tolerance(given), "be unitary")
    return checks.frozen(unitary.copy())


def _fixed_action(unitary: Array, sites: tuple[int, ...]) -> Action:
    if len(sites) == 1:
        return Action(None, (Kraus(HashableMatrix(unitary[None]), is_noise=False),))
    return Action(Fixed(HashableMatrix(unitary)))


class Gate(Storable):
    """What happens to some sites in one layer of a `Circuit`.

    Parameters
    ----------
    action : Ensemble, matrix, Noise or Measurement
        An ensemble gives U(t), independent at every use. A matrix must be unitary. Kraus
        operators, or another library's channel, stand for their `Noise`.
    sites : int or sequence of int
        In np.kron's order. Noise on several sites is one channel on all of them together. Damping
        and a measurement take one site.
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
        listed = one_per_site("sites", [sites] if checks.is_scalar(sites) else sites, "integers")
        self._sites, self._t = tuple(checks.integers("sites", listed, 0)), one_time(t)
        if not self._sites or len(set(self._sites)) < len(self._sites):
            raise ValueError(f"sites must be one or more different sites, not {shown(sites)}")
        if not isinstance(action, Ensemble) and self._t != math.inf:
            raise TypeError(f"only an ensemble takes a time, so t must be left out, not {t}")
        if not isinstance(action, Ensemble | Noise | Measurement):
            action = _noise_or_unitary(action)
        self._given = action
        self._size: int | None  # the joint dimension that its sites must have, if only one fits
        if isinstance(action, Ensemble):
            for matrix in action._from_qiskit:  # noqa: SLF001
                convert_for_circuit("a matrix of this ensemble", matrix)
            self._action, self._size = Action(random_coupling(action, t)), action.q
        elif isinstance(action, Noise | Measurement):
            self._action = _channel_action(action, self._sites)
            self._size = channel_of(action).size
        else:
            self._action, self._size = _fixed_action(action, self._sites), len(action)

    def _state(self) -> tuple[Any, ...]:
        return self._given, self._sites, self._t

    def __repr__(self) -> str:
        is_matrix = isinstance(self._given, np.ndarray)
        action = f"<{self._size} × {self._size} matrix>" if is_matrix else repr(self._given)
        return f"Gate({action}, {self._sites}{'' if self._t == math.inf else f', t={self._t}'})"


def repeated(gate: Gate, places: Iterable[tuple[int, ...]]) -> list[Gate]:
    """The gate on each of many tuples of sites. The copies share its action, unchecked."""
    gates = []
    for sites in places:
        gates.append(object.__new__(Gate))
        vars(gates[-1]).update(vars(gate), _sites=sites)
    return gates


def blocks_of(name: str, layer: Sequence[object], dimensions: Sequence[int]) -> list[Block]:
    """The blocks of one layer. Its gates must fit their sites, and must not overlap."""
    blocks: list[Block] = []
    taken: dict[int, Gate] = {}
    for gate in layer:
        if not isinstance(gate, Gate):
            raise TypeError(f"{name} must be a list of gates, but holds {shown(gate)}")
        sites, size, action = gate._sites, gate._size, gate._action  # noqa: SLF001
        if max(sites) >= len(dimensions):
            raise ValueError(f"{gate} in {name} must lie on the sites 0 to {len(dimensions) - 1}")
        fitting = math.prod(dimensions[site] for site in sites)
        if size not in (None, fitting):
            raise ValueError(f"{gate} in {name} must have its sites' size, {fitting}, not {size}")
        if isinstance(noise := gate._given, Noise):  # noqa: SLF001
            check_rate(f"the noise on {shown(sites)} in {name}", noise, fitting)
        for site in sites:
            if site in taken:
                raise ValueError(
                    f"{taken[site]} and {gate} in {name} overlap on site {site}; "
                    "put them in different layers"
                )
            taken[site] = gate
        blocks.append(Block(sites, action))
    return blocks
