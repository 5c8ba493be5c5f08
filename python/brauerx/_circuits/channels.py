"""Noise and measurements, as users state them."""

import sys
from collections.abc import Iterator, ValuesView
from typing import Any

import numpy as np

from .._inputs.conversion import as_kraus_operators
from .._process.matrices import tolerance
from .._runtime import checks
from .._runtime.checks import Array, shown
from .._runtime.objects import Value
from .qubit_order import convert_for_circuit
from .replicas.channels import (
    Channel,
    Damping,
    Dephasing,
    Depolarizing,
    Kraus,
    ProjectiveMeasurement,
)
from .replicas.joint_noise import JointError, JointKraus, JointNoise
from .replicas.space import HashableMatrix

NAMED_NOISE = {"depolarizing": Depolarizing, "dephasing": Dephasing, "damping": Damping}

_ROUNDING = 4 * sys.float_info.epsilon  # what a few operations leave of an exact 1


def _one_number(name: str, value: object) -> float:
    number = checks.reals(name, value)
    if number.ndim:
        raise TypeError(f"{name} must be one probability, not {shown(value)}")
    return float(number)


def probability(name: str, value: object) -> float:
    number = _one_number(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} must be a probability, from 0 to 1, not {shown(value)}")
    return number


def noise_rate(name: str, kind: str, value: object, dimension: int = 2) -> float:
    """The p of named noise. Depolarizing is a channel up to d²/(d² − 1), at most 4/3."""
    if kind != "depolarizing":
        return probability(name, value)
    p, square = _one_number(name, value), dimension**2
    if not 0 <= p <= square / (square - 1) * (1 + _ROUNDING):
        raise ValueError(
            f"{name} must be from 0 to d²/(d² − 1) for depolarizing noise, which is "
            f"{shown(square)}/{shown(square - 1)} for the dimension d = {shown(dimension)}, "
            f"not {shown(value)}"
        )
    return p


def trace_preserving(name: str, operators: Array, allowed: float, rule: str) -> Array:
    """The operators with Σ K†K = 1 to rounding. It must hold already within the `allowed` error."""
    with np.errstate(over="ignore", invalid="ignore"):
        total = np.einsum("kji,kjl->il", operators.conj(), operators, optimize=True)
        error = abs(total - np.eye(len(total))).max()
    if not error <= allowed:
        raise ValueError(f"{name} must {rule}, but that fails by {error:.3g}")
    if error < _ROUNDING:
        return operators
    values, vectors = np.linalg.eigh(total)
    mended: Array = operators @ (vectors / np.sqrt(values)) @ vectors.conj().T
    return mended


class Noise(Value):
    """A channel on one site or, in a `Gate`, on several sites together.

    Parameters
    ----------
    kind : {"depolarizing", "dephasing", "damping"}, sequence of matrices, or channel
        Depolarizing is (1 − p)ρ + p·tr ρ/d, and dephasing is (1 − p)ρ + p·diag ρ. Damping takes
        |1⟩ to |0⟩ with probability p. Matrices are the Kraus operators of any channel, and
        the channels of Qiskit, Aer, QuTiP and Cirq stand for theirs. On several sites ρ is their
        joint state and d their joint dimension; damping takes only one site.
    p : float
        The probability, for noise that has a name. Depolarizing takes p up to d²/(d² − 1), where a
        Pauli error is certain.

    Examples
    --------
    >>> bx.Noise("depolarizing", 0.01)
    Noise('depolarizing', 0.01)
    >>> bit_flip = bx.Noise([0.8 * np.eye(2), 0.6 * np.array([[0, 1], [1, 0]])])
    >>> bx.Gate(bx.Noise("depolarizing", 0.05), (0, 1))
    Gate(Noise('depolarizing', 0.05), (0, 1))
    """

    def __init__(self, kind: Any, p: float | None = None) -> None:
        self._channel: Channel
        self._arguments: tuple[Any, ...]
        if isinstance(kind, str):
            if kind.lower() not in NAMED_NOISE:
                names = ", ".join(map(repr, NAMED_NOISE))
                raise ValueError(f"kind must be {names} or Kraus operators, not {shown(kind)}")
            self._arguments = kind.lower(), noise_rate("p", kind.lower(), p)
            self._channel = NAMED_NOISE[kind.lower()](self._arguments[1])
            return
        if p is not None:
            raise TypeError(f"Kraus operators hold their probabilities, so p must be None, not {p}")
        name = "the Kraus operators"
        listed = list(kind) if isinstance(kind, Iterator | ValuesView) else kind
        given = as_kraus_operators(name, convert_for_circuit("kind", listed))
        rule = "be a channel, with Σ K†K = 1"
        operators = trace_preserving(name, given.values.copy(), tolerance(given), rule)
        self._channel, self._arguments = Kraus(HashableMatrix(operators)), (operators.tolist(),)

    def _state(self) -> tuple[Any, ...]:
        return self._arguments

    def __hash__(self) -> int:
        return hash(self._channel)


class Measurement(Value):
    """Measures a site in the computational basis, with probability p.

    A result of order k is then ⟨Σ p_m^k X_m⟩ / ⟨Σ p_m^k⟩, over the records m with their
    probabilities p_m. This annealed ratio is not the Born average ⟨Σ p_m X_m⟩.

    Parameters
    ----------
    p : float

    Examples
    --------
    >>> bx.Gate(bx.Measurement(0.1), 3)
    Gate(Measurement(0.1), (3,))
    """

    def __init__(self, p: float) -> None:
        self._channel = ProjectiveMeasurement(probability("p", p))

    def _state(self) -> tuple[Any, ...]:
        return (self._channel.p,)


def channel_of(action: Noise | Measurement) -> Channel:
    return action._channel  # noqa: SLF001


def check_rate(name: str, noise: Noise, dimension: int) -> None:
    """Refuses depolarizing noise that is too strong to be a channel in this dimension."""
    channel = channel_of(noise)
    if isinstance(channel, Depolarizing) and channel.p > 1:
        noise_rate(f"p of {name}", "depolarizing", channel.p, dimension)


def joint_noise(noise: Noise, sites: tuple[int, ...]) -> JointNoise:
    """The noise as one channel on several sites."""
    channel = channel_of(noise)
    if isinstance(channel, Kraus):
        return JointKraus(channel.operators)
    if isinstance(channel, Depolarizing | Dephasing):
        return JointError(type(channel)(1.0), channel.p)
    raise ValueError(
        f"sites must be one site for {noise}, not {shown(sites)}; give each site a Gate of its "
        "own, or give the Kraus operators of a joint decay"
    )
