"""The commands that sweep a brickwork's parameters. Under MPI the ranks share the points."""

import itertools
import math
import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._circuits.brickwork import brickwork, checked_shape
from .._circuits.channels import Noise, noise_rate, probability
from .._circuits.circuit import Circuit
from .._circuits.spreading import operator_spreading
from .._ensembles import Ensemble
from .._formulas.factors import Pauli
from .._runtime import checks
from .._runtime.checks import Floats
from .._runtime.memory import require_memory
from .launchers import ranks
from .numbers import BYTES_PER_LISTED_VALUE, integer
from .request import Request
from .statuses import BAD_INPUT, PARTLY_REFUSED
from .streams import tell
from .sweeps import REFUSALS, DepthSearch, Outcome, Work, run_sweep

QUANTITIES = {  # each with the flags that it takes
    "purity": ("region", "order"),
    "moment": ("paulis", "order"),
    "otoc": ("paulis",),
    "collision-probability": ("order",),
    "fidelity": (),
    "cross-entropy": (),
}


def integer_range(text: str) -> range:
    """One integer, or FIRST..LAST with both ends."""
    first, dots, last = text.partition("..")
    try:
        return range(integer(first), integer(last if dots else first) + 1)
    except ValueError:
        raise ArgumentTypeError(
            f"expected integers such as 0 2 4, or a range such as 0..10, not {text!r}"
        ) from None


def sites(text: str) -> int | list[int]:
    """The length of a chain, or ROWSxCOLUMNS."""
    try:
        sides = [integer(side) for side in text.lower().split("x")]
    except ValueError:
        raise ArgumentTypeError(
            f"expected a number of sites, or a grid such as 9x6, not {text!r}"
        ) from None
    return sides[0] if len(sides) == 1 else sides


def _listed(flag: str, ranges: list[range]) -> list[int]:
    """All integers in the ranges that a flag was given."""
    for x in ranges:
        if not x:
            raise ValueError(f"{flag} must count upwards, not {x.start}..{x.stop - 1}")
    require_memory(
        BYTES_PER_LISTED_VALUE * sum(x.stop - x.start for x in ranges), flag, "ask for fewer"
    )
    return list(itertools.chain(*ranges))


def _first_half(shape: tuple[int, ...]) -> list[int]:
    """The sites of half a chain, or of half a grid, cut across its longer side."""
    numbers = np.arange(math.prod(shape)).reshape(shape)
    half = numbers.take(range(max(shape) // 2), axis=shape.index(max(shape)))
    return list(map(int, half.flat))


def _pauli(text: str, count: int) -> Pauli:
    """The Pauli string on `count` sites for a whole label, or for text such as Z3Z4 or Z3*Z4."""
    if not re.search(r"\d", text):
        return Pauli(text)
    if not re.fullmatch(r"[XYZ]\d+(\*?[XYZ]\d+)*", text):
        raise ValueError(
            "--paulis must be a label such as IXIY, or X, Y and Z with their sites, "
            f"such as X1Y3 or X1*Y3, not {text!r}"
        )
    label = ["I"] * count
    for matrix, site in re.findall(r"([XYZ])(\d+)", text):
        position = checks.integer(f"a site of {text}", int(site), 0, count - 1)
        if label[position] != "I":
            raise ValueError(f"--paulis must name each site once, not {text}")
        label[position] = matrix
    return Pauli("".join(label))


def _question(options: Namespace, shape: tuple[int, ...]) -> tuple[list[Any], dict[str, Any]]:
    """The first arguments of the quantity's `Circuit` method, and what a result file records."""
    name, flags = options.quantity, QUANTITIES[options.quantity]
    for flag in ("region", "paulis", "order"):
        if getattr(options, flag) is not None and flag not in flags:
            raise ValueError(f"--{flag} does not go with {name}")
    arguments: list[Any] = []
    stored: dict[str, Any] = {}
    if "region" in flags:
        region = _listed("--region", options.region) if options.region else _first_half(shape)
        arguments, stored = [region], {"region": region}
    elif "paulis" in flags:
        wanted = 2 if name == "otoc" else 1
        if len(options.paulis or []) != wanted:
            raise ValueError(f"{name} needs --paulis with {wanted} of them, such as Z0 or X2*Y5")
        arguments = [_pauli(text, math.prod(shape)) for text in options.paulis]
        stored = {"paulis": options.paulis}
    if options.order is not None:
        stored["order"] = options.order
    elif name in ("purity", "moment"):  # their files record the default too
        stored["order"] = 2
    return arguments, stored


@dataclass(frozen=True)
class _CircuitJob:
    """What all points of a sweep have in common. A point adds the ensemble, time and rates."""

    n: int | list[int]
    periodic: bool
    noise: str
    method: str  # of `Circuit`, with its arguments before the depths and its named ones
    arguments: list[Any]
    named: dict[str, Any]
    depths: list[int]

    def circuit(self, ens: Ensemble, t: float, p: float, measurement: float) -> Circuit:
        noise = Noise(self.noise, p) if p else None
        return brickwork(
            ens, self.n, t, noise=noise, measurement=measurement, periodic=self.periodic
        )

    def ask(self, circuit: Circuit, depths: list[int]) -> Floats:
        values: Floats = getattr(circuit, self.method)(*self.arguments, depths, **self.named)
        return values

    def outcome(self, ens: Ensemble, t: float, p: float, measurement: float) -> Outcome:
        """The values at all depths for one point of the sweep."""
        circuit = self.circuit(ens, t, p, measurement)
        search = DepthSearch(partial(self.ask, circuit), self.depths)
        values = np.array([search.found.get(depth, math.nan) for depth in self.depths])
        refused = sorted(set(self.depths) - search.found.keys())
        if not refused:
            return Outcome(values)
        where = (
            f"depth {refused[0]}" if len(refused) == 1 else f"depths {refused[0]}..{refused[-1]}"
        )
        return Outcome(values, f"in {circuit} at {where}, {search.reason}")


def _front(ens: Ensemble, t: float) -> Outcome:
    """The velocity and the diffusion constant of an operator's front, at one point."""
    try:
        return Outcome(np.array(operator_spreading(ens, t)))
    except REFUSALS as refusal:
        return Outcome(np.full(2, math.nan), f"for {ens} at t = {t:g}, {refusal}")


def _request(options: Namespace, title: str, typeset: str, **parameters: Any) -> Request:
    """The request of a circuit command, whose gates act by default on two qubits."""
    options.q = options.q or [4]
    return Request(options, title, typeset, **parameters)


def _sweep(
    request: Request,
    executor: Executor | None,
    work: Work,
    swept: dict[str, list[Any]],
    of_a_point: dict[str, list[Any]],
) -> int:
    """Compute and write the sweep, and return the exit status.

    Its points are all sizes, times and `swept` values. Each gives the values along `of_a_point`.
    """
    axes: list[Sequence[Any]] = [request.ensembles, request.times.tolist(), *swept.values()]
    values, refusals = run_sweep(executor, work, list(itertools.product(*axes)))
    refused = int(np.isnan(values).sum())
    if refused == values.size:  # there is nothing to keep, so an older file stays
        return BAD_INPUT
    with suppress(BrokenPipeError):  # the reader has all it wants, and the status still counts
        values = values.reshape(*map(len, axes), -1)
        request.emit(values, sweep=swept | of_a_point, refusals=refusals)
    if not refused:
        return 0
    tell(f"brauerx: {refused} of {values.size} values were refused, and are marked in the output")
    return PARTLY_REFUSED


def _rates(options: Namespace) -> dict[str, list[float]]:
    """The rates of noise and of measurement to sweep; each is 0 unless given."""
    if (options.noise is None) != (options.p is None):
        raise ValueError("--noise and --p go together")
    return {
        "p": [noise_rate("--p", options.noise, p) for p in options.p or [0.0]],
        "measurement": [probability("--measurement", p) for p in options.measurement or [0.0]],
    }


def _circuit(options: Namespace, executor: Executor | None) -> int:
    """Check the flags of `brauerx circuit`, run its sweep, and return the exit status."""
    shape = checked_shape("--n", options.n, options.periodic)
    rates = _rates(options)
    arguments, stored = _question(options, shape)
    depths = [checks.integer("--depth", x, 0) for x in _listed("--depth", options.depth)]
    stored |= {"n": options.n, "periodic": options.periodic, "rtol": options.rtol}
    stored |= {"of": options.quantity, "noise": options.noise or "none"}
    name = options.quantity.replace("-", " ").replace("otoc", "OTOC")
    title = f"{name[0].upper()}{name[1:]} of a brickwork of {' × '.join(map(str, shape))} sites"
    request = _request(options, title, name, **stored)

    method = options.quantity.replace("-", "_")
    named: dict[str, Any] = {key: stored[key] for key in ("order", "rtol") if key in stored}
    job = _CircuitJob(options.n, options.periodic, options.noise, method, arguments, named, depths)
    for ens in request.ensembles:  # asking for no depth finds bad input before any work is done
        job.ask(job.circuit(ens, math.inf, max(rates["p"]), max(rates["measurement"])), [])
    return _sweep(request, executor, job.outcome, rates, {"depth": depths})


def _spreading(options: Namespace, executor: Executor | None) -> int:
    request = _request(options, "Operator spreading", "sites per layer")
    for ens in request.ensembles:  # asking for no time finds bad input before any work is done
        operator_spreading(ens, [])
    return _sweep(request, executor, _front, {}, {"coefficient": ["velocity", "diffusion"]})


def circuit(options: Namespace) -> int:
    """Run `brauerx circuit`. Under MPI, rank 0 hands out the points and the others serve it."""
    with ranks() as (leads, executor):
        return _circuit(options, executor) if leads else 0


def spreading(options: Namespace) -> int:
    """Run `brauerx spreading`, which shares its points like `circuit`."""
    with ranks() as (leads, executor):
        return _spreading(options, executor) if leads else 0
