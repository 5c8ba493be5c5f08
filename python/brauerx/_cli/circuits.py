"""The commands that sweep a brickwork's parameters. Under MPI the ranks share the points."""

import itertools
import re
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from .._circuits.brickwork import brickwork
from .._circuits.channels import Noise, probability
from .._circuits.spreading import operator_spreading
from .._core import TooLargeError
from .._ensembles import Ensemble
from .._networks.factors import Pauli
from .._runtime import checks, limits
from .._runtime.checks import Floats
from .._runtime.executors import run_all
from .._runtime.memory import require_memory
from .._runtime.progress import with_progress
from .launchers import ranks
from .numbers import integer
from .request import Request

QUANTITIES = {  # each with the flags that it takes
    "purity": ("region", "order"),
    "moment": ("paulis", "order"),
    "otoc": ("paulis",),
    "collision-probability": (),
    "fidelity": (),
    "cross-entropy": (),
}


def integer_range(text: str) -> range:
    """One integer, or FIRST..LAST with both ends."""
    first, dots, last = text.partition("..")
    return range(integer(first), integer(last if dots else first) + 1)


def _listed(flag: str, ranges: list[range]) -> list[int]:
    for x in ranges:
        if not x:
            raise ValueError(f"{flag} must count upwards, not {x.start}..{x.stop - 1}")
    require_memory(200 * sum(x.stop - x.start for x in ranges), flag, "ask for fewer")
    return list(itertools.chain(*ranges))


def _pauli(text: str, count: int) -> Pauli:
    """A label for all sites, or letters with their sites, as in Z3Z4."""
    if not re.fullmatch(r"([XYZ]\d+)+", text):
        return Pauli(text)
    letters = ["I"] * count
    for letter, site in re.findall(r"([XYZ])(\d+)", text):
        if letters[checks.integer(f"a site of {text}", int(site), 0, count - 1)] != "I":
            raise ValueError(f"--paulis must name each site once, not {text}")
        letters[int(site)] = letter
    return Pauli("".join(letters))


def _question(options: Namespace) -> tuple[list[Any], dict[str, Any]]:
    """The method's first arguments, and what a result file records of them."""
    name, count = options.quantity, checks.integer("--n", options.n, 2, limits.SITES)
    for flag in ("region", "paulis", "order"):
        if getattr(options, flag) is not None and flag not in QUANTITIES[name]:
            raise ValueError(f"--{flag} does not go with {name}")
    if "region" in QUANTITIES[name]:
        region = _listed("--region", options.region or [range(count // 2)])
        return [region], {"region": region}
    if "paulis" in QUANTITIES[name]:
        wanted = 2 if name == "otoc" else 1
        if len(options.paulis or []) != wanted:
            raise ValueError(f"{name} needs --paulis with {wanted} of them, such as Z0")
        return [_pauli(text, count) for text in options.paulis], {"paulis": options.paulis}
    return [], {}


def _request(options: Namespace, title: str, typeset: str, **parameters: Any) -> Request:
    options.q = options.q or [4]
    return Request(options, title, typeset, **parameters)


def _circuit_point(
    fixed: dict[str, Any], ens: Ensemble, t: float, rate: float, measurement: float
) -> Floats:
    noise = Noise(fixed["noise"], rate) if rate else None
    circuit = brickwork(
        ens, fixed["n"], t, noise=noise, measurement=measurement, periodic=fixed["periodic"]
    )
    try:
        values: Floats = getattr(circuit, fixed["method"])(*fixed["arguments"], **fixed["named"])
    except TooLargeError as error:
        raise TooLargeError(f"in {circuit}, {error}") from None
    return values


def _sweep(
    request: Request, executor: Executor | None, work: Callable[..., Any], *axes: list[Any]
) -> Floats:
    points = list(itertools.product(request.ensembles, request.times.tolist(), *axes))
    found = with_progress("sweep", lambda: dict(run_all(executor, work, points)))
    shape = len(request.ensembles), len(request.times), *map(len, axes), -1
    return np.reshape([found[i] for i in range(len(points))], shape)


def circuit(options: Namespace) -> None:
    with ranks() as (leads, executor):
        if not leads:
            return
        if (options.noise is None) != (options.p is None):
            raise ValueError("--noise and --p go together")
        (arguments, stored), depths = _question(options), _listed("--depth", options.depth)
        named = {"depth": depths, "rtol": options.rtol}
        if "order" in QUANTITIES[options.quantity]:
            named["order"] = stored["order"] = 2 if options.order is None else options.order
        stored |= {"n": options.n, "periodic": options.periodic, "rtol": options.rtol}
        stored |= {"of": options.quantity, "noise": options.noise or "none"}
        name = options.quantity.replace("-", " ").replace("otoc", "OTOC")
        title = f"{name[0].upper()}{name[1:]} of a brickwork of {options.n} sites"
        request = _request(options, title, name, **stored)
        rates = {"p": options.p or [0.0], "measurement": options.measurement or [0.0]}
        for flag, values in rates.items():
            for value in values:
                probability(f"--{flag}", value)
        method = options.quantity.replace("-", "_")
        fixed = stored | {"method": method, "arguments": arguments, "named": named}
        found = _sweep(request, executor, partial(_circuit_point, fixed), *rates.values())
        request.emit(found, sweep=rates | {"depth": depths})


def spreading(options: Namespace) -> None:
    with ranks() as (leads, executor):
        if leads:
            request = _request(options, "Operator spreading", "sites per layer")
            values = _sweep(request, executor, operator_spreading)
            request.emit(values, sweep={"coefficient": ["velocity", "diffusion"]})
